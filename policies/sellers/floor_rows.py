"""The rows of the tables that hold the leasing stage's state."""


class SellerRow:
    """Most fields are the attributes of a `Seller`."""

    is_on: bool
    unsettled: bool
    measured: bool
    charges_rent: bool
    is_asked: bool
    """Whether it needs a new plan in every stage, which then has one offer."""
    plays_equilibrium: bool
    """Whether its plans are those of `equilibrium`, which the floor works out for itself."""
    stock: float
    fresh_stock: float
    leaves_at: int
    plan_start: int
    plan_stop: int
    """The slots that its row of `plans` covers. It offers nothing after them."""
    measured_revenue: float
    leased_time: float
    recorded: int
    """The stages in its part of `history`."""

    # Of its last stage
    offer: float
    income: float


class BuyerRow:
    need: float
    limit: float
    """The most that it pays."""
    leased: float
    taken: float
    """In the last stage with offers."""


class LeaseRow:
    standing: float
    rent: float
    latest: float
    """What was leased in the seller's last stage with an offer."""
    paid: float
    """The ledger's total."""


class StageRow:
    """The true demand curve, the totals of the measured stages, and the last stage's outcome."""

    intercept: float
    slope: float
    believed_unit: float
    """The demand at price zero on which sellers plan."""
    offered: float
    wanted: float
    leased: float
    supply: float
    price: float
