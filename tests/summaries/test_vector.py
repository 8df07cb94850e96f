import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ibdabc.distance import separation
from ibdabc.model.engines.genotypes import by_locus
from ibdabc.summaries.classes import classify, count_pairs
from ibdabc.summaries.diversity import DIVERSITY
from ibdabc.summaries.statistic import Sampling
from ibdabc.summaries.vector import Summarizer


def random_sample(seed, individuals, ploidy, alleles, side=12, missing=0.15):
    rng = np.random.default_rng(seed)
    genotypes = (alleles * rng.random((individuals, 5, ploidy)) ** 2).astype(np.int16)
    genotypes[rng.random((individuals, 5)) < missing] = -1
    return rng.integers(0, side, (individuals, 2)).astype(float), genotypes


def summarise(points, genotypes, torus=None):
    typed, ploidy = genotypes[:, :, 0].T >= 0, genotypes.shape[2]
    summarizer = Summarizer(Sampling([points], [typed], ploidy, torus))
    return summarizer, summarizer([by_locus(genotypes)])


def pairs_of(points, genotypes, summarizer, torus=None):
    typed, ploidy = genotypes[:, :, 0].T >= 0, genotypes.shape[2]
    return count_pairs(points, typed, ploidy, summarizer.bounds, torus)


def plain_correlograms(points, genotypes, summarizer, torus=None):
    """The definitions, over every pair of gene copies."""
    owner = np.repeat(np.arange(len(points)), genotypes.shape[2])
    distance = separation(points[owner][:, None], points[owner][None], torus)
    classes = np.where(owner[:, None] == owner, 0, classify(distance, summarizer.bounds))
    filled = np.flatnonzero(pairs_of(points, genotypes, summarizer, torus).totals.sum(axis=0))
    sums = np.zeros((2, 4, len(filled)))
    for genes in by_locus(genotypes):
        pairs = np.triu(np.outer(genes >= 0, genes >= 0), 1)
        alleles, counts = np.unique(genes[genes >= 0], return_counts=True)
        same, total = genes[:, None] == genes, counts.sum()
        for i, c in enumerate(filled if len(alleles) > 1 else []):
            chosen = pairs & (classes == c)
            overall = same[pairs].mean()
            sums[:, 0, i] += (same[chosen] - overall).sum(), (1 - overall) * chosen.sum()
            for allele, count in zip(alleles, counts, strict=True):
                p = count / total
                variance = p * (1 - p) * chosen.sum()
                covariance = np.outer((genes == allele) - p, (genes == allele) - p)[chosen].sum()
                is_mirror = len(alleles) == 2 and allele == alleles[np.argmax(counts)]
                rare = 0 if count == 1 or is_mirror else 1 / count
                terms = covariance + variance / (total - 1), variance
                sums[:, 1:, i] += np.outer(terms, [1, rare, rare**2])
    return np.divide(sums[0], sums[1], out=np.zeros_like(sums[0]), where=sums[1] > 0)


@given(
    st.integers(0, 1000), st.integers(10, 40), st.integers(1, 2), st.integers(2, 15), st.booleans()
)
def test_correlograms_match_their_definitions(seed, individuals, ploidy, alleles, wrapped):
    points, genotypes = random_sample(seed, individuals, ploidy, alleles)
    torus = (12, 12) if wrapped else None
    summarizer, vector = summarise(points, genotypes, torus)
    expected = plain_correlograms(points, genotypes, summarizer, torus)
    np.testing.assert_allclose(vector[: expected.size], expected.ravel(), atol=1e-4)
    assert len(vector) == len(summarizer.names)


@pytest.mark.parametrize("ploidy", [1, 2])
def test_near_classes_stay_exact_in_a_large_sample(ploidy):
    points, genotypes = random_sample(1, 400, ploidy, 6, side=60)
    summarizer, vector = summarise(points, genotypes)
    pairs = pairs_of(points, genotypes, summarizer)
    listed = np.isin(np.flatnonzero(pairs.totals.sum(axis=0)), pairs.near[:, 2])
    assert listed.sum() >= 3
    expected = plain_correlograms(points, genotypes, summarizer)[0]
    np.testing.assert_allclose(vector[: len(listed)][listed], expected[listed], atol=1e-5)


@given(st.integers(0, 1000))
def test_row_order_and_allele_names_do_not_matter(seed):
    points, genotypes = random_sample(seed, 30, 2, 6)
    rng = np.random.default_rng(seed)
    order, names = rng.permutation(30), np.append(rng.permutation(50)[:6], -1).astype(np.int16)
    np.testing.assert_allclose(
        summarise(points[order], names[genotypes[order]])[1],
        summarise(points, genotypes)[1],
        atol=1e-4,
    )


def test_diversity():
    genotypes = np.array([[0, 0, 0, 1, 1, 2], [0] * 6], np.int16).T[:, :, None]
    vector = summarise(np.column_stack([np.arange(6.0), np.zeros(6)]), genotypes)[1]
    found = dict(zip(DIVERSITY, vector[-len(DIVERSITY) :], strict=True))
    assert np.exp(found["mean number of alleles"]) == pytest.approx(2)
    assert found["gene diversity"] == pytest.approx((1 - 4 / 15) / 2)
    assert found["share of monomorphic loci"] == 0.5


def test_each_data_set_of_a_block_may_lack_other_loci():
    points, whole = random_sample(1, 12, 2, 4, missing=0)
    lacking = whole.copy()
    lacking[:, 0] = -1
    summarizer, _ = summarise(points, whole)
    data_sets = [[by_locus(each)] for each in (lacking, whole)]
    alone = np.array(list(map(summarizer, data_sets)))
    np.testing.assert_allclose(summarizer.each(data_sets), alone, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("alleles", [np.zeros(20), np.arange(20)])
def test_no_variation_and_no_sharing_are_finite(alleles):
    points = np.column_stack([np.arange(20.0), np.zeros(20)])
    assert np.isfinite(summarise(points, alleles.astype(np.int16)[:, None, None])[1]).all()
