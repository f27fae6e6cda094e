"""The regulator: it auctions the licences at the start of each epoch."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator, Signals, Terms
from bandmarket.agents.participant import Participant
from bandmarket.policies.auctions import Book, is_built_in
from bandmarket.simulator.auction import SealedBidAuction
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.rounding import ROUNDING


class Regulator(Participant):
    """Its `received`, and so its `profit`, is the auctions' income.

    Attributes
    ----------
    price : float
        The mean price of a licence at the latest auction.
    """

    def __init__(
        self,
        model: MarketModel,
        rule: CheckedPolicy,
        bidders: Sequence[Operator],
        lease: int,
        licences: int,
        most: int,
    ):
        """No bidder bids for more than `most` licences."""
        super().__init__(model, "regulator")
        self.rule, self.bidders, self.price = self.take_role("auction", rule), bidders, 0.0
        self._names, self._most = tuple(each.name for each in bidders), most
        paid = self.ledger.column(self._names, self.name, "licence")
        self.auction = SealedBidAuction(licences, most, paid, self.stream("ties"))
        self._pricing = None
        if is_built_in(rule.policy):
            self._pricing = rule.policy.payment, rule.policy.lowest_bid
        reserve = max(self._pricing[1], 0.0) if self._pricing else 0.0
        self.terms = Terms(lease, licences, len(bidders), reserve)
        for k, bidder in enumerate(bidders):
            bidder.register(self.terms, self.auction.won[k : k + 1])

    @property
    def holders(self) -> list[str]:
        """The name of each licensed channel's holder, from the best bid down."""
        return [self._names[k] for k in self.auction.holders]

    def start_measuring(self) -> None:
        self.auction.forget()

    def announce(self, epochs: int, signals: Sequence[Signals]) -> None:
        """Hand each bidder its signals for the next `epochs`, of which the first starts now."""
        self._first = self.env.slot
        self._bids = np.full((epochs, len(self.bidders), self._most), -math.inf)
        for k, bidder in enumerate(self.bidders):
            if (bids := bidder.foresee(signals[k])) is not None:
                self._bids[:, k, : bids.shape[1]] = bids

    def hold_auctions(self, awarded: Callable[[int], None] | None = None) -> Life:
        """Its life. `awarded` is called after each sale, with the epoch's place in the signals."""
        env, lease = self.env, self.terms.lease
        asked = [(k, each) for k, each in enumerate(self.bidders) if not each.has_formula]
        learners = [(k, b) for k, b in enumerate(self.bidders) if hasattr(b.policy, "on_epoch")]
        outsiders = [each for each in self.bidders if each.decider.is_outside]
        for slot in range(env.slot, self.model.slots, lease):
            yield env.at(slot, Phase.AUCTION)
            epoch = (slot - self._first) // lease
            bids = self._bids[epoch]
            if outsiders:
                views = [(each.decider, each.view(slot, epoch)) for each in outsiders]
                yield self.model.pause(Phase.AUCTION, views)
            for k, bidder in asked:
                bidder.bid(bidder.view(slot, epoch), bids[k])
            if self._pricing:
                self.price = self.auction.sell(bids, *self._pricing)
            else:
                self.price = self.auction.record(bids, *self._ask_rule(slot, _listed(bids)))
            if self.recorder.wants_events:
                self._publish(_listed(bids))
            if awarded:
                awarded(epoch)
            if learners:
                yield env.at(slot + lease, Phase.CLOSE)
                for k, bidder in learners:
                    bidder.close_epoch(slot, self.auction.charged.item(k), self.price)

    def _ask_rule(self, slot: int, bids: list[list[float]]) -> tuple[Floats, Floats]:
        """The licences won and the payments, by a user's own rule."""
        rule, licences, outcome = self.rule, self.terms.licences, np.zeros((2, len(bids)))
        book = Book(slot, licences, self._names, [each.copy() for each in bids], rule.rng)
        answer = rule.ask(rule.policy.clear, book, slot)
        try:
            awards = [(won, paid, own) for (won, paid), own in zip(answer, bids, strict=True)]
        except (TypeError, ValueError):
            wanted = f"(licences, payment) for each of the {len(bids)} bidders"
            raise rule.refusal(f"it must return {wanted}, not {answer!r:.80}", slot) from None
        for k, (won, paid, own) in enumerate(awards):
            name, offered = self._names[k], sum(max(bid, 0.0) for bid in own) * (1 + ROUNDING)
            outcome[0, k] = rule.whole(won, f"the licences of {name}", slot, 0, len(own))
            outcome[1, k] = rule.number(paid, f"the payment of {name}", slot, 0, offered)
        rule.number(outcome[0].sum(), "the number of licences sold", slot, 0, licences)
        return outcome[0], outcome[1]

    def _publish(self, bids: list[list[float]]) -> None:
        for bidder, own in zip(self.bidders, bids, strict=True):
            for bid in own:
                bidder.log("bid", self.name, 1, bid)
        for k in self.auction.holders:
            price = self.auction.charged.item(k) / self.auction.won.item(k)
            self.bidders[k].log("licence", self.name, 1, price)


def _listed(bids: Floats) -> list[list[float]]:
    return [[bid for bid in own if bid > -math.inf] for own in bids.tolist()]
