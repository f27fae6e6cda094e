"""The work on many places comes in stages. Each is a design, and depends on those before it."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Self

from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.experiments import journal
from bandmarket.analysis.experiments.design import OPTION, Design, Point, Task, manifest_of
from bandmarket.analysis.experiments.digests import digest, digests_of
from bandmarket.analysis.experiments.pipeline import carry_out
from bandmarket.analysis.experiments.records import Record
from bandmarket.analysis.reports import storage
from bandmarket.scenarios.country import Country
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import BandmarketError, PolicyError, ScenarioError
from bandmarket.simulator.progress import steps

JOURNALS = ".places-journals"
"""The folder of unfinished work. It goes once the result is saved."""

Job = Callable[[Scenario, int], Record]
"""The work in one place, from its scenario and the number of its kind. It must pickle."""


@dataclass(frozen=True)
class Stage(Design):
    """Its cases are kinds of place, and each meets the same job."""

    scenario: Scenario
    markets: Sequence[Scenario]
    titles: Sequence[str]
    kinds: Sequence[int]
    job: Job
    inputs: object
    """What the job's numbers depend on, besides the place."""

    def manifest(self) -> dict[str, Any]:
        return manifest_of(
            kind="places",
            axes={},
            cases=len(self.kinds),
            simulate=False,
            digests={"stage of work": digest([list(self.kinds), self.inputs])},
        )

    def task(self, point: Point) -> Task:
        kind = self.kinds[point.case]
        return Task(partial(_work, self.job, self.markets[kind], kind, self.titles[point.case]))

    def is_essential(self, point: Point) -> bool:
        return True


def _work(job: Job, market: Scenario, kind: int, title: str) -> Record:
    try:
        return {"measures": {}, "metrics": {}} | job(market, kind)
    except BandmarketError as error:
        kind_of_error = PolicyError if isinstance(error, PolicyError) else ScenarioError
        raise kind_of_error(f"in {title}: {error}") from error


@dataclass(frozen=True)
class Desk:
    """Who does the work, and where its journals are kept."""

    execution: Execution
    folder: Path

    def within(self, name: str) -> Self:
        return replace(self, folder=self.folder / name)

    def work_out(
        self, words: str, country: Country, kinds: Sequence[int], job: Job, inputs: object
    ) -> list[Record]:
        """The record of each of `kinds`. The `words` tell a user what is being done."""
        stage = Stage(
            scenario=country.written,
            markets=country.markets,
            titles=[country.title(kind) for kind in kinds],
            kinds=kinds,
            job=job,
            inputs=inputs,
        )
        folder = self.folder / digest(stage.manifest())
        counter = steps(words, kinds)
        counted = 0

        def count(done: int, total: int) -> None:
            nonlocal counted
            counted += len(list(islice(counter, done + 1 - counted)))

        return list(carry_out(stage, self.execution, folder=folder, progress=count).records())


@contextmanager
def desk_for(
    options: Mapping[str, Country],
    execution: Execution,
    out: str | os.PathLike[str] | None,
    file_names: Sequence[str],
    force: bool,
) -> Iterator[Desk]:
    """Work that stopped in `out` goes on from there, unless `force` starts it afresh.

    The caller saves its result, of `file_names`, before it leaves.
    """
    with ExitStack() as stack:
        if out is None:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()), JOURNALS)
        else:
            folder = Path(out).expanduser() / JOURNALS
            is_resumed = (folder / journal.MANIFEST).exists()
            storage.check_free(folder.parent, file_names, force or is_resumed)
        countries = list(options.values())
        manifest = manifest_of(
            kind="places",
            axes={OPTION: list(options)},
            cases=countries[0].kinds,
            simulate=False,
            digests=digests_of([each.scenario for each in countries]),
        )
        with journal.claimed(folder, manifest, countries[0].written, force):
            if force:
                shutil.rmtree(folder / "stages", ignore_errors=True)
            yield Desk(execution, folder / "stages")
        shutil.rmtree(folder, ignore_errors=True)
