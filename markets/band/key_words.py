"""The keys that a band adds to a tiered scenario, in plain words."""

from bandmarket.markets.contracts.key_words import PENALTY
from bandmarket.markets.sellers.key_words import PRICE_CURVE
from bandmarket.scenarios.key_words import UNNAMED, About

SCENARIO = {
    **PRICE_CURVE,
    "prices": UNNAMED,
    "penalty": PENALTY,
    "units": About("Parts of a channel", "A holder sells its channel in this many", "numerical"),
}

INCUMBENT = {
    "on_off": UNNAMED,
    "channels": About("Channels taken", "While it is present"),
    "share": About("Share taken", "Of the band, in place of a number of channels"),
    "policy": About("Order", "Which channels it takes first"),
    "rounding": About("Rounding", "How a share becomes whole channels"),
    "foreseen": About("Foreseen", "Whether entry, bids and the regulator allow for it"),
}

HOLDER = {"contract_policy": About("Contract policy", "How it sells its spare capacity")}

SECONDARY = {
    "max_price": About("Highest price", "The most that it pays for a lease"),
    "price": About("Price", "What its customers pay for each unit served"),
}
