"""The plan of a market with licence auctions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from bandmarket.markets.auctions import temptation
from bandmarket.markets.auctions.checks import Bounded, Needs, losses, shortfalls
from bandmarket.markets.auctions.keys import AuctionScenario
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding
from bandmarket.markets.protocol import Conclusion, Plan, Prediction, Sample
from bandmarket.policies.best_replies import BiddingGame
from bandmarket.policies.bid_factors import Factors
from bandmarket.scenarios.schema import members
from bandmarket.simulator.rounding import ROUNDING

_NEGLIGIBLE = 1e-4  # of welfare: a smaller loss may be the integrals' error


@dataclass(frozen=True, kw_only=True)
class AuctionPlan(Plan):
    """It warns of bidders who lose money, earn less than they need, or would bid otherwise."""

    scenario: AuctionScenario
    bid_factors: Mapping[str, Factors] = field(default_factory=dict)
    """By name, for the bidders that scale their bids."""
    tries_other_bids: bool = True

    @property
    def entrants(self) -> list[str]:
        return list(self.entrant_names or ())

    @property
    def needs(self) -> Mapping[str, Needs]:
        """Each operator's. A market in which they are not written as amounts must say so."""
        specs = members(self.scenario.operators).items()
        return {name: Needs(spec.min_revenue or 0.0, spec.min_profit) for name, spec in specs}

    def examine(self) -> Iterator[Finding]:
        yield from self.predicted_losses()
        yield from self.predicted_shortfalls()
        if self.tries_other_bids:
            yield from self.temptations()

    def among_many(self) -> Self:
        return replace(self, tries_other_bids=False)

    def all_findings(self) -> list[Finding]:
        return temptation.in_place_of_bare_statement(super().all_findings())

    def bidding_game(self) -> BiddingGame | None:
        """The auction among its entrants, in a market whose theory has one."""
        return None

    def joined_by(self, name: str) -> Self | None:
        """A plan to simulate in which that outsider enters too; None if it cannot."""
        return None

    def _entrants_with(self, name: str) -> list[str]:
        inside = {*self.entrants, name}
        return [each for each in members(self.scenario.operators) if each in inside]

    def temptations(self) -> Iterator[Finding]:
        if not (self.entrants and temptation.theory_covers(self.scenario, self.predictions)):
            return
        if game := self.bidding_game():
            yield from temptation.temptations(
                scenario=self.scenario,
                game=game,
                entrants=self.entrants,
                factors=self.bid_factors,
                predictions=self.predictions,
                epoch=self.epoch_slots,
            )

    def predicted_shortfalls(self) -> Iterator[Finding]:
        def predicted(metrics: Sequence[str]) -> Bounded | None:
            amount = self.predictions[metrics[0]]
            if amount.value is None:
                return None
            return Bounded(amount.value, amount.value + self._doubt(amount))

        return shortfalls(self.scenario, self.entrants, self.epoch_slots, self.needs, predicted)

    def predicted_losses(self) -> Iterator[Finding]:
        def predicted(names: Sequence[str]) -> float | None:
            profit = self.predictions[f"profit.{names[0]}"]
            if profit.value is None or profit.value > -self._doubt(profit):
                return None
            return profit.value

        return losses(self.scenario, self.entrants, self.epoch_slots, predicted)

    def finding(self, simulated: Mapping[str, float]) -> str:
        if self.predictions["utilization"].value is not None:
            return self.decision
        measure = self.metric_measures(self.scenario.measures)["utilization"]
        utilization = self._wording().amount(measure, simulated["utilization"])
        return f"{self.decision} Simulated utilization is {utilization}."

    def conclude(self, sample: Sample, counterfactuals: Mapping[str, Sample]) -> Conclusion:
        def shown_loss(names: Sequence[str]) -> float | None:
            profit = sample.estimate(*(f"profit.{name}" for name in names))
            if profit.high is None or profit.high >= 0:
                return None
            return profit.mean

        def simulated(metrics: Sequence[str]) -> Bounded | None:
            amount = sample.estimate(*metrics)
            if amount.high is None:
                return None
            return Bounded(amount.mean, amount.high + ROUNDING * abs(amount.high))

        scenario = self.scenario
        shown: list[Finding] = []
        if not any(self.predicted_losses()):
            shown += losses(scenario, self.entrants, self.epoch_slots, shown_loss)
        has_theory = self.predictions["utilization"].value is not None
        is_foreseen = has_theory and not (scenario.world.departures or scenario.traces)
        if not (is_foreseen or any(self.predicted_shortfalls())):
            shown += shortfalls(scenario, self.entrants, self.epoch_slots, self.needs, simulated)
        return super().conclude(sample, counterfactuals)._replace(findings=shown)

    def _doubt(self, amount: Prediction) -> float:
        """How far theory's figure for some money per epoch may be out."""
        welfare = self.predictions["welfare"].value or 0.0
        return amount.error + _NEGLIGIBLE * abs(welfare) * self.epoch_slots

    def _wording(self) -> Wording:
        return Wording(self.scenario.measures, self.epoch_slots)
