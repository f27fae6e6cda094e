"""The exchange: licence holders and secondary providers trade contracts with each other."""

import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.agents.trader import Trader
from bandmarket.policies.contracts import SecondaryProblem
from bandmarket.policies.contracts.problems import Problem
from bandmarket.simulator.rationing import match, ration

_ROUNDING = 1e-9


class Holder(Trader):
    """An operator's role as a primary provider, on the channels that it may hold."""

    own = 0
    """The units that its own customers, or the incumbent, take in this slot."""
    preempted = False

    def __init__(self, operator: Participant, programs: Sequence[tuple[CheckedPolicy, Problem]]):
        """It has a policy and its problem for each number of channels, from one."""
        super().__init__(operator.name, *programs[0])
        self._programs = programs
        self.log = operator.log
        self.guarantees: Counter[int] = Counter()  # by buyer
        self.lent = 0
        """The units that it delivers to others in this slot."""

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


class Exchange(Participant):
    """Prices and the `penalty` are per unit. `volumes` has units offered, wanted and traded."""

    def __init__(self, model: MarketModel, buyers: Sequence[Buyer], penalty: float):
        super().__init__(model, "exchange")
        self.buyers, self.penalty = buyers, penalty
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

    def trade(self, slot: int, slots_left: int, prices: tuple[float, float]) -> None:
        holders, buyers = self.holders, self.buyers
        supply = [
            0 if each.preempted else each.wants(each.quote(slot, slots_left, each.own, prices))
            for each in holders
        ]
        demand = [
            each.wants(each.quote(slot, slots_left, each.uncovered, prices)) for each in buyers
        ]
        for holder, k, count in self._deal("guaranteed", supply, demand, prices[0], slots_left):
            holder.held += count
            holder.guarantees[k] += count
            buyers[k].held += count

        for holder in holders:
            holder.lent = holder.held
        for buyer in buyers:
            buyer.delivered = buyer.held
        supply = [max(each.most - each.held - each.own, 0) for each in holders]
        demand = [
            math.ceil(each.problem.needed(each.held, each.uncovered) - _ROUNDING) for each in buyers
        ]
        for holder, k, count in self._deal("opportunistic", supply, demand, prices[1], 1):
            holder.lent += count
            buyers[k].delivered += count

    def enforce(self) -> None:
        """Guarantees that a holder has no room for are broken, evenly over its buyers."""
        for holder in self.holders:
            if (broken := holder.held + holder.own - holder.most) > 0:
                holder.lent -= broken
                shares = ration(list(holder.guarantees.values()), broken, self._lots)
                for k, count in zip(holder.guarantees, shares, strict=True):
                    if count:
                        buyer = self.buyers[k]
                        buyer.delivered -= count
                        self.ledger.pay(holder.name, buyer.name, "penalty", count * self.penalty)
                        holder.log("penalty", buyer.name, count, self.penalty)

    def _deal(
        self, kind: str, supply: list[int], demand: list[int], price: float, slots: int
    ) -> list[tuple[Holder, int, int]]:
        volumes, offered, wanted = self.volumes[kind], sum(supply), sum(demand)
        volumes[0] += offered
        volumes[1] += wanted
        volumes[2] += min(offered, wanted)
        deals = [(self.holders[h], k, count) for h, k, count in match(supply, demand, self._lots)]
        for holder, k, count in deals:
            self.ledger.pay(self.buyers[k].name, holder.name, kind, count * price * slots)
            holder.log(f"sell-{kind}", self.buyers[k].name, count, price)
        return deals
