"""Solving a band scenario: the tiered plan, and each trader's program. Theory ends there."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from bandmarket.agents.coordinator import DemandCurve
from bandmarket.markets.band.inputs import traders
from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.contracts.inputs import Prepared
from bandmarket.markets.protocol import Prediction
from bandmarket.markets.sellers.plan import time_on
from bandmarket.markets.tiered import plan as tiered
from bandmarket.markets.tiered.sentences import cut
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import listed, number, who_enters

SERVICES = ("licensed", "contracted", "leased", "opportunistic")
TRADES = ("guaranteed", "opportunistic", "lease")
VOLUMES = ("offered", "wanted", "traded")


@dataclass(frozen=True, kw_only=True)
class BandPlan(tiered.TieredPlan):
    traders: Mapping[str, Prepared]
    believed: DemandCurve
    opening: str = ""
    """The cut and who enters, when there is more to the band than the tiered market."""

    def finding(self, simulated: Mapping[str, float]) -> str:
        if not self.opening:
            return self.decision
        return (
            f"{self.opening} and utilization is {number(simulated['utilization'])}, against "
            f"{number(self.outcome.utilization)} in the plain tiered market."
        )


def solve(scenario: BandScenario) -> BandPlan:
    plain = tiered.solve(scenario)
    unit = scenario.capacity / plain.partition.channels / scenario.units
    plan = BandPlan(
        **vars(plain),
        traders=traders(scenario, plain.entrants, unit) if scenario.trades_contracts else {},
        believed=DemandCurve(scenario.price_intercept or 1.0, scenario.price_slope or 1.0),
    )
    notes = list(plain.notes)
    if (scenario.prices or scenario.sellers) and not scenario.secondaries:
        notes.append("There are no [[secondaries]], so no one buys contracts or leases.")
    if not scenario.parts:
        return replace(plan, notes=notes)
    entry = who_enters(len(plain.entrants), len(members(scenario.operators)))
    opening, baseline = f"With {cut(plain.partition)}, {entry}", plain.outcome.utilization
    return replace(
        plan,
        decision=f"{opening}. The plain tiered market would give utilization {number(baseline)}; "
        "only simulation can tell what this band gives.",
        opening=opening,
        solution={**plain.solution, "baseline_utilization": baseline},
        predictions=_predict(scenario, plain),
        units="Money is per epoch. Service, capacity and trades are bandwidth per slot.",
        notes=["Operators decide entry by the theory of the plain tiered market.", *notes],
    )


def trades(scenario: BandScenario) -> tuple[str, ...]:
    """The kinds of trade that can happen."""
    return TRADES[:2] * scenario.trades_contracts + TRADES[2:] * bool(scenario.sellers)


def _predict(scenario: BandScenario, plain: tiered.TieredPlan) -> dict[str, Prediction]:
    operators, buyers = members(scenario.operators), members(scenario.secondaries)
    sellers = members(scenario.sellers)
    holders = [name for name in operators if operators[name].licensed and scenario.trades_contracts]
    names = [
        "utilization",
        *(f"{kind}_service" for kind in SERVICES),
        "preempted_capacity",
        "idle_capacity",
        *(name for name in plain.predictions if "." not in name),
        *(
            f"{kind}.{name}"
            for kind in ("revenue", "profit")
            for name in (*operators, *buyers, *sellers)
        ),
        *(f"contracts.{name}" for name in holders),
        *(f"{kind}.{name}" for kind in ("served", "cost") for name in buyers),
        *(f"{volume}.{kind}" for kind in trades(scenario) for volume in VOLUMES),
    ]
    reason = f"no theory covers a band with {listed(list(scenario.parts))}"
    predictions = dict.fromkeys(names, Prediction(None, reason))
    for name, spec in {"incumbent": scenario.incumbent, **sellers}.items():
        if spec and spec.on_off:
            slots = scenario.lease * scenario.run.epochs
            predictions[f"on_share.{name}"] = time_on(spec.on_off, slots)
    return predictions
