"""The live view as SVG, which is redrawn too often for Matplotlib."""

import math
from collections.abc import Sequence
from typing import Any

from htmltools import Tag, TagList, div, span

from bandmarket.analysis.reports.palette import COLOURS
from bandmarket.explorer.live import INCUMBENT, Frame
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import metric_words, number

_WIDTH, _LEFT, _RIGHT = 860, 170, 850
_STEPS_SHOWN, _ROW, _MOST_POINTS = 68, 15, 400
_PLAIN = {INCUMBENT: "#1d2530", "(shared)": "#dfe5ec", "(unsold)": "#dfe5ec"}


def picture(frames: Sequence[Frame], units: Units) -> TagList:
    last = frames[-1]
    told = f"Played {units.slots(last.slot)} of {last.slots:,}. "
    if math.isfinite(last.mean):
        told += f"Mean {metric_words(last.metric)} so far is {number(last.mean)}"
        told += (
            "; theory has no figure."
            if last.theory is None
            else f"; theory says {number(last.theory)}."
        )
    status = div(told + " The run has ended." * last.ended, id="live-status", data_slot=last.slot)
    return TagList(status, *_timeline(frames) if last.rows else [], _running_mean(frames))


def _timeline(frames: Sequence[Frame]) -> list[Tag]:
    names = dict.fromkeys(name for frame in frames for name, _ in frame.rows.values())
    own = [name for name in names if name not in _PLAIN]
    colours = {name: COLOURS[k % len(COLOURS)] for k, name in enumerate(own)} | _PLAIN
    shown, parts = frames[-_STEPS_SHOWN:], []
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
    known, theory = known[:: -(len(known) // _MOST_POINTS + 1)][::-1], known[-1].theory
    values = [each.mean for each in known] + ([] if theory is None else [theory])
    margin = (max(values) - min(values)) / 10 or abs(values[0]) / 10 or 1.0
    low, high = min(values) - margin, max(values) + margin

    def y(value: float) -> float:
        return 160 - 140 * (value - low) / (high - low)

    across = (_RIGHT - _LEFT) / known[-1].slot
    points = " ".join(f"{_LEFT + each.slot * across:.1f},{y(each.mean):.1f}" for each in known)
    parts = [
        _svg("path", d=f"M{_LEFT},20V160H{_RIGHT}", fill="none", stroke="#8a94a3"),
        _svg("polyline", points=points, fill="none", stroke=COLOURS[0], stroke_width=2),
        _text(f"Mean {metric_words(known[0].metric)} so far", _LEFT, 12, "start"),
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


def _svg(name: str, *children: str, **attributes: Any) -> Tag:
    return Tag(name, *children, **attributes)
