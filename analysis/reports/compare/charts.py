"""A comparison's tables and figures."""

from collections.abc import Sequence

import numpy as np

from bandmarket.analysis.experiments.compare.draws import Draws, Gain, InputRow, OptionRow
from bandmarket.analysis.reports.compare.memo import measure, money_scale
from bandmarket.markets.common.exhibits import Bars, Exhibit, Figure, Line, Panel, Table
from bandmarket.scenarios.words import how_often, joined, number

_MOST_DRAWN = 12


def options_table(options: Sequence[OptionRow], what: str, draws: int) -> Table:
    gains = ["-", *(_signed(each["gain"], draws) for each in options[1:])]
    caption = f"Figures are of {what}. Gain is over the first option"
    if draws == 1:
        return Table(
            name="options",
            title="The options",
            caption=f"{caption}.",
            columns=["Option", "Value", "Gain"],
            rows=[
                [each["label"], number(each["mean"]), gain]
                for each, gain in zip(options, gains, strict=True)
            ],
        )
    rows = [
        [
            each["label"],
            number(each["mean"]),
            f"{number(each['p5'])} to {number(each['p95'])}",
            how_often(each["best_share"]),
            how_often(each["empty_share"]),
            gain,
        ]
        for each, gain in zip(options, gains, strict=True)
    ]
    return Table(
        name="options",
        title="The options",
        caption=f"{caption}, paired, with the 95% interval of its mean. The percentiles show "
        "how far outcomes spread. Best is the share of draws that it wins outright, and "
        "Empty the share with no one in the market.",
        columns=["Option", "Mean", "5th to 95th", "Best", "Empty", "Gain"],
        rows=rows,
    )


def exhibits(draws: Draws) -> list[Exhibit]:
    found: list[Exhibit] = [_outcomes(draws)]
    if draws.parties:
        found += [_parties_figure(draws), _parties_table(draws)]
    inputs = [each for each in draws.inputs if each["outcome"] or each["lead"]]
    if inputs:
        found.append(_inputs(draws, inputs[:_MOST_DRAWN]))
    return found


def _inputs(draws: Draws, inputs: Sequence[InputRow]) -> Figure:
    series = {
        f"Outcome of {draws.labels[draws.order[0]]}": [100 * each["outcome"] for each in inputs],
        f"Lead over {draws.labels[draws.order[1]]}": [100 * each["lead"] for each in inputs],
    }
    names = [_in_words(each["key"]) for each in inputs]
    layers = [
        Bars(label=label, names=names, values=values)
        for label, values in series.items()
        if any(values)
    ]
    return Figure(
        name="inputs",
        title="Which uncertain inputs matter most",
        caption="The share of the variance over draws that each input explains by itself. "
        "Shares that chance could give are shown as zero.",
        panels=[Panel(layers=layers, x_label="Share of the variance (%)")],
    )


def _outcomes(draws: Draws) -> Figure:
    what = measure(draws)
    axis = what[0].upper() + what[1:]
    ranges = [
        (each["mean"], min(each["mean"], each["p5"]), max(each["mean"], each["p95"]))
        for each in draws.options
    ]
    panels = [Panel(layers=[Bars.of(draws.labels, ranges)], x_label=axis)]
    if np.ptp(draws.values, axis=1).any():
        panels.append(
            Panel(layers=_curves(draws), x_label=axis, y_label="Draws at or below this (%)")
        )
    caption = ""
    if draws.count > 1:
        caption = (
            "Bars are means, and whiskers run from the 5th to the 95th percentile of the draws."
        )
    return Figure(name="options", title="What each option gives", caption=caption, panels=panels)


def _curves(draws: Draws) -> list[Line]:
    shares = 100 * np.arange(1, draws.count + 1) / draws.count
    alike: dict[tuple[float, ...], list[str]] = {}  # whose curves would hide each other
    for place in sorted(draws.order[:8]):
        values = tuple(float(f"{each:.9g}") for each in np.sort(draws.values[place]))
        alike.setdefault(values, []).append(draws.labels[place])
    return [Line(label=joined(names), x=x, y=shares, style="steps") for x, names in alike.items()]


def _parties_table(draws: Draws) -> Table:
    first, *others = draws.labels
    factor, unit = money_scale(draws)
    rows = [
        [
            each["name"],
            factor * each["first"],
            *(factor * each["gains"][label]["mean"] for label in others),
        ]
        for each in draws.parties
    ]
    return Table(
        name="parties",
        title="Who gains and who loses",
        caption=f"Changes from {first}, in {unit}. An operator's is in profit, where a market "
        "has that.",
        columns=["Party", f"Under {first}", *(f"Change under {each}" for each in others)],
        rows=rows,
    )


def _parties_figure(draws: Draws) -> Figure:
    first, *others = draws.labels
    factor, unit = money_scale(draws)
    drawn = [*draws.parties[:-2][:_MOST_DRAWN], *draws.parties[-2:]]
    layers = [
        Bars.of(
            [each["name"] for each in drawn],
            [[factor * end for end in each["gains"][label].values()] for each in drawn],
            label,
        )
        for label in others[:6]
    ]
    return Figure(
        name="parties",
        title="Gains and losses",
        caption="Whiskers are paired 95% intervals." if draws.count > 1 else "",
        panels=[Panel(layers=layers, x_label=f"Change from {first} ({unit})")],
    )


def _in_words(key: str) -> str:
    """`operators.national.time_constant` as "national: time constant"."""
    parts = key.split(".")
    if len(parts) > 2:
        parts = parts[1:]
    return ": ".join(parts).replace("_", " ")


def _signed(gain: Gain, draws: int) -> str:
    told = number(gain["mean"], 3)
    if gain["mean"] > 0:
        told = f"+{told}"
    if draws > 1:
        told += f" ({number(gain['low'], 3)} to {number(gain['high'], 3)})"
    return told
