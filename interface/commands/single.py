"""`solve` and `run`."""

from contextlib import ExitStack
from typing import Annotated

import typer

import bandmarket as bm
from bandmarket import options, terminal
from bandmarket.simulator.errors import ScenarioError


def solve(
    scenario: options.ScenarioName,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.Workers = 1,
    plugins: options.Plugins = None,
    out: options.Out = None,
    force: options.Force = False,
    all_rows: options.AllRows = False,
    as_json: options.Json = False,
    explain: options.Explain = False,
) -> None:
    """Work out what theory says."""
    with terminal.working("Solving") as progress:
        loaded = options.load_scenario(scenario, settings, plugins, seed)
        options.check_out(out, bm.Result, force)
        result = bm.solve(loaded, workers=workers, progress=progress.counter("Simulating"))
        progress.describe("Writing the report")
        if out:
            result.save(out, force=force)
    terminal.print_result(result, out, as_json, all_rows, explain)


def run(
    scenario: options.ScenarioName,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.Workers = 1,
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
) -> None:
    """Solve a scenario, simulate it, and compare the two."""
    if (events or slots) and not out:
        raise ScenarioError("--events and --slots write files, so they need --out DIR")
    with terminal.working("Solving") as progress, ExitStack() as files:
        loaded = options.load_scenario(scenario, settings, plugins, seed)
        options.check_out(out, bm.Result, force)
        logs: list[object] = []
        if out and events:
            logs.append(files.enter_context(bm.EventLog(out / "events.csv", force=force)))
        if out and slots:
            logs.append(files.enter_context(bm.SlotLog(out / "slots.csv", force=force)))
        result = bm.run(
            loaded, workers=workers, observers=logs, progress=progress.counter("Simulating")
        )
        progress.describe("Writing the report")
        if out:
            result.save(out, force=force)
    terminal.print_result(result, out, as_json, all_rows, explain)
    if check and result.differs:
        raise typer.Exit(terminal.DIFFERS)
