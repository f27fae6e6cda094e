"""`sweep` and `compare`."""

from typing import Annotated

import typer

import bandmarket as bm
from bandmarket import options, terminal

Draws = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=LAW", help="Draw a field at random, as in operators.*.mean=+-20%."),
]
SolveOnly = Annotated[bool, typer.Option("--solve-only", help="Do not simulate.")]


def sweep(
    scenario: options.ScenarioName,
    vary: options.Vary = None,
    draw: Draws = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="How many markets to draw; 100 by default.")
    ] = None,
    metric: options.Metric = None,
    solve_only: SolveOnly = False,
    out: options.Journal = None,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.AllCores = None,
    scheduler: options.Scheduler = None,
    timeout: options.Timeout = None,
    plugins: options.Plugins = None,
    force: options.Afresh = False,
    all_rows: options.AllRows = False,
    as_json: options.Json = False,
    explain: options.Explain = False,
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
    terminal.print_result(result, out, as_json, all_rows, explain)
    options.exit_if_failed(len(result.failures))


def compare(
    scenarios: Annotated[
        list[str],
        typer.Argument(metavar="SCENARIO...", help="One to vary, or one for each option."),
    ],
    vary: options.Vary = None,
    draw: Draws = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="How many markets to draw; 200 by default.")
    ] = None,
    metric: options.Metric = None,
    margin: Annotated[
        str, typer.Option(metavar="PERCENT", help="Options this near the leader count as tied.")
    ] = "0.5%",
    solve_only: SolveOnly = False,
    out: options.Journal = None,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.AllCores = None,
    scheduler: options.Scheduler = None,
    timeout: options.Timeout = None,
    plugins: options.Plugins = None,
    force: options.Afresh = False,
    all_rows: options.AllRows = False,
    as_json: options.Json = False,
    explain: options.Explain = False,
) -> None:
    """Set options against each other, on the same draws of what is uncertain."""
    with options.resumable(out), terminal.working("Starting") as progress:
        loaded = options.load_scenarios(scenarios, settings, plugins)
        replications = None
        if "run.replications" in options.keys_set(settings):
            replications = next(iter(loaded.values())).run.replications
        result = bm.compare(
            loaded,
            options.by_key("--vary", vary),
            draw=options.by_key("--draw", draw),
            samples=samples,
            metric=metric,
            margin=margin,
            simulate=not solve_only,
            replications=replications,
            seed=seed,
            out=out,
            force=force,
            workers=workers,
            scheduler=scheduler,
            timeout=timeout,
            progress=progress.counter("Comparing"),
        )
    terminal.print_result(result, out, as_json, all_rows, explain)
    options.exit_if_failed(len(result.failures))
