"""The keeper of the shared pool: it divides the pool each slot by the sharing policy."""

from collections.abc import Sequence

import numpy as np

from bandmarket.agents.adviser import Adviser
from bandmarket.agents.base import MarketModel, Participant
from bandmarket.policies.sharing import Pool, is_built_in
from bandmarket.simulator.access import Access
from bandmarket.simulator.compiled import Floats

_ROUNDING = 1e-9


class PoolKeeper(Participant):
    def __init__(self, model: MarketModel, adviser: Adviser, access: Access, names: Sequence[str]):
        super().__init__(model, "regulator", adviser)
        self.access, self.names = access, tuple(names)
        self._custom = not is_built_in(adviser.policy)
        self.watched = self._custom

    def serve(self, demand: Floats, start: int, stop: int) -> None:
        """Serve `demand[agent, start:stop]`. A user's policy gets one slot at a time."""
        if self._custom:
            self.access.serve_by(self._ask, demand[:, start])
        else:
            self.access.serve(demand, start, stop)

    def _ask(self, wanted: Floats, capacity: float) -> Floats:
        slot, adviser = self.clock.slot, self.adviser
        pool = Pool(slot, capacity, self.names, wanted.copy(), self.dice)
        answer = adviser.ask(adviser.policy.share, pool, slot)
        try:
            shares = np.array(answer, dtype=float).reshape(wanted.shape)
        except (TypeError, ValueError):
            problem = f"it must return {wanted.size} shares, not {answer!r}"
            raise adviser.refusal(problem, slot) from None
        slack = _ROUNDING * capacity
        for k in np.flatnonzero(~((shares >= -slack) & (shares <= wanted + slack))):
            adviser.number(float(shares[k]), f"the share of {self.names[k]}", slot, 0, wanted[k])
        adviser.number(float(shares.sum()), "the sum of shares", slot, -slack, capacity + slack)
        return shares.clip(0, wanted)
