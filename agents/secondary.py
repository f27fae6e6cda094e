"""A band's secondary provider: it has no licence, and buys what its customers need."""

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.exchange import Buyer
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.simulator.meter import DEMAND, SHARED, Meter
from bandmarket.simulator.rounding import ROUNDING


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

    def __init__(
        self,
        model: MarketModel,
        name: str,
        decider: CheckedPolicy | None,
        price: float,
        meter: Meter,
        column: int,
    ):
        super().__init__(model, name, decider)
        self.price = price
        self._meter = meter
        self._column = column
        self.leased = self.contracted = self.on_leases = self.on_contracts = 0.0
        self._covered = 0.0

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

    def lacks(self, demand: float, width: float) -> float:
        """The part of `demand` that its leases and contracts leave, in a band of such channels."""
        rest = demand - self.leased - self.contracted
        return rest if rest > ROUNDING * width else 0.0

    def serve(self, demand: float, width: float) -> float:
        """Serve a slot on its leases and contracts, and return what is left for the pool."""
        on_leases = demand if demand < self.leased else self.leased
        rest = demand - on_leases
        on_contracts = rest if rest < self.contracted else self.contracted
        self.on_leases += on_leases
        self.on_contracts += on_contracts
        self._covered = on_leases + on_contracts
        rest -= on_contracts
        return rest if rest > ROUNDING * width else 0.0

    def close_slot(self, slot: int, income: float) -> None:
        served = self._covered + self._meter.latest.item(SHARED, self._column)
        self.report_slot(slot, self.demand, self.leased + self.contracted, served, income)
