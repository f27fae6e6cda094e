"""Drawing a map, and giving each place in its SVG file a name that shows on hover."""

from collections.abc import Sequence
from xml.etree import ElementTree

import matplotlib as mpl
import matplotlib.figure
import numpy as np
from matplotlib import colors
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.patches import Patch, Rectangle
from matplotlib.path import Path

from bandmarket.analysis.reports.layers import Canvas, draw, plain
from bandmarket.analysis.reports.palette import COLOURS
from bandmarket.markets.common.exhibits import Map
from bandmarket.scenarios.words import number

_ID = "places"
_SVG = "http://www.w3.org/2000/svg"
_MUTED = ("#dcebd9", "#efe9cf", "#a9afb8", "#e6e8ec", "#f2dcd3")
_EDGE = "#7b8594"
_LOSS = ("#a8480f", "#f6c392")
_GAIN = ("#b5d3ee", "#0d3f73")


def height_of(layer: Map, width: float) -> float:
    """In inches, with room for its key."""
    left, top, right, bottom = _bounds(layer)
    return min(width * (bottom - top) / max(right - left, 1), 6.5) + 1.0


@draw.register
def _map(layer: Map, canvas: Canvas) -> None:
    axes = canvas.axes
    values = np.array(layer.values, float)
    scale = _scale(values, layer.is_signed)
    classes = _class_colours(layer)
    faces = [colors.to_hex(each) for each in scale.to_rgba(np.nan_to_num(values))]
    faces = [classes.get(name, face) for name, face in zip(layer.classes, faces, strict=True)]
    thickness = float(np.clip(6 / np.sqrt(len(faces)), 0.05, 0.6))
    paths = list(map(_path, layer.outlines))
    shapes = PathCollection(paths, facecolors=faces, edgecolors=_EDGE, linewidths=thickness)
    shapes.set_gid(_ID)
    axes.add_collection(shapes, autolim=False)
    for inset in layer.insets:
        left, top, width, height = inset.box
        axes.add_patch(Rectangle((left, top), width, height, fill=False, ec="#c9ced6", lw=0.5))
        label = f"{plain(inset.label, 28)}\nat {number(inset.scale, 2)} times the scale"
        axes.text(left + width / 2, top + 0.97 * height, label, ha="center", va="bottom", size=6.5)
    left, top, right, bottom = _bounds(layer)
    axes.set(xlim=(left - 10, right + 10), ylim=(bottom + 10, top - 10), aspect="equal")
    axes.set_axis_off()
    if np.isfinite(values).any():
        bar = axes.figure.colorbar(
            scale, ax=axes, location="bottom", shrink=0.5, aspect=35, pad=0.02
        )
        bar.set_label(plain(layer.label))
        bar.ax.set_xscale("linear")
        bar.ax.xaxis.set_major_formatter("{x:,.10g}")
    if classes:
        keys = [Patch(fc=colour, ec=_EDGE, lw=0.4) for colour in classes.values()]
        labels = [plain(name[:1].upper() + name[1:], 40) for name in classes]
        axes.legend(
            keys, labels, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, fontsize=8.5
        )


def with_names(svg: bytes, layer: Map, sheet: matplotlib.figure.Figure) -> bytes:
    """Matplotlib can give a path no title, and writes it at four times the length."""
    ElementTree.register_namespace("", _SVG)
    ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")
    root = ElementTree.fromstring(svg)
    root[:] = [each for each in root if each.tag != f"{{{_SVG}}}metadata"]
    group = root.find(f".//*[@id='{_ID}']")
    assert group is not None
    axes = sheet.axes[0]
    shapes = axes.collections[0]
    (left, top), (right, _) = axes.transData.transform([(0, 0), (1, 0)]) * 72 / sheet.dpi
    zoom = right - left
    top = 72 * sheet.get_figheight() - top
    group.clear()
    group.attrib = {
        "transform": f"translate({left:.3f} {top:.3f}) scale({zoom:.6f})",
        "stroke": _EDGE,
        "stroke-width": f"{np.max(shapes.get_linewidth()) / zoom:.2f}",
    }
    faces = map(colors.to_hex, np.asarray(shapes.get_facecolor()))
    for rings, face, title in zip(layer.outlines, faces, _titles(layer), strict=True):
        path = ElementTree.SubElement(group, f"{{{_SVG}}}path", d=_path_data(rings), fill=face)
        ElementTree.SubElement(path, f"{{{_SVG}}}title").text = title
    return ElementTree.tostring(root, encoding="utf-8")


def _titles(layer: Map) -> list[str]:
    titles = []
    for name, value, kind in zip(layer.names, layer.values, layer.classes, strict=True):
        visible = "".join(each if each.isprintable() else " " for each in name)
        titles.append(f"{visible}: {kind or number(value, 3)}")
    return titles


def _path_data(rings: Sequence[Sequence[int]]) -> str:
    parts = []
    for ring in rings:
        moves = np.diff(np.reshape(ring, (-1, 2)), axis=0).ravel().tolist()
        parts.append(f"M{ring[0]} {ring[1]}l{' '.join(map(str, moves))}z")
    return "".join(parts).replace(" -", "-")


def _path(rings: Sequence[Sequence[int]]) -> Path:
    closed = [np.reshape([*ring, *ring[:2]], (-1, 2)) for ring in rings]
    return Path.make_compound_path(*(Path(each, closed=True) for each in closed))


def _bounds(layer: Map) -> tuple[float, float, float, float]:
    """Left, top, right and bottom."""
    numbers: list[float] = [each for rings in layer.outlines for ring in rings for each in ring]
    for left, top, width, height in (each.box for each in layer.insets):
        numbers += [left, top, left + width, top + height]
    return min(numbers[::2]), min(numbers[1::2]), max(numbers[::2]), max(numbers[1::2])


def _scale(values: np.ndarray, is_signed: bool) -> ScalarMappable:
    """A signed one has no white middle, so that a small gain is not taken for no winner."""
    known = values[np.isfinite(values)]
    if is_signed or not known.size or not np.ptp(known):
        known = np.append(known, 0.0)
    low = known.min()
    high = known.max() if np.ptp(known) else 1.0
    norm = colors.Normalize(low, high)
    if not is_signed:
        return ScalarMappable(norm, mpl.colormaps["YlGnBu"])
    zero = float(norm(0.0))
    stops: list[tuple[float, str]] = []
    if low < 0:
        stops += zip((0.0, zero), _LOSS, strict=True)
    if high > 0:
        stops += zip((zero, 1.0), _GAIN, strict=True)
    stops.append(stops[-1])  # Matplotlib 3.8 takes just two colours for a colour and its alpha
    return ScalarMappable(norm, colors.LinearSegmentedColormap.from_list("signed", stops))


def _class_colours(layer: Map) -> dict[str, str]:
    """Of those that some place has. A muted class has the same colour on every map."""
    present = set(layer.classes) - {""}
    strong = sorted(present - set(layer.muted))
    found = {name: COLOURS[at % len(COLOURS)] for at, name in enumerate(strong)}
    muted = {name: _MUTED[at % len(_MUTED)] for at, name in enumerate(layer.muted)}
    return found | {name: colour for name, colour in muted.items() if name in present}
