"""The keys of a licence auction, in plain words."""

from bandmarket.scenarios.key_words import UNNAMED, About

SCENARIO = {
    "regulator": UNNAMED,
    "channels": About("Channels", "Identical channels, each with one licence", "decision"),
    "entry": About("Entry rule", "How operators decide whether to enter"),
}

REGULATOR = {
    "policy": About("Regulator's policy", "How the regulator makes its choice", "decision"),
    "policy.lease": About("Lease length", "How long each licence lasts", "decision"),
    "policy.channels": About("Channels", "Equal channels in the band plan", "decision"),
    "policy.licensed": About("Licensed channels", "The rest are open to all", "decision"),
    "policy.quantile": About("Quantile", "0.05 guards against the worst twentieth", "decision"),
    "policy.samples": About("Markets drawn", "From what is uncertain", "numerical"),
    "policy.method": About("Search method", "How the best choice is found", "numerical"),
    "auction": About("Payment rule", "What the winners of an auction pay", "decision"),
    "auction.reserve": About("Reserve price", "The least price of one licence", "decision"),
    "auction.reserve_rate": About(
        "Reserve rate", "A least price that grows with the lease", "decision"
    ),
    "cap": About("Cap", "The most licences that one operator may hold", "decision"),
    "max_lease": About("Longest lease", "The search for the best stops here", "numerical"),
}

BIDDER = {
    "bid_accuracy": About("Bid accuracy", "Correlation of its forecast with its revenue"),
    "min_revenue": About("Minimum revenue", "What it must expect from one lease, to enter"),
    "min_profit": About("Minimum profit", "The same, after paying for its licences"),
    "max_licences": About("Licences wanted", "The most that it bids for"),
    "policy": About("Bidding policy", "How it turns its forecast into bids"),
    "policy.learning_rate": About("Learning rate", "The weight of the latest profit"),
    "policy.discount": About("Discount factor", "The weight of later profits"),
    "policy.exploration": About("Exploration", "Its first chance of bidding at random"),
    "policy.decay": About("Decay of exploration", "The rate at which that chance falls"),
    "policy.initial": About("Initial value", "A high one makes it try each bid many times"),
    "policy.steps": About("Bid steps", "The shares of its forecast that it may bid"),
}
