"""Whether two samples hold the same data, whatever they call alleles and however they project."""

import numpy as np

from ibdabc.distance import separation


def patterns(sample, order):
    """For each locus, the set of its alleles, each as the copies that every individual has."""
    return [
        sorted((locus == allele).sum(axis=1).tolist() for allele in np.unique(locus[locus >= 0]))
        for locus in sample.genotypes[order].transpose(1, 0, 2)
    ]


def assert_same_data(found, expected, tolerance=1e-6):
    assert sorted(found.ids) == sorted(expected.ids)
    orders = np.argsort(found.ids), np.argsort(expected.ids)
    assert patterns(found, orders[0]) == patterns(expected, orders[1])
    distances = [
        separation(sample.coordinates[order, None], sample.coordinates[order])
        for sample, order in zip((found, expected), orders, strict=True)
    ]
    np.testing.assert_allclose(*distances, atol=tolerance * distances[1].max())
