"""The parts from which a plug-in builds a market for `bandmarket.market`."""

from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.agents.roles import Role, Seat
from bandmarket.markets.common.deviations import Deviation, Dials
from bandmarket.markets.common.exhibits import Bars, Figure, Line, Mark, Panel, Points, Table
from bandmarket.markets.common.stressors import Stressor, StressPlan
from bandmarket.markets.findings import Finding
from bandmarket.markets.measures import Measure
from bandmarket.markets.protocol import Candidate, Choice, Plan, Prediction, Search
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import (
    Count,
    Group,
    NonNegative,
    Positive,
    RunSettings,
    Section,
    Share,
    check_names,
    default,
    members,
)
from bandmarket.simulator.clock import Phase
from bandmarket.simulator.errors import KeyProblem

__all__ = [
    "Bars",
    "Candidate",
    "Choice",
    "Count",
    "Deviation",
    "Dials",
    "Figure",
    "Finding",
    "Group",
    "KeyProblem",
    "Line",
    "Mark",
    "MarketModel",
    "Measure",
    "NonNegative",
    "Panel",
    "Participant",
    "Phase",
    "Plan",
    "Points",
    "Positive",
    "Prediction",
    "Role",
    "RunSettings",
    "Scenario",
    "Search",
    "Seat",
    "Section",
    "Share",
    "StressPlan",
    "Stressor",
    "Table",
    "check_names",
    "default",
    "members",
]
