"""Units of traffic: taking them off cells, and bringing mixed prefixes to one."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.tables.grid import Grid
from bandmarket.scenarios.readers.tables.numbers import NUMBER, is_missing, matches, texts
from bandmarket.scenarios.words import listed
from bandmarket.simulator.compiled import Floats

_PER_SECOND = "(?i:ps|/s|/sec)"
_PREFIX = "[kKmMgGtTP][iI]?"
UNIT = rf"%|({_PREFIX})?(?i:bits?|bytes?|b){_PER_SECOND}?|[kMGT]o(/s)?|[mk]?(?i:erl(angs?)?)"
"""A unit that traffic is known to come in."""
TRAFFIC = rf"({NUMBER})({UNIT}|k)"
QUANTITY = rf"({NUMBER})(%|\pL[\pL/]*)"
"""A number with any word for its unit."""

_WORD = r"(%|[^\W\d_]+(?:/[^\W\d_]+)*)$"
_BASES = {
    "b|(?i:bits?)": "bit",
    "B|o|(?i:bytes?)": "byte",
    "(?i:erl(?:angs?)?)": "erlang",
    "(?i:hz)": "hertz",
    "W": "watt",
    "p|(?i:packets?|pkts?)": "packet",
    "": "",
}


def split_units(column: pd.Series, default: pd.Series | str) -> tuple[pd.Series, pd.Series | str]:
    """The bare numbers, and the unit of each or of all. A cell's own unit comes first."""
    if column.dtype.kind in "iufM":
        return column, default
    has = matches(texts(column), QUANTITY)
    if not has.any():
        return column, default
    units = column.str.extract(_WORD)[0].where(has, default)
    return column.where(~has, column.str.replace(_WORD, "", regex=True).str.strip()), units


def to_one_unit(
    grid: Grid, values: Floats, units: Sequence[pd.Series | str], names: Sequence[str]
) -> list[str]:
    """Convert `values`, [row, column], to their commonest unit in place, and say what was done."""
    counts = Counter[str]()
    places = dict[str, str]()
    each_row = {k: _per_row(grid, unit) for k, unit in enumerate(units) if len(unit)}
    for k, column in each_row.items():
        telling = column[np.nan_to_num(values[:, k]) != 0]  # zero is zero in any unit
        if (telling != "").any():
            counts.update(telling.value_counts().to_dict())
            for line, unit in telling.drop_duplicates().items():
                places.setdefault(unit, f"{names[k]}, line {line}")
    if not counts:
        return []
    usual = max(filter(None, counts), key=counts.__getitem__)
    base, size = _meaning(usual)
    factors = {}
    for unit in counts:
        its_base, its_size = _meaning(unit)
        milli = base[:3] in ("bit", "byt") and unit[:1] == "m" and any(u[:1] == "M" for u in counts)
        if its_base != base or milli:
            one, other = (
                (f"'{each}'" if each else "no unit") + f" ({places[each]})"
                for each in (next(u for u in counts if u[:1] == "M") if milli else usual, unit)
            )
            problem = f"has unlike units, {one} and {other}"
            if milli:
                problem += ": m may be milli or mega"
            elif {base[:3], its_base[:3]} == {"bit", "byt"}:
                problem += ": one is bits and one is bytes"
            problem += "; use one unit"
            if len(names) > 1:
                problem += ", or choose columns with --value"
            raise grid.problem(problem)
        if its_size != size:
            factors[unit] = its_size / size
    if usual == "%":
        return ["Values are in %, so 50% is 50; --scale 0.01 makes them shares."]
    if not factors:
        return [f"Values are in {usual}."]
    for k, column in each_row.items():
        if (column != "").any():
            values[:, k] *= column.map(factors).fillna(1).to_numpy(float)
    changes = [
        f"{counts[unit]:,} {f'in {unit}' if unit else 'with no prefix'} (times {factor:.10g})"
        for unit, factor in factors.items()
    ]
    return [f"Values are in {usual}; converted {listed(changes, 8)}."]


def units_in_names(names: Sequence[str]) -> list[str]:
    """A note, if headers such as `north (GB)` do not agree on the unit."""
    found = [unit[1] for name in names if (unit := re.search(rf"[(\[]({UNIT})[)\]]$", name))]
    if len(set(map(_meaning, found))) < 2:
        return []
    units = listed(list(dict.fromkeys(found)))
    return [f"The headers name different units ({units}), which were not converted."]


def _per_row(grid: Grid, unit: pd.Series | str) -> pd.Series:
    column = pd.Series(unit, grid.cells.index, dtype=str)
    return column.where(~is_missing(texts(column)), "")


def _meaning(unit: str) -> tuple[str, float]:
    """What a unit measures, and its size. An unknown word is like only itself."""
    for pattern, base in _BASES.items():
        if parts := re.fullmatch(f"({_PREFIX})?(?:{pattern})({_PER_SECOND})?", unit):
            prefix = parts[1] or ""
            rate = "/s" if parts[2] else ""
            if prefix == "m" and base not in ("bit", "byte"):
                return base + rate, 1e-3
            power = "kmgtp".index(prefix[0].lower()) + 1 if prefix else 0
            return base + rate, float((1024 if len(prefix) == 2 else 1000) ** power)
    return "word " + unit.casefold().removesuffix("s"), 1.0
