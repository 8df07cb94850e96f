"""Strips that wind: the course that a sample follows, and positions along and across it."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import KDTree

from ibdabc.distance import group_points, separation
from ibdabc.sample import counted

_MOST_PLACES = 1000
_NODES = 400
_ROUNDS = 3
_MOST_ASIDE = 0.1  # the share of individuals that may lie outside a course's width
_MOST_FOLDED = 0.05  # the share of places that may have a neighbour far along the course
_LEEWAY = 1.5  # errors of position may make a sample this many times as wide as its habitat
_LEAST_REACH = 0.62  # steps between places; smoothed over less, a course zigzags between them
_SHORTEST, _SHORTEST_WINDING = 5, 10  # widths; a sample with a shorter course is a plot


class Course(NamedTuple):
    line: Any
    width: float
    """Of the strip along it that holds nearly all the sample."""


def find_course(points: np.ndarray, widths: tuple[float, float]) -> Course | None:
    """The narrowest course that the sample follows, if that fits in the greatest of the widths.

    It is smoothed no more than the sample's own spacing and scatter call for, so a wide range of
    widths does not straighten its bends.
    """
    least, most = widths
    places = _places(points, _MOST_PLACES)
    path = _longest_path(places)
    step = path.length / (len(path.coords) - 1)
    reach = min(_LEAST_REACH * step, most)
    while True:
        line = path
        for _ in range(_ROUNDS):
            line = _smoothed(line, places, reach)
        width = _width_along(line, points)
        if width <= _LEEWAY * reach and not _is_folded(line, places, max(width, least)):
            bends = line.length > 1.2 * math.dist(line.coords[0], line.coords[-1])
            shortest = _SHORTEST_WINDING if bends else _SHORTEST
            return Course(line, width) if line.length >= shortest * width else None
        if reach >= min(most, path.length / _SHORTEST):
            return None
        reach = min(max(1.2 * reach, width / 4), most)


def follows_a_line(points: np.ndarray) -> bool:
    """Whether the sample is strung out along one line, straight or winding, with few long gaps."""
    places = _places(points, 200)
    if len(places) < 20:
        return False
    path = _longest_path(places)
    steps = np.hypot(*np.diff(path.coords, axis=0).T) / path.length
    width = _width_along(path, places)
    is_thin = width < path.length / 30 and steps[steps > 1 / 15].sum() < 0.4
    return bool(is_thin) and not _is_folded(path, places, path.length / 30)


def note_on_course(line: Any, points: np.ndarray, along: np.ndarray, width: float) -> str:
    """``along`` has the individuals' positions in the straightened strip."""
    note = (
        f"The habitat is taken as a strip along the sample's own course, which is "
        f"{np.ptp(along):.4g} long. All dispersal follows its bends; the report draws it, and "
        "--outline can replace it."
    )
    aside = shapely.distance(line, shapely.points(points))
    if far := int(np.sum(aside > width)):
        note += f" It passes {counted(far, 'individual')} by up to {aside.max():.3g}."
    ends = points[[along.argmin(), along.argmax()]]
    if np.hypot(*(ends[1] - ends[0])) < 2 * np.diff(np.sort(along)).max():
        note += " Its two ends are near each other. If they join, draw the loop with --outline."
    return note


def _places(points: np.ndarray, most: int) -> np.ndarray:
    group = group_points(points, most)
    return np.column_stack([np.bincount(group, axis) / np.bincount(group) for axis in points.T])


def _longest_path(places: np.ndarray) -> Any:
    """The longest way through the shortest tree that joins the places."""
    apart = separation(places[:, None], places)
    # scipy takes a very short distance for no link, which would leave the tree in pieces.
    tree = minimum_spanning_tree(apart / apart.max() + 1e-6)
    start = int(dijkstra(tree, directed=False, indices=0).argmax())
    reached, previous = dijkstra(tree, directed=False, indices=start, return_predecessors=True)
    path = [int(reached.argmax())]
    while path[-1] != start:
        path.append(previous[path[-1]])
    return shapely.LineString(places[path])


def _width_along(line: Any, points: np.ndarray) -> float:
    return 2 * float(np.quantile(shapely.distance(line, shapely.points(points)), 1 - _MOST_ASIDE))


def _is_folded(line: Any, places: np.ndarray, width: float) -> bool:
    """Whether neighbours in space lie far apart along the line, as when it snakes over a plot.

    A place's neighbours are its four nearest, and all within the width. The two ends may meet.
    """
    apart = separation(places[:, None], places)
    fourth = np.sort(apart, axis=1)[:, :5].max(axis=1, keepdims=True)
    are_neighbours = apart <= np.maximum(1.001 * fourth, width)
    along = shapely.line_locate_point(line, shapely.points(places))
    way = np.abs(along[:, None] - along)
    loop = np.ptp(along) + apart[along.argmin(), along.argmax()]
    are_far = np.minimum(way, loop - way) > 2 * apart + width
    return bool((are_neighbours & are_far).any(axis=1).mean() > _MOST_FOLDED)


def _smoothed(course: Any, places: np.ndarray, width: float) -> Any:
    """A straight line is fitted around each node, to the places that lie beside the course."""
    along = shapely.line_locate_point(course, shapely.points(places))
    is_beside = shapely.distance(course, shapely.points(places)) < 2 * width
    nodes = np.linspace(0, course.length, _NODES)
    # The course itself counts a little, which carries the fit across gaps in the sample.
    along = np.append(along[is_beside], nodes)
    on_course = shapely.get_coordinates(shapely.line_interpolate_point(course, nodes))
    positions = np.vstack([places[is_beside], on_course])
    counts = np.append(np.ones(is_beside.sum()), np.full(_NODES, 0.1 * is_beside.sum() / _NODES))
    reach = max(width, course.length / _NODES)
    offsets = (along - nodes[:, None]) / reach
    weights = counts * np.exp(-(offsets**2) / 2)
    weights /= weights.sum(axis=1, keepdims=True)
    mean = (weights * offsets).sum(axis=1, keepdims=True)
    variance = (weights * (offsets - mean) ** 2).sum(axis=1, keepdims=True)
    vertices = (weights * (1 - mean * (offsets - mean) / (variance + 1e-9))) @ positions
    for end, inner in ((0, 1), (-1, -2)):  # so that no one lies beyond an end
        way = vertices[end] - vertices[inner]
        vertices[end] += width / 2 * way / (np.hypot(*way) + 1e-300)
    return shapely.LineString(vertices)


def straightened(line: Any, points: np.ndarray, width: float) -> np.ndarray:
    """From the line's middle: along it, and across it within the width."""
    along = shapely.line_locate_point(line, shapely.points(points))
    behind, foot, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(line, np.maximum(along + step, 0)))
        for step in (-width / 100, 0, width / 100)
    )
    way, aside = ahead - behind, points - foot
    side = np.sign(way[:, 0] * aside[:, 1] - way[:, 1] * aside[:, 0])
    across = side * np.minimum(np.hypot(*aside.T), width / 2)
    return np.column_stack([along - line.length / 2, across])


def with_ends_joined(lines: Any, gap: float) -> Any:
    """Pieces whose ends are nearer than the gap become one line."""
    pieces = list(map(shapely.get_coordinates, shapely.get_parts(lines)))
    ends = np.array([piece[end] for piece in pieces for end in (0, -1)])
    for first, second in sorted(KDTree(ends).query_pairs(gap)):
        ends[second] = ends[first]
    for piece, (start, end) in zip(pieces, ends.reshape(-1, 2, 2), strict=True):
        piece[0], piece[-1] = start, end
    kept = [
        line
        for line in map(shapely.LineString, pieces)
        if not line.is_closed or line.length > 4 * gap
    ]
    return shapely.line_merge(shapely.MultiLineString(kept)) if kept else lines
