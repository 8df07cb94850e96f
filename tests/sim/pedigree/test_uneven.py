"""What the pedigree engine adds for uneven populations: drift, history, and colonies."""

import math

import numpy as np
import pytest
from pedigrees import assert_means, model_of, open_mating, seeds
from scipy import stats

import ibdabc
from ibdabc.distance import PairDistances, above_diagonal, separation
from ibdabc.model.colonies import Clustering
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.raster import WHOLE_LATTICE
from ibdabc.sim.kernels.families import Kernel
from ibdabc.sim.life.flights import Flights
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.long_moves import long_move
from ibdabc.sim.pedigree.plane import DISTANCES, GeneMove, plane_kinship
from ibdabc.sim.pedigree.segments import DEPTH, MEAN

GRID = {"plot": (10, 10), "spacing": 4, "loci": 10**6}
RNG = np.random.default_rng(1)
CLUSTERS = RNG.uniform(0, 2000, (60, 2)).repeat(20, axis=0) + RNG.normal(0, 15, (1200, 2))


def clustering(points):
    return Clustering.of([points], [PairDistances.of(points)])


@pytest.mark.parametrize("drift", [0.5, 5])
def test_regional_drift_adds_the_stated_kinship_and_spares_the_relatives(drift):
    model, values, _ = model_of(GRID, 2.0, habitat=(200, 200))
    even, uneven = (
        [model.engine(values | {"regional_drift": each}, seed) for seed in seeds(200)]
        for each in (0.0, drift)
    )
    added = [
        b[0].self_kinship.mean() - a[0].self_kinship.mean()
        for a, b in zip(even, uneven, strict=True)
    ]
    assert_means(np.array(added), drift / values["nb"], slack=0.03 * drift / values["nb"])
    before, after = (np.mean(list(map(model.summarizer.close_pairs, d))) for d in (even, uneven))
    assert after == pytest.approx(before, rel=0.15)


def test_a_change_in_density_scales_the_older_kinship():
    """Before a decline to next to nothing, the population is as good as not yet there."""
    model, values, _ = model_of(GRID, 2.0, habitat=(100, 100))
    steady, grown, declined = (
        np.mean([model.engine(values | {"growth": g}, s)[0].pairs for s in seeds(200)], axis=0)
        for g in (1.0, 3.0, 1e-9)
    )
    points = model.engine.layout.offsets[0]
    distances = np.log(above_diagonal(separation(points[:, None], points)))
    slopes = [np.polyfit(distances, each, 1)[0] for each in (declined, steady, grown)]
    assert slopes[0] > 0.7 * slopes[1]  # both are negative
    assert slopes[2] - slopes[1] == pytest.approx(2 * (slopes[1] - slopes[0]), rel=0.05)


@pytest.mark.parametrize(("near", "occupied"), [(0.5, 1.0), (0.1, 0.1), (0.004, 0.001)])
def test_the_ancient_kinship_of_two_scales_is_a_sum_over_long_moves(near, occupied):
    kernel, shown = Kernel("two-scale", 0.1, near), (near / 10 < DISTANCES) & (DISTANCES < 10)
    squares, expected = DISTANCES[shown] ** 2, 0.0
    for moves in range(2 * DEPTH + 2, 4000, 2):
        long = np.arange(min(moves, 600) + 1)[:, None]
        chances = stats.binom.pmf(long, moves, kernel.shape) * np.where(long, 1, occupied)
        variances = (moves - long) * near**2 + long * kernel.far_scale**2
        expected += (2 * chances * np.exp(-squares / (2 * variances)) / variances).sum(axis=0)
    found = plane_kinship(GeneMove(Flights.of(kernel, 1, LifeHistory()), occupied), 0.0).cumulants[
        MEAN
    ][shown]
    fall = expected[0] - expected
    np.testing.assert_allclose(found[0] - found, fall, atol=0.015 * fall.max())


def test_only_a_clustered_sample_leaves_room_for_empty_ground():
    line = np.column_stack([RNG.uniform(0, 2000, 300), np.zeros(300)])
    for even in (RNG.uniform(0, 2000, (1200, 2)), line):
        assert clustering(even).least_occupied(5.0, 300.0, 0.0) > 0.7
    # Each of 60 clusters has the area of a normal cloud, and a point also has its own cluster near.
    covered = 4 * math.pi * (15**2 + 10**2 / 2) * (60 / 2000**2 + 1 / (2 * math.pi * 300**2))
    assert clustering(CLUSTERS).least_occupied(5.0, 300.0, 0.0) == pytest.approx(covered, rel=0.3)


@pytest.mark.parametrize("occupied", [0.1, 0.4])
def test_long_moves_end_near_the_sample_as_much_more_often_as_the_ground_is_empty(occupied):
    kernel = Kernel("two-scale", 0.1, 0.05)
    near, far = 100 * kernel.near_scale, 100 * kernel.far_scale
    even = open_mating(kernel, 100, LifeHistory()).rules
    aimed = clustering(CLUSTERS).aim(even, near, far, 0.0, occupied, 1.0)
    cells, lattice = CLUSTERS.astype(np.int64) + 5000, Lattice(12_000, 12_000, False)

    def near_the_sample(rules):
        stream, hits = np.ones(1, np.uint64), []
        for i, word in enumerate(np.array(seeds(30_000), np.uint64) * np.uint64(3)):
            start = cells[i % len(cells)]
            end = long_move(rules[0].seed, word, *start, cells, lattice, WHOLE_LATTICE, stream)
            hits.append(np.exp(-((cells - end) ** 2).sum(axis=1) / (2 * near**2)).sum())
        return np.mean(hits)

    assert near_the_sample(aimed) / near_the_sample(even) == pytest.approx(1 / occupied, rel=0.3)


def test_a_simulated_sample_takes_the_shape_of_two_scales():
    options = {"sigma": 3, "transect": 60, "loci": 100, "habitat": "100x100", "seed": 1}
    slopes = [
        ibdabc.summarize(ibdabc.simulate(**options, **kernel), permutations=0).loiselle.means[0]
        for kernel in ({"kernel": "rayleigh"}, {"kernel": "two-scale", "near_scale": 0.2})
    ]
    assert slopes[1] > 1.5 * slopes[0]  # neighbours are more alike where most stay near
    with pytest.raises(ibdabc.InputError, match="a kernel of one scale"):
        ibdabc.simulate(**options, far_share=0.2)
    with pytest.raises(ibdabc.InputError, match="far_share"):
        ibdabc.simulate(**options, kernel="two-scale:0.2")
