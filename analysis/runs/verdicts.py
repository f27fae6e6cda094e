"""Theory against simulation: a verdict for each metric."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

from bandmarket.analysis.runs.intervals import half_width
from bandmarket.analysis.runs.replications import Replications
from bandmarket.markets.protocol import Prediction

Verdict = Literal["agrees", "differs", "inconclusive", "no-prediction"]

FALSE_ALARM_RISK = 0.01  # for all of a run's metrics together, by Bonferroni's bound
WIDEST_USEFUL = 0.10
_ROUNDING = 1e-9  # as a share of the run's largest prediction


@dataclass(frozen=True)
class Metric:
    """One row of the comparison. It has no verdict when nothing was simulated."""

    analytic: float | None
    simulated: float | None = None
    low: float | None = None
    high: float | None = None
    verdict: Verdict | None = None
    reason: str = ""
    """Why there is no analytic value."""

    def to_dict(self) -> dict[str, Any]:
        fields = asdict(self) if self.verdict else {"analytic": self.analytic}
        fields.pop("reason", None)
        return fields | ({"reason": self.reason} if self.reason else {})


def compare(
    predictions: Mapping[str, Prediction], sample: Replications, tolerance: float
) -> dict[str, Metric]:
    predicted = [abs(each.value) for each in predictions.values() if each.value is not None]
    risk = FALSE_ALARM_RISK / max(1, len(predicted))
    rounding = _ROUNDING * max(predicted, default=0.0)

    def verdict(name: str, prediction: Prediction) -> Verdict:
        if prediction.value is None:
            return "no-prediction"
        values = sample.values[name].dropna()
        if len(values) < (2 if sample.random else 1):
            return "inconclusive"
        mean, significant, margin = values.mean(), 0.0, 0.0
        if sample.random:
            std = max(values.std(), prediction.noise)
            significant, margin = half_width(std, len(values), risk), half_width(std, len(values))
        size = abs(prediction.value if prediction.scale is None else prediction.scale)
        gap = abs(mean - prediction.value)
        if gap > max(significant, tolerance * size, rounding) + prediction.error:
            return "differs"
        if gap > rounding and margin > WIDEST_USEFUL * size:
            return "inconclusive"
        return "agrees"

    metrics = {}
    for name, prediction in predictions.items():
        mean, low, high = sample.estimate(name)
        simulated = None if math.isnan(mean) else mean
        metrics[name] = Metric(
            prediction.value, simulated, low, high, verdict(name, prediction), prediction.reason
        )
    return metrics
