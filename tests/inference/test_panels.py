"""SNP panels from end to end. The coalescent makes the data, and the pedigree engine reads them."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reference import QUIET, SLIM, comparable

import ibdabc
from ibdabc import plots
from ibdabc.cli.main import main
from ibdabc.inference.estimates import THIN, Estimate
from ibdabc.inference.warnings import on_the_map
from ibdabc.model.parameters import MODEL
from ibdabc.model.priors import MAIN
from ibdabc.model.setup import Setup
from ibdabc.runtime.options import checked
from ibdabc.sample import subset
from ibdabc.summaries.kin import centred

SNPS = {"ploidy": 2, "mutation_model": "snp", "min_maf": 0.05}
WORLD = SNPS | {"habitat": "50x50", "kernel": "rayleigh", "plot": (10, 10), "loci": 2000}
NARROW = {"nb": (8, 200), "sigma": (0.4, 6), "kernel": "rayleigh", "simulations": 4000} | QUIET
TRUTH = {"nb": 4 * np.pi * 1.5**2, "sigma": 1.5, "density": 1}
TRUTH |= {"median_distance": 1.5 * np.sqrt(2 * np.log(2))}


@pytest.fixture(scope="module")
def panel():
    return ibdabc.simulate(sigma=1.5, spacing=2, seed=1, **WORLD)


@pytest.fixture(scope="module")
def folder(panel, tmp_path_factory):
    out = tmp_path_factory.mktemp("panel")
    ibdabc.write(panel, out / "panel.csv")
    words = ["--out", str(out / "run"), "--simulations", "20000", "--seed", "1"]
    assert main(["infer", str(out / "panel.csv"), *words]) == 0
    return out / "run"


def codes(result):
    return {warning.code for warning in result.warnings}


def assert_near(result, truth):
    for name, value in truth.items():
        estimate = result.posterior[name]
        deviation = np.log(estimate.upper / estimate.lower) / 3.92
        assert abs(np.log(estimate.median / value)) < 3.5 * deviation, name
        assert deviation < (0.6 if name == "density" else 0.3), name


def setup_of(sample, max_loci=None, **options):
    return Setup.of_data(sample, checked(MODEL, options), max_loci)


def test_sigma_and_density_come_apart_with_nothing_given(folder):
    result = ibdabc.load(folder)
    assert_near(result, TRUTH)
    assert not any(result.posterior[name].prior_dominated for name in TRUTH)
    assert not codes(result) & {"beyond_reach", "few_kin", "kin_at_edge", "prior_dominated"}
    content = result.to_dict()
    assert (content["model"]["engine"], content["data"]["loci"]) == ("pedigree", 2000)
    assert content["runs"][0]["second_pilot"] > content["runs"][0]["pilot"]
    assert content["simulations"] <= 20_000


def test_the_relatives_are_counted_listed_and_drawn(folder, panel):
    result, listed = ibdabc.load(folder), pd.read_csv(folder / "relatives.csv")
    assert len(listed) == result.close_pairs == len(result.relatives) > 20
    assert f"on {len(listed)} pairs of close relatives" in str(result)
    where = dict(zip(panel.ids, panel.coordinates, strict=True))
    lengths = [
        np.hypot(*(where[a] - where[b]))
        for a, b in zip(listed["first"], listed["second"], strict=True)
    ]
    np.testing.assert_allclose(listed.distance, lengths)
    assert listed.excess.min() >= 0.09
    lines = plots.kin_map(result).axes[0].collections[1:]
    assert sum(len(kind.get_segments()) for kind in lines) == len(listed)
    with_regional = plots.kin_correlogram(result).axes[0].lines[0].get_ydata().sum()
    assert len(listed) <= round(with_regional) <= 1.1 * len(listed)
    assert plots.allele_counts(result).axes
    assert {"kin-map.png", "kin-correlogram.png"} <= {
        p.name for p in (folder / "figures").iterdir()
    }


def test_a_region_that_is_alike_by_drift_is_not_listed_as_relatives():
    """The ends of the horseshoe hold over a thousand pairs that are as alike as half-sibs."""
    stem = SLIM / "horseshoe51_range"
    sample = ibdabc.read(f"{stem}.vcf.gz", coords=f"{stem}.coords.csv")
    setup = Setup.of_data(sample, {}, None)
    engine = setup.model().engine
    data = engine.observe(setup.sample)
    relatives, pairs = engine.relatives(setup.sample, data, engine.kin(data))
    whole = engine.kin.excess(0, centred(data[0].pairs, data[0].self_kinship)[0])
    assert np.sum(whole > 0.09) > 1000
    assert 5 <= relatives.pairs < 60
    assert np.median(pairs["distance"]) < 4 * 20.2  # half-sibs stand about 2σ apart


def test_the_regression_beside_it_is_that_of_summarize(folder, panel):
    classical = ibdabc.load(folder).to_dict()["classical"]
    loiselle = ibdabc.summarize(panel, permutations=0, bootstraps=0, statistics="loiselle").loiselle
    assert classical["slope_log"] == pytest.approx(loiselle.slope_log, rel=0.02)
    assert classical["slope_log_se"] == pytest.approx(loiselle.slope_log_se, rel=0.5)


@pytest.mark.slow
def test_workers_and_interruptions_do_not_change_the_result(panel, tmp_path):
    whole = ibdabc.infer(panel, out=tmp_path, workers=2, **NARROW | {"simulations": 6000})
    for lost in ("summary.json", "steps/focus-0-00000.npz"):
        (tmp_path / lost).unlink()
    again = ibdabc.infer(panel, out=tmp_path, workers=1, **NARROW | {"simulations": 6000})
    assert comparable(again) == comparable(whole)


def test_missing_genotypes_dropout_and_several_plots(panel):
    other = ibdabc.simulate(sigma=1.5, spacing=2, seed=2, **WORLD)
    genotypes, rng = np.vstack([panel.genotypes, other.genotypes]), np.random.default_rng(1)
    dropped = rng.random(genotypes.shape[:2]) < 0.12
    genotypes[dropped] = genotypes[dropped][
        np.arange(dropped.sum()), rng.integers(2, size=dropped.sum()), None
    ]
    genotypes[rng.random(genotypes.shape[:2]) < rng.uniform(0, 0.5, (200, 1))] = -1
    coordinates = np.vstack([panel.coordinates, other.coordinates + 5000])
    both = replace(
        panel, genotypes=genotypes, coordinates=coordinates, ids=tuple(map(str, range(200)))
    )
    result = ibdabc.infer(both, selfing=0, **NARROW)
    assert result.to_dict()["data"]["plots"] == 2
    assert_near(result, TRUTH)
    assert result.posterior["dropout"].median == pytest.approx(0.12, abs=0.04)
    assert "beyond_reach" not in codes(result)
    assert result.relatives.distance.max() < 30


@pytest.mark.slow
def test_a_selfer_along_a_strip():
    strip = SNPS | {"habitat": "400x4", "kernel": "rayleigh", "plot": (50, 2), "spacing": 2}
    data = ibdabc.simulate(sigma=3, selfing=0.6, pollen_share=0.3, loci=1500, seed=1, **strip)
    options = NARROW | {"nb": (20, 600), "sigma": (1, 10), "pollen_share": 0.3, "dropout": 0}
    result = ibdabc.infer(data, habitat_width=(3, 6), **options)
    assert_near(result, {"sigma": 3, "linear_d_sigma2": 4 * 9})
    selfing = result.posterior["selfing"]
    assert abs(selfing.median - 0.6) < 3.5 * (selfing.upper - selfing.lower) / 3.92 < 0.3


def with_two_populations(panel, is_other, every=25):
    """Changing every 25th locus gives an F_ST of about 0.05."""
    genotypes, changed = panel.genotypes.copy(), np.ix_(is_other, np.arange(2000) % every == 0)
    genotypes[changed] = 1 - genotypes[changed]
    return replace(panel, genotypes=genotypes)


def test_two_populations_that_live_together_are_a_misfit(panel):
    mixed = with_two_populations(panel, np.random.default_rng(1).random(100) < 0.5)
    result = ibdabc.infer(mixed, **NARROW)
    assert "model_misfit" in codes(result)
    assert {result.nb.flag, result.sigma.flag} <= {"the model does not fit", "not an estimate"}


@pytest.mark.slow
def test_a_barrier_is_allowed_for_and_mapped(panel, tmp_path):
    is_east = panel.coordinates[:, 0] > 9
    parted = with_two_populations(panel, is_east, every=8)
    result = ibdabc.infer(parted, out=tmp_path, **NARROW | {"simulations": 8000})
    assert_near(result, {"sigma": 1.5, "density": 1})
    assert result.to_dict()["unevenness"]["probability"] > 0.8
    assert "The population is uneven" in str(result)
    scores = plots.regional_map(result).axes[0].collections[0].get_array()
    assert abs(np.corrcoef(scores, is_east)[0, 1]) > 0.85
    assert (tmp_path / "figures" / "regional-map.png").exists()

    even = ibdabc.infer(parted, regional_drift=0, growth=1, **NARROW)
    assert "model_misfit" in codes(even)
    assert even.to_dict()["unevenness"] is None


@pytest.mark.slow
def test_two_scales_are_found_and_give_the_median_distance():
    shape = {"kernel": "two-scale", "far_share": 0.15, "near_scale": 0.25}
    world = WORLD | shape | {"habitat": "100x100", "plot": (12, 12), "spacing": 2}
    result = ibdabc.infer(
        ibdabc.simulate(sigma=4, seed=1, **world),
        **NARROW | {"kernel": None, "nb": (10, 2000), "sigma": (0.5, 15), "simulations": 12_000},
    )
    assert result.kernel_probabilities["two-scale"] > 0.6
    assert_near(result, {"median_distance": np.sqrt(-2 * np.log(1 - 0.5 / 0.85))})
    median, far = (result.posterior[name] for name in ("median_distance", "distance_95"))
    assert median.upper < 4 < far.upper
    line = plots.dispersal_kernel(result).axes[0].lines[0]
    assert np.interp(50, line.get_ydata(), line.get_xdata()) == pytest.approx(median.median)


@pytest.mark.slow
def test_sigma_is_flagged_where_it_rests_on_moves_longer_than_the_sample(panel):
    shape = {"kernel": "two-scale", "far_share": (0.02, 0.04), "near_scale": (0.15, 0.3)}
    result = ibdabc.infer(panel, **NARROW | shape | {"nb": (50, 1e4), "sigma": (1, 50)})
    assert result.to_dict()["unseen_probability"] > 0.9
    assert result.sigma.flag
    assert result.posterior["median_distance"].caveat != "rests on unseen moves"


def test_data_beyond_the_models_reach_get_no_estimate(panel, tmp_path):
    """The priors allow no dispersal nearly as short as the relatives show."""
    wrong = NARROW | {"nb": (2000, 4000), "sigma": (20, 30), "regional_drift": 0}
    result = ibdabc.infer(panel, out=tmp_path, **wrong)
    assert {"model_misfit", "beyond_reach", "outside_bands"} <= codes(result)
    assert str(result).startswith("There is no estimate")
    assert result.sigma.flag == result.posterior["median_distance"].flag == "not an estimate"
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert '<p class="answer">There is no estimate' in report


def test_small_inbred_groups_are_not_listed_as_relatives(panel):
    rng, genotypes = np.random.default_rng(1), panel.genotypes.copy()
    groups = rng.permutation(100)[:24].reshape(3, 8)
    for group in groups:  # at a fifth of the loci, a group has one allele
        fixed = np.flatnonzero(rng.random(2000) < 0.2)
        genotypes[np.ix_(group, fixed)] = genotypes[group[0], fixed, :1]
    setup = setup_of(replace(panel, genotypes=genotypes))
    engine = setup.model().engine
    data = engine.observe(setup.sample)
    relatives, pairs = engine.relatives(setup.sample, data, engine.kin(data))
    together = sum(np.isin(pairs["first"], g) & np.isin(pairs["second"], g) for g in groups)
    assert together.sum() < 84 / 3  # of the 3 × 28 pairs within groups
    assert relatives.alike_by_drift > 84 / 2


def test_the_wolves_get_no_confident_answer(shared_data):
    stem = shared_data / "field" / "wolves" / "wolvesadmix"
    files = {"data": f"{stem}.bed", "coords": f"{stem}.coord", "coord_type": "lonlat"}
    result = ibdabc.infer(**files, simulations=2000, **QUIET)
    assert "distinct_populations" in codes(result)
    assert all(result.posterior[name].caveat for name in MAIN)


def test_a_sample_smaller_than_sigma_gives_a_lower_bound():
    data = ibdabc.simulate(sigma=6, spacing=1, seed=1, **WORLD)
    result = ibdabc.infer(data, sigma=(0.5, 50), kernel="rayleigh", simulations=4000, **QUIET)
    assert "kin_at_edge" in codes(result)
    assert result.sigma.upper_set_by is not None
    assert result.sigma.lower < 6


@pytest.mark.parametrize(
    ("priors", "is_thin"),
    [
        ({"nb": (10, 29), "sigma": (0.8, 1.9)}, True),
        ({"nb": (31, 60), "sigma": (0.8, 1.9)}, False),
        ({"nb": (10, 29), "sigma": (2.1, 3)}, False),
        ({"nb": (10, 29), "density": 1}, False),
    ],
)
def test_a_small_nb_with_neighbours_beyond_sigma_is_flagged(panel, priors, is_thin):
    result = ibdabc.infer(panel, kernel="rayleigh", simulations=1000, **priors, **QUIET)
    assert ("thin_sample" in codes(result)) == is_thin
    assert (result.sigma.caveat == THIN, result.density.caveat == THIN) == (is_thin, is_thin)
    assert result.nb.caveat != THIN


def test_a_thin_sample_gives_no_bound():
    bounded = Estimate(2, 1, 4, False, upper_set_by="sigma", contraction=0.9)
    assert (bounded.flag, replace(bounded, caveat=THIN).flag) == ("lower bound only", THIN)


def test_one_chromosome_is_warned_of_unless_its_length_is_given(panel):
    one = replace(panel, loci=tuple(f"1:{i + 1}" for i in range(len(panel.loci))))
    cases = setup_of(one), setup_of(one, genome_length=(0.5, 2)), setup_of(panel)
    found = [[each.code for each in on_the_map(case.model(), case.panel)] for case in cases]
    assert found == [["one_chromosome"], [], []]


def test_a_sparse_sample_has_too_few_kin():
    data = ibdabc.simulate(sigma=1.5, spacing=15, seed=1, **WORLD | {"habitat": "200x200"})
    result = ibdabc.infer(data, **NARROW | {"simulations": 1000})
    assert (result.close_pairs, "few_kin" in codes(result)) == (0, True)
    assert list(result.relatives) == ["first", "second", "distance", "kinship", "excess"]


@pytest.mark.slow
def test_nests_are_noticed_and_the_advised_option_leaves_them_out(panel):
    rng, nests = np.random.default_rng(1), np.arange(0, 100, 5).repeat(3)
    parents = panel.genotypes[np.stack([nests, (nests + 1) % 100], axis=1)]
    picks = rng.integers(2, size=(60, 2, 2000, 1))
    young = np.take_along_axis(parents, picks, axis=3)[..., 0].transpose(0, 2, 1)
    adults = np.flatnonzero(np.arange(100) % 5 > 1)
    data = replace(
        panel,
        genotypes=np.vstack([panel.genotypes[adults], young]),
        coordinates=np.vstack(
            [panel.coordinates[adults], panel.coordinates[nests] + rng.normal(0, 0.02, (60, 2))]
        ),
        ids=tuple(map(str, range(120))),
    )
    warnings = ibdabc.infer(data, **NARROW | {"simulations": 1000}).warnings
    (advice,) = (warning for warning in warnings if warning.code == "sampled_families")
    result = ibdabc.infer(data, family_radius=re.search(r"=([\d.]+)", advice)[1], **NARROW)
    assert result.to_dict()["data"]["individuals"] == 80
    assert "sampled_families" not in codes(result)
    assert_near(result, {"sigma": 1.5})


def test_the_engine_suits_the_panel_and_says_when_it_cannot(panel, sample):
    small = subset(panel, loci=np.arange(100))
    assert setup_of(panel).engine.name == "pedigree"
    assert setup_of(small).engine.name == setup_of(panel, 100).engine.name == "multiscale"
    haploid = replace(panel, genotypes=panel.genotypes[:, :, :1])
    for setup in (setup_of(haploid), setup_of(panel, genotyping_error=0.01)):
        assert setup.engine.name == "multiscale"
        assert "so the multiscale engine is used" in " ".join(setup.notes)
    with pytest.raises(ibdabc.InputError, match="takes only diploids"):
        setup_of(haploid, engine="pedigree")
    with pytest.raises(ibdabc.InputError, match="`dropout` needs the pedigree engine"):
        setup_of(sample, dropout=0.1)
    with pytest.raises(ibdabc.InputError, match="no genotypes"):
        ibdabc.simulate(nb=20, engine="pedigree", **SNPS)


@pytest.mark.parametrize(
    "option", [{"dropout": 0.1}, {"age": 500}, {"genome_length": 20}, {"engine": "pedigree"}]
)
def test_the_pedigree_engine_on_a_few_snps_is_announced_and_flagged(panel, option):
    small = subset(panel, loci=np.arange(60))
    result = ibdabc.infer(small, **option, **NARROW | {"simulations": 1000})
    assert "few_snps" in codes(result)
    assert result.sigma.caveat
    assert result.density.caveat
    assert ("meant for 150 SNPs" in " ".join(result.notes)) == ("engine" not in option)


@pytest.mark.slow
def test_good_panels_are_seldom_told_that_they_do_not_fit():
    """The test warns of 2% by design, so five of twenty would happen once in 25,000 times."""
    options = {name: WORLD[name] for name in ("ploidy", "mutation_model", "min_maf", "kernel")}
    options |= {"plot": (8, 8), "spacing": 2, "loci": 600, "nb": (15, 60), "sigma": (1, 2.5)}
    even = {"habitat": "40x40", "regional_drift": 0, "growth": 1, "selfing": 0}
    study = ibdabc.calibrate(
        true={"engine": "multiscale"} | even,
        check_fit=True,
        replicates=20,
        simulations=8000,
        **options,
        **QUIET,
    )
    assert study.to_dict()["misfit_rate"] < 5 / 20


def test_a_map_orders_the_loci_and_sets_the_genomes_length(panel):
    chromosomes = tuple(f"chr{i % 8}" for i in range(2000))
    mapped = replace(panel, chromosomes=chromosomes, positions=np.arange(2000, 0, -1))
    setup = setup_of(mapped)
    assert setup.sample.chromosomes[:250] == ("chr0",) * 250
    assert (np.diff(setup.sample.positions[:250]) > 0).all()
    assert str(setup.model().priors["genome_length"]) == "log-uniform from 4 to 20"
    assert str(setup_of(panel).model().priors["genome_length"]) == "log-uniform from 4 to 40"
    one = replace(panel, loci=tuple(f"1:{i + 1}" for i in range(len(panel.loci))))
    assert str(setup_of(one).model().priors["genome_length"]) == "log-uniform from 0.5 to 40"


@pytest.mark.slow
def test_a_population_of_another_simulator(shared_data):
    slim = shared_data / "slim"
    truths = {row["name"]: row for row in json.loads((slim / "truth.json").read_text())}
    files = {
        "data": slim / "perennial23_plot.vcf.gz",
        "coords": slim / "perennial23_plot.coords.csv",
    }
    result = ibdabc.infer(**files, simulations=14_000, **QUIET)
    assert_near(result, {name: truths["perennial23_plot"][name] for name in MAIN})
    assert not codes(result) & {"beyond_reach", "distinct_populations", "few_kin"}
    assert result.to_dict()["data"]["loci"] == 6884
