"""The leasing stage's mechanism, compiled, and the tables that hold its state."""

import numpy as np

from bandmarket.policies.sellers.equilibrium import BEST_RESERVE, write_offers
from bandmarket.policies.sellers.floor_rows import BuyerRow, LeaseRow, SellerRow, StageRow
from bandmarket.simulator.compiled import Floats, Ints, compiled, subroutine
from bandmarket.simulator.rounding import ROUNDING
from bandmarket.simulator.tables import Table, new_table


class Floor:
    """`leases` is [seller, buyer], and `plans` [seller, stage].

    As far as it has room, `history[seller]` gets a row for each measured stage: the stages left,
    the seller's offer, and the sum of all offers.
    """

    def __init__(self, sellers: int, buyers: int):
        self.sellers = new_table(SellerRow, sellers)
        self.buyers = new_table(BuyerRow, buyers)
        self.leases = new_table(LeaseRow, sellers, buyers)
        self.stage = new_table(StageRow, 1)
        self.plans = np.zeros((sellers, 1))
        self.history = np.zeros((sellers, 0, 3))
        # Python reaches a column several times sooner than a row's field.
        self._columns = {name: self.sellers[name] for name in SellerRow.__annotations__}

    def admit(self, seller: int, stock: float, slot: int, until: int, is_measured: bool) -> None:
        columns = self._columns
        columns["is_on"][seller] = True
        columns["unsettled"][seller] = True
        columns["measured"][seller] = is_measured
        columns["stock"][seller] = stock
        columns["leaves_at"][seller] = until
        if until - slot > self.plans.shape[1]:
            self.plans = widened(self.plans, until - slot)

    def last_measured_departure(self) -> int:
        """The slot by which every measured stay under way has ended, or 0."""
        return max(self._columns["leaves_at"][self._columns["measured"]].tolist(), default=0)

    def set_plan(self, seller: int, slot: int, offers: Floats) -> None:
        if offers.size > self.plans.shape[1]:
            self.plans = widened(self.plans, offers.size)
        self.plans[seller, : offers.size] = offers
        self._columns["plan_start"][seller] = slot
        self._columns["plan_stop"][seller] = slot + offers.size

    def hold(self, start: int, stop: int, consulted: bool) -> int:
        """Hold those slots' stages up to the first at which a policy must be consulted.

        Return the slot reached. `consulted` says that this has been done for the one at `start`.
        """
        tables = self.sellers, self.buyers, self.leases, self.stage
        return _hold(*tables, self.plans, self.history, start, stop, consulted)

    def release(self, seller: int) -> None:
        """The seller leaves, with its stock, and its leases end."""
        _release(self.sellers, self.buyers, self.leases, seller)


def widened(array: Floats, least: int) -> Floats:
    """A copy whose second axis has room for twice as many as are needed."""
    wider = np.zeros((len(array), 2 * least, *array.shape[2:]))
    wider[:, : array.shape[1]] = array
    return wider


@compiled
def _hold(
    sellers: Table[SellerRow],
    buyers: Table[BuyerRow],
    leases: Table[LeaseRow],
    stages: Table[StageRow],
    plans: Floats,
    history: Floats,
    start: int,
    stop: int,
    consulted: bool,
) -> int:
    stage = stages[0]
    for slot in range(start, stop):
        replan = asks = consults = plans_itself = False
        for k in range(len(sellers)):
            seller = sellers[k]
            if seller.is_on:
                replan |= seller.unsettled
                asks |= seller.is_asked
                consults |= seller.stock > 0 and not seller.plays_equilibrium
                plans_itself |= seller.stock > 0 and seller.plays_equilibrium
        if (asks or (replan and consults)) and not (consulted and slot == start):
            return slot
        if replan and plans_itself:
            stocks, periods, offers = _game(sellers, slot)
            write_offers(stocks, periods, stage.believed_unit, BEST_RESERVE, offers)
            _adopt(offers, periods, sellers, plans, slot)
        supply = 0.0
        for k in range(len(sellers)):
            seller = sellers[k]
            if not seller.is_on:
                continue
            seller.offer = 0.0
            if slot < seller.plan_stop:
                seller.offer = min(plans[k, slot - seller.plan_start], seller.stock)
            supply += seller.offer
        stage.supply = supply
        sold = _clear(buyers, stage, slot >= 0) if supply else 0.0
        for k in range(len(sellers)):
            seller = sellers[k]
            if not seller.is_on:
                continue
            left = seller.leaves_at - slot
            seller.unsettled = seller.offer > 0 and sold < supply * (1 - ROUNDING)
            _book(seller, k, buyers, leases, stage, left)
            if seller.measured and seller.recorded < history.shape[1]:
                history[k, seller.recorded, 0] = left
                history[k, seller.recorded, 1] = seller.offer
                history[k, seller.recorded, 2] = supply
                seller.recorded += 1
    return stop


@subroutine
def _game(sellers: Table[SellerRow], slot: int) -> tuple[Floats, Ints, Floats]:
    """The stocks and stages left of those who can still sell, and zeros for their offers."""
    stocks = np.zeros(len(sellers))
    periods = np.zeros(len(sellers), np.int64)
    longest = 0
    for k in range(len(sellers)):
        seller = sellers[k]
        if seller.is_on and seller.stock > 0 and seller.leaves_at > slot:
            stocks[k] = seller.stock
            periods[k] = seller.leaves_at - slot
            longest = max(longest, periods[k])
    return stocks, periods, np.zeros((len(sellers), longest))


@subroutine
def _adopt(
    offers: Floats, periods: Ints, sellers: Table[SellerRow], plans: Floats, slot: int
) -> None:
    """The equilibrium's `offers` become the plans of those who play it."""
    for k in range(len(sellers)):
        if sellers[k].plays_equilibrium:
            length = min(periods[k], plans.shape[1])
            for stage in range(length):
                plans[k, stage] = offers[k, stage]
            sellers[k].plan_start = slot
            sellers[k].plan_stop = slot + length


@subroutine
def _clear(buyers: Table[BuyerRow], stage: StageRow, is_measured: bool) -> float:
    """Set the stage's price and what each buyer takes, and return the sum of that.

    The price is the curve's, but comes down to a buyer's limit if that brings the sellers more.
    """
    queue = np.empty(len(buyers), np.int64)  # those in need, from the least need up
    waiting = 0
    for k in range(len(buyers)):
        buyer = buyers[k]
        buyer.taken = 0.0
        if buyer.need:
            place = waiting
            while place and _goes_before(buyer, buyers[queue[place - 1]]):
                queue[place] = queue[place - 1]
                place -= 1
            queue[place] = k
            waiting += 1

    asked = max(stage.intercept - stage.slope * stage.supply, 0.0)
    best = -1.0
    takers = 0
    for trial in range(-1, waiting):
        price = asked if trial < 0 else min(buyers[queue[trial]].limit, asked)
        wanted = 0.0
        willing = 0
        for place in range(waiting):
            if price <= buyers[queue[place]].limit:
                wanted += buyers[queue[place]].need
                willing += 1
        takings = price * min(stage.supply, wanted)
        if takings > best:
            best = takings
            stage.price = price
            takers = willing

    left = stage.supply
    for place in range(waiting):  # waterfilling
        buyer = buyers[queue[place]]
        if stage.price <= buyer.limit:
            buyer.taken = min(buyer.need, left / takers)
            left -= buyer.taken
            takers -= 1
            if is_measured:
                stage.wanted += buyer.need
    sold = 0.0
    for k in range(len(buyers)):
        sold += buyers[k].taken
    if is_measured:
        stage.offered += stage.supply
        stage.leased += sold
    return sold


@subroutine
def _goes_before(buyer: BuyerRow, other: BuyerRow) -> bool:
    return buyer.need < other.need or (buyer.need == other.need and buyer.limit < other.limit)


@subroutine
def _book(
    seller: SellerRow,
    place: int,
    buyers: Table[BuyerRow],
    leases: Table[LeaseRow],
    stage: StageRow,
    stages_left: int,
) -> None:
    """Every seller sells the same share of its offer, for the rest of its period."""
    seller.income = 0.0
    for k in range(len(buyers)):
        lease = leases[place, k]
        due = 0.0
        if seller.offer and buyers[k].taken:
            amount = seller.offer * (buyers[k].taken / stage.supply)
            left = seller.stock - amount
            seller.stock = left if left > ROUNDING * seller.fresh_stock else 0.0
            lease.latest = amount
            lease.standing += amount
            lease.rent += stage.price * amount
            buyers[k].leased = _leased_to(k, leases)
            leased_time = amount * stages_left
            due = stage.price * leased_time
            if seller.measured:
                seller.measured_revenue += due
                seller.leased_time += leased_time
        if seller.charges_rent:
            due = lease.rent
        lease.paid += due
        seller.income += due


@compiled
def _release(
    sellers: Table[SellerRow], buyers: Table[BuyerRow], leases: Table[LeaseRow], place: int
) -> None:
    seller = sellers[place]
    seller.is_on = seller.measured = False
    seller.stock = 0.0
    for k in range(len(buyers)):
        lease = leases[place, k]
        if lease.standing:
            lease.standing = lease.rent = 0.0
            buyers[k].leased = _leased_to(k, leases)


@subroutine
def _leased_to(buyer: int, leases: Table[LeaseRow]) -> float:
    leased = 0.0
    for seller in range(len(leases)):
        leased += leases[seller, buyer].standing
    return leased
