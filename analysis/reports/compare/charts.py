"""A comparison's figures."""

from collections.abc import Sequence

import numpy as np

from bandmarket.analysis.experiments.compare.draws import Draws, InputRow, paired_gain
from bandmarket.analysis.experiments.compare.scorecard import Scorecard
from bandmarket.analysis.experiments.compare.standings import Standings
from bandmarket.analysis.reports.compare import parties
from bandmarket.markets.common.exhibits import Bars, Figure, Layer, Line, Mark, Panel
from bandmarket.markets.common.wording import Wording
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import joined

_MOST_DRAWN = 12
_MOST_CURVES = 8
_MOST_NEAR = 6
_NEAR = 0.05  # of the leader's mean: bars any nearer look alike
_SHORT_NAME = 12


def figures(standings: Standings) -> list[Figure]:
    draws = standings.draws
    found = [*_trade_off(standings.card), *_differences(standings), _outcomes(draws)]
    if draws.parties:
        found.append(parties.figure(standings.card))
    inputs = [each for each in draws.inputs if each["outcome"] or each["lead"]]
    if inputs:
        found.append(_inputs(draws, inputs[:_MOST_DRAWN]))
    return found


def _trade_off(card: Scorecard) -> list[Figure]:
    """A panel for each measure on which the options differ."""
    draws = card.draws
    metrics = [draws.metric, *_varying(card, card.metrics[1:], draws.order)]
    if len(metrics) < 2:
        return []
    places = sorted(draws.order[:_MOST_DRAWN])
    names = [draws.names[each] for each in places]
    panels = []
    for metric in metrics:
        measure = card.measures[metric]
        factor, unit = Wording(draws.units).scale(measure)
        direction = f"{measure.better} is better" if measure.better else ""
        bars = Bars(names=names, values=factor * card.means(metric)[places])
        axis = ", ".join(filter(None, [unit, direction]))
        panels.append(Panel(layers=[bars], title=measure.title, x_label=axis))
    is_roomy = max(map(len, names)) <= _SHORT_NAME and len(panels) not in (2, 4)
    figure = Figure(
        name="trade-off",
        title="The trade-off",
        caption=f"The best {len(places)} options." if len(places) < len(draws.names) else "",
        panels=panels,
        columns=3 if is_roomy else 2,
    )
    return [figure]


def _varying(card: Scorecard, metrics: Sequence[str], places: Sequence[int]) -> list[str]:
    found = []
    for metric in metrics:
        means = card.means(metric)[list(places)]
        known = means[np.isfinite(means)]
        if known.size and np.ptp(known) > 1e-3 * card.size(metric) and metric not in card.twins:
            found.append(metric)
    return found


def _differences(standings: Standings) -> list[Figure]:
    """The options that are near the leader, each against it."""
    draws = standings.draws
    card = standings.card
    reach = max(_NEAR, standings.margin) * standings.top
    near = [each for each in draws.order[1:] if standings.gaps[each] <= reach]
    near = sorted(near[:_MOST_NEAR])
    if not (near and standings.top):
        return []
    leader = standings.leader
    axis = f"Difference from {draws.names[leader]} (%)"
    gaps = [_difference(card, draws.metric, each, leader) for each in near]
    layers: list[Layer] = [
        Bars.of([draws.names[each] for each in near], gaps),
        Mark(label="Margin", x=-100 * draws.measure.sign * standings.margin),
    ]
    panels = [Panel(layers=layers, title=draws.measure.title, x_label=axis)]
    metrics = [  # a share of next to nothing would say little
        metric
        for metric in _varying(card, card.metrics[1:], [leader, *near])
        if abs(card.means(metric)[leader]) > _NEAR * card.size(metric)
    ]
    if metrics:
        titles = [card.measures[each].title for each in metrics]
        bars = [
            Bars.of(
                titles, [_difference(card, e, place, leader) for e in metrics], draws.names[place]
            )
            for place in near
        ]
        panels.append(Panel(layers=bars, title="The other measures", x_label=axis))
    figure = Figure(
        name="differences",
        title="How the closest options differ",
        caption="Whiskers are paired 95% intervals." if draws.count > 1 else "",
        panels=panels,
    )
    return [figure]


def _difference(card: Scorecard, metric: str, place: int, base: int) -> list[float]:
    """Its mean and the ends of its interval, in percent."""
    values = card.values(metric)
    gain = paired_gain(values[place], values[base])
    return [100 * each / abs(values[base].mean()) for each in gain.values()]


def _outcomes(draws: Draws) -> Figure:
    factor, unit = Wording(draws.units).scale(draws.measure)
    axis = labelled(draws.measure.title, unit)
    ranges = [
        (each["mean"], min(each["mean"], each["p5"]), max(each["mean"], each["p95"]))
        for each in draws.options
    ]
    bars = Bars.of(draws.names, factor * np.array(ranges))
    panels = [Panel(layers=[bars], x_label=axis)]
    if np.ptp(draws.values, axis=1).any():
        curves = _curves(draws, factor)
        panels.append(Panel(layers=curves, x_label=axis, y_label="Draws at or below this (%)"))
    caption = ""
    if draws.count > 1:
        caption = (
            "Bars are means, and whiskers run from the 5th to the 95th percentile of the draws."
        )
    return Figure(name="options", title="What each option gives", caption=caption, panels=panels)


def _curves(draws: Draws, factor: float) -> list[Line]:
    shares = 100 * np.arange(1, draws.count + 1) / draws.count
    alike: dict[tuple[float, ...], list[str]] = {}  # whose curves would hide each other
    for place in sorted(draws.order[:_MOST_CURVES]):
        values = tuple(float(f"{each:.9g}") for each in factor * np.sort(draws.values[place]))
        alike.setdefault(values, []).append(draws.names[place])
    return [Line(label=joined(names), x=x, y=shares, style="steps") for x, names in alike.items()]


def _inputs(draws: Draws, inputs: Sequence[InputRow]) -> Figure:
    series = {
        f"Outcome of {draws.names[draws.order[0]]}": [100 * each["outcome"] for each in inputs],
        f"Lead over {draws.names[draws.order[1]]}": [100 * each["lead"] for each in inputs],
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


def _in_words(key: str) -> str:
    """`operators.national.time_constant` as "national: time constant"."""
    parts = key.split(".")
    if len(parts) > 2:
        parts = parts[1:]
    return ": ".join(parts).replace("_", " ")
