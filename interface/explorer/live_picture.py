"""The live view as SVG, which is redrawn too often for Matplotlib."""

import math
from collections.abc import Mapping, Sequence

from htmltools import Tag, TagList, div, span

from bandmarket.analysis.reports.palette import COLOURS
from bandmarket.explorer.live import INCUMBENT, SHARED, UNSOLD, Cell, Frame
from bandmarket.markets.common.time_axes import time_scale
from bandmarket.markets.common.wording import Wording
from bandmarket.scenarios.schema import natural_order
from bandmarket.scenarios.units import Units, labelled
from bandmarket.scenarios.words import number, uncapitalised

_WIDTH = 860
_LEFT = 170
_RIGHT = 850
_TOP = 20
_ROW = 17
_MOST_ROWS = 36
_STEPS_SHOWN = 34
_COLUMN = (_RIGHT - _LEFT) / _STEPS_SHOWN
_STEPS_TO_A_LABEL = 5
_FLOOR = 120  # of the running mean's plot
_MOST_POINTS = 400
_MOST_KEYS = 20
_PLAIN = {INCUMBENT: "#1d2530", SHARED: "#dfe5ec", UNSOLD: "#8a94a3"}


def picture(frames: Sequence[Frame], units: Units) -> TagList:
    last = frames[-1]
    parts = [div(_status(last, units), id="live-status", data_slot=last.slot)]
    if any(each.rows for each in frames):
        parts += _timeline(frames, units)
    return TagList(*parts, _running_mean(frames, units))


def _status(frame: Frame, units: Units) -> str:
    say = Wording(units)
    sentences = [f"Played {units.slots(frame.slot)} of {_time(frame.slots, units)}."]
    if math.isfinite(frame.mean):
        theory = "has no figure"
        if frame.theory is not None:
            theory = f"says {say.amount(frame.measure, frame.theory)}"
        mean = say.amount(frame.measure, frame.mean)
        sentences.append(f"{_subject(frame)} is {mean}; theory {theory}.")
    if frame.ended:
        sentences.append("The run has ended.")
    return " ".join(sentences)


def _subject(frame: Frame) -> str:
    return f"Mean {uncapitalised(frame.measure.title)} so far"


def _time(slots: int, units: Units) -> str:
    return units.span(slots) or units.slots(slots)


def _timeline(frames: Sequence[Frame], units: Units) -> list[Tag]:
    names = dict.fromkeys(cell.name for frame in frames for cell in frame.rows.values())
    own = [name for name in names if name not in _PLAIN]
    colours = {name: COLOURS[k % len(COLOURS)] for k, name in enumerate(own)} | _PLAIN
    shown = frames[-_STEPS_SHOWN:]
    labels = _row_labels(frames)
    parts = [_text(shown[-1].title, _LEFT, 12, "start")]
    for row, label in enumerate(labels):
        bottom = _TOP + (row + 1) * _ROW
        parts.append(_text(label[:26], _LEFT - 8, bottom - 4, "end"))
        parts.append(_svg("path", d=f"M{_LEFT},{bottom + 0.5}H{_RIGHT}", stroke="#e3e7ec"))
        for column, frame in enumerate(shown):
            if label in frame.rows:
                parts += _cell(frame.rows[label], _LEFT + column * _COLUMN, bottom, colours)
    floor = _TOP + len(labels) * _ROW + 15
    parts += _times(shown, len(frames) - len(shown), floor, units)
    sheet = _sheet(parts, floor + 6, shown[-1].title)
    if names.keys() <= set(labels) | {INCUMBENT}:  # so each row names its own colour
        return [sheet]
    keys = [span(span(style=f"background: {colours[name]}"), name) for name in names]
    return [sheet, div(keys[:_MOST_KEYS], class_="keys")]


def _row_labels(frames: Sequence[Frame]) -> list[str]:
    """Holders come and go, so theirs are sorted. Other rows keep their order."""
    cells = {label: cell for frame in frames for label, cell in frame.rows.items()}
    holders = [label for label, cell in cells.items() if cell.licences is not None]
    holders.sort(key=lambda name: (name == UNSOLD, natural_order(name)))
    return list(dict.fromkeys([*holders, *cells]))[:_MOST_ROWS]


def _cell(cell: Cell, left: float, bottom: float, colours: Mapping[str, str]) -> list[Tag]:
    height = round((_ROW - 2) * cell.fill, 1)
    if not height:
        return []
    box = {"x": left, "y": bottom - height, "width": _COLUMN - 1, "height": height}
    if cell.licences is None:
        return [_svg("rect", **box, fill=colours[cell.name])]
    count = _text(f"{cell.licences:,}", left + _COLUMN / 2, bottom - 3.5, "middle")
    tint = min(0.15 + 0.15 * cell.licences, 0.7)
    return [_svg("rect", **box, fill=colours[cell.name], opacity=tint), count.add_class("count")]


def _times(shown: Sequence[Frame], earlier: int, floor: float, units: Units) -> list[Tag]:
    """When the first step ends, and every fifth. `earlier` steps have scrolled away."""
    factor, unit = time_scale(units, shown[-1].slot)
    parts = [_text(labelled("Up to", unit), _LEFT - 8, floor, "end")]
    for column, frame in enumerate(shown):
        step = earlier + column + 1
        if step == 1 or step % _STEPS_TO_A_LABEL == 0:
            time = f"{round(factor * frame.slot, 1):,.10g}"
            parts.append(_text(time, _LEFT + (column + 0.5) * _COLUMN, floor, "middle"))
    return parts


def _running_mean(frames: Sequence[Frame], units: Units) -> Tag:
    known = [each for each in frames if math.isfinite(each.mean)]
    if not known:
        return div()
    every = len(known) // _MOST_POINTS + 1
    known = known[::-every][::-1]  # thinned from the end, so that the latest stays
    last = known[-1]
    factor, unit = Wording(units).scale(last.measure)
    values = [each.mean for each in known]
    if last.theory is not None:
        values.append(last.theory)
    margin = (max(values) - min(values)) / 10 or abs(values[0]) / 10 or 1.0
    low = min(values) - margin
    high = max(values) + margin

    def y(value: float) -> float:
        return _FLOOR - (_FLOOR - _TOP) * (value - low) / (high - low)

    across = (_RIGHT - _LEFT) / last.slot
    points = " ".join(f"{_LEFT + each.slot * across:.1f},{y(each.mean):.1f}" for each in known)
    parts = [
        _svg("path", d=f"M{_LEFT},{_TOP}V{_FLOOR}H{_RIGHT}", fill="none", stroke="#8a94a3"),
        _svg("polyline", points=points, fill="none", stroke=COLOURS[0], stroke_width=2),
        _svg("circle", cx=_RIGHT, cy=round(y(last.mean), 1), r=3, fill=COLOURS[0]),
        _text(labelled(_subject(last), unit), _LEFT, 12, "start"),
        _text("0", _LEFT, _FLOOR + 15, "start"),
        _text(_time(last.slot, units), _RIGHT, _FLOOR + 15, "end"),
        *(_text(number(factor * each), _LEFT - 8, y(each) + 4, "end") for each in (low, high)),
    ]
    if last.theory is not None:
        line = f"M{_LEFT},{y(last.theory):.1f}H{_RIGHT}"
        parts.append(_svg("path", d=line, stroke=COLOURS[1], stroke_dasharray="6 4"))
        parts.append(_text("theory", _RIGHT - 8, y(last.theory) - 4, "end"))
    return _sheet(parts, _FLOOR + 20, "The running mean")


def _sheet(parts: Sequence[Tag], height: float, label: str) -> Tag:
    return Tag("svg", *parts, viewBox=f"0 0 {_WIDTH} {height}", role="img", aria_label=label)


def _text(words: str, x: float, y: float, anchor: str) -> Tag:
    return _svg("text", words, x=x, y=round(y, 1), text_anchor=anchor)


def _svg(name: str, *children: str, **attributes: str | float) -> Tag:
    return Tag(name, {**attributes}, *children)
