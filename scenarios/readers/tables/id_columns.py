"""Finding the columns that name the series of a long table."""

import unicodedata
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from bandmarket.scenarios.readers.tables.column_pool import Pool
from bandmarket.scenarios.readers.tables.grid import key_of
from bandmarket.scenarios.schema import natural_order
from bandmarket.simulator.compiled import Ints

ID_NAME = (
    "(.* )?id|(local ?)?(cell|square|site|series|operator|name|node|station|sector|grid|link"
    "|carrier|region|zone|area|[eg]?node ?b|[eg]nb|bts|bsc|rnc|lac|tac|[en]?ci|port)"
    "( ?(id|no|name|code|number))?"
)
_MOST_LABELS = 10


def find_ids(pool: Pool, ticks: Ints | None) -> list[int]:
    """A column of ids is named like one, or is text, or tells apart the rows of each time."""
    moments = pd.factorize(ticks)[0] if ticks is not None else np.zeros(0, np.int64)
    repeats = np.bincount(moments, minlength=1)
    shared = repeats.mean() >= 1.2
    numbers = pool.numbers()
    ranks = {}
    codes = {}
    for k, kind in pool.free.items():
        if kind == "blank" and pool.named(k, ID_NAME) and pool.grid.cells[k].nunique() > 1:
            kind = "text"  # ids such as NA and ND
        named = pool.named(k, ID_NAME) and (kind == "text" or numbers > 1)
        if kind == "blank" or not (named or shared or (kind == "text" and ticks is None)):
            continue
        most = len(pool.grid.cells) / 3 if named else 2 * repeats.max()
        if kind == "number" and (numbers < 2 or pool.grid.cells[k].nunique() > most):
            continue
        its = _grouped(pool, k, strict=False)[0]
        apart = bool(shared) and _count(its, moments) == len(its)
        if named or apart or kind == "text":
            ranks[k] = (apart, named, kind == "text")
            codes[k] = its
    if not ranks:
        if ticks is None and numbers > 1:
            _refuse_hidden_ids(pool)
        return []
    best = max(ranks, key=ranks.__getitem__)
    if shared and not ranks[best][0] and (several := _together(pool, codes, moments)):
        return several
    for k, rank in ranks.items():
        if _count(codes[k], codes[best]) == _count(codes[best]):
            if _count(codes[k]) == _count(codes[best]) and k != best:
                _leave_out(pool, [k])
        elif (rank[0] or rank == ranks[best]) and codes[best].max():
            raise pool.grid.problem(
                f"has two columns that could name the series ({pool.names[best]}, "
                f"{pool.names[k]}); choose one with --series, or repeat it to take both"
            )
    return [best]


def series_of(pool: Pool, columns: Sequence[int]) -> tuple[Ints, list[str]]:
    """Each row's place among the ids, and the ids. Those of several columns are joined by '-'."""
    codes, ids = _grouped(pool, columns[0])
    for k in columns[1:]:
        more, names = _grouped(pool, k)
        pairs, codes = np.unique(codes * len(names) + more, return_inverse=True)
        ids = [f"{ids[pair // len(names)]}-{names[pair % len(names)]}" for pair in pairs]
    pool.take(columns)
    for k in [k for k, kind in pool.free.items() if kind == "number" and pool.named(k, ID_NAME)]:
        if pool.numbers() > 1 and _count(codes, _grouped(pool, k, strict=False)[0]) == len(ids):
            _leave_out(pool, [k])
    return codes, ids


def _leave_out(pool: Pool, columns: list[int]) -> None:
    pool.take(columns)
    pool.notes.append(f"Left out {pool.listed(columns)}, which only labels the series.")


def _together(pool: Pool, codes: dict[int, Ints], moments: Ints) -> list[int]:
    """The fewest columns that between them tell apart the rows of each time."""
    labels = [k for k in codes if codes[k].max()][:_MOST_LABELS]
    rows = _count(moments, *(codes[k] for k in labels))
    if rows == max((_count(moments, codes[k]) for k in labels), default=rows):
        return []
    for size in range(2, len(labels) + 1):
        fits = [
            each
            for each in combinations(labels, size)
            if _count(moments, *(codes[k] for k in each)) == rows
        ]
        for other in fits[1:]:
            one, two = ([codes[k] for k in each] for each in (fits[0], other))
            if not _count(*one) == _count(*two) == _count(*one, *two):
                raise pool.grid.problem(
                    f"the series could be named by {pool.listed(fits[0])}, or by "
                    f"{pool.listed(other)}; repeat --series for each column to take"
                )
        if fits:
            return list(fits[0])
    return []


def _count(*codes: Ints) -> int:
    """How many different rows these columns of codes make."""
    joint = codes[0]
    for each in codes[1:]:
        joint = pd.factorize(joint * (each.max() + 1) + each)[0]
    return len(pd.unique(joint))


def _refuse_hidden_ids(pool: Pool) -> None:
    """With no times, only its even pattern shows that a column of numbers may be ids."""
    for k in (k for k, kind in pool.free.items() if kind == "number"):
        codes, distinct = pd.factorize(pool.grid.cells[k], use_na_sentinel=False)
        count = len(distinct)
        rows = np.arange(codes.size)
        if 2 <= count <= codes.size / 10 and (
            (codes == rows % count).all() or (codes == rows * count // codes.size).all()
        ):
            raise pool.grid.problem(
                f"cannot tell whether {pool.names[k]} is traffic or names the series; use "
                f"--series {pool.names[k]} or --series none"
            )


def _grouped(pool: Pool, k: int, strict: bool = True) -> tuple[Ints, list[str]]:
    """Ids are the same whatever their letter case, and keep their commonest spelling."""
    codes, cells = pd.factorize(pool.grid.cells[k], use_na_sentinel=False)
    spellings = [_spelling(cell) for cell in cells]
    if strict and "" in spellings:
        line = pool.grid.cells.index[(codes == spellings.index("")).argmax()]
        raise pool.grid.problem(f"{pool.names[k]} is empty, so the row is in no series", line)
    chosen: dict[str, str] = {}
    for _, spelling in sorted(zip(-np.bincount(codes), spellings, strict=True)):
        chosen.setdefault(_key(spelling), spelling)
    places = {key: place for place, key in enumerate(sorted(chosen, key=natural_order))}
    ids = [chosen[key] for key in places]
    return np.array([places[_key(each)] for each in spellings])[codes], ids


def _key(spelling: str) -> str:
    return key_of(unicodedata.normalize("NFC", spelling))


def _spelling(cell: object) -> str:
    if pd.isna(cell):
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())
