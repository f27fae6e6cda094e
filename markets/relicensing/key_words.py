"""The keys of a relicensing scenario, in plain words."""

from bandmarket.markets.auctions.key_words import BIDDER
from bandmarket.markets.auctions.key_words import SCENARIO as AUCTION
from bandmarket.scenarios.key_words import About

SCENARIO = {
    **AUCTION,
    "horizon": About("Horizon", "The appraisal counts nothing after it"),
    "discount_rate": About("Discount rate", "The treasury's, for all present values"),
    "resale": About("Resale"),
}

REGULATOR = {
    "policy.lease": About("Term", "How long each licence lasts", "decision"),
    "renewal": About("Chance of renewal", "That licences are renewed free at expiry", "decision"),
    "set_aside": About("Set-aside"),
}

SET_ASIDE = {
    "licences": About("Licences", "These are auctioned first, among a few", "decision"),
    "operators": About("Operators", "Those who may bid for them", "decision"),
}

RESALE = {
    "every": About("Interval", "The time between chances to trade", "decision"),
    "cost": About("Cost", "Of each sale, which the two sides share"),
}

OPERATOR = {
    **{key: about for key, about in BIDDER.items() if key.startswith(("policy", "max_licences"))},
    "holds": About("Licences held", "Before the first auction; it has built for these"),
    "mean": About("Mean revenue", "On its first licence, before any growth"),
    "std": About("Standard deviation", "Of its revenue"),
    "time_constant": About("Time constant", "How long a swing in revenue lasts"),
    "autocorrelation": About("Autocorrelation", "In place of the time constant"),
    "growth": About("Growth", "Of its revenue"),
    "licence_decay": About("Licence decay", "A further licence earns this share of the last"),
    "investment": About("Investment", "To build for each licence that it did not hold"),
    "cost_of_capital": About("Cost of capital", "The rate at which it discounts"),
    "risk_aversion": About("Risk aversion", "Standard deviations taken off a licence's value"),
    "bidding_credit": About("Bidding credit", "The share of the price that it is let off"),
}

RUN = {"histories": About("Histories", "Played in each replication", "numerical")}
