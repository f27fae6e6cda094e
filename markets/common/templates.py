"""A scenario written from traffic, in which each value says whether it was fitted or assumed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import tomli_w

from bandmarket.simulator.markov import Chain

Law = Literal["ar1", "clipped-normal", "chain"]


class Fit(Protocol):
    """What the analysis found of one series. The first three are the sample's own."""

    @property
    def mean(self) -> float: ...

    @property
    def std(self) -> float: ...

    @property
    def autocorrelation(self) -> float: ...

    @property
    def slots_a_year(self) -> float | None:
        """None if the traffic has no times."""

    @property
    def peak(self) -> float: ...

    @property
    def clipped_normal(self) -> tuple[float, float]:
        """The mean and standard deviation before clipping."""

    @property
    def chain(self) -> Chain: ...


class Entry(NamedTuple):
    key: str
    value: object
    comment: str = ""


class Agent(NamedTuple):
    """The table of the agent whose demand is the series `name`, times `scale`."""

    table: str
    name: str
    entries: Sequence[Entry]
    scale: float = 1.0


class Example(NamedTuple):
    """Tables that are written as comments, for a user to turn on. Text is a table's heading."""

    purpose: str
    lines: Sequence[Entry | str]


Lines = Iterator[Entry | Agent | Example | str]
"""The lines of a file in order. Text opens a table of that name."""


@dataclass(frozen=True)
class Template:
    law: Law
    lines: Callable[[Mapping[str, Fit]], Lines]
    from_sizes: Callable[[Mapping[str, float]], Lines] | None = None
    """For a market of decades: a scenario in years, from each series' yearly total alone.

    It takes the place of `lines` when the traffic is too short to show how years differ.
    """


def fitted(key: str, value: object, meaning: str = "") -> Entry:
    return Entry(key, value, _comment("fitted", meaning))


def assumed(key: str, value: object, meaning: str = "") -> Entry:
    return Entry(key, value, _comment("ASSUMED", meaning))


def _comment(origin: str, meaning: str) -> str:
    return f"{origin}: {meaning}" if meaning else origin


def rounded(value: float, digits: int = 6) -> float:
    return float(f"{value:.{digits}g}")


def line(entry: Entry) -> str:
    text = f"{entry.key} = {_inline(entry.value)}"
    if "\n" in text:
        return text.replace("\n", f"  # {entry.comment}\n", 1)
    return f"{text:30}  # {entry.comment}" if entry.comment else text


def _inline(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_inline(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        if value and isinstance(value[0], list):
            return "[\n" + "".join(f"  {_inline(row)},\n" for row in value) + "]"
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return tomli_w.dumps({"v": value})[4:-1]
