"""The command line. Numerical libraries load only when a command needs them."""

import io
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

import bandmarket as bm
from bandmarket import options, terminal
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.catalog import bundled, question
from bandmarket.simulator.errors import BandmarketError, ScenarioError, StorageError, suggest

BAD_INPUT, DIFFERS = 2, 3

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bandmarket {bm.__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Spectrum markets, solved on paper and checked by simulation. Try: bandmarket run lease"""


@app.command("list")
def list_all(plugins: options.Plugins = None, as_json: options.Json = False) -> None:
    """List the bundled scenarios and the policies."""
    for plugin in plugins or []:
        bm.load_plugin(plugin)
    scenarios = {name: question(path) for name, path in bundled().items()}
    policies = {
        role: {name: entry.summary for name, entry in known.policies.items()}
        for role, known in ROLES.items()
    }
    if as_json:
        terminal.print_json({"scenarios": scenarios, "policies": policies})
        return
    sections = {f"Policies: {role}": entries for role, entries in policies.items()}
    terminal.print_lists({"Scenarios": scenarios, **sections})


@app.command()
def init(
    name: Annotated[str, typer.Argument(help="A bundled scenario.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write; NAME.toml by default.")
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Write a commented copy of a bundled scenario, to edit."""
    if name not in bundled():
        raise ScenarioError(f"no bundled scenario is named '{name}'; {suggest(name, bundled())}")
    path = out or Path(f"{name}.toml")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb" if force else "xb") as file:
            file.write(bundled()[name].read_bytes())
    except FileExistsError as error:
        raise StorageError(f"{error.filename}: already exists; overwrite it with --force") from None
    if as_json:
        terminal.print_json({"file": str(path)})
    else:
        terminal.say(f"Wrote {path}. Edit it, then: bandmarket run {path}")


@app.command()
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
) -> None:
    """Work out what theory says."""
    with terminal.working("Solving") as progress:
        loaded = options.load_scenario(scenario, settings, plugins, seed)
        _check_out(out, force)
        result = bm.solve(loaded, workers=workers, progress=progress.counter("Simulating"))
        progress.describe("Writing the report")
        report = result.save(out, force=force) if out else None
    terminal.print_result(result, report, as_json, all_rows)


@app.command()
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
) -> None:
    """Solve a scenario, simulate it, and compare the two."""
    if (events or slots) and not out:
        raise ScenarioError("--events and --slots write files, so they need --out DIR")
    with terminal.working("Solving") as progress, ExitStack() as files:
        loaded = options.load_scenario(scenario, settings, plugins, seed)
        _check_out(out, force)
        logs: list[object] = []
        if out and events:
            logs.append(files.enter_context(bm.EventLog(out / "events.csv", force=force)))
        if out and slots:
            logs.append(files.enter_context(bm.SlotLog(out / "slots.csv", force=force)))
        result = bm.run(
            loaded, workers=workers, observers=logs, progress=progress.counter("Simulating")
        )
        progress.describe("Writing the report")
        report = result.save(out, force=force) if out else None
    terminal.print_result(result, report, as_json, all_rows)
    if check and result.differs:
        raise typer.Exit(DIFFERS)


def _check_out(out: Path | None, force: bool) -> None:
    from bandmarket.analysis import result, storage

    if out:
        storage.check_free(out, result.FILES, force)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the terminal cannot show
    try:
        app(arguments, prog_name="bandmarket")
    except (BandmarketError, OSError) as error:
        terminal.print_error(error)
        sys.exit(BAD_INPUT)
