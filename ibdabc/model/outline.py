"""A sample within an outline: as a rectangle or a strip where it is one, and else on a raster.

The option ``outline`` is a `Drawing` here: `io.outline.option` has read its file.
"""

import hashlib
import math
from typing import Any

import numpy as np
import shapely
from scipy.stats import qmc

from ibdabc.errors import InputError
from ibdabc.io.outline.placing import in_own_units, place_on
from ibdabc.model.course import straightened, with_ends_joined
from ibdabc.model.layout import Layout, Outline
from ibdabc.runtime.checks import flag
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample, counted, listed
from ibdabc.sim.habitat.outlined import OutlinedHabitat
from ibdabc.sim.habitat.patches import Patches
from ibdabc.sim.habitat.rectangle import RectangularHabitat

SAME_SYSTEM = (
    "Check that they are in the same coordinates, or name the sample's system with --crs, and give "
    "a file that names its own."
)
_JUST_OUTSIDE = 0.03  # of the sample's diagonal, or the outline's if that is shorter
_LONG = 100  # widths; a longer line is straightened
_PIXELS, _MOST_PIXELS = 100_000, 6_000_000  # inside the habitat, and in its whole rectangle


def lay_out_within(sample: Sample, given: Options) -> Layout:
    _refuse_other_habitats(given)
    widths = given.get("habitat_width")
    drawing = given["outline"]
    drawn, notes = place_on(drawing, sample)
    if widths and drawn.area:
        notes.append("With --habitat-width, the habitat is a strip along the outline's edge.")
    line, region = _line_and_region(drawn, widths)
    if line is not None and (pieces := shapely.get_num_geometries(region)) > 1:
        notes.append(
            f"The line is in {pieces} separate pieces. If it should be one, join their ends."
        )
    leeway = widths[1] / 2 if widths else 0
    widest = region if _is_one(widths) else line.buffer(leeway, cap_style="flat")
    points = _moved_in(sample, widest, leeway, drawing.name, notes)
    everyone = [np.arange(len(points))]
    outline = _outline(region, line is not None)

    if (sides_and_offsets := _as_rectangle(region, points)) and _is_one(widths):
        sides, offsets = sides_and_offsets
        return Layout(everyone, [offsets], RectangularHabitat(sides), notes, outline)
    is_open_line = widths and line.geom_type == "LineString" and not line.is_closed
    if widths and is_open_line and (not _is_one(widths) or line.length > _LONG * widths[0]):
        notes.append("The line is taken as a strip, along which all dispersal follows its bends.")
        offsets = straightened(line, points, widths[1])
        width = widths[0]
        if np.ptp(offsets[:, 1]) * (1 - 1e-6) > width:
            width = float(np.ptp(offsets[:, 1]))
            outline = _outline(line.buffer(width / 2, cap_style="flat"), True)
        # Along a shore, everyone is on one side of the line.
        offsets[:, 1] -= max(offsets[:, 1].max() - width / 2, 0)
        offsets[:, 1] -= min(offsets[:, 1].min() + width / 2, 0)
        strip = RectangularHabitat(length=line.length)
        return Layout(
            everyone, [offsets], strip, notes, outline, courses={0: line}, least_width=width
        )
    if not _is_one(widths):
        raise InputError(
            f"{drawing.name} is a loop or has several lines, and then needs one value for "
            "--habitat-width, and not a range."
        )
    low, high = np.reshape(region.bounds, (2, 2))
    offsets = points - (low + high) / 2
    habitat = OutlinedHabitat(_patches(region, offsets, drawing.name))
    return Layout(everyone, [offsets], habitat, notes, outline)


def _refuse_other_habitats(given: Options) -> None:
    others = [flag(name) for name in ("habitat", "origin", "habitat_margin") if name in given]
    for name, value in (("boundary", "torus"), ("plots", "column")):
        if given.get(name) == value:
            others.append(f"{flag(name)}={value}")
    if others:
        raise InputError(
            f"{others[0]} does not apply to a habitat with an --outline. Leave it out."
        )


def _is_one(widths: tuple[float, float] | None) -> bool:
    return widths is None or widths[0] == widths[1]


def _line_and_region(drawn: Any, widths: tuple[float, float] | None) -> tuple[Any, Any]:
    if widths is None:
        return None, drawn if drawn.is_valid else drawn.buffer(0)
    line = shapely.line_merge(drawn.boundary) if drawn.area else drawn
    line = with_ends_joined(line, widths[0] / 2).simplify(widths[0] / 10)
    return line, line.buffer(widths[0] / 2, cap_style="flat")


def _moved_in(
    sample: Sample, region: Any, leeway: float, name: str, notes: list[str]
) -> np.ndarray:
    """A shore has its habitat on one side, so a line's ``leeway`` is half its width."""
    points = sample.coordinates.copy()
    shapely.prepare(region)
    outside = np.flatnonzero(~shapely.intersects_xy(region, *points.T))
    if not len(outside):
        return points
    ways = shapely.shortest_line(region, shapely.points(points[outside]))
    gaps = shapely.length(ways)
    box = np.reshape(region.bounds, (2, 2))
    diagonal = min(math.hypot(*np.ptp(each, axis=0)) for each in (points, box))
    if (far := gaps > _JUST_OUTSIDE * diagonal + leeway).any():
        remedy = "Correct their coordinates, widen the outline, or leave them out with --where."
        if far.sum() > len(points) / 2:
            remedy = (
                f"The outline spans {span_of(box)}, and the sample {span_of(points)}. {SAME_SYSTEM}"
            )
        raise InputError(
            f"{name}: {counted(far.sum(), 'individual')} far outside the outline, by up to "
            f"{gaps.max():.4g}: {listed([sample.ids[i] for i in outside[far]])}. {remedy}"
        )
    points[outside] = shapely.get_coordinates(ways)[::2]
    if (moved := gaps > 1e-6 * diagonal).any():
        notes.append(
            f"Moved {counted(moved.sum(), 'individual')} into the outline, by up to "
            f"{gaps.max():.3g}: {listed([sample.ids[i] for i in outside[moved]])}."
        )
    return points


def span_of(points: np.ndarray) -> str:
    (west, south) = points.min(axis=0)
    (east, north) = points.max(axis=0)
    return f"x from {west:.7g} to {east:.7g} and y from {south:.7g} to {north:.7g}"


def _outline(region: Any, is_line: bool) -> Outline:
    parts = shapely.get_parts(region)
    shown = shapely.get_parts(
        shapely.orient_polygons(region.simplify(math.sqrt(region.area) / 500))
    )
    rings = [[*shapely.get_coordinates(ring), (np.nan,) * 2] for ring in shapely.get_rings(shown)]
    figures = " ".join(f"{value:.7g}" for value in shapely.get_coordinates(region).ravel())
    text = (
        f"an area of {region.area:.4g} in {counted(len(parts), 'part')}, with the checksum "
        f"{hashlib.sha256(figures.encode()).hexdigest()[:12]}"
    )
    return Outline(np.vstack(rings), text, is_line)


def _as_rectangle(region: Any, points: np.ndarray) -> tuple[tuple[float, float], np.ndarray] | None:
    envelope = region.envelope
    if region.area < 0.999 * envelope.area:
        envelope = region.oriented_envelope
        if region.area < 0.999 * envelope.area:
            return None
    corners = shapely.get_coordinates(envelope)[:4]
    edges = np.diff(corners[:3], axis=0)
    edges = edges[np.argsort(-np.abs(edges[:, 0]) / np.hypot(*edges.T))]
    edges *= np.where(np.diag(edges) < 0, -1, 1)[:, None]
    width, height = np.hypot(*edges.T).tolist()
    return (width, height), (points - corners.mean(axis=0)) @ (edges.T / [width, height])


def _patches(region: Any, offsets: np.ndarray, name: str) -> Patches:
    low, high = np.reshape(region.bounds, (2, 2))
    width = 2 * region.area / region.simplify(math.sqrt(region.area / _PIXELS)).length
    finest = math.sqrt(np.prod(high - low) / _MOST_PIXELS)
    if width < 2 * finest:
        raise InputError(
            f"{name}: the habitat is about {width:.3g} wide, which is too thin for its extent. "
            f"Draw it at least {2.2 * finest:.2g} wide, with --habitat-width if it is a line, or "
            "keep only the parts that genes could reach the sample from."
        )
    pixel = max(min(math.sqrt(region.area / _PIXELS), width / 4), finest)
    size = np.ceil((high - low) / pixel).astype(int)
    xs, ys = (
        middle + pixel * (np.arange(count) + 0.5 - count / 2)
        for middle, count in zip((low + high) / 2, size, strict=True)
    )
    inside = shapely.contains_xy(region, xs[:, None], ys)
    sampled = np.clip(offsets / pixel + size / 2, 0, size - 1).astype(int)
    inside[tuple(sampled.T)] = True
    return Patches.of(inside, pixel)


def region_for_design(given: Options) -> tuple[Any, tuple[str, ...]]:
    """The habitat, in the coordinates that a simulated sample will have, and notes on them."""
    if "outline" not in given:
        if "habitat" not in given:
            raise InputError(
                "scattered individuals need a habitat to fill. Give --habitat or --outline."
            )
        corner = np.array(given.get("origin", (0, 0)))
        return shapely.box(*corner, *corner + given["habitat"]), ()
    widths = given.get("habitat_width")
    drawn, notes = in_own_units(given["outline"])
    return _line_and_region(drawn, widths)[1], notes


def scatter_over(region: Any, count: int) -> np.ndarray:
    """Points that are spread evenly over a region, the same each time."""
    low, high = np.reshape(region.bounds, (2, 2))
    sequence = qmc.Halton(2, scramble=False)
    found = np.empty((0, 2))
    shapely.prepare(region)
    while len(found) < count:
        tried = low + (high - low) * sequence.random(4 * count + 1000)
        found = np.vstack([found, tried[shapely.contains_xy(region, *tried.T)]])
    return found[:count]


def moved_into(region: Any, points: np.ndarray, name: str) -> np.ndarray:
    """A design stays where it is if that is inside, and else goes as near the middle as it fits."""
    middle = np.reshape(region.bounds, (2, 2)).mean(axis=0)
    places = np.vstack([middle, scatter_over(region, 2000)])
    places = places[np.argsort(np.hypot(*(places - middle).T), kind="stable")]
    centred = points - (points.min(axis=0) + points.max(axis=0)) / 2
    if shapely.contains_xy(region, *points.T).all():
        return points
    for turned in (centred, centred[:, ::-1]):
        for place in places:
            if shapely.intersects_xy(region, *(turned + place).T).all():
                return turned + place
    raise InputError(
        f"{name} does not fit inside the outline. Make it smaller, or spread the "
        "individuals over the habitat with --scatter."
    )
