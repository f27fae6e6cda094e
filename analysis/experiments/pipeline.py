"""Running an experiment, or what is left of one."""

import math
import os
import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from bandmarket.agents.checked_policy import describe
from bandmarket.analysis.execution.execution import Execution
from bandmarket.analysis.execution.job_pool import Progress
from bandmarket.analysis.experiments import journal
from bandmarket.analysis.experiments.axes import cell
from bandmarket.analysis.experiments.design import Design
from bandmarket.analysis.experiments.outcomes import Outcomes
from bandmarket.analysis.experiments.records import Record
from bandmarket.analysis.experiments.varying import combination
from bandmarket.simulator.errors import BandmarketError, ScenarioError


def folder_of(out: str | os.PathLike[str] | None, names: Iterable[str], force: bool) -> Path | None:
    """The folder `out`, once it is known that the files `names` can be written there."""
    if out is None:
        return None
    folder = Path(out).expanduser()
    journal.check_free(folder, names, force)
    return folder


def carry_out(
    design: Design,
    execution: Execution,
    *,
    folder: Path | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Outcomes:
    """Work out every point that the journal in `folder` lacks. One that failed is tried again."""
    manifest = design.manifest()
    tell = progress or (lambda done, total: None)
    with ExitStack() as stack:
        place = folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(journal.claimed(place, manifest, design.scenario, force))
        before = Outcomes.read(place)
        done = {record["point"] for _, record in before.finished()}
        left = [number for number in range(before.size) if number not in done]
        tell(len(done), before.size)
        append = stack.enter_context(journal.appending(place))
        records = stack.enter_context(closing(_records(design, before, left, execution)))
        for count, record in enumerate(records, len(done) + 1):
            append(record)
            tell(count, before.size)
        return Outcomes.read(place)


def _records(
    design: Design, table: Outcomes, numbers: Sequence[int], execution: Execution
) -> Generator[Record, None, None]:
    under_way: dict[int, Record] = {}

    def jobs() -> Iterator[tuple[int, Callable[[], Record]]]:
        for number in numbers:
            point = table.point(number)
            settings = combination(table.manifest["axes"], point.option)
            under_way[number] = {"point": number, "sample": point.case, "settings": settings}
            try:
                task = design.task(point)
            except BandmarketError as error:
                yield number, partial(_refuse, str(error))
            else:
                under_way[number]["drawn"] = {key: cell(each) for key, each in task.drawn.items()}
                yield number, task.job

    if not numbers:
        return
    with closing(execution.finish(jobs())) as finished:
        for number, outcome in finished:
            record = under_way.pop(number)
            if not isinstance(outcome, BaseException):
                yield record | _finite(outcome)
                continue
            yield record | {"error": _cause(outcome)}
            if design.is_essential(table.point(number)):
                raise outcome


def _refuse(problem: str) -> NoReturn:
    raise ScenarioError(problem)


def _cause(error: BaseException) -> str:
    return str(error) if hasattr(error, "__notes__") else describe(error)


def _finite(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, Mapping):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
