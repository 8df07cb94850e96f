"""A barrier in the pedigree engine, against geometry and against the lattice's linear algebra."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pedigrees import assert_means, model_of, open_mating, report, seeds, settled
from scipy.spatial.distance import pdist, squareform

import ibdabc
from ibdabc.sim.habitat.barrier import Barrier, Lines, crossings, distance_to
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.raster import WHOLE_LATTICE
from ibdabc.sim.kernels.families import NORMAL
from ibdabc.sim.kernels.offsets import realised_table
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.pedigree.drawing import draw_pedigree
from ibdabc.sim.pedigree.traits import Traits, draw_sampled

SIGMA = 1.05**8
ALONG = np.linspace(-5, 45, 101)


@given(st.integers(0, 2**32))
def test_crossings_and_distances_are_those_of_shapely(seed):
    rng = np.random.default_rng(seed)
    paths = [rng.normal(size=(size, 2)).cumsum(axis=0) for size in rng.integers(2, 40, 3)]
    lines, (start, end) = Lines.of(paths), rng.normal(0, 3, (2, 2))
    way = shapely.LineString([start, end])
    pieces = [shapely.linestrings(np.stack([path[:-1], path[1:]], axis=1)) for path in paths]
    odd = sum(shapely.intersects(way, each).sum() % 2 for each in pieces)
    assert crossings(lines, tuple(start), tuple(end)) == odd
    nearest = shapely.MultiLineString(paths).distance(shapely.Point(start))
    assert distance_to(lines, tuple(start)) == pytest.approx(nearest)


def down_the_middle(permeability, age):
    line = Lines.of([np.array([[49.5, -1e3], [49.5, 1e6]])])
    return Barrier(line, permeability, age, (0.0, 0.0), (1.0, 1.0))


def pedigree_beside(barrier, life, traits=None):
    cells = np.column_stack([48 + np.arange(4000) % 4, 10 + np.arange(4000) // 4])
    stream = np.array(seeds(1), np.uint64)
    sampled = draw_sampled(cells, traits, 1.0, stream) if traits else settled(cells)
    lattice = Lattice(100, 1020, False)
    return draw_pedigree(
        sampled, open_mating(NORMAL, 3, life), lattice, WHOLE_LATTICE, barrier, stream
    )


def crossed(pedigree, parents):
    children = np.flatnonzero(parents >= 0)
    return (pedigree.x[children] < 50) != (pedigree.x[parents[children]] < 50)


@pytest.mark.parametrize(
    "life",
    [{}, {"pollen_share": 0.6}, {"survival": 0.6, "full_sibs": 0.5}, {"male_over_female": 2}],
)
def test_nothing_leaks_through_a_closed_barrier(life):
    traits = Traits.plain(4000)._replace(year=np.arange(4000.0) % 3)
    pedigree = pedigree_beside(down_the_middle(1e-9, 1e3), LifeHistory(**life), traits)
    for parents in (pedigree.mother, pedigree.father):
        assert crossed(pedigree, parents).mean() < 0.002  # a pair of cells may straddle the line


def test_the_odds_of_crossing_fall_by_the_permeability_since_the_barrier_was_built():
    free, held = (pedigree_beside(down_the_middle(p, 1.0), LifeHistory()) for p in (1.0, 0.2))
    chance = crossed(free, free.mother)[:4000].reshape(-1, 4).mean(axis=0)
    expected = 0.2 * chance / (0.2 * chance + 1 - chance)
    assert_means(crossed(held, held.mother)[:4000].reshape(-1, 4), expected, slack=0.01)
    earlier = [crossed(each, each.mother)[4000:] for each in (held, free)]
    assert_means(earlier[0], earlier[1].mean(), slack=0.02)


def exact_change(points, sides, line, permeability, age):
    """In the kinship of each pair, from the chance that their lineages are ever in one cell."""
    cells = np.indices(sides).reshape(2, -1).T + 0.5
    offsets = np.abs(cells[:, None] - cells).round().astype(int).reshape(-1, 2)
    flow = realised_table(NORMAL, SIGMA).chance_of(*offsets.T).reshape(len(cells), -1)
    near = np.argwhere(np.triu(flow > 1e-7, 1))
    is_cut = shapely.intersects(line, shapely.linestrings(cells[near]))
    held = flow.copy()
    held[tuple(near[is_cut].T)] *= permeability
    held = np.minimum(held, held.T)
    start = np.all(points[:, None] == cells, axis=2).astype(np.float32)
    walks = [(each / each.sum(axis=1, keepdims=True)).astype(np.float32) for each in (held, flow)]
    change, places = 0, [start, start]
    for generation in range(age + 250):
        places = [places[0] @ walks[generation >= age], places[1] @ walks[1]]
        change += (places[0] @ places[0].T - places[1] @ places[1].T) / 2
    return squareform(change, checks=False)


@pytest.mark.parametrize(
    ("sides", "plot", "line", "permeability", "age"),
    [
        ((36, 36), (9, 9), [(18, -1), (18, 37)], 0.1, 5),
        ((36, 36), (9, 9), [(18, -1), (18, 37)], 0.1, 100),
        ((36, 36), (9, 9), [(18, -1), (18, 37)], 0.01, 30),
        ((36, 36), (9, 9), np.column_stack([18 + 2 * np.sin(ALONG / 3), ALONG]), 0.3, 30),
        ((36, 36), (9, 9), [(18, -1), (18, 19)], 0.01, 100),
        ((120, 7), (21, 3), [(60, -1), (60, 8)], 0.1, 100),
    ],
    ids=["new", "old", "nearly closed", "winding", "with an end", "across a strip"],
)
@pytest.mark.slow
def test_a_barrier_changes_kinship_as_it_does_on_the_lattice(sides, plot, line, permeability, age):
    points = np.indices(plot).reshape(2, -1).T * 2.0
    points += np.floor((np.array(sides) - points.max(axis=0)) / 2) + 0.5
    panel = ibdabc.simulate(
        nb=50, transect=len(points), ploidy=2, loci=400, mutation_model="snp", seed=1
    )
    sample = ibdabc.Sample(panel.genotypes, points, panel.ids, panel.loci, panel.alleles)
    line = shapely.LineString(line)
    model, values, _ = model_of(
        sample, SIGMA, habitat=sides, origin=(0, 0), barrier=line, permeability=1, barrier_age=age
    )
    engine = model.engine
    changes = np.array(
        [
            engine(values | {"permeability": permeability}, seed)[0].pairs
            - engine(values, seed)[0].pairs
            for seed in seeds(400)
        ]
    )
    exact = exact_change(points, sides, line, permeability, age)
    design, distances = engine.barriers[0], pdist(points)
    band = np.searchsorted([2.5 * SIGMA, 5 * SIGMA], distances)
    contrasts = np.array(
        [
            (kind & (band == b)) / np.sum(kind & (band == b)) - 1 / len(band)
            for kind in (design.is_parted, design.is_beside)
            for b in range(3)
        ]
    )
    nb = 4 * math.pi * SIGMA**2
    ours, theirs = nb * changes @ contrasts.T, nb * contrasts @ exact
    largest = np.abs(theirs).max()
    report(np.abs(ours.mean(axis=0) - theirs).max() / largest, f"of {largest:.2f}/Nb at most")
    assert_means(ours, theirs, slack=0.15 * largest)
