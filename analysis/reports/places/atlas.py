"""Laying the places' shapes out on a sheet: equal in area, with far-off parts in insets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyproj
import shapely
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree
from shapely.geometry.polygon import orient

from bandmarket.markets.common.exhibits import Inset
from bandmarket.scenarios.places import Places
from bandmarket.scenarios.readers.shapes import Polygon, polygons_of
from bandmarket.simulator.compiled import Floats, Ints

_WIDTH = 4000
"""Of the sheet, whose coordinates are whole numbers that run right and down."""
_TALLEST = 3000
_INSET_HEIGHT = 620
_INSET_MARGIN = 40
_LABEL_HEIGHT = 170
_MOST_INSETS = 6
_FAR = 0.15  # of the country's width: a wider gap parts one piece of it from another
_LITTLE_WIDER = 1.15  # a piece that widens the main map by less than this stays on it
_MOST_POINTS = 70_000
_HEMISPHERE = 1.2  # the chord from the centre beyond which an azimuthal map distorts too much


class Atlas(NamedTuple):
    outlines: dict[int, list[list[int]]]
    """By row, for the places that have a shape. Each ring is x, y, x, y and so on."""
    insets: list[Inset]


class _Part(NamedTuple):
    row: int
    polygon: Polygon
    points: Floats
    """Its outline on the unit sphere, where there is no date line."""


def atlas_of(places: Places) -> Atlas:
    assert places.shapes
    pairs = zip(places.shapes.rows_of(places.ids), polygons_of(places.shapes), strict=True)
    parts = [
        _Part(row, polygon, _on_sphere(polygon[0]))
        for row, polygons in pairs
        if row is not None
        for polygon in polygons
    ]
    main, *far = _pieces(parts)
    shapes, scale = _fitted(_projected(main), left=0, top=0, width=_WIDTH, height=_TALLEST)
    shapes = shapely.transform(shapes, lambda points: points - [0, points[:, 1].min()])
    laid = [shapes]
    top = shapely.total_bounds(shapes)[3] + _INSET_MARGIN
    width = _WIDTH / max(len(far), 4)
    insets = []
    for number, piece in enumerate(far):
        left = (_WIDTH - width * len(far)) / 2 + width * number
        shapes, own_scale = _fitted(
            _projected(piece),
            left=left + _INSET_MARGIN,
            top=top + _INSET_MARGIN,
            width=width - 2 * _INSET_MARGIN,
            height=_INSET_HEIGHT - 2 * _INSET_MARGIN,
        )
        laid.append(shapes)
        box = (left, top, width, _INSET_HEIGHT + _LABEL_HEIGHT)
        insets.append(Inset(label=_label(places, piece), box=box, scale=own_scale / scale))
    outlines: dict[int, list[list[int]]] = {}
    in_order = (part for piece in (main, *far) for part in piece)
    for part, shape in zip(in_order, _simplified(np.concatenate(laid)), strict=True):
        outlines.setdefault(part.row, []).extend(_rings(shape))
    return Atlas(dict(sorted(outlines.items())), insets)


def _on_sphere(ring: Floats) -> Floats:
    longitude, latitude = np.radians(ring).T
    across = np.cos(latitude)
    return np.column_stack(
        [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]
    )


def _pieces(parts: Sequence[_Part]) -> list[list[_Part]]:
    """The main piece, and then those far from it. Scattered places are all one piece."""
    centres = np.array([part.points.mean(axis=0) for part in parts])
    reach = np.quantile(np.linalg.norm(centres - np.median(centres, axis=0), axis=1), 0.75)
    gap = _FAR * max(3 * reach, float(np.median([_extent([part]) for part in parts])), 1e-6)
    while True:
        labels = _joined(parts, gap)
        pieces = [
            [parts[at] for at in np.flatnonzero(labels == each).tolist()]
            for each in np.unique(labels)
        ]
        main, *others = sorted(pieces, key=lambda piece: -len({part.row for part in piece}))
        if 2 * len({part.row for part in main}) <= len({part.row for part in parts}):
            return [list(parts)]
        limit = _LITTLE_WIDER * _extent(main)
        far = []
        for piece in others:
            if _extent([*main, *piece]) <= limit:
                main = [*main, *piece]
            else:
                far.append(piece)
        if len(far) <= _MOST_INSETS:
            return [main, *far]
        gap *= 1.5


def _joined(parts: Sequence[_Part], gap: float) -> Ints:
    """A label for each part, which it shares with those that it reaches by steps below `gap`."""
    owners = np.repeat(np.arange(len(parts)), [len(part.points) for part in parts])
    coarse = np.round(np.concatenate([part.points for part in parts]) / (gap / 4))
    cells, cell_of = np.unique(coarse, axis=0, return_inverse=True)
    near = KDTree(cells).query_pairs(4, output_type="ndarray") + len(parts)
    starts = np.concatenate([owners, near[:, 0]])
    ends = np.concatenate([cell_of.ravel() + len(parts), near[:, 1]])
    size = len(parts) + len(cells)
    links = coo_array((np.ones(starts.size), (starts, ends)), shape=(size, size))
    return csgraph.connected_components(links, directed=False)[1][: len(parts)]


def _extent(piece: Sequence[_Part]) -> float:
    points = np.concatenate([part.points for part in piece])
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def _projected(piece: Sequence[_Part]) -> np.ndarray:
    """By Lambert's azimuthal projection about its own middle; or Equal Earth, for the world."""
    points = np.concatenate([part.points for part in piece])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    middle /= np.linalg.norm(middle) or 1.0
    projection = pyproj.Proj(proj="eqearth", ellps="WGS84")
    if np.linalg.norm(points - middle, axis=1).max() < _HEMISPHERE:
        longitude = np.degrees(np.arctan2(middle[1], middle[0]))
        latitude = np.degrees(np.arcsin(middle[2]))
        projection = pyproj.Proj(proj="laea", lon_0=longitude, lat_0=latitude, ellps="WGS84")
    shapes = [shapely.Polygon(part.polygon[0], part.polygon[1:]) for part in piece]
    return shapely.transform(shapes, lambda ring: np.column_stack(projection(*ring.T)))


def _fitted(
    shapes: np.ndarray, *, left: float, top: float, width: float, height: float
) -> tuple[np.ndarray, float]:
    """As large as fits in the middle of a box, and the scale that does that."""
    west, south, east, north = shapely.total_bounds(shapes)
    scale = 1 / max((east - west) / width, (north - south) / height, 1e-9)
    centre = np.array([west + east, south + north]) / 2
    target = np.array([left + width / 2, top + height / 2])
    moved = shapely.transform(shapes, lambda points: target + (points - centre) * [scale, -scale])
    return moved, float(scale)


def _simplified(shapes: np.ndarray) -> np.ndarray:
    """To what a printed page can show, and further if a page would otherwise be too large."""
    for tolerance in (1.5, 3, 6):
        simpler = shapely.simplify(shapes, tolerance)
        if shapely.get_num_coordinates(simpler).sum() <= _MOST_POINTS:
            break
    return simpler


def _rings(shape: shapely.Polygon) -> list[list[int]]:
    """A hole runs the other way round, so that it stays unfilled."""
    shape = orient(shape)
    rings = [np.array(each.coords)[:-1] for each in (shape.exterior, *shape.interiors)]
    return [each.round().astype(int).ravel().tolist() for each in rings if each.size]


def _label(places: Places, piece: Sequence[_Part]) -> str:
    rows = sorted({part.row for part in piece})
    name = places.names[rows[int(places.weights[rows].argmax())]]
    return name if len(rows) == 1 else f"{name} and {len(rows) - 1:,} more"
