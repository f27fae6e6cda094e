"""The keys of a contracts scenario, in plain words."""

from bandmarket.scenarios.key_words import UNNAMED, About

PENALTY = About("Penalty", "For each guarantee that is broken", unit="{money} per {slot}")
_POLICY = About("Policy", "How it mixes guaranteed and opportunistic contracts", "decision")
_USAGE = About("Usage", "The share of an opportunistic contract that is used and paid for")

SCENARIO = {
    "horizon": About("Window", "Guaranteed contracts last until it ends"),
    "contract_exponent": About("Contract exponent", "A contract costs its length to this power"),
    "prices": UNNAMED,
}

PRICES = {"guaranteed": About("Guaranteed price"), "opportunistic": About("Opportunistic price")}

CHAIN = {
    "low": About("Lowest", "The least value that it takes"),
    "high": About("Highest", "The greatest value that it takes"),
    "states": About("Levels", "Evenly spaced values, from lowest to highest"),
    "step_probability": About("Chance of a step", "To each next level, in one slot"),
}

PRIMARY = {
    "policy": _POLICY,
    "policy.q": About("Threshold q", "The parameter of the rolling heuristic", "decision"),
    "policy.length": About("Contract length", "From the time of its sale", "decision"),
    "channels": About("Channels", "For its own customers, and to sell"),
    "penalty": PENALTY._replace(part="decision"),
    "usage": _USAGE,
}

SECONDARY = {
    "policy": _POLICY,
    "guaranteed_yield": About("Guaranteed yield", "Bandwidth expected from one such contract"),
    "opportunistic_per_unit": About("Opportunistic contracts", "Needed for each unit of demand"),
    "satisfaction": About("Satisfaction rule", "How many contracts its demand calls for"),
    "max_contracts": About("Most contracts", "The guaranteed contracts that it may hold"),
    "unserved_cost": About("Cost of unserved demand", "Its loss for each unit left uncovered"),
    "usage": _USAGE,
}
