"""The regulator: it auctions the licences at the start of each epoch."""

from collections.abc import Callable, Sequence

import numpy as np

from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator, Signals, Terms
from bandmarket.agents.participant import Participant
from bandmarket.simulator.auction import SealedBidAuction
from bandmarket.simulator.clock import Life, Phase


class Regulator(Participant):
    """Its `received`, and so its `profit`, is the auctions' income.

    Attributes
    ----------
    price : float
        What a licence cost at the latest auction.
    """

    def __init__(self, model: MarketModel, bidders: Sequence[Operator], lease: int, licences: int):
        super().__init__(model, "regulator")
        self.bidders, self.lease, self.price = bidders, lease, 0.0
        paid = self.ledger.column([each.name for each in bidders], self.name, "licence")
        self.auction = SealedBidAuction(licences, paid, self.stream("ties"))
        for k, bidder in enumerate(bidders):
            bidder.register(Terms(lease, licences, len(bidders)), self.auction.won[k : k + 1])
        self._asked = [(k, each) for k, each in enumerate(bidders) if not each.has_formula]
        self._learners = [each for each in bidders if hasattr(each.policy, "on_epoch")]

    @property
    def holders(self) -> list[Operator]:
        """Who holds each licensed channel, from the best bid down."""
        if not self.auction.won.any():
            return []
        return [self.bidders[k] for k in self.auction.holders.tolist()]

    def announce(self, epochs: int, signals: Sequence[Signals]) -> None:
        """Hand each bidder its signals for the next `epochs`, of which the first starts now."""
        self._first, self._bids = self.env.slot, np.zeros((epochs, len(self.bidders)))
        for k, bidder in enumerate(self.bidders):
            if (bids := bidder.foresee(signals[k])) is not None:
                self._bids[:, k] = bids

    def hold_auctions(self, awarded: Callable[[int], None] | None = None) -> Life:
        """Its life. `awarded` is called after each sale, with the epoch's place in the signals."""
        env, lease = self.env, self.lease
        for slot in range(env.slot, self.model.slots, lease):
            yield env.at(slot, Phase.AUCTION)
            epoch = (slot - self._first) // lease
            bids = self._bids[epoch]
            for k, bidder in self._asked:
                bids[k] = bidder.bid(bidder.view(slot, epoch))
            self.price = self.auction.sell(bids)
            if self.recorder.wants_events:
                self._publish(bids.tolist())
            if awarded:
                awarded(epoch)
            if self._learners:
                yield env.at(slot + lease, Phase.CLOSE)
                for bidder in self._learners:
                    bidder.close_epoch(slot, self.price)

    def _publish(self, bids: list[float]) -> None:
        for bidder, bid in zip(self.bidders, bids, strict=True):
            bidder.log("bid", self.name, 1, bid)
        for holder in self.holders:
            holder.log("licence", self.name, 1, self.price)
