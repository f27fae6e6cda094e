"""Each option on every measure that bears on the decision."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bandmarket.analysis.experiments.compare.draws import Draws
from bandmarket.simulator.compiled import Floats

ScoreRow = dict[str, str | float | None]
"""An option's `label`, and its mean on each measure."""

_SMALL_MONEY = 0.01  # of the largest sum: a gap in a smaller one is set against this instead


class Scorecard:
    """Money that a market counts per epoch is per slot here."""

    def __init__(self, draws: Draws):
        self.draws = draws
        self.measures = draws.measures
        self._values: dict[str, Floats] = {}

    @cached_property
    def metrics(self) -> list[str]:
        """Those on the card, in the order of its columns. The first ranks the options."""
        plans = [each.plan for each in self.draws.solved.values()]
        declared = ["utilization", *(kind for plan in plans for kind in plan.declarations)]

        def place(metric: str) -> tuple[bool, int]:
            """Service and money come first, and then the entrants."""
            measure = self.measures[metric]
            is_outcome = metric == "utilization" or bool(measure.quantity and measure.better)
            return not is_outcome, declared.index(measure.kind) if measure.kind in declared else -1

        shown = [metric for metric, each in self.measures.items() if each.scorecard]
        return list(dict.fromkeys([self.draws.metric, *sorted(shown, key=place)]))

    @cached_property
    def parts(self) -> dict[str, str]:
        """For a metric on the card, the part of it that should not be taken at face value."""
        inflating = self.measures.items()
        return {each.inflates: part for part, each in inflating if each.inflates in self.metrics}

    @cached_property
    def twins(self) -> dict[str, str]:
        """Each metric that only repeats an earlier one, as welfare may repeat utilization."""
        found: dict[str, str] = {}
        for place, metric in enumerate(self.metrics):
            for earlier in self.metrics[:place]:
                if self._are_twins(metric, earlier):
                    found.setdefault(metric, earlier)
        return found

    def values(self, metric: str) -> Floats:
        """As [option, draw], over the draws in which every option that has the metric has it."""
        if metric not in self._values:
            values = self.draws.per_slot(metric)
            known = np.isfinite(values)
            shared = known[known.any(axis=1)].all(axis=0)
            if shared.any():
                self._values[metric] = values[:, shared]
            else:
                self._values[metric] = np.full(values.shape, np.nan)
        return self._values[metric]

    def means(self, metric: str) -> Floats:
        return np.asarray(self.values(metric).mean(axis=1))

    def size(self, metric: str, places: Sequence[int] | None = None) -> float:
        """What a gap between these options is set against, so that one between trifles is small."""
        means = self.means(metric)
        sizes = [_largest(means if places is None else means[list(places)])]
        for each in self.draws.solved.values():
            prediction = each.plan.predictions.get(metric)
            if prediction and prediction.scale and metric in self.metrics:
                sizes.append(abs(prediction.scale) / each.plan.slots_in(metric))
        measure = self.measures[metric]
        for other in self.metrics:
            alike = self.measures[other]
            if measure.quantity == alike.quantity == "money" and measure.per == alike.per:
                sizes.append(_SMALL_MONEY * _largest(self.means(other)))
        return max(sizes)

    def rows(self) -> list[ScoreRow]:
        means = {metric: self.means(metric) for metric in [*self.metrics, *self.parts.values()]}
        rows = []
        for place, label in enumerate(self.draws.labels):
            row: ScoreRow = {"label": label}
            for metric, each in means.items():
                row[metric] = float(each[place]) if np.isfinite(each[place]) else None
            rows.append(row)
        return rows

    def _are_twins(self, metric: str, other: str) -> bool:
        one = self.measures[metric]
        two = self.measures[other]
        if not one.quantity or (one.quantity, one.per) != (two.quantity, two.per):
            return False
        means = self.means(metric)
        return bool(means.any() and np.allclose(means, self.means(other), rtol=1e-9, atol=0))


def _largest(values: Floats) -> float:
    return float(np.abs(np.nan_to_num(values)).max())
