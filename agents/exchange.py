"""The exchange: licence holders and secondary providers trade contracts with each other."""

import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.agents.trader import Trader
from bandmarket.policies.contracts import Quote, SecondaryProblem
from bandmarket.policies.contracts.problems import Problem
from bandmarket.policies.contracts.rationing import match, ration
from bandmarket.simulator.rounding import ROUNDING

_OFFERED, _WANTED, _TRADED = range(3)


class Holder(Trader):
    """An operator's role as a primary provider, on the channels that it may hold."""

    own = 0
    """The units that its own customers, or the incumbent, take in this slot."""
    preempted = False

    def __init__(self, operator: Participant, programs: Sequence[tuple[CheckedPolicy, Problem]]):
        """It has a policy and its problem for each number of channels, from one."""
        decider, problem = programs[0]
        super().__init__(operator.name, decider, problem)
        self._programs = programs
        self._model = operator.model
        self.own = 0
        self.preempted = False
        self.log = operator.log
        self.guarantees: Counter[int] = Counter()  # by buyer
        self.lent = 0
        """The units that it delivers to others in this slot."""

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

    def quote(self, slot: int, left: int, guaranteed: float, spot: float) -> Quote:
        held = self.held
        rng = self.decider.rng
        return Quote(slot, left, held, self.most, held * left, self.own, guaranteed, spot, rng)

    def take_up(self, channels: int) -> None:
        self.decider, self.problem = self._programs[channels - 1]
        self.most = self.problem.most


class Buyer(Trader):
    """A secondary provider's role at the exchange."""

    problem: SecondaryProblem
    uncovered = 0.0
    """This slot's demand that its leases leave, in units."""
    delivered = 0
    """The units under contract to it in this slot, less any guarantees found broken."""

    def __init__(self, name: str, decider: CheckedPolicy, problem: Problem):
        super().__init__(name, decider, problem)
        self.uncovered = 0.0
        self.delivered = 0
        self.lacks = lru_cache(maxsize=256)(self._lacks)  # its demand has few levels

    @property
    def policy(self) -> object:
        """That of its provider, to whom another is assigned."""
        return self.decider.policy

    def _lacks(self, held: int, demand: float) -> tuple[int, float]:
        """The opportunistic contracts that it needs, and the most that it would pay for each."""
        problem = self.problem
        count = math.ceil(problem.needed(held, demand) - ROUNDING)
        if problem.unserved_cost is None or not count:
            return count, math.inf
        short = max(demand - problem.guaranteed_yield * held, 0.0)
        covered = min(short, count / problem.opportunistic_per_unit)
        return count, problem.unserved_cost * covered / count * (1 + ROUNDING)

    def quote(self, slot: int, left: int, guaranteed: float, spot: float) -> Quote:
        held = self.held
        need = self.uncovered
        rng = self.decider.rng
        return Quote(slot, left, held, self.most, held * left, need, guaranteed, spot, rng)


class Exchange(Participant):
    """Prices and the `penalty` are per unit. `volumes` has units offered, wanted and traded."""

    def __init__(self, model: MarketModel, buyers: Sequence[Buyer], penalty: float):
        super().__init__(model, "exchange")
        self.buyers = buyers
        self.penalty = penalty
        self.holders: Sequence[Holder] = ()
        self.volumes = {"guaranteed": [0, 0, 0], "opportunistic": [0, 0, 0]}
        self._lots = random.Random(self.stream("lots").bytes(16))

    def open_window(self, holders: Mapping[Holder, int]) -> None:
        """Every contract expires, and `holders`, with their channels, are the sellers from now."""
        for holder in self.holders:
            holder.held = holder.lent = 0
            holder.guarantees.clear()
        for buyer in self.buyers:
            buyer.held = 0
        for holder, channels in holders.items():
            holder.take_up(channels)
        self.holders = list(holders)

    def start_measuring(self) -> None:
        self.volumes = {kind: [0, 0, 0] for kind in self.volumes}

    def quotes(
        self, slot: int, left: int, guaranteed: float, spot: float
    ) -> Iterator[tuple[CheckedPolicy, Quote]]:
        """Each policy that `trade` is about to ask, with what it will be shown."""
        for holder in self.holders:
            if not holder.preempted:
                yield holder.decider, holder.quote(slot, left, guaranteed, spot)
        for buyer in self.buyers:
            yield buyer.decider, buyer.quote(slot, left, guaranteed, spot)

    def trade(self, slot: int, left: int, guaranteed: float, opportunistic: float) -> None:
        """Deal guarantees for the `left` slots of the window, and then this slot's contracts."""
        holders = self.holders
        buyers = self.buyers
        supply = []
        demand = []
        for holder in holders:
            if holder.preempted:
                supply.append(0)
            else:
                supply.append(holder.wants(holder.quote(slot, left, guaranteed, opportunistic)))
        for buyer in buyers:
            demand.append(buyer.wants(buyer.quote(slot, left, guaranteed, opportunistic)))
        for seller, taker, count in self._deal("guaranteed", supply, demand, guaranteed, left):
            holders[seller].held += count
            holders[seller].guarantees[taker] += count
            buyers[taker].held += count

        supply = []
        demand = []
        for holder in holders:
            holder.lent = holder.held
            spare = holder.most - holder.held - holder.own
            supply.append(spare if spare > 0 else 0)
        for buyer in buyers:
            buyer.delivered = buyer.held
            count, limit = buyer.lacks(buyer.held, buyer.uncovered)
            demand.append(count if opportunistic <= limit else 0)
        for seller, taker, count in self._deal("opportunistic", supply, demand, opportunistic, 1):
            holders[seller].lent += count
            buyers[taker].delivered += count

    def enforce(self) -> bool:
        """Break the guarantees that a holder has no room for, evenly over its buyers.

        Return whether any was broken.
        """
        any_broken = False
        for holder in self.holders:
            broken = holder.held + holder.own - holder.most
            if broken > 0:
                holder.lent -= broken
                any_broken = True
                shares = ration(list(holder.guarantees.values()), broken, self._lots)
                for k, count in zip(holder.guarantees, shares, strict=True):
                    if count:
                        buyer = self.buyers[k]
                        buyer.delivered -= count
                        self.ledger.pay(holder.name, buyer.name, "penalty", count * self.penalty)
                        holder.log("penalty", buyer.name, count, self.penalty)
        return any_broken

    def _deal(
        self, kind: str, supply: list[int], demand: list[int], price: float, slots: int
    ) -> Sequence[tuple[int, int, int]]:
        volumes = self.volumes[kind]
        offered = sum(supply)
        wanted = sum(demand)
        volumes[_OFFERED] += offered
        volumes[_WANTED] += wanted
        if not (offered and wanted):
            return ()
        volumes[_TRADED] += offered if offered < wanted else wanted
        deals = match(supply, demand, self._lots)
        for seller, taker, count in deals:
            holder = self.holders[seller]
            buyer = self.buyers[taker]
            self.ledger.pay(buyer.name, holder.name, kind, count * price * slots)
            if self.recorder.wants_events:
                holder.log(f"sell-{kind}", buyer.name, count, price)
        return deals
