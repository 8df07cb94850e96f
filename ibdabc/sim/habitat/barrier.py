"""Lines that a move crosses only by chance, such as roads, rivers and fences."""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit, jit_inline, jit_loop

_RUN = 12  # segments that share a box


class Lines(NamedTuple):
    """In the user's unit, from the habitat's centre. A run is a few segments of one line."""

    segments: np.ndarray
    """A row for each: x and y of its start, and of its end."""
    starts: np.ndarray
    """The first segment of each run, and then the number of segments."""
    boxes: np.ndarray
    """Of each run: its least x and y, and its greatest."""
    line: np.ndarray
    """Of each run."""

    @classmethod
    def of(cls, lines: list[np.ndarray]) -> "Lines":
        """From the vertices of each."""
        runs = [
            (number, vertices[start : start + _RUN + 1])
            for number, vertices in enumerate(lines)
            for start in range(0, len(vertices) - 1, _RUN)
        ]
        segments = [np.hstack([run[:-1], run[1:]]) for _, run in runs]
        return cls(
            np.vstack([np.zeros((0, 4)), *segments]),
            np.cumsum([0, *map(len, segments)], dtype=np.int64),
            np.array([[*run.min(axis=0), *run.max(axis=0)] for _, run in runs]).reshape(-1, 4),
            np.array([number for number, _ in runs], np.int64),
        )


class Barrier(NamedTuple):
    """The lines on the lattice of one simulation."""

    lines: Lines
    permeability: float
    age: float
    """In generations."""
    first_cell: tuple[float, float]
    """The position of its centre."""
    cell_sides: tuple[float, float]


NO_LINES = Lines.of([])
NO_BARRIER = Barrier(NO_LINES, 1.0, 0.0, (0.0, 0.0), (1.0, 1.0))


@jit_inline
def centre_of(barrier: Barrier, x: int, y: int) -> tuple[float, float]:
    """Of a cell."""
    (first_x, first_y), (width, height) = barrier.first_cell, barrier.cell_sides
    return first_x + x * width, first_y + y * height


@jit_loop
def crossings(lines: Lines, start: tuple[float, float], end: tuple[float, float]) -> int:
    """How many lines part two points. One that the way between them crosses twice does not."""
    (x0, y0), (x1, y1) = start, end
    segments, boxes = lines.segments, lines.boxes
    crossed, is_odd = 0, False
    for run in range(len(boxes)):
        if run and lines.line[run] != lines.line[run - 1]:
            crossed += is_odd
            is_odd = False
        if max(x0, x1) < boxes[run, 0] or min(x0, x1) > boxes[run, 2]:
            continue
        if max(y0, y1) < boxes[run, 1] or min(y0, y1) > boxes[run, 3]:
            continue
        for s in range(lines.starts[run], lines.starts[run + 1]):
            first, last = (segments[s, 0], segments[s, 1]), (segments[s, 2], segments[s, 3])
            parts_vertices = _is_left(first, start, end) != _is_left(last, start, end)
            parts_points = _is_left(start, first, last) != _is_left(end, first, last)
            is_odd ^= parts_vertices & parts_points
    return crossed + is_odd


@jit_inline
def _is_left(point: tuple, start: tuple, end: tuple) -> bool:
    along_x, along_y = end[0] - start[0], end[1] - start[1]
    return along_x * (point[1] - start[1]) > along_y * (point[0] - start[0])


@jit_inline
def cell_crossings(barrier: Barrier, start: tuple[int, int], end: tuple[int, int]) -> int:
    if not len(barrier.lines.boxes):
        return 0
    first = centre_of(barrier, start[0], start[1])
    return crossings(barrier.lines, first, centre_of(barrier, end[0], end[1]))


@jit_loop
def distance_to(lines: Lines, point: tuple[float, float]) -> float:
    x, y = point
    segments, boxes = lines.segments, lines.boxes
    nearest = math.inf  # squared
    for s in lines.starts[:-1]:
        nearest = min(nearest, (x - segments[s, 0]) ** 2 + (y - segments[s, 1]) ** 2)
    for run in range(len(boxes)):
        off_x = max(boxes[run, 0] - x, x - boxes[run, 2], 0.0)
        off_y = max(boxes[run, 1] - y, y - boxes[run, 3], 0.0)
        if off_x**2 + off_y**2 >= nearest:
            continue
        for s in range(lines.starts[run], lines.starts[run + 1]):
            from_x, from_y = x - segments[s, 0], y - segments[s, 1]
            along_x, along_y = segments[s, 2] - segments[s, 0], segments[s, 3] - segments[s, 1]
            share = (from_x * along_x + from_y * along_y) / (along_x**2 + along_y**2 + 1e-300)
            share = min(max(share, 0.0), 1.0)
            square = (from_x - share * along_x) ** 2 + (from_y - share * along_y) ** 2
            nearest = min(nearest, square)
    return math.sqrt(nearest)


@jit
def parted_pairs(lines: Lines, points: np.ndarray) -> np.ndarray:
    """For each pair, whether a line lies between them."""
    is_parted = np.empty(len(points) * (len(points) - 1) // 2, np.bool_)
    pair = 0
    for i in range(len(points) - 1):
        for j in range(i + 1, len(points)):
            ends = (points[i, 0], points[i, 1]), (points[j, 0], points[j, 1])
            is_parted[pair] = crossings(lines, ends[0], ends[1]) > 0
            pair += 1
    return is_parted


@jit
def crossing_shares(lines: Lines, points: np.ndarray, spots: np.ndarray) -> np.ndarray:
    """Radii × points: the share of the spots on each circle that a line parts from its centre."""
    shares = np.zeros(spots.shape[:2])
    for radius, i, spoke in np.ndindex(spots.shape[:3]):
        spot = spots[radius, i, spoke, 0], spots[radius, i, spoke, 1]
        shares[radius, i] += crossings(lines, (points[i, 0], points[i, 1]), spot) > 0
    return shares / spots.shape[2]


@jit
def keep_sides(barrier: Barrier, points: np.ndarray, cells: np.ndarray, size: tuple) -> None:
    """Where a line parts a point from its cell, take a cell beside the point that is not parted."""
    for i in range(len(points)):
        point = points[i, 0], points[i, 1]
        if not crossings(barrier.lines, point, centre_of(barrier, cells[i, 0], cells[i, 1])):
            continue
        low_x = math.floor((point[0] - barrier.first_cell[0]) / barrier.cell_sides[0])
        low_y = math.floor((point[1] - barrier.first_cell[1]) / barrier.cell_sides[1])
        nearest = math.inf
        for x in range(max(low_x - 1, 0), min(low_x + 3, size[0])):
            for y in range(max(low_y - 1, 0), min(low_y + 3, size[1])):
                centre = centre_of(barrier, x, y)
                distance = math.hypot(centre[0] - point[0], centre[1] - point[1])
                if distance < nearest and not crossings(barrier.lines, point, centre):
                    nearest = distance
                    cells[i, 0], cells[i, 1] = x, y
