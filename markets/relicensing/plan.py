"""Solving a relicensing: the regulator chooses the term, and theory values it if it can."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from bandmarket.markets.auctions import findings as auction_findings
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding
from bandmarket.markets.protocol import Choice, Conclusion, Plan, Sample, known_values
from bandmarket.markets.relicensing import findings, search
from bandmarket.markets.relicensing.inputs import problem_of
from bandmarket.markets.relicensing.measures import MEASURES
from bandmarket.markets.relicensing.predictions import predict
from bandmarket.markets.relicensing.schema import RelicensingScenario
from bandmarket.policies.auctions import PayAsBid, Uniform
from bandmarket.policies.bid_factors import Factors
from bandmarket.policies.bidding import Value
from bandmarket.policies.lease import LeaseChoice
from bandmarket.policies.relicensing import RelicensingProblem, TermRegulator
from bandmarket.policies.relicensing.regulators import best_terms

_LONGEST = 10**9
_IDLE = 0.25  # the share of the licences whose lying idle deserves a warning
_HIGH_RATE = 0.25  # a year
_FROZEN = 0.25  # licences that change hands in a history


@dataclass(frozen=True, kw_only=True)
class RelicensingPlan(Plan):
    scenario: RelicensingScenario
    problem: RelicensingProblem
    lease: int
    bid_factors: Mapping[str, Factors] = field(default_factory=dict)
    """By name, for the operators that scale their bids."""
    investment_counted: Mapping[str, float] = field(default_factory=dict)
    """By name, the share of its investment that an operator takes off its bids, if not all."""

    @cached_property
    def leaders(self) -> list[int]:
        """The best term and those that cannot be told from it; none if the term was given."""
        if search.seeks_best(self.scenario):
            return best_terms(self.problem)
        return self._finalists(search.TERM, self.problem.terms)

    def examine(self) -> Iterator[Finding]:
        yield from self._about_horizon()
        if self.leaders and self.lease == self.problem.terms[-1] < self.scenario.horizon:
            yield findings.longest_term_tried(term=self.lease)

    def unsimulated(self) -> Conclusion:
        return self._conclusion(known_values(self.predictions))

    def conclude(self, sample: Sample, counterfactuals: Mapping[str, Sample]) -> Conclusion:
        simulated = {name: sample.estimate(name).mean for name in self.predictions}
        if self.problem.no_theory:
            return self._conclusion(simulated)
        return self._conclusion(simulated | known_values(self.predictions))

    def _conclusion(self, figures: Mapping[str, float]) -> Conclusion:
        scenario = self.scenario
        found = list(self._about_holdings(figures))
        if not self.leaders:
            return Conclusion(_answer(scenario, self.problem, self.lease, figures), findings=found)
        close = sorted(self.leaders[1:])
        choice = findings.best_term(scenario, self.lease, close, exact=not self.problem.no_theory)
        value = _answer(scenario, self.problem, self.lease, figures, subject="It")
        return Conclusion(f"{choice} {value}", solution={"close_leases": close}, findings=found)

    def _about_holdings(self, figures: Mapping[str, float]) -> Iterator[Finding]:
        channels = self.scenario.channels
        wanted = sum(each.most for each in self.problem.operators)
        if wanted <= channels:
            return
        must_build = any(each.investment for each in self.problem.operators)
        if figures.get("unsold", 0.0) > _IDLE * channels:
            yield findings.licences_idle(idle=figures["unsold"], licences=channels)
        elif must_build and figures.get("turnover", _FROZEN) < _FROZEN:
            yield findings.holdings_frozen(turnover=figures["turnover"])

    def _about_horizon(self) -> Iterator[Finding]:
        share = self.problem.share_beyond
        horizon = self.scenario.horizon
        longer = self._leaders_over_longer() if self.leaders else []
        if longer and self.lease not in longer and longer[0] not in self.leaders:
            yield findings.beyond_horizon(share=share, horizon=horizon, best=longer[0])
        elif self.leaders and not longer and share > search.HARDLY_BEYOND:
            yield findings.beyond_horizon(share=share, horizon=horizon, best=None)
        elif share > search.HARDLY_BEYOND:
            is_checked = bool(longer)
            yield findings.value_beyond_horizon(share=share, horizon=horizon, is_checked=is_checked)

    def _leaders_over_longer(self) -> list[int]:
        longer = search.with_longer_horizon(self.scenario)
        if longer is None:
            return []
        terms = search.terms_for_longer(self.scenario, longer)
        if self.problem.no_theory:
            return self._finalists(search.LONGER_TERM, terms)
        return best_terms(replace(problem_of(longer), terms=tuple(terms)))

    def _finalists(self, what: str, terms: Sequence[int]) -> list[int]:
        """Of the search by simulation for `what`, if there was one, with its winner first."""
        by_label = {self.scenario.measures.slots(term): term for term in terms}
        for each in self.findings:
            if each.kind == "chosen-by-simulation" and each.figures["what"] == what:
                labels = [each.figures["chosen"], *each.figures["tied"], *each.figures["close"]]
                return [by_label[label] for label in labels]
        return []

    def _wording(self) -> Wording:
        return Wording(self.scenario.measures)


def plan_of(scenario: RelicensingScenario) -> RelicensingPlan:
    problem = problem_of(scenario)
    lease = _choose(scenario, problem)
    predictions = predict(scenario, problem, lease)
    return RelicensingPlan(
        decision=_answer(scenario, problem, lease, known_values(predictions)),
        solution={"lease": lease},
        predictions=predictions,
        units="Money is a present value at slot 0, for one history. Utilization (revenue), welfare "
        "(npv) and a licence's price are level amounts per slot with those present values."
        + scenario.measures.legend(bandwidth=False),
        findings=list(_about_design(scenario, problem, lease)),
        regulator_choice=Choice({"lease": lease}, scenario.measures.slots(lease)),
        declarations=MEASURES,
        scenario=scenario,
        problem=problem,
        lease=lease,
    )


def _choose(scenario: RelicensingScenario, problem: RelicensingProblem) -> int:
    decider = scenario.regulator.policy.checked("the regulator")
    policy: TermRegulator = decider.policy
    choice = decider.ask(policy.choose_lease, problem)
    lease = choice.lease if isinstance(choice, LeaseChoice) else choice
    return decider.whole(lease, "the lease", None, 1, _LONGEST)


def _answer(
    scenario: RelicensingScenario,
    problem: RelicensingProblem,
    lease: int,
    figures: Mapping[str, float],
    subject: str = "",
) -> str:
    if "npv" not in figures:
        return findings.needs_run(scenario, lease, problem.no_theory, figures["first_best"])
    subject = subject or f"A term of {scenario.measures.slots(lease)}"
    return findings.worth(scenario, subject, figures)


def _about_design(
    scenario: RelicensingScenario, problem: RelicensingProblem, lease: int
) -> Iterator[Finding]:
    yield from _about_rates(scenario)
    horizon = scenario.horizon
    if lease > horizon:
        yield findings.term_beyond_horizon(term=lease, horizon=horizon)
    elif horizon % lease and any(each.investment for each in problem.operators):
        yield findings.short_last_term(last=horizon % lease)
    wanted = sum(each.most for each in problem.operators)
    if wanted <= scenario.channels:
        yield findings.licences_to_spare(wanted=wanted, licences=scenario.channels)
    if len(scenario.favoured) == 1:
        yield findings.set_aside_uncontested(operator=scenario.favoured[0])
    rule = scenario.regulator.auction.source
    wants_several = any(each.most > 1 for each in problem.operators)
    bids_values = any(spec.policy.source is Value for spec in scenario.operators)
    if bids_values and (rule is PayAsBid or (rule is Uniform and wants_several)):
        yield auction_findings.unshaded_bids(pay_as_bid=rule is PayAsBid)
    yield findings.what_counts()


def _about_rates(scenario: RelicensingScenario) -> Iterator[Finding]:
    """A yearly rate written as a plain number is taken for each slot, and so is far too high."""
    slots_a_year = scenario.measures.slots_per_year
    if not slots_a_year or slots_a_year <= 1:
        return
    rates = {"discount_rate": scenario.discount_rate}
    for spec in scenario.operators:
        rates[f"operators.{spec.name}.cost_of_capital"] = spec.cost_of_capital or 0.0
        rates[f"operators.{spec.name}.growth"] = spec.growth
    key = max(rates, key=lambda each: rates[each])
    if rates[key] > (1 + _HIGH_RATE) ** (1 / slots_a_year) - 1:
        yield findings.high_rate(key=key, rate=rates[key])
