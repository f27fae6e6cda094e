"""The markets and the bundled scenarios, by name. Listing them imports no numerical library."""

from __future__ import annotations

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bandmarket.simulator.errors import ScenarioError, suggest

if TYPE_CHECKING:
    from bandmarket.markets.protocol import Market

MARKETS: dict[str, str | Market[Any, Any]] = {
    "lease": "bandmarket.markets.lease",
    "tiered": "bandmarket.markets.tiered",
    "sellers": "bandmarket.markets.sellers",
    "contracts": "bandmarket.markets.contracts",
    "band": "bandmarket.markets.band",
}
"""Each market, or the module whose `MARKET` it is."""

SAMPLE_TRAFFIC = Path(__file__).parent / "bundled" / "traffic.csv"


def market_named(name: object) -> Market[Any, Any]:
    if not isinstance(name, str) or name not in MARKETS:
        problem = "is missing" if name is None else f"{name!r} is not a market"
        raise ScenarioError(f"market: {problem}; {suggest(str(name), MARKETS)}")
    market = MARKETS[name]
    return importlib.import_module(market).MARKET if isinstance(market, str) else market


def bundled() -> dict[str, Path]:
    """The scenario files that come with the package."""
    files = (Path(__file__).parent / "bundled").glob("*.toml")
    return {path.stem: path for path in sorted(files, key=lambda path: path.stem)}


def question(path: Path) -> str:
    """What a bundled scenario asks: its first line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
