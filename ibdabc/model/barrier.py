"""From the lines that a user drew to a barrier in each plot's habitat.

The option ``barrier`` is a `Drawing` here, as ``outline`` is.
"""

import hashlib
import math
from typing import Any

import numpy as np
import shapely
from scipy.spatial import Voronoi

from ibdabc.distance import neighbour_spacing
from ibdabc.errors import InputError
from ibdabc.io.outline.drawing import Drawing
from ibdabc.io.outline.placing import place_on
from ibdabc.model.layout import DrawnBarrier, Layout, PlacedBarrier
from ibdabc.model.outline import SAME_SYSTEM, span_of
from ibdabc.sample import Sample, counted
from ibdabc.sim.habitat.barrier import NO_LINES, Lines, parted_pairs

_MOST_SEGMENTS = 300
_BEYOND = 1000  # lengths of the sample, by which a line goes on
_WIDEST_ROAD = 0.2  # of the sample's length
_MOST_ON_ROAD = 0.02  # the share of individuals that errors of position may put between its edges


def place_barrier(
    sample: Sample, drawing: Drawing, layout: Layout
) -> tuple[DrawnBarrier, list[PlacedBarrier]]:
    drawn, notes = place_on(drawing, sample)
    layout.notes.extend(notes)
    drawn = drawn.boundary if drawn.area else drawn
    shown, placed = [], []
    for plot, (rows, offsets) in enumerate(zip(layout.members, layout.offsets, strict=True)):
        points = sample.coordinates[rows]
        lines = _near(drawn, points, drawing.name, layout.notes)
        shown += [np.vstack([shapely.get_coordinates(line), [np.nan] * 2]) for line in lines]
        if course := layout.courses.get(plot):
            lines = _across_a_strip(lines, course, points, offsets)
        else:
            lines = _turned(lines, points, offsets)
        placed.append(_in_habitat(lines, offsets, layout))
    plots = zip(placed, layout.offsets, strict=True)
    if not any(parted_pairs(each.lines, offsets).any() for each, offsets in plots):
        raise InputError(
            f"{drawing.name}: the barrier lies between no two individuals of one plot, so nothing "
            f"tells what crosses it. It spans {span_of(shapely.get_coordinates(drawn))}, and the "
            f"sample {span_of(sample.coordinates)}. {SAME_SYSTEM}"
        )
    if ends := sum(len(each.ends) for each in placed):
        layout.notes.append(
            f"The barrier has {counted(ends, 'end')} among the sample, which moves can go round."
        )
    figures = " ".join(f"{value:.7g}" for value in np.vstack(shown).ravel())
    checksum = hashlib.sha256(figures.encode()).hexdigest()[:12]
    text = f"{counted(len(shown), 'line')} near the sample, with the checksum {checksum}"
    return DrawnBarrier(np.vstack(shown), text), placed


def _near(drawn: Any, points: np.ndarray, name: str, notes: list[str]) -> list[Any]:
    """The lines within the sample's length of it, with no more vertices than they need."""
    length = np.ptp(points, axis=0).max()
    window = shapely.box(*points.min(axis=0) - length, *points.max(axis=0) + length)
    parts = shapely.get_parts(drawn & window)
    lines = _joined(parts[shapely.length(parts) > 0])
    if len(lines) <= _MOST_SEGMENTS:
        lines = _with_edges_merged(lines, points, notes)
    if len(lines) > _MOST_SEGMENTS / 4:
        raise InputError(
            f"{name} has {len(lines):,} separate lines near the sample, and a barrier may have "
            f"{_MOST_SEGMENTS // 4}. Keep the roads or rivers that you are asking about."
        )
    tolerance = finest = min(neighbour_spacing([points]), length / 10) / 20
    while shapely.get_num_coordinates(shapely.simplify(lines, tolerance)).sum() > _MOST_SEGMENTS:
        tolerance *= 1.5
        if tolerance > length:
            break
    if tolerance > finest:
        notes.append(f"The barrier's bends were smoothed, which moves it by up to {tolerance:.2g}.")
    return list(shapely.simplify(lines, tolerance))


def _joined(pieces: Any) -> np.ndarray:
    """As lines that run from one end or junction to the next."""
    return shapely.get_parts(shapely.line_merge(shapely.union_all(pieces)))


def _with_edges_merged(lines: np.ndarray, points: np.ndarray, notes: list[str]) -> np.ndarray:
    """Lines that run side by side, with no sampled ground between them, become their centre line.

    The closest go first, so each of two roads is merged even if the two stay apart.
    """
    widest = _WIDEST_ROAD * np.ptp(points, axis=0).max()
    note = (
        "Lines of the barrier that run side by side, with no sampled ground between them, are "
        "taken as the edges of one. The permeability is the chance of getting across all of it."
    )
    for reach in widest / 2.0 ** np.arange(7, 0, -1):
        for band in shapely.get_parts(shapely.union_all(shapely.buffer(lines, reach))):
            is_within = shapely.intersects(band, lines)
            if _are_edges(lines[is_within], band, reach, points):
                lines = np.append(lines[~is_within], _centre_lines(band, reach))
                if note not in notes:
                    notes.append(note)
    return lines


def _are_edges(lines: np.ndarray, band: Any, reach: float, points: np.ndarray) -> bool:
    """``band`` is the ground within reach of the lines. Its rim is twice as long as a lone line."""
    length = shapely.length(lines).sum()
    if length - band.length / 2 < max(length / 10, reach):
        return False
    if len(lines) == 1 and math.dist(lines[0].coords[0], lines[0].coords[-1]) > 2 * reach:
        return False  # one line that meanders
    between = shapely.points(points[shapely.contains_xy(band.buffer(-reach), *points.T)])
    are_strays = shapely.dwithin(
        between, shapely.multilinestrings(lines), neighbour_spacing([points]) / 2
    )
    return bool(are_strays.all()) and len(between) <= _MOST_ON_ROAD * len(points)


def _centre_lines(band: Any, reach: float) -> np.ndarray:
    """The medial axis of a band, without its spurs, which ends ``reach`` short of the band."""
    rim = shapely.get_coordinates(band.boundary.segmentize(reach / 2))
    voronoi = Voronoi(rim - rim[0])
    ridges = np.array(voronoi.ridge_vertices)
    vertices = voronoi.vertices + rim[0]
    is_inside = shapely.contains_xy(band.buffer(-0.7 * reach), *vertices.T)
    ridges = ridges[(is_inside[ridges] & (ridges >= 0)).all(axis=1)]
    lines = _joined(shapely.linestrings(vertices[ridges]))
    for shortest in reach * np.array([0.1, 0.25, 0.5, 1, 2, 3]):
        is_spur = _free_ends(lines).any(axis=1) & (shapely.length(lines) < shortest)
        if not is_spur.all():
            lines = _joined(lines[~is_spur])
    whole = []
    for line, is_free in zip(shapely.simplify(lines, reach / 10), _free_ends(lines), strict=True):
        vertices = shapely.get_coordinates(line)
        for end, inner in np.array([(0, 1), (-1, -2)])[is_free]:
            way = vertices[end] - vertices[inner]
            lost = band.boundary.distance(shapely.Point(vertices[end])) - reach
            vertices[end] += max(lost, 0) * way / np.hypot(*way)
        whole.append(shapely.LineString(vertices))
    return np.array(whole)


def _free_ends(lines: np.ndarray) -> np.ndarray:
    """For the start and the end of each line, whether it meets no other."""
    ends = shapely.get_coordinates(shapely.get_point(lines[:, None], [0, -1]))
    _, place, count = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    return count[place].reshape(-1, 2) == 1


def _turned(lines: list[Any], points: np.ndarray, offsets: np.ndarray) -> list[Any]:
    """By the shift and the turn that took the points to their offsets."""
    before, after = points @ [1, 1j], offsets @ [1, 1j]
    turn = np.exp(1j * np.angle(np.vdot(before - before.mean(), after - after.mean())))

    def moved(vertices: np.ndarray) -> np.ndarray:
        places = (vertices @ [1, 1j] - before.mean()) * turn + after.mean()
        return np.column_stack([places.real, places.imag])

    return [shapely.transform(line, moved) for line in lines]


def _across_a_strip(
    lines: list[Any], course: Any, points: np.ndarray, offsets: np.ndarray
) -> list[Any]:
    """Where a strip has been straightened, a line cuts it wherever it crosses its course."""
    met = shapely.points(shapely.get_coordinates(shapely.intersection(lines, course)))
    length = course.length
    middle = course.project(shapely.Point(points[0])) - offsets[0, 0]
    along = np.unique(shapely.line_locate_point(course, met)) - middle
    return [shapely.LineString([(x, -length), (x, length)]) for x in along]


def _in_habitat(lines: list[Any], offsets: np.ndarray, layout: Layout) -> PlacedBarrier:
    """A line that ends outside the sample goes on, in the direction from its other end."""
    if not lines:
        return PlacedBarrier(NO_LINES, np.zeros((0, 2)), 0.0, None)
    hull = shapely.multipoints(offsets).convex_hull
    length = np.ptp(offsets, axis=0).max()
    whole, ends, direction = [], [], np.zeros(2)
    for line in lines:
        vertices = shapely.get_coordinates(line)
        chord = vertices[-1] - vertices[0]
        direction = max(direction, chord, key=np.linalg.norm)
        others = shapely.MultiLineString([other for other in lines if other is not line])
        for _ in range(0 if line.is_closed else 2):
            end, way = vertices[-1], chord / np.linalg.norm(chord)
            beyond = end + _BEYOND * length * way
            if not shapely.dwithin(shapely.Point(end), others, length / 1000):  # else a junction
                if shapely.LineString([end, beyond]).intersects(hull):
                    ends.append(end)
                else:
                    vertices = np.vstack([vertices, beyond])
            vertices, chord = vertices[::-1], -chord
        whole.append(vertices)
    step = sum(line.length for line in lines) / 2000
    along = shapely.get_coordinates(shapely.segmentize(lines, step))
    inside = layout.habitat.contains(along).mean()
    span = None if inside == 1 else max(inside * 2000, 1) * step / len(lines)
    angle = math.atan2(direction[1], direction[0])
    return PlacedBarrier(Lines.of(whole), np.reshape(ends, (-1, 2)), angle, span)
