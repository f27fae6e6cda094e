"""How an operator decides whether to enter a market, and what to bid for a licence."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from bandmarket.simulator.compiled import Floats

_NO_VALUES = np.zeros(0)


class Auction(NamedTuple):
    """What an operator knows when it bids. Money is for the whole epoch, with one licence.

    Attributes
    ----------
    slot : int
        The epoch's first slot.
    lease : int
        How many slots a licence lasts.
    licences, bidders : int
        How many are on offer, and how many operators bid.
    average : float
        Its revenue in an average epoch.
    outlook : float
        The revenue to expect, given only the demand that it has seen so far.
    forecast : float
        A signal with the mean and spread of the coming revenue, and correlation `bid_accuracy`
        with it.
    rng : numpy.random.Generator
        The stream for its bidding policy's random choices.
    value : float
        Its expected gain from winning: average + bid_accuracy * (forecast - average), less any
        revenue from the shared pool that it would give up.
    values : ndarray
        Its expected gain from each licence that it may bid for, starting with `value`. They fall.
    reserve : float
        The least price of a licence under a built-in rule; 0 if there is none.
    held : int
        In a relicensing, the licences that it holds, and so has built for.
    investment : float
        In a relicensing, what it must spend on each licence beyond those.
    """

    slot: int
    lease: int
    licences: int
    bidders: int
    average: float
    outlook: float
    forecast: float
    rng: np.random.Generator
    value: float = math.nan
    values: Floats = _NO_VALUES
    reserve: float = 0.0
    held: int = 0
    investment: float = 0.0


class EpochOutcome(NamedTuple):
    """What a bidder learns once an epoch has ended.

    Attributes
    ----------
    slot : int
        The epoch's first slot.
    won : int
        The licences that it won.
    paid : float
        What it paid for them.
    revenue : float
        What its customers paid it over the epoch, on its licences and in any shared pool.
    price : float
        The mean price paid for a licence at that auction, whether or not it won one.
    """

    slot: int
    won: int
    paid: float
    revenue: float
    price: float


@dataclass(frozen=True)
class Prospect:
    """What an operator knows when it decides whether to enter. Money is per epoch.

    Attributes
    ----------
    lease : int
        How many slots a licence lasts.
    revenue, profit : float
        Its expected revenue against the rivals that it has to reckon with, and that less its
        expected payments for licences.
    min_revenue, min_profit : float
        What it needs of each; `min_profit` is None if it has no such need.
    worthwhile : bool
        Whether the market's own entry rule would have it enter.
    """

    lease: int
    revenue: float
    min_revenue: float
    worthwhile: bool
    profit: float = math.nan
    min_profit: float | None = None


class OperatorPolicy(Protocol):
    """It may also have `enters(prospect) -> bool`, `on_epoch(outcome)` and `on_slot(record)`."""

    def bid(self, auction: Auction) -> float | Sequence[float] | Floats:
        """A falling list of bids, or one, which is scaled down the licences as their revenue is."""


class Formula(NamedTuple):
    """How a built-in bidder bids, as theory needs to know it.

    Such a bidder has no memory, so it can be asked for many epochs' bids at once.
    """

    foresight: bool = True
    """Whether it has a forecast of the coming epoch."""
    by_value: bool = False
    """Whether it starts from its expected gain from winning, and makes no bid below zero."""
    in_equilibrium: bool = False
    """Whether it shades as is best under pay-as-bid, among bidders like itself."""


Method = TypeVar("Method", bound=Callable[..., object])

_FORMULAS: dict[object, Formula] = {}


def follows(formula: Formula) -> Callable[[Method], Method]:
    """Describe a method `bid`. A subclass with a `bid` of its own does not inherit that."""

    def describe(bid: Method) -> Method:
        _FORMULAS[bid] = formula
        return bid

    return describe


class Forecast:
    """The papers' bidder: it bids its forecast of the coming epoch's revenue.

    The forecast varies as much as revenue does but is less than fully accurate, so a winner has
    on average overestimated, and overpays.
    """

    @follows(Formula())
    def bid(self, auction: Auction) -> float:
        """Its forecast of the epoch's revenue."""
        return auction.forecast


class Present:
    """A bidder with no sight of the future: it bids the conditional mean of its revenue."""

    @follows(Formula(foresight=False))
    def bid(self, auction: Auction) -> float:
        """The revenue to expect from the demand seen so far."""
        return auction.outlook


class Value:
    """It bids its expected gain from each licence, and abstains where that is below zero.

    That is best under `Vickrey`, and under `Uniform` if it bids for one licence.
    """

    @follows(Formula(by_value=True))
    def bid(self, auction: Auction) -> float | Floats:
        """Its expected gain from each licence."""
        return auction.values if auction.values.shape[-1] > 1 else auction.value


class Strategic(Value):
    """It bids its values, the first times one factor and the later ones times another.

    The factors are its best reply to its rivals' bids, which `solve` finds. The regulator and
    entry plan for it as for a `Value` bidder.
    """


def formula_of(policy: object) -> Formula | None:
    """How `policy` bids, or None if theory cannot know."""
    return _FORMULAS.get(getattr(type(policy), "bid", None))


def planned_formula(policy: object) -> Formula:
    """How theory takes `policy` to bid, in planning the lease, the band and entry."""
    return formula_of(planned_as(policy)) or Formula()


def planned_as(policy: object) -> object:
    """The bidder that theory takes `policy` for, in planning the lease, the band and entry."""
    return getattr(policy, "planned_as", None) or policy
