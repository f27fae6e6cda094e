"""How a key reads to someone who has not seen the file: on a control, an axis or a table."""

from typing import Literal, NamedTuple

Part = Literal["decision", "market", "numerical"]


class About(NamedTuple):
    """A table declares one for each of its keys, in `described_keys`.

    Parameters
    ----------
    label : str
        The key's name in plain words. A table's label goes before those of its keys.
    help : str
        What it means, in a line.
    part : {"decision", "market", "numerical"}
        Whether it is what is being decided, a fact of the market, or a setting of the method.
    unit : str
        Such as "{money} per {slot}", filled from `[units]`. A key's `Quantity` needs none.
    """

    label: str
    help: str = ""
    part: Part = "market"
    unit: str = ""


UNNAMED = About("")
"""For a table whose keys need no words before theirs."""

SCENARIO = {"run": UNNAMED, "world": UNNAMED}

RUN = {
    "replications": About("Replications", "Independent runs, which give intervals", "numerical"),
    "seed": About("Seed", "Fixes all randomness", "numerical"),
    "tolerance": About("Tolerance", "A smaller relative gap agrees with theory", "numerical"),
    "epochs": About("Epochs", "Epochs measured in each replication", "numerical"),
    "warm_up": About("Warm-up", "Epochs played before those measured", "numerical"),
}

GROUP = {"count": About("Number", "How many there are of this kind")}

WORLD = {
    "correlation": About("Correlation of demand", "Between operators, from 0 to 1"),
    "tails": About("Tails of demand", "Lognormal shape: higher gives rarer, larger peaks"),
    "cycle": About("Cycle in demand", "Its swing, as a share of demand"),
    "cycle_period": About("Length of the cycle", "From one peak to the next"),
    "shock": About("Demand shock", "The rise at mid-run, as a share of demand"),
    "duration_tails": About("Tails of stays", "Higher gives rarer, longer stays and absences"),
    "bursts": About("Bursts of arrivals", "The share of sellers' arrivals that come together"),
}
