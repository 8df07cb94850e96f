"""The paper's analysis of transects."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import signal, stats

from ibdabc import InputError, paper
from ibdabc.paper.published import TABLE

TRANSECTS = arrays(
    int, st.tuples(st.integers(1, 3), st.integers(2, 11)), elements=st.integers(-1, 3)
)


def mean(values):
    return sum(values) / len(values) if values else math.nan


@given(TRANSECTS, st.booleans())
def test_identity_kinship_and_counts_match_a_plain_loop(rows, torus):
    length = rows.shape[1]
    for index, row in enumerate(rows.tolist()):
        classes = [[] for _ in range(length // 2 if torus else length - 1)]
        for i, j in itertools.combinations(range(length), 2):
            if min(row[i], row[j]) >= 0:
                distance = min(j - i, length - j + i) if torus else j - i
                classes[distance - 1].append(row[i] == row[j])
        shares, overall = [mean(c) for c in classes], mean(list(itertools.chain(*classes)))
        kinship = [(p - overall) / (1 - overall) if overall < 1 else math.nan for p in shares]
        np.testing.assert_allclose(paper.identity(rows, torus=torus)[index], shares)
        np.testing.assert_allclose(paper.kinship(rows, torus=torus)[index], kinship, atol=1e-12)
        assert paper.allele_counts(rows)[index] == len(set(row) - {-1})


@given(st.floats(1e-3, 1e4), st.integers(2, 500))
def test_theta_inverts_ewens_formula(theta, genes):
    alleles = sum(theta / (theta + i) for i in range(genes))
    assert paper.ewens_theta(alleles, genes) == pytest.approx(theta, rel=1e-5)


def test_theta_at_its_limits():
    assert paper.ewens_theta(1, 100) == 0
    assert paper.ewens_theta(100, 100) == math.inf


def test_the_papers_rows_follow_from_its_allele_counts():
    for (_, sigma), (alleles, _, ne, _, s2, nb) in TABLE.items():
        if sigma < 0.25 or ne is None:
            continue
        bounds = []
        for rounding in (-1, 1):  # the paper gives k to 0.1, and s² to 0.01 at worst
            total = round(20 * alleles) + rounding
            counts = [total // 20 + (i < total % 20) for i in range(20)]
            rows = np.minimum(np.arange(100), np.array(counts)[:, None] - 1)
            bounds.append(paper.estimate(rows, s2 + rounding / 200, mutation_rate=1e-4, area=1e4))
        low, high = bounds
        assert low["ne"].value <= ne <= high["ne"].value
        assert low["nb"].value - 0.05 <= nb <= high["nb"].value + 0.05


def test_errors_allow_for_correlation_between_transects():
    series = signal.lfilter([1], [1, -0.8], np.random.default_rng(1).normal(size=(2000, 1000)), 0)
    value, error = paper.average(series)
    covered = abs(value) < stats.t(19).ppf(0.975) * error
    assert stats.binomtest(int(covered.sum()), 1000, 0.95).pvalue > 1e-4


def test_undefined_figures_are_nan():
    unique = paper.estimate(np.arange(20).reshape(2, 10), 0.0, mutation_rate=1e-4, area=100)
    assert unique["alleles"] == (10, 0)
    assert math.isnan(unique["nb"].value)
    single = paper.estimate([0, 0, 1, 2], 1.0, mutation_rate=1e-4, area=100)
    assert math.isfinite(single["nb"].value)
    assert math.isnan(single["nb"].error)


@pytest.mark.parametrize(
    "call",
    [
        lambda: paper.kinship([[0.5, 1.0]]),
        lambda: paper.identity(np.zeros((2, 2, 2), int)),
        lambda: paper.allele_counts([]),
        lambda: paper.ewens_theta(101, 100),
        lambda: paper.estimate([[0, 1]], [1, 2], mutation_rate=1e-4, area=1),
        lambda: paper.estimate([[0, 1]], 1, mutation_rate=0, area=1),
        lambda: paper.estimate([[-1, -1]], 1, mutation_rate=1e-4, area=1),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()
