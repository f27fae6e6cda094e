"""The keys of an interference graph. A file is read in, so that the scenario stands alone."""

import os
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from bandmarket.scenarios.readers.graphs.formats import read_graph, tidy
from bandmarket.scenarios.readers.tables.grid import as_keys
from bandmarket.scenarios.schema import Flag, Positive, Section, beside_scenario
from bandmarket.simulator.errors import KeyProblem, ScenarioError


class GraphFile(Section):
    file: object
    header: Flag | None = None
    sheet: str | None = None
    encoding: str | None = None
    time_limit: object = None
    note: str | None = None


class GraphKeys(Section):
    nodes: tuple[str, ...]
    edges: tuple[tuple[str, str], ...]
    time_limit: Annotated[Positive, Field(le=86_400)] = 20.0
    note: str | None = None
    """Said with every result. Reading a file puts here what was assumed or left out."""


def _spell_out(value: Any, info: ValidationInfo) -> object:
    if isinstance(value, str | os.PathLike):
        value = {"file": value}
    elif isinstance(value, list | tuple):
        value = {"edges": value}
    elif hasattr(value, "edges") and not isinstance(value, Section):  # from NetworkX
        value = {"nodes": list(value.nodes), "edges": list(value.edges())}
    if not isinstance(value, Mapping):
        return value
    if "file" in value:
        source = GraphFile.model_validate(
            {k: v for k, v in value.items() if k not in ("nodes", "edges")}
        )
        path = beside_scenario(source.file, info)
        notes = [source.note] if source.note else []
        try:
            pairs: list[Any] = read_graph(
                path,
                header=source.header,
                sheet=source.sheet,
                encoding=source.encoding,
                notes=notes,
            )
        except ScenarioError as error:
            raise ValueError(as_keys(error, "graph")) from None
        value = {key: value[key] for key in value.keys() & {"time_limit"}}
        value["note"] = " ".join(notes) or None
    else:
        for key in ("nodes", "edges"):
            if not isinstance(value.get(key, ()), list | tuple):
                raise KeyProblem(key, "must be a list")
        pairs = [*value.get("edges", ()), *((node, node) for node in value.get("nodes", ()))]
    for number, pair in enumerate(pairs, 1):
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise KeyProblem("edges", f"entry {number} must be a pair of nodes, not {pair!r}")
    nodes, edges = tidy(pairs)
    if not nodes and value.keys() <= GraphKeys.model_fields.keys():
        raise ValueError("has no nodes; give edges, nodes or a file")
    return {**value, "nodes": nodes, "edges": edges}


Graph = Annotated[GraphKeys, BeforeValidator(_spell_out)]
