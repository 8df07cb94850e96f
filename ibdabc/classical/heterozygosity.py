"""Allele counts, heterozygosities and F_IS, for any ploidy."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ibdabc.classical.estimators import Dosages, Genotypes
from ibdabc.classical.pairs import Floats, ratio


def locus_table(genotypes: Genotypes, members: Sequence[NDArray[np.intp]]) -> dict[str, Floats]:
    """Figures for each locus. The expected heterozygosity is a mean over groups, by their size."""
    step = max(1, 2**21 // (len(genotypes) * (int(genotypes.max()) + 2)))
    parts = [
        _sum_loci(genotypes[:, start : start + step], members)
        for start in range(0, genotypes.shape[1], step)
    ]
    typed, alleles, observed, expected = np.hstack(parts)
    return {
        "typed": typed,
        "alleles": alleles,
        "observed_heterozygosity": observed,
        "expected_heterozygosity": expected,
        "fis": 1 - ratio(observed, expected),
    }


def over_loci(table: dict[str, Floats]) -> dict[str, float]:
    """Means over loci, and F_IS as a ratio of sums."""
    means = {
        name: float(ratio(np.nansum(column), np.isfinite(column).sum()))
        for name, column in table.items()
    }
    observed, expected = table["observed_heterozygosity"], table["expected_heterozygosity"]
    both = np.isfinite(observed + expected)
    return means | {"fis": float(1 - ratio(observed[both].sum(), expected[both].sum()))}


def _sum_loci(genotypes: Genotypes, members: Sequence[NDArray[np.intp]]) -> Floats:
    typed, diversity, base, seen = np.zeros((4, genotypes.shape[1]))
    for rows in members:
        dosages = Dosages.of(genotypes[rows])
        count, copies = dosages.typed.sum(axis=0), dosages.copies.sum(axis=0)
        typed += count
        diversity += count * dosages.diversity * copies / np.maximum(copies - 1, 1)
        base += count * (copies > 1)
    genotypes = genotypes[np.concatenate(members)]
    present = np.zeros((genotypes.shape[1], int(genotypes.max()) + 3), bool)
    present[np.arange(len(present))[:, None], genotypes] = True  # negative codes go to the end
    seen += present[:, :-2].sum(axis=1)
    compared, differing = np.zeros((2, *genotypes.shape[:2]))
    for a, b in combinations(np.moveaxis(genotypes, 2, 0), 2):
        called = (a >= 0) & (b >= 0)
        compared += called
        differing += called & (a != b)
    observed = ratio((differing / np.maximum(compared, 1)).sum(axis=0), (compared > 0).sum(axis=0))
    return np.array([typed, seen, observed, ratio(diversity, base)])
