"""A band's secondary provider: it has no licence, and buys what its customers need."""

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.counterparties import Buyer
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.simulator.meter import DEMAND, SHARED, Meter
from bandmarket.simulator.tables import Field


class SecondaryProvider(Participant):
    """Leases serve its demand first, contracts next, and the shared pool the rest.

    Attributes
    ----------
    price : float
        What its customers pay for each unit served.
    leased, contracted : float
        The bandwidth that it has now, of each kind.
    on_leases, on_contracts : float
        All the demand that it has served on each.
    contracts : Buyer or None
        Its role at the exchange, in a band with contracts.
    """

    contracts: Buyer | None = None
    contracted = Field(float)
    on_leases = Field(float)
    on_contracts = Field(float)

    def __init__(
        self,
        model: MarketModel,
        name: str,
        decider: CheckedPolicy | None,
        price: float,
        meter: Meter,
        column: int,
        row: np.void,
        as_buyer: np.void,
    ):
        """Its state is in a `SecondaryRow`, and in its row among the buyers of leases."""
        super().__init__(model, name, decider)
        self.price = price
        self._meter = meter
        self._column = column
        self.row = row
        row["column"] = column
        self._as_buyer = as_buyer

    @property
    def leased(self) -> float:
        return float(self._as_buyer["leased"])

    @leased.setter
    def leased(self, bandwidth: float) -> None:
        self._as_buyer["leased"] = bandwidth

    @property
    def _covered(self) -> float:
        return float(self.row["covered"])

    @property
    def demand(self) -> float:
        """Its customers' demand in the last slot served."""
        return self._covered + self._meter.latest.item(DEMAND, self._column)

    @property
    def served(self) -> float:
        """All the demand that it has served."""
        return self.on_leases + self.on_contracts + self._meter.totals.item(SHARED, self._column)

    @property
    def revenue(self) -> float:
        return self.price * self.served

    def start_measuring(self) -> None:
        self._meter.totals[:, self._column] = 0.0
        self.on_leases = self.on_contracts = 0.0

    def close_slot(self, slot: int, income: float) -> None:
        served = self._covered + self._meter.latest.item(SHARED, self._column)
        self.report_slot(slot, self.demand, self.leased + self.contracted, served, income)
