"""A program's rule as a table."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bandmarket.policies.contracts import Program
from bandmarket.scenarios.words import number
from bandmarket.simulator.errors import ScenarioError, suggest

_MOST_TABLE_ROWS = 20_000_000


def policy_table(program: Program, only: Mapping[str, float]) -> pd.DataFrame:
    prices = program.problem.prices
    axes = {
        "slots_left": np.arange(1, prices.horizon + 1),
        "guaranteed_price": prices.guaranteed.values,
        "opportunistic_price": prices.opportunistic.values,
        "demand": program.problem.demand.values,
        "held": np.arange(program.problem.most + 1),
    }
    places = {key: np.arange(len(values)) for key, values in axes.items()}
    for key, value in only.items():
        if key not in axes or not np.isclose(axes[key], value).any():
            known = suggest("", map(number, axes[key])) if key in axes else suggest(key, axes)
            raise ScenarioError(f"the table has no {key} = {value}; {known}")
        places[key] = np.abs(axes[key] - value).argmin(keepdims=True)
        axes[key] = axes[key][places[key]]
    if (rows := math.prod(map(len, places.values()))) > _MOST_TABLE_ROWS:
        raise ScenarioError(f"the table has {rows:,} rows; fix a column, as in held=0")
    states = np.ix_(*list(places.values())[1:])
    targets = np.array([program.targets(left)[states] for left in axes["slots_left"]])
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({"trade": (targets - axes["held"]).ravel()}, index).reset_index()
