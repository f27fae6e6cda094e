"""What a study is, and the bench on which it runs its sweeps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.experiments.sweeps.grid import Extras, Grid, Setup
from bandmarket.analysis.experiments.sweeps.sweep import sweep_grid
from bandmarket.analysis.reports.claims import Claim
from bandmarket.markets.common.exhibits import Panel
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import BandmarketError

Axes = Mapping[str, Sequence[object]]
Point = Mapping[str, Any]
"""A value for each of a sweep's axes."""
Changes = dict[str, Any]
"""What a point sets in its scenario."""
Evidence = Iterator[Claim | Panel | pd.DataFrame]
"""A study's claims, the panels of its figure, and the rows of its table."""


@dataclass(frozen=True)
class Bench:
    full: bool
    seed: int
    execution: Execution
    folder: Path | None
    force: bool

    def size(self, small: int, full: int) -> int:
        return full if self.full else small

    def sweep(
        self,
        scenario: Scenario,
        axes: Axes,
        *,
        setup: Setup | None = None,
        measure: Extras | None = None,
        samples: int = 1,
        simulate: bool = False,
        name: str = "sweep",
    ) -> pd.DataFrame:
        """A row for each point, with its settings, solution, measures and metrics as columns."""
        seeded = scenario.replace(run={"seed": self.seed})
        grid = Grid(seeded, axes, samples=samples, simulate=simulate, setup=setup, extras=measure)
        folder = self.folder / name if self.folder else None
        swept = sweep_grid(grid, self.execution, folder, self.force)
        if len(swept.failures):
            raise BandmarketError(f"a point of a study failed: {swept.failures['error'].iloc[0]}")
        values = "simulated" if simulate else "analytic"
        metrics = swept.results.pivot(index="point", columns="metric", values=values)
        points = swept.points.rename(columns=lambda column: column.removeprefix("solution."))
        points = points.loc[:, ~points.columns.duplicated()].join(metrics, on="point")
        return points if "sample" in points else points.assign(sample=0)


@dataclass(frozen=True)
class Study:
    title: str
    evidence: Callable[[Bench], Evidence]
    """Its docstring is the figure's caption."""
    columns: int = 2
