"""The scenario of a saved result whose market comes from a plug-in that is not loaded."""

import copy
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from bandmarket.scenarios.catalog import schema_named
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import RunSettings
from bandmarket.scenarios.trace import Trace, TraceKeys
from bandmarket.scenarios.world import World


class UnloadedScenario(Scenario):
    """It can be shown and saved again. To change or run it takes its market."""

    table: dict[str, Any]
    folder: Path

    @classmethod
    def of(cls, table: Mapping[str, Any], folder: Path) -> "UnloadedScenario":
        run = {key: each for key, each in table["run"].items() if key in RunSettings.model_fields}
        return cls.model_construct(
            market=table["market"],
            note=table.get("note"),
            run=RunSettings.model_validate(run),
            world=World.model_validate(table.get("world", {})),
            table=dict(table),
            folder=folder.absolute(),
        )

    def replace(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> Any:
        changes = {**(changes or {}), **keys}
        return schema_named(self.market).check(self.table, folder=self.folder, changes=changes)

    def to_dict(self, live: bool = False) -> dict[str, Any]:
        return copy.deepcopy(self.table)

    @property
    def traces(self) -> dict[str, TraceKeys]:
        found = {}
        context = {"folder": self.folder, "saved": True}
        trace: TypeAdapter[TraceKeys] = TypeAdapter(Trace)
        lists = (each for each in self.table.values() if isinstance(each, list))
        for group in (group for each in lists for group in each):
            if isinstance(group, dict) and {"name", "trace"} <= group.keys():
                with suppress(ValidationError):  # the market may mean something else by the key
                    found[group["name"]] = trace.validate_python(group["trace"], context=context)
        return found
