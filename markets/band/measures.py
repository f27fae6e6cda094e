"""What a band measures: all that a tiered market does, and its added parts."""

from bandmarket.markets.measures import Measure
from bandmarket.markets.sellers.measures import ON_SHARE
from bandmarket.markets.tiered.measures import MEASURES as TIERED_MEASURES
from bandmarket.markets.tiered.measures import bandwidth

VOLUMES = ("offered", "wanted", "traded")
TRADES = {
    "guaranteed": "Guaranteed contracts",
    "opportunistic": "Opportunistic contracts",
    "lease": "Leases",
}

MEASURES = {
    **TIERED_MEASURES,
    "contracted_service": bandwidth("Contracted service"),
    "leased_service": bandwidth("Leased service"),
    "preempted_capacity": bandwidth("Pre-empted capacity", "lower"),
    "idle_capacity": bandwidth("Idle capacity", "lower"),
    "served": bandwidth("Demand served"),
    "cost": Measure(label="Cost", better="lower", quantity="money", per="epoch", detail=True),
    "contracts": Measure(
        label="Contract income", better="higher", quantity="money", per="epoch", detail=True
    ),
    "on_share": ON_SHARE,
    **{
        f"{volume}.{kind}": bandwidth(f"{label} {volume}")
        for kind, label in TRADES.items()
        for volume in VOLUMES
    },
}
