import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from identity_grid import Case, check
from twins.identity import identity_on_torus

from ibdabc.sim.coalescent.loci import trace_loci
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.kernels.families import KERNELS, Kernel
from ibdabc.sim.kernels.offsets import realised_table
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.walk import Dispersal
from ibdabc.sim.mutation import GSM, IAM, KAM, SMM, SNP, Markers

SQUARE, STRIP = Lattice(100, 100, True), Lattice(500, 20, True)
TINY = Lattice(6, 5, True)
PAIR = np.array([[0, 0], [2, 1]])


def dispersal(sigma, ploidy=1, kernel="triangular", **mating):
    return Dispersal(realised_table(Kernel.parse(kernel), sigma), ploidy, **mating)


def trace(cells, loci, walk, lattice, markers, **options):
    called = np.ones((loci, len(cells) * walk.ploidy), bool)
    return trace_loci(np.array(cells), called, walk, lattice, markers, seed=1, **options)


def assert_mean(values, expected, other_variance=0.0):
    assert abs(values.mean() - expected) < 4 * np.sqrt(values.var() / len(values) + other_variance)


@pytest.mark.parametrize(
    "case",
    [
        Case("multiscale", "triangular", 0.5, 1, SQUARE),
        Case("multiscale", "exponential", 1, 2, STRIP),
        Case("multiscale", "lomax", 1, 1, SQUARE),
        Case("multiscale", "rayleigh", 10, 2, Lattice(2000, 2000, True)),
        Case("multiscale", "gamma", 1, 1, Lattice(500, 2, True)),
        Case("multiscale", "half-normal", 1, 1, Lattice(100, 100, False)),
        Case("multiscale", "pareto", 3, 1, Lattice(500, 20, False)),
        Case("multiscale", "exponential", 0.5, 2, SQUARE, selfing=0.5, pollen_sigma=3),
        Case("multiscale", "two-scale", 3, 2, SQUARE),
        Case("exact", "triangular", 1, 1, SQUARE),
        Case("exact", "lomax", 3, 2, STRIP),
    ],
    ids=str,
)
def test_part_of_the_identity_grid(case):
    outcome = check(case, effort=0.5)
    assert outcome.passed, outcome


@pytest.mark.parametrize(
    "walk",
    [
        dispersal(0.7),
        dispersal(0.7, 2),
        dispersal(0.7, 2, selfing=0.6),
        dispersal(0.4, 2, selfing=0.3, pollen=realised_table(Kernel(), 1.5)),
    ],
)
@pytest.mark.parametrize(("lattice", "rate"), [(TINY, 0.02), (Lattice(15, 12, True), 0.002)])
def test_exact_engine_matches_the_formula_closely(walk, lattice, rate):
    genes = trace(PAIR, 60_000, walk, lattice, Markers(rate=rate), exact=True)
    assert_mean(genes[:, 0] == genes[:, -1], identity_on_torus(walk, *lattice[:2], rate)[2, 1])


def plain_alleles(cells, table, lattice, rate, rng):
    """The exact engine in plain Python, with edges: the number of alleles in a haploid sample."""
    width, height, _ = lattice
    chances = table.on_torus(9, 9).ravel()
    steps = iter((np.column_stack(np.divmod(rng.choice(81, 5000, p=chances), 9)) + 4) % 9 - 4)
    lineages, alleles = [tuple(cell) for cell in cells], 0
    while len(lineages) > 1:
        parents = set()
        for x, y in lineages:
            if rng.random() < rate:
                alleles += 1
                continue
            dx, dy = next(steps)
            while not (0 <= x + dx < width and 0 <= y + dy < height):
                dx, dy = next(steps)
            parents.add((x + dx, y + dy))
        lineages = list(parents)
    return alleles + len(lineages)


def test_exact_engine_matches_its_plain_twin_at_edges_and_in_a_shared_cell():
    cells, lattice, walk = (
        [(0, 0), (0, 0), (1, 3), (5, 2), (3, 3)],
        Lattice(6, 4, False),
        dispersal(1),
    )
    rng = np.random.default_rng(1)
    plain = np.array([plain_alleles(cells, walk.table, lattice, 0.02, rng) for _ in range(3000)])
    fast = trace(cells, 40_000, walk, lattice, Markers(rate=0.02), exact=True).max(axis=1) + 1
    assert_mean(fast, plain.mean(), plain.var() / len(plain))


@pytest.mark.parametrize("sigma", [0.7, 3])
def test_multiscale_keeps_the_number_of_alleles(sigma):
    # Identity checks pairs only; this checks the merging of many lineages in one coarse step.
    cells = np.column_stack(np.divmod(np.arange(100), 10)) * 6
    model = dispersal(sigma), Lattice(60, 60, True), Markers(rate=2e-3)
    exact = trace(cells, 2000, *model, exact=True).max(axis=1) + 1
    coarse = trace(cells, 10_000, *model).max(axis=1) + 1
    error = np.sqrt(exact.var() / len(exact) + coarse.var() / len(coarse))
    assert abs(coarse.mean() - exact.mean()) < 0.02 * exact.mean() + 4 * error


def test_k_alleles_identity():
    walk, alleles, rate = dispersal(0.7), 4, 0.01
    genes = trace(PAIR, 60_000, walk, TINY, Markers(KAM, rate, alleles=alleles), exact=True)
    reset = 1 - (1 - rate) ** (alleles / (alleles - 1))
    unchanged = identity_on_torus(walk, 6, 5, reset)[2, 1]
    assert_mean(genes[:, 0] == genes[:, 1], unchanged + (1 - unchanged) / alleles)
    assert set(np.unique(genes)) == set(range(alleles))


@pytest.mark.parametrize(("model", "multistep"), [(SMM, 0.0), (GSM, 0.4)])
@pytest.mark.parametrize("rate", [0.01, 0.3])
def test_squared_size_difference_grows_with_coalescence_time(model, multistep, rate):
    walk = dispersal(0.7)
    time = (1 - identity_on_torus(walk, 6, 5, 1e-8)[2, 1]) / 2e-8
    genes = trace(PAIR, 60_000, walk, TINY, Markers(model, rate, multistep=multistep), exact=True)
    step_variance = (1 + multistep) / (1 - multistep) ** 2
    assert_mean(np.diff(genes)[:, 0] ** 2.0, 2 * rate * time * step_variance)


def test_rates_that_vary_among_loci():
    walk, nodes, weights = dispersal(0.7), *np.polynomial.hermite_e.hermegauss(21)
    rates = np.minimum(0.003 * np.exp(1.5 * nodes), 0.5)
    expected = (
        weights @ [identity_on_torus(walk, 6, 5, rate)[2, 1] for rate in rates] / weights.sum()
    )
    genes = trace(PAIR, 60_000, walk, TINY, Markers(rate=0.003, spread=1.5), exact=True)
    assert_mean(genes[:, 0] == genes[:, 1], expected)


def test_snps_pass_the_frequency_filter_or_copy_given_frequencies():
    cells, walk = [(x, 50) for x in range(100)], dispersal(2)
    share = trace(cells, 300, walk, SQUARE, Markers(SNP, min_maf=0.2)).mean(axis=1)
    assert np.minimum(share, 1 - share).min() >= 0.2 - 1e-9
    wanted = np.tile([0, 0.03, 0.4], 100)
    share = trace(cells, 300, walk, SQUARE, Markers(SNP), frequencies=wanted).mean(axis=1)
    found = np.median(np.minimum(share, 1 - share).reshape(-1, 3), axis=0)
    np.testing.assert_allclose(found, wanted[:3], rtol=0.4)


@given(
    sides=st.tuples(st.integers(1, 3000), st.integers(1, 40)),
    torus=st.booleans(),
    sigma=st.sampled_from([0.1, 0.5, 4.0, 30.0]),
    kernel=st.sampled_from(KERNELS),
    ploidy=st.integers(1, 2),
    model=st.sampled_from([IAM, KAM, SMM, GSM, SNP]),
)
def test_any_lattice_gives_polymorphic_loci_with_the_gaps_asked_for(
    sides, torus, sigma, kernel, ploidy, model
):
    rng = np.random.default_rng(1)
    cells, called = rng.integers(0, sides, (12, 2)), rng.random((4, 12 * ploidy)) < 0.8
    setting = (
        dispersal(sigma, ploidy, kernel),
        Lattice(*sides, torus),
        Markers(model, polymorphic=True),
    )
    genes = trace_loci(cells, called, *setting, seed=5)
    assert np.array_equal(genes >= 0, called)
    assert all(len(set(locus[locus >= 0])) > 1 for locus in genes)
    assert np.array_equal(genes, trace_loci(cells, called, *setting, seed=5))


@pytest.mark.parametrize("exact", [False, True])
def test_loci_of_one_pedigree_agree_on_who_is_related(exact):
    cells = np.column_stack(np.divmod(np.arange(36), 6)) + 7
    model = dispersal(2, 2), Lattice(20, 20, True), Markers(rate=0.05)
    first, second = np.triu_indices(36, 1)

    def kinship_in_halves(one_pedigree):
        genes = trace(
            cells, 1600, *model, exact=exact, pedigree=LifeHistory() if one_pedigree else None
        ).reshape(2, 800, 36, 2)
        return (genes[:, :, first, :, None] == genes[:, :, second, None, :]).mean(axis=(1, 3, 4))

    shared, independent = kinship_in_halves(True), kinship_in_halves(False)
    assert np.cov(shared)[0, 1] > 10 * np.cov(independent)[0, 1]
    assert shared.max() > 0.1 > 0.05 > independent.max()


@pytest.mark.parametrize(
    "life",
    [LifeHistory(survival=0.7), LifeHistory(survival=0.5, breeders=0), LifeHistory(full_sibs=1)],
    ids=["adults", "young", "pairs"],
)
def test_life_history_changes_who_is_kin_and_keeps_the_rate_of_coalescence(life):
    cells = np.column_stack(np.divmod(np.arange(64), 8))
    model = dispersal(1.5, 2), Lattice(16, 16, True), Markers(rate=0.01)

    def kinships(life):
        """Samples × pairs, at 60 loci."""
        called, (first, second) = np.ones((60, 128), bool), np.triu_indices(64, 1)
        samples = (trace_loci(cells, called, *model, pedigree=life, seed=s) for s in range(60))
        genes = np.array([sample.reshape(60, 64, 2) for sample in samples])
        return (genes[:, :, first, :, None] == genes[:, :, second, None]).mean(axis=(1, 3, 4))

    plain, found = kinships(LifeHistory()), kinships(life)
    means = np.array([plain.mean(axis=1), found.mean(axis=1)])
    error = np.sqrt(means.var(axis=1).sum() / 60)
    assert abs(means[1].mean() - means[0].mean()) < 0.03 * plain.mean() + 4 * error
    # Parent and offspring, or full sibs, have twice the kinship of half-sibs.
    first_degree = [np.sum(each > plain.mean() + 0.22) for each in (plain, found)]
    assert (first_degree[1] > 1.6 * first_degree[0]) == (life.breeders == 1)


def test_regional_drift_adds_its_kinship_among_neighbours():
    cells, called = np.array([[20, 50], [23, 50]]), np.ones((50, 2), bool)
    model = cells, called, dispersal(6), SQUARE, Markers(rate=2e-3)
    even, uneven = (
        np.equal(
            *np.vstack([trace_loci(*model, regional_kinship=k, seed=s) for s in range(2000)]).T
        )
        for k in (0.0, 0.1)
    )
    # Two lineages that have drifted 20 cells apart are often in different regions.
    assert 0.03 < uneven.mean() - even.mean() < 0.1


@pytest.mark.parametrize("growth", [0.25, 4])
def test_a_change_in_density_scales_the_older_identity(growth):
    """A pair this far apart cannot meet within the exact generations."""
    cells, rate, walk = [[0, 0], [40, 0]], 1e-4, dispersal(2)
    genes = trace(cells, 20_000, walk, SQUARE, Markers(rate=rate), growth=growth)
    side = round(100 / growth**0.5)
    then = identity_on_torus(dispersal(2 * side / 100), side, side, rate)[round(0.4 * side), 0]
    assert np.mean(genes[:, 0] == genes[:, 1]) == pytest.approx(then, rel=0.12)
