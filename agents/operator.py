"""The operator: it serves its customers, and may bid for a licence to do so."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from math import inf, isfinite
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.participant import Participant
from bandmarket.policies.bid_factors import UNSCALED
from bandmarket.policies.bidding import (
    Auction,
    EpochOutcome,
    OperatorPolicy,
    Strategic,
    formula_of,
    planned_formula,
)
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import PolicyError
from bandmarket.simulator.meter import DEMAND, EARNED, OWN, SHARED, Meter

if TYPE_CHECKING:  # so that a market without contracts does not load their solvers
    from bandmarket.agents.counterparties import Holder


class Terms(NamedTuple):
    """What is public about every auction of a run."""

    lease: int
    licences: int
    bidders: int
    reserve: float


class Signals(NamedTuple):
    """What a bidder will know at each of the coming auctions; see `Auction`.

    `values` is [epoch, licence], and `scales` has each licence's revenue over the first's.
    """

    average: float
    outlook: Floats
    forecast: Floats
    values: Floats
    scales: Floats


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
    most_bids = 0
    """The licences that it may bid for."""
    bid_factors = UNSCALED
    """What it scales its policy's bids by."""

    def __init__(self, model: MarketModel, name: str, decider: CheckedPolicy):
        super().__init__(model, name, decider)
        self.entered = False
        self._meter = _IDLE
        self._column = 0
        self._won = np.zeros(1)
        self._pool_revenue: Callable[[float], float] = lambda served: 0.0
        self._revenue_before = 0.0  # this epoch
        self.bid_range = 0.0, 1.0
        """Bounds that no built-in policy's bid passes, but by a very rare chance."""
        decider.briefings.append(_check_needs_no_factors)

    def policy_replaced(self) -> None:
        super().policy_replaced()
        self.bid_factors = UNSCALED  # which were found for the policy before

    @property
    def has_formula(self) -> bool:
        """Whether its bid is a built-in formula, which takes many epochs' signals at once."""
        return formula_of(self.decider.policy) is not None

    def enter(
        self, meter: Meter, column: int, pool_revenue: Callable[[float], float] | None = None
    ) -> None:
        """`pool_revenue` turns all that it has served from a shared pool into revenue."""
        self.entered = True
        self._meter = meter
        self._column = column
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
        totals = self._meter.totals
        k = self._column
        return totals.item(EARNED, k) + self._pool_revenue(totals.item(SHARED, k))

    def start_measuring(self) -> None:
        self._meter.totals[:, self._column] = 0.0
        self._revenue_before = 0.0

    def register(self, terms: Terms, won: Floats) -> None:
        """Become a bidder. `won` is its entry in the auction's list of licences won."""
        self._terms = terms
        self._won = won
        self._least_bid = 0.0 if planned_formula(self.decider.policy).by_value else -inf
        self._revenue_before = self.revenue

    def foresee(self, signals: Signals) -> Floats | None:
        """Take the coming epochs' signals, each to be seen only at its auction.

        A built-in formula has no memory, so it gives its bids for all of them at once.
        """
        values = np.minimum.accumulate(signals.values, axis=1)
        self._signals = signals._replace(values=values)
        if not self.has_formula:
            return None
        terms = self._terms
        every_epoch = Auction(  # with an array, over the epochs, in place of each signal
            slot=0,
            lease=terms.lease,
            licences=terms.licences,
            bidders=terms.bidders,
            average=signals.average,
            outlook=cast(float, signals.outlook),
            forecast=cast(float, signals.forecast),
            rng=_UNUSED,
            value=cast(float, values[:, 0]),
            values=signals.values,  # which are made to fall once they are scaled
            reserve=terms.reserve,
        )
        bids: Floats = self.decider.policy.bid(every_epoch)
        if bids.ndim == 1:
            bids = bids[:, None] * signals.scales
        return self._placed(bids)

    def view(self, slot: int, epoch: int) -> Auction:
        """What it knows at `slot`, where that `epoch` of its signals starts."""
        average, outlooks, forecasts, all_values, _ = self._signals
        lease, licences, bidders, reserve = self._terms
        outlook = outlooks.item(epoch)
        forecast = forecasts.item(epoch)
        rng = self.decider.rng
        value = all_values.item(epoch, 0)
        values = all_values[epoch].copy()
        return Auction(
            slot, lease, licences, bidders, average, outlook, forecast, rng, value, values, reserve
        )

    def bid(self, auction: Auction, bids: Floats) -> None:
        """Write its policy's bids."""
        decider = self.decider
        slot = auction.slot
        scales = self.scales_at(auction)
        policy: OperatorPolicy = decider.policy
        answer = decider.ask(policy.bid, auction, slot)
        is_unscaled = self.bid_factors is UNSCALED
        if type(answer) is float and isfinite(answer) and scales.size == 1 and is_unscaled:
            bids[0] = answer if answer >= self._least_bid else -inf
            return
        if not (isinstance(answer, list | tuple) or np.ndim(answer) == 1):
            bids[: scales.size] = self._placed(decider.number(answer, "its bid", slot) * scales)
            return
        listed = [decider.number(each, "each bid", slot) for each in cast(Iterable[object], answer)]
        if len(listed) > scales.size:
            limit = f"{scales.size} (the least of max_licences, regulator.cap and those on offer)"
            raise decider.refusal(f"it made {len(listed)} bids, but may make {limit}", slot)
        if any(later > earlier for earlier, later in pairwise(listed)):
            raise decider.refusal(f"its list of bids must not rise, but is {listed}", slot)
        bids[:] = -inf
        bids[: len(listed)] = self._placed(np.array(listed, float))

    def scales_at(self, auction: Auction) -> Floats:
        """For each licence that it may bid for: its bid over the first, if given only one."""
        return self._signals.scales

    def close_epoch(self, slot: int, paid: float, price: float) -> None:
        """Tell its policy how the epoch that began at `slot` went."""
        revenue = self.revenue
        outcome = EpochOutcome(slot, self.licences, paid, revenue - self._revenue_before, price)
        self._revenue_before = revenue
        self.decider.ask(self.decider.policy.on_epoch, outcome, slot + self._terms.lease - 1)

    def _placed(self, bids: Floats) -> Floats:
        """A later bid is made only if it is positive. One that bids by value makes none below 0."""
        if self.bid_factors != UNSCALED and not self.decider.is_outside:
            bids = bids * self.bid_factors.by_licence(bids.shape[-1])
        if bids.shape[-1] == 1:
            return np.where(bids >= self._least_bid, bids, -inf)
        bids = np.minimum.accumulate(bids, axis=-1)
        made = bids > 0
        made[..., :1] = bids[..., :1] >= self._least_bid
        return np.where(made, bids, -inf)


_IDLE = Meter(1)
_UNUSED = np.random.default_rng(0)  # built-in formulas draw nothing


def _check_needs_no_factors(policy: object) -> None:
    if isinstance(policy, Strategic):
        raise PolicyError(
            "its factors are found only when a scenario is solved; "
            "give it to the operator there, and make another model"
        )
