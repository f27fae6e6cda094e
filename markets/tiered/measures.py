"""What a tiered market measures."""

from bandmarket.markets.auctions.measures import AUCTION_MEASURES
from bandmarket.markets.measures import Direction, Measure


def bandwidth(label: str, better: Direction | None = "higher") -> Measure:
    return Measure(label=label, better=better, quantity="bandwidth", per="slot")


MEASURES = {
    "utilization": bandwidth("Utilization"),
    "licensed_service": bandwidth("Licensed service"),
    "opportunistic_service": bandwidth("Opportunistic service"),
    "unmet_demand": bandwidth("Unmet demand", "lower"),
    "fairness": Measure(label="Fairness", better="higher"),
    **AUCTION_MEASURES,
}
