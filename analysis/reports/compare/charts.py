"""A comparison's tables and figures."""

from collections.abc import Mapping

import numpy as np

from bandmarket.analysis.experiments.compare.draws import Findings
from bandmarket.analysis.reports.compare.memo import Rows, measure, money_period
from bandmarket.markets.common.exhibits import Bars, Exhibit, Figure, Line, Panel, Table
from bandmarket.scenarios.words import how_often, joined, number

_MOST_DRAWN = 12


def options_table(options: Rows, what: str, draws: int) -> Table:
    rows = [
        [
            each["label"],
            number(each["mean"]),
            f"{number(each['p5'])} to {number(each['p95'])}",
            how_often(each["best_share"]),
            how_often(each["empty_share"]),
            _signed(each["gain"], draws) if k else "-",
        ]
        for k, each in enumerate(options)
    ]
    caption = f"Figures are of {what}. Gain is over the first option"
    if draws == 1:
        rows = [[row[0], row[1], row[5]] for row in rows]
        return Table(
            name="options",
            title="The options",
            caption=f"{caption}.",
            columns=["Option", "Value", "Gain"],
            rows=rows,
        )
    return Table(
        name="options",
        title="The options",
        caption=f"{caption}, paired, with the 95% interval of its mean. The percentiles show "
        "how far outcomes spread. Best is the share of draws that it wins outright, and "
        "Empty the share with no one in the market.",
        columns=["Option", "Mean", "5th to 95th", "Best", "Empty", "Gain"],
        rows=rows,
    )


def exhibits(findings: Findings, options: Rows, parties: Rows, inputs: Rows) -> list[Exhibit]:
    found: list[Exhibit] = [_outcomes(findings, options)]
    if parties:
        found += _parties(findings, parties)
    if shown := [each for each in inputs if each["outcome"] or each["lead"]][:_MOST_DRAWN]:
        best, second = (findings.labels[k] for k in findings.order[:2])
        series = {"outcome": f"Outcome of {best}", "lead": f"Lead over {second}"}
        names = [_in_words(each["key"]) for each in shown]
        layers = [
            Bars(label=label, names=names, values=[100 * each[field] for each in shown])
            for field, label in series.items()
            if any(each[field] for each in shown)
        ]
        found.append(
            Figure(
                name="inputs",
                title="Which uncertain inputs matter most",
                caption="The share of the variance over draws that each input explains by itself. "
                "Shares that chance could give are shown as zero.",
                panels=[Panel(layers=layers, x_label="Share of the variance (%)")],
            )
        )
    return found


def _outcomes(findings: Findings, options: Rows) -> Figure:
    what, spread = measure(findings), len(findings.draws) > 1
    axis = what[0].upper() + what[1:]
    ranges = [(each["mean"], each["p5"], each["p95"]) for each in options]
    bars = Bars.of(findings.labels, [(m, min(m, lo), max(m, hi)) for m, lo, hi in ranges])
    panels = [Panel(layers=[bars], x_label=axis)]
    if spread and np.ptp(findings.values, axis=1).any():
        shares = 100 * np.arange(1, len(findings.draws) + 1) / len(findings.draws)
        alike: dict[tuple[float, ...], list[str]] = {}  # whose curves would hide each other
        for k in sorted(findings.order[:8]):
            values = tuple(float(f"{each:.9g}") for each in np.sort(findings.values[k]))
            alike.setdefault(values, []).append(findings.labels[k])
        curves = [
            Line(label=joined(names), x=x, y=shares, style="steps") for x, names in alike.items()
        ]
        panels.append(Panel(layers=curves, x_label=axis, y_label="Draws at or below this (%)"))
    caption = "Bars are means, and whiskers run from the 5th to the 95th percentile of the draws."
    return Figure(
        name="options", title="What each option gives", caption=caption * spread, panels=panels
    )


def _parties(findings: Findings, parties: Rows) -> list[Exhibit]:
    (first, *others), (factor, period) = findings.labels, money_period(findings)
    caption = (
        f"Changes from {first}, in {period}. An operator's is in profit, where a market has that."
    )
    columns = ["Party", f"Under {first}", *(f"Change under {each}" for each in others)]
    rows = [
        [each["name"], factor * each["first"], *(factor * each["gains"][k]["mean"] for k in others)]
        for each in parties
    ]
    table = Table(
        name="parties", title="Who gains and who loses", caption=caption, columns=columns, rows=rows
    )
    drawn = [*parties[:-2][:_MOST_DRAWN], *parties[-2:]]
    layers = [
        Bars.of(
            [each["name"] for each in drawn],
            [[factor * end for end in each["gains"][label].values()] for each in drawn],
            label,
        )
        for label in others[:6]
    ]
    panel = Panel(layers=layers, x_label=f"Change from {first} ({period})")
    whiskers = "Whiskers are paired 95% intervals." * (len(findings.draws) > 1)
    return [
        Figure(name="parties", title="Gains and losses", caption=whiskers, panels=[panel]),
        table,
    ]


def _in_words(key: str) -> str:
    """`operators.national.time_constant` as "national: time constant"."""
    return ": ".join(key.split(".")[key.count(".") > 1 :]).replace("_", " ")


def _signed(gain: Mapping[str, float], draws: int) -> str:
    mean = "+" * (gain["mean"] > 0) + number(gain["mean"], 3)
    return mean + f" ({number(gain['low'], 3)} to {number(gain['high'], 3)})" * (draws > 1)
