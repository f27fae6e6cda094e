"""An operator that builds for the licences it holds, and keeps its accounts in present values."""

from math import inf

import numpy as np

from bandmarket.agents.auction_rule import REGULATOR
from bandmarket.agents.checked_policy import CheckedPolicy
from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator
from bandmarket.markets.relicensing.calendar import HistoryCalendar
from bandmarket.markets.relicensing.schema import SUPPLIERS
from bandmarket.policies.bidding import Auction, EpochOutcome, Strategic, Value
from bandmarket.policies.relicensing import RelicensingOperator, Valuation
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.paths import Paths


class Licensee(Operator):
    """Its `revenue`, `paid` and `profit` are present values, summed over the histories so far.

    Attributes
    ----------
    traits : RelicensingOperator
        What it believes of its revenue, and what it costs it to build and to bid.
    gained : int
        The licences that have come into its hands.
    """

    def __init__(
        self,
        model: MarketModel,
        name: str,
        decider: CheckedPolicy,
        *,
        traits: RelicensingOperator,
        valuation: Valuation,
        calendar: HistoryCalendar,
        investment_counted: float,
    ):
        super().__init__(model, name, decider)
        self.traits = traits
        self.most_bids = traits.most
        self.gained = 0
        self._valuation = valuation
        self._calendar = calendar
        self._scales: list[float] = traits.scales(traits.most).tolist()
        self._share_paid = 1 - traits.bidding_credit
        self._allowance = investment_counted * traits.investment  # off a bid for a new licence
        self._spent_before = 0.0  # this tenure
        highest = (valuation.usual + 8 * traits.std * valuation.slope).max() / self._share_paid
        self.bid_range = 0.0, max(float(highest), 0.0) or 1.0

    def move_in(self, paths: Paths, held: Floats) -> None:
        """`held` is its entry in the register of licences. It sees `paths` only up to today."""
        self._paths = paths
        self._held = held

    @property
    def licences(self) -> int:
        """How many it holds."""
        return int(self._held.item(0))

    def values(self, slot: int) -> list[float]:
        """What each licence that it may hold is worth to it today, once it has built for it."""
        date = slot % self._calendar.horizon
        usual, slope = self._valuation
        paths = self._paths
        deviation = paths.values.item(self._column, slot - paths.start) - self.traits.mean
        first = usual.item(date) + slope.item(date) * deviation
        return [first * scale for scale in self._scales]

    def view_of(
        self, slot: int, *, lease: int, licences: int, bidders: int, reserve: float, won: int
    ) -> Auction:
        """What it knows at an auction of `licences`, having `won` some already that day.

        Its `values` are the most that each further licence is worth bidding.
        """
        held = self.licences
        investment = self.traits.investment
        worth = self.values(slot)
        for place in range(held, len(worth)):
            worth[place] -= self._allowance
        share = self._share_paid
        values = [each / share for each in worth[won : won + licences]]
        value = values[0]
        date = slot % self._calendar.horizon
        average = self._valuation.usual.item(date)
        rng = self.decider.rng
        return Auction(  # by place, since naming twelve arguments costs a tenth of a run
            date,
            lease,
            licences,
            bidders,
            average,
            value,
            value,
            rng,
            value,
            np.array(values),
            reserve,
            held,
            investment,
        )

    def bid(self, auction: Auction, bids: Floats) -> None:
        """Write its policy's bids, of which only the positive ones are made."""
        if type(self.decider.policy) not in (Value, Strategic):
            super().bid(auction, bids)
            bids[bids <= 0] = -inf
            return
        factor, later = self.bid_factors
        bid = inf
        for place, value in enumerate(auction.values.tolist()):  # which need no checking
            bid = min(bid, factor * value)
            if bid > 0:
                bids[place] = bid
            factor = later

    def scales_at(self, auction: Auction) -> Floats:
        """A single bid is for the first licence, and the others follow as their values do."""
        if auction.value > 0:
            return np.maximum(auction.values / auction.value, 0.0)
        return np.eye(1, auction.values.size)[0]

    def pay_for_licences(self, price: float) -> float:
        """Pay the regulator, less its credit, and return what that came to."""
        owed = self._share_paid * price
        self.ledger.pay(self.name, REGULATOR, "licence", owed)
        return owed

    def hold(self, licences: int) -> None:
        """Hold that many from now on, and build for each that is new."""
        new = licences - self.licences
        if not new:
            return
        self._held[0] = licences
        if new < 0:
            return
        self.gained += new
        if self.traits.investment:
            self.ledger.pay(self.name, SUPPLIERS, "investment", new * self.traits.investment)
            self.log("investment", SUPPLIERS, new, self.traits.investment)

    def open_tenure(self) -> None:
        """What its policy is next told of is counted from now."""
        self._revenue_before = self.revenue
        self._spent_before = self.paid - self.received

    def close_tenure(self, date: int, won: int, price: float) -> None:
        """Tell its policy how the licences that it `won` at `date` went, in that slot's money."""
        discount = self._calendar.discounts.item(date) or inf
        spent = self.paid - self.received
        outcome = EpochOutcome(
            slot=date,
            won=won,
            paid=(spent - self._spent_before) / discount,
            revenue=(self.revenue - self._revenue_before) / discount,
            price=price,
        )
        self.open_tenure()
        self.decider.ask(self.decider.policy.on_epoch, outcome, date)
