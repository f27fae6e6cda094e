"""Solving a tiered scenario: the regulator chooses, operators decide, theory predicts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from bandmarket.markets.auctions import findings as auction_findings
from bandmarket.markets.auctions.checks import Needs, quick_findings
from bandmarket.markets.auctions.plan import AuctionPlan
from bandmarket.markets.auctions.regulators import briefed_regulator
from bandmarket.markets.auctions.strategic import StrategicBids, strategic_bids
from bandmarket.markets.findings import Finding
from bandmarket.markets.protocol import Choice, Conclusion, Prediction, Sample, known_values
from bandmarket.markets.tiered import checks, findings
from bandmarket.markets.tiered.entry import entrants_under, entry
from bandmarket.markets.tiered.inputs import as_met, both_problems, problem_of
from bandmarket.markets.tiered.measures import MEASURES
from bandmarket.markets.tiered.predictions import predict
from bandmarket.markets.tiered.reference import Reference
from bandmarket.markets.tiered.schema import MAX_CHANNELS, TieredKeys
from bandmarket.policies.bidding import formula_of
from bandmarket.policies.tiered import (
    Outcome,
    Partition,
    PartitionChoice,
    TieredProblem,
    TieredRegulator,
)
from bandmarket.policies.tiered.bidding_game import TieredBidding
from bandmarket.scenarios.schema import members
from bandmarket.simulator.compiled import Flags

_NOTICEABLE = 0.005
_ROUGH = 1  # a level of Sobol points, for amounts that only guide a search


@dataclass(frozen=True, kw_only=True)
class TieredPlan(AuctionPlan):
    scenario: TieredKeys
    partition: Partition
    ties: Sequence[Partition]
    """The other plans that theory cannot tell from it."""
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

    @property
    def needs(self) -> dict[str, Needs]:
        operators = zip(members(self.scenario.operators), self.truth.operators, strict=True)
        return {name: Needs(each.min_revenue, each.min_profit) for name, each in operators}

    def examine(self) -> Iterator[Finding]:
        yield from checks.examine(self.scenario, self.truth, self.partition, self.outcome)
        yield from super().examine()

    def commitment(self) -> dict[str, Any]:
        return super().commitment() | {"regulator.reference": None, "regulator.widths": None}

    def for_any_policy(self) -> Self:
        amounts = self.truth.forgone(self.partition, self.outcome.entrants).tolist()
        names = members(self.scenario.operators)
        return replace(self, forgone=dict(zip(names, amounts, strict=True)))

    def bidding_game(self) -> TieredBidding:
        among = self.outcome.entrants
        if self.forgone:
            nothing = np.zeros_like(next(iter(self.forgone.values())))
            names = members(self.scenario.operators)
            forgone = np.array([self.forgone.get(name, nothing) for name in names])
        else:
            forgone = self.truth.forgone(self.partition, among, level=_ROUGH)
        return TieredBidding(as_met(self.scenario, self.truth), self.partition, among, forgone)

    def joined_by(self, name: str) -> Self:
        names = list(members(self.scenario.operators))
        entrants = self._entrants_with(name)
        among = np.isin(names, entrants)
        joined = replace(
            self,
            entrant_names=entrants,
            outcome=as_met(self.scenario, self.truth).outcome(self.partition, among, level=_ROUGH),
            kept=dict(zip(names, self.truth.kept(self.partition, among).tolist(), strict=True)),
        )
        return joined.for_any_policy()

    def counterfactuals(self) -> dict[str, Mapping[str, Any]]:
        if self.reference and self.reference.values is None:
            return {"reference": self.reference.changes}
        return {}

    def conclude(self, sample: Sample, counterfactuals: Mapping[str, Sample]) -> Conclusion:
        found = super().conclude(sample, counterfactuals)
        if not self.reference:
            return found
        rows = self.reference.by_theory()
        if other := counterfactuals.get("reference"):
            rows = self.reference.by_simulation(sample, other)
            found = found._replace(
                findings=[*found.findings, *self.reference.findings(rows)],
                solution={"reference": self.reference.solution(other)},
            )
        return found._replace(decision=f"{found.decision} {self.reference.sentence(rows)}")

    def unsimulated(self) -> Conclusion:
        if not self.reference:
            return Conclusion(self.decision)
        return Conclusion(f"{self.decision} {self.reference.sentence(self.reference.by_theory())}")


def solve(scenario: TieredKeys) -> TieredPlan:
    specs = members(scenario.operators)
    truth, estimates = both_problems(scenario)
    choice = _choose(scenario, estimates)
    partition = choice.partition
    inside, settled = entrants_under(scenario, truth, estimates, partition)
    planned = truth.outcome(partition, inside)
    world = as_met(scenario, truth)
    outcome, bids = _played(scenario, truth, world, partition, planned.entrants)
    perceived = estimates.outcome(partition)
    entrants = list(compress(specs, outcome.entrants))
    predictions = predict(scenario, truth, partition, outcome)
    utilization = predictions["utilization"].value
    solution: dict[str, Any] = {
        **partition._asdict(),
        "entrants": entrants,
        "perceived_utilization": perceived.utilization,
        "perceived_entrants": list(compress(specs, perceived.entrants)),
        "integrator_error": planned.errors["utilization"],
        "ties": [each._asdict() for each in choice.ties],
        **bids.solution,
    }

    found = list(bids.findings)
    if not settled:
        found.append(auction_findings.no_entry_equilibrium())
    reference = _reference(scenario, world, truth, estimates, entrants, predictions)
    if reference:
        solution["reference"] = reference.solution()
        if rows := reference.by_theory():
            found += reference.findings(rows)
    if truth is not estimates:
        misjudged = auction_findings.regulator_misjudges(
            utilization=perceived.utilization,
            is_money=False,
            entrants=int(perceived.entrants.sum()),
            operators=len(specs),
        )
        found.append(misjudged)
    found += checks.solver_findings(choice, truth, outcome)
    selection = predictions["selection"].value or 0.0
    welfare = predictions["welfare"].value or 0.0
    if selection > _NOTICEABLE * welfare > 0:
        found.append(findings.selection_in_welfare(selection=selection, welfare=welfare))
    bidders = {name: specs[name] for name in entrants if specs[name].licensed}
    found += quick_findings(scenario, bidders, partition.licensed, predictions)
    if utilization is None:
        found.append(auction_findings.planned_for_built_in(what="band plan"))
    return TieredPlan(
        decision=findings.answer(scenario, choice, outcome, utilization),
        solution=solution,
        predictions=predictions,
        units="Utilization (demand served) and welfare are per slot. "
        "Income, revenue and profit are per epoch."
        + scenario.measures.legend(epoch=scenario.lease),
        findings=found,
        entrant_names=entrants,
        regulator_choice=Choice(partition._asdict(), findings.cut(partition)),
        epoch_slots=scenario.lease,
        declarations=MEASURES,
        scenario=scenario,
        bid_factors=bids.factors,
        partition=partition,
        ties=choice.ties,
        outcome=outcome,
        truth=truth,
        estimates=estimates,
        forgone=_forgone(scenario, truth, partition, outcome.entrants),
        kept=dict(zip(specs, truth.kept(partition, outcome.entrants).tolist(), strict=True)),
        reference=reference,
    )


def _choose(scenario: TieredKeys, estimates: TieredProblem) -> PartitionChoice:
    decider = briefed_regulator(scenario, problem_of)
    policy: TieredRegulator = decider.policy
    answer: Any = decider.ask(policy.choose_partition, estimates)
    choice = answer if isinstance(answer, PartitionChoice) else PartitionChoice(answer)
    if not isinstance(choice.partition, tuple | list) or len(choice.partition) != 2:
        raise decider.refusal(f"it must return (channels, licensed), not {answer!r}")
    channels = decider.whole(choice.partition[0], "channels", None, 1, MAX_CHANNELS)
    licensed = decider.whole(choice.partition[1], "licensed", None, 0, channels)
    return replace(choice, partition=Partition(channels, licensed))


def _played(
    scenario: TieredKeys,
    truth: TieredProblem,
    world: TieredProblem,
    partition: Partition,
    among: Flags,
) -> tuple[Outcome, StrategicBids]:
    """The outcome in the `world`, once any strategic bidders have found their factors."""

    def game() -> TieredBidding:
        return TieredBidding(truth, partition, among, truth.forgone(partition, among))

    entrants = list(compress(members(scenario.operators), among))
    bids = strategic_bids(scenario, entrants if partition.licensed else [], game)
    if bids.factors:
        world = replace(world, bid_factors=bids.profile)
    return world.outcome(partition, among), bids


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
    among = entry(scenario, truth, estimates, partition)
    outcome, _ = _played(scenario, truth, world, partition, among)
    inside = list(compress(members(scenario.operators), outcome.entrants))
    reference = Reference(scenario, partition, inside, chosen_entrants=entrants)
    values = known_values(predict(scenario, truth, partition, outcome))
    chosen = known_values(predictions)
    if values and chosen and scenario.is_as_modelled:
        return replace(reference, values=values, chosen=chosen)
    return reference


def _forgone(
    scenario: TieredKeys, truth: TieredProblem, partition: Partition, inside: Flags
) -> dict[str, list[float]]:
    specs = members(scenario.operators)
    bidding = inside & np.array([spec.licensed for spec in specs.values()])
    policies = (spec.policy.create() for spec in compress(specs.values(), bidding))
    if all(formula and not formula.by_value for formula in map(formula_of, policies)):
        return {}
    amounts = truth.forgone(partition, inside, truth.finest).tolist()
    return dict(compress(zip(specs, amounts, strict=True), bidding))
