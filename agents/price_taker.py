"""Providers in a market so liquid that every trade they want is made, at the posted prices."""

from typing import ClassVar

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant, Supplier
from bandmarket.agents.trader import Trader
from bandmarket.policies.contracts import PrimaryProblem, Quote, Rolling, SecondaryProblem
from bandmarket.policies.contracts.problems import Problem
from bandmarket.policies.contracts.settlement import (
    DEMAND,
    ESTIMATE,
    GUARANTEED_PRICE,
    OPPORTUNISTIC_PRICE,
    TOTALS,
    settle_purchases,
    settle_sales,
)
from bandmarket.policies.contracts.traders import follow, program_of, roll
from bandmarket.simulator.compiled import Floats, Ints
from bandmarket.simulator.errors import PolicyError

MARKET = "market"
"""The account on the other side of every trade."""


class PriceTaker(Trader, Participant):
    """It trades and settles a block of slots at a time, alike at each of its `locations`."""

    sells: ClassVar[bool]
    loss_purpose: ClassVar[str]
    """What the ledger calls its loss when it lets someone down."""

    def __init__(
        self,
        model: MarketModel,
        name: str,
        decider: CheckedPolicy,
        problem: Problem,
        locations: int = 1,
    ):
        Participant.__init__(self, model, name, decider)
        Trader.__init__(self, name, decider, problem)
        self.locations = locations
        self.horizon = problem.prices.horizon
        self._payer = MARKET if self.sells else name
        self._payee = name if self.sells else MARKET
        self.worth = problem.prices.worth
        self.rolls = self.sells and getattr(decider.policy, "length", None) is not None
        length = 1
        if self.rolls:  # every contract costs the same number of slots' price
            length = decider.whole(decider.policy.length, "its length", None, low=1, high=10**6)
            if length <= self.horizon:
                rate = self.worth[length]
            else:
                rate = length * self.worth[-1] / self.horizon
            self.worth = np.full(self.horizon + 1, rate)
        self.due = np.zeros(length, np.int64)  # rolling contracts, by the slot of their expiry
        self.totals = np.zeros(TOTALS)
        """Over all slots, with the entries that `settlement` names."""
        self._demand = 0.0
        self.is_replaced = False
        decider.briefings.append(self._check_length)

    @property
    def demand(self) -> float:
        """Its customers' demand in the last slot served."""
        return self._demand

    @property
    def is_asked(self) -> bool:
        """Whether its policy must be asked in every slot."""
        return self.is_replaced or not (program_of(self.policy) or type(self.policy) is Rolling)

    def policy_replaced(self) -> None:
        super().policy_replaced()
        self.is_replaced = True

    def _check_length(self, policy: object) -> None:
        """Its standing contracts, and its accounts, are of one length."""
        if isinstance(policy, Rolling) and policy.q == "best":
            raise PolicyError("give q a number, since the best is found only before a run")
        own = self.due.size if self.rolls else None
        if self.sells and getattr(policy, "length", None) != own:
            lasting = f"last {own} slots each" if own else "end with their window"
            raise PolicyError(f"its contracts must {lasting}, like those of the policy before")

    def start_measuring(self) -> None:
        self.totals[:] = 0.0

    def look_ahead(self, seen: Floats, states: Ints) -> None:
        """Take in the world's next windows, and the prices' `states`, below which goes its own.

        No trade moves a price here, so a built-in rule's trades can all be worked out at once,
        each from its own slot's state. Any other policy is asked slot by slot.
        """
        self._seen = seen
        self._trades = np.zeros(seen.shape[1], np.int64)
        self.problem.demand.find_states(seen[ESTIMATE], states[ESTIMATE])
        program = program_of(self.policy)
        if program:
            follow(program.rule, states, self.horizon, self._trades)
        elif not self.is_asked:
            gaps = seen[GUARANTEED_PRICE] - seen[OPPORTUNISTIC_PRICE]
            leans = self.decider.policy.q * gaps - seen[ESTIMATE]
            roll(leans, self.env.slot, self.problem.most, self.due, self._trades)

    def view(self, place: int, left: int, now: int) -> Quote:
        """What it knows in slot `now`, which is at `place` in what it has seen ahead."""
        guaranteed, opportunistic, estimate, _ = self._seen[:, place].tolist()
        if left == self.horizon and not self.rolls:
            self.held = 0
        committed = self.held * left
        if self.rolls:
            left = self.due.size
            self.held -= int(self.due[now % left])
            self.due[now % left] = 0
            committed = int(self.due @ ((np.arange(left) - now) % left))
        return Quote(
            now,
            left,
            self.held,
            self.most,
            committed,
            estimate,
            guaranteed,
            opportunistic,
            self.rng,
        )

    def order(self, place: int, quote: Quote) -> None:
        self._trades[place] = self.wants(quote)

    def trade(self, start: int, stop: int, left: int, now: int) -> None:
        """Go through those places, from slot `now`, which has `left` slots of its window."""
        self.held, guaranteed, opportunistic, loss = self.settle(start, stop, left, now)
        self._demand = self._seen.item(DEMAND, stop - 1)
        if guaranteed:
            self.ledger.pay(self._payer, self._payee, "guaranteed", guaranteed * self.locations)
        if opportunistic:
            self.ledger.pay(
                self._payer, self._payee, "opportunistic", opportunistic * self.locations
            )
        if loss:
            self.ledger.pay(self.name, MARKET, self.loss_purpose, loss * self.locations)
        if self.recorder.wants_events:
            self._report(start, opportunistic, loss)
        if self.watched:
            income = (self.problem.sign * (guaranteed + opportunistic) - loss) * self.locations
            self.report_slot(now, self.demand, self.held, self._served(start, self.demand), income)

    def settle(self, start: int, stop: int, left: int, now: int) -> tuple[int, float, float, float]:
        """Contracts held at the end, and what was paid for each kind, and its loss."""
        raise NotImplementedError

    @property
    def loss_rate(self) -> float:
        """Its loss for each channel and slot."""
        raise NotImplementedError

    def _served(self, slot: int, demand: float) -> float:
        return demand

    def _report(self, slot: int, opportunistic: float, loss: float) -> None:
        """Log one slot's trades, from what was paid for them."""
        kind = "sell" if self.sells else "buy"
        price, spot, _, _ = self._seen[:, slot].tolist()
        count = int(self._trades[slot])
        if count:
            self.log(f"{kind}-guaranteed", MARKET, count * self.locations, price)
        if opportunistic:
            self.log(f"{kind}-opportunistic", MARKET, opportunistic / spot * self.locations, spot)
        if loss:
            self.log(
                self.loss_purpose, MARKET, loss / self.loss_rate * self.locations, self.loss_rate
            )


class Primary(PriceTaker, Supplier):
    sells = True
    loss_purpose = "penalty"
    problem: PrimaryProblem

    @property
    def loss_rate(self) -> float:
        return self.problem.penalty

    def look_ahead(self, seen: Floats, states: Ints) -> None:
        super().look_ahead(seen, states)
        problem = self.problem
        self._terms = np.array(
            [problem.channels, problem.penalty, problem.usage, problem.error.margin, self.rolls]
        )

    def settle(self, start: int, stop: int, left: int, now: int) -> tuple[int, float, float, float]:
        return settle_sales(
            self._seen,
            self._trades,
            start,
            stop,
            left,
            now,
            self.held,
            self.due,
            self.worth,
            self._terms,
            self.totals,
        )


class Secondary(PriceTaker):
    sells = False
    loss_purpose = "unserved"
    problem: SecondaryProblem

    @property
    def loss_rate(self) -> float:
        return self.problem.unserved_cost or 0.0

    def look_ahead(self, seen: Floats, states: Ints) -> None:
        super().look_ahead(seen, states)
        problem = self.problem
        self._terms = np.array(
            [
                problem.guaranteed_yield,
                problem.opportunistic_per_unit,
                problem.usage,
                self.loss_rate,
            ]
        )
        levels = problem.demand.values
        self._needs = problem.opportunistic
        self._rows = states[ESTIMATE].copy()
        if not np.array_equal(levels[self._rows], seen[ESTIMATE]):
            levels, self._rows = np.unique(seen[ESTIMATE], return_inverse=True)  # off its chain
            self._needs = problem.needs(levels)
        self._price_limits = problem.price_limits(self._needs, levels)

    def settle(self, start: int, stop: int, left: int, now: int) -> tuple[int, float, float, float]:
        return settle_purchases(
            self._seen,
            self._trades,
            start,
            stop,
            left,
            self.held,
            self._needs,
            self._price_limits,
            self._rows,
            self.worth,
            self._terms,
            self.totals,
        )

    def _served(self, slot: int, demand: float) -> float:
        state = (self.held, self._rows[slot])
        bandwidth = self.problem.guaranteed_yield * self.held
        if self._seen[OPPORTUNISTIC_PRICE, slot] <= self._price_limits[state]:
            bandwidth += self._needs[state] / self.problem.opportunistic_per_unit
        return min(demand, float(bandwidth))
