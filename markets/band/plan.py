"""Solving a band scenario: the tiered plan, and each trader's program. Theory ends there."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from bandmarket.agents.coordinator import DemandCurve
from bandmarket.markets.auctions.bidders import AuctionPlan
from bandmarket.markets.band.inputs import buyers_programs, holdings
from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.band.sentences import effect, who_gains
from bandmarket.markets.contracts.inputs import Prepared
from bandmarket.markets.protocol import Caveat, Conclusion, Prediction, Sample
from bandmarket.markets.sellers.beliefs import written_arrivals
from bandmarket.markets.sellers.plan import time_on
from bandmarket.markets.tiered import plan as tiered
from bandmarket.markets.tiered.inputs import fixed_at
from bandmarket.markets.tiered.sentences import cut
from bandmarket.policies.sellers.arrivals import Arrivals
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import listed, who_enters

SERVICES = ("licensed", "contracted", "leased", "opportunistic")
TRADES = ("guaranteed", "opportunistic", "lease")
VOLUMES = ("offered", "wanted", "traded")


@dataclass(frozen=True, kw_only=True)
class BandPlan(tiered.TieredPlan):
    traders: Mapping[str, Prepared]
    """The secondaries' contract policies, and the bidders' for one channel."""
    holdings: Mapping[str, list[Prepared]]
    """The bidders', for each number of channels."""
    believed: DemandCurve
    arrivals: Arrivals
    scenario: BandScenario

    def caveats(self) -> Iterator[Caveat]:
        keys, channels = self.scenario.incumbent, self.partition.channels
        if keys and not keys.on_off and keys.needs(channels) >= channels:
            advice = "Set incumbent.on_off, or lower incumbent.share or incumbent.channels."
            yield Caveat("The incumbent has every channel all the time.", advice)
            yield from AuctionPlan.caveats(self)
        else:
            yield from super().caveats()

    def finding(self, simulated: Mapping[str, float]) -> str:
        if not self.scenario.parts_beyond_theory:
            return super().finding(simulated)
        served = self.scenario.measures.in_bandwidth(simulated["utilization"])
        whose = ", all of it the secondary providers' demand"
        whose *= bool(self.scenario.secondaries and not self.entrants)
        return f"{_opening(self)} and utilization is {served}{whose}."

    def counterfactuals(self) -> dict[str, Mapping[str, Any]]:
        same_cut = {"regulator.policy": fixed_at(self.partition)}
        found, scenario = super().counterfactuals(), self.scenario
        if scenario.secondaries and trades(scenario):
            found["no trading"] = same_cut | {"prices": None, "sellers": None}
        elif scenario.incumbent:
            found["no incumbent"] = same_cut | {"incumbent": None}
        return found

    def conclude(self, sample: Sample, counterfactuals: Mapping[str, Sample]) -> Conclusion:
        found = super().conclude(sample, counterfactuals)
        decision, notes, solution = found.decision, list(found.notes), dict(found.solution)
        if other := counterfactuals.get("no trading"):
            gain = sample.gain_over(other, "utilization")
            trading = "Trading" + ", with the sellers' stock," * bool(self.scenario.sellers)
            decision += " " + effect(trading, gain, "the same band and demand without it")
            notes.insert(0, who_gains(self.scenario, self.entrants, sample, other))
            solution["trading_gain"] = gain._asdict()
        if other := counterfactuals.get("no incumbent"):
            gain = sample.gain_over(other, "utilization")
            decision += " " + effect("The incumbent", gain, "the same band without it")
        return Conclusion(decision, notes, solution, found.caveats)


def _opening(plan: BandPlan) -> str:
    entry = who_enters(len(plan.entrants), len(members(plan.scenario.operators)))
    ties = len(plan.solution["ties"]) * bool(plan.entrants)
    tied = f" (one of {ties + 1:,} cuts that tie in theory)" * bool(ties)
    return f"With {cut(plan.partition)}{tied}, {entry}"


def solve(scenario: BandScenario) -> BandPlan:
    plain = tiered.solve(scenario)
    unit = scenario.capacity / plain.partition.channels / scenario.units
    held, buyers = {}, {}
    if scenario.trades_contracts:
        held = holdings(scenario, plain.entrants, unit, plain.partition.licensed)
        buyers = buyers_programs(scenario, unit)
    curve = DemandCurve(scenario.price_intercept or 1.0, scenario.price_slope or 1.0)
    plan = BandPlan(
        **vars(plain),
        traders={name: programs[0] for name, programs in held.items()} | buyers,
        holdings=held,
        believed=curve,
        arrivals=written_arrivals(scenario.sellers, curve),
    )
    notes = list(plain.notes)
    if (scenario.prices or scenario.sellers) and not scenario.secondaries:
        notes.append("There are no [[secondaries]], so no one buys contracts or leases.")
    if not scenario.parts:
        return replace(plan, notes=notes)
    if plan.reference:
        notes += scenario.unequal_losses([plan.partition, plan.reference.partition])
    foreseen, utilization = bool(plain.truth.incumbent), plain.predictions["utilization"].value
    decision = f"{_opening(plan)}. Only `run` can tell this band's utilization."
    if utilization is not None and not scenario.parts_beyond_theory:
        blind = (
            f"{_opening(plan)} and utilization is {scenario.measures.in_bandwidth(utilization)}."
        )
        decision = plain.decision if foreseen else blind
    if unplanned := scenario.parts_beyond_theory if foreseen else list(scenario.parts):
        told = (
            f"Entry, bids and any cut that theory chose were planned without {listed(unplanned)}."
        )
        hint = " With incumbent.foreseen = true, they allow for the incumbent."
        notes.insert(0, told + hint * bool(scenario.preemption and not foreseen))
    alone = replace(plain.truth, incumbent=None) if foreseen else plain.truth
    baseline = alone.outcome(plain.partition, plain.outcome.entrants).utilization
    return replace(
        plan,
        decision=decision,
        solution={**plain.solution, "baseline_utilization": baseline},
        predictions=_predict(scenario, plain),
        units="Welfare is per slot, and other money per epoch. Service, capacity and trades are "
        "bandwidth per slot." + scenario.measures.legend(epoch=scenario.lease),
        notes=notes,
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
        *(name for name in plain.predictions if name.startswith("licences.")),
        *(f"contracts.{name}" for name in holders),
        *(f"{kind}.{name}" for kind in ("served", "cost") for name in buyers),
        *(f"{volume}.{kind}" for kind in trades(scenario) for volume in VOLUMES),
    ]
    reason = f"no theory covers a band with {listed(scenario.parts_beyond_theory)}"
    if (keys := scenario.incumbent) and not keys.is_built_in:
        reason = f"theory has no formula for the incumbent's policy '{keys.policy.name}'"
    predictions = dict.fromkeys(names, Prediction(None, reason))
    if not scenario.parts_beyond_theory:
        predictions |= {**plain.predictions, **_capacity(scenario, plain)}
    for name, spec in {"incumbent": scenario.incumbent, **sellers}.items():
        if spec and spec.on_off:
            slots = scenario.lease * scenario.run.epochs
            predictions[f"on_share.{name}"] = time_on(spec.on_off, slots)
    return predictions


def _capacity(scenario: BandScenario, plain: tiered.TieredPlan) -> dict[str, Prediction]:
    """Where the rest of a band goes when it has an incumbent and no trading."""
    assert scenario.incumbent
    keys, channels, used = (
        scenario.incumbent,
        plain.partition.channels,
        plain.predictions["utilization"],
    )
    taken = scenario.capacity * keys.needs(channels) / channels
    on = (
        time_on(keys.on_off, scenario.lease * scenario.run.epochs)
        if keys.on_off
        else Prediction(1.0)
    )
    preempted = taken * keys.preemption.share_on
    nothing = Prediction(0.0, identity="nothing is traded")
    idle = used
    if used.value is not None:
        idle = replace(used, value=max(scenario.capacity - preempted - used.value, 0.0))
    return {
        "contracted_service": nothing,
        "leased_service": nothing,
        "preempted_capacity": Prediction(preempted, noise=taken * on.noise),
        "idle_capacity": idle,
    }
