"""The other ways in which a bidder could bid, and what theory expects of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scipy import special

from bandmarket.policies.best_replies import (
    Account,
    BiddingGame,
    Profile,
    best_reply,
    with_factors,
)
from bandmarket.policies.bid_factors import UNSCALED, Factors
from bandmarket.policies.bidding import Formula

POLICIES = {
    "value": Formula(by_value=True),
    "forecast": Formula(),
    "present": Formula(foresight=False),
}
"""The built-in policies that any bidder could follow."""

_BASES = {
    POLICIES["value"]: "its value",
    POLICIES["forecast"]: "its forecast",
    POLICIES["present"]: "its outlook",
}


class Way(NamedTuple):
    """Bidding by one of `POLICIES`, or by its own if `policy` is None, and scaling the bids."""

    policy: str | None
    factors: Factors


class Gain(NamedTuple):
    """Per epoch, with half its 95% interval if theory samples."""

    mean: float
    margin: float


@dataclass(frozen=True, eq=False)
class Bidder:
    """Operator `k` of a `game`. Its own `formula` is None if theory cannot know how it bids."""

    game: BiddingGame
    profile: Profile
    k: int
    formula: Formula | None

    @property
    def usual(self) -> Way:
        return Way(None, self.profile[self.k])

    @property
    def other_policies(self) -> list[str]:
        return [name for name, formula in POLICIES.items() if formula != self.formula]

    @property
    def scalable(self) -> list[Way]:
        """Where each search for factors starts: from its own bids, and from its values."""
        if self.formula == POLICIES["value"]:
            return [self.usual]
        return [self.usual, Way("value", UNSCALED)]

    def best_scalings(self, first_value_is_best: bool = False) -> Iterator[Way]:
        """It is quicker if a bid of its value is known to be best for a first licence."""
        for start in self.scalable:
            keep_first = first_value_is_best and self._formula_of(start) == POLICIES["value"]
            game, profile = self._setting(start)
            yield start._replace(factors=best_reply(game, profile, self.k, keep_first))

    def polished(self, way: Way) -> Way:
        game, profile = self._setting(way)
        return way._replace(factors=game.polished(self.k, profile))

    def merit(self, way: Way) -> float:
        game, profile = self._setting(way)
        return game.merit(self.k, profile)

    def account(self, way: Way, precise: bool = False) -> Account:
        game, profile = self._setting(way)
        return game.account(self.k, profile, precise)

    def label(self, way: Way) -> str:
        """Such as "bid 100%, then 90%, of its value"."""
        formula = self._formula_of(way)
        basis = "its usual bid"
        if formula in _BASES:
            basis = _BASES[formula]
        first, later = way.factors
        if way.factors == UNSCALED:
            return f"bid {basis}"
        if first == later or self.game.most(self.k) == 1:
            return f"bid {first:.0%} of {basis}"
        if first == 1 and way.policy is None and self.usual.factors == UNSCALED:
            return f"scale later bids to {later:.0%}"
        return f"bid {first:.0%}, then {later:.0%}, of {basis}"

    def _formula_of(self, way: Way) -> Formula | None:
        return POLICIES[way.policy] if way.policy else self.formula

    def _setting(self, way: Way) -> tuple[BiddingGame, Profile]:
        game = self._games[way.policy] if way.policy else self.game
        return game, with_factors(self.profile, self.k, way.factors)

    @cached_property
    def _games(self) -> dict[str, BiddingGame]:
        return {name: self.game.with_formula(self.k, each) for name, each in POLICIES.items()}


def gain_over(before: Account | None, after: Account) -> Gain:
    """Paired by batch. With no account `before`, the operator was not in the market."""
    gains = after.profits
    if before:
        gains = gains - before.profits
    if gains.size == 1:
        return Gain(float(gains[0]), margin=0.0)
    error = gains.std(ddof=1) / gains.size**0.5
    return Gain(float(gains.mean()), margin=float(special.stdtrit(gains.size - 1, 0.975) * error))
