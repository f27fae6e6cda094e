"""The live view as SVG, which is redrawn too often for Matplotlib."""

import math
from collections.abc import Sequence

from htmltools import Tag, TagList, div, span

from bandmarket.analysis.reports.palette import COLOURS
from bandmarket.explorer.live import INCUMBENT, SHARED, UNSOLD, Frame
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import number

_WIDTH = 860
_LEFT = 170
_RIGHT = 850
_ROW = 15
_STEPS_SHOWN = 68
_MOST_POINTS = 400
_PLAIN = {INCUMBENT: "#1d2530", SHARED: "#dfe5ec", UNSOLD: "#dfe5ec"}


def picture(frames: Sequence[Frame], units: Units) -> TagList:
    last = frames[-1]
    parts = [div(_status(last, units), id="live-status", data_slot=last.slot)]
    if last.rows:
        parts += _timeline(frames)
    return TagList(*parts, _running_mean(frames))


def _status(frame: Frame, units: Units) -> str:
    sentences = [f"Played {units.slots(frame.slot)} of {frame.slots:,}."]
    if math.isfinite(frame.mean):
        theory = "has no figure" if frame.theory is None else f"says {number(frame.theory)}"
        sentences.append(f"{_subject(frame)} is {number(frame.mean)}; theory {theory}.")
    if frame.ended:
        sentences.append("The run has ended.")
    return " ".join(sentences)


def _subject(frame: Frame) -> str:
    title = frame.measure.title
    if title[1:2].islower():  # so not an abbreviation
        title = title[0].lower() + title[1:]
    return f"Mean {title} so far"


def _timeline(frames: Sequence[Frame]) -> list[Tag]:
    names = dict.fromkeys(name for frame in frames for name, _ in frame.rows.values())
    own = [name for name in names if name not in _PLAIN]
    colours = {name: COLOURS[k % len(COLOURS)] for k, name in enumerate(own)} | _PLAIN
    shown = frames[-_STEPS_SHOWN:]
    parts = []
    width = (_RIGHT - _LEFT) / _STEPS_SHOWN
    for row, label in enumerate(shown[-1].rows):
        bottom = (row + 1) * _ROW
        parts.append(_text(label[:28], _LEFT - 8, bottom - 3, "end"))
        for column, frame in enumerate(shown):
            name, fill = frame.rows.get(label, ("", 0.0))
            if height := round((_ROW - 2) * fill, 1):
                place = {"x": _LEFT + column * width, "y": bottom - height}
                parts.append(_svg("rect", **place, width=width, height=height, fill=colours[name]))
    floor = len(shown[-1].rows) * _ROW + 14
    parts.append(_text(f"slot {shown[0].slot:,}", _LEFT, floor, "start"))
    keys = [span(span(style=f"background: {colours[name]}"), name) for name in list(names)[:20]]
    return [_sheet(parts, floor + 4, "Who holds what, step by step"), div(keys, class_="keys")]


def _running_mean(frames: Sequence[Frame]) -> Tag:
    known = [each for each in frames if math.isfinite(each.mean)]
    if not known:
        return div()
    every = len(known) // _MOST_POINTS + 1
    known = known[::-every][::-1]  # thinned from the end, so that the latest stays
    theory = known[-1].theory
    values = [each.mean for each in known]
    if theory is not None:
        values.append(theory)
    margin = (max(values) - min(values)) / 10 or abs(values[0]) / 10 or 1.0
    low = min(values) - margin
    high = max(values) + margin

    def y(value: float) -> float:
        return 160 - 140 * (value - low) / (high - low)

    across = (_RIGHT - _LEFT) / known[-1].slot
    points = " ".join(f"{_LEFT + each.slot * across:.1f},{y(each.mean):.1f}" for each in known)
    parts = [
        _svg("path", d=f"M{_LEFT},20V160H{_RIGHT}", fill="none", stroke="#8a94a3"),
        _svg("polyline", points=points, fill="none", stroke=COLOURS[0], stroke_width=2),
        _text(_subject(known[0]), _LEFT, 12, "start"),
        _text("0", _LEFT, 175, "start"),
        _text(f"slot {known[-1].slot:,}", _RIGHT, 175, "end"),
        *(_text(number(each), _LEFT - 8, y(each) + 4, "end") for each in (low, high)),
    ]
    if theory is not None:
        line = f"M{_LEFT},{y(theory):.1f}H{_RIGHT}"
        parts.append(_svg("path", d=line, stroke=COLOURS[1], stroke_dasharray="6 4"))
        parts.append(_text("theory", _RIGHT, y(theory) - 4, "end"))
    return _sheet(parts, 180, "The running mean")


def _sheet(parts: Sequence[Tag], height: float, label: str) -> Tag:
    return Tag("svg", *parts, viewBox=f"0 0 {_WIDTH} {height}", role="img", aria_label=label)


def _text(words: str, x: float, y: float, anchor: str) -> Tag:
    return _svg("text", words, x=x, y=round(y, 1), text_anchor=anchor)


def _svg(name: str, *children: str, **attributes: str | float) -> Tag:
    return Tag(name, {**attributes}, *children)
