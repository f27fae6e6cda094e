"""What every agent has: a name, random streams, accounts and, if it decides anything, a policy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.guards import FixedError, Guarded, is_by_user
from bandmarket.agents.model import MarketModel, mesa
from bandmarket.simulator.recorder import Event, SlotRecord

_make = tuple.__new__


class Participant(Guarded, mesa.Agent):
    """One firm or authority, whatever roles it plays. Its accounts are totals since slot 0.

    Attributes
    ----------
    env : simpy.Environment
        Its model's clock.
    """

    def __init__(self, model: MarketModel, name: str, decider: CheckedPolicy | None = None):
        super().__init__(model)
        self.name = name
        self.env = model.env
        self.ledger = model.ledger
        self.recorder = model.recorder
        self.decider = self.take_role("policy", decider or CheckedPolicy(name, "none", None))
        self.watched = self.recorder.wants_slots or self.decider.wants_slots
        """Whether its policy or an observer is shown each of its slots."""

    def take_role(self, role: str, decider: CheckedPolicy) -> CheckedPolicy:
        """Give a policy the random stream of `role`, so that no two roles draw the same numbers."""
        decider.open_stream = lambda: self.stream(role)
        if decider.wants_slots:
            self.model.watch()
        return decider

    def stream(self, purpose: str) -> np.random.Generator:
        """Random numbers that depend only on the seed, the replication, its name and `purpose`."""
        return self.model.streams.open(self.name, purpose)

    @property
    def rng(self) -> np.random.Generator:
        """The stream for its policy's own random choices."""
        return self.decider.rng

    @property
    def policy(self) -> Any:
        """Its own copy of its policy, with whatever that has learnt."""
        return self.decider.policy

    @policy.setter
    def policy(self, policy: object) -> None:
        if self.env.has_user:
            self.model.replace_policy(self.name, policy)
        else:
            self.decider.replace(type(policy).__name__, policy)
            self.policy_replaced()

    def policy_replaced(self) -> None:
        """Drop whatever was worked out ahead for the policy that it had."""
        if self.decider.wants_slots:
            self.watched = True
            self.model.watch()

    def remove(self) -> None:
        if is_by_user(self) and self._is_kept():
            raise FixedError(
                f"{self.name} cannot be removed, since the market was solved with it and goes on "
                "playing it; leave it out of the scenario, or assign it a policy that does nothing"
            )
        super().remove()

    def _is_kept(self) -> bool:
        """Whether the market knows it other than as one of Mesa's `agents`."""
        if type(self.model).__module__.startswith("bandmarket."):
            return bool(self._refusals_by_name)
        for name, kept in vars(self.model).items():
            if isinstance(kept, Mapping):
                kept = list(kept.values())
            among = kept if isinstance(kept, list | tuple | set) else [kept]
            if name not in self.model._bookkeeping and any(each is self for each in among):
                return True
        return False

    @property
    def revenue(self) -> float:
        """What its customers have paid it."""
        return 0.0

    @property
    def received(self) -> float:
        """What other agents have paid it, apart from any `revenue`."""
        return self.ledger.received(self.name)

    @property
    def paid(self) -> float:
        """What it has paid to other agents."""
        return self.ledger.paid(self.name)

    @property
    def profit(self) -> float:
        """Its revenue and what other agents paid it, less what it paid them."""
        return self.revenue + self.received - self.paid

    def log(self, kind: str, other: str = "", quantity: float = 0.0, price: float = 0.0) -> None:
        """Show the observers an `Event` of this agent's, in the present slot."""
        if self.recorder.wants_events and self.env.slot >= 0:
            self.recorder.event(Event(self.env.slot, kind, self.name, other, quantity, price))

    def report_slot(
        self, slot: int, demand: float, held: float, served: float, income: float
    ) -> None:
        """Show a slot that has just passed to its policy and to the observers."""
        # Made and passed on without wrappers, which would cost a third of a watched run.
        record = _make(SlotRecord, (slot, self.name, demand, held, served, income))
        decider = self.decider
        if decider.wants_slots:
            try:
                decider.policy.on_slot(record)
            except Exception as error:
                raise decider.failure(error, slot) from error
        if self.recorder.wants_slots and slot >= 0:
            self.recorder.slot(record)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"


class Supplier(Participant):
    """An agent whose customers are other agents, so that all it is paid is revenue."""

    @property
    def revenue(self) -> float:
        return self.ledger.received(self.name)

    @property
    def received(self) -> float:
        return 0.0
