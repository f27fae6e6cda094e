"""When a provider should sell, or buy, guaranteed and opportunistic contracts.

The model is that of Kasbekar, Sarkar, Kar, Muthusamy and Gupta, "Dynamic Contract Trading in
Spectrum Markets", whose equation numbers this package uses.
"""

from bandmarket.policies.contracts.locations import Locations, largest_independent_set
from bandmarket.policies.contracts.problems import (
    DemandError,
    Need,
    Prices,
    PrimaryProblem,
    SecondaryProblem,
    in_expectation,
)
from bandmarket.policies.contracts.programs import Program, dynamic_program, static_program
from bandmarket.policies.contracts.traders import Dynamic, Quote, Rolling, Static, Trader
from bandmarket.simulator.markov import Chain

__all__ = [
    "Chain",
    "DemandError",
    "Dynamic",
    "Locations",
    "Need",
    "Prices",
    "PrimaryProblem",
    "Program",
    "Quote",
    "Rolling",
    "SecondaryProblem",
    "Static",
    "Trader",
    "dynamic_program",
    "in_expectation",
    "largest_independent_set",
    "static_program",
]
