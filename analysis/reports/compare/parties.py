"""Who gains and who loses, as tables and as a figure."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bandmarket.analysis.experiments.compare.draws import TOTAL, Draws, Gain, PartyRow, accounts_in
from bandmarket.analysis.experiments.compare.scorecard import Scorecard
from bandmarket.analysis.reports.compare.names import under
from bandmarket.analysis.reports.compare.tables import Column, decimals_for, fits, fixed, table_of
from bandmarket.analysis.reports.experiment_words import unit_of
from bandmarket.markets.common.exhibits import Bars, Figure, Panel, Table
from bandmarket.markets.common.wording import Scale, Wording
from bandmarket.markets.measures import MetricMeasure
from bandmarket.scenarios.units import Units, labelled

_NAME = "parties"
_NOTHING = 1e-6  # of the total
_MOST_PARTIES_DRAWN = 12
_MOST_OPTIONS_DRAWN = 6


def money_scale(measures: Mapping[str, MetricMeasure], units: Units) -> Scale:
    """How the parties' money is shown: per year if it is a flow and a slot has a length."""
    accounts = [measures[metric] for metric in accounts_in(measures).values()]
    account = accounts[0]
    has_no_period = account.per is None and account.unit == (units.money or "")
    if account.per == "slot" or has_no_period:
        return Wording(units).money_scale
    return Scale(1.0, " or ".join(dict.fromkeys(map(unit_of, accounts))))


def who_gains(
    summary: Mapping[str, Any], measures: Mapping[str, MetricMeasure], units: Units
) -> Table:
    """With as many of the best options as fit."""
    factor, unit = money_scale(measures, units)
    names = summary["names"]
    first, *others = names
    parties: list[PartyRow] = list(summary["parties"])
    money = labelled("Money", unit)
    caption = f"{money} {under([names[first]])}, and its change under each other option."
    for row, part in _net_totals(summary["scorecard"], measures):
        parties.append(row)
        if part.cause:
            caption += f" The last row leaves out what is gained because {part.cause}."
    sizes = [abs(party["gains"][label]["mean"]) for party in parties for label in others]
    levels = [abs(party["first"]) for party in parties]
    decimals = min(
        decimals_for(factor * max(sizes), digits=4), decimals_for(factor * max(levels), digits=5)
    )
    columns = [
        Column("Party", [party["name"] for party in parties]),
        Column(names[first], [fixed(factor * party["first"], decimals) for party in parties]),
    ]
    is_one_chance = summary["one_chance"]
    changes = {}
    for label in others:
        cells = [_change(e["gains"][label], factor, decimals, is_one_chance) for e in parties]
        changes[label] = Column(names[label], cells)
    sign = measures[summary["metric"]].sign
    for option in sorted(summary["options"][1:], key=lambda each: sign * each["mean"])[:-1]:
        if not fits([*columns, *changes.values()]):
            del changes[option["label"]]
    if any(cell.endswith("?") for each in changes.values() for cell in each.cells):
        caption += " A change marked ? may be chance."
    if len(changes) < len(others):
        caption += " The best options are shown; --json and tables/parties.csv have all."
    return table_of([*columns, *changes.values()], name=_NAME, title="Who gains", caption=caption)


def _net_totals(
    scorecard: Sequence[Mapping[str, Any]], measures: Mapping[str, MetricMeasure]
) -> Iterator[tuple[PartyRow, MetricMeasure]]:
    """The total less each part that inflates it, where that is known and is not nothing."""
    total = accounts_in(measures).get("")
    if total is None:
        return
    for part, measure in measures.items():
        if measure.inflates != total or any(row.get(part) is None for row in scorecard):
            continue
        if all(abs(row[part]) <= _NOTHING * abs(row[total]) for row in scorecard):
            continue
        rest = {row["label"]: row[total] - row[part] for row in scorecard}
        first = rest[scorecard[0]["label"]]
        gains = {
            label: dict.fromkeys(("mean", "low", "high"), each - first)
            for label, each in rest.items()
        }
        name = f"{TOTAL} without {part.replace('_', ' ')}"
        yield PartyRow(name=name, first=first, gains=gains), measure


def _change(gain: Gain, factor: float, decimals: int, is_one_chance: bool) -> str:
    cell = fixed(factor * gain["mean"], decimals, signed=True)
    if cell != "0" and (is_one_chance or gain["low"] <= 0 <= gain["high"]):
        return f"{cell}?"
    return cell


def saved_table(draws: Draws) -> Table:
    """Unrounded, with every option under its label. On a page, `who_gains` takes its place."""
    first, *others = draws.labels
    factor, unit = money_scale(draws.measures, draws.units)
    rows = [
        [
            each["name"],
            factor * each["first"],
            *(factor * each["gains"][label]["mean"] for label in others),
        ]
        for each in draws.parties
    ]
    return Table(
        name=_NAME,
        title="Who gains and who loses",
        caption=f"{labelled('Money', unit)}.",
        columns=["Party", f"Under {first}", *(f"Change under {each}" for each in others)],
        rows=rows,
    )


def figure(card: Scorecard) -> Figure:
    draws = card.draws
    factor, unit = money_scale(draws.measures, draws.units)
    drawn = [*draws.parties[:-2][:_MOST_PARTIES_DRAWN], *draws.parties[-2:]]
    net_totals = [row for row, _ in _net_totals(card.rows(), draws.measures)]
    drawn += net_totals
    caption = "Whiskers are paired 95% intervals."
    for each in net_totals:
        caption += f" None is worked out for '{each['name']}'."
    places = [place for place in draws.order if place][:_MOST_OPTIONS_DRAWN]
    layers = [
        Bars.of(
            [each["name"] for each in drawn],
            [[factor * end for end in e["gains"][draws.labels[place]].values()] for e in drawn],
            draws.names[place],
        )
        for place in sorted(places)
    ]
    return Figure(
        name=_NAME,
        title="Gains and losses",
        caption=caption if draws.count > 1 else "",
        panels=[Panel(layers=layers, x_label=labelled(f"Change from {draws.names[0]}", unit))],
    )
