"""A reference plan beside the chosen cut, in the same world: by theory, or else by simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bandmarket.markets.auctions.caveats import change
from bandmarket.markets.common.exhibits import Table
from bandmarket.markets.protocol import Estimate, Sample
from bandmarket.markets.tiered.inputs import fixed_at
from bandmarket.markets.tiered.schema import TieredKeys
from bandmarket.markets.tiered.sentences import cut
from bandmarket.policies.tiered import Partition
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.schema import members
from bandmarket.scenarios.words import interval, listed, number, who_enters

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
    values: Mapping[str, float] | None
    chosen: Mapping[str, float] | None

    @property
    def changes(self) -> dict[str, Any]:
        return {"regulator.policy": fixed_at(self.partition), "regulator.reference": None}

    def by_theory(self) -> list[Row]:
        values, chosen = self.values, self.chosen
        if values is None or chosen is None:
            return []
        return [Row(label, chosen[each[0]], values[each[0]]) for label, each in self._metrics()]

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

    def sentences(self, rows: Sequence[Row]) -> list[str]:
        entry = who_enters(len(self.entrants), len(members(self.scenario.operators)))
        opening = f"Under the reference plan ({cut(self.partition)}), {entry}"
        if not rows:
            return [f"{opening}. Only `run` can set it beside the chosen cut in this world."]
        used, income, _, *profits = rows
        gap = change(used.reference, used.chosen)
        if gain := used.gain:
            unclear = gain.low is None or gain.high is None or gain.low < 0 < gain.high
            gap = "too close to tell from the chosen cut's" if unclear else gap
            gap += f". Simulated in the same world, the gap is {interval(*gain, signed=True)}"
        told = [f"{each.label.removeprefix('Profit of ')} {_against(each)}" for each in profits]
        served = self.scenario.measures.in_bandwidth(used.reference)
        return [
            f"{opening} and utilization is {served}{', ' * bool(gap)}{gap}.",
            f"Per epoch, the reference plan's auction income is {_against(income)} under the "
            f"chosen cut. Profits are: {listed(told, _MOST_GROUPS_TOLD)}.",
        ]

    def table(self, rows: Sequence[Row]) -> Table:
        simulated = rows[0].gain is not None
        method = "Simulated in the same world, with paired 95% intervals" if simulated else "Theory"
        return Table(
            name="reference",
            title=f"The reference plan ({cut(self.partition)}) beside the chosen cut",
            caption=f"{method}. Utilization and welfare are per slot, and the rest per epoch."
            + self.scenario.measures.legend(epoch=self.scenario.lease),
            columns=["Measure", "Chosen", "Reference", "Difference"] + ["Low", "High"] * simulated,
            rows=[
                [row.label, row.chosen, row.reference, *(row.gain or [row.reference - row.chosen])]
                for row in rows
            ],
        )

    def _metrics(self) -> list[tuple[str, list[str]]]:
        """Each row's label, and the metrics of which it is the mean."""
        groups = cohorts(
            self.scenario, None, lambda name: (name in self.entrants, name in self.chosen_entrants)
        )
        return [
            ("Utilization", ["utilization"]),
            ("Auction income", ["auction_income"]),
            ("Welfare", ["welfare"]),
            *((f"Profit of {g.label}", [f"profit.{name}" for name in g.names]) for g in groups),
        ]


def _against(row: Row) -> str:
    return f"{number(row.reference)} against {number(row.chosen)}"
