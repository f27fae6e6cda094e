"""What a licence is worth to an operator that could otherwise draw on the pool."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from bandmarket.policies.tiered.market import TieredOperator
from bandmarket.policies.tiered.outcomes import Subgame
from bandmarket.policies.tiered.sobol import pool_service
from bandmarket.simulator.compiled import Flags, Floats, Ints

_PASSES = 2


@dataclass(frozen=True)
class Valuation:
    """The pool revenue that bidders give up by winning, which a value bidder takes off its bid.

        forgone(j) = h(T * pool service with j - 1 licences) - h(T * pool service with j),

    where h is `TieredOperator.earns`. Who else holds a licence depends on what the rivals take off
    their own bids, so the amounts are a fixed point. It is approached by two passes from zero.

    Parameters
    ----------
    bidders : sequence of TieredOperator
        The licensed entrants, in the subgame's order.
    lease : int
        Slots in an epoch (T).
    dimensions, level : int
        Which Sobol points to use, as for `sobol.integrate`.
    """

    bidders: Sequence[TieredOperator]
    lease: int
    dimensions: int
    level: int

    def shaded(self, subgame: Subgame) -> Subgame:
        """The subgame with value bids lowered."""
        if not (subgame.licensed and self._by_value.any()):
            return subgame
        return _lowered(subgame, self._shading(subgame))

    def forgone(self, subgame: Subgame) -> Floats:
        """The amounts per epoch, as [bidder, licence], whether or not it bids by value."""
        if not subgame.licensed:
            return np.zeros(subgame.scales.shape)
        shading = self._shading(subgame)
        return shading + self._given_up(_lowered(subgame, shading), ~self._by_value)

    @cached_property
    def _kinds(self) -> Ints:
        """For each bidder, the first that differs only in what it needs in order to enter."""
        first: dict[TieredOperator, int] = {}
        traits = map(_without_needs, self.bidders)
        return np.array([first.setdefault(each, k) for k, each in enumerate(traits)])

    @cached_property
    def _by_value(self) -> Flags:
        return np.array([each.bids_value for each in self.bidders], bool)

    def _shading(self, subgame: Subgame) -> Floats:
        shading = np.zeros(subgame.scales.shape)
        for _ in range(_PASSES):
            shading = self._given_up(_lowered(subgame, shading), self._by_value)
        return shading

    def _given_up(self, subgame: Subgame, wanted: Flags) -> Floats:
        """One pass, for the bidders that are `wanted`."""
        amounts = np.zeros(subgame.scales.shape)
        if not wanted.any():
            return amounts
        if subgame.incumbent and not subgame.incumbent.foreseen:
            subgame = replace(subgame, incumbent=None)
        firsts = sorted(set(self._kinds[wanted].tolist()))
        services = pool_service(subgame, firsts, self.dimensions, self.level)
        for k, served in zip(firsts, services, strict=True):
            revenues = [self.bidders[k].earns(self.lease * each) for each in served]
            amounts[k, : len(served) - 1] = [more - less for more, less in pairwise(revenues)]
        return amounts[self._kinds]


@lru_cache(maxsize=1024)
def _without_needs(operator: TieredOperator) -> TieredOperator:
    return replace(operator, min_revenue=0.0, min_profit=None)


def _lowered(subgame: Subgame, amounts: Floats) -> Subgame:
    return replace(subgame, bid_mean=subgame.bid_mean - amounts)
