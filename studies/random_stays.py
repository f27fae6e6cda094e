"""The two sellers' Fig. 8, in which they come and go at random.

The paper draws exponential durations, but does not say how they become whole stages. The
simulator rounds them up. Rounded to the nearest stage, a short stay vanishes with its stock.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from bandmarket.analysis.runs.run_result import Result
from bandmarket.markets.sellers.schema import Sellers, SellersScenario
from bandmarket.policies.sellers.outlook import Period, follow_plans
from bandmarket.scenarios.loader import load
from bandmarket.studies.evidence import Trend, across, curves, means, panel, trend
from bandmarket.studies.study import Axes, Bench, Changes, Evidence, Point

_VARIED: dict[str, tuple[str, Trend]] = {
    "its own departure rate": ("north.on_off.mean_on", "falls"),
    "its rival's departure rate": ("south.on_off.mean_on", "rises"),
    "its own arrival rate": ("north.on_off.mean_off", "stays level"),
    "its rival's arrival rate": ("south.on_off.mean_off", "falls"),
}
_RANGES = {"low rates": [0.1, 0.2, 0.5], "high rates": [0.5, 1, 2, 4]}
_REVENUE = "revenue.north"
_LEVEL = 0.01
"""The margin for staying level. At the usual 5%, the rival's effects would count as level too."""


def revenue_per_stage(scenario: SellersScenario, rounded: Callable[[float], int]) -> float:
    """What the first seller earns per ON stage, over stays that are drawn and then `rounded`."""
    periods: list[Period] = []
    for index, seller in enumerate(scenario.sellers):
        rng = np.random.default_rng([scenario.run.seed, index])
        periods += _stays(seller, length=scenario.length, rounded=rounded, rng=rng)
    revenues = follow_plans(periods, scenario.price_intercept, scenario.price_slope).revenues
    own = [k for k, each in enumerate(periods) if each.name == scenario.sellers[0].name]
    if not own:
        return math.nan
    return sum(revenues[k] for k in own) / sum(periods[k].stages for k in own)


def _stays(
    seller: Sellers, length: int, rounded: Callable[[float], int], rng: np.random.Generator
) -> Iterator[Period]:
    assert seller.on_off
    policy = seller.policy.create()
    start = rounded(rng.exponential(seller.on_off.mean_off))
    while start < length:
        stages = rounded(rng.exponential(seller.on_off.mean_on))
        if stages:
            yield Period(seller.name, seller.stock, start, stages, policy)
        start += stages + rounded(rng.exponential(seller.on_off.mean_off))


def _to_nearest(result: Result) -> dict[str, float]:
    assert isinstance(result.scenario, SellersScenario)
    return {"nearest": revenue_per_stage(result.scenario, round)}


def _setup(at: Point, rng: np.random.Generator) -> Changes:
    seed = int(rng.integers(2**31))
    return {f"sellers.{_VARIED[at['varied']][0]}": 1 / at["rate"], "run.seed": seed}


def fig8(bench: Bench) -> Evidence:
    """One rate is varied, and the other three are 0.2. North has 100 and south 60."""
    run = {"run.stages": bench.size(small=1000, full=2500), "run.replications": 1}
    rounded_up = {"sellers.*.on_off.rounding": "up"}  # even where a mean is under one stage
    rates = sorted({rate for each in _RANGES.values() for rate in each})
    axes: Axes = {"varied": list(_VARIED), "rate": rates}
    rows = bench.sweep(
        load("sellers-on-off", {**run, **rounded_up}),
        axes,
        setup=_setup,
        measure=_to_nearest,
        samples=bench.size(small=5, full=20),
        simulate=True,
    )
    roundings = {"rounded up": _REVENUE, "to the nearest": "nearest"}
    for rounding, y in roundings.items():
        lines = curves(rows, x="rate", y=y, by="varied")
        yield panel(
            lines,
            x_label="Rate",
            y_label="North's revenue per ON stage",
            title=f"Stays {rounding}",
            log=True,
        )
    table = means(rows, keys=list(axes), values=list(roundings.values()))
    yield table.rename(columns={y: rounding for rounding, y in roundings.items()})
    for words, (_, way) in _VARIED.items():
        own = rows[rows["varied"] == words]
        subject = f"A seller's revenue {{}} with {words}"
        options = {
            f"{rounding}, {span}": trend(
                own[own["rate"].isin(values)], x="rate", y=y, way=way, subject=subject, level=_LEVEL
            )
            for rounding, y in roundings.items()
            for span, values in _RANGES.items()
        }
        yield across("the rounding of stays and the range of rates", options)
