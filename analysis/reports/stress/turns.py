"""Where a policy stops leading, catches up or collapses, as each stress rises."""

from collections.abc import Sequence
from typing import NamedTuple

from bandmarket.analysis.experiments.stress.ranking import Row


class Turns(NamedTuple):
    """A policy's unstressed row and, for each stress, the first where it stands otherwise."""

    calm: Row
    changes: list[Row]
    """It no longer leads or ties; or it does, having been behind."""
    collapses: list[Row]


def turns_of(rows: Sequence[Row], policy: str) -> Turns:
    """Rows that the first release stored say nothing of collapses."""
    calm, *stressed = (row for row in rows if row["policy"] == policy)
    changes: dict[str, Row] = {}
    collapses: dict[str, Row] = {}
    for row in stressed:
        if row.get("collapsed") and not calm["collapsed"]:
            collapses.setdefault(row["stress"], row)
        elif row["best"] != calm["best"]:
            changes.setdefault(row["stress"], row)
    return Turns(calm, list(changes.values()), list(collapses.values()))


def leader_beside(rows: Sequence[Row], row: Row) -> str:
    """The policy with the best mean in the case of `row`."""
    case = (row["stress"], row["level"])
    rivals = [each for each in rows if (each["stress"], each["level"]) == case]
    return str(min(rivals, key=lambda each: each["regret"])["policy"])
