"""The operator: it serves its customers, and may bid for a licence to do so."""

from collections.abc import Callable
from math import isfinite
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.policies.bidding import (
    Auction,
    EpochOutcome,
    Forecast,
    Present,
    Prospect,
    Value,
    bids_like,
)
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.meter import DEMAND, EARNED, OWN, SHARED, Meter

if TYPE_CHECKING:
    from bandmarket.agents.exchange import Holder


class Terms(NamedTuple):
    """What is public about every auction of a run."""

    lease: int
    licences: int
    bidders: int


class Signals(NamedTuple):
    """What a bidder will know at each of the coming auctions; see `Auction`."""

    average: float
    outlook: Floats
    forecast: Floats
    value: Floats


class Operator(Participant):
    """A firm with customers to serve. One that stayed out has empty accounts.

    Attributes
    ----------
    entered : bool
        Whether it entered the market.
    contracts : Holder or None
        In a band with contracts, its role as a primary provider.
    """

    contracts: "Holder | None" = None

    def __init__(self, model: MarketModel, name: str, decider: CheckedPolicy):
        super().__init__(model, name, decider)
        self.entered = False
        self._meter, self._column = _IDLE, 0
        self._won = np.zeros(1)
        self._pool_revenue: Callable[[float], float] = lambda served: 0.0
        self._revenue_before = 0.0  # this epoch
        self.has_formula = bids_like(decider.policy, Forecast, Present, Value)
        """Whether its bid is a built-in formula, which takes many epochs' signals at once."""

    def enter(
        self, meter: Meter, column: int, pool_revenue: Callable[[float], float] | None = None
    ) -> None:
        """`pool_revenue` turns all that it has served from a shared pool into revenue."""
        self.entered, self._meter, self._column = True, meter, column
        self._pool_revenue = pool_revenue or self._pool_revenue

    @property
    def licences(self) -> int:
        """How many it won at the latest auction."""
        return int(self._won[0])

    @property
    def demand(self) -> float:
        """Its customers' demand in the last slot served."""
        return self._meter.latest.item(DEMAND, self._column)

    @property
    def served(self) -> float:
        """All the demand that it has served."""
        totals = self._meter.totals
        return totals.item(OWN, self._column) + totals.item(SHARED, self._column)

    @property
    def revenue(self) -> float:
        totals, k = self._meter.totals, self._column
        return totals.item(EARNED, k) + self._pool_revenue(totals.item(SHARED, k))

    def register(self, terms: Terms, won: Floats) -> None:
        """Become a bidder. `won` is its entry in the auction's list of licences won."""
        self._terms, self._won = terms, won

    def foresee(self, signals: Signals) -> Floats | None:
        """Take the coming epochs' signals, each to be seen only at its auction.

        A built-in formula has no memory, so it gives its bids for all of them at once.
        """
        self._signals = average, outlook, forecast, value = signals
        if not self.has_formula:
            return None
        auctions = Auction(0, *self._terms, average, outlook, forecast, _UNUSED, value)  # type: ignore[arg-type]
        return self.decider.policy.bid(auctions)

    def view(self, slot: int, epoch: int) -> Auction:
        """What it knows at `slot`, where that `epoch` of its signals starts."""
        average, outlook, forecast, value = self._signals
        now = average, outlook.item(epoch), forecast.item(epoch)
        return Auction(slot, *self._terms, *now, self.decider.rng, value.item(epoch))

    def bid(self, auction: Auction) -> float:
        bid = self.decider.ask(self.decider.policy.bid, auction, auction.slot)
        if type(bid) is float and isfinite(bid):
            return bid
        return self.decider.number(bid, "its bid", auction.slot)

    def close_epoch(self, slot: int, price: float) -> None:
        """Tell its policy how the epoch that began at `slot` went."""
        revenue, won = self.revenue, self.licences
        outcome = EpochOutcome(slot, won, won * price, revenue - self._revenue_before, price)
        self._revenue_before = revenue
        self.decider.ask(self.decider.policy.on_epoch, outcome, slot + self._terms.lease - 1)


_IDLE = Meter(1)
_UNUSED = np.random.default_rng(0)  # built-in formulas draw nothing


def enters(decider: CheckedPolicy, prospect: Prospect) -> bool:
    """An operator's entry decision. A policy without `enters` follows the market's rule."""
    if not hasattr(decider.policy, "enters"):
        return prospect.worthwhile
    answer = decider.ask(decider.policy.enters, prospect)
    if not isinstance(answer, bool | np.bool_):
        raise decider.refusal(f"enters must return True or False, not {answer!r}")
    return bool(answer)
