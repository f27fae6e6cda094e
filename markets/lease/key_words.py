"""The keys of a lease scenario, in plain words."""

from bandmarket.scenarios.key_words import About

_FLOW = "{money} per {slot}"

OPERATOR = {
    "mean": About("Mean revenue", "On its first licence", unit=_FLOW),
    "std": About("Standard deviation", "Of its revenue", unit=_FLOW),
    "time_constant": About("Time constant", "How long a swing in revenue lasts"),
    "autocorrelation": About("Autocorrelation", "In place of the time constant"),
    "max_lease": About("Longest lease", "It cannot finance a longer one"),
    "licence_decay": About("Licence decay", "A further licence earns this share of the last"),
}
