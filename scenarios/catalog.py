"""The markets and the bundled scenarios, by name. Listing them imports no numerical library."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from bandmarket.simulator.errors import ScenarioError, suggest

if TYPE_CHECKING:
    from bandmarket.scenarios.scenario import Scenario

SAMPLE_TRAFFIC = Path(__file__).parent / "bundled" / "traffic.csv"


class HasSchema(Protocol):
    """All that the loader needs of a market."""

    @property
    def scenario(self) -> type[Scenario]: ...


@dataclass(frozen=True)
class MarketEntry:
    """A registered market. `load` fetches it, so that it need not be imported until it is used."""

    summary: str
    load: Callable[[], HasSchema]
    user_code: tuple[Any, ...] = ()
    """The classes and functions of a user's market; a built-in one has none."""


MARKETS: dict[str, MarketEntry] = {}
"""Empty until markets register themselves."""


def entry_named(name: object) -> MarketEntry:
    if name is None:
        raise ScenarioError(f"market: is missing; {suggest('', MARKETS)}")
    if not isinstance(name, str) or name not in MARKETS:
        raise ScenarioError(
            f"market: {name!r} is not a market; {suggest(str(name), MARKETS)} "
            "(load your own with --plugin, or bandmarket.load_plugin)"
        )
    return MARKETS[name]


def schema_named(name: object) -> type[Scenario]:
    """The class that checks the scenarios of the market `name`."""
    return entry_named(name).load().scenario


def users_markets() -> dict[str, MarketEntry]:
    return {name: entry for name, entry in MARKETS.items() if entry.user_code}


def reserved_names() -> set[str]:
    """The names that some built-in market keeps for its own agents and accounts."""
    built_in = MARKETS.keys() - users_markets().keys()
    return {name for market in built_in for name in schema_named(market).reserved_names}


def bundled() -> dict[str, Path]:
    """The scenario files that come with the package."""
    files = (Path(__file__).parent / "bundled").glob("*.toml")
    return {path.stem: path for path in sorted(files, key=lambda path: path.stem)}


def question(path: Path) -> str:
    """What a bundled scenario asks: its first line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
