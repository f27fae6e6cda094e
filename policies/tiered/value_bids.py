"""What a licence is worth to an operator that could otherwise draw on the pool."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bandmarket.policies.tiered.market import TieredOperator
from bandmarket.policies.tiered.outcomes import Subgame
from bandmarket.policies.tiered.sobol import pool_service
from bandmarket.simulator.compiled import Flags, Floats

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

    @property
    def _by_value(self) -> Flags:
        return np.array([each.bids_value for each in self.bidders], bool)

    def _shading(self, subgame: Subgame) -> Floats:
        shading = np.zeros(subgame.scales.shape)
        for _ in range(_PASSES):
            shading = self._given_up(_lowered(subgame, shading), self._by_value)
        return shading

    def _given_up(self, subgame: Subgame, wanted: Flags) -> Floats:
        """One pass. Those who differ only in what they need to enter get the same amount."""
        if subgame.incumbent and not subgame.incumbent.foreseen:
            subgame = replace(subgame, incumbent=None)
        amounts = np.zeros(subgame.scales.shape)
        by_kind: dict[TieredOperator, Floats] = {}
        for k in np.flatnonzero(wanted).tolist():
            kind = replace(self.bidders[k], min_revenue=0.0, min_profit=None)
            if kind not in by_kind:
                served = (
                    self.lease * pool_service(subgame, k, held, self.dimensions, self.level)
                    for held in range(np.isfinite(subgame.bid_mean[k]).sum() + 1)
                )
                by_kind[kind] = -np.diff([kind.earns(each) for each in served])
            amounts[k, : by_kind[kind].size] = by_kind[kind]
        return amounts


def _lowered(subgame: Subgame, amounts: Floats) -> Subgame:
    return replace(subgame, bid_mean=subgame.bid_mean - amounts)
