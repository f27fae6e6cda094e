"""The plan of a market with licence auctions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from bandmarket.markets.auctions.checks import losses
from bandmarket.markets.auctions.keys import AuctionScenario
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding
from bandmarket.markets.protocol import Conclusion, Plan, Sample

_NEGLIGIBLE = 1e-4  # of welfare: a smaller loss may be the integrals' error


@dataclass(frozen=True, kw_only=True)
class AuctionPlan(Plan):
    """It warns of bidders who lose money."""

    scenario: AuctionScenario

    @property
    def entrants(self) -> list[str]:
        return list(self.entrant_names or ())

    def examine(self) -> Iterator[Finding]:
        return self.predicted_losses()

    def predicted_losses(self) -> Iterator[Finding]:
        def predicted(names: Sequence[str]) -> float | None:
            profit = self.predictions[f"profit.{names[0]}"]
            welfare = self.predictions["welfare"].value or 0.0
            doubt = profit.error + _NEGLIGIBLE * abs(welfare) * self.epoch_slots
            if profit.value is None or profit.value > -doubt:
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

        found = super().conclude(sample, counterfactuals)
        if any(self.predicted_losses()):
            return found
        shown = losses(self.scenario, self.entrants, self.epoch_slots, shown_loss)
        return found._replace(findings=list(shown))

    def _wording(self) -> Wording:
        return Wording(self.scenario.measures, self.epoch_slots)
