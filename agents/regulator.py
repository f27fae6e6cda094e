"""The regulator: it auctions the licences at the start of each epoch."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from bandmarket.agents.auction_rule import REGULATOR, bids_made
from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator, Signals, Terms
from bandmarket.agents.participant import Participant
from bandmarket.simulator.auction import AuctionMechanism
from bandmarket.simulator.clock import Life, Phase

Placed = list[tuple[int, Operator]]
"""Bidders, each with its place in the auction's books."""


class Regulator(Participant):
    """Its `received`, and so its `profit`, is the auctions' income.

    Attributes
    ----------
    auction : AuctionMechanism
        What decides each sale, and keeps the books of them all.
    price : float
        The mean price of a licence at the latest auction.
    """

    def __init__(
        self,
        model: MarketModel,
        auction: AuctionMechanism,
        bidders: Sequence[Operator],
        lease: int,
    ):
        """`bidders` are in the order of the auction's books."""
        super().__init__(model, REGULATOR)
        self.auction = auction
        self.bidders = bidders
        self.price = 0.0
        self._newcomers: list[Operator] = []
        """The bidders whose policies have been replaced since the latest auction."""
        self.terms = Terms(
            lease=lease, licences=auction.licences, bidders=len(bidders), reserve=auction.reserve
        )
        for k, bidder in enumerate(bidders):
            bidder.register(self.terms, self.auction.won[k : k + 1])
            bidder.decider.on_replace = partial(self._newcomers.append, bidder)

    @property
    def holders(self) -> list[str]:
        """The name of each licensed channel's holder, from the best bid down."""
        return [self.bidders[k].name for k in self.auction.holders]

    def start_measuring(self) -> None:
        self.auction.forget()

    def announce(self, epochs: int, signals: Sequence[Signals]) -> None:
        """Hand each bidder its signals for the next `epochs`, of which the first starts now."""
        self._first = self.env.slot
        self._signals = signals
        self._bids = np.full((epochs, len(self.bidders), self.auction.most), -math.inf)
        for k in range(len(self.bidders)):
            self._foresee(k)

    def _foresee(self, k: int) -> None:
        bids = self.bidders[k].foresee(self._signals[k])
        if bids is not None:
            self._bids[:, k, : bids.shape[1]] = bids

    def _admit_newcomers(self) -> None:
        """Bids that were worked out ahead for their old policies are void."""
        for bidder in self._newcomers:
            k = self.bidders.index(bidder)
            bidder.register(self.terms, self.auction.won[k : k + 1])
            self._bids[:, k] = -math.inf
            self._foresee(k)
        self._newcomers.clear()

    def _asked_and_learners(self) -> tuple[Placed, Placed]:
        asked = [(k, each) for k, each in enumerate(self.bidders) if not each.has_formula]
        learners = [(k, b) for k, b in enumerate(self.bidders) if hasattr(b.policy, "on_epoch")]
        return asked, learners

    def hold_auctions(self, awarded: Callable[[int], None] | None = None) -> Life:
        """The process that holds an auction at the start of each epoch.

        `awarded` is called after each sale, with the epoch's place in the signals.
        """
        env = self.env
        lease = self.terms.lease
        licences = self.terms.licences
        newcomers = self._newcomers
        asked, learners = self._asked_and_learners()
        outsiders = [each for each in self.bidders if each.decider.is_outside]
        for slot in range(env.slot, env.horizon, lease):
            yield env.at(slot, Phase.AUCTION)
            if newcomers:
                self._admit_newcomers()
                asked, learners = self._asked_and_learners()
            epoch = (slot - self._first) // lease
            bids = self._bids[epoch]
            if outsiders:
                views = [(each.decider, each.view(slot, epoch)) for each in outsiders]
                yield self.model.pause(Phase.AUCTION, views)
            for k, bidder in asked:
                bidder.bid(bidder.view(slot, epoch), bids[k])
            self.price = self.auction.sell(bids, licences)
            if self.recorder.wants_events:
                self._publish(bids_made(bids))
            if awarded:
                awarded(epoch)
            if learners:
                yield env.at(slot + lease, Phase.CLOSE)
                for k, bidder in learners:
                    if bidder not in newcomers:  # whose policy made no bid for this epoch
                        bidder.close_epoch(slot, self.auction.charged.item(k), self.price)

    def _publish(self, bids: list[list[float]]) -> None:
        for bidder, own in zip(self.bidders, bids, strict=True):
            for bid in own:
                bidder.log("bid", self.name, 1, bid)
        for k in self.auction.holders:
            price = self.auction.charged.item(k) / self.auction.won.item(k)
            self.bidders[k].log("licence", self.name, 1, price)
