"""The two roles at the exchange. Each keeps its state in its `row` of the exchange's traders."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.participant import Participant
from bandmarket.agents.trader import Trader
from bandmarket.policies.contracts import Quote, SecondaryProblem, in_expectation
from bandmarket.policies.contracts.problems import Problem
from bandmarket.simulator.tables import Field


class Counterparty(Trader):
    held = Field(int)
    most = Field(int)

    def __init__(self, name: str, decider: CheckedPolicy, problem: Problem, row: np.void):
        self.row = row
        super().__init__(name, decider, problem)

    @property
    def demand(self) -> float:
        """What its policy is told of this slot's demand, in units."""
        raise NotImplementedError

    def quote(self, slot: int, left: int, guaranteed: float, spot: float) -> Quote:
        held = self.held
        rng = self.decider.rng
        return Quote(slot, left, held, self.most, held * left, self.demand, guaranteed, spot, rng)


class Holder(Counterparty):
    """An operator's role as a primary provider, on the channels that it may hold."""

    own = Field(int)
    """The units that its own customers, or the incumbent, take in this slot."""
    preempted = Field(bool)
    lent = Field(int)
    """The units that it delivers to others in this slot."""

    def __init__(
        self, operator: Participant, programs: Sequence[tuple[CheckedPolicy, Problem]], row: np.void
    ):
        """It has a policy and its problem for each number of channels, from one."""
        decider, problem = programs[0]
        super().__init__(operator.name, decider, problem, row)
        self._programs = programs
        self._model = operator.model
        self.log = operator.log

    @property
    def demand(self) -> float:
        return self.own

    @property
    def policy(self) -> object:
        """Its policy for the channels that it has now. Assigning one replaces them all."""
        return self.decider.policy

    @policy.setter
    def policy(self, policy: object) -> None:
        self._model.replace_policy(f"{self.name}:contracts", policy)

    @property
    def deciders(self) -> list[CheckedPolicy]:
        return [decider for decider, _ in self._programs]

    @property
    def largest_problem(self) -> Problem:
        return self._programs[-1][1]

    def take_up(self, channels: int) -> None:
        self.decider, self.problem = self._programs[channels - 1]
        self.most = self.problem.most


class Buyer(Counterparty):
    """A secondary provider's role at the exchange."""

    problem: SecondaryProblem
    uncovered = Field(float)
    """This slot's demand that its leases leave, in units."""
    delivered = Field(int)
    """The units under contract to it in this slot, less any guarantees found broken."""

    def __init__(self, name: str, decider: CheckedPolicy, problem: Problem, row: np.void):
        super().__init__(name, decider, problem, row)
        terms = self.problem
        row["margin"] = terms.error.margin
        row["guaranteed_yield"] = terms.guaranteed_yield
        row["opportunistic_per_unit"] = terms.opportunistic_per_unit
        row["unserved_cost"] = math.inf if terms.unserved_cost is None else terms.unserved_cost
        row["has_own_rule"] = terms.satisfaction is not in_expectation
        self.needed = lru_cache(maxsize=256)(terms.needed)  # its demand has few levels

    @property
    def demand(self) -> float:
        return self.uncovered

    @property
    def policy(self) -> object:
        """That of its provider, to whom another is assigned."""
        return self.decider.policy
