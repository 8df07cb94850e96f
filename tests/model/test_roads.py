"""However a road is drawn, it is one barrier."""

from pathlib import Path

import numpy as np
import pytest
import shapely
import shapely.affinity
from hypothesis import given, settings
from hypothesis import strategies as st

import ibdabc
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.model.geometry import lay_out
from ibdabc.model.parameters import MODEL
from ibdabc.runtime.options import checked
from ibdabc.sim.habitat.barrier import crossings

ROAD = shapely.LineString([(-20, 35), (30, 45), (60, 70), (80, 50), (120, 55)])
BRANCH = shapely.LineString([(30, 45), (40, -20)])
POINTS = np.random.default_rng(1).random((90, 2)) * 100


def layout_of(barrier, points):
    ids = tuple(f"i{row}" for row in range(len(points)))
    sample = ibdabc.Sample(np.zeros((len(points), 1, 2), np.int16), points, ids, ("a",), (("1",),))
    return lay_out(sample, with_drawings_read(checked(MODEL, {"barrier": barrier})))


def crossed(layout):
    """How many lines part each pair."""
    places = list(map(tuple, layout.offsets[0]))
    return np.array([[crossings(layout.barriers[0].lines, a, b) for a in places] for b in places])


def assert_same(drawn, centre, clearance, points=POINTS):
    """For a sample that keeps clear of the centre line."""
    points = points[shapely.distance(centre, shapely.points(points)) > clearance]
    found, expected = layout_of(drawn, points), layout_of(centre, points)
    np.testing.assert_array_equal(crossed(found), crossed(expected))
    np.testing.assert_allclose(found.barriers[0].ends, expected.barriers[0].ends, atol=0.5)
    assert sum("side by side" in note for note in found.notes) == 1
    assert not any("side by side" in note for note in expected.notes)


def edges(line, *offsets):
    return [line.offset_curve(offset) for offset in offsets]


def paved(line, width):
    return line.buffer(width / 2, cap_style="flat")


LEFT, RIGHT = edges(ROAD, 1, -1)
DRAWINGS = {
    "two edges": shapely.MultiLineString([LEFT, RIGHT]),
    "opposite ways": shapely.MultiLineString([LEFT.segmentize(7), RIGHT.reverse()]),
    "one edge shorter": shapely.MultiLineString([LEFT, RIGHT & shapely.box(15, 0, 90, 100)]),
    "polygon": paved(ROAD, 2),
    "closed line": shapely.LineString(paved(ROAD, 2).exterior.coords),
    "up and back": shapely.LineString([*LEFT.coords, *RIGHT.reverse().coords]),
    "dual carriageway": shapely.MultiLineString(edges(ROAD, -2, -1, 1, 2)),
    "two polygons": shapely.MultiPolygon([paved(each, 1) for each in edges(ROAD, -1.5, 1.5)]),
}


@pytest.mark.parametrize("name", DRAWINGS)
def test_a_road_gives_what_its_centre_line_does(name):
    assert_same(DRAWINGS[name], ROAD, 2.5)


@settings(max_examples=8)
@given(st.floats(-3, 1), st.floats(0, 360))
def test_a_road_of_any_width_and_direction_is_one_barrier(log_width, angle):
    road, width = shapely.affinity.rotate(ROAD, angle, (50, 50)), 10**log_width
    assert_same(paved(road, width), road, width / 2 + 0.5)


def test_a_forked_road_and_a_ring_road_keep_their_shapes():
    fork = ROAD | BRANCH
    points = POINTS[fork.distance(shapely.points(POINTS)) > 2]
    found, expected = (layout_of(each, points) for each in (paved(fork, 2), fork))
    # A pair whose way passes over the junction may take either side of it.
    assert np.mean(crossed(found) != crossed(expected)) < 0.03
    assert not len(found.barriers[0].ends)
    ring = shapely.Point(50, 50).buffer(30).exterior
    assert_same(ring.buffer(1), shapely.LineString(ring), 2)


def test_a_thin_wall_keeps_its_ends():
    wall = shapely.LineString([(50, 30), (50, 70)])
    points = POINTS[wall.distance(shapely.points(POINTS)) > 2]
    found, expected = (layout_of(each, points).barriers[0].ends for each in (paved(wall, 2), wall))
    np.testing.assert_allclose(np.sort(found, axis=0), np.sort(expected, axis=0), atol=0.2)


def test_roads_with_sampled_ground_between_them_stay_two():
    roads = shapely.MultiLineString([[(x, -20), (x, 120)] for x in (42, 58)])
    assert crossed(layout_of(roads, POINTS)).max() == 2
    assert_same(paved(roads, 1), roads, 1)


def test_an_enclosure_that_holds_individuals_stays_a_ring():
    enclosure = shapely.box(10, 42, 90, 58)
    inside = shapely.contains_xy(enclosure, *POINTS.T)
    np.testing.assert_array_equal(crossed(layout_of(enclosure, POINTS)), inside[:, None] != inside)


def test_one_individual_placed_on_the_road_does_not_part_its_edges():
    points = np.vstack([POINTS[ROAD.distance(shapely.points(POINTS)) > 2], [(5, 40.3)]])
    assert_same(DRAWINGS["two edges"], ROAD, 0, points)


def test_the_beetles_road_has_one_centre_line(shared_data):
    examples = Path(__file__).parents[2] / "examples"
    banks = shared_data / "cases" / "barrier-with-two-banks" / "road_dual.wkt"
    road = shapely.from_wkt((examples / "road.wkt").read_text())
    assert_same(banks, road, 0.25, ibdabc.read(examples / "beetles.csv.gz").coordinates)


def test_a_file_may_draw_one_road_as_a_line_and_another_as_a_polygon():
    other = shapely.LineString([(-20, 10), (120, 10)])
    drawn = shapely.GeometryCollection([other, paved(ROAD, 1)])
    assert_same(drawn, shapely.MultiLineString([other, ROAD]), 2)
