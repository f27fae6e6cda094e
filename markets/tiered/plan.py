"""Solving a tiered scenario: the regulator chooses, operators decide, theory predicts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from bandmarket.markets.auctions.bidders import AuctionPlan, strategy_notes
from bandmarket.markets.auctions.possible_markets import robust_notes, tell_possible_markets
from bandmarket.markets.protocol import Caveat, Conclusion, Prediction, Sample
from bandmarket.markets.tiered import sentences
from bandmarket.markets.tiered.caveats import caveats
from bandmarket.markets.tiered.entry import entry
from bandmarket.markets.tiered.inputs import as_met, fixed_at, problem_of
from bandmarket.markets.tiered.predictions import predict
from bandmarket.markets.tiered.reference import Reference
from bandmarket.markets.tiered.schema import MAX_CHANNELS, TieredKeys
from bandmarket.policies.bidding import formula_of
from bandmarket.policies.tiered import Outcome, Partition, PartitionChoice, TieredProblem
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.units import Units
from bandmarket.simulator.compiled import Flags

_BANDWIDTH = ("utilization", "unmet_demand", "served", "offered", "wanted", "traded")


@dataclass(frozen=True, kw_only=True)
class TieredPlan(AuctionPlan):
    scenario: TieredKeys
    partition: Partition
    outcome: Outcome
    truth: TieredProblem
    estimates: TieredProblem
    forgone: Mapping[str, list[float]]
    """The pool revenue per epoch that a bidder expects to give up by each licence.

    It is empty when every bid is a forecast or a mean, since those take no account of it.
    """
    kept: Mapping[str, list[float]]
    """The share of its revenue from 1, 2, ... channels that each expects an incumbent to leave."""
    reference: Reference | None

    def caveats(self) -> Iterator[Caveat]:
        yield from caveats(self.scenario, self.truth, self.partition, self.outcome)
        yield from super().caveats()

    def commitment(self) -> dict[str, Any]:
        return {"regulator.policy": fixed_at(self.partition), "regulator.reference": None}

    def for_any_policy(self) -> Self:
        amounts = self.truth.forgone(self.partition, self.outcome.entrants).tolist()
        return replace(
            self, forgone=dict(zip(members(self.scenario.operators), amounts, strict=True))
        )

    def unit_of(self, metric: str, units: Units) -> str:
        kind = metric.partition(".")[0]
        if kind in _BANDWIDTH or kind.endswith(("_service", "_capacity")):
            return units.bandwidth or ""
        return super().unit_of(metric, units)

    def counterfactuals(self) -> dict[str, Mapping[str, Any]]:
        if self.reference and self.reference.values is None:
            return {"reference": self.reference.changes}
        return {}

    def conclude(self, sample: Sample, counterfactuals: Mapping[str, Sample]) -> Conclusion:
        found = super().conclude(sample, counterfactuals)
        if not (self.reference and (other := counterfactuals.get("reference"))):
            return found
        notes = self.reference.sentences(self.reference.by_simulation(sample, other))
        return found._replace(notes=notes, solution={"reference": self.reference.solution(other)})

    def unsimulated(self) -> Conclusion:
        waiting = self.reference and self.reference.values is None
        return Conclusion(
            self.decision, self.reference.sentences([]) if self.reference and waiting else []
        )


def solve(scenario: TieredKeys) -> TieredPlan:
    names = list(members(scenario.operators))
    truth, estimates = problem_of(scenario), problem_of(scenario, estimated=True)
    estimates = truth if estimates == truth else estimates  # so that they share their cache
    choice = _choose(scenario, estimates)
    partition = choice.partition
    planned = truth.outcome(partition, entry(scenario, truth, estimates, partition))
    world = as_met(scenario, truth)
    outcome = world.outcome(partition, planned.entrants)
    perceived = estimates.outcome(partition)
    entrants = list(compress(names, outcome.entrants))
    predictions = predict(scenario, outcome, truth.licences(*partition))
    solution: dict[str, Any] = {
        **partition._asdict(),
        "entrants": entrants,
        "perceived_utilization": perceived.utilization,
        "perceived_entrants": list(compress(names, perceived.entrants)),
        "integrator_error": planned.errors["utilization"],
        "ties": [each._asdict() for each in choice.ties],
    }
    notes = sentences.notes(choice, truth, outcome)
    bidders = {n: s for n, s in members(scenario.operators).items() if s.licensed and n in entrants}
    notes += strategy_notes(scenario, bidders, partition.licensed)
    notes += robust_notes(scenario)
    if truth is not estimates:
        notes.insert(0, sentences.belief(perceived))
    if reference := _reference(scenario, world, truth, estimates, entrants, predictions):
        solution["reference"] = reference.solution()
        notes[:0] = reference.sentences(rows) if (rows := reference.by_theory()) else []
    if predictions["utilization"].value is None:
        notes.append("The partition and entry were planned as if for the built-in policies.")
    return TieredPlan(
        decision=sentences.decision(scenario, choice, outcome, predictions["utilization"].value),
        scenario=scenario,
        reference=reference,
        kept=dict(zip(names, truth.kept(partition, outcome.entrants).tolist(), strict=True)),
        solution=solution,
        predictions=predictions,
        units="Utilization (demand served) and welfare are per slot. "
        "Income, revenue and profit are per epoch."
        + scenario.measures.legend(epoch=scenario.lease),
        notes=notes,
        partition=partition,
        entrants=entrants,
        outcome=outcome,
        truth=truth,
        estimates=estimates,
        forgone=_forgone(scenario, truth, partition, outcome.entrants),
    )


def _choose(scenario: TieredKeys, estimates: TieredProblem) -> PartitionChoice:
    decider = scenario.regulator.policy.checked("the regulator")
    tell_possible_markets(decider.policy, scenario, problem_of)
    answer = decider.ask(decider.policy.choose_partition, estimates)
    choice = answer if isinstance(answer, PartitionChoice) else PartitionChoice(answer)
    if not isinstance(choice.partition, tuple | list) or len(choice.partition) != 2:
        raise decider.refusal(f"it must return (channels, licensed), not {answer!r}")
    channels = decider.whole(choice.partition[0], "channels", None, 1, MAX_CHANNELS)
    licensed = decider.whole(choice.partition[1], "licensed", None, 0, channels)
    return replace(choice, partition=Partition(channels, licensed))


def _reference(
    scenario: TieredKeys,
    world: TieredProblem,
    truth: TieredProblem,
    estimates: TieredProblem,
    entrants: list[str],
    predictions: Mapping[str, Prediction],
) -> Reference | None:
    if (given := scenario.regulator.reference) is None:
        return None
    partition = Partition(given.channels, given.licensed)
    outcome = world.outcome(partition, entry(scenario, truth, estimates, partition))
    inside = list(compress(members(scenario.operators), outcome.entrants))
    values, chosen = (
        {name: each.value for name, each in side.items() if each.value is not None}
        for side in (predict(scenario, outcome, truth.licences(*partition)), predictions)
    )
    if values and chosen and scenario.is_as_modelled:
        return Reference(scenario, partition, inside, entrants, values, chosen)
    return Reference(scenario, partition, inside, entrants, None, None)


def _forgone(
    scenario: TieredKeys, truth: TieredProblem, partition: Partition, inside: Flags
) -> dict[str, list[float]]:
    specs = members(scenario.operators)
    bidding = inside & np.array([spec.licensed for spec in specs.values()])
    policies = (spec.policy.create() for spec in compress(specs.values(), bidding))
    if all(formula and not formula.by_value for formula in map(formula_of, policies)):
        return {}
    amounts = truth.forgone(partition, inside).tolist()
    return dict(compress(zip(specs, amounts, strict=True), bidding))
