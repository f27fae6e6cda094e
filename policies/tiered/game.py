"""The entry game under one partition."""

from typing import TYPE_CHECKING

import numpy as np

from bandmarket.policies.tiered.sobol import DOUBT, FINEST
from bandmarket.simulator.compiled import Flags, Floats, Ints
from bandmarket.simulator.rounding import ROUNDING

if TYPE_CHECKING:
    from bandmarket.policies.tiered.problem import TieredProblem


class PartitionGame:
    """An `EntryGame` with a single case."""

    def __init__(self, problem: "TieredProblem", partition: tuple[int, int]):
        self.affordable = np.ones((1, len(problem.operators)), bool)
        self._problem = problem
        self._partition = partition
        self._min_revenues = np.array([each.min_revenue for each in problem.operators], float)
        self._min_profits = np.array([each.min_profit for each in problem.operators], float)

    def margins(self, among: Flags, cases: Ints, of: Flags) -> Floats:
        """With more points for as long as it is in doubt whether anyone falls short."""
        for level in range(FINEST + 1):
            outcome = self._problem.at_level(self._partition, among, level)
            margins = np.fmin(
                outcome.revenues - self._min_revenues, outcome.profits - self._min_profits
            )
            margins += ROUNDING * np.abs(outcome.revenues)
            is_clear = np.abs(margins[of]) >= DOUBT * outcome.revenue_errors[of]
            lowest = margins[of].argmin()
            if is_clear.all() or (is_clear[lowest] and margins[of][lowest] < 0):
                break
        return margins[None]

    def hopeful(self, cases: Ints) -> Flags:
        return self.affordable[0]

    def utilization(self, among: Flags, cases: Ints) -> Floats:
        return np.array([self._problem.outcome(self._partition, among, level=1).utilization])
