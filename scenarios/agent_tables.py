"""A list of agents that a scenario keeps in a table: `operators = "operators.csv"`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from bandmarket.scenarios.overrides import override
from bandmarket.scenarios.schema import Group, Section
from bandmarket.simulator.errors import ScenarioError, suggest

FILE_KEYS = ("file", "sheet", "encoding", "decimal")


def agent_kinds(scenario: type[Section]) -> dict[str, type[Group]]:
    """The keys of a scenario that hold lists of agents."""
    kinds = {}
    for key, field in scenario.model_fields.items():
        inner = get_args(field.annotation)
        if inner and isinstance(inner[0], type) and issubclass(inner[0], Group):
            kinds[key] = inner[0]
    return kinds


def read_in(key: str, given: object, kind: type[Group], folder: Path) -> object:
    """The agents' tables, if `given` names a file; else `given` itself."""
    if isinstance(given, str | os.PathLike):
        given = {"file": given}
    if not (isinstance(given, Mapping) and "file" in given):
        return given
    from bandmarket.scenarios.readers.agents import read_agents
    from bandmarket.scenarios.readers.tables.grid import as_keys

    for option, value in given.items():
        if option not in FILE_KEYS:
            raise ScenarioError(f"{key}.{option}: unknown key; {suggest(option, FILE_KEYS)}")
        if option == "decimal" and value not in ("point", "comma"):
            raise ScenarioError(f"{key}.{option}: must be point or comma, not {value!r}")
        if not isinstance(value, str | os.PathLike):
            raise ScenarioError(f"{key}.{option}: must be text in quotes, not {value!r}")
    path = folder / Path(given["file"]).expanduser()
    try:
        rows = read_agents(
            path,
            kind.model_fields,
            sheet=given.get("sheet"),
            encoding=given.get("encoding"),
            mark=given.get("decimal"),
        )
    except ScenarioError as error:
        raise ScenarioError(f"{key}: {as_keys(error, key)}") from None
    return [_nested(row, kind) for row in rows]


def _nested(row: Mapping[str, Any], kind: type[Group]) -> dict[str, Any]:
    """Both of two alternative keys stay, so that the schema can refuse them."""
    plain = {key: value for key, value in row.items() if "." not in key}
    dotted = {key: value for key, value in row.items() if "." in key}
    return override(plain, dotted, kind)
