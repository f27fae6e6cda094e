"""`list` and `init`."""

import os
from pathlib import Path
from typing import Annotated

import typer

import bandmarket as bm
from bandmarket import options, terminal
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.catalog import MARKETS, SAMPLE_TRAFFIC, bundled, question
from bandmarket.scenarios.words import listed
from bandmarket.simulator.errors import ScenarioError, StorageError, suggest
from bandmarket.simulator.names import as_known


def list_all(plugins: options.Plugins = None, as_json: options.Json = False) -> None:
    """List the bundled scenarios, the markets and the policies."""
    for plugin in plugins or []:
        bm.load_plugin(plugin)
    scenarios = {name: question(path) for name, path in bundled().items()}
    markets = {name: entry.summary for name, entry in MARKETS.items()}
    policies = {
        role: {name: entry.summary for name, entry in known.policies.items()}
        for role, known in ROLES.items()
    }
    if as_json:
        terminal.print_json({"scenarios": scenarios, "markets": markets, "policies": policies})
        return
    sections = {f"Policies: {role}": entries for role, entries in policies.items()}
    terminal.print_lists({"Scenarios": scenarios, "Markets": markets, **sections})


def init(
    name: Annotated[str, typer.Argument(help="A bundled scenario, or 'traffic' for sample data.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write; NAME.toml by default.")
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Write a commented copy of a bundled scenario, to edit."""
    from bandmarket.scenarios.loader import files_beside

    known = bundled() | {"traffic": SAMPLE_TRAFFIC}
    name = as_known(name, known)
    if name not in known:
        raise ScenarioError(f"no bundled scenario is named '{name}'; {suggest(name, known)}")
    path = out or Path(known[name].name)
    beside = [] if name == "traffic" else list(files_beside(known[name]).values())
    copies = {path: known[name]} | {path.with_name(each.name): each for each in beside}
    for target in copies:
        if os.path.lexists(target) and not force:
            raise StorageError(f"{target}: already exists; overwrite it with --force")
    path.parent.mkdir(parents=True, exist_ok=True)
    for target, source in copies.items():
        target.write_bytes(source.read_bytes())
    if as_json:
        terminal.print_json({"file": str(path)})
    elif name == "traffic":
        terminal.say(
            f"Wrote {path}, which is synthetic. Try: bandmarket calibrate {path} --market lease"
        )
    else:
        terminal.say(
            f"Wrote {listed(list(map(str, copies)))}. Edit it, then: bandmarket run {path}"
        )
