"""The regulator's role of dividing the shared pool each slot, by its sharing policy."""

from collections.abc import Sequence

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.participant import Participant
from bandmarket.policies.sharing import Pool, SharingPolicy, is_built_in
from bandmarket.policies.tiered.access import Access
from bandmarket.simulator.compiled import Floats, compiled
from bandmarket.simulator.rounding import ROUNDING


class SharedPool:
    def __init__(
        self, regulator: Participant, decider: CheckedPolicy, access: Access, names: Sequence[str]
    ):
        self.decider = regulator.take_role("policy", decider)
        self.env = regulator.env
        self.access = access
        self.names = tuple(names)
        self._custom = not is_built_in(decider.policy)
        if self._custom:
            regulator.model.watch()

    def serve(self, demand: Floats, start: int, stop: int) -> None:
        """Serve `demand[agent, start:stop]`. A user's policy gets one slot at a time."""
        if self._custom:
            self.access.serve_by(self._ask, demand, start)
        else:
            self.access.serve(demand, start, stop)

    def _ask(self, wanted: Floats, capacity: float) -> Floats:
        slot = self.env.slot
        decider = self.decider
        pool = Pool(slot, capacity, self.names, wanted.copy(), decider.rng)
        policy: SharingPolicy = decider.policy
        answer = decider.ask(policy.share, pool, slot)
        try:
            shares = np.array(answer, dtype=float).reshape(wanted.shape)
        except (TypeError, ValueError):
            problem = f"it must return {wanted.size} shares, not {answer!r}"
            raise decider.refusal(problem, slot) from None
        if not _settle(shares, wanted, capacity):
            slack = ROUNDING * capacity
            for name, share, most in zip(self.names, shares.tolist(), wanted.tolist(), strict=True):
                if not -slack <= share <= most + slack:
                    decider.number(share, f"the share of {name}", slot, 0, most)
            decider.number(float(shares.sum()), "the sum of shares", slot, 0, capacity)
        return shares


@compiled
def _settle(shares: Floats, wanted: Floats, capacity: float) -> bool:
    """Whether the shares are possible, but for rounding, which is then removed."""
    slack = ROUNDING * capacity
    total = 0.0
    for k in range(shares.size):
        if not -slack <= shares[k] <= wanted[k] + slack:
            return False
        total += shares[k]
    if total > capacity + slack:
        return False
    for k in range(shares.size):
        shares[k] = min(max(shares[k], 0.0), wanted[k])
    return True
