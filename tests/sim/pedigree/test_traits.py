"""Sexes, years and undispersed young in the pedigree engine."""

from dataclasses import replace

import numpy as np
import pytest
from pedigrees import assert_means, model_of, open_mating, report, seeds
from scipy import stats

import ibdabc
from ibdabc.sim.habitat.barrier import NO_BARRIER
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.raster import WHOLE_LATTICE
from ibdabc.sim.kernels.families import NORMAL
from ibdabc.sim.life.flights import Flights
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.pedigree.drawing import draw_pedigree
from ibdabc.sim.pedigree.mating import FEMALE, MALE
from ibdabc.sim.pedigree.plane import DISTANCES, GeneMove, lags_of
from ibdabc.sim.pedigree.segments import DEPTH, MEAN
from ibdabc.sim.pedigree.traits import UNKNOWN, Traits, draw_sampled

CELLS = np.column_stack(np.divmod(np.arange(3600), 60)) * 2 + 90
SIZE = len(CELLS)
PLAIN = Traits.plain(SIZE)


def pedigree_of(life, traits, cells=CELLS):
    stream = np.array(seeds(1), np.uint64)
    sampled = draw_sampled(cells, traits, life.seasons_a_year, stream)
    mating = open_mating(NORMAL, 3, life)
    return draw_pedigree(
        sampled, mating, Lattice(300, 300, False), WHOLE_LATTICE, NO_BARRIER, stream
    )


def squares(pedigree, first, second):
    """Along one axis."""
    return sum((each[first] - each[second]) ** 2.0 for each in (pedigree.x, pedigree.y)) / 2


@pytest.mark.parametrize("life", [{}, {"pollen_share": 0.6}, {"full_sibs": 0.5, "survival": 0.5}])
def test_each_sex_has_its_own_sigma_and_is_only_ever_one_kind_of_parent(life):
    sex = (np.arange(SIZE) % 2).astype(np.int8)
    pedigree = pedigree_of(LifeHistory(male_over_female=3, **life), PLAIN._replace(sex=sex))
    sample = np.arange(SIZE)
    moved = sum(squares(pedigree, sample, p[:SIZE]) for p in (pedigree.mother, pedigree.father)) / 2
    for own, variance in ((FEMALE, 9 * 0.2), (MALE, 9 * 1.8)):
        assert_means(moved[sex == own], variance, slack=0.05 * variance)  # tables come in steps
    mothers, fathers = (each[each >= 0] for each in (pedigree.mother, pedigree.father))
    assert set(pedigree.rule[mothers]) == {FEMALE}
    assert set(pedigree.rule[fathers]) == {MALE}


def test_an_unknown_sex_is_either_and_an_unknown_year_is_one_of_the_known():
    year = np.resize([np.nan, 0, 6, 6], SIZE)
    traits = PLAIN._replace(sex=np.resize(np.int8([UNKNOWN, MALE]), SIZE), year=year)
    sampled = draw_sampled(CELLS, traits, 2.0, np.array(seeds(1), np.uint64))
    assert_means(sampled.sex[::2], 0.5, slack=0)
    assert sampled.sex[1::2].all()
    np.testing.assert_array_equal(sampled.season[np.isfinite(year)], 2 * year[np.isfinite(year)])
    assert set(sampled.season[::4]) == {0, 12}
    assert_means(sampled.season[::4], 8, slack=0)


@pytest.mark.parametrize(("life", "between_mates"), [({}, 18), ({"pollen_share": 0.5}, 9)])
def test_the_young_of_a_family_stand_with_a_mother_of_their_own(life, between_mates):
    """Two nests share each cell."""
    family = np.arange(SIZE) // 3 * 3
    cells = CELLS[np.arange(SIZE) // 6 * 6]
    pedigree = pedigree_of(LifeHistory(**life), PLAIN._replace(family=family), cells)
    mothers, fathers = pedigree.mother[:SIZE], pedigree.father[:SIZE]
    np.testing.assert_array_equal(mothers, mothers[family])
    assert len(set(mothers)) == SIZE // 3
    assert not squares(pedigree, np.arange(SIZE), mothers).any()
    assert_means(squares(pedigree, mothers, fathers), between_mates, slack=0.05 * between_mates)


def test_the_parents_of_one_year_are_the_sample_of_the_year_before():
    cells = np.tile(np.column_stack(np.divmod(np.arange(1600), 40)) + 100, (2, 1))
    traits = Traits.plain(3200)._replace(year=np.repeat([0.0, 2.0], 1600))
    pedigree = pedigree_of(LifeHistory(generation_time=2), traits, cells)
    inner = np.flatnonzero(np.abs(cells[:1600] - 120).max(axis=1) < 3)
    assert np.all((pedigree.mother[inner] >= 1600) & (pedigree.mother[inner] < 3200))
    assert pedigree.mother[1600:3200].min() >= 3200


@pytest.mark.parametrize("survival", [0, 0.5])
@pytest.mark.parametrize("lag", [1, 4, 11])
def test_a_lag_changes_the_ancient_sum_as_equation_28_says(survival, lag):
    shown = np.searchsorted(DISTANCES, [0.1, 1, 3, 10])
    seasons = np.arange(1500)[:, None]
    first, second = np.indices((300, 300))
    moves = np.arange(1, 201)

    def weights(later):
        reached = [stats.binom.pmf(first[:, 0], seasons + s, 1 - survival) for s in (later, 0)]
        both = (1 - survival) * reached[0].T @ reached[1] * (np.maximum(first, second) > DEPTH)
        return np.bincount((first + second).ravel(), both.ravel())[moves]

    change = weights(round(lag / (1 - survival))) - weights(0)
    change[-1] /= 2  # without overlap, the terms alternate in sign
    expected = change @ (2 / moves[:, None] * np.exp(-(DISTANCES[shown] ** 2) / 2 / moves[:, None]))
    lags = lags_of(GeneMove(Flights.of(NORMAL, 1, LifeHistory())), survival)
    found = lags.weights[lag, MEAN] @ lags.densities[:, shown]
    np.testing.assert_allclose(found, expected, atol=0.01)  # of b


@pytest.mark.parametrize(
    ("design", "options"),
    [
        ({}, {"sex_column": "sex", "male_over_female": 3, "pollen_share": 0.4}),
        ({"years": 10}, {"year_column": "year", "generation_time": 1}),
        ({"years": 12}, {"year_column": "year", "generation_time": 2, "survival": 0.6}),
        ({"per_site": 2, "plot": (8, 8)}, {"before_dispersal": True, "pollen_share": 0.3}),
    ],
    ids=["sexes", "years", "years of a perennial", "young"],
)
@pytest.mark.slow
def test_genes_traced_through_the_pedigree_have_the_same_kinship(design, options):
    """`simulate` draws the generations that the engine sums over."""
    known = {"kernel": "rayleigh", "habitat": (60, 60), "density": 1, "breeders": 1} | options
    design = {"plot": (12, 12), "spacing": 2, "ploidy": 2, "loci": 1000} | design
    panels = [
        ibdabc.simulate(**design, **known, sigma=1.05**12, mutation_model="snp", seed=seed)
        for seed in seeds(40)
    ]
    model, values, _ = model_of(panels[0], 1.05**12, min_maf=0, **known)
    traced = np.array([model.summarizer(model.engine.observe(panel)) for panel in panels])
    ours = np.array([model.summarizer(model.engine(values, seed)) for seed in seeds(200)])
    names = model.summarizer.names
    columns = [i for i, name in enumerate(names) if name.startswith("kinship") or "excess" in name]
    spread = np.maximum(ours[:, columns].std(axis=0), traced[:, columns].std(axis=0))
    error = spread * np.sqrt(1 / len(traced) + 1 / len(ours))
    gap = np.abs(traced[:, columns].mean(axis=0) - ours[:, columns].mean(axis=0))
    report(gap.max() * values["nb"], f"± {error[gap.argmax()] * values['nb']:.3f} of 1/Nb at most")
    np.testing.assert_array_less(gap, 4 * error + 0.05 / values["nb"])


@pytest.mark.parametrize(
    "options",
    [
        {"year_column": "year", "generation_time": 1},
        {"by": "year", "group_sigma": 1, "group_density": 1},
    ],
)
def test_a_class_without_pairs_is_the_same_in_every_simulation_as_in_the_data(options):
    """A small plot in one year, a long one in the next. Noise in such a class would tell of Nb."""
    known = {"kernel": "rayleigh", "habitat": (200, 60), "density": 1}
    design = {"plot": (10, 6), "spacing": 2, "ploidy": 2, "loci": 500, "mutation_model": "snp"}
    panel = ibdabc.simulate(**design, **known, sigma=2, seed=1)
    east = np.maximum(panel.coordinates[:, 0] - panel.coordinates[:, 0].mean(), 0)
    panel = replace(
        panel,
        coordinates=panel.coordinates + np.outer(east, [12, 0]),
        columns={"year": tuple(np.where(east > 0, "2001", "2000"))},
    )
    model, values, sample = model_of(panel, 2, allowance=0.05, **known, **options)
    means = model.summarizer.mean_kinships
    is_empty = np.abs(model.summarizer(model.engine.observe(sample))[means]) < 1e-12
    simulated = np.abs(model.engine.summaries([values] * 3, seeds(3))[:, means])
    assert is_empty.any()
    assert simulated[:, is_empty].max() < 1e-12 < simulated[:, ~is_empty].min()
