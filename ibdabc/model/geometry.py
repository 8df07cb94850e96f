"""Where the sample lies in its habitat: its plots, their orientation and their place."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ibdabc.errors import InputError
from ibdabc.model.course import find_course, note_on_course, straightened
from ibdabc.model.groups import split_into_groups
from ibdabc.model.layout import Layout
from ibdabc.model.parts import cut_into_parts
from ibdabc.model.traits import traits_of
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample, counted
from ibdabc.sim.habitat.rectangle import RectangularHabitat

_GAP = 5  # plots are apart when the gaps between them are this many times their extent
_MOST_PLOTS = 100
_WINDING = 3  # a course counts when the sample spans this many of its widths


def lay_out(sample: Sample, given: Options, most_pairs: int | None = None) -> Layout:
    layout = _in_habitat(sample, given)
    if "barrier" in given:
        from ibdabc.model.barrier import place_barrier  # few runs have one

        drawn, placed = place_barrier(sample, given["barrier"], layout)
        layout = replace(layout, barrier=drawn, barriers=placed)
    if "by" in given:
        layout = split_into_groups(sample, given["by"], layout)
    if most_pairs:
        layout = cut_into_parts(layout, most_pairs)
    return replace(layout, traits=traits_of(sample, given, layout.members, layout.notes))


def _in_habitat(sample: Sample, given: Options) -> Layout:
    points = sample.coordinates
    name = sample.source.name
    habitat, mode = given.get("habitat"), given.get("plots", "auto")
    if not np.ptp(points, axis=0).any():
        raise InputError(
            f"{name}: every individual is at one point, so there are no distances to work with. "
            "Check the coordinate columns, or give them with --coords."
        )
    if "outline" in given:
        from ibdabc.model.outline import lay_out_within  # few runs have one

        return lay_out_within(sample, given)
    everyone = [np.arange(len(points))]
    rectangle = RectangularHabitat(habitat, is_torus=given.get("boundary") == "torus")
    if "origin" in given:
        if habitat is None or mode == "column":
            raise InputError("--origin places one habitat: give --habitat, and no --plots column.")
        centred = points - given["origin"] - np.array(habitat) / 2
        if np.any(np.abs(centred) > np.array(habitat) / 2 * (1 + 1e-9)):
            raise InputError(
                f"{name}: some individuals lie outside the habitat. --origin is its corner with "
                "the lowest x and y; check it and --habitat."
            )
        return Layout(everyone, [centred], rectangle, [])

    members = everyone
    if mode == "column":
        members = _named_plots(sample)
    elif mode == "auto" and (habitat is None or _place(points, habitat) is None):
        members = _distant_plots(points)
    notes = []
    if len(members) > 1:
        notes.append(
            f"The sample is taken as {len(members)} separate plots that share their parameters, "
            "each in a habitat of its own. Only pairs within a plot count; --plots none joins them."
        )
        if alone := len(points) - sum(map(len, members)):
            notes.append(f"Left out {counted(alone, 'individual')} with no other in the same plot.")
    placed = []
    for rows in members:
        found = _place(points[rows], habitat)
        if found is None:
            assert habitat is not None
            length, width = np.ptp(_turn(points[rows], _tightest_angle(points[rows])), axis=0)
            raise InputError(
                f"{name}: the habitat ({habitat[0]:g} x {habitat[1]:g}) is smaller than the sample "
                f"({length:.4g} x {width:.4g}). Give --habitat in the same unit, or omit it."
            )
        placed.append(found)
    offsets, courses = [each for each, _ in placed], {}
    least_width = 0.0
    if habitat is None and (widths := given.get("habitat_width")):
        for plot, rows in enumerate(members):
            course, offsets[plot], width = in_strip(points[rows], widths)
            least_width = max(least_width, width)
            if course is not None:
                courses[plot] = course
                notes.append(note_on_course(course, points[rows], offsets[plot][:, 0], widths[1]))
    if len(placed) == 1 and placed[0][1] and not courses:
        notes.append(
            f"The sample's long axis lies at {math.degrees(placed[0][1]) % 180:.0f}° to x; the "
            "habitat's sides are turned to match."
        )
    return Layout(members, offsets, rectangle, notes, courses=courses, least_width=least_width)


def in_strip(points: np.ndarray, widths: tuple[float, float]) -> tuple[Any, np.ndarray, float]:
    """The strip's course, or None if it is straight; the offsets in it; and its least width."""
    least, most = widths
    offsets = _turn(points, _tightest_angle(points))
    across = float(np.ptp(offsets[:, 1]))
    if across * (1 - 1e-6) <= least:
        return None, offsets, least
    course = find_course(points, widths)
    if across * (1 - 1e-6) <= most and (course is None or across < _WINDING * course.width):
        return None, offsets, min(across, most)
    if course is None:
        raise InputError(
            f"the habitat is at most {most:g} wide, which is narrower than the sample, and the "
            f"sample follows no one line that narrow. Give a --habitat-width of at least "
            f"{across * 1.001:.4g}. Or draw its branches, as an --outline for `ibdabc infer`."
        )
    width = min(max(course.width, least), most)
    offsets = straightened(course.line, points, width)
    offsets[:, 0] -= (offsets[:, 0].min() + offsets[:, 0].max()) / 2
    return course.line, offsets, width


def _turn(points: np.ndarray, angle: float) -> np.ndarray:
    """Coordinates on axes turned by the angle, from the middle of the points' rectangle."""
    cos = math.cos(angle)
    sin = math.sin(angle)
    turned = points - points.min(axis=0)
    if angle:
        # Rounding keeps a straight transect straight, and equal distances equal.
        unit = 2.0 ** math.floor(math.log2(turned.max() or 1) - 30)
        turned = np.round(turned @ np.array([[cos, -sin], [sin, cos]]) / unit) * unit
    return turned - (turned.min(axis=0) + turned.max(axis=0)) / 2


def _tightest_angle(points: np.ndarray) -> float:
    """The direction of the long side of the smallest rectangle around the points."""
    centred = points - points.mean(axis=0)
    principal = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    angles = [0.0, math.atan2(principal[1], principal[0]), *np.radians(np.arange(1, 90))]
    extents = np.array([np.ptp(_turn(points, angle), axis=0) for angle in angles])
    areas = np.prod(extents + 0.02 * extents.max(), axis=1)
    areas[:2] *= 0.8, 0.99  # turn only for a real gain
    best = int(np.argmin(areas))
    return angles[best] + (math.pi / 2 if extents[best, 1] > 1.25 * extents[best, 0] else 0)


def _place(
    points: np.ndarray, habitat: tuple[float, float] | None
) -> tuple[np.ndarray, float] | None:
    """Centre the points in the habitat, a long sample along its length. None if they don't fit."""
    angle = _tightest_angle(points)
    if habitat is None:
        return _turn(points, angle), angle
    length, width = np.ptp(_turn(points, angle), axis=0)
    aligned = (angle + (math.pi / 2 if habitat[1] > habitat[0] else 0)) % math.pi
    for candidate in (aligned, 0.0) if width < 0.2 * length else (0.0, aligned):
        turned = _turn(points, candidate)
        if np.all(np.ptp(turned, axis=0) <= np.array(habitat) * (1 + 1e-6)):
            return turned, candidate
    return None


def _split(labels: np.ndarray) -> list[np.ndarray]:
    plots = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return [rows for rows in plots if len(rows) > 1]


def _named_plots(sample: Sample) -> list[np.ndarray]:
    if sample.plots is None:
        raise InputError(
            f"{sample.source.name}: --plots column needs a plot for each individual. Name the "
            "column with --plot-column."
        )
    members = _split(np.array(sample.plots))
    if not any(np.ptp(sample.coordinates[rows], axis=0).any() for rows in members):
        raise InputError(
            f"{sample.source.name}: within each plot every individual is at one point. Use "
            "--plots none to compare individuals of different plots."
        )
    return members


def _distant_plots(points: np.ndarray) -> list[np.ndarray]:
    """The finest split into mapped plots that lie far apart; else the whole sample."""
    pixel = np.ptp(points, axis=0).max() / 2000
    pixels, pixel_of = np.unique(
        np.round((points - points.min(axis=0)) / pixel), axis=0, return_inverse=True
    )
    if 1 < len(pixels) <= 3000:  # distant plots cover few pixels
        merges = linkage(pixels, "single")
        for plots in range(min(_MOST_PLOTS, len(pixels)), 1, -1):
            members = _split(fcluster(merges, plots, "maxclust")[pixel_of.ravel()])
            extent = max((np.ptp(points[rows], axis=0).max() for rows in members), default=0)
            mapped = sum(len(rows) for rows in members if len(np.unique(points[rows], axis=0)) >= 8)
            apart = merges[-(plots - 1), 2] * pixel > _GAP * extent
            if len(members) > 1 and apart and mapped >= 0.8 * len(points):
                return members
    return [np.arange(len(points))]
