"""The pedigree engine against the exact identity formula, and against gene dropping."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pedigrees import assert_means, model_of, open_mating, report, seeds, settled, tables_of
from scipy import stats
from twins.identity import identity_on_torus

import ibdabc
from ibdabc.distance import above_diagonal
from ibdabc.model.dispersal import kernel_of
from ibdabc.model.setup import Setup
from ibdabc.model.survey import survey
from ibdabc.sim.habitat.barrier import NO_BARRIER
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.raster import WHOLE_LATTICE
from ibdabc.sim.kernels.families import KERNELS, NORMAL, Kernel
from ibdabc.sim.kernels.offsets import OffsetTable, realised_table
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.walk import Dispersal
from ibdabc.sim.pedigree.drawing import draw_pedigree
from ibdabc.sim.pedigree.recent import add_recent_kinship
from ibdabc.sim.pedigree.segments import DEPTH, MEAN, THIRD, VARIANCE, path_cumulants
from ibdabc.summaries.kin import ABOVE_NOISE, CLOSE, DEGREES, EXCESS, centred

TWO_SCALES = {"kernel": "two-scale", "empty_ground": 0}


def mixture(kernel, sigma):
    """One table with both scales, each of which has its own σ after rounding to cells."""
    masses = [np.zeros((41, 41)), *np.zeros((3, 18, 18))]
    for share, scale in ((1 - kernel.shape, kernel.near_scale), (kernel.shape, kernel.far_scale)):
        for total, part in zip(masses, realised_table(NORMAL, sigma * scale).masses, strict=False):
            total[: len(part), : len(part)] += share * part
    return OffsetTable(kernel, sigma, tuple(masses))


@pytest.mark.parametrize(
    ("sigma", "sides", "options"),
    [
        (1.05**14, (40, 40), {}),
        (1.05**2, (40, 40), {"kernel": "triangular"}),
        (1.05**14, (60, 60), {"kernel": "lomax"}),
        (1.05**14, (200, 6), {"kernel": "exponential"}),
        (1.05**14, (40, 40), {"selfing": 0.6}),
        (2.0, (40, 40), {"kernel": "gamma", "pollen_share": 0.7, "selfing": 0.2}),
        (4.0, (120, 120), TWO_SCALES | {"far_share": 0.15, "near_scale": 0.3}),
        (3.0, (120, 120), TWO_SCALES | {"far_share": 0.03, "near_scale": 0.4}),
    ],
    ids=str,
)
def test_mean_kinship_matches_the_identity_formula(sigma, sides, options):
    design = {"plot": (20, 3), "loci": 10_000}
    model, values, _ = model_of(design, sigma, habitat=sides, boundary="torus", **options)
    life = LifeHistory(selfing=values["selfing"], pollen_share=values["pollen_share"])
    seed, pollen = tables_of(kernel_of(values), sigma, life)
    if values["kernel"] == "two-scale":
        seed = mixture(kernel_of(values), sigma)
    identity = identity_on_torus(Dispersal(seed, 2, life.selfing, pollen), *sides, 1e-9)
    mates = seed.on_torus(*sides) if pollen is None else pollen.on_torus(*sides)
    if pollen is None:
        mates = np.fft.irfft2(np.fft.rfft2(mates) ** 2, sides)
    # Two genes of one cell are one copy half the time, and else those of a selfed or crossed pair.
    apart = np.sum(mates * identity) - mates[0, 0] * identity[0, 0]
    again = life.selfing + (1 - life.selfing) * mates[0, 0]
    within = (again / 2 + (1 - life.selfing) * apart) / (1 - again / 2)

    cells = model.engine.layout.offsets[0]
    dx, dy = (np.rint(cells[:, None] - cells).astype(int) % sides).transpose(2, 0, 1)
    expected = identity[dx, dy]
    np.fill_diagonal(expected, (1 + within) / 2)
    expected += expected.mean() - expected.mean(axis=0) - expected.mean(axis=1)[:, None]
    scale = 2 * np.diag(expected).mean()
    distances = above_diagonal(np.hypot(*(cells[:, None] - cells).transpose(2, 0, 1)))
    classes = np.searchsorted(model.summarizer.bounds, distances - 1e-6)
    means = np.bincount(classes, above_diagonal(expected) / scale) / np.bincount(classes)

    simulated = np.array([model.summarizer(model.engine(values, s)) for s in seeds(600)])
    gap = np.abs(simulated[:, : len(means)].mean(axis=0) - means).max() / means[0]
    report(gap, "of the nearest class's kinship: the largest error of any class")
    assert_means(simulated[:, : len(means)], means, slack=0.03 * means[0])
    assert_means(simulated[:, len(means)], (1 - within) / scale, slack=0.01)


def lost_by_youth(age, **habitat):
    """For each pair of a wide grid: its kinship at equilibrium, less that at this age."""
    design = {"plot": (8, 8), "spacing": 12, "loci": 10**6}
    model, values, _ = model_of(design, 2.0, **habitat)
    old, young = (  # the panel's noise scales a little with age, so it must average out
        np.mean([model.engine(values | {"age": each}, s)[0].pairs for s in seeds(50)], axis=0)
        for each in (1e12, age)
    )
    return model.engine.layout.offsets[0], old - young - np.mean(old - young)


@pytest.mark.parametrize("age", [20, 100, 1e5])
def test_a_young_population_lacks_the_kinship_of_older_ancestors(age):
    points, lost = lost_by_youth(age, habitat=(120, 120), boundary="torus")
    table, _ = tables_of(Kernel.parse("rayleigh"), 2.0, LifeHistory())
    both_move = np.fft.rfft2(table.on_torus(120, 120)).real ** 2
    both_move[0, 0] = 0  # a constant, which centring removes
    meetings = np.fft.irfft2(both_move**age / (1 - both_move), (120, 120))
    dx, dy = (np.rint(points[:, None] - points).astype(int) % 120).transpose(2, 0, 1)
    expected = above_diagonal(meetings[dx, dy]) / 2
    np.testing.assert_allclose(lost, expected - expected.mean(), atol=0.05 / 50)  # of 1/Nb


def test_age_acts_within_an_outline_as_in_a_rectangle():
    notched = shapely.box(-50, -50, 50, 50) - shapely.box(47, 47, 51, 51)
    _, in_rectangle = lost_by_youth(60, habitat=(100, 100))
    _, in_outline = lost_by_youth(60, outline=notched)
    assert np.std(in_outline - in_rectangle) < 0.1 * np.std(in_rectangle)


def drop_genes(pedigree, sampled, loci, rng):
    """The share of identical genes in each pair, when the unlisted parents are unrelated."""
    size = pedigree.size[0]
    genes = np.arange(2 * size).reshape(size, 2, 1).repeat(loci, axis=2)
    for child in sorted(range(size), key=lambda each: -pedigree.birth[each]):
        if pedigree.mother[child] >= 0:
            for copy, parent in enumerate((pedigree.mother[child], pedigree.father[child])):
                genes[child, copy] = genes[parent, rng.integers(2, size=loci), np.arange(loci)]
    return np.array(
        [
            (genes[i, :, None] == genes[j]).mean(axis=(0, 1))
            for i, j in zip(*np.triu_indices(sampled, 1), strict=True)
        ]
    )


@pytest.mark.parametrize(
    "life", [LifeHistory(), LifeHistory(full_sibs=1), LifeHistory(pollen_share=0.5)], ids=str
)
def test_recent_kinship_matches_gene_dropping(life):
    mating = open_mating(Kernel("rayleigh"), 2.5, life)._replace(nu=0.0)
    cells = np.column_stack([np.arange(24) % 6, np.arange(24) // 6]) + 20
    pedigree = draw_pedigree(
        settled(cells),
        mating,
        Lattice(50, 50, False),
        WHOLE_LATTICE,
        NO_BARRIER,
        np.ones(1, np.uint64),
    )
    own, cumulants = np.zeros(24), np.zeros((3, 276), np.float32)
    add_recent_kinship(pedigree, mating, own, cumulants)
    identical = drop_genes(pedigree, 24, 20_000, np.random.default_rng(1))
    assert identical.mean(axis=1).max() > 0.12
    # The linear formula counts a gene that is identical along two paths twice.
    report(cumulants[MEAN].sum() / identical.mean(axis=1).sum() - 1, "too much recent kinship")
    assert_means(identical.T, cumulants[MEAN], slack=0.06 * cumulants[MEAN] + 1e-9)
    np.testing.assert_array_equal(identical.max(axis=1) > 0, cumulants[MEAN] > 0)


@pytest.mark.parametrize(("first", "second"), [(0, 1), (0, 2), (1, 1), (1, 2), (2, 2), (3, 3)])
def test_the_variance_of_sharing_matches_simulated_crossovers(first, second):
    rng, chromosomes, markers = np.random.default_rng(1), 40_000, 50

    def meiosis():
        crossovers = rng.random((chromosomes, markers)) < (1 - math.exp(-2 / markers)) / 2
        return (rng.integers(2, size=(chromosomes, 1)) + crossovers.cumsum(axis=1)) % 2 == 1

    shared = meiosis() == meiosis() if first else np.ones((chromosomes, markers), bool)
    for _ in range(first + second - (2 if first else 1)):
        shared &= meiosis()
    kinship, expected = shared.mean(axis=1) / 4, path_cumulants(first, second)
    assert_means(kinship, expected[MEAN], slack=1e-12)
    assert_means(
        (kinship - expected[MEAN]) ** 2, expected[VARIANCE], 0.01 * expected[VARIANCE] + 1e-12
    )
    assert_means((kinship - expected[MEAN]) ** 3, expected[THIRD], 0.3 * expected[THIRD] + 1e-12)


@pytest.mark.parametrize("sigma", [3, 8])
def test_one_chromosome_makes_as_many_pairs_kin_as_have_a_long_segment(sigma):
    """Over an even sample, two genes meet with chance 1/2N a generation, whatever σ is."""
    design = {"plot": (16, 16), "spacing": 5, "loci": 10**6}
    model, values, _ = model_of(design, sigma, habitat=(80, 80), genome_length=1)
    matrices = (model.engine(values, seed)[0] for seed in seeds(200))
    excesses = (
        model.summarizer.excess(0, centred(each.pairs, each.self_kinship)[0]) for each in matrices
    )
    found = [np.sum(excess > EXCESS[CLOSE]) for excess in excesses]
    length, meioses = 4 * EXCESS[CLOSE], 2 * np.arange(1, 100)
    segments = np.sum((meioses * (1 - length) + 1) * np.exp(-meioses * length))
    expected = math.comb(256, 2) * 4 * segments / (2 * 6400)
    report(np.mean(found) / expected - 1, "too many close pairs on one chromosome")
    assert np.mean(found) == pytest.approx(expected, rel=0.15)


@given(
    st.sampled_from(KERNELS),
    st.floats(0.8, 6),
    st.sampled_from([0, 0.5]),
    st.sampled_from([0, 0.3, 0.8]),
    st.sampled_from([0, 0.5, 1]),
)
def test_parents_lie_at_sigma_whatever_the_mating(kernel, sigma, selfing, pollen, full_sibs):
    life = LifeHistory(0.5, selfing, pollen, full_sibs, breeders=0)
    seed, to_father = tables_of(Kernel.parse(kernel), sigma, life)
    variance = seed.sigma**2 + (1 - selfing) * life.mate_fidelity / 4
    variance += life.by_pollen * to_father.sigma**2 if to_father else 0
    assert math.sqrt(variance) == pytest.approx(sigma, rel=0.05)  # tables come in steps


def test_survival_gives_its_generation_time_and_parents_in_the_sample():
    life = LifeHistory(survival=0.75, pollen_share=0.4, full_sibs=0.25)
    cells = np.column_stack(np.divmod(np.arange(3600), 60)) + 70
    mating = open_mating(Kernel("rayleigh"), 3, life)
    pedigree = draw_pedigree(
        settled(cells),
        mating,
        Lattice(200, 200, False),
        WHOLE_LATTICE,
        NO_BARRIER,
        np.ones(1, np.uint64),
    )
    mothers, fathers = pedigree.mother[:3600], pedigree.father[:3600]
    assert_means(pedigree.birth[mothers] - pedigree.birth[:3600], 4, slack=0)
    squares = sum((pedigree.x[parents] - cells[:, 0]) ** 2 for parents in (mothers, fathers)) / 2
    assert_means(squares, 9, slack=0.45)
    # A mother is alive with chance s/(1 + s), and then sampled unless she is beyond the edge.
    inner = np.abs(cells - 100).max(axis=1) < 20
    assert_means(mothers[inner] < 3600, 0.75 / 1.75, slack=0)
    assert pedigree.size[0] <= 3600 * (2 ** (DEPTH + 1) - 1)


@pytest.mark.parametrize(
    "options",
    [
        {"habitat": "22x22"},
        {"habitat": "50x4", "plot": (20, 2), "sigma": 1.05**20},
        {"habitat": "100x100", "sigma": 3.0, "kernel": "two-scale"},
    ],
    ids=["filled", "strip", "two scales"],
)
def test_panels_of_the_coalescent_have_the_same_kinship_and_kin(options):
    """The two engines share no code but the alias tables, and here the edges matter.

    The pedigree engine takes heterozygosity to be the same everywhere. That fails near the ends of
    a strip whose kinship passes about 0.1, so this strip has less.
    """
    sigma, design = (
        options.get("sigma", 1.05**8),
        {"plot": options.get("plot", (10, 10)), "spacing": 2},
    )
    known = {
        "density": 1,
        "kernel": options.get("kernel", "rayleigh"),
        "habitat": options["habitat"],
    }
    if "kernel" in options:
        known |= {"far_share": 0.15, "near_scale": 0.3, "empty_ground": 0}
    panels = [
        ibdabc.simulate(
            **design, **known, sigma=sigma, ploidy=2, loci=3000, mutation_model="snp", seed=seed
        )
        for seed in range(8)
    ]
    model, values, _ = model_of(panels[0], sigma, min_maf=0, **known)
    traced = np.array([model.summarizer(model.engine.observe(panel)) for panel in panels])
    ours = np.array([model.summarizer(model.engine(values, seed)) for seed in seeds(300)])
    names = model.summarizer.names
    kinship = [i for i, name in enumerate(names) if name.startswith(("kinship", "fine kinship"))]
    kin = [
        names.index(f"{what} kin above 0.09") for what in ("all pairs of", "mean distance between")
    ]
    for columns, slack in ((kinship, 0.05 * ours[:, 0].mean()), (kin, 0.05)):
        error = np.maximum(ours[:, columns].std(axis=0), traced[:, columns].std(axis=0)) / 8**0.5
        difference = traced[:, columns].mean(axis=0) - ours[:, columns].mean(axis=0)
        np.testing.assert_array_less(np.abs(difference), 4 * error + slack)
    report(-difference[0], f"± {error[0]:.3f} too many close pairs, on a log scale")
    report(-difference[1], f"± {error[1]:.3f} too far apart, on a log scale")


@given(st.integers(0, 2**62 - 1))
def test_any_draw_from_the_prior_gives_finite_summaries(default_model, seed):
    quantiles = np.random.default_rng(seed).beta(0.3, 0.3, (4, len(default_model.free)))
    first = default_model.summaries(quantiles, np.array([seed] * 4))
    assert np.isfinite(first).all()
    np.testing.assert_array_equal(first, default_model.summaries(quantiles, np.array([seed] * 4)))


@given(st.integers(0, 2**62 - 1))
def test_a_block_of_simulations_gives_what_each_does_alone(default_model, seed):
    rng = np.random.default_rng(seed)
    quantiles, words = rng.beta(0.3, 0.3, (5, len(default_model.free))), rng.integers(2**62, size=5)
    data_sets = map(default_model.engine, default_model.rows(quantiles), words.tolist())
    alone = default_model.summarizer.each(data_sets)
    np.testing.assert_allclose(
        default_model.summaries(quantiles, words), alone, rtol=1e-5, atol=1e-7
    )


def test_no_class_of_distance_is_simulated_more_finely_than_the_engine_is_accurate():
    model, values, _ = model_of(
        {"plot": (6, 6), "loci": 10_000}, 2.0, habitat=(40, 40), allowance=0.05
    )
    engine, names = model.engine, model.summarizer.names
    bare = model.summarizer.each([engine(values, s)[0]._replace(misfit=0.0)] for s in seeds(400))
    added = (engine.summaries([values] * 400, seeds(400)) - bare) * values["nb"]
    is_kinship = np.array([name.startswith(("kinship", "fine kinship")) for name in names])
    np.testing.assert_allclose(added[:, is_kinship].std(axis=0), 0.005, rtol=0.2)
    np.testing.assert_allclose(added[:, ~is_kinship], 0, atol=1e-3)


def test_strangers_on_one_chromosome_pass_for_relatives_as_often_as_simulated():
    """Each has a mosaic of a few ancient haplotypes, so the noise of its kinship is skewed."""
    rng = np.random.default_rng(1)
    stretches = []
    for _ in range(48):
        haplotypes = rng.random((20, 30)) < rng.uniform(0.05, 0.3, 30)
        stretches.append(haplotypes[rng.choice(20, (700, 2), p=rng.dirichlet(np.ones(20)))])
    genotypes = 1 + np.concatenate(stretches, axis=2).transpose(0, 2, 1)
    sample = ibdabc.read(genotypes, coords=1000 * rng.random((700, 2)), coding="alleles")
    model, values, sample = model_of(sample, 28, habitat=(1000, 1000))  # which holds no relatives
    column = model.summarizer.names.index(f"all pairs of {DEGREES[0]}")
    observed = model.summarizer(model.engine.observe(sample))[column]
    simulated = np.array([model.summarizer(model.engine(values, s))[column] for s in seeds(30)])
    assert abs(observed - simulated.mean()) < 3 * simulated.std()
    assert simulated.mean() > math.log(2 * math.comb(700, 2) * stats.norm.sf(ABOVE_NOISE[0]))


@pytest.fixture(scope="module")
def default_model():
    design = survey({"plot": (5, 4), "ploidy": 2, "loci": 1000}, {})
    return Setup.of_survey(design, {"mutation_model": "snp", "genome_length": (0.5, 40)}).model()


@pytest.mark.parametrize(
    "points",
    [
        np.repeat([[0, 0], [10, 0]], 6, axis=0),
        np.repeat([[0, 0], [10, 3], [40, 50], [7, 90]], [3, 2, 4, 3], axis=0),
        np.column_stack([np.geomspace(1e-3, 1e5, 12), np.zeros(12)]),
        np.array([[0, 0], [1, 1], [900, 0], [900, 0], *([5000 + i, i % 3] for i in range(8))]),
    ],
    ids=["two sites", "four sites", "clustered line", "tiny plots"],
)
def test_odd_designs_give_finite_results(points):
    counts = np.random.default_rng(1).binomial(1, 0.4, (12, 400, 2))
    plots = tuple(np.digitize(points[:, 0], [500, 2000]).astype(str))
    names = tuple(map(str, range(400)))
    sample = ibdabc.Sample(counts, points, names[:12], names, (("A", "C"),) * 400, plots)
    mode = "column" if points[-1, 0] == 5007 else "none"
    result = ibdabc.infer(
        sample, plots=mode, kernel="gamma", simulations=1000, seed=1, progress=False
    )
    assert np.isfinite(result.particles[["nb", "sigma", "density", "weight"]]).all(axis=None)
    assert result.nb.flag
    assert result.sigma.flag
