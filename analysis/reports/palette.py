"""One colour for each agent, policy or other named series, across all the figures of a page."""

from collections import Counter
from collections.abc import Iterable, Mapping

from bandmarket.markets.common.exhibits import Bars, Figure, Line, Panel, Points, Spans, Stack

COLOURS = [
    "#1f6fb2", "#e08a1e", "#2e9a6b", "#c8483f", "#8565b5", "#5cb8d6",
    "#a07850", "#d879b0", "#a3b02c", "#14505c", "#f0c94a", "#7a2748",
]  # fmt: skip
NEUTRAL = "#66758a"
"""For what has no name, on a page where colours stand for names."""

Palette = Mapping[str, str]


def palette_of(figures: Iterable[Figure]) -> Palette:
    """Names differ in colour while colours last, and then at least from others in their panels.

    A name in brackets, such as "(nobody)", stands for no one, and is grey.
    """
    panels = [_names(panel) for figure in figures for panel in figure.panels]
    palette: dict[str, str] = {}
    uses: Counter[str] = Counter()
    for name in dict.fromkeys(name for names in panels for name in names):
        if name.startswith("(") and name.endswith(")"):
            palette[name] = NEUTRAL
            continue
        beside = Counter(palette.get(each) for names in panels if name in names for each in names)
        palette[name] = min(COLOURS, key=lambda colour: (beside[colour], uses[colour]))
        uses[palette[name]] += 1
    return palette


def _names(panel: Panel) -> dict[str, None]:
    names: list[str] = []
    for layer in panel.layers:
        if isinstance(layer, Stack):
            names += layer.parts
        elif isinstance(layer, Spans):
            names += [layer.label] if layer.label else layer.rows
        elif isinstance(layer, Line | Points | Bars):
            names.append(layer.label)
    return dict.fromkeys(filter(None, names))
