"""The seat that a bidder offers to a learner."""

from bandmarket.agents.operator import Operator
from bandmarket.agents.roles import Bidding, Seat
from bandmarket.policies.bidding import planned_as
from bandmarket.simulator.errors import ScenarioError


def bidders_seat(bidder: Operator) -> Seat:
    if not bidder.most_bids:
        cause = "is unlicensed" if bidder.entered else "stays out of this market"
        raise ScenarioError(f"agent: {bidder.name} {cause}, so it never bids")
    low, high = bidder.bid_range
    return Seat(
        agent=bidder,
        role=Bidding(low=low, high=high, size=bidder.most_bids),
        key=f"operators.{bidder.name}.policy",
        traits={"planned_as": planned_as(bidder.policy)},  # so that the same firms enter
    )
