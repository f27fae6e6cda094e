"""Solving a band scenario: the tiered plan, and each trader's program. Theory ends there."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from bandmarket.agents.coordinator import DemandCurve
from bandmarket.markets.band import findings
from bandmarket.markets.band.inputs import buyers_programs, holdings
from bandmarket.markets.band.measures import MEASURES, VOLUMES
from bandmarket.markets.band.schema import BandScenario, Secondaries
from bandmarket.markets.contracts.inputs import Prepared
from bandmarket.markets.findings import Finding
from bandmarket.markets.protocol import Conclusion, Prediction, Sample
from bandmarket.markets.sellers.beliefs import written_arrivals
from bandmarket.markets.sellers.spells import spell_findings, time_on
from bandmarket.markets.tiered import plan as tiered
from bandmarket.markets.tiered.findings import cut
from bandmarket.markets.tiered.inputs import fixed_at
from bandmarket.policies.sellers.arrivals import Arrivals
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import listed, who_enters
from bandmarket.simulator.rounding import ROUNDING

SERVICES = ("licensed", "contracted", "leased", "opportunistic")


@dataclass(frozen=True, kw_only=True)
class BandPlan(tiered.TieredPlan):
    traders: Mapping[str, Prepared]
    """The secondaries' contract policies, and the bidders' for one channel."""
    holdings: Mapping[str, list[Prepared]]
    """The bidders', for each number of channels."""
    believed: DemandCurve
    arrivals: Arrivals
    scenario: BandScenario

    def examine(self) -> Iterator[Finding]:
        keys = self.scenario.incumbent
        channels = self.partition.channels
        if keys and not keys.on_off and keys.needs(channels) >= channels:
            yield findings.incumbent_has_all()
            yield from self.predicted_losses()
        else:
            yield from super().examine()

    def with_traders(self, scenario: BandScenario) -> Self:
        """With the contract policies of `scenario`, prepared for its band plan and entrants."""
        if not scenario.trades_contracts:
            return self
        unit = scenario.capacity / self.partition.channels / scenario.units
        held = holdings(scenario, self.entrants, unit, self.partition.licensed)
        firsts = {name: programs[0] for name, programs in held.items()}
        return replace(self, traders=firsts | buyers_programs(scenario, unit), holdings=held)

    def joined_by(self, name: str) -> Self:
        return super().joined_by(name).with_traders(self.scenario)

    def finding(self, simulated: Mapping[str, float]) -> str:
        if not self.scenario.parts_beyond_theory:
            return super().finding(simulated)
        served = self.scenario.measures.in_bandwidth(simulated["utilization"])
        if self.scenario.secondaries and not self.entrants:
            served += ", all of it the secondary providers' demand"
        return f"{_opening(self)} and utilization is {served}."

    def counterfactuals(self) -> dict[str, Mapping[str, Any]]:
        same_cut = {"regulator.policy": fixed_at(self.partition)}
        found = super().counterfactuals()
        if self.scenario.secondaries and trades(self.scenario):
            found["no trading"] = same_cut | {"prices": None, "sellers": None}
        elif self.scenario.incumbent:
            found["no incumbent"] = same_cut | {"incumbent": None}
        return found

    def conclude(self, sample: Sample, counterfactuals: Mapping[str, Sample]) -> Conclusion:
        found = super().conclude(sample, counterfactuals)
        if other := counterfactuals.get("no trading"):
            gain = sample.gain_over(other, "utilization")
            trading = "Trading"
            if self.scenario.sellers:
                trading += ", with the sellers' stock,"
            if self.buying_at_a_loss:
                trading = f"{trading.removesuffix(',')}, if secondaries buy even at a loss,"
            effect = findings.effect(trading, gain, self.scenario.measures.bandwidth)
            return found._replace(
                decision=f"{found.decision} {effect}",
                findings=[self._who_gains(sample, other), *found.findings],
                solution={**found.solution, "trading_gain": gain._asdict()},
            )
        if other := counterfactuals.get("no incumbent"):
            gain = sample.gain_over(other, "utilization")
            effect = findings.effect("The incumbent", gain, self.scenario.measures.bandwidth)
            return found._replace(decision=f"{found.decision} {effect}")
        return found

    @property
    def buying_at_a_loss(self) -> list[Finding]:
        """Of the secondaries with no `unserved_cost`, the one that would overpay most."""
        specs = [each for each in self.scenario.secondaries if each.unserved_cost is None]
        losers = [each for each in specs if self._dearest(each) > each.price * (1 + ROUNDING)]
        if not losers:
            return []
        worst = max(losers, key=lambda each: self._dearest(each) - each.price)
        found = findings.buys_at_a_loss(
            name=worst.name, pays=self._dearest(worst), earns=worst.price, others=len(losers) - 1
        )
        return [found]

    def _dearest(self, spec: Secondaries) -> float:
        """The most that it could pay to serve a unit of demand for a slot."""
        scenario = self.scenario
        costs = [0.0]
        if scenario.prices and self.holdings and self.partition.licensed:
            highest = float(scenario.prices.opportunistic.chain().values[-1])
            costs.append(spec.opportunistic_per_unit * highest)
        if scenario.sellers:
            costs.append(min(self.believed.intercept, spec.lease_limit))
        return max(costs)

    def _who_gains(self, trading: Sample, no_trade: Sample) -> Finding:
        gains: dict[str, float | None] = {}
        for group in cohorts(self.scenario, self.entrants):
            if group.stays_out:
                continue
            names = [f"profit.{name}" for name in group.names]
            if group.key == "sellers":  # who are absent from the band without trading
                mean, low, high = trading.estimate(*names)
            else:
                mean, low, high = trading.gain_over(no_trade, *names)
            spans_zero = low is not None and high is not None and low <= 0 <= high
            gains[group.label] = None if spans_zero or not mean else mean / self.epoch_slots
        return findings.gains_from_trading(gains=gains)


def _opening(plan: BandPlan) -> str:
    chosen = cut(plan.partition)
    if plan.ties and plan.entrants:
        chosen += f" (one of {len(plan.ties) + 1:,} plans that tie in theory)"
    return f"With {chosen}, {who_enters(len(plan.entrants), len(members(plan.scenario.operators)))}"


def solve(scenario: BandScenario) -> BandPlan:
    plain = tiered.solve(scenario)
    curve = DemandCurve(scenario.price_intercept or 1.0, scenario.price_slope or 1.0)
    plan = BandPlan(
        **vars(plain),
        traders={},
        holdings={},
        believed=curve,
        arrivals=written_arrivals(scenario.sellers, curve),
    ).with_traders(scenario)
    plan = replace(plan, findings=list(_findings(plan)), declarations=MEASURES)
    if not scenario.parts:
        return plan
    alone = plain.truth
    if alone.incumbent:
        alone = replace(alone, incumbent=None)
    baseline = alone.outcome(plain.partition, plain.outcome.entrants).utilization
    return replace(
        plan,
        decision=_answer(plan),
        solution={**plain.solution, "baseline_utilization": baseline},
        predictions=_predict(scenario, plain),
        units="Welfare is per slot, and other money per epoch. Service, capacity and trades are "
        "bandwidth per slot." + scenario.measures.legend(epoch=scenario.lease),
    )


def _answer(plan: BandPlan) -> str:
    """`plan` still has the tiered market's answer and predictions."""
    utilization = plan.predictions["utilization"].value
    if utilization is None or plan.scenario.parts_beyond_theory:
        return f"{_opening(plan)}; only a simulation can tell this band's utilization."
    if plan.truth.incumbent:
        return plan.decision
    served = plan.scenario.measures.in_bandwidth(utilization)
    return f"{_opening(plan)} and utilization is {served}."


def _findings(plan: BandPlan) -> Iterator[Finding]:
    scenario = plan.scenario
    foreseen = bool(plan.truth.incumbent)
    unplanned = scenario.parts_beyond_theory if foreseen else list(scenario.parts)
    if unplanned:
        could_foresee = bool(scenario.preemption and not foreseen)
        yield findings.planned_without(parts=unplanned, could_foresee=could_foresee)
    yield from plan.findings
    yield from plan.buying_at_a_loss
    if scenario.incumbent:
        yield from spell_findings("the incumbent", "incumbent", scenario.incumbent.on_off)
    for spec in scenario.sellers:
        yield from spell_findings(spec.name, f"sellers.{spec.name}", spec.on_off)
    if (scenario.prices or scenario.sellers) and not scenario.secondaries:
        yield findings.no_buyers()
    if plan.reference:
        yield from scenario.unequal_losses([plan.partition, plan.reference.partition])


def trades(scenario: BandScenario) -> list[str]:
    """The kinds of trade that can happen."""
    kinds = []
    if scenario.trades_contracts:
        kinds += ["guaranteed", "opportunistic"]
    if scenario.sellers:
        kinds.append("lease")
    return kinds


def _predict(scenario: BandScenario, plain: tiered.TieredPlan) -> dict[str, Prediction]:
    operators = members(scenario.operators)
    buyers = members(scenario.secondaries)
    sellers = members(scenario.sellers)
    holders = [name for name in operators if operators[name].licensed and scenario.trades_contracts]
    measures = plain.metric_measures(scenario.measures)
    names = [
        "utilization",
        *(f"{kind}_service" for kind in SERVICES),
        "preempted_capacity",
        "idle_capacity",
        *(name for name, each in measures.items() if each.kind == name),
        *(
            f"{kind}.{name}"
            for kind in ("revenue", "profit")
            for name in (*operators, *buyers, *sellers)
        ),
        *(name for name, each in measures.items() if each.kind == "licences"),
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
    keys = scenario.incumbent
    channels = plain.partition.channels
    used = plain.predictions["utilization"]
    taken = scenario.capacity * keys.needs(channels) / channels
    on = Prediction(1.0)
    if keys.on_off:
        on = time_on(keys.on_off, scenario.lease * scenario.run.epochs)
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
