"""From the shapes that a file holds to valid polygons, or else lines."""

from typing import Any

import numpy as np
import shapely

from ibdabc.errors import InputError
from ibdabc.io.gis import FORMATS
from ibdabc.io.outline.drawing import Drawing
from ibdabc.sample import counted

_SAME_AREA = 0.002
_SAME_AREA_OF_A_PATH = 0.02  # a walk crosses itself where it ends
_NEARLY_CLOSED = 0.05  # the gap between a path's ends, over its length


def merged(name: str, shapes: Any, wants_line: bool, with_rims: bool = False) -> Drawing:
    """``with_rims`` counts the rims of polygons among the lines, if there are both."""
    parts = _single(shapely.force_2d(np.array(shapes, object)))
    if not np.isfinite(shapely.get_coordinates(parts)).all():
        raise InputError(f"{name}: a vertex is not a number. Draw or export it again.")
    parts = parts[shapely.length(parts) > 0]
    lines, polygons = (parts[shapely.get_dimensions(parts) == d] for d in (1, 2))
    if wants_line and len(lines):
        rims = shapely.boundary(polygons) if with_rims else []
        return Drawing(name, shapely.line_merge(shapely.union_all([*lines, *rims])))
    if len(polygons):
        whole, notes = repaired(name, polygons)
        return Drawing(name, shapely.union_all(whole), notes=notes)
    if not len(lines):
        raise InputError(f"{name} holds no polygon and no line. Give {FORMATS}.")
    paths = list(
        map(
            shapely.get_coordinates,
            _single(shapely.line_merge(shapely.MultiLineString(list(lines)))),
        )
    )
    if not all(map(_is_closed, paths)):
        raise InputError(
            f"{name} draws a line, and no area. Give --habitat-width for a habitat along that "
            "line, or draw the habitat as a polygon."
        )
    rings, _ = repaired(name, list(map(shapely.Polygon, paths)), _SAME_AREA_OF_A_PATH)
    note = (
        f"{name} draws a closed path, which is taken as the habitat's edge. For a habitat along "
        "the path itself, give --habitat-width."
    )
    return Drawing(name, nested(rings), notes=(note,))


def _single(parts: Any) -> np.ndarray:
    parts = np.atleast_1d(parts)
    while np.any(shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT):
        parts = shapely.get_parts(parts)
    return parts


def _is_closed(path: np.ndarray) -> bool:
    length = np.hypot(*np.diff(path, axis=0).T).sum()
    return len(path) > 3 and np.hypot(*(path[-1] - path[0])) <= _NEARLY_CLOSED * length


def repaired(
    name: str, polygons: Any, tolerance: float = _SAME_AREA
) -> tuple[list[Any], tuple[str, ...]]:
    """A polygon that touches or crosses itself is mended, if that leaves its area as it is."""
    whole = list(polygons)
    reasons = shapely.is_valid_reason(whole)
    broken = np.flatnonzero(reasons != "Valid Geometry").tolist()
    allowed = tolerance * shapely.area(whole).sum()
    for index in broken:
        parts = _single(shapely.make_valid(whole[index]))
        mended = shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
        allowed -= abs(mended.area - whole[index].area)
        if not allowed > 0:
            cause, _, place = reasons[index].rstrip("]").partition("[")
            raise InputError(
                f"{name}: polygon {index + 1} is broken ({cause.lower()} at {place}). Put its "
                "vertices in order along the edge, or repair it in a GIS."
            )
        whole[index] = mended
    note = (
        f"Repaired {counted(len(broken), 'polygon')} of {name} whose edge touches itself. The area "
        "is as it was."
    )
    return whole, (note,) if broken else ()


def nested(rings: list[Any]) -> Any:
    """A ring within another is a hole."""
    geometry = shapely.Polygon()
    for ring in sorted(rings, key=lambda ring: -ring.area):
        geometry = geometry - ring if geometry.covers(ring) else geometry | ring
    return geometry
