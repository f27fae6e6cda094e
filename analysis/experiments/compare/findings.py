"""What qualifies a comparison's answer, and which of it goes with the decision."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from bandmarket.analysis.experiments.compare.draws import Draws
from bandmarket.analysis.experiments.merging import doubting, merged
from bandmarket.analysis.reports import experiment_words
from bandmarket.analysis.reports.compare import memo
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, ranked, warnings_in

_MOST_NOTES = 5
_MOST_WARNINGS = 2


@dataclass(frozen=True)
class Findings:
    """All are worded, with money per slot or per year, so that leases of any length compare."""

    draws: Draws
    direction: list[Finding]
    """That the metric's direction is assumed, if it is."""
    of_draws: list[Finding]
    """Who gains, which inputs matter, and what the regulator chose."""
    by_option: dict[str, list[Finding]]
    """What `solve` finds of each option on its central estimates, the best option first."""
    of_method: list[Finding]

    @classmethod
    def of(cls, draws: Draws, replications: int, warnings: Sequence[str]) -> Self:
        def worded(findings: Sequence[Finding]) -> list[Finding]:
            return [each.worded(Wording(draws.units)) for each in findings]

        by_option = {}
        for place in draws.order:
            label = draws.labels[place]
            plan = draws.solved[label].plan
            found = plan.all_findings()
            if plan.entrant_names is not None and not plan.entrant_names:
                found.insert(0, memo.empty_option())
            by_option[label] = worded(found)
        of_draws = [
            *memo.who_gains(draws),
            *memo.what_matters(draws),
            *experiment_words.of_distant_draws(warnings),
            *memo.what_is_chosen(draws),
        ]
        of_method = [
            *memo.how_it_was_done(draws, replications),
            *experiment_words.of_scenario(draws.solved[draws.labels[0]].written),
        ]
        return cls(
            draws=draws,
            direction=worded(experiment_words.of_direction(draws.metric, draws.measure)),
            of_draws=worded(of_draws),
            by_option=by_option,
            of_method=worded(of_method),
        )

    def ranked(self) -> list[Finding]:
        return ranked([*self.direction, *self.of_draws, *merged(self.by_option), *self.of_method])

    def with_decision(self) -> list[str]:
        """What makes the ranking misleading, or any of its leaders empty or fragile."""
        told = [each.text for each in self.direction]
        if all(each["empty_share"] == 1 for each in self.draws.options):
            return told
        labels = self.draws.labels
        doubts = doubting(merged(self.by_option), self.draws.measure)
        of_leaders = merged({label: self.by_option[label] for label in self.draws.leaders})
        kind = self.draws.measure.kind
        warnings = [each for each in warnings_in(of_leaders) if kind not in each.doubts]
        told += memo.under_options(doubts, labels)
        return told + memo.under_options(warnings, labels)[:_MOST_WARNINGS]

    def notes(self) -> list[str]:
        of_options = ranked(merged(self.by_option))
        return [
            *(each.text for each in self.of_draws),
            *memo.under_options(of_options, self.draws.labels, advised=True)[:_MOST_NOTES],
            *(each.text for each in self.of_method),
        ]
