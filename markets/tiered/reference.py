"""A reference plan beside the chosen cut, in the same world: by theory, or else by simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bandmarket.markets.common.exhibits import Table
from bandmarket.markets.common.wording import Wording
from bandmarket.markets.findings import Finding, note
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

    def findings(self, rows: Sequence[Row]) -> list[Finding]:
        plan = reference_plan(
            **self.partition._asdict(),
            entrants=len(self.entrants),
            operators=len(members(self.scenario.operators)),
            utilization=rows[0].reference if rows else None,
            chosen=rows[0].chosen if rows else None,
            gain=rows[0].gain if rows else None,
        )
        if not rows:
            return [plan]
        _, income, _, *profits = rows
        lease = self.scenario.lease
        money = reference_money(
            income=(income.reference / lease, income.chosen / lease),
            profits={
                group.label: (row.reference / lease, row.chosen / lease)
                for group, row in zip(self._groups(), profits, strict=True)
            },
        )
        return [plan, money]

    def table(self, rows: Sequence[Row]) -> Table:
        simulated = rows[0].gain is not None
        method = "Simulated in the same world, with paired 95% intervals" if simulated else "Theory"
        columns = ["Measure", "Chosen", "Reference", "Difference"]
        if simulated:
            columns += ["Low", "High"]
        return Table(
            name="reference",
            title=f"The reference plan ({cut(self.partition)}) beside the chosen cut",
            caption=f"{method}. Utilization and welfare are per slot, and the rest per epoch."
            + self.scenario.measures.legend(epoch=self.scenario.lease),
            columns=columns,
            rows=[
                [row.label, row.chosen, row.reference, *(row.gain or [row.reference - row.chosen])]
                for row in rows
            ],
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


@note("reference-plan")
def reference_plan(
    say: Wording,
    *,
    channels: int,
    licensed: int,
    entrants: int,
    operators: int,
    utilization: float | None,
    chosen: float | None,
    gain: Estimate | None,
) -> str:
    plan = cut(Partition(channels, licensed))
    opening = f"Under the reference plan ({plan}), {who_enters(entrants, operators)}"
    if utilization is None or chosen is None:
        return f"{opening}. Only `run` can set it beside the chosen cut in this world."
    text = f"{opening} and utilization is {say.units.in_bandwidth(utilization)}"
    gap = change(utilization, chosen)
    if gain and not gain.is_clear:
        gap = "too close to tell from the chosen cut's"
    if gap:
        text += f", {gap}"
    if gain:
        text += f". Simulated in the same world, the gap is {interval(*gain, signed=True)}"
    return f"{text}."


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
        f"The reference plan's auction income is {against(income)} {unit} under the "
        f"chosen cut. Profits are: {listed(told, _MOST_GROUPS_TOLD)}."
    )
