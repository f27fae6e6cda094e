"""A figure's files, for a memo or a spreadsheet, and the names that they are saved under."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from bandmarket.analysis.reports import storage
from bandmarket.analysis.reports.editing import edited
from bandmarket.analysis.reports.figure_data import frame
from bandmarket.analysis.reports.palette import palette_of
from bandmarket.markets.common.exhibits import Exhibit, Figure

MEDIA_TYPES = {
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "csv": "text/csv",
    "png": "image/png",
}
_LONGEST_STEM = 60


@dataclass(frozen=True)
class Drawn:
    figure: Figure
    stem: str
    files: dict[str, bytes]
    """By suffix. There are none if no panel was worth drawing."""


def draw_all(exhibits: Sequence[Exhibit], pictures: Sequence[str]) -> list[Drawn]:
    """Each figure as CSV, and as each type in `pictures`."""
    from bandmarket.analysis.reports.plots import render_all

    figures = [edited(each) for each in exhibits if isinstance(each, Figure)]
    palette = palette_of(figures)
    drawn = []
    for figure, stem in zip(figures, stems(figures), strict=True):
        files = {}
        if figure.panels:
            files = render_all(figure, pictures, palette)
            files["csv"] = storage.to_csv(frame(figure)).encode()
        drawn.append(Drawn(figure, stem, files))
    return drawn


def stems(exhibits: Iterable[Exhibit]) -> list[str]:
    """A file name for each figure that any system takes, though it may hold an agent's name."""
    taken: dict[str, str] = {}
    for figure in (each for each in exhibits if isinstance(each, Figure)):
        plain = re.sub(r"[^\w.-]+", "-", figure.name)[:_LONGEST_STEM].strip(".-") or "figure"
        stem = plain
        count = 1
        while stem.casefold() in taken:
            count += 1
            stem = f"{plain}-{count}"
        taken[stem.casefold()] = stem
    return list(taken.values())
