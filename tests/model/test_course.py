"""A sample along a stream is straightened by its own course."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from reference import QUIET

import ibdabc
from ibdabc import plots
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.model.course import follows_a_line, with_ends_joined
from ibdabc.model.geometry import in_strip
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.runtime.options import checked


def meander(turn):
    """It is 1,000 long, and swings by this angle to either side."""
    heading = turn * np.sin(np.linspace(0, 5 * np.pi, 2000))
    return shapely.LineString(np.cumsum([np.cos(heading), np.sin(heading)], axis=1).T / 2)


@given(st.integers(0, 2**32), st.floats(0.3, 1.7), st.floats(3, 15))
def test_distances_along_a_winding_strip_are_recovered(seed, turn, width):
    rng, line = np.random.default_rng(seed), meander(turn)
    along = (np.arange(200) + rng.random(200)) * 5
    on_line = shapely.get_coordinates(shapely.line_interpolate_point(line, along))
    points = on_line + rng.uniform(-0.35, 0.35, (200, 2)) * width
    _, offsets, _ = in_strip(points, (width, width))
    true = shapely.line_locate_point(line, shapely.points(points))
    slope, intercept = np.polyfit(true, offsets[:, 0], 1)
    assert abs(slope) == pytest.approx(1, abs=0.1)
    assert np.std(offsets[:, 0] - slope * true - intercept) < 8
    assert np.abs(offsets[:, 1]).max() <= width / 2


def test_a_plot_and_a_branching_stream_follow_no_one_course():
    plot = np.random.default_rng(1).random((300, 2)) * 100
    branches = np.outer(np.exp(2j * np.pi * np.arange(3) / 3), np.arange(1, 50) * 3).ravel()
    for points in (plot, np.column_stack([branches.real, branches.imag])):
        with pytest.raises(ibdabc.InputError, match="follows no one line"):
            in_strip(points, (2, 4))


def beside(line, width, count=200, seed=1):
    """Points that are spread over a strip along the line."""
    rng = np.random.default_rng(seed)
    strip = line.buffer(width / 2, cap_style="flat")
    points = rng.uniform(*np.reshape(strip.bounds, (2, 2)), (200 * count, 2))
    return points[shapely.contains_xy(strip, *points.T)][:count]


def model_at(points, **options):
    genotypes = np.random.default_rng(1).integers(0, 3, (len(points), 4, 2))
    ids = tuple(f"i{row}" for row in range(len(points)))
    sample = ibdabc.Sample(genotypes, points, ids, tuple("abcd"), (("1", "2", "3"),) * 4)
    setup = Setup.of_data(sample, with_drawings_read(checked(MODEL, options)), None)
    model = setup.model()
    return model, " ".join(setup.notes_on(model))


PLOTS = {
    "scattered": np.random.default_rng(1).random((200, 2)) * 110,
    "grid": np.argwhere(np.ones((12, 12))) * 10.0,
}


@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_is_never_folded_into_a_strip(name):
    model, notes = model_at(PLOTS[name], habitat_width=(5, 400))
    layout, prior = model.engine.layout, model.priors["habitat_width"]
    assert not layout.courses
    assert (prior.low, prior.high) == (pytest.approx(110, rel=0.05), 400)
    assert prior.low == layout.extent[1]
    assert "starts there, and not at 5" in notes
    for width in (1, 10, 25, 50, 90):
        with pytest.raises(ibdabc.InputError, match="follows no one line"):
            in_strip(PLOTS[name], (width, width))


@pytest.mark.parametrize("widths", [(0.1, 1000), (4, 100), (12, 12), (30, 300)], ids=str)
def test_a_course_keeps_its_bends_whatever_the_range(widths):
    _, offsets, least = in_strip(beside(meander(1.7), 12), widths)
    assert np.ptp(offsets[:, 0]) == pytest.approx(1000, rel=0.1)
    assert widths[0] <= least <= max(widths[0], 12)
    assert np.ptp(offsets[:, 1]) <= least


def test_a_straight_strip_stays_straight_and_a_width_that_fits_is_kept():
    points = beside(shapely.LineString([(0, 0), (1000, 0)]), 15)
    course, _, least = in_strip(points, (2, 100))
    assert (course, least) == (None, pytest.approx(15, rel=0.05))
    model, notes = model_at(points, habitat_width=(20, 100))
    assert model.priors["habitat_width"].low == 20
    assert "does not fit" not in notes


def test_the_widest_plot_sets_the_least_width():
    points = np.vstack([beside(meander(1.3), 6), PLOTS["grid"] + 20_000])
    model, _ = model_at(points, habitat_width=(2, 200))
    assert len(model.engine.layout.courses) == 1
    assert model.priors["habitat_width"].low == pytest.approx(110)


def test_sites_round_a_lake_follow_its_shore():
    turn = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    model, notes = model_at(100 * np.column_stack([np.cos(turn), np.sin(turn)]), habitat_width=5)
    assert model.engine.layout.extent[0] == pytest.approx(200 * np.pi * 39 / 40, rel=0.02)
    assert "If they join" in notes


@pytest.mark.parametrize("sides", [(-8, 8), (0, 16)], ids=["stream", "shore"])
def test_individuals_beside_a_drawn_line_raise_its_least_width(sides):
    points = np.column_stack([np.arange(1, 60.0), np.resize(sides, 59)])
    line = shapely.LineString([(0, 0), (60, 0)])
    model, notes = model_at(points, outline=line, habitat_width=(2, 40))
    assert (model.priors["habitat_width"].low, model.priors["habitat_width"].high) == (16, 40)
    np.testing.assert_allclose(model.engine.layout.offsets[0][:, 1], np.resize((-8, 8), 59))
    assert "Moved" not in notes
    with pytest.raises(ibdabc.InputError, match="far outside"):
        model_at(points, outline=line, habitat_width=(2, 4))


def test_a_sample_along_a_winding_line_is_told_of_the_width():
    points = beside(meander(1.3), 10)
    assert "follows a winding line" in model_at(points)[1]
    assert "give --habitat-width" not in model_at(points, habitat_width=10)[1]
    assert "--habitat-width" not in model_at(PLOTS["grid"])[1]


@given(st.integers(0, 2**32), st.integers(2, 8), st.sampled_from([0, 0.5, 3, 100]))
def test_sites_clusters_and_plots_follow_no_line(seed, sites, radius):
    rng = np.random.default_rng(seed)
    points = 100 * rng.random((sites, 1, 2)) + radius * rng.random((sites, 25, 2))
    assert not follows_a_line(points.reshape(-1, 2))


def test_pieces_that_nearly_meet_or_overshoot_become_one_line():
    pieces = [[(0, 0), (50.1, 0)], [(50, -0.1), (50, 60)], [(90, 60), (50.2, 60)]]
    joined = with_ends_joined(shapely.union_all(shapely.linestrings(pieces)), 1)
    assert (joined.geom_type, round(joined.length)) == ("LineString", 150)
    assert shapely.get_num_geometries(with_ends_joined(shapely.multilinestrings(pieces), 0.01)) == 3


@pytest.mark.slow
def test_a_winding_strip_gives_its_sigma_and_is_drawn(tmp_path):
    """The truth is simulated within the bends, and inference is not told of them."""
    even = {"kernel": "rayleigh", "regional_drift": 0, "growth": 1, "habitat_width": 12}
    panel = {"ploidy": 2, "loci": 1000, "mutation_model": "snp", "min_maf": 0.1}
    sample = ibdabc.simulate(
        outline=meander(1.3), scatter=200, sigma=6, density=0.1, **even, **panel, seed=1
    )
    priors = {"sigma": (1, 30), "nb": (5, 500), "genome_length": 1e4}
    result = ibdabc.infer(sample, simulations=5000, out=tmp_path, **even, **priors, **QUIET)
    for estimate, truth in ((result.sigma, 6), (result.density, 0.1)):
        deviation = np.log(estimate.upper / estimate.lower) / 3.92
        assert abs(np.log(estimate.median / truth)) < 4 * deviation < 2
    (course,) = plots.kin_map(result).axes[0].lines
    drawn = shapely.points(course.get_xydata()[:-1])
    assert np.median(meander(1.3).distance(drawn)) < 2


@pytest.mark.parametrize("widths", [(10, 60), (30, 30), (20, 40)], ids=str)
def test_the_alder_buckthorns_follow_their_stream(shared_data, widths):
    sample = ibdabc.read(shared_data / "field" / "frangula" / "stand_ZP.csv")
    _, offsets, least = in_strip(sample.coordinates, widths)
    assert np.ptp(offsets[:, 0]) == pytest.approx(1500, rel=0.1)
    assert least <= 30  # the stand's area over its length
    assert follows_a_line(sample.coordinates)


@pytest.mark.parametrize("widths", [(4, 4), (4, 100), (1, 1000), (20, 400)], ids=str)
def test_a_bent_transect_keeps_its_length(shared_data, widths):
    path = shared_data / "cases" / "width-range-on-a-meander" / "bent.csv"
    _, offsets, _ = in_strip(np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2)), widths)
    assert np.ptp(offsets[:, 0]) == pytest.approx(590, rel=0.1)
