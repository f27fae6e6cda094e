"""Auction rules: who wins the licences, and what each winner pays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol, Self

import numpy as np

from bandmarket.simulator.auction import PAY_AS_BID, UNIFORM, VICKREY, SealedBidAuction
from bandmarket.simulator.errors import KeyProblem, PolicyError


@dataclass(slots=True)
class Book:
    """The sealed bids of one auction.

    Attributes
    ----------
    slot : int
        The epoch's first slot.
    licences : int
        How many are on offer.
    names : sequence of str
        The bidders.
    bids : sequence of lists
        Each bidder's bids for a first, second, ... licence. They fall, and may be none.
    rng : numpy.random.Generator
        The stream for the rule's random choices.
    """

    slot: int
    licences: int
    names: Sequence[str]
    bids: Sequence[Sequence[float]]
    rng: np.random.Generator

    def ranked(self) -> list[tuple[float, int]]:
        """Every bid with its bidder's place, from the highest down. Ties are ranked by lot."""
        lots = self.rng.random(len(self.bids)).tolist()
        every = [(bid, k) for k, bids in enumerate(self.bids) for bid in bids]
        return sorted(every, key=lambda each: (each[0], lots[each[1]]), reverse=True)


class AuctionRule(Protocol):
    def clear(self, book: Book) -> Sequence[tuple[int, float]]:
        """For each bidder, the licences that it wins and all that it pays."""


@dataclass(frozen=True)
class HighestBidsWin:
    """What the built-in rules share. No licence costs less than zero, or than the reserve.

    Parameters
    ----------
    reserve : float or None
        The least price of a licence for one epoch. A bid below it does not win. With none, even a
        negative first bid wins a licence that no one else bids for.
    reserve_rate : float or None
        In place of that, the least price for each slot of a licence, and for each unit of its
        bandwidth in a market that has one. See `for_licence`.
    """

    reserve: float | None = None
    reserve_rate: float | None = None

    payment: ClassVar[int]

    def __post_init__(self) -> None:
        for key, value in {"reserve": self.reserve, "reserve_rate": self.reserve_rate}.items():
            if value is not None and value < 0:
                raise KeyProblem(key, f"must be at least 0, not {value:g}")
        if self.reserve is not None and self.reserve_rate is not None:
            raise KeyProblem("reserve_rate", "give reserve or reserve_rate, not both")

    @property
    def has_reserve(self) -> bool:
        return self.reserve is not None or self.reserve_rate is not None

    def for_licence(self, slots: float, bandwidth: float = 1.0) -> Self:
        """The rule for licences of this size, with any `reserve_rate` turned into a `reserve`."""
        if self.reserve_rate is None:
            return self
        return replace(self, reserve=self.reserve_rate * slots * bandwidth, reserve_rate=None)

    @property
    def lowest_bid(self) -> float:
        if self.reserve_rate is not None:
            raise PolicyError("a reserve_rate needs the size of a licence, so use `for_licence`")
        return -math.inf if self.reserve is None else float(self.reserve)

    def clear(self, book: Book) -> list[tuple[int, float]]:
        bids = np.full((len(book.bids), max([1, *map(len, book.bids)])), -math.inf)
        for row, own in zip(bids, book.bids, strict=True):
            row[: len(own)] = own
        auction = SealedBidAuction(
            licences=book.licences,
            most=bids.shape[1],
            paid=np.zeros(len(bids)),
            payment=self.payment,
            lowest_bid=self.lowest_bid,
            ties=book.rng,
        )
        auction.sell(bids, book.licences)
        return list(zip(map(int, auction.won), auction.charged.tolist(), strict=True))


class Uniform(HighestBidsWin):
    """The uniform-price auction: each licence costs the highest losing bid."""

    payment = UNIFORM
    """The payment rule, as the solvers know it."""


class Vickrey(HighestBidsWin):
    """Vickrey's auction: j licences cost the j highest losing bids of the others."""

    payment = VICKREY
    """The payment rule, as the solvers know it."""


class PayAsBid(HighestBidsWin):
    """The discriminatory, or first-price, auction: a winner pays its own bids."""

    payment = PAY_AS_BID
    """The payment rule, as the solvers know it."""


def is_built_in(rule: object) -> bool:
    """Whether compiled code, and theory, can stand in for `rule`."""
    return type(rule) in (Uniform, Vickrey, PayAsBid)
