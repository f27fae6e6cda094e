"""A comparison's scorecard and its spread, as tables that fit 80 columns."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bandmarket.analysis.experiments.compare.draws import Draws, OptionRow
from bandmarket.analysis.experiments.compare.scorecard import Scorecard
from bandmarket.analysis.experiments.compare.standings import Standings
from bandmarket.analysis.reports.experiment_words import in_sentence
from bandmarket.markets.common.exhibits import Table
from bandmarket.markets.common.wording import Wording, in_unit
from bandmarket.scenarios.words import counted, how_often, listed

SCORECARD = "scorecard"
WHOLE_SCORECARD = "whole-scorecard"
SPREAD = "options"

_WIDTH = 80
_WIDEST_NAME = 18  # beyond which a name may fold
_MOST_DECIMALS = 8
_MOST_DRAWN_KEYS = 2


class Column(NamedTuple):
    heading: str
    cells: list[str]
    metric: str = ""


def fits(columns: Sequence[Column]) -> bool:
    """Headings fold between words, and so do long names, which come first. Numbers never do."""
    widths = [max(map(len, [*each.cells, *each.heading.split()])) for each in columns]
    widths[0] = min(widths[0], _WIDEST_NAME)
    return sum(widths) + 2 * (len(widths) - 1) <= _WIDTH


def table_of(columns: Sequence[Column], *, name: str, title: str, caption: str) -> Table:
    rows = list(zip(*(each.cells for each in columns), strict=True))
    headings = [each.heading for each in columns]
    return Table(name=name, title=title, caption=caption, columns=headings, rows=rows)


def decimals_for(size: float, digits: int) -> int:
    """Those that show a value of this `size` to so many significant `digits`."""
    if not size > 0:
        return 0
    return min(max(0, digits - 1 - math.floor(math.log10(size))), _MOST_DECIMALS)


def fixed(value: float, decimals: int, signed: bool = False) -> str:
    if math.isnan(value):
        return "-"
    if not round(value, decimals):
        return "0"
    return f"{value:+,.{decimals}f}" if signed else f"{value:,.{decimals}f}"


def scorecards(standings: Standings) -> list[Table]:
    """The one that fits and, if that leaves out a measure in which options differ, the whole."""
    card = standings.card
    draws = card.draws
    metrics = dict.fromkeys([*card.metrics, *(edge.metric for edge in standings.edges)])
    ranking, *further = [_column(card, metric) for metric in metrics]
    further = [
        each for each in further if set(each.cells) - {"0", "-"} and each.metric not in card.twins
    ]
    spread = []
    if draws.laws and np.ptp(draws.values, axis=1).any():  # without draws it is only noise
        factor = Wording(draws.units).scale(draws.measure).factor
        spread = [_percentiles(draws.options, factor)]
    whole = [Column("Option", draws.names), ranking, *spread, *further]
    level = [each for each in further if len(set(each.cells)) == 1]
    shown = list(whole)
    for column in [*reversed(level), *spread, *reversed(further)]:
        if column in shown and not fits(shown):
            shown.remove(column)
    caption = _caption(card, shown, level=[each for each in level if each not in shown])
    tables = [table_of(shown, name=SCORECARD, title="Scorecard", caption=caption)]
    if any(each not in shown and each not in level for each in further):
        whole = [each for each in whole if each not in spread]
        caption = _caption(card, whole, level=[])
        title = "The whole scorecard"
        tables.append(table_of(whole, name=WHOLE_SCORECARD, title=title, caption=caption))
    return tables


def _column(card: Scorecard, metric: str) -> Column:
    measure = card.measures[metric]
    factor = Wording(card.draws.units).scale(measure).factor
    means = factor * card.means(metric)
    largest = float(np.abs(np.nan_to_num(means)).max())
    size = factor * card.size(metric)
    is_total = metric == "utilization" or (measure.account and not measure.whose)
    if metric == card.draws.metric or is_total:
        decimals = decimals_for(largest, digits=4)
    elif measure.quantity == "money":
        decimals = min(decimals_for(largest, digits=3), decimals_for(size, digits=4))
    else:
        decimals = decimals_for(size, digits=3)
    if not measure.quantity and np.array_equal(
        means.round(decimals), means.round(), equal_nan=True
    ):
        decimals = 0
    return Column(measure.title, [fixed(each, decimals) for each in means], metric)


def _caption(card: Scorecard, columns: Sequence[Column], level: Sequence[Column]) -> str:
    """The units, what the table does not repeat, and the method."""
    told = _units(card, [each.metric for each in [*columns, *level] if each.metric])
    for twin, metric in card.twins.items():
        told.append(
            f"{in_sentence(card.measures[twin])} equals {in_sentence(card.measures[metric])}"
        )
    for each in level:
        told.append(f"{in_sentence(card.measures[each.metric])} {each.cells[0]} throughout")
    sentence = "; ".join(told)
    if not sentence:
        return _method(card.draws)
    return f"{sentence[0].upper()}{sentence[1:]}. {_method(card.draws)}"


def _units(card: Scorecard, metrics: Sequence[str]) -> list[str]:
    say = Wording(card.draws.units)
    by_unit: dict[str, list[str]] = {}
    for metric in metrics:
        measure = card.measures[metric]
        unit = say.scale(measure).unit
        phrase = in_unit(unit) if unit else ""
        if measure.per == "run":
            phrase = f"{phrase} over the period".strip()
        if phrase:
            by_unit.setdefault(phrase, []).append(metric)
    money = [each for each in metrics if card.measures[each].quantity == "money"]
    told = []
    for phrase, theirs in by_unit.items():
        subject = listed([in_sentence(card.measures[each]) for each in theirs], len(theirs))
        if len(theirs) > 1 and theirs == money:
            subject = "money"
        elif len(theirs) > 1 and set(theirs) > set(money) and len(money) > 1:
            rest = [in_sentence(card.measures[each]) for each in theirs if each not in money]
            subject = listed([*rest, "money"])
        told.append(f"{subject} {phrase}")
    return told


def _method(draws: Draws) -> str:
    how = "Simulated" if draws.simulated else "Theory"
    if not draws.laws:
        if draws.simulated:
            return f"{how}, {counted(draws.count, 'replication')}."
        return f"{how}, on the central estimates."
    drawn = counted(len(draws.laws), "uncertain input")
    if len(draws.laws) <= _MOST_DRAWN_KEYS:
        drawn = listed([f"{key} {law.replace('+-', '±')}" for key, law in draws.laws.items()])
    return f"{how}, over {counted(draws.count, 'draw')} of {drawn}."


def spread_table(
    options: Sequence[OptionRow], *, names: Sequence[str], what: str, draws: int, factor: float = 1
) -> Table:
    """Of the metric that ranks the options. `what` names it, with its unit."""
    means = [factor * each["mean"] for each in options]
    decimals = decimals_for(max(map(abs, means)), digits=4)
    columns = [
        Column("Option", list(names)),
        Column("Mean", [fixed(each, decimals) for each in means]),
    ]
    caption = f"Figures are of {what}. Gain is over the first option"
    if draws > 1:
        columns.append(_percentiles(options, factor))
        columns.append(Column("Best", [how_often(each["best_share"]) for each in options]))
        caption += ", paired, with its 95% interval. Best is the share of draws won outright"
    if draws > 1 and any(each["empty_share"] for each in options):
        columns.append(Column("Empty", [how_often(each["empty_share"]) for each in options]))
        caption += ", and Empty the share with no one in the market"
    columns.append(_gains(options, factor, with_interval=draws > 1))
    return table_of(columns, name=SPREAD, title="The spread", caption=f"{caption}.")


def _percentiles(options: Sequence[OptionRow], factor: float) -> Column:
    ends = [(factor * each["p5"], factor * each["p95"]) for each in options]
    decimals = decimals_for(float(np.abs(ends).max()), digits=3)
    narrowest = min((high - low for low, high in ends if high > low), default=0.0)
    decimals = max(decimals, min(decimals_for(narrowest, digits=1), decimals + 1))
    cells = [f"{fixed(low, decimals)} to {fixed(high, decimals)}" for low, high in ends]
    return Column("5th to 95th", cells)


def _gains(options: Sequence[OptionRow], factor: float, with_interval: bool) -> Column:
    gains = [{end: factor * value for end, value in each["gain"].items()} for each in options[1:]]
    decimals = decimals_for(max(abs(value) for each in gains for value in each.values()), digits=3)
    cells = ["-"]
    for gain in gains:
        cell = fixed(gain["mean"], decimals, signed=True)
        if with_interval:
            cell += f" ({fixed(gain['low'], decimals)} to {fixed(gain['high'], decimals)})"
        cells.append(cell)
    return Column("Gain", cells)
