"""Spectrum markets, solved on paper and checked by simulation.

Names load at first use, so that importing the package, and `bandmarket --help`, are quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bandmarket.analysis.calibration.result import Calibration as Calibration
    from bandmarket.analysis.calibration.running import calibrate as calibrate
    from bandmarket.analysis.claims import Reproduction as Reproduction
    from bandmarket.analysis.records import EventLog as EventLog
    from bandmarket.analysis.records import SlotLog as SlotLog
    from bandmarket.analysis.result import Result as Result
    from bandmarket.analysis.running import run as run
    from bandmarket.analysis.running import solve as solve
    from bandmarket.analysis.saved import load_result as load_result
    from bandmarket.analysis.saved import report as report
    from bandmarket.analysis.stress.result import Stress as Stress
    from bandmarket.analysis.stress.running import stress as stress
    from bandmarket.analysis.sweeps.result import Sweep as Sweep
    from bandmarket.analysis.sweeps.running import sweep as sweep
    from bandmarket.policies.registry import policy as policy
    from bandmarket.scenarios.loader import build as build
    from bandmarket.scenarios.loader import load as load
    from bandmarket.scenarios.plugins import load_plugin as load_plugin
    from bandmarket.scenarios.scenario import Scenario as Scenario
    from bandmarket.scenarios.stresses import stressor as stressor
    from bandmarket.simulator.errors import BandmarketError as BandmarketError
    from bandmarket.simulator.errors import PolicyError as PolicyError
    from bandmarket.simulator.errors import ScenarioError as ScenarioError
    from bandmarket.simulator.errors import StorageError as StorageError
    from bandmarket.studies.running import reproduce as reproduce

__version__ = "0.1.0"

_MODULES = {
    "analysis.calibration.result": ["Calibration"],
    "analysis.calibration.running": ["calibrate"],
    "analysis.claims": ["Reproduction"],
    "analysis.records": ["EventLog", "SlotLog"],
    "analysis.result": ["Result"],
    "analysis.running": ["run", "solve"],
    "analysis.saved": ["load_result", "report"],
    "analysis.stress.result": ["Stress"],
    "analysis.stress.running": ["stress"],
    "analysis.sweeps.result": ["Sweep"],
    "analysis.sweeps.running": ["sweep"],
    "policies.registry": ["policy"],
    "scenarios.loader": ["build", "load"],
    "scenarios.plugins": ["load_plugin"],
    "scenarios.scenario": ["Scenario"],
    "scenarios.stresses": ["stressor"],
    "simulator.errors": ["BandmarketError", "PolicyError", "ScenarioError", "StorageError"],
    "studies.running": ["reproduce"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bandmarket' has no attribute '{name}'")
    return getattr(importlib.import_module(f"bandmarket.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
