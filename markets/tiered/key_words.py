"""The keys of a tiered scenario, in plain words."""

from bandmarket.scenarios.key_words import About

SCENARIO = {
    "capacity": About("Capacity", "The demand that the whole band can serve"),
    "lease": About("Lease length", "How long each licence lasts", "decision"),
    "licensed_efficiency": About(
        "Licensed efficiency", "The usable share of a holder's spare capacity"
    ),
    "unlicensed_efficiency": About(
        "Unlicensed efficiency", "The share of an open channel that can be used"
    ),
    "access": About("Access", "Interweave shares only channels that are idle"),
    "winners_share": About("Holders use the pool", "Whether they may also use shared capacity"),
    "sharing": About("Sharing rule", "How shared capacity is divided"),
    "integrator": About("Integrator", "How theory's expectations are computed", "numerical"),
    "max_samples": About("Most samples", "For the paper's integrator", "numerical"),
}

REGULATOR = {
    "max_channels": About("Most channels", "The search for the best stops here", "numerical"),
    "reference": About("Reference plan"),
}

REFERENCE = {
    "channels": About("Channels", "Of the band plan that is set beside the choice"),
    "licensed": About("Licensed channels", "Of the same plan"),
}

OPERATOR = {
    "licensed": About("Bids for licences", "If not, it uses only shared capacity"),
    "mean": About("Mean demand", "Before it is clipped at zero", unit="{bandwidth}"),
    "std": About("Standard deviation", "Of its demand", unit="{bandwidth}"),
    "price": About("Price", "What its customers pay for each unit served"),
    "revenue": About("Revenue rule", "How revenue follows the demand served"),
    "revenue_cv": About("Revenue risk", "Standard deviation of a lease's revenue, over its mean"),
    "revenue_correlation": About("Revenue correlation", "With the demand that it serves"),
    "min_revenue_share": About("Minimum revenue share", "Of what all its demand would bring"),
}
