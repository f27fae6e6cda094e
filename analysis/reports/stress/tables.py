"""A stress test's tables."""

from collections.abc import Iterator

from bandmarket.analysis.experiments.stress.ranking import AS_WRITTEN, COLLAPSE, Row
from bandmarket.analysis.reports.stress.names import NO_STRESS, when
from bandmarket.analysis.reports.stress.reading import Reading
from bandmarket.analysis.reports.stress.turns import leader_beside, turns_of
from bandmarket.analysis.reports.stress.words import spelt_share
from bandmarket.markets.common.exhibits import Table
from bandmarket.scenarios.words import percent, spelt

_AMOUNTS = {
    "mean": "Mean",
    "low": "Low",
    "high": "High",
    "worst_5_percent": "Worst 5%",
    "regret": "Regret",
    "regret_low": "Regret low",
    "regret_high": "Regret high",
}
_INTERVALS = ("low", "high", "regret_low", "regret_high")
_HINDSIGHT = "Of hindsight"

Cells = dict[str, str | float | None]
"""A table's row, by heading."""


def cases(reading: Reading, narrow: bool) -> Table:
    """With `narrow`, the intervals are left out."""
    amounts = [key for key in _AMOUNTS if not (narrow and key in _INTERVALS)]
    rows: list[Cells] = [
        {
            "Stress": NO_STRESS if row["stress"] == AS_WRITTEN else row["stress"],
            "Level": _level(reading, row),
            "Policy": reading.names[row["policy"]],
            **{_AMOUNTS[key]: _scaled(reading, row[key]) for key in amounts},
            _HINDSIGHT: _hindsight(row),
        }
        for row in reading.rows
    ]
    caption = f"{reading.heading}. The worst 5% is the mean of that share of the replications."
    return _table("cases", "Every case", caption, rows)


def ranking(reading: Reading) -> Table:
    policies = reading.policies
    counts = {"best_in": "Wins", "tied_in": "Ties", "collapsed_in": "Collapses"}
    if "tied_in" not in policies[0]:  # saved with wins and ties counted together
        counts = {"best_in": "Wins or ties"}
    counts = {key: name for key, name in counts.items() if any(each[key] for each in policies)}
    rows: list[Cells] = [
        {
            "Policy": reading.names[each["policy"]],
            "No stress": _scaled(reading, each["as_written"]),
            _HINDSIGHT: _hindsight(each),
            **{name: each[key] for key, name in counts.items()},
            "Mean regret": percent(each["mean_regret_share"]),
            "At worst": percent(each["worst_regret_share"]),
        }
        for each in policies
    ]
    caption = (
        f"{reading.heading}, in {policies[0]['cases']} cases. Regret is the shortfall from each "
        "case's leader."
    )
    if "collapsed_in" in counts:
        caption += f" A collapse is a fall to {_depth_of_a_collapse(reading)} with no stress."
    if rows[0][_HINDSIGHT]:
        caption += " Hindsight is the most that was possible, knowing the future."
    return _table("ranking", "The ranking", caption, rows)


def falling_behind(reading: Reading) -> Table:
    rows: list[Cells] = [
        {"Policy": reading.names[each["policy"]], "When": case, "Standing": standing}
        for each in reading.policies
        for case, standing in _standings(reading, each["policy"])
    ]
    caption = "Each stress is given at the first level at which the policy's standing changes."
    return _table("behind", "Where each policy falls behind", caption, rows)


def _standings(reading: Reading, policy: str) -> Iterator[tuple[str, str]]:
    calm, changes, collapses = turns_of(reading.rows, policy)
    if not (changes or collapses) and calm["best"]:
        yield "in every case", "leads or ties"
        return
    for row in [calm, *changes, *collapses]:
        yield when(row), _standing(reading, row)


def _standing(reading: Reading, row: Row) -> str:
    if row.get("collapsed"):
        return "collapses"
    if row["best"]:
        return "ties for the lead" if row.get("tied") else "leads"
    leader = reading.names[leader_beside(reading.rows, row)]
    return f"{percent(row['regret_share'])} behind '{leader}'"


def _table(name: str, title: str, caption: str, rows: list[Cells]) -> Table:
    """It has no column in which there is nothing."""
    columns = [heading for heading in rows[0] if any(row[heading] is not None for row in rows)]
    cells = [[row[heading] for heading in columns] for row in rows]
    return Table(name=name, title=title, caption=caption, columns=columns, rows=cells)


def _scaled(reading: Reading, value: float | None) -> float | None:
    return None if value is None else reading.scale.factor * value


def _level(reading: Reading, row: Row) -> str | None:
    if row["level"] is None:
        return None
    if reading.is_in_percent(row["stress"]):
        return f"{100 * row['level']:g}%"
    return spelt(row["level"])


def _hindsight(row: Row) -> str | None:
    share = row.get("hindsight_share")
    return None if share is None else spelt_share(share)


def _depth_of_a_collapse(reading: Reading) -> str:
    if max(each["as_written"] for each in reading.policies) < 0:
        return f"{2 - COLLAPSE:g} times the least loss"
    return f"under {COLLAPSE:.0%} of the best value"
