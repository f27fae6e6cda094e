"""Solving a lease scenario: the regulator chooses, operators decide, theory predicts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any, Self

import numpy as np

from bandmarket.markets.auctions import findings as auction_findings
from bandmarket.markets.auctions.checks import quick_findings
from bandmarket.markets.auctions.plan import AuctionPlan
from bandmarket.markets.auctions.regulators import regulators_aim
from bandmarket.markets.auctions.strategic import strategic_bids
from bandmarket.markets.auctions.theory import (
    holdings,
    profit_noise,
    rare_win_noise,
    sales,
    unknown_auction,
)
from bandmarket.markets.findings import Finding
from bandmarket.markets.lease import checks, findings
from bandmarket.markets.lease.choice import choose_lease
from bandmarket.markets.lease.entry import entrants_at, expected_by
from bandmarket.markets.lease.inputs import problem_of
from bandmarket.markets.lease.measures import MEASURES
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.markets.protocol import Choice, Prediction
from bandmarket.policies.lease import LeaseProblem
from bandmarket.policies.lease.bidding_game import LeaseBidding
from bandmarket.scenarios.schema import members
from bandmarket.simulator.compiled import Flags
from bandmarket.simulator.processes import ar1_sum_std
from bandmarket.simulator.rounding import ROUNDING


@dataclass(frozen=True, kw_only=True)
class LeasePlan(AuctionPlan):
    scenario: LeaseScenario
    lease: int | None
    truth: LeaseProblem
    estimates: LeaseProblem

    @property
    def inside(self) -> Flags:
        """Whether each operator enters."""
        return np.isin(list(members(self.scenario.operators)), self.entrants)

    def examine(self) -> Iterator[Finding]:
        yield from checks.examine(self.scenario, self.truth, self.lease, self.inside)
        yield from super().examine()

    def bidding_game(self) -> LeaseBidding:
        return LeaseBidding(self.truth, self.epoch_slots, self.inside)

    def joined_by(self, name: str) -> Self | None:
        longest = members(self.scenario.operators)[name].max_lease or math.inf
        if self.lease is None or self.lease > longest:
            return None
        return replace(self, entrant_names=self._entrants_with(name))


def solve(scenario: LeaseScenario) -> LeasePlan:
    specs = members(scenario.operators)
    truth = problem_of(scenario)
    estimates = problem_of(scenario, estimated=True)
    choice = choose_lease(scenario, estimates)
    lease = choice.lease
    inside = expected = np.zeros(len(specs), bool)
    settled = True
    if lease:
        inside, settled = entrants_at(scenario, truth, estimates, lease)
        expected = estimates.entrants(lease)
    entrants = dict(compress(specs.items(), inside))
    bids = strategic_bids(scenario, entrants, partial(LeaseBidding, truth, lease or 1, inside))
    predictions = _predict(scenario, replace(truth, bid_factors=bids.profile), lease or 1, inside)
    perceived = estimates.utilization(lease or 1, expected)
    solution: dict[str, Any] = {
        "lease": lease,
        "entrants": list(entrants),
        "perceived_utilization": perceived,
        "perceived_entrants": list(compress(specs, expected)),
        **bids.solution,
    }
    if choice.real_lease:
        solution["real_lease"] = choice.real_lease

    found = [*bids.findings, *quick_findings(scenario, entrants, scenario.channels, predictions)]
    if not settled:
        found.append(auction_findings.no_entry_equilibrium())
    if unknown_auction(scenario, specs):
        found.append(auction_findings.planned_for_built_in(what="lease"))
    if lease is None:
        decision = findings.no_lease(scenario)
        chosen = None
    else:
        tied = _ties_with_next(estimates, lease, perceived)
        utilization = predictions["utilization"].value
        decision = findings.answer(scenario, lease, len(entrants), utilization, tied)
        chosen = Choice({"lease": lease}, scenario.measures.slots(lease))
        found += _findings_at(scenario, truth, estimates, lease, inside)
    return LeasePlan(
        decision=decision,
        solution=solution,
        predictions=predictions,
        units="Utilization (revenue over all channels) and welfare are per slot; "
        "the rest are per epoch." + scenario.measures.legend(epoch=lease, bandwidth=False),
        findings=found,
        entrant_names=list(entrants),
        regulator_choice=chosen,
        epoch_slots=lease or 1,
        declarations=MEASURES,
        scenario=scenario,
        bid_factors=bids.factors,
        lease=lease,
        truth=truth,
        estimates=estimates,
    )


def _ties_with_next(estimates: LeaseProblem, lease: int, utilization: float) -> bool:
    if not utilization or lease >= estimates.max_lease:
        return False
    return math.isclose(estimates.utilization(lease + 1), utilization, rel_tol=ROUNDING)


def _findings_at(
    scenario: LeaseScenario, truth: LeaseProblem, estimates: LeaseProblem, lease: int, inside: Flags
) -> Iterator[Finding]:
    if lease == scenario.regulator.max_lease and regulators_aim(scenario).searches:
        yield findings.longest_searched()
    if inside.any() and not inside.all():
        first = int(inside.argmin())
        name = list(members(scenario.operators))[first]
        prospect = expected_by(first, truth, estimates, lease, inside)
        can_afford = lease <= truth.operators[first].max_lease
        yield checks.why_out(name, prospect, int((~inside).sum()) - 1, can_afford)
    if truth != estimates:
        expected = estimates.entrants(lease)
        yield auction_findings.regulator_misjudges(
            utilization=estimates.utilization(lease, expected),
            is_money=True,
            entrants=int(expected.sum()),
            operators=expected.size,
        )


def _predict(
    scenario: LeaseScenario, truth: LeaseProblem, lease: int, inside: Flags
) -> dict[str, Prediction]:
    specs = members(scenario.operators)
    revenues, profits = truth.accounts(lease, inside)
    chances = truth.win_chances(lease, inside)
    income = truth.auction_income(lease, inside)
    epochs = scenario.run.epochs
    sale = truth.sale(lease, inside)
    predictions = {
        "utilization": Prediction(math.fsum(revenues) / lease),
        "auction_income": Prediction(income),
        "welfare": Prediction(math.fsum([*profits, income]) / lease),
        **sales(scenario.channels, float(sale.chance.sum()), income, epochs),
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
    bidders = dict(compress(specs.items(), inside))
    several = np.zeros_like(truth.scales)
    several[inside] = sale.chance
    predictions |= holdings(scenario, list(specs), several, sale.concentration)
    if reason := unknown_auction(scenario, bidders):
        return dict.fromkeys(predictions, Prediction(None, reason))
    return predictions
