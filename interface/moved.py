"""Modules that a release had under another path, which can still be imported by it."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "analysis.compare.charts": "analysis.reports.compare.charts",
    "analysis.compare.compare": "analysis.experiments.compare.compare",
    "analysis.compare.comparison": "analysis.experiments.compare.comparison",
    "analysis.compare.findings": "analysis.experiments.compare.draws",
    "analysis.compare.memo": "analysis.reports.compare.memo",
    "analysis.compare.options": "analysis.experiments.compare.options",
    "analysis.runs.rows": "analysis.reports.runs.rows",
    "analysis.stress.charts": "analysis.reports.stress.charts",
    "analysis.stress.hindsight": "analysis.experiments.stress.hindsight",
    "analysis.stress.ranking": "analysis.experiments.stress.ranking",
    "analysis.stress.stress_result": "analysis.experiments.stress.stress_result",
    "analysis.stress.stress_test": "analysis.experiments.stress.stress_test",
    "analysis.sweeps.axes": "analysis.experiments.axes",
    "analysis.sweeps.charts": "analysis.reports.sweeps.charts",
    "analysis.sweeps.design": "analysis.experiments.sweeps.grid",
    "analysis.sweeps.fingerprint": "analysis.experiments.fingerprint",
    "analysis.sweeps.journal": "analysis.experiments.journal",
    "analysis.sweeps.surfaces": "analysis.experiments.sweeps.surfaces",
    "analysis.sweeps.sweep": "analysis.experiments.sweeps.sweep",
    "analysis.sweeps.sweep_result": "analysis.experiments.sweeps.sweep_result",
    "markets.auction_keys": "markets.auctions.keys",
    "markets.auction_model": "markets.auctions.model",
    "markets.band.sentences": "markets.band.findings",
    "markets.bidders": "markets.auctions.theory",
    "markets.caveats": "markets.auctions.checks",
    "markets.contracts.sentences": "markets.contracts.findings",
    "markets.demand": "markets.common.demand",
    "markets.exhibits": "markets.common.exhibits",
    "markets.holdings": "markets.auctions.holdings",
    "markets.learning_curve": "markets.auctions.learning_curve",
    "markets.lease.caveats": "markets.lease.checks",
    "markets.lease.sentences": "markets.lease.findings",
    "markets.possible_markets": "markets.auctions.regulators",
    "markets.sellers.sentences": "markets.sellers.findings",
    "markets.stressors": "markets.common.stressors",
    "markets.templates": "markets.common.templates",
    "markets.tiered.caveats": "markets.tiered.checks",
    "markets.tiered.sentences": "markets.tiered.findings",
    "scenarios.readers.cells": "scenarios.readers.files.cells",
    "scenarios.readers.column_pool": "scenarios.readers.tables.column_pool",
    "scenarios.readers.columns": "scenarios.readers.tables.columns",
    "scenarios.readers.compact_dates": "scenarios.readers.times.compact_dates",
    "scenarios.readers.dates": "scenarios.readers.times.dates",
    "scenarios.readers.footers": "scenarios.readers.tables.footers",
    "scenarios.readers.headers": "scenarios.readers.tables.headers",
    "scenarios.readers.id_columns": "scenarios.readers.tables.id_columns",
    "scenarios.readers.kinds": "scenarios.readers.tables.kinds",
    "scenarios.readers.numbers": "scenarios.readers.tables.numbers",
    "scenarios.readers.slots": "scenarios.readers.times.slots",
    "scenarios.readers.summer_time": "scenarios.readers.times.summer_time",
    "scenarios.readers.time_columns": "scenarios.readers.times.time_columns",
    "scenarios.readers.time_of_day": "scenarios.readers.times.time_of_day",
    "scenarios.readers.units": "scenarios.readers.tables.units",
    "scenarios.readers.workbooks": "scenarios.readers.files.workbooks",
    "simulator.access": "policies.tiered.access",
    "simulator.contracts": "policies.contracts.settlement",
    "simulator.rationing": "policies.contracts.rationing",
    "simulator.settlement": "policies.contracts.settlement",
    "simulator.sharing": "policies.sharing",
}
_EMPTIED = ("analysis.compare", "analysis.stress", "analysis.sweeps")


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, name = fullname.partition(".")
        if package != "bandmarket" or not (name in MOVED or name in _EMPTIED):
            return None
        return ModuleSpec(fullname, self, is_package=name in _EMPTIED)

    def exec_module(self, module: ModuleType) -> None:
        home = MOVED.get(module.__name__.partition(".")[2])
        if home:
            sys.modules[module.__name__] = importlib.import_module(f"bandmarket.{home}")


def forward() -> None:
    """It goes first, since a folder that an upgrade left behind would pass for a package."""
    sys.meta_path.insert(0, _Forwarder())
