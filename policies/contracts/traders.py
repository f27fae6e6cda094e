"""Providers' policies: how many guaranteed contracts to sell, or buy, in a slot."""

import math
from bisect import bisect
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from bandmarket.policies.contracts.problems import Problem
from bandmarket.policies.contracts.programs import Program, Targets, dynamic_program, static_program
from bandmarket.simulator.compiled import Floats, Ints, compiled, inlined
from bandmarket.simulator.errors import KeyProblem
from bandmarket.simulator.rounding import ROUNDING


@dataclass(slots=True)
class Quote:
    """What a provider knows when it trades.

    Attributes
    ----------
    slot : int
        This slot, counted from 0.
    slots_left : int
        How many slots a guaranteed contract made now would last.
    held : int
        Its guaranteed contracts that are standing.
    most : int
        The most that it can have standing.
    committed : int
        The slots that its standing contracts still have to run, in all.
    demand : float
        Its estimate of this slot's demand, in contracts' worth of bandwidth.
    guaranteed_price, opportunistic_price : float
        The posted prices, in money per contract and slot.
    rng : numpy.random.Generator
        The stream for the policy's own random choices.
    """

    slot: int
    slots_left: int
    held: int
    most: int
    committed: int
    demand: float
    guaranteed_price: float
    opportunistic_price: float
    rng: np.random.Generator


class Trader(Protocol):
    """A provider's policy: `trade(quote)` gives the guaranteed contracts to sell, or buy, now.

    The answer is a whole number from 0 to `quote.most - quote.held`. It may also have
    `prepare(problem)`, which is called once before any replication. If a primary's has a `length`,
    each contract lasts that many slots from its sale, and no window ends.
    """

    def trade(self, quote: Quote) -> int:
        """The guaranteed contracts to sell or buy in this slot."""


class Programmed:
    """A policy that looks its trades up in a `program`."""

    program: Program

    def trade(self, quote: Quote) -> int:
        table = self.program._lookup
        left = quote.slots_left
        held = quote.held
        level = table.rule[
            left - 1 if left < table.longest else table.longest - 1,
            bisect(table.guaranteed, quote.guaranteed_price),
            bisect(table.opportunistic, quote.opportunistic_price),
            bisect(table.demand, quote.demand),
            held if held < table.most else table.most,
        ]
        return level - held if level > held else 0


class Dynamic(Programmed):
    """The optimal trade for the prices, demand and time left, from the Bellman equation.

    Attributes
    ----------
    program : Program
        What `dynamic_program` gives, once `prepare` has been called.
    """

    def prepare(self, problem: Problem) -> None:
        """Solve the dynamic program, before the first slot."""
        self.program = dynamic_program(problem)


class Static(Programmed):
    """The best fixed number of guaranteed contracts, made at the window's start.

    Attributes
    ----------
    program : Program
        What `static_program` gives, once `prepare` has been called.
    """

    def prepare(self, problem: Problem) -> None:
        """Find the best static portfolio, before the first slot."""
        self.program = static_program(problem)


@dataclass
class Rolling:
    """A primary's heuristic for contracts that each last `length` slots from their sale.

    With M channels, demand i, and prices g (guaranteed) and o (opportunistic), it sells

        floor(0.75 * M - committed / (length / 2) + q * (g - o) - i)

    contracts, kept from 0 to M less those standing. `committed` is that of the `Quote`.

    Parameters
    ----------
    q : float or "best"
        The further contracts sold for each unit of money by which g exceeds o. "best" has it chosen
        by simulation, on common random numbers.
    length : int, optional
        The slots that a contract lasts; by default, the horizon.

    References
    ----------
    Kasbekar, Sarkar, Kar, Muthusamy and Gupta, "Dynamic Contract Trading in Spectrum Markets".
    """

    q: float | Literal["best"] = "best"
    length: int | None = None

    def __post_init__(self) -> None:
        if self.length is not None and not 1 <= self.length <= 10**6:
            raise KeyProblem("length", f"must be from 1 to 1,000,000 slots, not {self.length}")

    def prepare(self, problem: Problem) -> None:
        """Take the problem's horizon as the length of a contract, unless one was given."""
        self.length = self.length or problem.prices.horizon

    def trade(self, quote: Quote) -> int:
        """The guaranteed contracts to sell in this slot."""
        lean = float(self.q) * (quote.guaranteed_price - quote.opportunistic_price) - quote.demand
        return _rolling_sale(quote.most, quote.held, quote.committed, quote.slots_left, lean)


def program_of(policy: object) -> Program | None:
    """The program that `policy` follows, unless it trades in a way of its own."""
    if isinstance(policy, Programmed) and type(policy).trade is Programmed.trade:
        return getattr(policy, "program", None)
    return None


@compiled
def follow(rule: Targets, states: Ints, horizon: int, trades: Ints) -> None:
    """A program's trades over whole windows, from the three chains' `states[chain, slot]`."""
    held = np.zeros(trades.size // horizon, np.int64)
    for left in range(horizon, 0, -1):  # windows do not wait on each other, so they go side by side
        for window in range(held.size):
            slot = (window + 1) * horizon - left
            before = held[window]
            held[window] = _target(
                rule, left, states[0, slot], states[1, slot], states[2, slot], before
            )
            trades[slot] = held[window] - before


@inlined
def _target(
    rule: Targets, left: int, guaranteed: int, opportunistic: int, demand: int, held: int
) -> int:
    """The contracts to hold in those states. An axis that the rule does not need has one entry."""
    shape = rule.shape
    level = rule[
        min(left, shape[0]) - 1,
        min(guaranteed, shape[1] - 1),
        min(opportunistic, shape[2] - 1),
        min(demand, shape[3] - 1),
        min(held, shape[4] - 1),
    ]
    return held + max(level - held, 0)


@compiled
def roll(leans: Floats, now: int, most: int, due: Ints, trades: Ints) -> None:
    """The heuristic's trades from slot `now`. `due[slot % length]` has what expires at a slot."""
    due = due.copy()
    length = due.size
    held = due.sum()
    committed = 0
    for ahead in range(length):
        committed += ahead * due[(now + ahead) % length]
    for slot in range(trades.size):
        place = (now + slot) % length
        held -= due[place]
        trades[slot] = due[place] = _rolling_sale(most, held, committed, length, leans[slot])
        held += due[place]
        committed += length * due[place] - held


@compiled
def _rolling_sale(channels: int, held: int, committed: int, length: int, lean: float) -> int:
    wanted = 0.75 * channels - committed / (length / 2) + lean
    return max(min(math.floor(min(wanted, channels) + ROUNDING), channels - held), 0)
