"""How a regulator chooses the lease. It sees only estimates of the operators."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

from bandmarket.policies.aims import Aim, Goal
from bandmarket.policies.lease.even import closed_form, single_channel
from bandmarket.policies.lease.intervals import interval_ends
from bandmarket.policies.lease.problem import LeaseChoice, LeaseProblem
from bandmarket.policies.lease.scan import scan
from bandmarket.simulator.errors import KeyProblem, ScenarioError, suggest

Method = Literal["exact", "closed-form", "intervals", "single-channel"]

_METHODS: dict[str, Callable[[LeaseProblem], LeaseChoice]] = {
    "exact": lambda problem: LeaseChoice(scan(problem)),
    "closed-form": closed_form,
    "intervals": interval_ends,
    "single-channel": single_channel,
}


def best_lease(problem: LeaseProblem, method: Method = "exact") -> LeaseChoice:
    """The lease with the highest utilization (problem OP1).

        maximise U(T) = sum over k in S(T) of R_k(S(T), T) / T    over whole T >= 1,

    where S(T) is the set of entrants and R_k an operator's expected revenue per epoch.

    Parameters
    ----------
    problem : LeaseProblem
        The operators, the channels and the longest lease to consider.
    method : {"exact", "closed-form", "intervals", "single-channel"}
        Only "exact" suits every market. See `closed_form`, `interval_ends` and `single_channel`.

    Returns
    -------
    LeaseChoice
        The lease in slots, or None if no one enters at any.
    """
    if method not in _METHODS:
        raise ScenarioError(f"'{method}' is not a method; {suggest(method, _METHODS)}")
    return _METHODS[method](problem)


class LeaseRegulator(Protocol):
    """A policy that answers the estimated market with a lease, in slots."""

    def choose_lease(self, problem: LeaseProblem) -> int | LeaseChoice:
        """The length of a licence, in slots."""


@dataclass(frozen=True)
class OptimalLease:
    """The lease with the highest utilization, and the shortest such lease on a tie.

    Parameters
    ----------
    method : str
        How to search, as for `best_lease`.
    """

    method: Method = "exact"

    @property
    def aim(self) -> Aim:
        return Aim(Goal.BEST, method="" if self.method == "exact" else self.method)

    def choose_lease(self, problem: LeaseProblem) -> LeaseChoice:
        """The lease that `best_lease` finds by this `method`."""
        return best_lease(problem, self.method)


@dataclass(frozen=True)
class SatisfyAll:
    """The best of the leases at which every operator enters: the paper's SUBOP."""

    aim = Aim(Goal.EVERYONE)

    def choose_lease(self, problem: LeaseProblem) -> LeaseChoice:
        """The best lease of those at which every operator enters, if there is one."""
        return LeaseChoice(scan(problem, everyone=True))


@dataclass(frozen=True)
class FixedLease:
    """A given lease, whoever enters.

    Parameters
    ----------
    lease : int
        Its length in slots, at least 1.
    """

    lease: int
    aim = Aim(Goal.GIVEN)

    def __post_init__(self) -> None:
        if self.lease < 1:
            raise KeyProblem("lease", f"must be at least 1 slot, not {self.lease}")

    def choose_lease(self, problem: LeaseProblem) -> LeaseChoice:
        """The given lease."""
        return LeaseChoice(self.lease)
