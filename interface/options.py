"""The arguments and options that several commands share."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bandmarket as bm
from bandmarket import terminal
from bandmarket.simulator.errors import ScenarioError

if TYPE_CHECKING:
    from bandmarket.analysis.reports.pages import Storable
    from bandmarket.scenarios.scenario import Scenario

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A bundled name, or a TOML or JSON file.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a field, as in run.epochs=100."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", metavar="FILE.py", help="Load your own policies or markets from a file."
    ),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Use this seed, not the scenario's.")]
Workers = Annotated[int, typer.Option(metavar="N", help="Processes to use; the numbers stay.")]
AllCores = Annotated[
    int | None, typer.Option(metavar="N", help="Processes to use; by default, one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
]
Timeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Give up a point that takes longer.")
]
Vary = Annotated[
    list[str] | None, typer.Option(metavar="KEY=VALUES", help="Values: a,b,c or low:high:count.")
]
Metric = Annotated[str | None, typer.Option(metavar="NAME", help="What to judge by.")]
Journal = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Store points there, and resume from it.")
]
Afresh = Annotated[bool, typer.Option("--force", help="Start afresh in DIR.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Save the result and its report.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite files that are already there.")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Explain = Annotated[
    bool, typer.Option("--explain", help="Also print the other tables, every warning and note.")
]
AllRows = Annotated[bool, typer.Option("--all", help="Print every row of a long table.")]


def load_scenario(
    name: str, settings: list[str] | None, plugins: list[Path] | None, seed: int | None = None
) -> Scenario:
    from bandmarket.scenarios.overrides import parse_setting

    for plugin in plugins or []:
        bm.load_plugin(plugin)
    changes = dict(map(parse_setting, settings or []))
    if seed is not None:
        changes["run.seed"] = seed
    return bm.load(name, changes)


def load_scenarios(
    names: list[str], settings: list[str] | None, plugins: list[Path] | None
) -> dict[str, Scenario]:
    """Each by its label in a comparison."""
    from bandmarket.analysis.experiments.compare.options import labels_of

    for plugin in plugins or []:
        bm.load_plugin(plugin)
    loaded = [load_scenario(name, settings, plugins=None) for name in names]
    return dict(zip(labels_of(names), loaded, strict=True))


def check_out(out: Path | None, kind: type[Storable], force: bool) -> None:
    """Refuse, before any work, a folder in which a result of `kind` could not be saved."""
    from bandmarket.analysis.reports.storage import check_free

    if out:
        check_free(out, kind.file_names, force)


def keys_set(settings: list[str] | None) -> set[str]:
    """The keys that `--set` names."""
    return {each.partition("=")[0].strip() for each in settings or []}


def exit_if_failed(failures: int) -> None:
    if failures:
        raise typer.Exit(terminal.POINTS_FAILED)


def by_key(option: str, given: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given or []:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise ScenarioError(f"{option} {text}: write KEY=VALUES, as in channels=1,2,3")
        if key in found:
            raise ScenarioError(f"{option} {key}: is given twice; put all its values in one")
        found[key] = values
    return found


@contextmanager
def resumable(out: Path | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        kept = f" Finished points are in {out}; the same command goes on from there." if out else ""
        terminal.warn(f"Stopped.{kept}")
        raise typer.Exit(terminal.INTERRUPTED) from None
