"""A reference plan beside the chosen cut, in the same world: by theory, or else by simulation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bandmarket.markets.common.exhibits import Table
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, note
from bandmarket.markets.measures import MetricMeasure
from bandmarket.markets.protocol import Estimate, Sample
from bandmarket.markets.tiered.findings import cut
from bandmarket.markets.tiered.inputs import fixed_at
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.policies.tiered import Partition
from bandmarket.scenarios.groups import Cohort, cohorts
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import change, interval, listed, number, who_enters

_MOST_GROUPS_TOLD = 6


@dataclass(frozen=True)
class Row:
    label: str
    chosen: float
    reference: float
    gain: Estimate | None = None
    """Reference less chosen, paired, where they are simulated."""


@dataclass(frozen=True)
class Reference:
    """`values` and `chosen` have theory's metrics under each plan, if it covers this world."""

    scenario: TieredKeys
    partition: Partition
    entrants: Sequence[str]
    chosen_entrants: Sequence[str]
    values: Mapping[str, float] | None = None
    chosen: Mapping[str, float] | None = None

    @property
    def changes(self) -> dict[str, Any]:
        return {"regulator.policy": fixed_at(self.partition), "regulator.reference": None}

    def by_theory(self) -> list[Row]:
        if self.values is None or self.chosen is None:
            return []
        return [
            Row(label, self.chosen[names[0]], self.values[names[0]])
            for label, names in self._metrics()
        ]

    def by_simulation(self, chosen: Sample, reference: Sample) -> list[Row]:
        return [
            Row(
                label,
                chosen.estimate(*each).mean,
                reference.estimate(*each).mean,
                reference.gain_over(chosen, *each),
            )
            for label, each in self._metrics()
        ]

    def solution(self, sample: Sample | None = None) -> dict[str, Any]:
        """Its figures are None until it is simulated, where theory has none."""
        names = [name for _, each in self._metrics() for name in each]
        figures: dict[str, float | None] = dict.fromkeys(names)
        if sample:
            figures = {name: sample.estimate(name).mean for name in names}
        elif self.values:
            figures = {name: self.values[name] for name in names}
        return {**self.partition._asdict(), "entrants": list(self.entrants), **figures}

    def sentence(self, rows: Sequence[Row]) -> str:
        """For the answer. There are no `rows` where only a simulation could give them."""
        opening = f"The reference plan ({cut(self.partition)})"
        if not rows:
            return f"{opening} can be set beside it only by simulation."
        used = rows[0]
        text = f"{opening} gives {self.scenario.measures.in_bandwidth(used.reference)}"
        gap = change(used.reference, used.chosen)
        if used.gain and not used.gain.is_clear:
            gap = "too close to tell apart"
        if gap:
            text += f", {gap}"
        if len(self.entrants) != len(self.chosen_entrants):
            text += f", as {who_enters(len(self.entrants), len(members(self.scenario.operators)))}"
        return f"{text}."

    def findings(self, rows: Sequence[Row]) -> Iterator[Finding]:
        used, income, _, *profits = rows
        if used.gain:
            yield reference_gap(gain=used.gain)
        lease = self.scenario.lease
        yield reference_money(
            income=(income.reference / lease, income.chosen / lease),
            profits={
                group.label: (row.reference / lease, row.chosen / lease)
                for group, row in zip(self._groups(), profits, strict=True)
            },
        )

    def table(self, rows: Sequence[Row], measures: Mapping[str, MetricMeasure]) -> Table:
        simulated = rows[0].gain is not None
        method = "Simulated in the same world, with paired 95% intervals" if simulated else "Theory"
        columns = ["Measure", "Unit", "Chosen", "Reference", "Difference"]
        if simulated:
            columns += ["Low", "High"]
        say = Wording(self.scenario.measures)
        lines = []
        for row, (_, names) in zip(rows, self._metrics(), strict=True):
            factor, unit = say.scale(measures[names[0]])
            figures = [row.chosen, row.reference, *(row.gain or [row.reference - row.chosen])]
            lines.append([row.label, unit, *(each and factor * each for each in figures)])
        return Table(
            name="reference",
            title=f"The reference plan ({cut(self.partition)}) beside the chosen one",
            caption=f"{method}.",
            columns=columns,
            rows=lines,
        )

    def _groups(self) -> list[Cohort]:
        def entry(name: str) -> tuple[bool, bool]:
            return name in self.entrants, name in self.chosen_entrants

        return cohorts(self.scenario, None, entry)

    def _metrics(self) -> list[tuple[str, list[str]]]:
        """Each row's label, and the metrics of which it is the mean."""
        rows = [
            ("Utilization", ["utilization"]),
            ("Auction income", ["auction_income"]),
            ("Welfare", ["welfare"]),
        ]
        for group in self._groups():
            rows.append((f"Profit of {group.label}", [f"profit.{name}" for name in group.names]))
        return rows


@note("reference-gap")
def reference_gap(say: Wording, *, gain: Estimate) -> str:
    gap = interval(*gain, signed=True)
    return f"Simulated in the same world, the reference plan changes utilization by {gap}."


@note("reference-money")
def reference_money(
    say: Wording, *, income: Sequence[float], profits: Mapping[str, Sequence[float]]
) -> str:
    """Each pair is under the reference plan, and then under the chosen one."""
    factor, unit = say.money_scale

    def against(pair: Sequence[float]) -> str:
        return " against ".join(number(factor * each) for each in pair)

    told = [f"{label} {against(pair)}" for label, pair in profits.items()]
    return (
        f"Under the reference plan and the chosen one ({unit}), auction income is "
        f"{against(income)}. Profits are: {listed(told, _MOST_GROUPS_TOLD)}."
    )
