import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ibdabc
from ibdabc.distance import separation
from ibdabc.model.engines.genotypes import by_locus
from ibdabc.summaries.agreement import Agreement
from ibdabc.summaries.statistic import Sampling


def agreement(points, genotypes):
    family = Agreement(Sampling([points], [genotypes[:, :, 0].T >= 0], 2))
    return family([by_locus(genotypes)[None]]).reshape(3, -1)[0]


@given(st.integers(0, 1000), st.integers(2, 30))
def test_it_is_the_covariance_between_loci_of_a_pairs_kinship(seed, alleles):
    rng = np.random.default_rng(seed)
    points, genotypes = (
        rng.random((30, 2)),
        (alleles * rng.random((30, 4, 2)) ** 2).astype(np.int16),
    )
    genotypes[rng.random((30, 4)) < 0.1] = -1
    first, second = np.triu_indices(30, 1)
    nearest = np.argsort(separation(points[first], points[second]))[:10]
    scores, scale = [], 0
    for locus in genotypes.transpose(1, 0, 2):
        copies = (locus[:, :, None] == np.arange(alleles)).sum(axis=1)
        shares = copies.sum(axis=0) / copies.sum()
        weights = np.log1p(0.25 / np.maximum(shares, 1e-9)) * (copies.sum(axis=0) > 1)
        centred = (copies - 2 * shares) * (locus[:, :1] >= 0)
        products = (centred * weights @ centred.T)[first[nearest], second[nearest]]
        scores.append(products - products.mean())
        scale += 4 * weights @ (shares * (1 - shares))
    expected = (np.sum(scores, axis=0) ** 2 - np.sum(np.square(scores), axis=0)).mean() / scale**2
    assert agreement(points, genotypes)[0] == pytest.approx(expected, rel=0.05, abs=5e-4)


def test_only_loci_of_one_pedigree_agree_and_less_so_with_distance():
    world = {"nb": 25, "plot": (14, 14), "ploidy": 2, "loci": 30, "mutation_rate": 1e-3}
    found = {}
    for pedigree in ("shared", "independent"):
        samples = [ibdabc.simulate(pedigree=pedigree, seed=seed, **world) for seed in range(8)]
        found[pedigree] = np.array([agreement(s.coordinates, s.genotypes) for s in samples])
    shared, independent = (found[name].mean(axis=0) for name in ("shared", "independent"))
    assert shared[0] > 5 * np.abs(independent).max()  # a pair's place and distance give a little
    assert shared[0] > 2 * shared[-1]
