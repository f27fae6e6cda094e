"""A bidder's best reply to its rivals' bids, and the bids that best replies lead to."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import NamedTuple, Self

from bandmarket.policies.bid_factors import GRID, UNSCALED, Factors
from bandmarket.policies.bidding import Formula
from bandmarket.policies.climbing import climb
from bandmarket.simulator.compiled import Floats

CONTENT = 1e-3
"""A gain below this share of its revenue is not worth a bidder's while."""

_INTEGRAL_ERROR = 1e-7  # of what a bidder has at stake
_MOST_ROUNDS = 30

Profile = tuple[Factors, ...]
"""Every operator's factors, in the market's order."""


class Account(NamedTuple):
    """What an operator expects from an epoch."""

    revenue: float
    profits: Floats
    """One exact value, or one from each of several independent batches of points."""


class BiddingGame(ABC):
    """An auction whose terms and entrants are settled. An operator `k` goes by its place."""

    @abstractmethod
    def kind(self, k: int) -> Hashable:
        """Equal for operators that are alike."""

    @abstractmethod
    def most(self, k: int) -> int:
        """How many licences it bids for: none, if it takes no part in the auction."""

    @abstractmethod
    def stake(self, k: int) -> float:
        """The size of the revenue from one licence, against which rounding is judged."""

    @abstractmethod
    def with_formula(self, k: int, formula: Formula) -> Self:
        """The game in which it alone bids by another formula."""

    @abstractmethod
    def account(self, k: int, profile: Profile, precise: bool = False) -> Account:
        """Where theory samples, a `precise` account takes more points."""

    def merit(self, k: int, profile: Profile) -> float:
        """Its profit, or a quick and smooth guide to it."""
        return float(self.account(k, profile).profits.mean())

    def polished(self, k: int, profile: Profile) -> Factors:
        """Its factors, moved to the nearest peak of its profit if `merit` is only a guide."""
        return profile[k]


def grids_for(licences: int) -> list[Sequence[float]]:
    """The factors open to a bidder for so many licences. With one, `later` stays at 1."""
    if licences > 1:
        return [GRID, GRID]
    return [GRID, [1.0]]


def with_factors(profile: Profile, k: int, factors: Factors) -> Profile:
    return (*profile[:k], factors, *profile[k + 1 :])


def best_reply(game: BiddingGame, profile: Profile, k: int, keep_first: bool = False) -> Factors:
    """The factors that are best for `k` while the others keep theirs."""
    grids = grids_for(game.most(k))
    if keep_first:
        grids[0] = [profile[k].first]

    def merit(first: float, later: float) -> float:
        return game.merit(k, with_factors(profile, k, Factors(first, later)))

    tolerance = _INTEGRAL_ERROR * game.stake(k)
    return Factors(*climb(merit, grids, profile[k], tolerance))


class Replies(NamedTuple):
    """Where best replies led.

    Attributes
    ----------
    profile : tuple of Factors
        Every operator's factors.
    gain : float
        The most that a player could still gain in an epoch, by other factors.
    settled : bool
        Whether no player could gain a thousandth of its revenue.
    """

    profile: Profile
    gain: float
    settled: bool


def best_replies(game: BiddingGame, operators: int, players: Sequence[int]) -> Replies:
    """From factors of 1, the `players` take their best replies in turn, until all are content.

    On a grid the replies can go round in a circle. The answer is then the point, of those at which
    a round began, with the least gain left as a share of revenue.
    """
    profile = (UNSCALED,) * operators
    seen: dict[Profile, _Temptation] = {}
    while profile not in seen and len(seen) < _MOST_ROUNDS:
        seen[profile] = _temptation(game, profile, players)
        if seen[profile].share < CONTENT:
            break
        for k in players:
            profile = with_factors(profile, k, best_reply(game, profile, k))
    calmest = min(seen, key=lambda each: seen[each].share)
    return Replies(calmest, gain=seen[calmest].gain, settled=seen[calmest].share < CONTENT)


class _Temptation(NamedTuple):
    """The most that any player could gain, and the most as a share of its revenue."""

    gain: float
    share: float


def _temptation(game: BiddingGame, profile: Profile, players: Sequence[int]) -> _Temptation:
    gains = [0.0]
    shares = [0.0]
    for k in {(game.kind(k), profile[k]): k for k in players}.values():
        reply = with_factors(profile, k, best_reply(game, profile, k))
        if reply != profile:
            gain = game.merit(k, reply) - game.merit(k, profile)
            revenue = max(game.account(k, profile).revenue, CONTENT * game.stake(k))
            gains.append(gain)
            shares.append(gain / revenue)
    return _Temptation(max(gains), max(shares))
