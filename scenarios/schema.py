"""The pieces that every market's schema is made of."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar, cast

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)
from pydantic.config import JsonDict

from bandmarket.scenarios import key_words
from bandmarket.scenarios.choice import PolicyChoice, as_listed
from bandmarket.simulator.errors import KeyProblem, suggest
from bandmarket.simulator.quantities import Quantity

MAX_AGENTS = 10_000
MAX_MAGNITUDE = 1e30

_OMITTED_AT_DEFAULT: JsonDict = {"omitted_at_default": True}
"""The mark that `optional` puts on a key."""


def _number(value: object) -> float:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"must be a number, not {value!r}")
    if not abs(value) <= MAX_MAGNITUDE:
        raise ValueError(f"must be a finite number no larger than {MAX_MAGNITUDE:g}, not {value}")
    return value


def _flag(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"must be true or false, not {value!r}")
    return bool(value)


def _name(value: str) -> str:
    if not value.strip() or re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", value):
        raise ValueError(f"must be a name of visible characters, not {value!r}")
    return value.strip()


Real = Annotated[float, BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Name = Annotated[str, AfterValidator(_name)]
Positive = Annotated[Real, Field(gt=0)]
"""A key that takes a number above 0."""
NonNegative = Annotated[Real, Field(ge=0)]
"""A key that takes a number of 0 or more."""
Share = Annotated[Real, Field(ge=0, le=1)]
"""A key that takes a number from 0 to 1."""
Count = Annotated[Whole, Field(ge=1, le=10**9)]
"""A key that takes a whole number of 1 or more."""

Slots = Annotated[Count, Quantity.WHOLE_SLOTS]
"""A whole number of slots, which a scenario may give as a duration: "10 years"."""
RealSlots = Annotated[NonNegative, Quantity.REAL_SLOTS]
Money = Annotated[Real, Quantity.MONEY]
Bandwidth = Annotated[Real, Quantity.BANDWIDTH]
MoneyRate = Annotated[Real, Quantity.MONEY_PER_SLOT]
"""Money in each slot, which a scenario may give for a longer time: "20 per year"."""
CompoundRate = Annotated[Real, Quantity.COMPOUND_RATE]
"""A share in each slot that compounds, which a scenario may give as "3.5% per year"."""


def default(value: object) -> Any:
    """A default that is written as in a file, and checked like one."""
    return Field(default_factory=lambda: value, validate_default=True)


def optional(value: object) -> Any:
    """A `default` that files leave unwritten.

    A key that format 1 first lacked has one, so that a scenario which does not use the key is still
    written as it was. A stored sweep recognises its scenario by that text.
    """
    return Field(
        default_factory=lambda: value, validate_default=True, json_schema_extra=_OMITTED_AT_DEFAULT
    )


def beside_scenario(file: object, info: ValidationInfo) -> Path:
    """A file that a scenario names, relative to the scenario's folder."""
    if not isinstance(file, str | os.PathLike):
        raise KeyProblem("file", f"must be a file's name, not {file!r}")
    return (info.context or {}).get("folder", Path()) / Path(file).expanduser()


class Section(BaseModel):
    """A frozen table of a scenario, which refuses keys it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)

    described_keys: ClassVar[Mapping[str, key_words.About]] = {}
    """Its keys in plain words, besides those that its bases describe. An option is `KEY.OPTION`."""
    misplaced: ClassVar[Mapping[str, str]] = {}
    """Keys that belong elsewhere, each with the way to use it."""
    alternative_keys: ClassVar[tuple[tuple[str, str], ...]] = ()
    """Keys that say the same thing in two ways. A table takes one; setting one drops the other."""
    written_last: ClassVar[tuple[str, ...]] = ()
    """Keys that a file has after the others, and in this order, wherever they are declared.

    A stored sweep recognises its scenario by the text, so a released order never changes.
    """

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, table: object) -> object:
        if not isinstance(table, Mapping):
            return table
        for key in table:
            if key not in cls.model_fields:
                hint = (
                    cls.misplaced.get(key)
                    or cls._home_of(key)
                    or suggest(str(key), cls.model_fields)
                )
                raise KeyProblem(str(key), f"unknown key; {hint}")
        for one, other in cls.alternative_keys:
            if table.get(one) is not None and table.get(other) is not None:
                raise KeyProblem(other, f"give {one} or {other}, not both")
        fields = cls.model_fields
        return {key: as_listed(value, fields[key].annotation) for key, value in table.items()}

    @classmethod
    def _home_of(cls, key: str) -> str:
        """A hint, if `key` is one of a table just below this one."""
        for name, field in cls.model_fields.items():
            if key in getattr(field.annotation, "model_fields", ()):
                return f"did you mean '{name}.{key}'?"
        return ""

    @classmethod
    def alternative_to(cls, key: str) -> str | None:
        for one, other in cls.alternative_keys:
            if key == one:
                return other
            if key == other:
                return one
        return None

    @classmethod
    def keys_in_order(cls) -> list[str]:
        """Its keys, in the order of a file."""
        first = [key for key in cls.model_fields if key not in cls.written_last]
        return [*first, *cls.written_last]

    def to_dict(self, live: bool = False) -> dict[str, Any]:
        """The table as a file would hold it. With `live`, policies stay the objects they are."""
        values = dict(iter(self))
        for key in self.written_last:
            values[key] = values.pop(key)
        return {
            key: _plain(value, live)
            for key, value in values.items()
            if value is not None and not self._is_omitted(key, value)
        }

    @classmethod
    def _is_omitted(cls, key: str, value: object) -> bool:
        """Whether `key` is `optional`, and `value` is its default."""
        field = cls.model_fields.get(key)
        if field is None or field.json_schema_extra != _OMITTED_AT_DEFAULT:
            return False
        # `get_default` would inspect the factory at each call.
        usual = cast(Callable[[], object], field.default_factory)
        return _plain(value, live=False) == usual()


def _plain(value: object, live: bool) -> object:
    if isinstance(value, Section):
        return value.to_dict(live)
    if isinstance(value, PolicyChoice) and not live:
        return value.written()
    if isinstance(value, tuple):
        return [_plain(each, live) for each in value]
    return value


class RunSettings(Section):
    """A scenario's `[run]` table. A market's subclass adds the length of a replication."""

    replications: Annotated[Count, Field(le=1_000_000)] = 20
    """How many independent runs give the intervals."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    """The same seed gives the same numbers."""
    tolerance: NonNegative = 0.005
    """The gap between theory and simulation, as a share, that is too small to matter."""

    described_keys = key_words.RUN


class EpochRun(RunSettings):
    epochs: Count = 1000


class WarmUpRun(EpochRun):
    warm_up: Annotated[Whole, Field(ge=0, le=10**9)] = optional(0)
    """Epochs that are played first, and not measured."""


class Group(Section):
    """One agent or, with `count`, that many alike, named NAME-1, NAME-2 and so on."""

    name: Name
    """The agent's name, or the stem of each member's."""
    count: Annotated[Count, Field(le=MAX_AGENTS)] | None = None
    """How many identical agents it stands for."""

    described_keys = key_words.GROUP

    @property
    def names(self) -> list[str]:
        """The name of each member."""
        if self.count is None:
            return [self.name]
        return [f"{self.name}-{number}" for number in range(1, self.count + 1)]


def is_member(name: str, group: str) -> bool:
    """Whether `name` is one of those that a `count` makes of `group`."""
    return bool(re.fullmatch(rf"{re.escape(group)}-\d+", name))


G = TypeVar("G", bound=Group)


def members(groups: Iterable[G]) -> dict[str, G]:
    """Every agent by name, in an order that does not depend on the file's."""
    found = {name: group for group in groups for name in group.names}
    return {name: found[name] for name in sorted(found, key=natural_order)}


def check_names(lists: Mapping[str, Sequence[Group]], reserved: Sequence[str]) -> None:
    """Refuse no agents, too many, and two agents or groups of one name."""
    if not any(lists.values()):
        wanted = " or ".join(f"[[{key}]]" for key in lists)
        raise KeyProblem(next(iter(lists)), f"is empty; add at least one {wanted} table")
    seen: Counter[str] = Counter()
    total = 0
    for key, groups in lists.items():
        for group in groups:
            total += group.count or 1
            if total > MAX_AGENTS:
                raise KeyProblem(key, f"a scenario can have at most {MAX_AGENTS:,} agents")
            for name in dict.fromkeys([group.name, *group.names]):
                seen[name] += 1
                if name in reserved or seen[name] > 1:
                    why = "is the market's own" if name in reserved else "is used twice"
                    raise KeyProblem(
                        f"{key}.{group.name}.name", f"the name '{name}' {why}; choose another"
                    )


def check_count(key: str, groups: Iterable[Group], most: int) -> None:
    if sum(each.count or 1 for each in groups) > most:
        raise KeyProblem(key, f"this market can have at most {most:,}")


def natural_order(name: str) -> tuple[list[int | str], str]:
    parts = re.split(r"(\d{1,18})", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
