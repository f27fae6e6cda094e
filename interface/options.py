"""The arguments and options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bandmarket as bm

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
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Save the result and its report.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite files that are already there.")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
AllRows = Annotated[bool, typer.Option("--all", help="Print every row of a long table.")]


def load_scenario(
    name: str, settings: list[str] | None, plugins: list[Path] | None, seed: int | None = None
) -> Scenario:
    from bandmarket.scenarios.overrides import parse_setting

    for plugin in plugins or []:
        bm.load_plugin(plugin)
    changes = dict(map(parse_setting, settings or []))
    return bm.load(name, changes | ({} if seed is None else {"run.seed": seed}))


def check_out(out: Path | None, kind: type[Storable], force: bool) -> None:
    """Refuse, before any work, a folder in which a result of `kind` could not be saved."""
    from bandmarket.analysis.reports.storage import check_free

    if out:
        check_free(out, kind.file_names, force)
