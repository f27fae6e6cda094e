"""The regulator: it auctions the licences at the start of each epoch."""

from collections.abc import Sequence

from bandmarket.agents.base import MarketModel, Participant
from bandmarket.agents.operator import Operator, Terms
from bandmarket.simulator.auction import sell


class Regulator(Participant):
    def __init__(self, model: MarketModel, bidders: Sequence[Operator], lease: int, licences: int):
        super().__init__(model, "regulator")
        self.bidders = bidders
        self.terms = Terms(lease, licences, len(bidders))
        self._ties = self.stream("ties")

    def auction(self) -> list[int]:
        """Sell the licences for one epoch, and return the winners' positions among the bidders."""
        bidders, pay = self.bidders, self.ledger.pay
        bids = [bidder.bid() for bidder in bidders]
        winners, price = sell(bids, self.terms.licences, self._ties)
        for winner in winners:
            pay(bidders[winner].name, "regulator", "licence", price)
        if self.recorder.wants_events:
            for bidder, bid in zip(self.bidders, bids, strict=True):
                bidder.log("bid", self.name, 1, bid)
            for winner in winners:
                self.bidders[winner].log("licence", self.name, 1, price)
        return winners

    @property
    def income(self) -> float:
        return self.ledger.balances("licence")[self.name]
