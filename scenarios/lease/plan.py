"""Solving a lease scenario: the regulator chooses, operators decide, theory predicts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bandmarket.agents.operator import enters
from bandmarket.policies.lease import (
    LeaseChoice,
    LeaseOperator,
    LeaseProblem,
    OptimalLease,
    SatisfyAll,
)
from bandmarket.policies.lease.entry import prospects
from bandmarket.scenarios.bidders import described, made_of, rare_win_noise, unknown_bids
from bandmarket.scenarios.lease.schema import MAX_LEASE, LeaseScenario, Operators
from bandmarket.scenarios.market import Plan, Prediction
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import counted, misjudged, number, who_enters
from bandmarket.simulator.compiled import Flags
from bandmarket.simulator.processes import time_constant_of


@dataclass(frozen=True, kw_only=True)
class LeasePlan(Plan):
    lease: int | None
    entrants: list[str]
    truth: LeaseProblem
    estimates: LeaseProblem


def solve(scenario: LeaseScenario) -> LeasePlan:
    specs = members(scenario.operators)
    truth, estimates = problem_of(scenario), problem_of(scenario, estimated=True)
    choice = _choose(scenario, estimates)
    lease = choice.lease
    inside = entry(scenario, truth, estimates, lease) if lease else np.zeros(len(specs), bool)
    names = np.array(list(specs), dtype=object)
    entrants = list(names[inside])
    predictions = _predict(scenario, truth, lease or 1, inside)
    expected = estimates.entrants(lease) if lease else inside
    perceived = estimates.utilization(lease or 1, expected)
    notes = _notes(scenario, lease, bool(unknown_bids(specs)))
    if lease and truth != estimates:
        notes.append(misjudged(perceived, who_enters(int(expected.sum()), len(specs))))
    return LeasePlan(
        decision=_decision(scenario, lease, len(entrants), predictions["utilization"].value),
        solution={
            "lease": lease,
            "entrants": entrants,
            "perceived_utilization": perceived,
            "perceived_entrants": list(names[expected]),
            **({"real_lease": choice.real_lease} if choice.real_lease else {}),
        },
        predictions=predictions,
        units="Utilization is revenue per slot over all channels; the rest are per epoch.",
        notes=notes,
        lease=lease,
        entrants=entrants,
        truth=truth,
        estimates=estimates,
    )


def problem_of(scenario: LeaseScenario, estimated: bool = False) -> LeaseProblem:
    """The market as it is, or as the regulator believes it."""
    operators = [parameters(spec, estimated) for spec in members(scenario.operators).values()]
    return LeaseProblem(operators, scenario.channels, scenario.regulator.max_lease)


def parameters(spec: Operators, estimated: bool = False) -> LeaseOperator:
    """An operator's true parameters, or everyone else's estimate of them."""
    keys = described(spec, estimated)
    if "autocorrelation" in keys:
        keys["time_constant"] = time_constant_of(keys["autocorrelation"])
    return made_of(LeaseOperator, keys)


def entry(
    scenario: LeaseScenario, truth: LeaseProblem, estimates: LeaseProblem, lease: int
) -> Flags:
    """Who enters at `lease`, each by its own policy."""
    views = zip(
        members(scenario.operators).items(), prospects(truth, estimates, lease), strict=True
    )
    return np.array([enters(spec.policy.adviser(name), view) for (name, spec), view in views])


def _choose(scenario: LeaseScenario, estimates: LeaseProblem) -> LeaseChoice:
    adviser = scenario.regulator.policy.adviser("the regulator")
    answer = adviser.ask(adviser.policy.choose_lease, estimates)
    choice = answer if isinstance(answer, LeaseChoice) else LeaseChoice(answer)
    if isinstance(answer, LeaseChoice) and answer.lease is None:
        return answer
    return replace(choice, lease=adviser.whole(choice.lease, "the lease", None, 1, MAX_LEASE))


def _predict(
    scenario: LeaseScenario, truth: LeaseProblem, lease: int, inside: Flags
) -> dict[str, Prediction]:
    specs = members(scenario.operators)
    revenues, chances = truth.revenues(lease, inside), truth.win_chances(lease, inside)
    predictions = {
        "utilization": Prediction(math.fsum(revenues) / lease),
        "auction_income": Prediction(truth.auction_income(lease, inside)),
    }
    for name, revenue, chance in zip(specs, revenues.tolist(), chances, strict=True):
        noise = rare_win_noise(revenue, chance, scenario.run.epochs)
        predictions[f"revenue.{name}"] = Prediction(revenue, noise=noise)
    bidders = {name: spec for (name, spec), bids in zip(specs.items(), inside, strict=True) if bids}
    if reason := unknown_bids(bidders):
        return dict.fromkeys(predictions, Prediction(None, reason))
    return predictions


def _decision(
    scenario: LeaseScenario, lease: int | None, entrants: int, utilization: float | None
) -> str:
    policy = scenario.regulator.policy.create()
    if lease is None:
        whom = "every operator" if isinstance(policy, SatisfyAll) else "any operator"
        longest = counted(scenario.regulator.max_lease, "slot")
        return f"No lease of up to {longest} is expected to attract {whom}, so none is offered."
    slots = counted(lease, "slot")
    opening = f"With a lease of {slots},"
    if isinstance(policy, OptimalLease):
        found = "" if policy.method == "exact" else f" by method '{policy.method}'"
        believed = " on the estimates" * any(each.estimate for each in scenario.operators)
        opening = f"The best lease{found}{believed} is {slots}:"
    elif isinstance(policy, SatisfyAll):
        opening = f"The best lease meant to suit everyone is {slots}:"
    outcome = "" if utilization is None else f" and utilization is {number(utilization)}"
    return f"{opening} {who_enters(entrants, len(members(scenario.operators)))}{outcome}."


def _notes(scenario: LeaseScenario, lease: int | None, custom_bids: bool) -> list[str]:
    notes = []
    searched = isinstance(scenario.regulator.policy.create(), OptimalLease | SatisfyAll)
    if searched and lease == scenario.regulator.max_lease:
        notes.append("This is the longest lease searched; raise regulator.max_lease to look on.")
    if custom_bids:
        notes.append("The lease and entry were planned as if custom bidders bid their forecast.")
    return notes
