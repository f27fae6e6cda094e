"""A stress test's tables."""

from collections.abc import Sequence

from bandmarket.analysis.experiments.stress.ranking import COLLAPSE, Row
from bandmarket.analysis.reports.stress.words import spelt_share
from bandmarket.markets.common.exhibits import Table
from bandmarket.scenarios.words import percent, spelt

_COLUMNS = {
    "stress": "Stress",
    "level": "Level",
    "policy": "Policy",
    "mean": "Mean",
    "low": "Low",
    "high": "High",
    "worst_5_percent": "Worst 5%",
    "regret": "Regret",
    "regret_low": "Regret low",
    "regret_high": "Regret high",
    "hindsight_share": "Of hindsight",
}
_INTERVALS = ("low", "high", "regret_low", "regret_high")


def cases(rows: Sequence[Row], narrow: bool) -> Table:
    keys = [key for key in _COLUMNS if key in rows[0]]
    if narrow:
        keys = [key for key in keys if key not in _INTERVALS]
    shown = [
        {
            **row,
            "level": spelt(row["level"] or ""),
            "hindsight_share": spelt_share(row.get("hindsight_share")),
        }
        for row in rows
    ]
    return Table(
        name="cases",
        title="Every case",
        caption="The worst 5% is the mean of that share of the replications.",
        columns=[_COLUMNS[key] for key in keys],
        rows=[[row[key] for key in keys] for row in shown],
    )


def ranking(policies: Sequence[Row], rows: Sequence[Row], metric: str) -> Table:
    counts = {"best_in": "Wins", "tied_in": "Ties", "collapsed_in": "Falls"}
    if "tied_in" not in policies[0]:  # saved with wins and ties counted together
        counts = {"best_in": "Wins or ties"}
    shares = {key: _COLUMNS[key] for key in ["hindsight_share"] if key in policies[0]}
    if shares and not any(each["collapsed_in"] for each in policies):
        del counts["collapsed_in"]  # a column of zeros, whose room the shares need
    lines = [
        [
            each["policy"],
            each["as_written"],
            *(spelt_share(each[key]) for key in shares),
            *(each[key] for key in counts),
            percent(each["mean_regret_share"]),
            "collapse" if each.get("collapsed_in") else percent(each["worst_regret_share"]),
            _collapse_of(each["policy"], rows) or each["worst_under"] or "-",
        ]
        for each in policies
    ]
    caption = (
        f"Out of {policies[0]['cases']} cases. Regret is the shortfall in {metric} from each "
        "case's leader."
    )
    if "collapsed_in" in counts:
        caption += f" A fall is a collapse, to {_depth_of_a_fall(policies)} as written."
    if shares:
        caption += (
            " The share of hindsight is as written, each policy against that of its own runs."
        )
    columns = ["Policy", "As written", *shares.values(), *counts.values()]
    return Table(
        name="ranking",
        title="The ranking",
        caption=caption,
        columns=[*columns, "Mean regret", "At worst", "Under"],
        rows=lines,
    )


def _depth_of_a_fall(policies: Sequence[Row]) -> str:
    if max(each["as_written"] for each in policies) < 0:
        return f"{2 - COLLAPSE:g} times the least loss"
    return f"under {COLLAPSE:.0%} of the best value"


def _collapse_of(policy: str, rows: Sequence[Row]) -> str | None:
    """The first stress under which it collapses, and the lowest level at which it does."""
    for row in rows:
        if row["policy"] == policy and row.get("collapsed"):
            if row["level"] is None:
                return str(row["stress"])
            return f"{row['stress']} at {spelt(row['level'])}"
    return None
