"""From a name, a file or a table of keys to a checked scenario."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bandmarket.scenarios.catalog import MARKETS, bundled, schema_named, users_markets
from bandmarket.scenarios.country import Country
from bandmarket.scenarios.readers.files.text import read_document
from bandmarket.scenarios.scenario import FORMAT, Scenario
from bandmarket.scenarios.unloaded import UnloadedScenario
from bandmarket.simulator.errors import ScenarioError, suggest
from bandmarket.simulator.names import as_known

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def load(source: Source, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Load a bundled scenario by name, a TOML or JSON file, or a table of keys.

    `changes` sets fields by dotted key before the scenario is checked.
    """
    if isinstance(source, UnloadedScenario):
        return source.replace(changes)
    if isinstance(source, Scenario):
        if isinstance(source, schema_named(source.market)):
            return source.replace(changes) if changes else source
        source = source.to_dict(live=True)  # its market has been registered again since
    if isinstance(source, Mapping):
        return from_table(source, changes)
    path = _find(source)
    data = read_document(path)
    if path not in bundled().values():
        return from_table(data, changes, source=str(source), folder=path.parent)
    for key, file in files_beside(path).items():  # any other file is the user's, and not beside it
        data["places"][key] = file
    return from_table(data, changes, source=str(source))


def files_beside(path: Path) -> dict[str, Path]:
    """The files that the bundled scenario at `path` needs, by their keys in `[places]`."""
    places = read_document(path).get("places", {})
    return {key: path.parent / places[key] for key in ("file", "shapes") if key in places}


def build(market: str, **keys: Any) -> Scenario:
    """A scenario from the keys that its file would hold."""
    return from_table({"market": market, **keys})


def from_table(
    data: Mapping[str, Any],
    changes: Mapping[str, Any] | None = None,
    source: str = "",
    folder: Path | None = None,
    saved: bool = False,
) -> Scenario:
    changes = changes or {}
    if not saved:  # which has its plug-in's own spelling, loaded or not
        data = _with_market_as_known(data)
        changes = _with_market_as_known(changes)
    try:
        _check_format(changes.get("format", data.get("format", FORMAT)))
        schema = schema_named(changes.get("market", data.get("market")))
    except ScenarioError as error:
        raise ScenarioError(f"{source}: {error}" if source else str(error)) from None
    scenario = schema.check(data, source, folder, saved, changes)
    if scenario.many_places and not saved:
        _check_places(scenario, source)
    return scenario


def _check_places(scenario: Scenario, source: str) -> None:
    """The likeliest faults. The rest are sought before a solve, which makes every place anyway."""
    try:
        Country(scenario).check_extremes()
    except ScenarioError as error:
        raise ScenarioError(f"{source}: {error}" if source else str(error)) from None


def load_saved(path: Path) -> Scenario:
    """A saved result's scenario, which opens even if its plug-in is missing or has changed."""
    data = read_document(path)
    try:
        return from_table(data, source=str(path), folder=path.parent, saved=True)
    except ScenarioError:
        name = data.get("market")
        built_in = MARKETS.keys() - users_markets().keys()
        if not isinstance(name, str) or name in built_in or data.get("format") != FORMAT:
            raise
    return UnloadedScenario.of(data, path.parent)


def _with_market_as_known(keys: Mapping[str, Any]) -> Mapping[str, Any]:
    if not isinstance(keys.get("market"), str):
        return keys
    return {**keys, "market": as_known(keys["market"], MARKETS)}


def _find(source: str | os.PathLike[str]) -> Path:
    path = Path(source).expanduser()
    names = bundled()
    if isinstance(source, str) and as_known(source, names) in names and not path.is_file():
        return names[as_known(source, names)]
    if not path.exists():
        hint = "" if path.suffix else f" or bundled scenario; {suggest(str(source), names)}"
        raise ScenarioError(f"{source}: no such file{hint}")
    return path


def _check_format(version: object) -> None:
    if isinstance(version, int) and version > FORMAT:
        raise ScenarioError(
            f"format: {version} is newer than this release reads ({FORMAT}); upgrade bandmarket"
        )
    if version != FORMAT:
        raise ScenarioError(f"format: must be {FORMAT}, not {version!r}")
