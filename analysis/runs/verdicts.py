"""Theory against simulation: a verdict for each metric."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from bandmarket.analysis.runs.intervals import half_width
from bandmarket.analysis.runs.replications import Replications
from bandmarket.markets.protocol import Prediction
from bandmarket.simulator.rounding import ROUNDING

Verdict = Literal["agrees", "differs", "inconclusive", "no-prediction", "by-construction"]

FALSE_ALARM_RISK = 0.01  # for all of a run's metrics together, by Bonferroni's bound
EQUIVALENCE_MARGIN = 0.10
MOST_REPLICATIONS = 1_000_000
_FIRST_TRY = 20  # replications to advise when there are too few to show any scatter


@dataclass(frozen=True)
class Metric:
    """One row of the comparison. It has no verdict when nothing was simulated."""

    analytic: float | None
    simulated: float | None = None
    low: float | None = None
    high: float | None = None
    verdict: Verdict | None = None
    reason: str = ""
    """Why there is no analytic value, or why it holds by construction."""
    replications_needed: int | None = None
    """About how many would settle an inconclusive verdict, if a million would."""

    def to_dict(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"analytic": self.analytic}
        if self.verdict:
            fields |= {key: getattr(self, key) for key in ("simulated", "low", "high", "verdict")}
        return fields | ({"reason": self.reason} if self.reason else {})


def compare(
    predictions: Mapping[str, Prediction], sample: Replications, tolerance: float
) -> dict[str, Metric]:
    predicted = [abs(each.value) for each in predictions.values() if each.value is not None]
    risk = FALSE_ALARM_RISK / max(1, len(predicted))
    negligible = ROUNDING * max(predicted, default=0.0)

    def judge(name: str, prediction: Prediction) -> tuple[Verdict, int | None]:
        if prediction.value is None:
            return "no-prediction", None
        values = sample.values[name].dropna()
        count = len(values)
        size = abs(prediction.scale or prediction.value)
        if count < (2 if sample.random else 1):
            return "inconclusive", max(_FIRST_TRY, 2 * len(sample.values))
        if abs(prediction.value) <= negligible and values.abs().max() <= 1e-3 * negligible:
            return "by-construction" if prediction.identity else "agrees", None
        std = float(values.std()) if sample.random else 0.0
        scatter = max(std, prediction.noise) if sample.random else 0.0
        gap = abs(values.mean() - prediction.value)
        count = max(count, 2)
        allowed = max(tolerance, ROUNDING) * size
        if gap > max(half_width(scatter, count, risk), allowed) + prediction.error:
            return "differs", None
        if prediction.identity:
            return "by-construction", None
        close = gap <= max(allowed, 2 * half_width(std, count))
        if close and gap + half_width(scatter, count) <= EQUIVALENCE_MARGIN * size:
            return "agrees", None
        real_gap = math.inf if close else gap - prediction.error
        return "inconclusive", _needed(scatter, count, size, real_gap, risk)

    metrics = {}
    for name, prediction in predictions.items():
        mean, low, high = sample.estimate(name)
        verdict, needed = judge(name, prediction)
        metrics[name] = Metric(
            analytic=prediction.value,
            simulated=None if math.isnan(mean) else mean,
            low=low,
            high=high,
            verdict=verdict,
            reason=prediction.identity if verdict == "by-construction" else prediction.reason,
            replications_needed=needed,
        )
    return metrics


def _needed(std: float, count: int, size: float, gap: float, risk: float) -> int | None:
    """The replications at which a verdict is likely, whether or not theory is right.

    With a half-width of a third of the margin, a gap within twice that lies inside the margin, and
    a larger one is about significant. A `gap` that already looks real must become so too.
    """

    def enough(replications: int) -> bool:
        narrow = half_width(std, replications) <= EQUIVALENCE_MARGIN * size / 3
        return narrow and 2 * half_width(std, replications, risk) < gap

    tried = range(max(2 * count, 10), MOST_REPLICATIONS + 1)
    place = bisect_left(tried, True, key=enough)
    return tried[place] if place < len(tried) else None
