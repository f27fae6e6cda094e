"""`solve` and `run`."""

from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bandmarket as bm
from bandmarket import options, terminal
from bandmarket.simulator.errors import ScenarioError

if TYPE_CHECKING:
    from bandmarket.scenarios.scenario import Scenario

Workers = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Processes to use: one, or for many places one a core. The numbers stay."
    ),
]

_MANY_PLACES = 100  # for fewer, workers take longer to start than they save


def solve(
    scenario: options.ScenarioName,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: Workers = None,
    plugins: options.Plugins = None,
    out: options.Out = None,
    force: options.Force = False,
    all_rows: options.AllRows = False,
    as_json: options.Json = False,
    explain: options.Explain = False,
    scheduler: options.Scheduler = None,
    timeout: options.Timeout = None,
) -> None:
    """Work out what theory says."""
    with terminal.working("Solving") as progress:
        loaded = options.load_scenario(scenario, settings, plugins, seed)
        with _resumable(loaded, out):
            result = bm.solve(
                loaded,
                workers=_workers(loaded, workers, scheduler),
                progress=progress.counter("Simulating"),
                out=out,
                force=force,
                scheduler=scheduler,
                timeout=timeout,
            )
    terminal.print_result(result, out, as_json, all_rows, explain)


def run(
    scenario: options.ScenarioName,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: Workers = None,
    plugins: options.Plugins = None,
    out: options.Out = None,
    events: Annotated[
        bool, typer.Option("--events", help="Also save the first replication's events.csv.")
    ] = False,
    slots: Annotated[
        bool, typer.Option("--slots", help="Also save the first replication's slots.csv.")
    ] = False,
    force: options.Force = False,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 3 if theory and simulation differ.")
    ] = False,
    all_rows: options.AllRows = False,
    as_json: options.Json = False,
    explain: options.Explain = False,
    scheduler: options.Scheduler = None,
    timeout: options.Timeout = None,
) -> None:
    """Solve a scenario, simulate it, and compare the two."""
    if (events or slots) and not out:
        raise ScenarioError("--events and --slots write files, so they need --out DIR")
    with terminal.working("Solving") as progress, ExitStack() as files:
        loaded = options.load_scenario(scenario, settings, plugins, seed)
        if events or slots:
            loaded.check_one_place("a log of events or slots")
            options.check_out(out, bm.Result, force)
        logs: list[object] = []
        if out and events:
            logs.append(files.enter_context(bm.EventLog(out / "events.csv", force=force)))
        if out and slots:
            logs.append(files.enter_context(bm.SlotLog(out / "slots.csv", force=force)))
        with _resumable(loaded, out):
            result = bm.run(
                loaded,
                workers=_workers(loaded, workers, scheduler),
                observers=logs,
                progress=progress.counter("Simulating"),
                out=out,
                force=force,
                scheduler=scheduler,
                timeout=timeout,
            )
    terminal.print_result(result, out, as_json, all_rows, explain)
    if check and result.differs:
        raise typer.Exit(terminal.DIFFERS)


def _workers(scenario: "Scenario", asked: int | None, scheduler: str | None) -> int | None:
    places = scenario.many_places
    if asked is not None or scheduler or (places and len(places.file) >= _MANY_PLACES):
        return asked
    return 1


def _resumable(scenario: "Scenario", out: Path | None) -> AbstractContextManager[None]:
    return options.resumable(out) if scenario.many_places else nullcontext()
