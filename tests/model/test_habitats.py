"""Outlines, sites and censuses: what the model makes of them."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from outlines import SHAPES
from reference import QUIET

import ibdabc
from ibdabc.distance import separation
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.runtime.options import checked

HORSESHOE = SHAPES["horseshoe"]
SMALL = {"nb": 20, "loci": 4, "mutation_rate": 1e-3, "seed": 1}


def model_of(sample, **options):
    setup = Setup.of_data(sample, with_drawings_read(checked(MODEL, options)), None)
    model = setup.model()
    return model, " ".join(setup.notes_on(model))


def simulations(model, size=10):
    quantiles = np.random.default_rng(1).random((size, len(model.free)))
    return model.summaries(quantiles, np.arange(size) << 33)


@pytest.fixture(scope="module")
def scattered():
    return ibdabc.simulate(outline=HORSESHOE, scatter=40, **SMALL)


@pytest.mark.parametrize(
    "markers", [{}, {"ploidy": 2, "loci": 400, "mutation_model": "snp"}], ids=["loci", "pedigree"]
)
def test_a_rectangle_gives_what_habitat_does(markers):
    sample = ibdabc.simulate(plot=(6, 5), **SMALL | markers)
    sides, _ = model_of(sample, habitat=(30, 20), origin=(-8, -3))
    drawn, _ = model_of(sample, outline=shapely.box(-8, -3, 22, 17))
    np.testing.assert_array_equal(simulations(drawn), simulations(sides))
    assert drawn.engine.name == ("pedigree" if markers else "multiscale")


def test_a_turned_rectangle_and_a_straight_line_are_rectangles_too(sample):
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    turned = replace(sample, coordinates=sample.coordinates @ turn)
    box = shapely.transform(shapely.box(-10, -2, 50, 2), lambda xy: xy @ turn)
    line = shapely.LineString(np.array([[-10, 0], [50, 0]]) @ turn)
    for options in ({"outline": box}, {"outline": line, "habitat_width": 4}):
        model, _ = model_of(turned, **options)
        assert model.engine.layout.habitat.rectangle == pytest.approx((60, 4))
        np.testing.assert_allclose(
            model.engine.layout.offsets[0], sample.coordinates - [20, 0], atol=1e-9
        )
        assert model.is_strip


def test_simulate_puts_a_design_in_the_middle_of_a_rectangle():
    drawn = ibdabc.simulate(outline=shapely.box(0, 0, 60, 30), transect=20, **SMALL)
    sides = ibdabc.simulate(habitat="60x30", transect=20, **SMALL)
    np.testing.assert_array_equal(drawn.genotypes, sides.genotypes)
    np.testing.assert_allclose(drawn.coordinates.mean(axis=0), [30, 15])


@pytest.mark.parametrize("design", [{"transect": 70}, {"plot": (30, 8)}, {"scatter": 50}], ids=str)
def test_a_design_is_placed_inside_the_outline(design):
    sample = ibdabc.simulate(outline=HORSESHOE, **design, **SMALL)
    assert shapely.intersects_xy(HORSESHOE, *sample.coordinates.T).all()
    assert "in 1 part" in sample.source.notes[0]


@pytest.mark.parametrize("width", [0.5, (0.5, 2)], ids=str)
def test_a_winding_river_is_a_strip_along_its_course(width):
    river = shapely.LineString([(0, 0), (100, 0), (100, 10), (0, 10)])
    sample = ibdabc.simulate(outline=river, habitat_width=0.5, scatter=30, **SMALL)
    model, notes = model_of(sample, outline=river, habitat_width=width)
    along = shapely.line_locate_point(river, shapely.points(sample.coordinates))
    np.testing.assert_allclose(model.engine.layout.offsets[0][:, 0], along - 105)
    assert model.engine.sides({"habitat_width": 0.5}) == (210, 0.5)
    assert "follows its bends" in notes
    assert "linear_d_sigma2" in model.reported(np.full((1, len(model.free)), 0.5))


def test_a_coast_round_an_island_is_a_ring():
    island = shapely.Point(0, 0).buffer(20)
    sample = ibdabc.simulate(outline=island, habitat_width=3, scatter=30, **SMALL)
    model, notes = model_of(sample, outline=island.exterior, habitat_width=3)
    assert model.engine.sides({}) == pytest.approx((2 * np.pi * 20, 3), rel=0.1)
    assert np.isfinite(simulations(model)).all()
    assert "Moved" not in notes
    with pytest.raises(ibdabc.InputError, match="needs one value for `habitat_width`"):
        model_of(sample, outline=island, habitat_width=(3, 6))


def test_distances_go_round_the_bay(scattered):
    space = model_of(scattered, outline=HORSESHOE)[0].engine.habitat.space
    tip, other_tip, elbow = np.array([[[78, 6]], [[78, 30]], [[20, 6]]]) - np.array([40.0, 18])
    assert separation(tip, elbow, space) == 58
    assert separation(tip, other_tip, space) == pytest.approx(2 * np.hypot(64, 6) + 12, rel=0.06)


def test_a_point_just_outside_is_moved_in_and_one_far_outside_refused(scattered):
    def with_first_at(*point):
        return replace(scattered, coordinates=np.vstack([point, scattered.coordinates[1:]]))

    model, notes = model_of(with_first_at(50, 13), outline=HORSESHOE)
    assert "Moved 1 individual into the outline, by up to 1: ind1." in notes
    np.testing.assert_allclose(model.engine.layout.offsets[0][0], [10, -6])
    with pytest.raises(
        ibdabc.InputError, match="1 individual far outside the outline, by up to 6: ind1"
    ):
        model_of(with_first_at(50, 18), outline=HORSESHOE)
    with pytest.raises(ibdabc.InputError, match="in the same coordinates"):
        model_of(replace(scattered, coordinates=scattered.coordinates + 5000), outline=HORSESHOE)


@pytest.mark.parametrize(
    "other",
    [{"habitat": "99x99"}, {"habitat_margin": 5}, {"boundary": "torus"}, {"engine": "forward"}],
    ids=str,
)
def test_another_account_of_the_habitat_is_refused(scattered, other):
    with pytest.raises(ibdabc.InputError, match="does not apply") as refusal:
        model_of(scattered, outline=HORSESHOE, **other)
    assert all(name in str(refusal.value) for name in ("outline", *other))


def test_migrants_are_a_nuisance_only_between_sampled_parts(scattered):
    islands = ibdabc.simulate(outline=SHAPES["islands"], scatter=30, **SMALL)
    assert "migrants" in model_of(islands, outline=SHAPES["islands"])[0].free
    assert (
        "migrants" not in model_of(scattered, outline=HORSESHOE | shapely.box(90, 0, 92, 2))[0].free
    )


def test_a_run_is_tied_to_what_its_outline_holds(scattered, tmp_path):
    path, options = tmp_path / "a.wkt", QUIET | {"simulations": 1000, "out": tmp_path / "run"}
    options |= {"nb": (10, 40), "density": 1, "kernel": "triangular"}
    path.write_text(HORSESHOE.wkt)
    first = ibdabc.infer(scattered, outline=path, **options)
    assert str(path) in first.to_dict()["command"].replace("\\\\", "\\")
    assert ibdabc.infer(scattered, outline=HORSESHOE, **options).to_dict() == first.to_dict()
    assert len(ibdabc.plots.sample_map(first).axes[0].patches) == 1
    path.write_text(HORSESHOE.buffer(1).wkt)
    with pytest.raises(ibdabc.InputError, match="outline was an area of 2088"):
        ibdabc.infer(scattered, outline=path, **options)


@pytest.mark.slow
def test_the_studies_take_an_outline():
    options = QUIET | {"nb": (10, 100), "density": 1, "kernel": "rayleigh", "mutation_rate": 1e-3}
    options |= {"scatter": 40, "loci": 10, "mutation_model": "iam", "simulations": 2000}
    study = ibdabc.calibrate(
        habitat="80x36", origin=(0, 0), true={"engine": "exact"}, replicates=2, **options
    )
    assert study.nb.rmse_log < 1
    study = ibdabc.calibrate(outline=HORSESHOE, replicates=60, **options)
    assert study.nb.coverage95 > 0.95 - 3.5 * np.sqrt(0.95 * 0.05 / 60)
    assert study.nb.rmse_log < 0.3


SITES = {"transect": 5, "spacing": 200, "per_site": 12, "ploidy": 2}


def test_sites_get_a_radius_and_a_prior_that_reaches_far_below_their_spacing(sample):
    model, _ = model_of(ibdabc.simulate(**SITES, **SMALL))
    assert (model.priors["sigma"].low, model.priors["sigma"].knee) == (0.02, 0)
    assert (model.priors["site_radius"].low, model.priors["site_radius"].high) == (0.002, 100)
    assert "site_radius" not in model_of(sample)[0].priors
    with pytest.raises(ibdabc.InputError, match="no two share their coordinates"):
        model_of(sample, site_radius=5)


@pytest.mark.parametrize("engine", ["multiscale", "pedigree"])
@pytest.mark.slow
def test_a_wider_site_holds_less_related_individuals(engine):
    markers = {"mutation_model": "snp", "loci": 200}
    sample = ibdabc.simulate(site_radius=3, **SITES, **SMALL | markers)
    known = {"engine": engine, "nb": (20, 21), "density": 1, "selfing": 0, "kernel": "rayleigh"}
    known |= {"regional_drift": 0, "growth": 1}
    kinships = []
    for radius in (0, 8, 80):
        model, _ = model_of(sample, site_radius=radius, **known)
        kinships.append(
            simulations(model, 200)[:, model.summarizer.names.index("kinship at distance 0")]
        )
    at_a_spot, near, wide = np.median(kinships, axis=1)
    assert at_a_spot > near
    # Beyond σ, kinship falls by about 1/Nb for each factor of e in distance.
    assert near - wide == pytest.approx(np.log(10) / 20 * 0.8, rel=0.35)


def test_the_mutation_rate_reaches_lower_with_sigma(sample):
    model, _ = model_of(sample)
    ends = np.full((3, len(model.free)), 0.0)
    ends[:, model.free.index("sigma")] = 0, 0.2, 1
    values = model.values(ends)
    np.testing.assert_allclose(values["sigma"], [1e-4, 0.1, 39])
    np.testing.assert_allclose(values["mutation_rate"] / values["mutation_rate"][2], [1e-6, 1, 1])


def test_a_census_sets_the_prior_on_density(sample):
    model, notes = model_of(sample, census_density=4)
    assert (model.priors["density"].low, model.priors["density"].high) == (0.2, 4.8)
    assert "0.05 to 1.2 times the census" in notes
    assert model.reported(np.zeros((1, len(model.free))))["density_ratio"] == pytest.approx(0.05)
    model, _ = model_of(sample, census_density=(4, 8), density_ratio=0.5)
    assert (model.priors["density"].low, model.priors["density"].high) == (2, 4)
    for options, message in (
        ({"census_density": 4, "density": 1}, "both set D"),
        ({"density_ratio": 0.5}, "without `census_density`"),
    ):
        with pytest.raises(ibdabc.InputError, match=message):
            model_of(sample, **options)
