"""`stress`, `reproduce` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

import bandmarket as bm
from bandmarket import options, terminal


def stress(
    scenario: options.ScenarioName,
    stresses: Annotated[
        list[str] | None,
        typer.Option("--stress", metavar="NAME", help="Only this stress; may be repeated."),
    ] = None,
    compare: Annotated[
        list[str] | None,
        typer.Option(
            "--compare", "--vary", metavar="KEY=A,B", help="The policies to set against each other."
        ),
    ] = None,
    metric: options.Metric = None,
    out: options.Journal = None,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.AllCores = None,
    scheduler: options.Scheduler = None,
    timeout: options.Timeout = None,
    plugins: options.Plugins = None,
    force: options.Afresh = False,
    all_rows: Annotated[
        bool, typer.Option("--all", help="Print every case, in place of the ranking.")
    ] = False,
    as_json: options.Json = False,
    explain: options.Explain = False,
) -> None:
    """Rank policies while the world departs from what they assume."""
    with options.resumable(out), terminal.working("Planning") as progress:
        loaded = options.load_scenario(scenario, settings, plugins, seed)
        keys = options.keys_set(settings)
        asked = {key: value for key, value in loaded.run if {"run", f"run.{key}"} & keys}
        result = bm.stress(
            loaded,
            stresses=stresses,
            compare=options.by_key("--compare", compare),
            metric=metric,
            run=asked,
            out=out,
            force=force,
            workers=workers,
            scheduler=scheduler,
            timeout=timeout,
            progress=progress.counter("Stressing"),
        )
    terminal.print_result(result, out, as_json, all_rows, explain)
    options.exit_if_failed(len(result.failures))


def reproduce(
    study: Annotated[
        str | None, typer.Argument(metavar="[STUDY]", help="A study or a paper; by default, all.")
    ] = None,
    out: options.Out = None,
    full: Annotated[bool, typer.Option("--full", help="Use the papers' sample sizes.")] = False,
    listing: Annotated[bool, typer.Option("--list", help="List the studies.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of random markets.")] = 1,
    workers: options.AllCores = None,
    scheduler: options.Scheduler = None,
    force: options.Afresh = False,
    as_json: options.Json = False,
) -> None:
    """Repeat the papers' numerical studies, and check their claims."""
    if listing:
        from bandmarket.studies.reproduce import STUDIES

        titles = {name: each.title for name, each in STUDIES.items()}
        return terminal.print_json(titles) if as_json else terminal.print_lists({"Studies": titles})
    with options.resumable(out), terminal.working("Starting") as progress:
        result = bm.reproduce(
            study,
            full=full,
            seed=seed,
            out=out,
            force=force,
            workers=workers,
            scheduler=scheduler,
            progress=progress.counter("Reproducing"),
        )
    if as_json:
        return terminal.print_json(result.to_dict())
    terminal.print_claims(result, out)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A saved run, sweep or the like.")],
    as_json: options.Json = False,
) -> None:
    """Make the report again, from saved results."""
    with terminal.working("Writing the report"):
        page = bm.report(folder)
    if as_json:
        terminal.print_json({"report": str(page)})
    else:
        terminal.say(f"Report: {page}")
