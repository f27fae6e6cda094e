"""The sellers' market under stress: the first seller's policy, as its rivals come and go."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bandmarket.markets.common.stressors import (
    Changes,
    Departure,
    Stressor,
    StressPlan,
    of_world,
    rivals,
)
from bandmarket.markets.sellers.schema import MAX_MEAN_ON, MAX_SELLERS, SellersScenario
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.schema import members

_CYCLES = 15  # of arrival and departure, in a replication


def stress_plan(scenario: SellersScenario) -> StressPlan:
    spec = scenario.sellers[0]
    name = spec.names[0]
    others = members(scenario.sellers)
    del others[name]
    policies = ROLES["seller"].built_in
    if not any(each.policy.name == "cooperative" for each in others.values()):
        policies.remove("cooperative")  # it would be a coalition of one
    stages = 0
    if spec.on_off:
        process = spec.on_off.process()
        cycle = process.mean_on + process.mean_off
        stages = min(scenario.length, max(round(_CYCLES * cycle), 100))
    return StressPlan(
        name,
        rivals(f"sellers.{name}.policy", spec.policy, dict(zip(policies, policies, strict=True))),
        f"revenue.{name}",
        {"stages": max(stages, *(each.period[1] for each in scenario.sellers))},
        [*ARRIVAL_STRESSORS, _STEEPER],
    )


def _paced(stretch: Callable[[float], float]) -> Departure:
    def depart(scenario: Any, level: float) -> Changes:
        return {
            f"sellers.{spec.name}.on_off.{key}": min(mean * stretch(level), max(mean, MAX_MEAN_ON))
            for spec in scenario.sellers
            for key, mean in spec.on_off or ()
            if key != "rounding"
        }

    return depart


def _more_rivals(scenario: Any, level: float) -> Changes | None:
    """They are like the last seller in the file, but always come and go at random."""
    present = members(scenario.sellers)
    if not present or len(present) + level > MAX_SELLERS:
        return None
    like = scenario.sellers[-1]
    name = "newcomer"
    while any(each.startswith(name) for each in present):
        name = f"later-{name}"
    on_off = like.on_off or dict.fromkeys(["mean_on", "mean_off"], min(like.stages, MAX_MEAN_ON))
    added = {"name": name, "count": int(level), "stock": like.stock, "on_off": on_off}
    return {"sellers": [*scenario.to_dict(live=True)["sellers"], added]}


def _heavier_tails(scenario: Any, level: float) -> Changes | None:
    return _TAILS.depart(scenario, level) if any(s.on_off for s in scenario.sellers) else None


def _in_bursts(scenario: Any, level: float) -> Changes | None:
    several = sum(bool(each.on_off) for each in members(scenario.sellers).values()) > 1
    return _BURSTS.depart(scenario, level) if several else None


_BURSTS = of_world(
    "bursty-arrivals",
    "bursts",
    (0.25, 0.5, 0.75, 1),
    "Share of arrivals that answer a common call",
    "{:.0%} of arrivals answer a common call",
    in_percent=True,
)
_TAILS = of_world(
    "heavy-tailed-durations",
    "duration_tails",
    (0.5, 1, 1.5, 2),
    "Weight of the tail",
    "durations have tails of weight {:g}",
)
ARRIVAL_STRESSORS = (
    Stressor(
        "faster-arrivals",
        _paced(lambda level: 1 / level),
        (1.5, 2, 3, 5),
        "Times as fast",
        "sellers come and go {:g} times as fast",
        calm=1,
    ),
    Stressor(
        "slower-arrivals",
        _paced(lambda level: level),
        (1.5, 2, 3, 5),
        "Times as slow",
        "sellers come and go {:g} times as slowly",
        calm=1,
    ),
    Stressor(
        "more-rivals",
        _more_rivals,
        (1, 2, 4, 8),
        "Further ON/OFF sellers",
        "the rivals are {:g} more",
    ),
    replace(_TAILS, depart=_heavier_tails),
    replace(_BURSTS, depart=_in_bursts),
)
_STEEPER = Stressor(
    "wrong-parameters",
    lambda scenario, level: {"price_slope": scenario.price_slope * level},
    (1.5, 2, 3, 5),
    "True price slope over that believed",
    "the price falls {:g} times as steeply as believed",
    calm=1,
)
