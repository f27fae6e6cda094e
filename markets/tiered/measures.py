"""What a tiered market measures."""

from dataclasses import replace

from bandmarket.markets.auctions.measures import AUCTION_MEASURES
from bandmarket.markets.measures import Direction, Measure


def bandwidth(label: str, better: Direction = "higher", detail: bool = True) -> Measure:
    return Measure(label=label, better=better, quantity="bandwidth", per="slot", detail=detail)


MEASURES = {
    "utilization": replace(bandwidth("Utilization", detail=False), scorecard=True),
    "licensed_service": bandwidth("Licensed service"),
    "opportunistic_service": bandwidth("Opportunistic service"),
    "unmet_demand": bandwidth("Unmet demand", "lower", detail=False),
    "fairness": Measure(label="Fairness", better="higher", detail=True),
    "selection": Measure(
        label="Welfare from selection",
        quantity="money",
        per="slot",
        detail=True,
        inflates="welfare",
        cause="auctions pick the bidders whose revenue will be high (revenue_cv)",
    ),
    **AUCTION_MEASURES,
}
