"""Bids other than an operator's values: those of `strategic`, and those that it might prefer."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bandmarket.markets.auctions.strategic import replies_to_another_rule, strategic_factors
from bandmarket.markets.common.deviations import Deviation, Dials, OwnBooks
from bandmarket.markets.relicensing.bidding_game import SampledBidding
from bandmarket.markets.relicensing.inputs import parameters
from bandmarket.markets.relicensing.model import RelicensingModel
from bandmarket.markets.relicensing.plan import RelicensingPlan, plan_of
from bandmarket.markets.relicensing.regulator import Sale
from bandmarket.markets.relicensing.schema import RelicensingScenario
from bandmarket.markets.relicensing.search import fixed
from bandmarket.policies.auctions import is_built_in
from bandmarket.policies.best_replies import Replies, best_replies, grids_for
from bandmarket.policies.bid_factors import UNSCALED, Factors
from bandmarket.policies.bidding import Strategic, Value
from bandmarket.scenarios.schema import members
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

_SALES = 1000  # in a sample
_LEAST_HISTORIES = 20
_INVESTMENT_COUNTED = {0.5: "cost half", 0.0: "were free"}  # as pays if it will win again
_SAMPLE = Streams(seed=0, replication=-(10**9))  # which no run or search uses


def solve(scenario: RelicensingScenario) -> RelicensingPlan:
    """The plan, with the factors of any `strategic` bidders."""
    plan = plan_of(scenario)
    specs = members(scenario.operators)
    names = list(specs)
    players = [k for k, spec in enumerate(specs.values()) if spec.policy.source is Strategic]
    if not players:
        return plan
    for _ in range(2):  # the second time, on the holdings that the first factors lead to
        replies = _best_replies(plan, players)
        factors = {names[k]: replies.profile[k] for k in players}
        plan = replace(plan, bid_factors=factors)
        if all(each == UNSCALED for each in factors.values()):
            break
    listed = {name: list(each) for name, each in factors.items()}
    found = [strategic_factors(factors=listed, settled=replies.settled)]
    if not is_built_in(scenario.regulator.auction.create()):
        found.append(replies_to_another_rule(rule=scenario.regulator.auction.name))
    solution = {f"bid_factors.{name}": each for name, each in listed.items()}
    return replace(
        plan,
        solution={**plan.solution, **solution, "deviation_gain": replies.gain},
        findings=[*found, *plan.findings],
    )


def _best_replies(plan: RelicensingPlan, players: Sequence[int]) -> Replies:
    """On a sample from the world that operators expect."""
    scenario = plan.scenario
    histories = max(_SALES // math.ceil(scenario.horizon / plan.lease), _LEAST_HISTORIES)
    expected = scenario.replace(
        {"operators.*.trace": None}, world=None, run={"histories": histories}
    )
    model = RelicensingModel(expected, plan, _SAMPLE, Recorder())
    sales: list[Sale] = []
    model.regulator.on_sale = sales.append
    model.run_model()
    operators = len(plan.problem.operators)
    lots = _SAMPLE.open("", "lots").random(operators)
    game = SampledBidding(plan.problem, sales, histories, players, lots)
    return best_replies(game, operators, players)


def deviations(
    scenario: RelicensingScenario, plan: RelicensingPlan, name: str
) -> Iterator[Deviation | Dials]:
    specs = members(scenario.operators)
    if name not in specs:
        return
    most = scenario.most(specs[name])
    changes = {}
    if specs[name].policy.source not in (Value, Strategic):
        changes = {f"operators.{name}.policy": "value"}

    def scaled(first: float, later: float) -> Deviation:
        label = f"bid {first:.0%}, then {later:.0%}, of its value"
        if first == later or most == 1:
            label = f"bid {first:.0%} of its value"
        factors = {**plan.bid_factors, name: Factors(first, later)}
        return Deviation(label, changes, replace(plan, bid_factors=factors))

    yield Deviation("stay out", leaves=True)
    yield Dials(grids=grids_for(most), start=plan.bid_factors.get(name, UNSCALED), at=scaled)
    if specs[name].investment:
        for share, words in _INVESTMENT_COUNTED.items():
            hopeful = replace(plan, investment_counted={name: share})
            yield Deviation(f"bid as if building {words}", changes, hopeful)


def _at_own_rate(
    scenario: RelicensingScenario, plan: RelicensingPlan, name: str
) -> tuple[RelicensingScenario, RelicensingPlan]:
    """At the treasury's lower rate, any operator would seem to gain by bidding more."""
    specs = members(scenario.operators)
    if name not in specs:
        return scenario, plan
    rates = {
        f"operators.{spec.name}.cost_of_capital": parameters(scenario, spec).cost_of_capital
        for spec in scenario.operators
    }
    own_rate = parameters(scenario, specs[name]).cost_of_capital
    own = scenario.replace({**rates, **fixed(plan.lease)}, discount_rate=own_rate)
    return own, replace(plan_of(own), bid_factors=plan.bid_factors)


OWN_BOOKS = OwnBooks(_at_own_rate, "Each operator discounts at its own cost of capital.")
