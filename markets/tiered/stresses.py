"""The tiered market under stress: the best cut, against the paper's three rivals to it."""

from typing import Any

from bandmarket.markets.auctions.stresses import BIDDER_STRESSORS
from bandmarket.markets.common.stressors import Changes, Stressor, StressPlan, rivals
from bandmarket.markets.sellers.schema import Durations
from bandmarket.markets.tiered.findings import band_plans, cut
from bandmarket.markets.tiered.inputs import fixed_at, problem_of
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.policies.registry import ROLES
from bandmarket.simulator.processes import time_constant_of

_RADAR = {"share": 0.5, "rounding": "random", "on_off": {"mean_on": 6, "mean_off": 10**9}}


def stress_plan(scenario: TieredKeys) -> StressPlan:
    problem = problem_of(scenario, estimated=True)
    names = ["optimal", "fixed-channels"]
    if problem.bidders <= problem.channel_counts[-1]:
        names.append("fixed-licensed")
    names.append("most-entrants")
    known = ROLES["tiered-regulator"].policies
    cuts = {name: known[name].load()().choose_partition(problem).partition for name in names}
    if reference := scenario.regulator.reference:
        cuts["reference"] = cuts["optimal"]._replace(**reference.to_dict())
    fixed = {name: fixed_at(each) for name, each in cuts.items()}
    return StressPlan(
        "the regulator",
        rivals("regulator.policy", scenario.regulator.policy, fixed),
        "utilization",
        {"epochs": min(scenario.run.epochs, max(2, 1000 // scenario.lease))},
        [*BIDDER_STRESSORS, _INCUMBENT],
        findings=[
            band_plans(labels={name: cut(each) for name, each in cuts.items()}),
            *scenario.unequal_losses(list(cuts.values())),
        ],
    )


def _incumbent(scenario: Any, level: float) -> Changes | None:
    """The scenario's incumbent, or else one that takes half the band, comes more often."""
    keys = scenario.to_dict(live=True).get("incumbent", _RADAR)
    if "on_off" not in keys:
        return None
    durations = Durations(**keys["on_off"])
    free = (1 - durations.process().share_on) * (1 - level)
    changes = {"market": "band", "incumbent": keys}
    if durations.is_sampled:
        mean_off = durations.mean_on * free / (1 - free)
        rounding = "sampled"
    else:
        away = durations.mean_stay * free / (1 - free)
        mean_off = time_constant_of(1 - 1 / away) if away > 1 else 0.01
        rounding = "up"
    if durations.model_copy(update={"mean_off": mean_off}).is_sampled != durations.is_sampled:
        changes["incumbent.on_off.rounding"] = rounding
    return {**changes, "incumbent.on_off.mean_off": mean_off}


_INCUMBENT = Stressor(
    "incumbent",
    _incumbent,
    (0.15, 0.3, 0.5, 0.75),
    "Share of free time lost",
    "an incumbent takes {:.0%} of the time that was free",
    in_percent=True,
)
