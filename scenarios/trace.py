"""An agent's `trace`: recorded traffic that stands in for its demand. It is read in at once."""

import hashlib
import io
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, ValidationInfo, model_validator

from bandmarket.scenarios.schema import Positive, Section, Slots, beside_scenario
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import KeyProblem, ScenarioError, suggest

if TYPE_CHECKING:
    from bandmarket.scenarios.readers.traffic import Traffic


@dataclass(frozen=True)
class Recording:
    """A series of slots, with NaN in a gap."""

    values: Floats = field(compare=False, repr=False)
    digest: str

    @classmethod
    def of(cls, given: object) -> "Recording":
        try:
            values = np.array(given, dtype=float)
        except (TypeError, ValueError):
            values = np.zeros(0)
        if values.ndim != 1 or np.isinf(values).any() or np.isnan(values).all():
            raise ValueError("must be a file's name, a table with a file, or a list of numbers")
        values[np.isnan(values)] = np.nan  # of which there are many kinds
        values.flags.writeable = False
        return cls(values, hashlib.sha256(values.tobytes()).hexdigest()[:16])

    @property
    def file(self) -> str:
        return f"traces/{self.digest}.parquet"

    def content(self) -> bytes:
        import pandas as pd

        buffer = io.BytesIO()
        pd.DataFrame({"demand": self.values}).to_parquet(buffer)
        return buffer.getvalue()


class TraceKeys(Section):
    values: Recording
    block: Slots | None = None
    scale: Positive | None = None

    @model_validator(mode="after")
    def _check_block(self) -> Self:
        if (self.block or 0) > self.values.values.size:
            slots = self.values.values.size
            raise KeyProblem(
                "block", f"must be at most the trace's {slots:,} slots, not {self.block:,}"
            )
        return self

    @property
    def longest_run(self) -> float:
        """The slots that it can cover: as it is, those before its first gap."""
        if self.block:
            return np.inf
        return int(np.append(np.isnan(self.values.values), True).argmax())

    def to_dict(self, live: bool = False) -> dict[str, Any]:
        keys = super().to_dict(live)
        return keys if live else {"file": keys.pop("values").file, **keys}


def _read_in(given: object, info: ValidationInfo) -> object:
    if isinstance(given, str | os.PathLike):
        given = {"file": given}
    elif not isinstance(given, Mapping | TraceKeys):
        given = {"values": given}
    if isinstance(given, TraceKeys):
        return given
    if "file" not in given:
        if "values" not in given:
            raise KeyProblem("file", "is missing")
        values = given["values"]
        return {
            **given,
            "values": values if isinstance(values, Recording) else Recording.of(values),
        }
    from bandmarket.scenarios.readers.tables.grid import key_of

    own = {key: given[key] for key in given.keys() & {"block", "scale"}}
    options = {key: given[key] for key in given.keys() - {*own, "values", "file", "name"}}
    series = _traffic(beside_scenario(given["file"], info), options, info).series
    known = {key_of(name): values for name, values in series.items()}
    name = str(given.get("name", (info.data or {}).get("name")))
    if "name" not in given and len(known) == 1:
        name = next(iter(known))
    if key_of(name) not in known:
        raise KeyProblem("name", f"the file has no series '{name}'; {suggest(name, series)}")
    return {**own, "values": Recording.of(known[key_of(name)])}


def _traffic(path: Path, options: Mapping[str, Any], info: ValidationInfo) -> "Traffic":
    """A file is read once for all the agents of a scenario."""
    from bandmarket.scenarios.readers.reading import Reading
    from bandmarket.scenarios.readers.tables.grid import as_keys
    from bandmarket.scenarios.readers.traffic import read_traffic

    reading = Reading.model_validate(options)
    read = (info.context or {}).setdefault("traffic", {})
    if (path, reading) not in read:
        try:
            read[path, reading] = read_traffic(path, reading)
        except ScenarioError as error:
            raise ValueError(as_keys(error, "trace")) from None
    return read[path, reading]


Trace = Annotated[TraceKeys, BeforeValidator(_read_in)]
