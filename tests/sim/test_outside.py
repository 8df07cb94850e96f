"""Parents from outside the habitat, and moves across its gaps."""

import numpy as np
import pytest
import shapely
from pedigrees import assert_means, model_of, open_mating, seeds, settled

import ibdabc
from ibdabc.distance import above_diagonal
from ibdabc.sim.coalescent.loci import trace_loci
from ibdabc.sim.habitat.barrier import NO_BARRIER
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.raster import WHOLE_LATTICE
from ibdabc.sim.kernels.families import NORMAL
from ibdabc.sim.kernels.offsets import realised_table
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.walk import Dispersal
from ibdabc.sim.mutation import Markers
from ibdabc.sim.pedigree.drawing import draw_pedigree
from ibdabc.summaries.kin import centred

ISLANDS = shapely.box(0, 0, 30, 30) | shapely.box(33, 0, 63, 30)


def identity_with_loss(table, side, loss):
    """Of two genes in different diploids on a torus, if each lineage is lost at this rate."""
    both = (1 - loss) ** 2 * np.fft.fft2(table.on_torus(side, side)).real ** 2
    meetings = np.fft.ifft2(both / (1 - both)).real
    return meetings / (2 + meetings[0, 0])


@pytest.mark.parametrize(
    "life", [{}, {"pollen_share": 0.8}, {"pollen_share": 0.5, "selfing": 0.4}], ids=str
)
def test_the_stated_share_of_parents_lived_outside(life):
    mating = open_mating(NORMAL, 3, LifeHistory(immigration=0.2, **life))
    cells = np.column_stack(np.divmod(np.arange(10_000), 100)) + 100
    ground = Lattice(300, 300, False), WHOLE_LATTICE, NO_BARRIER
    tree = draw_pedigree(settled(cells), mating, *ground, np.ones(1, np.uint64))
    mothers, fathers = (tree.is_outsider[each[:10_000]] for each in (tree.mother, tree.father))
    assert_means((mothers * 1.0 + fathers) / 2, 0.2, slack=0)
    assert np.all(fathers >= mothers)
    assert (fathers.sum() > mothers.sum()) == bool(life)
    outsiders = tree.mother[:10_000][mothers]
    assert len(set(outsiders)) == len(outsiders)  # none has two offspring here
    assert tree.is_outsider[tree.father[outsiders]].all()


@pytest.mark.parametrize("pedigree", [None, LifeHistory(immigration=0.05)], ids=["own", "shared"])
def test_immigration_lowers_identity_as_mutation_to_new_alleles_would(pedigree):
    table, cells = realised_table(NORMAL, 1.2), np.array([(x, 5) for x in range(12)])
    outside = {"immigration": 0.05, "genes_outside": 1e12, "pedigree": pedigree}
    model = np.ones((10, 24), bool), Dispersal(table, 2), Lattice(20, 20, True), Markers(rate=1e-6)
    found = []
    for seed in seeds(400):
        genes = trace_loci(cells, *model, **outside, seed=seed)[:, ::2]
        found.append([np.mean(genes[:, apart:] == genes[:, :-apart]) for apart in (1, 3, 8)])
    assert_means(np.array(found), identity_with_loss(table, 20, 0.05)[[1, 3, 8], 0], slack=0.002)


@pytest.mark.parametrize("immigration", [0.02, 0.2])
def test_a_panel_loses_the_kinship_of_the_lineages_that_left(immigration):
    options = {"habitat": (200, 200), "immigration": immigration, "outside_size": 1e9}
    model, values, _ = model_of({"plot": (20, 3), "loci": 10**6}, 1.05**14, **options)
    points = model.engine.layout.offsets[0]
    dx, dy = np.abs(np.rint(points[:, None] - points).astype(int)).transpose(2, 0, 1)
    identity = identity_with_loss(realised_table(NORMAL, 1.05**14), 200, immigration)
    within = identity[0, 0]
    expected = centred(above_diagonal(identity[dx, dy]).astype("f4"), np.full(60, (1 + within) / 2))
    distances = above_diagonal(np.hypot(dx, dy))

    def fall(kinship):
        return kinship[distances < 2.5].mean() - kinship[distances > 12].mean()

    simulated = [fall(centred(*model.engine(values, seed)[0][:2])[0]) for seed in seeds(400)]
    assert_means(np.array(simulated), fall(expected[0]), slack=0.08 * fall(expected[0]))


def test_immigrants_share_parents_as_often_as_the_population_outside_is_small():
    mating = open_mating(NORMAL, 3, LifeHistory(immigration=0.5, outside_size=1000))
    cells = np.column_stack(np.divmod(np.arange(2500), 50)) + 100
    ground = Lattice(300, 300, False), WHOLE_LATTICE, NO_BARRIER
    tree = draw_pedigree(settled(cells), mating, *ground, np.ones(1, np.uint64))
    mothers = tree.mother[:2500][tree.is_outsider[tree.mother[:2500]]]
    expected = len(mothers) ** 2 / 2 / 1000
    assert above_diagonal(mothers[:, None] == mothers).sum() == pytest.approx(
        expected, abs=4 * expected**0.5
    )


def test_a_gap_lets_through_its_share_of_the_moves_that_would_cross():
    def crossing_odds(permeability):
        options = {"outline": ISLANDS, "gap_permeability": 1, "migrants": 0.001}
        model, values, _ = model_of({"scatter": 200, "loci": 1000}, 5, **options)
        (draw,) = model.engine._draws(values, 1)
        raster = draw.tiling.raster._replace(permeability=permeability)
        cells, middle = draw.tiling.place(draw.points, np.zeros(2)), draw.tiling.lattice.width / 2
        crossed = 0
        for seed in seeds(200):
            ground = draw.tiling.lattice, raster, NO_BARRIER, np.full(1, seed, np.uint64)
            tree = draw_pedigree(settled(cells), draw.mating, *ground)
            crossed += np.sum((tree.x[tree.mother[:200]] < middle) != (cells[:, 0] < middle))
        return crossed

    free = crossing_odds(1.0)
    assert crossing_odds(0.0) == 0
    # A move that is stopped is drawn again, so a little over the share gets across.
    assert 0.25 - 4 / free**0.5 / 2 < crossing_odds(0.25) / free < 0.33 + 4 / free**0.5 / 2


@pytest.mark.parametrize("engine", ["pedigree", "multiscale"])
def test_islands_differ_the_more_the_less_their_gap_lets_through(engine):
    def difference(permeability):
        options = {"outline": ISLANDS, "gap_permeability": permeability, "migrants": 1}
        if engine == "multiscale":
            options |= {"sigma": 4, "ploidy": 2, "mutation_model": "snp", "seed": 1}
            sample = ibdabc.simulate(scatter=60, loci=400, **options)
            counts, x = sample.genotypes.sum(axis=2), sample.coordinates[:, 0]
            kinship = above_diagonal(np.cov(counts - counts.mean(axis=0)))
            kinship = kinship / counts.var(axis=0).mean() / 2
        else:
            model, values, sample = model_of({"scatter": 60, "loci": 10**5}, 4, **options)
            x = sample.coordinates[:, 0]
            kinship = np.mean([centred(*model.engine(values, s)[0][:2])[0] for s in seeds(20)], 0)
        is_apart = above_diagonal((x[:, None] < 31) != (x < 31))
        return kinship[~is_apart].mean() - kinship[is_apart].mean()

    # Two islands that exchange one migrant a generation, between them, have an F of 1/5 to 1/3.
    assert 0.12 < difference(0) < 0.45
    assert difference(1) < difference(0) / 5


def test_immigration_needs_an_outside():
    with pytest.raises(ibdabc.InputError, match="edges are not given"):
        ibdabc.simulate(nb=20, immigration=0.1)
    with pytest.raises(ibdabc.InputError, match="in one piece"):
        ibdabc.simulate(nb=20, habitat="100x100", gap_permeability=0.1)
    options = {"nb": 20, "habitat": "30x30", "scatter": 40, "mutation_rate": 1e-4, "seed": 1}
    closed, fed = (ibdabc.simulate(immigration=m, **options) for m in (0, 0.2))
    assert sum(map(len, fed.alleles)) > sum(map(len, closed.alleles))
