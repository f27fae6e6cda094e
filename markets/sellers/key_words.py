"""The keys of a sellers scenario, in plain words."""

from bandmarket.scenarios.key_words import UNNAMED, About

PRICE_CURVE = {
    "price_intercept": About("Top price", "The price when nothing is offered", unit="{money}"),
    "price_slope": About("Price slope", "The fall in price for each unit offered"),
}

SELLER = {
    "policy": About("Policy", "How much of its stock it offers in each stage", "decision"),
    "policy.method": About("Method", "How the equilibrium is found", "numerical"),
    "stock": About("Stock", "The bandwidth that it has to lease", "decision"),
    "start": About("Start", "When its fixed period begins"),
    "stages": About("Period", "How long it stays"),
    "on_off": UNNAMED,
}

DURATIONS = {
    "mean_on": About("Mean stay", "How long it is present each time"),
    "mean_off": About("Mean absence", "How long it is away between stays"),
    "rounding": About("Rounding of stays", "Up to whole slots, or sampled as each slot starts"),
}

RUN = {"stages": About("Length of a run", "The stages measured in a replication", "numerical")}
