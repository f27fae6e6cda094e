"""The regulator of a relicensing: at each expiry it renews the licences, or auctions them."""

from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from bandmarket.agents.auction_rule import bids_made
from bandmarket.agents.model import MarketModel
from bandmarket.agents.regulator import Regulator
from bandmarket.markets.relicensing.calendar import HistoryCalendar
from bandmarket.markets.relicensing.licensee import Licensee
from bandmarket.policies.bidding import Auction
from bandmarket.simulator.auction import AuctionMechanism
from bandmarket.simulator.clock import Life, Phase
from bandmarket.simulator.compiled import Floats


class Round(NamedTuple):
    """One sale of a relicensing: of `licences`, or those that are left, to `bidders` by place."""

    licences: int
    bidders: Sequence[int]


class Sale(NamedTuple):
    """A round as it was held. `values`, from 0 up, and `bids` are [operator, licence]."""

    slot: int
    licences: int
    reserve: float
    values: Floats
    bids: Floats


class Relicenser(Regulator):
    """Its `profit` is the present value of the auctions' income, over the histories so far.

    Attributes
    ----------
    last_sale : int
        The slot of the latest auction, on the model's clock.
    on_sale : callable or None
        Is shown each `Sale`, before it is decided.
    """

    bidders: Sequence[Licensee]

    def __init__(
        self,
        model: MarketModel,
        auctions: Mapping[int, AuctionMechanism],
        bidders: Sequence[Licensee],
        *,
        term: int,
        renewal: float,
        rounds: Sequence[Round],
        calendar: HistoryCalendar,
    ):
        """`auctions` has a mechanism for each length of licence: the horizon may cut one short."""
        super().__init__(model, auctions[term], bidders, term)
        self.renewal = renewal
        self.last_sale = -1
        self.on_sale: Callable[[Sale], object] | None = None
        self._auctions = auctions
        self._rounds = rounds
        self._calendar = calendar
        self._lots = self.stream("renewal")
        self._bids = np.full((len(bidders), self.auction.most), -inf)
        self._won = [0] * len(bidders)
        self._learners: list[int] = []

    @property
    def holders(self) -> list[str]:
        """The name of the holder of each licence that is not idle."""
        return [each.name for each in self.bidders for _ in range(each.licences)]

    def relicense(self) -> Life:
        """The process that deals with each expiry, in one history after another."""
        env = self.env
        horizon = self._calendar.horizon
        for start in self._calendar.starts:
            renewals = self._draw_renewals()
            for expiry, slot in enumerate(range(start, start + horizon, self.terms.lease)):
                yield env.at(slot, Phase.AUCTION)
                if expiry and renewals[expiry]:
                    self._renew()
                    continue
                self._close_tenures()
                yield from self._auction_all(slot)
            yield env.at(start + horizon, Phase.CLOSE)
            self._close_tenures()

    def _draw_renewals(self) -> Sequence[bool]:
        """Every history takes a lot for each slot, so that the nth expiry's is that of any term."""
        horizon = self._calendar.horizon
        if not self.renewal:
            return [False] * horizon
        return [lot < self.renewal for lot in self._lots.random(horizon).tolist()]

    def _renew(self) -> None:
        for bidder in self.bidders:
            if bidder.licences:
                bidder.log("renewal", self.name, bidder.licences)

    def _close_tenures(self) -> None:
        date = self.last_sale % self._calendar.horizon
        for k in self._learners:
            if self.bidders[k] not in self._newcomers:  # whose policies made no bid for this one
                self.bidders[k].close_tenure(date, self._won[k], self.price)
        self._learners = []
        for bidder in self._newcomers:
            bidder.open_tenure()
        self._newcomers.clear()

    def _auction_all(self, slot: int) -> Life:
        lease = min(self.terms.lease, self._calendar.horizon - self._calendar.slot)
        auction = self.auction = self._auctions[lease]
        bidders = self.bidders
        won = self._won = [0] * len(bidders)
        left = auction.licences
        income = 0.0
        for most, eligible in self._rounds:
            licences = min(most, left)
            asked = [k for k in eligible if won[k] < bidders[k].most_bids]
            if not (licences and asked):
                continue
            yield from self._take_bids(slot, lease, licences, asked)
            auction.sell(self._bids, licences)
            if self.recorder.wants_events:
                self._publish(bids_made(self._bids))
            for k, charged in enumerate(auction.charged.tolist()):
                count = int(auction.won.item(k))
                won[k] += count
                left -= count
                if charged:
                    income += bidders[k].pay_for_licences(charged)
        for k, bidder in enumerate(bidders):
            bidder.hold(won[k])
            if hasattr(bidder.decider.policy, "on_epoch"):
                self._learners.append(k)
        self.price = income / max(sum(won), 1)
        self.last_sale = slot

    def _take_bids(self, slot: int, lease: int, licences: int, asked: Sequence[int]) -> Life:
        views = []
        is_outside = False
        for k in asked:
            bidder = self.bidders[k]
            view = bidder.view_of(
                slot,
                lease=lease,
                licences=licences,
                bidders=len(asked),
                reserve=self.auction.reserve,
                won=self._won[k],
            )
            views.append((bidder.decider, view))
            is_outside |= bidder.decider.is_outside
        if is_outside:
            yield self.model.pause(Phase.AUCTION, views)
        self._bids.fill(-inf)
        for k, (_, view) in zip(asked, views, strict=True):
            self.bidders[k].bid(view, self._bids[k])
        if self.on_sale:
            self.on_sale(self._as_sale(licences, asked, [view for _, view in views]))

    def _as_sale(self, licences: int, asked: Sequence[int], views: Sequence[Auction]) -> Sale:
        values = np.zeros_like(self._bids)
        for k, view in zip(asked, views, strict=True):
            values[k, : view.values.size] = np.maximum(view.values, 0.0)
        return Sale(self._calendar.slot, licences, self.auction.reserve, values, self._bids.copy())
