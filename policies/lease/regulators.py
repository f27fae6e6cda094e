"""How a regulator chooses the lease. It sees only estimates of the operators."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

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
    """The lease with the highest utilization (problem OP1). Only `exact` suits every market."""
    if method not in _METHODS:
        raise ScenarioError(f"'{method}' is not a method; {suggest(method, _METHODS)}")
    return _METHODS[method](problem)


class LeaseRegulator(Protocol):
    def choose_lease(self, problem: LeaseProblem) -> int | LeaseChoice: ...


@dataclass(frozen=True)
class OptimalLease:
    """The lease with the highest utilization, and the shortest such lease on a tie."""

    method: Method = "exact"

    def choose_lease(self, problem: LeaseProblem) -> LeaseChoice:
        return best_lease(problem, self.method)


@dataclass(frozen=True)
class SatisfyAll:
    """The best of the leases at which every operator enters: the paper's SUBOP."""

    def choose_lease(self, problem: LeaseProblem) -> LeaseChoice:
        return LeaseChoice(scan(problem, everyone=True))


@dataclass(frozen=True)
class FixedLease:
    """A given lease, whoever enters."""

    lease: int

    def __post_init__(self) -> None:
        if self.lease < 1:
            raise KeyProblem("lease", f"must be at least 1 slot, not {self.lease}")

    def choose_lease(self, problem: LeaseProblem) -> LeaseChoice:
        return LeaseChoice(self.lease)
