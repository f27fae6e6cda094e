"""Appraising a relicensing: what a licence is worth to an operator, and a term to everyone."""

from bandmarket.policies.relicensing.problem import Appraisal, RelicensingProblem
from bandmarket.policies.relicensing.regulators import OptimalTerm, TermRegulator
from bandmarket.policies.relicensing.valuation import RelicensingOperator, Valuation

__all__ = [
    "Appraisal",
    "OptimalTerm",
    "RelicensingOperator",
    "RelicensingProblem",
    "TermRegulator",
    "Valuation",
]
