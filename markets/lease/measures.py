"""What a lease market measures."""

from bandmarket.markets.auctions.measures import AUCTION_MEASURES
from bandmarket.markets.measures import Measure

MEASURES = {
    "utilization": Measure(
        label="Utilization", better="higher", quantity="money", per="slot", scorecard=True
    ),
    **AUCTION_MEASURES,
}
