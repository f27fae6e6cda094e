"""Solving a lease scenario: the regulator chooses, operators decide, theory predicts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bandmarket.markets.auctions.bidders import (
    AuctionPlan,
    holdings,
    profit_noise,
    rare_win_noise,
    strategy_notes,
    unknown_auction,
)
from bandmarket.markets.auctions.possible_markets import robust_notes, tell_possible_markets
from bandmarket.markets.lease import sentences
from bandmarket.markets.lease.caveats import caveats
from bandmarket.markets.lease.entry import entry
from bandmarket.markets.lease.inputs import problem_of
from bandmarket.markets.lease.schema import MAX_LEASE, LeaseScenario
from bandmarket.markets.protocol import Caveat, Prediction
from bandmarket.policies.lease import (
    LeaseChoice,
    LeaseProblem,
)
from bandmarket.policies.lease.entry import prospects
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import misjudged, who_enters
from bandmarket.simulator.compiled import Flags
from bandmarket.simulator.processes import ar1_sum_std
from bandmarket.simulator.rounding import ROUNDING


@dataclass(frozen=True, kw_only=True)
class LeasePlan(AuctionPlan):
    scenario: LeaseScenario
    lease: int | None
    truth: LeaseProblem
    estimates: LeaseProblem

    def caveats(self) -> Iterator[Caveat]:
        inside = np.isin(list(members(self.scenario.operators)), self.entrants)
        yield from caveats(self.scenario, self.truth, self.lease, inside)
        yield from super().caveats()

    def commitment(self) -> dict[str, Any]:
        return {"regulator.policy": {"name": "fixed", "lease": self.lease}} if self.lease else {}

    def unit_of(self, metric: str, units: Units) -> str:
        if metric == "utilization":  # which is revenue
            return f"{units.money} per slot" if units.money else ""
        return super().unit_of(metric, units)

    @property
    def epoch(self) -> int:
        return self.lease or 1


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
    notes = sentences.notes(scenario, lease, bool(unknown_auction(scenario, specs)))
    notes += strategy_notes(scenario, {name: specs[name] for name in entrants}, scenario.channels)
    notes += robust_notes(scenario)
    if lease and 0 < len(entrants) < len(specs):
        first, others = int(inside.argmin()), len(specs) - len(entrants) - 1
        prospect = prospects(truth, estimates, lease)[first]
        notes.append(sentences.why_out(names[first], prospect, others, scenario.measures))
    if lease and truth != estimates:
        notes.append(misjudged(perceived, who_enters(int(expected.sum()), len(specs))))
    tied = bool(lease and perceived and lease < estimates.max_lease) and math.isclose(
        estimates.utilization((lease or 0) + 1), perceived, rel_tol=ROUNDING
    )
    return LeasePlan(
        decision=sentences.decision(
            scenario, lease, len(entrants), predictions["utilization"].value, tied
        ),
        scenario=scenario,
        solution={
            "lease": lease,
            "entrants": entrants,
            "perceived_utilization": perceived,
            "perceived_entrants": list(names[expected]),
            **({"real_lease": choice.real_lease} if choice.real_lease else {}),
        },
        predictions=predictions,
        units="Utilization (revenue over all channels) and welfare are per slot; "
        "the rest are per epoch." + scenario.measures.legend(epoch=lease, bandwidth=False),
        notes=notes,
        lease=lease,
        entrants=entrants,
        truth=truth,
        estimates=estimates,
    )


def _choose(scenario: LeaseScenario, estimates: LeaseProblem) -> LeaseChoice:
    decider = scenario.regulator.policy.checked("the regulator")
    tell_possible_markets(decider.policy, scenario, problem_of)
    answer = decider.ask(decider.policy.choose_lease, estimates)
    choice = answer if isinstance(answer, LeaseChoice) else LeaseChoice(answer)
    if isinstance(answer, LeaseChoice) and answer.lease is None:
        return answer
    return replace(choice, lease=decider.whole(choice.lease, "the lease", None, 1, MAX_LEASE))


def _predict(
    scenario: LeaseScenario, truth: LeaseProblem, lease: int, inside: Flags
) -> dict[str, Prediction]:
    specs = members(scenario.operators)
    (revenues, profits), chances = truth.accounts(lease, inside), truth.win_chances(lease, inside)
    income, epochs = truth.auction_income(lease, inside), scenario.run.epochs
    predictions = {
        "utilization": Prediction(math.fsum(revenues) / lease),
        "auction_income": Prediction(income),
        "welfare": Prediction(math.fsum([*profits, income]) / lease),
    }
    for name, revenue, chance in zip(specs, revenues.tolist(), chances, strict=True):
        noise = rare_win_noise(revenue, chance, epochs)
        predictions[f"revenue.{name}"] = Prediction(revenue, noise=noise)
    foreseen = truth.bids(lease)[2]
    for k, (name, operator) in enumerate(zip(specs, truth.operators, strict=True)):
        spread = operator.std * ar1_sum_std(float(operator.time_constant), float(lease))
        unforeseen = math.sqrt(max(spread**2 - foreseen[k] ** 2, 0.0))
        profit = float(profits[k])
        noise = profit_noise(profit, chances[k], unforeseen, epochs)
        predictions[f"profit.{name}"] = Prediction(profit, noise=noise, scale=float(revenues[k]))
    bidders = {name: spec for (name, spec), bids in zip(specs.items(), inside, strict=True) if bids}
    sale, several = truth.sale(lease, inside), np.zeros_like(truth.scales)
    several[inside] = sale.chance
    predictions |= holdings(scenario, list(specs), several, sale.concentration)
    if reason := unknown_auction(scenario, bidders):
        return dict.fromkeys(predictions, Prediction(None, reason))
    return predictions
