"""The `Market` protocol, and a package for each market: its keys, theory, model and report.

Importing this registers the built-in markets by name. Each is imported when it is first used.
"""

import importlib
from functools import partial

from bandmarket.scenarios.catalog import MARKETS, HasSchema, MarketEntry

BUILT_IN = {
    "lease": "Exclusive licences, auctioned again at the end of each lease",
    "tiered": "A band cut into licensed and unlicensed channels",
    "sellers": "Sellers who spread a stock of spectrum over stages",
    "contracts": "Trade in guaranteed and opportunistic contracts",
    "band": "Tiered access with an incumbent and secondary trading",
    "relicensing": "An appraisal of a licence term, with investment and discounting",
}


def _imported(name: str) -> HasSchema:
    return importlib.import_module(f"{__name__}.{name}").MARKET


MARKETS.update(
    {name: MarketEntry(summary, partial(_imported, name)) for name, summary in BUILT_IN.items()}
)
