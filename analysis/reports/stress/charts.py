"""A stress test's figures: a panel for each stress, with a line for each policy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bandmarket.analysis.experiments.stress.ranking import AS_WRITTEN
from bandmarket.analysis.reports.stress.reading import Reading
from bandmarket.markets.common.exhibits import Figure, Line, Panel
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import uncapitalised

_FAR = 0.1
"""A policy that differs by more than this share would flatten the figure of differences."""
_IN_PERCENT = {"regret": "Regret (%)", "differences": "Difference (%)"}
"""The figures that are scaled by each case's largest mean, and their axes' labels."""


@dataclass(frozen=True)
class Charts:
    reading: Reading

    def figures(self, baseline: Mapping[str, Any] | None) -> list[Figure]:
        gaps = ""
        if self._fallen_worlds:
            gaps = " A line has no point where every policy collapses."
        return [
            *self._differences(baseline),
            self._figure(
                "regret",
                "Regret as each stress rises",
                "How far each policy falls short of the best one tried, with paired 95% intervals. "
                "The scale is logarithmic above 0.1%. Widths differ so that equal lines show."
                + gaps,
                ("regret", "regret_low", "regret_high"),
            ),
            self._figure(
                "means",
                f"{self.reading.measure.title} as each stress rises",
                f"Means with 95% intervals; {self.reading.better} is better.",
                ("mean", "low", "high"),
            ),
        ]

    @cached_property
    def _fallen_worlds(self) -> set[str]:
        """Those in which every policy collapses, where no regret would look like a recovery."""
        standing = {row["world"] for row in self.reading.rows if not row.get("collapsed")}
        return {row["world"] for row in self.reading.rows} - standing

    def _differences(self, baseline: Mapping[str, Any] | None) -> list[Figure]:
        if not baseline:  # saved without them
            return []
        policy = self.reading.names[baseline["policy"]]
        which = "the scenario's own policy" if baseline["as_written"] else "the first compared"
        calm = [row for row in self.reading.rows if row["stress"] == AS_WRITTEN]
        reach = _FAR * max(abs(row["mean"]) for row in calm)
        far = [row["policy"] for row in calm if abs(row["difference"]) > reach]
        if len(calm) - len(far) < 2:
            far = []
        metric = uncapitalised(self.reading.measure.title)
        left_out = ""
        if far:
            names = ", ".join(f"'{self.reading.names[each]}'" for each in far)
            left_out = f" Left out, for being over {_FAR:.0%} away with no stress: {names}."
        return [
            self._figure(
                "differences",
                f"Differences from '{policy}', {which}",
                f"Each policy's {metric} less that of '{policy}' on the same draws, as a share "
                "of the case's largest mean, with paired 95% intervals; "
                f"{self.reading.better} is better. Widths differ so that equal lines show."
                + left_out,
                ("difference", "difference_low", "difference_high"),
                far,
            )
        ]

    def _path(self, policy: str, stress: str) -> list[Mapping[str, Any]]:
        """A policy's rows, from no stress to the stress's highest level."""
        return [
            r
            for r in self.reading.rows
            if r["policy"] == policy and r["stress"] in (AS_WRITTEN, stress)
        ]

    def _figure(
        self,
        name: str,
        title: str,
        caption: str,
        fields: tuple[str, str, str],
        without: Sequence[str] = (),
    ) -> Figure:
        panels = []
        policies = [
            each["policy"] for each in self.reading.policies if each["policy"] not in without
        ]
        results = pd.DataFrame(self.reading.rows)
        scales = results["mean"].abs().groupby(results["world"]).max().replace(0, 1)
        for stress, told in self.reading.stresses.items():
            lines = []
            in_percent = self.reading.is_in_percent(stress)
            stretch = 100 if in_percent else 1
            for rank, policy in enumerate(policies):
                rows = self._path(policy, stress)
                values = np.array([[row[field] for row in rows] for field in fields], float)
                if name in _IN_PERCENT:
                    values = 100 * values / [scales[row["world"]] for row in rows]
                else:
                    values = self.reading.scale.factor * values
                if name == "regret":
                    fallen = [row["world"] in self._fallen_worlds for row in rows]
                    values = np.where(fallen, np.nan, values.clip(0))
                lines.append(
                    Line(
                        label=self.reading.names[policy],
                        x=stretch * np.array([told["calm"], *(row["level"] for row in rows[1:])]),
                        y=values[0],
                        low=values[1],
                        high=values[2],
                        style="marked",
                        weight=0.7 * 4 ** (1 - rank / max(len(policies) - 1, 1)),
                    )
                )
            panels.append(
                Panel(
                    layers=lines,
                    title=stress.replace("-", " ").capitalize(),
                    x_label=labelled(told["axis"], "%" if in_percent else ""),
                    y_label=_IN_PERCENT.get(name, self.reading.heading),
                    y_scale="symlog" if name == "regret" else "linear",
                )
            )
        return Figure(name=name, title=title, caption=caption, panels=panels, columns=2)
