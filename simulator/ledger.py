"""Double-entry books: every payment leaves one account and enters another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bandmarket.simulator.compiled import Floats

if TYPE_CHECKING:
    from bandmarket.simulator.clock import Calendar

Flow = tuple[str, str, str]
"""A payer, a payee and a purpose."""

_Total = list[float] | Floats  # of one number


class Ledger:
    """A total for each flow, so its size does not grow with the run."""

    def __init__(self) -> None:
        self._totals: dict[Flow, _Total] = {}
        self._outgoing: defaultdict[str, list[_Total]] = defaultdict(list)
        self._incoming: defaultdict[str, list[_Total]] = defaultdict(list)

    def pay(self, payer: str, payee: str, purpose: str, amount: float) -> None:
        try:
            self._totals[payer, payee, purpose][0] += amount
        except KeyError:
            self._open((payer, payee, purpose), [amount])

    def column(self, payers: Sequence[str], payee: str, purpose: str) -> Floats:
        """The totals of a new flow from each of `payers`, for compiled code to add to."""
        totals = np.zeros(len(payers))
        self.keep_in(totals[:, None], payers, [payee], purpose)
        return totals

    def keep_in(
        self, totals: Floats, payers: Sequence[str], payees: Sequence[str], purpose: str
    ) -> None:
        """Open flows whose totals are `totals[payer, payee]`, for compiled code to add to."""
        for payer, row in zip(payers, totals, strict=True):
            for k, payee in enumerate(payees):
                self._open((payer, payee, purpose), row[k : k + 1])

    def clear(self) -> None:
        for total in self._totals.values():
            total[0] = 0.0

    @property
    def flows(self) -> dict[Flow, float]:
        return {flow: float(total[0]) for flow, total in self._totals.items() if total[0]}

    def paid(self, account: str) -> float:
        return float(sum(total[0] for total in self._outgoing[account]))

    def received(self, account: str) -> float:
        return float(sum(total[0] for total in self._incoming[account]))

    def balances(self, *purposes: str) -> defaultdict[str, float]:
        """What each account received less what it paid, for `purposes` or else for all."""
        balances: defaultdict[str, float] = defaultdict(float)
        for (payer, payee, purpose), amount in self.flows.items():
            if not purposes or purpose in purposes:
                balances[payer] -= amount
                balances[payee] += amount
        return balances

    def _open(self, flow: Flow, total: _Total) -> None:
        self._totals[flow] = total
        self._outgoing[flow[0]].append(total)
        self._incoming[flow[1]].append(total)


class Payment(NamedTuple):
    """An entry of a `DatedLedger`. `amount` is as it was paid, before any discounting."""

    slot: int
    payer: str
    payee: str
    purpose: str
    amount: float


class DatedLedger(Ledger):
    """Its totals are present values at slot 0 of `calendar`, with `discounts` for each slot.

    Attributes
    ----------
    entries : list of Payment
        Every payment since `turn_page`, in order.
    """

    def __init__(self, calendar: Calendar, discounts: Floats):
        super().__init__()
        self._calendar = calendar
        self._discounts = discounts
        self.entries: list[Payment] = []

    def pay(self, payer: str, payee: str, purpose: str, amount: float) -> None:
        slot = self._calendar.slot
        self.entries.append(Payment(slot, payer, payee, purpose, amount))
        super().pay(payer, payee, purpose, amount * self._discounts.item(slot))

    def turn_page(self) -> None:
        """Start a new list of entries, so that memory stays flat. The totals go on."""
        self.entries = []
