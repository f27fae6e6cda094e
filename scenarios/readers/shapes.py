"""Reading the places' shapes: GeoJSON polygons, in longitude and latitude."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bandmarket.scenarios.place_table import Shapes, whole_if_so
from bandmarket.scenarios.readers.files.text import opened, read_text
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.errors import ScenarioError

MAX_SHAPES_BYTES = 32 * 2**20

Polygon = list[Floats]
"""Its outline and then its holes, each as [point, (longitude, latitude)]."""

_CONVERT = "convert it, as with: ogr2ogr -f GeoJSON -t_srs EPSG:4326 shapes.geojson FILE"
_OTHER_FORMATS = (b"\x00\x00\x27\x0a", b"PK\x03\x04", b"SQLi")  # shapefile, zip, GeoPackage


def read_shapes(path: Path) -> Shapes:
    with opened(path) as file:
        if file.read(4) in _OTHER_FORMATS:
            raise ScenarioError(f"{path}: is not GeoJSON; {_CONVERT}")
        if file.seek(0, 2) > MAX_SHAPES_BYTES:
            raise ScenarioError(
                f"{path}: is larger than the limit of {MAX_SHAPES_BYTES >> 20} MiB; simplify the "
                "shapes, as with ogr2ogr -simplify 0.01"
            )
    text = read_text(path, MAX_SHAPES_BYTES)
    features = _features(text, str(path))
    labels = {"": [""] * len(features)}
    for number, feature in enumerate(features):
        if not _polygons(feature, number, str(path)):
            continue
        properties = feature.get("properties")
        if not isinstance(properties, Mapping):
            properties = {}
        for key, label in {**properties, "": feature.get("id")}.items():
            if isinstance(label, str | int | float):
                if key not in labels:
                    labels[key] = [""] * len(features)
                labels[key][number] = str(whole_if_so(label)).strip()
    return Shapes(str(path), text, labels)


def polygons_of(shapes: Shapes) -> list[list[Polygon]]:
    """Each feature's. A point or a line has none."""
    features = enumerate(_features(shapes.text, shapes.source))
    return [_polygons(feature, number, shapes.source) for number, feature in features]


def _features(text: str, source: str) -> list[Mapping[str, Any]]:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ScenarioError(f"{source}: is not GeoJSON ({error}); {_CONVERT}") from None
    if isinstance(data, dict) and data.get("type") == "Feature":
        return [data]
    features = data.get("features") if isinstance(data, dict) else None
    if not (isinstance(features, list) and all(isinstance(each, dict) for each in features)):
        raise ScenarioError(f"{source}: is not a GeoJSON FeatureCollection; {_CONVERT}")
    return features


def _polygons(feature: Mapping[str, Any], number: int, source: str) -> list[Polygon]:
    where = f"{source}: feature {number + 1}"
    try:
        found = [list(map(_ring, rings)) for rings in _ring_lists(feature.get("geometry")) if rings]
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError):
        raise ScenarioError(f"{where}: its geometry is not a GeoJSON polygon") from None
    for ring in (ring for polygon in found for ring in polygon):
        if not (np.abs(ring) <= (360, 90)).all():
            raise ScenarioError(f"{where}: is not in degrees of longitude and latitude; {_CONVERT}")
    return found


def _ring_lists(geometry: Mapping[str, Any] | None) -> Iterator[list[Any]]:
    if geometry is None:
        return
    if geometry["type"] == "Polygon":
        yield geometry["coordinates"]
    elif geometry["type"] == "MultiPolygon":
        yield from geometry["coordinates"]
    elif geometry["type"] == "GeometryCollection":
        for each in geometry["geometries"]:
            yield from _ring_lists(each)


def _ring(points: list[Any]) -> Floats:
    ring = np.array(points, float)[:, [0, 1]]  # without any height
    if ring.ndim != 2 or len(ring) < 3:
        raise ValueError("a ring needs three points")
    return ring
