"""Every distance that is given or reported is one that offspring really go."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pedigrees import model_of, seeds, settled

import ibdabc
from ibdabc.model.dispersal import flights_of, lengthwise_variance, rough_medians
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.model.survey import survey
from ibdabc.runtime.options import checked
from ibdabc.sim.habitat.barrier import NO_BARRIER
from ibdabc.sim.habitat.landing import circles
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.moves import move
from ibdabc.sim.habitat.raster import WHOLE_LATTICE
from ibdabc.sim.habitat.rectangle import RectangularHabitat
from ibdabc.sim.kernels.families import NORMAL, Kernel
from ibdabc.sim.kernels.offsets import draw_offset, realised_table
from ibdabc.sim.life.flights import Flights
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.pedigree.drawing import draw_pedigree

ISLAND = shapely.Point(0, 0).buffer(60)
ISLANDS = shapely.box(0, 0, 60, 60) | shapely.box(66, 0, 126, 60)
BEND = shapely.LineString([(0, 0), (300, 0), (400, 100), (400, 400)]).buffer(6)
TWO = {"kernel": "two-scale", "far_share": 0.3, "near_scale": 0.3, "empty_ground": 0}
NO_MATES = {"full_sibs": 0}
SCATTERED = {"scatter": 64, "loci": 1000}
CASES = {
    "beach": (20, {"habitat": (1000, 15)}),
    "hedge": (30, {"habitat": (1000, 15), "kernel": "exponential", "pollen_share": 0.8}),
    "stream": (60, {"habitat": (1000, 15)} | TWO),
    "islet": (25, {"habitat": (110, 90), "kernel": "triangular", "pollen_share": 0.5}),
    "beyond a peaked kernel": (33, {"habitat": (110, 90), "kernel": "exponential"}),
    "warblers": (30, {"outline": ISLAND} | TWO | {"far_share": 0.5}),
    "isolated": (15, {"outline": ISLANDS, "gap_permeability": 0, "migrants": 0.001}),
    "linked": (25, {"outline": ISLANDS, "gap_permeability": 0.25, "migrants": 0.001}),
    "bend": (25, {"outline": BEND, "kernel": "half-normal"}),
}


def root_mean_square(distances):
    return math.sqrt(np.mean(distances**2) / 2)


def distances_of(model, values, samples=8):
    return np.concatenate([model.engine.parent_distances(values, seed) for seed in seeds(samples)])


@pytest.mark.parametrize("case", CASES)
def test_the_parents_of_a_simulated_pedigree_lie_at_the_reported_distances(case):
    sigma, options = CASES[case]
    model, values, _ = model_of(SCATTERED, sigma, **options)
    (draw,) = model.engine._draws(values, 1)
    cells = draw.tiling.place(draw.points, np.zeros(2))
    ground = draw.tiling.lattice, draw.tiling.raster, NO_BARRIER
    lengths = []
    for seed in seeds(120):
        tree = draw_pedigree(settled(cells), draw.mating, *ground, np.full(1, seed, np.uint64))
        for parents in (tree.mother[:64], tree.father[:64]):
            moves = np.column_stack([tree.x, tree.y])[parents] - cells
            lengths.append(np.hypot(*(moves / draw.tiling.cells_per_unit).T))
    lengths, reported = np.concatenate(lengths), distances_of(model, values)
    # The tables of moves come in steps of 5%, and 15,000 moves leave an error of about 1%.
    assert root_mean_square(lengths) == pytest.approx(sigma, rel=0.06)
    assert root_mean_square(reported) == pytest.approx(sigma, rel=0.06)
    # Four errors of the difference are 0.023 at the median, and a step moves it by up to 0.017.
    assert np.mean(lengths <= np.median(reported)) == pytest.approx(0.5, abs=0.04)
    assert np.mean(lengths <= np.quantile(reported, 0.95)) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("case", ["beach", "hedge", "stream", "islet"])
def test_the_tables_of_the_genotype_engines_give_the_same_sigma(case):
    """Their moves are drawn here in plain numpy, from the chance of each offset."""
    sigma, options = CASES[case]
    options = {name: value for name, value in options.items() if name != "empty_ground"}
    options = checked(MODEL, options | {"sigma": sigma, "selfing": 0})
    options |= {"density": (0.25, 1.0)} | (
        {} if "pollen_share" in options else {"pollen_share": (0, 0)}
    )
    model = Setup.of_survey(survey({"scatter": 64, "ploidy": 2}, options), options).model()
    (values,) = model.rows(np.zeros((1, len(model.free))))
    engine, rng = model.engine.as_truth(), np.random.default_rng(1)
    tiling = engine.tiling(values)
    dispersal = engine.dispersal(values, tiling)
    everywhere = np.argwhere(np.ones(tiling.lattice[:2]))

    def moved(cell, table, count):
        chances = table.chance_of(*np.abs(everywhere - cell).T)
        return rng.choice(everywhere, count, p=chances / chances.sum())

    moves = []
    for home in tiling.place(engine.layout.offsets[0], np.zeros(2)):
        mothers = fathers = moved(home, dispersal.table, 40)
        if dispersal.pollen:
            fathers = np.vstack([moved(mother, dispersal.pollen, 1) for mother in mothers])
        moves += [mothers - home, fathers - home]
    lengths = np.hypot(*(np.vstack(moves) / tiling.cells_per_unit).T)
    assert root_mean_square(lengths) == pytest.approx(sigma, rel=0.07)


def test_sigma_is_that_of_the_parents_in_the_habitat():
    """Pollen from outside leaves more mothers among them than fathers."""
    options = {"pollen_share": 0.9, "immigration": 0.35, "outside_size": 1000}
    model, values, _ = model_of(SCATTERED, 10, habitat=(1000, 15), **options)
    distances = distances_of(model, values)
    assert len(distances) == pytest.approx(0.65 * 8 * 2048, rel=0.02)
    assert root_mean_square(distances) == pytest.approx(10, rel=0.06)


def test_a_barrier_counts_in_the_distances():
    road = shapely.LineString([(20, -1000), (20, 1000)])
    options = {"habitat": (400, 400), "barrier": road, "permeability": 0.01, "barrier_age": 10}
    model, values, _ = model_of({"plot": (8, 8), "spacing": 6, "loci": 1000}, 15, **options)
    assert model.engine.moving(values, (400, 400)).outset.sigma > 15.5
    assert root_mean_square(distances_of(model, values)) == pytest.approx(15, rel=0.05)


def test_each_sex_and_each_group_has_its_own_real_sigma():
    sexes = {"sex_column": "sex", "male_over_female": 2, "habitat": (1000, 15)}
    model, values, _ = model_of(SCATTERED, 20, **sexes)
    along = [each.sigma for each in model.engine.moving(values, (1000, 15)).outset.seed]
    # A move across a strip 15 wide has a variance of up to 15²/6, and the rest lies along it.
    wanted = [math.sqrt(2 * values[name] ** 2 - 30) for name in ("sigma_female", "sigma_male")]
    np.testing.assert_allclose(along, wanted, rtol=0.06)
    groups = {"by": "side", "group_sigma": 3, "group_density": 1, "habitat": (1000, 15)}
    model, values, _ = model_of(SCATTERED, 20, **groups)
    assert root_mean_square(distances_of(model, values)) == pytest.approx(20, rel=0.05)


@given(st.floats(0.1, 30), st.floats(0.5, 40), st.floats(-1, 1), st.floats(-1, 1))
def test_the_share_of_a_circle_within_a_rectangle_is_that_of_its_spots(radius, width, x, y):
    sides = 20.0, width
    point, radii = np.array([[x * 10, y * width / 2]]), np.array([radius])
    inside = np.all(np.abs(circles(point, radii, 4000)) <= np.array(sides) / 2, axis=-1)
    share = RectangularHabitat(sides).circle_shares(point, radii, sides, 1.0)
    assert share[0, 0] == pytest.approx(inside.mean(), abs=8 / 4000)


@given(
    st.floats(0.05, 0.99),
    st.floats(0.02, 0.7),
    st.floats(0.01, 0.8),
    st.sampled_from([0, 0.2, 0.9]),
    st.sampled_from([0, 0.3, 5]),
)
def test_no_move_is_longer_than_the_habitat_allows_and_sigma_is_kept(
    sigma, far_share, near_scale, pollen_share, ratio
):
    life = LifeHistory(pollen_share=pollen_share, male_over_female=ratio)
    flights = Flights.of(Kernel("two-scale", far_share, near_scale), sigma, life, most=1.0)
    assert max(flight.sigma for _, flight in flights.scales()) <= 1 + 1e-9
    seed = np.mean([flight.sigma**2 for flight in flights.seed])
    pollen = flights.pollen.sigma**2 * (1 - seed) if flights.pollen else 0
    assert seed + life.by_pollen * pollen == pytest.approx(sigma**2)


def test_a_strip_draws_from_the_same_moves_with_fewer_rejections():

    table, lattice = realised_table(Kernel("exponential"), 60.0), Lattice(2000, 3, False)
    words = np.array(seeds(10_000), np.uint64) * np.uint64(5)
    lengths, landed = [], []
    for slots in (table.slots, lattice.slots_of(table)):
        ends = [move(slots, word, 1000, 1, lattice, WHOLE_LATTICE, 10**5)[0] for word in words]
        lengths.append(np.abs(np.array(ends) - 1000).mean())
        landed.append(np.mean([abs(draw_offset(slots, word)[1]) < 2 for word in words]))
    assert lengths[1] == pytest.approx(lengths[0], rel=0.1)  # four errors of the difference
    assert landed[1] > 3 * landed[0]


def test_priors_end_where_the_habitat_does():
    model, _, _ = model_of(SCATTERED, 30, habitat=(110, 90))
    anywhere = math.sqrt((110**2 + 90**2) / 12)
    assert 0.9 * anywhere < model.priors["sigma"].high == model.most_sigma < anywhere
    assert "σ cannot be over" in model.notes[0]
    assert model.fills_its_habitat
    with pytest.raises(ibdabc.InputError, match="cannot be over"):
        ibdabc.simulate(sigma=50, habitat="110x90", scatter=30)


@pytest.mark.parametrize("known", [{}, {"density": (0.01, 0.1)}, {"nb": (20.0, 200.0)}], ids=str)
def test_no_draw_has_a_sigma_that_its_habitat_lacks_room_for(known):
    for habitat in ({"habitat": (110, 90)}, {"habitat_width": (15, 15)}, {}):
        options = known | habitat
        design = survey({"transect": 30, "spacing": 3, "ploidy": 2}, options)
        model = Setup.of_survey(design, options).model()
        for values in model.probes():
            landed = model.engine.moving(values, model.engine.sides(values)).landing.most
            assert values["sigma"] <= 1.01 * landed


def test_the_default_reaches_a_sigma_of_twenty_medians_and_a_far_majority():
    design = survey({"transect": 200, "spacing": 6, "ploidy": 2}, {})
    model = Setup.of_survey(design, {"habitat_width": (15, 15)}).model()
    quantiles = np.random.default_rng(1).random((3000, len(model.free)))
    values = model.values(quantiles)
    assert np.mean(values["far_share"] > 0.5) > 0.05
    assert np.ptp(values["pollen_far_share"] / values["far_share"]) > 10
    rough = rough_medians(model.priors["kernel"].choices, values | NO_MATES, math.inf)
    peaked = quantiles[np.argsort(rough)[:5]]
    medians = model.distances(peaked, np.array([0.5]))[:, 0] / model.values(peaked)["sigma"]
    assert medians.max() < 1 / 20


def test_the_networks_aim_near_the_measured_median():
    model = Setup.of_survey(survey({"plot": (10, 10), "ploidy": 2}, {}), {}).model()
    quantiles = np.random.default_rng(1).random((100, len(model.free)))
    values = model.values(quantiles)
    rough = values["sigma"] * rough_medians(
        model.priors["kernel"].choices, values | NO_MATES, math.inf
    )
    errors = np.log(model.distances(quantiles, np.array([0.5]))[:, 0] / rough)
    assert np.median(np.abs(errors)) < 0.1


@pytest.mark.parametrize("sigma", [2, 6, 40])
def test_the_variance_along_a_strip_is_that_with_which_normal_moves_set_out(sigma):
    model, values, _ = model_of(SCATTERED, sigma, habitat=(10_000, 15))
    outset = model.engine.moving(values, (10_000, 15)).outset.sigma
    along = lengthwise_variance(flights_of(values, LifeHistory()), 15)
    assert along == pytest.approx(outset**2, rel=0.1)


def test_a_narrow_polygon_is_a_strip_and_an_island_is_not():
    bend, _, _ = model_of(SCATTERED, 25, outline=BEND)
    linear = bend.reported(np.zeros((1, 1)))["linear_d_sigma2"][0]
    assert linear == pytest.approx(12 * (2 * 25**2 - 12**2 / 6), rel=0.1)
    assert not model_of(SCATTERED, 25, outline=ISLAND)[0].is_strip


def test_a_torus_leaves_the_kernel_as_it_is():
    model, values, _ = model_of(SCATTERED, 20, habitat=(60, 60), boundary="torus")
    assert model.engine.moving(values, (60, 60)).outset.seed == ((NORMAL, 20),)
    assert np.median(distances_of(model, values)) == pytest.approx(20 * 1.1774, rel=0.04)
