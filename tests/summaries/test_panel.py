import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ibdabc.distance import PairDistances, above_diagonal
from ibdabc.summaries.counts import SnpCalls
from ibdabc.summaries.kin import CLOSE, KinSummarizer
from ibdabc.summaries.panel import BLOCKS, Kinship, cut_into_blocks, genomic_kinship, measure_noise
from ibdabc.summaries.regions import Regions

POINTS = np.random.default_rng(0).random((80, 2)) * 100
PAIRS, REGIONS = PairDistances.of(POINTS), Regions.of(POINTS)


def unrelated(seed, loci, missing=0.0, individuals=80):
    rng = np.random.default_rng(seed)
    counts = rng.binomial(2, rng.uniform(0.1, 0.5, loci), (individuals, loci)).astype(np.int8)
    counts[rng.random(counts.shape) < missing] = -1
    return counts


def measure(counts, contigs):
    blocks, dosages = cut_into_blocks(contigs), SnpCalls.certain(counts)
    return genomic_kinship(dosages), measure_noise(
        dosages, blocks, POINTS, PAIRS, REGIONS, np.arange(5)
    )


@given(st.integers(0, 1000), st.floats(0, 0.4))
def test_kinship_matches_its_definition(seed, missing):
    counts = unrelated(seed, 60, missing, 12)
    values = np.where(counts < 0, np.nan, counts)
    centred, variance = values - np.nanmean(values, axis=0), np.nanvar(values, axis=0)
    products = centred[:, None] * centred
    expected = np.nansum(products, axis=2) / (2 * (~np.isnan(products) * variance).sum(axis=2))
    found = genomic_kinship(SnpCalls.certain(counts))
    np.testing.assert_allclose(found.pairs, above_diagonal(expected), atol=1e-5)
    np.testing.assert_allclose(found.self_kinship, np.diag(expected), atol=1e-5)


@given(st.lists(st.integers(1, 400), min_size=1, max_size=60))
def test_blocks_hold_each_locus_once(sizes):
    blocks = cut_into_blocks(np.repeat(np.arange(len(sizes)), sizes))
    assert [i for block in blocks for i in range(block.start, block.stop)] == list(
        range(sum(sizes))
    )
    assert all(block.stop > block.start for block in blocks)
    assert len(blocks) <= BLOCKS


def test_blocks_end_with_chromosomes():
    ends = {block.stop for block in cut_into_blocks(np.repeat(np.arange(4), [310, 190, 260, 240]))}
    assert {310, 500, 760, 1000} <= ends


@pytest.mark.parametrize("mapped", [True, False], ids=["with a map", "without"])
def test_linked_loci_count_once(mapped):
    """Ten copies of each locus must leave the noise as it was."""
    counts = unrelated(1, 600)
    _, alone = measure(counts, np.arange(600))
    order = np.arange(6000) if mapped else np.random.default_rng(1).permutation(6000)
    kinship, noise = measure(counts.repeat(10, axis=1)[:, order], np.arange(6000))
    assert noise.pair_variance.mean() == pytest.approx(kinship.pairs.var(), rel=0.15)
    assert noise.pair_variance.mean() == pytest.approx(alone.pair_variance.mean(), rel=0.15)
    assert (noise.whole_bin_sums**2).sum() == pytest.approx(
        (alone.whole_bin_sums**2).sum(), rel=0.4
    )


def test_a_poorly_typed_individual_has_more_noise_and_no_false_kin():
    counts = unrelated(1, 2000)
    counts[0, 60:] = -1
    kinship, noise = measure(counts, np.arange(2000))
    assert noise.pair_variance[:79].mean() == pytest.approx(kinship.pairs[:79].var(), rel=0.5)
    assert noise.pair_variance[:79].min() > 20 * noise.pair_variance[79:].max()
    kin = KinSummarizer([PAIRS], [noise.pair_variance], [REGIONS])
    assert kinship.pairs[:79].max() > 0.09
    assert kin.close_pairs([kinship]) == 0


@given(st.floats(0.1, 10), st.floats(-1, 1))
def test_summaries_find_planted_kin_in_any_unit(unit, constant):
    pairs = np.zeros(len(PAIRS.bin), np.float32)
    planted = [5, 700, 2000]
    pairs[planted] = 0.125
    variance = np.full_like(pairs, 1e-4)
    kin = KinSummarizer([PAIRS], [variance], [REGIONS])
    plain = Kinship(pairs, np.full(80, 0.5), 0.5)
    shifted = Kinship(unit * pairs + constant, unit * plain.self_kinship + constant, unit / 2)
    np.testing.assert_allclose(kin([shifted]), kin([plain]), atol=1e-3)
    assert kin.close_pairs([plain]) == 3
    assert (
        np.flatnonzero(kin.excess(0, kin.fine(0, plain)) > kin.least_excess(0, CLOSE)).tolist()
        == planted
    )
