"""The markets of the two lease papers, and what their studies measure in them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bandmarket.analysis.runs.run_result import Result
from bandmarket.markets.lease.plan import LeasePlan
from bandmarket.policies.lease import LeaseProblem, SatisfyAll, best_lease
from bandmarket.scenarios.loader import build
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.compiled import Floats
from bandmarket.studies.study import Changes

EVEN = {"mean": 1, "std": 0.5, "time_constant": 100, "bid_accuracy": 0.8, "min_revenue": 100}
SINGLE = EVEN | {"std": 1, "time_constant": 500, "bid_accuracy": 1}
UNEVEN = {
    "mean": (0.8, 1.2),
    "std": (0.4, 0.6),
    "time_constant": (50, 150),
    "bid_accuracy": (0.7, 0.9),
    "min_revenue": (50, 150),
}
WORDS = {
    "mean": "mean revenue",
    "std": "standard deviation",
    "time_constant": "time constant",
    "bid_accuracy": "bid accuracy",
    "min_revenue": "minimum revenue",
    "max_lease": "longest affordable lease",
    "count": "number of operators",
}
OUTCOMES = {"utilization": "Utilization", "lease": "Best lease", "entrants": "Operators that enter"}


def market(channels: int, keys: Mapping[str, float]) -> Scenario:
    return build("lease", channels=channels, operators=[{"name": "o", "count": 10, **keys}])


def operators(common: Mapping[str, float], **own: Iterable[object]) -> Changes:
    """The change that gives each operator its own entry in each of the arrays `own`."""
    rows = zip(*own.values(), strict=True)
    tables = [{**common, **dict(zip(own, row, strict=True))} for row in rows]
    return {"operators": [_tidy({"name": f"o-{k + 1}", **each}) for k, each in enumerate(tables)]}


def drawn(
    rng: np.random.Generator, ranges: Mapping[str, tuple[float, float]], count: int = 10
) -> dict[str, Floats]:
    """Uniform draws by key. More operators leave the first ones as they were."""
    low, high = np.array(list(ranges.values())).T
    return dict(zip(ranges, rng.uniform(low, high, (count, len(ranges))).T, strict=True))


def misjudged(
    rng: np.random.Generator, truth: Mapping[str, Floats], windows: Mapping[str, float]
) -> Changes:
    """Operators with `truth`, whose estimates are off by up to each key's share in `windows`."""
    errors = {key: rng.uniform(-1, 1, len(values)) for key, values in truth.items()}
    estimates = [
        _tidy({key: truth[key][k] * (1 + windows[key] * errors[key][k]) for key in windows})
        for k in range(len(truth["mean"]))
    ]
    return operators({}, **truth, estimate=estimates)


def truth_of(result: Result) -> LeaseProblem:
    assert isinstance(result.plan, LeasePlan)
    return result.plan.truth


def rivals(result: Result) -> dict[str, float]:
    """Utilization if everyone had to be satisfied, and how many could enter at the lease."""
    truth = truth_of(result)
    lease = SatisfyAll().choose_lease(truth).lease
    return {
        "satisfy_all": truth.utilization(lease) if lease else 0.0,
        "candidates": int(truth.candidates(result.solution["lease"] or 1).sum()),
    }


def informed(result: Result) -> dict[str, float]:
    """Utilization if everyone knew the truth."""
    truth = truth_of(result)
    return {"informed": truth.utilization(best_lease(truth).lease or 1)}


def _tidy(keys: dict[str, Any]) -> dict[str, Any]:
    if "max_lease" in keys:
        keys["max_lease"] = round(keys["max_lease"])
    if "bid_accuracy" in keys:
        keys["bid_accuracy"] = min(keys["bid_accuracy"], 1.0)
    return keys
