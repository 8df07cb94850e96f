"""The fast estimators against a plain loop over pairs, and what must not change them."""

import json
import math
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ibdabc
from ibdabc.classical import regression
from ibdabc.classical.neighborhood import regression_estimate, student_95
from ibdabc.cli.main import main

approx = pytest.approx
KEYS = ("loiselle", "ritland", "rousset_a", "rousset_e")


def survey(seed, n=14, loci=5, ploidy=2, missing=0.15, alleles=4):
    """A lattice with a cline in allele frequencies, repeated positions and half-called loci."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 6, (n, 2)).astype(float)
    noise = rng.normal(size=(n, loci, ploidy)) + 0.4 * points[:, :1, None]
    genotypes = np.clip(noise.round(), 0, alleles - 1).astype(int)
    genotypes[rng.random(genotypes.shape) < missing] = -1
    return ibdabc.Sample(
        genotypes,
        points,
        tuple(f"i{k}" for k in range(n)),
        tuple(f"L{k}" for k in range(loci)),
        (tuple(map(str, range(1, alleles + 1))),) * loci,
        tuple("AB"[k % 2] for k in range(n)),
    )


def summary(sample, **options):
    return ibdabc.summarize(sample, **({"permutations": 0} | options)).to_dict()


def plain_terms(name, genotypes):
    """Pairs × loci × (numerator, denominator), straight from the definitions."""
    n, loci, ploidy = genotypes.shape
    terms = np.zeros((n, n, loci, 2))
    for locus in range(loci):
        genes = {i: [a for a in genotypes[i, locus] if a >= 0] for i in range(n)}
        genes = {i: g for i, g in genes.items() if len(g) >= (ploidy if "rousset" in name else 1)}
        seen = sorted({a for g in genes.values() for a in g})
        if len(seen) < 2:
            continue
        x = {i: np.array([g.count(a) / len(g) for a in seen]) for i, g in genes.items()}
        p = np.mean(list(x.values()), axis=0)
        diversity, copies = 1 - p @ p, sum(map(len, genes.values()))
        het = {i: len(set(g)) - 1 for i, g in genes.items()}
        h = np.mean(list(het.values()))
        identity = np.mean([x[i] @ x[j] for i in x for j in x if i <= j])
        for i, j in combinations(x, 2):
            q = x[i] @ x[j]
            terms[i, j, locus] = {
                "loiselle": ((x[i] - p) @ (x[j] - p) + diversity / (copies - 1), diversity),
                "ritland": (x[i] @ (x[j] / p) - 1, len(seen) - 1),
                "rousset_a": (1 - q - (het[i] + het[j]) / 4 - h / 2, h),
                "rousset_e": (x[i] @ p + x[j] @ p - q - identity, h),
            }[name]
    return terms[np.triu_indices(n, 1)]


def distances_of(points):
    return np.array([math.dist(a, b) for a, b in combinations(points, 2)])


def plain_fit(terms, distances, weights, low=0, high=math.inf):
    """The slopes on ln d and d, and the mean up to distance 2, with loci weighted."""
    top, bottom = terms[..., 0] @ weights, terms[..., 1] @ weights
    known = (bottom > 0) & (distances > 0)
    values, d = top[known] / bottom[known], distances[known]
    inside = (d >= low) & (d <= high)
    slopes = (np.polyfit(x[inside], values[inside], 1)[0] for x in (np.log(d), d))
    return np.array([*slopes, values[d <= 2].mean()])


def assert_matches_plain(section, terms, distances, blocks, **limits):
    whole = plain_fit(terms, distances, np.ones(len(blocks)), **limits)
    left_out = [plain_fit(terms, distances, blocks != k, **limits) for k in set(blocks)]
    errors = np.sqrt((len(left_out) - 1) * np.var(left_out, axis=0))
    label = "kinship" if "kinship" in section else "mean"
    assert [section["slope_log"], section["slope_linear"], section[label][0]] == approx(whole)
    ours = [section["slope_log_se"], section["slope_linear_se"], section[f"{label}_se"][0]]
    assert ours == approx(errors)


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 4]), st.sampled_from([2, 4]))
def test_against_the_definitions(seed, ploidy, alleles):
    sample = survey(seed, ploidy=ploidy, missing=0.3, alleles=alleles)
    result = summary(sample, classes=[2, 4], min_distance=1.2, max_distance=5)
    for name in KEYS if ploidy == 2 else KEYS[:2]:
        terms, distances = plain_terms(name, sample.genotypes), distances_of(sample.coordinates)
        assert_matches_plain(result[name], terms, distances, np.arange(5), low=1.2, high=5)


def test_many_loci_are_left_out_in_blocks_and_read_in_chunks(monkeypatch):
    for name, value in {
        "MOST_SINGLE_LOCI": 5,
        "_BLOCKS": 4,
        "_CHUNK_CELLS": 1,
        "_TILE_SIDE": 5,
    }.items():
        monkeypatch.setattr(regression, name, value)
    sample = survey(1, loci=11)
    result = summary(sample, classes=[2])
    assert result["settings"]["loci_per_block"] == 3
    for name in KEYS:
        terms, distances = plain_terms(name, sample.genotypes), distances_of(sample.coordinates)
        assert_matches_plain(result[name], terms, distances, np.arange(11) // 3)


def figures(result):
    values = [result[name][key] for name in KEYS for key in sorted(result[name])]
    values += [result["classes"][key] for key in sorted(result["classes"])]
    values += [result["diversity"]["fis"], result["sigma"]["iterated"]["sigma"]]
    return np.hstack(values).astype(float)


@given(st.integers(0, 10**6), st.floats(0, 7), st.floats(-5e6, 5e6), st.booleans())
def test_rows_labels_rotation_and_shift_change_nothing(seed, angle, shift, within_plots):
    sample, rng = survey(seed, n=24, loci=6), np.random.default_rng(seed)
    order, labels = rng.permutation(24), np.append(rng.permutation(4), -1)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    changed = replace(
        sample,
        genotypes=labels[sample.genotypes[order, :, ::-1]],
        coordinates=sample.coordinates[order] @ turn + shift,
        ids=tuple(np.array(sample.ids)[order]),
        plots=tuple(np.array(sample.plots)[order]),
    )
    options = {"permutations": 39, "density": 1, "max_distance": 5, "within_plots": within_plots}
    first, second = (figures(summary(each, **options)) for each in (sample, changed))
    assert second == approx(first, rel=1e-4, abs=1e-7, nan_ok=True)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_the_bootstrap_matches_refitting_each_resample(missing):
    sample, draws = survey(2, n=25, loci=12, missing=missing), 2000
    terms, distances = plain_terms("loiselle", sample.genotypes), distances_of(sample.coordinates)
    resamples = np.random.default_rng(0).multinomial(12, np.ones(12) / 12, draws)
    slopes = np.array([plain_fit(terms, distances, weights)[0] for weights in resamples])
    result = summary(sample, bootstraps=50_000)["loiselle"]
    tails = np.mean(slopes < result["slope_log_lower"]), np.mean(slopes > result["slope_log_upper"])
    assert tails == approx((0.025, 0.025), abs=4 * math.sqrt(0.025 * 0.975 / draws))


def test_the_permutation_test_matches_trying_every_order():
    sample = survey(3, n=6, loci=2, missing=0)
    sample.genotypes[0, 0] = sample.genotypes[1:3, 1] = -1
    terms, draws = plain_terms("loiselle", sample.genotypes), 20_000
    assert (terms[..., 1].sum(axis=1) == 0).any()  # some pairs have no value
    fits = np.array(
        [
            plain_fit(terms, distances_of(order), np.ones(2))
            for order in permutations(sample.coordinates)
        ]
    )
    p = np.mean(fits[:, 0] <= fits[0, 0] + 1e-12)
    result = summary(sample, permutations=draws, classes=[2])["loiselle"]
    assert result["p_value"] == approx(p, abs=4 * math.sqrt(p * (1 - p) / draws))
    slack = 4 * math.sqrt(0.025 * 0.975 / draws)
    for key, level in (("envelope_lower", 0.025), ("envelope_upper", 0.975)):
        low, high = np.nanquantile(fits[:, 2], [level - slack, level + slack])
        assert low - 1e-12 <= result[key][0] <= high + 1e-12


def test_permutations_stay_within_plots():
    """Plots of clones differ from each other, but shuffling inside them changes nothing."""
    sample = survey(4, n=20, missing=0)
    clones = replace(sample, genotypes=sample.genotypes[np.arange(20) % 2])
    assert summary(clones, within_plots=True, permutations=99)["loiselle"]["p_value"] == 1


@pytest.mark.parametrize("ploidy", [1, 2, 4])
def test_nb_is_4_pi_d_sigma_squared_at_every_ploidy(ploidy):
    result = summary(survey(5, n=60, loci=20, ploidy=ploidy), density=3)
    kinship = result["loiselle"]
    assert kinship["sp"] == approx(-kinship["slope_log"] / (1 - kinship["kinship"][0]))
    assert kinship["nb"] == approx(2 / ploidy / kinship["sp"])
    margin = stats.t.ppf(0.975, 19) * kinship["sp_se"]
    assert kinship["nb_lower"] == approx(2 / ploidy / (kinship["sp"] + margin))
    assert 4 * math.pi * 3 * result["sigma"]["sigma"] ** 2 == approx(kinship["nb"])
    assert any("SPAGeDi prints" in note for note in result["notes"]) == (ploidy != 2)
    assert (result["rousset_e"]["slope_log"] is None) == (ploidy != 2)


@pytest.mark.parametrize("freedom", [1, 2, 9, 499])
def test_student(freedom):
    assert student_95(freedom) == approx(stats.t.ppf(0.975, freedom), rel=1e-6)


def test_the_quick_estimate_is_summarize_s():
    sample = survey(6, n=40, ploidy=1)
    full, quick = summary(sample)["loiselle"], vars(regression_estimate(sample))
    assert quick == approx({key: math.inf if full[key] is None else full[key] for key in quick})
    flat = replace(sample, genotypes=np.zeros((40, 5, 1), int))
    assert np.isnan(list(vars(regression_estimate(flat)).values())).all()


def test_the_quick_estimate_on_a_torus():
    sample = survey(7, n=30)
    gaps = np.abs([a - b for a, b in combinations(sample.coordinates, 2)])
    distances = np.hypot(*np.minimum(gaps, [6, 8] - gaps).T)
    slope = plain_fit(plain_terms("loiselle", sample.genotypes), distances, np.ones(5))[0]
    assert regression_estimate(sample, (6, 8)).slope_log == approx(slope)


def test_diversity_by_hand():
    genotypes = np.array([[[0, 0]], [[0, 1]], [[1, 1]], [[2, 2]], [[-1, -1]]])
    result = summary(replace(survey(8, n=5, loci=1), genotypes=genotypes))
    expected = (1 - (9 + 9 + 4) / 64) * 8 / 7
    assert result["diversity"]["by_locus"] == {
        "locus": ["L0"],
        "typed": [4],
        "alleles": [3],
        "observed_heterozygosity": [0.25],
        "expected_heterozygosity": [approx(expected)],
        "fis": [approx(1 - 0.25 / expected)],
    }
    assert result["loiselle"]["slope_log_se"] is None


@pytest.mark.parametrize("loci", [1, 3])
def test_one_variable_locus_gives_no_error_bars(loci):
    sample = survey(11, n=150, loci=loci)
    sample.genotypes[:, 1:] = 0
    result = summary(replace(sample, coordinates=sample.coordinates * 137.1))
    for name in KEYS:
        assert result[name]["slope_log"] is not None
        for key in ("slope_log_se", "slope_linear_se", "slope_log_lower", "nb_lower"):
            assert result[name][key] is None


def test_default_classes_double_and_leave_no_thin_tail():
    line = np.column_stack([np.arange(70), np.zeros(70)])
    assert summary(replace(survey(12, n=70), coordinates=line))["classes"]["upper"] == [
        1,
        2,
        4,
        8,
        16,
        32,
        69,
    ]


SAMPLE = survey(9)


@pytest.mark.parametrize(
    ("sample", "options", "said"),
    [
        (replace(SAMPLE, markers="dominant"), {}, "dominant"),
        (replace(SAMPLE, genotypes=SAMPLE.genotypes * 0), {}, "locus that varies"),
        (replace(SAMPLE, coordinates=SAMPLE.coordinates * 0), {}, "different positions"),
        (replace(SAMPLE, plots=None), {"within_plots": True}, "`plot_column`"),
        (replace(SAMPLE, plots=SAMPLE.ids), {"within_plots": True}, "different positions"),
        (survey(9, n=10_001, loci=1), {}, "limit"),
        (SAMPLE, {"max_distance": 1}, "two or more distances"),
        (SAMPLE, {"min_distance": 3, "max_distance": 2}, "must be below"),
        (SAMPLE, {"classes": [2, 1]}, "increasing"),
        (SAMPLE, {"density": math.nan}, "a single number"),
        (SAMPLE, {"permutations": -1}, "whole number"),
        (SAMPLE, {"statistics": "moran"}, "got 'moran'"),
    ],
)
def test_refusals(sample, options, said):
    with pytest.raises(ibdabc.InputError, match=said):
        ibdabc.summarize(sample, **options)


def test_the_command(tmp_path, capsys):
    path, figure = tmp_path / "a$\\b$.csv", tmp_path / "a.svg"
    ibdabc.write(survey(10, n=30, missing=0), path)
    command = ["summarize", str(path), "--classes", "1,2,4", "--density", "2"]
    assert main([*command, "--json", "--figure", str(figure)]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert result == ibdabc.summarize(path, classes=[1, 2, 4], density=2).to_dict()
    assert [result[key] for key in ("format_version", "individuals", "loci", "ploidy")] == [
        1,
        30,
        5,
        2,
    ]
    assert "diploid" in printed.err
    assert figure.read_text().startswith("<?xml")
    assert main([*command, "--figure", str(figure)]) == 2
    assert main(command) == 0
    table = capsys.readouterr().out
    assert table.isascii()
    assert all(f"{result[name]['slope_log']:.4g}" in table for name in KEYS)


def test_the_plot_shows_the_class_means():
    result = ibdabc.summarize(SAMPLE, permutations=0)
    points = result.plot().axes[0].containers[0].lines[0]
    assert list(points.get_xdata()) == result.to_dict()["classes"]["mean_distance"]
    assert list(points.get_ydata()) == result.to_dict()["loiselle"]["kinship"]
