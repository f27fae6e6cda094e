"""Spectrum markets, solved on paper and checked by simulation.

Names load at first use, so that importing the package, and `bandmarket --help`, are quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from bandmarket import markets as markets  # registers the built-in markets' names
from bandmarket import moved

if TYPE_CHECKING:
    from bandmarket.analysis.calibration.calibrate import calibrate as calibrate
    from bandmarket.analysis.calibration.calibration_result import Calibration as Calibration
    from bandmarket.analysis.experiments.compare.compare import compare as compare
    from bandmarket.analysis.experiments.compare.comparison import Comparison as Comparison
    from bandmarket.analysis.experiments.incentives.check import incentives as incentives
    from bandmarket.analysis.experiments.incentives.incentives_result import (
        Incentives as Incentives,
    )
    from bandmarket.analysis.experiments.stress.stress_result import Stress as Stress
    from bandmarket.analysis.experiments.stress.stress_test import stress as stress
    from bandmarket.analysis.experiments.sweeps.sweep import sweep as sweep
    from bandmarket.analysis.experiments.sweeps.sweep_result import Sweep as Sweep
    from bandmarket.analysis.learning.opening import env as env
    from bandmarket.analysis.learning.opening import parallel_env as parallel_env
    from bandmarket.analysis.reports.claims import Reproduction as Reproduction
    from bandmarket.analysis.runs.csv_logs import EventLog as EventLog
    from bandmarket.analysis.runs.csv_logs import SlotLog as SlotLog
    from bandmarket.analysis.runs.run_result import Result as Result
    from bandmarket.analysis.runs.solve_and_run import run as run
    from bandmarket.analysis.runs.solve_and_run import solve as solve
    from bandmarket.analysis.runs.stepping import model as model
    from bandmarket.analysis.saved_results import load_result as load_result
    from bandmarket.analysis.saved_results import report as report
    from bandmarket.markets.common.stressors import stressor as stressor
    from bandmarket.markets.registry import market as market
    from bandmarket.policies.registry import policy as policy
    from bandmarket.scenarios.loader import build as build
    from bandmarket.scenarios.loader import load as load
    from bandmarket.scenarios.plugins import load_plugin as load_plugin
    from bandmarket.scenarios.scenario import Scenario as Scenario
    from bandmarket.simulator.errors import BandmarketError as BandmarketError
    from bandmarket.simulator.errors import PolicyError as PolicyError
    from bandmarket.simulator.errors import ScenarioError as ScenarioError
    from bandmarket.simulator.errors import StorageError as StorageError
    from bandmarket.studies.reproduce import reproduce as reproduce

__version__ = "0.3.0"

moved.forward()

_MODULES = {
    "analysis.calibration.calibration_result": ["Calibration"],
    "analysis.calibration.calibrate": ["calibrate"],
    "analysis.experiments.compare.compare": ["compare"],
    "analysis.experiments.compare.comparison": ["Comparison"],
    "analysis.experiments.incentives.check": ["incentives"],
    "analysis.experiments.incentives.incentives_result": ["Incentives"],
    "analysis.learning.opening": ["env", "parallel_env"],
    "analysis.reports.claims": ["Reproduction"],
    "analysis.runs.csv_logs": ["EventLog", "SlotLog"],
    "analysis.runs.run_result": ["Result"],
    "analysis.runs.solve_and_run": ["run", "solve"],
    "analysis.runs.stepping": ["model"],
    "analysis.saved_results": ["load_result", "report"],
    "analysis.experiments.stress.stress_result": ["Stress"],
    "analysis.experiments.stress.stress_test": ["stress"],
    "analysis.experiments.sweeps.sweep_result": ["Sweep"],
    "analysis.experiments.sweeps.sweep": ["sweep"],
    "policies.registry": ["policy"],
    "scenarios.loader": ["build", "load"],
    "scenarios.plugins": ["load_plugin"],
    "scenarios.scenario": ["Scenario"],
    "markets.registry": ["market"],
    "markets.common.stressors": ["stressor"],
    "simulator.errors": ["BandmarketError", "PolicyError", "ScenarioError", "StorageError"],
    "studies.reproduce": ["reproduce"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bandmarket' has no attribute '{name}'")
    return getattr(importlib.import_module(f"bandmarket.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
