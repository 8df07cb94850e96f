"""Placing a barrier, and dividing a sample into groups."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import ibdabc
from ibdabc.distance import above_diagonal
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.model.geometry import lay_out
from ibdabc.model.groups import group_values, supported_regions
from ibdabc.model.parameters import MODEL
from ibdabc.runtime.options import checked
from ibdabc.sim.habitat.barrier import parted_pairs

GRID = np.indices((20, 6)).reshape(2, -1).T.astype(float)


def sample_at(points, **columns):
    ids = tuple(f"i{row}" for row in range(len(points)))
    genotypes = np.zeros((len(points), 1, 2), np.int16)
    return ibdabc.Sample(genotypes, points, ids, ("a",), (("1",),), columns=columns)


def layout_of(sample, **options):
    return lay_out(sample, with_drawings_read(checked(MODEL, options)))


def parted(layout):
    return parted_pairs(layout.barriers[0].lines, layout.offsets[0])


def on_two_sides(is_on_one):
    return above_diagonal(is_on_one[:, None] != is_on_one)


@given(st.floats(0, 2 * math.pi), st.sampled_from([GRID, GRID[::6]]))
def test_a_barrier_turns_with_its_sample(angle, points):
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    line = np.array([[4.5, -1], [10.5, 6]]) @ turn + 1000
    layout = layout_of(sample_at(points @ turn + 1000), barrier=shapely.LineString(line))
    expected = on_two_sides(points[:, 0] < 4.5 + (points[:, 1] + 1) * 6 / 7)
    np.testing.assert_array_equal(parted(layout), expected)


def test_a_line_goes_on_unless_it_ends_among_the_sample():
    layout = layout_of(sample_at(GRID), barrier=shapely.LineString([(9.5, -0.1), (9.5, 2.5)]))
    np.testing.assert_allclose(layout.barriers[0].ends, [[0, 0]], atol=1e-9)
    assert layout.barriers[0].lines.segments[:, 1].min() < -1000
    assert "1 end among the sample" in layout.notes[-1]


def test_a_polygon_is_a_fence_and_an_outline_limits_a_barriers_length():
    outline = shapely.box(-1, -1, 20, 6) | shapely.box(-1, -1, 3, 30)
    fenced = layout_of(sample_at(GRID), barrier=shapely.box(3.5, 0.5, 30, 4.5), outline=outline)
    inside = shapely.contains_xy(shapely.box(3.5, 0.5, 30, 4.5), *GRID.T)
    np.testing.assert_array_equal(parted(fenced), on_two_sides(inside))
    road = shapely.LineString([(9.5, -50), (9.5, 50)])
    (placed,) = layout_of(sample_at(GRID), barrier=road, outline=outline).barriers
    assert placed.span((1, 1)) == pytest.approx(7, abs=0.3)


def test_a_road_cuts_a_winding_stream_wherever_they_meet():
    turn = np.linspace(0, math.pi, 60)
    stream = 100 * np.column_stack([np.cos(turn), np.sin(turn)])
    road = shapely.LineString([(-200, 50), (200, 50)])
    options = {"outline": shapely.LineString(stream), "habitat_width": (2, 4)}
    layout = layout_of(sample_at(stream), barrier=road, **options)
    reach = np.searchsorted([math.pi / 6, 5 * math.pi / 6], turn)
    np.testing.assert_array_equal(parted(layout), on_two_sides(reach))


def test_a_barrier_that_parts_nobody_is_refused():
    with pytest.raises(ibdabc.InputError, match="between no two individuals"):
        layout_of(sample_at(GRID), barrier=shapely.LineString([(5e5, 0), (5e5, 9)]))


def test_groups_keep_their_places_in_one_habitat():
    labels = ["wood 10"] * 60 + ["wood 9"] * 40 + ["bog"] * 15 + ["NA"] * 5
    whole, layout = (layout_of(sample_at(GRID, kind=labels), **by) for by in ({}, {"by": "Kind"}))
    assert layout.groups == ("wood 9", "wood 10")
    assert [rows.tolist() for rows in layout.members] == [[*range(60, 100)], [*range(60)]]
    np.testing.assert_array_equal(layout.offsets[0], whole.offsets[0][60:100])
    np.testing.assert_array_equal(layout.extent, whole.extent)
    assert "Left out 20 individuals" in layout.notes[-1]
    assert "(bog)" in layout.notes[-1]


@pytest.mark.parametrize(
    ("labels", "cause"),
    [(["a"] * 120, r"has a \(120\)"), (list(map(str, range(120))), "from 2 to 8 groups")],
)
def test_a_column_without_usable_groups_is_refused(labels, cause):
    with pytest.raises(ibdabc.InputError, match=cause):
        layout_of(sample_at(GRID, kind=labels), by="kind")


def test_a_group_at_one_point_is_refused():
    sample = sample_at(GRID, kind=["a"] * 90 + ["b"] * 30)
    sample = replace(sample, coordinates=GRID[np.minimum(np.arange(120), 90)])
    with pytest.raises(ibdabc.InputError, match="of b in column kind are all at one point"):
        layout_of(sample, by="kind")


@given(st.lists(st.tuples(*[st.floats(0.1, 10)] * 3), min_size=2, max_size=8))
def test_the_groups_average_to_the_whole(groups):
    sizes, sigmas, densities = np.array(groups).T
    shares, numbers = sizes / sizes.sum(), range(1, len(groups) + 1)
    values = {"sigma": 3.0, "density": 0.5, "nb": 18 * math.pi}
    for number in numbers[1:]:
        values[f"group_sigma_{number}"] = sigmas[number - 1] / sigmas[0]
        values[f"group_density_{number}"] = densities[number - 1] / densities[0]
    found = group_values(values, shares)
    nb, sigma, density = (
        np.array([found[f"{name}_{number}"] for number in numbers])
        for name in ("nb", "sigma", "density")
    )
    assert shares @ sigma**2 == pytest.approx(9)
    assert shares @ np.log(density) == pytest.approx(math.log(0.5))
    np.testing.assert_allclose(nb, 4 * math.pi * sigma**2 * density)
    np.testing.assert_allclose(sigma / sigma[0], sigmas / sigmas[0])


def test_there_are_as_many_regions_as_the_relatives_support():
    points = np.indices((40, 20)).reshape(2, -1).T.astype(float)

    def regions(pairs, reach=1):
        first = np.linspace(0, 799 - reach, pairs).astype(int)
        return supported_regions(points, first, first + reach).max() + 1

    assert [regions(pairs) for pairs in (20, 75, 150, 700)] == [1, 2, 4, 4]
    assert regions(300, reach=400) == 1  # relatives lie half the sample apart
