"""Solving a tiered scenario: the regulator chooses, operators decide, theory predicts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from bandmarket.agents.operator import enters
from bandmarket.markets.bidders import profit_noise, rare_win_noise, unknown_bids
from bandmarket.markets.protocol import Plan, Prediction
from bandmarket.markets.tiered import sentences
from bandmarket.markets.tiered.inputs import problem_of
from bandmarket.markets.tiered.schema import MAX_CHANNELS, TieredKeys
from bandmarket.policies.bidding import Forecast, Present, Prospect, bids_like
from bandmarket.policies.sharing import is_built_in
from bandmarket.policies.tiered import Outcome, Partition, PartitionChoice, TieredProblem
from bandmarket.policies.tiered.market import Licence
from bandmarket.policies.tiered.problem import DOUBT
from bandmarket.scenarios.schema import members
from bandmarket.simulator.compiled import Flags, Floats


@dataclass(frozen=True, kw_only=True)
class TieredPlan(Plan):
    partition: Partition
    entrants: list[str]
    outcome: Outcome
    truth: TieredProblem
    estimates: TieredProblem
    forgone: Mapping[str, float]
    """The pool revenue per epoch that a bidder expects to give up by winning a licence.

    It is empty when every bid is a forecast or a mean, since those take no account of it.
    """


def solve(scenario: TieredKeys) -> TieredPlan:
    names = list(members(scenario.operators))
    truth, estimates = problem_of(scenario), problem_of(scenario, estimated=True)
    estimates = truth if estimates == truth else estimates  # so that they share their cache
    choice = _choose(scenario, estimates)
    partition = choice.partition
    outcome = truth.outcome(partition, entry(scenario, truth, estimates, partition))
    perceived = estimates.outcome(partition)
    entrants = list(compress(names, outcome.entrants))
    predictions = _predict(scenario, outcome, truth.licences(partition.channels))
    solution: dict[str, Any] = {
        **partition._asdict(),
        "entrants": entrants,
        "perceived_utilization": perceived.utilization,
        "perceived_entrants": list(compress(names, perceived.entrants)),
        "integrator_error": outcome.errors["utilization"],
        "ties": [each._asdict() for each in choice.ties],
    }
    notes = sentences.caveats(choice, truth, outcome)
    if truth is not estimates:
        notes.insert(0, sentences.belief(perceived))
    if given := scenario.regulator.reference:
        other = Partition(given.channels, given.licensed)
        reference = truth.outcome(other, entry(scenario, truth, estimates, other))
        solution["reference"] = {
            **other._asdict(),
            "utilization": reference.utilization,
            "entrants": list(compress(names, reference.entrants)),
        }
        notes.insert(0, sentences.beside(other, reference, outcome))
    if predictions["utilization"].value is None:
        notes.append("The partition and entry were planned as if for the built-in policies.")
    return TieredPlan(
        decision=sentences.decision(scenario, partition, outcome, predictions["utilization"].value),
        solution=solution,
        predictions=predictions,
        units="Utilization (demand served) and welfare are per slot. "
        "Income, revenue and profit are per epoch.",
        notes=notes,
        partition=partition,
        entrants=entrants,
        outcome=outcome,
        truth=truth,
        estimates=estimates,
        forgone=_forgone(scenario, truth, partition, outcome.entrants),
    )


def entry(
    scenario: TieredKeys, truth: TieredProblem, estimates: TieredProblem, partition: Partition
) -> Flags:
    """Each operator plays the entry game out with its own truth and estimates of the rest."""
    decisions = []
    for k, (name, spec) in enumerate(members(scenario.operators).items()):
        operator = truth.operators[k]
        view = estimates.seen_by(k, operator)
        among = view.entrants(partition).copy()
        worthwhile, among[k] = bool(among[k]), True
        expected = view.outcome(partition, among, level=1)
        revenue, profit = float(expected.revenues[k]), float(expected.profits[k])
        prospect = Prospect(
            scenario.lease, revenue, operator.min_revenue, worthwhile, profit, operator.min_profit
        )
        decisions.append(enters(spec.policy.checked(name), prospect))
    return np.array(decisions)


def _choose(scenario: TieredKeys, estimates: TieredProblem) -> PartitionChoice:
    decider = scenario.regulator.policy.checked("the regulator")
    answer = decider.ask(decider.policy.choose_partition, estimates)
    choice = answer if isinstance(answer, PartitionChoice) else PartitionChoice(answer)
    if not isinstance(choice.partition, tuple | list) or len(choice.partition) != 2:
        raise decider.refusal(f"it must return (channels, licensed), not {answer!r}")
    channels = decider.whole(choice.partition[0], "channels", None, 1, MAX_CHANNELS)
    licensed = decider.whole(choice.partition[1], "licensed", None, 0, channels)
    return replace(choice, partition=Partition(channels, licensed))


def _forgone(
    scenario: TieredKeys, truth: TieredProblem, partition: Partition, inside: Flags
) -> dict[str, float]:
    specs = members(scenario.operators)
    bidding = inside & np.array([spec.licensed for spec in specs.values()])
    policies = (spec.policy.create() for spec in compress(specs.values(), bidding))
    if all(bids_like(policy, Forecast, Present) for policy in policies):
        return {}
    amounts = truth.forgone(partition, inside).tolist()
    return dict(compress(zip(specs, amounts, strict=True), bidding))


def _predict(scenario: TieredKeys, outcome: Outcome, licences: Floats) -> dict[str, Prediction]:
    specs = members(scenario.operators)
    inside = dict(compress(specs.items(), outcome.entrants))
    # A metric that is nearly always zero comes in lumps about the size of a tail's overshoot.
    lump = min((spec.std for spec in inside.values()), default=0.0) / 4
    slots = scenario.run.epochs * scenario.lease

    def rare(value: float) -> float:
        return math.sqrt(abs(value) * lump / slots)

    predictions = {
        name: Prediction(
            value,
            noise=rare(value) if name in ("unmet_demand", "opportunistic_service") else 0.0,
            error=DOUBT * outcome.errors[name],
        )
        for name, value in outcome.metrics.items()
    }
    predictions["welfare"] = Prediction(
        math.fsum([*outcome.profits, outcome.metrics["auction_income"]]) / scenario.lease,
        error=DOUBT * float(outcome.revenue_errors.sum()) / scenario.lease,
    )
    profits, epochs = {}, scenario.run.epochs
    for k, (name, spec) in enumerate(specs.items()):
        revenue, profit = float(outcome.revenues[k]), float(outcome.profits[k])
        chance, scale = float(outcome.win_chances[k]), spec.price * scenario.lease
        noise, gain = scale * rare(revenue / scale), 0.0
        if chance * epochs < 5:
            worth = scale * max(spec.mean, 0.0) * chance
            noise = max(noise, rare_win_noise(min(revenue, worth), chance, epochs))
            gain = min(abs(profit), worth)
        error = DOUBT * float(outcome.revenue_errors[k])
        predictions[f"revenue.{name}"] = Prediction(revenue, noise=noise, error=error)
        licence = Licence(*licences[k])
        unforeseen = math.sqrt(max(licence.spread**2 - licence.revenue_slope**2, 0.0))
        noise = max(scale * rare(profit / scale), profit_noise(gain, chance, unforeseen, epochs))
        profits[f"profit.{name}"] = Prediction(profit, noise=noise, error=error, scale=revenue)
    predictions |= profits
    reason = unknown_bids({name: spec for name, spec in inside.items() if spec.licensed})
    if not is_built_in(scenario.sharing.create()):
        reason = f"theory has no formula for the sharing policy '{scenario.sharing.name}'"
    return dict.fromkeys(predictions, Prediction(None, reason)) if reason else predictions
