"""How a regulator chooses the term of its licences."""

from dataclasses import dataclass
from typing import Protocol

from bandmarket.policies.aims import Aim, Goal
from bandmarket.policies.lease import LeaseChoice
from bandmarket.policies.relicensing.problem import RelicensingProblem
from bandmarket.simulator.errors import PolicyError

_TIE = 1e-7  # of the best value: the integrals' error


class TermRegulator(Protocol):
    """A policy that answers a relicensing with a term, in slots."""

    def choose_lease(self, problem: RelicensingProblem) -> int | LeaseChoice: ...


@dataclass(frozen=True)
class OptimalTerm:
    """The term with the highest net present value: by theory if there is any, else simulated."""

    aim = Aim(Goal.BEST)

    def choose_lease(self, problem: RelicensingProblem) -> int:
        if problem.no_theory:
            raise PolicyError("it chooses by simulation, so use bandmarket.solve or bandmarket.run")
        return best_terms(problem)[0]


def best_terms(problem: RelicensingProblem) -> list[int]:
    """Those of its `terms` that tie for the highest net present value, from the longest down.

    The longest comes first because it needs the fewest auctions.
    """
    values = {term: problem.appraise(term).npv for term in reversed(problem.terms)}
    best = max(values.values())
    return [term for term, value in values.items() if value >= best - _TIE * abs(best)]
