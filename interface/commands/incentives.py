"""`incentives`."""

from pathlib import Path
from typing import Annotated

import typer

import bandmarket as bm
from bandmarket import options, terminal


def incentives(
    scenario: options.ScenarioName,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the result there, and resume from it.")
    ] = None,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.AllCores = None,
    scheduler: options.Scheduler = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Give up an agent that takes longer.")
    ] = None,
    plugins: options.Plugins = None,
    force: options.Afresh = False,
    all_rows: options.AllRows = False,
    as_json: options.Json = False,
    explain: options.Explain = False,
) -> None:
    """Find what each agent could gain by acting otherwise."""
    with options.resumable(out), terminal.working("Solving") as progress:
        result = bm.incentives(
            options.load_scenario(scenario, settings, plugins, seed),
            out=out,
            force=force,
            workers=workers,
            scheduler=scheduler,
            timeout=timeout,
            progress=progress.counter("Trying deviations"),
        )
    terminal.print_result(result, out, as_json, all_rows, explain)
    options.exit_if_failed(len(result.failures))
