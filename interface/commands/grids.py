"""`sweep` and `compare`."""

from pathlib import Path
from typing import Annotated

import typer

import bandmarket as bm
from bandmarket import options, terminal

Vary = Annotated[
    list[str] | None, typer.Option(metavar="KEY=VALUES", help="Values: a,b,c or low:high:count.")
]
Draws = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=LAW", help="Draw a field at random, as in operators.*.mean=+-20%."),
]
SolveOnly = Annotated[bool, typer.Option("--solve-only", help="Do not simulate.")]
Journal = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Store points there, and resume from it.")
]
Timeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Give up a point that takes longer.")
]
Afresh = Annotated[bool, typer.Option("--force", help="Start afresh in DIR.")]


def sweep(
    scenario: options.ScenarioName,
    vary: Vary = None,
    draw: Draws = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="How many markets to draw; 100 by default.")
    ] = None,
    metric: Annotated[str | None, typer.Option(metavar="NAME", help="What to judge by.")] = None,
    solve_only: SolveOnly = False,
    out: Journal = None,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.AllCores = None,
    scheduler: options.Scheduler = None,
    timeout: Timeout = None,
    plugins: options.Plugins = None,
    force: Afresh = False,
    all_rows: options.AllRows = False,
    as_json: options.Json = False,
) -> None:
    """Run a scenario over a grid of settings, or over random markets."""
    with options.resumable(out), terminal.working("Starting") as progress:
        result = bm.sweep(
            options.load_scenario(scenario, settings, plugins, seed),
            options.by_key("--vary", vary),
            draw=options.by_key("--draw", draw),
            samples=samples,
            simulate=not solve_only,
            out=out,
            force=force,
            workers=workers,
            scheduler=scheduler,
            timeout=timeout,
            progress=progress.counter("Sweeping"),
            metric=metric,
        )
    terminal.print_result(result, out, as_json, all_rows)
    if len(result.failures):
        raise typer.Exit(terminal.POINTS_FAILED)


def compare(
    scenarios: Annotated[
        list[str],
        typer.Argument(metavar="SCENARIO...", help="One to vary, or one for each option."),
    ],
    vary: Vary = None,
    draw: Draws = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="How many markets to draw; 200 by default.")
    ] = None,
    metric: Annotated[str, typer.Option(metavar="NAME", help="What to judge by.")] = "utilization",
    solve_only: SolveOnly = False,
    out: Journal = None,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.AllCores = None,
    scheduler: options.Scheduler = None,
    timeout: Timeout = None,
    plugins: options.Plugins = None,
    force: Afresh = False,
    all_rows: options.AllRows = False,
    as_json: options.Json = False,
) -> None:
    """Set options against each other, on the same draws of what is uncertain."""
    with options.resumable(out), terminal.working("Starting") as progress:
        loaded = options.load_scenarios(scenarios, settings, plugins)
        asked = "run.replications" in (each.partition("=")[0].strip() for each in settings or [])
        result = bm.compare(
            loaded,
            options.by_key("--vary", vary),
            draw=options.by_key("--draw", draw),
            samples=samples,
            metric=metric,
            simulate=not solve_only,
            replications=next(iter(loaded.values())).run.replications if asked else None,
            seed=seed,
            out=out,
            force=force,
            workers=workers,
            scheduler=scheduler,
            timeout=timeout,
            progress=progress.counter("Comparing"),
        )
    terminal.print_result(result, out, as_json, all_rows)
    if len(result.failures):
        raise typer.Exit(terminal.POINTS_FAILED)
