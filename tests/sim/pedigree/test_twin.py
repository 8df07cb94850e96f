"""The fast pedigree engine against its plain twin."""

import numpy as np
import pytest
from pedigrees import model_of, report, seeds, settled, tables_of
from scipy.spatial.distance import squareform
from twins.pedigree import Individual, Population

from ibdabc.sim.habitat.barrier import NO_BARRIER
from ibdabc.sim.kernels.families import NORMAL
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.pedigree.ancient import add_ancient_kinship
from ibdabc.sim.pedigree.drawing import draw_pedigree
from ibdabc.sim.pedigree.origins import displacements
from ibdabc.sim.pedigree.recent import add_recent_kinship
from ibdabc.sim.pedigree.segments import MEAN, VARIANCE

SIDES, SIGMA = (40, 30), 1.05**16
CELLS = np.array([(x, y) for y in range(8, 23, 2) for x in range(9, 32, 2)])
LIVES = {
    "annual": {},
    "perennial": {"survival": 0.6},
    "pairs": {"full_sibs": 0.49},
    "plant": {"pollen_share": 0.6, "survival": 0.5},
}


class Case:
    """The inputs that the engine gives its kernel, and a twin with the same moves."""

    def __init__(self, life, **history):
        density = 1 / (1 + life.get("survival", 0))  # a cell for each unit of area
        options = life | history | {"habitat": SIDES, "density": density, "breeders": 1}
        design = {"plot": (12, 8), "spacing": 2, "loci": 10**6}
        life = LifeHistory(**life)
        seed, pollen = tables_of(NORMAL, SIGMA, life)
        sds = seed.nominal_sigma, pollen.nominal_sigma if pollen else 0
        self.twin = Population(SIDES, *sds, life.survival, life.selfing, life.mate_fidelity)
        sigma = self.twin.transforms()[2]  # which the tables of moves give exactly
        self.model, self.values, _ = model_of(design, sigma, **options)
        self.model.engine.ground.landing = lambda *_: None  # the twin's σ is that at the outset
        (self.plot,), (draw,) = self.model.engine.plots, self.model.engine._draws(self.values, 1)
        _, self.drawn, self.mating, self.tiling, self.plane, _, self.edges, _ = draw

    def pedigree(self, seed):
        stream = np.full(1, seed, np.uint64)
        return draw_pedigree(
            settled(CELLS), self.mating, self.tiling.lattice, self.tiling.raster, NO_BARRIER, stream
        )


def as_individuals(pedigree):
    size = pedigree.size[0]
    cells = zip(pedigree.x[:size].tolist(), pedigree.y[:size].tolist(), strict=True)
    everyone = list(map(Individual, cells, pedigree.birth.tolist()))
    for child, mother, father in zip(everyone, pedigree.mother, pedigree.father, strict=False):
        if mother >= 0:
            child.parents = everyone[mother], everyone[father]
    return everyone[: len(CELLS)]


def square(pairs, self_kinship):
    return squareform(pairs) + np.diag(self_kinship)


def centre(matrix):
    return matrix - matrix.mean(axis=0) - matrix.mean(axis=1)[:, None] + matrix.mean()


def recent(case, pedigree):
    self_kinship, cumulants = np.zeros(len(CELLS)), np.zeros((3, len(case.plot.pairs.bin)), "f4")
    add_recent_kinship(pedigree, case.mating, self_kinship, cumulants)
    return self_kinship, cumulants


@pytest.mark.parametrize(
    "life", [*LIVES.values(), {"selfing": 0.5, "pollen_share": 0.3, "full_sibs": 0.25}], ids=str
)
def test_both_draw_pedigrees_by_the_same_rule(life):
    case, rng = Case(life), np.random.default_rng(1)
    mating = case.mating
    assert case.twin.constants() == pytest.approx(
        (mating.nu, mating.kappa, mating.own_meetings), rel=1e-3, abs=1e-6
    )

    def figures(sample):
        mothers, fathers = zip(*(each.parents for each in sample), strict=True)
        child, mother, father = (np.array([i.cell for i in g]) for g in (sample, mothers, fathers))
        grandparents = {each for parent in mothers + fathers for each in parent.parents}
        return [
            *(np.mean(offsets**2) for offsets in (mother - child, father - child, father - mother)),
            np.mean(np.abs(father - mother).sum(axis=1) == 1),
            np.mean([each.parents[0].birth - each.birth for each in sample]),
            len({each for each in sample if each.parents[0] is each.parents[1]}),
            len(set(mothers + fathers)),
            len(set(mothers + fathers) & set(sample)),
            len(set(zip(mothers, fathers, strict=True))),
            len(grandparents),
        ]

    fast = np.array([figures(as_individuals(case.pedigree(seed))) for seed in seeds(60)])
    plain = np.array([figures(case.twin.sample(CELLS.tolist(), rng)) for _ in range(60)])
    error = np.sqrt((fast.var(axis=0) + plain.var(axis=0)) / 60)
    np.testing.assert_array_less(np.abs(fast.mean(axis=0) - plain.mean(axis=0)), 4.5 * error + 1e-9)


@pytest.mark.parametrize("life", LIVES)
def test_one_pedigree_gives_the_same_recent_kinship(life):
    case = Case(LIVES[life])
    pedigree = case.pedigree(seeds(1)[0])
    self_kinship, cumulants = recent(case, pedigree)
    mean, variance = case.twin.recent_kinship(as_individuals(pedigree))
    np.testing.assert_allclose(square(cumulants[MEAN], self_kinship), mean, atol=2e-5)
    np.testing.assert_allclose(cumulants[VARIANCE], squareform(variance, checks=False), atol=1e-6)


@pytest.mark.parametrize(
    "history", [{"age": 2000}, {"age": 40}, {"age": 2000, "growth": 4}], ids=str
)
@pytest.mark.parametrize("life", LIVES)
def test_one_pedigree_gives_the_same_ancient_kinship(life, history):
    """The fast engine has tables, and integrals for its sums. Its error is under 5% of 1/Nb."""
    case = Case(LIVES[life], **history)
    pedigree = case.pedigree(seeds(1)[0])
    shifts = displacements(pedigree, len(CELLS), case.tiling.lattice)
    self_kinship, pairs = np.zeros(len(CELLS)), np.zeros(len(case.plot.pairs.bin), "f4")
    inputs = case.plot, case.drawn, case.mating, False, case.plane, case.edges, shifts
    by_bin = add_ancient_kinship(*inputs, self_kinship, pairs)
    fast = square(pairs + by_bin[MEAN][case.plot.pairs.bin], self_kinship)
    drawn = case.drawn
    sample = as_individuals(pedigree)
    plain = case.twin.ancient_kinship(sample, drawn.age, drawn.growth, drawn.time_of_change)
    error = np.sqrt(np.mean(centre(fast - plain) ** 2)) * case.values["nb"]
    report(error, "of 1/Nb: the root mean square error of a pair's ancient kinship")
    assert error < 0.05


@pytest.mark.parametrize(
    "life",
    ["pairs", *(pytest.param(each, marks=pytest.mark.slow) for each in LIVES if each != "pairs")],
)
def test_the_whole_engine_has_the_twins_mean_kinship(life):
    case, rng = Case(LIVES[life], age=300), np.random.default_rng(1)
    kin = case.model.summarizer
    classes = np.searchsorted(kin.bounds, kin.plots[0].distance)[kin.plots[0].bin]

    def correlogram(matrix):
        pairs = squareform(centre(matrix), checks=False)
        return np.append(np.bincount(classes, pairs) / kin.pairs, np.diag(centre(matrix)).mean())

    samples = (case.twin.sample(CELLS.tolist(), rng) for _ in range(6))
    plain = [case.twin.recent_kinship(s)[0] + case.twin.ancient_kinship(s, 300) for s in samples]
    matrices = (case.model.engine(case.values, seed)[0] for seed in seeds(200))
    fast = np.array([correlogram(square(each.pairs, each.self_kinship)) for each in matrices])
    gap = fast.mean(axis=0) - np.mean(list(map(correlogram, plain)), axis=0)
    slack = 0.05 / case.values["nb"]
    np.testing.assert_array_less(np.abs(gap), 4 * fast.std(axis=0) / np.sqrt(len(plain)) + slack)
