"""Allele counts and gene diversity."""

import math

import numpy as np

from ibdabc.runtime.jit import jit, jit_loop

MEASURES = 7
DIVERSITY = (
    "mean number of alleles",
    "mean log number of alleles",
    "spread of allele numbers among loci",
    "gene diversity",
    "spread of gene diversity among loci",
    "effective number of alleles",
    "alleles seen once",
    "alleles seen twice",
    "alleles seen 3 to 6 times",
    "alleles seen 7 to 20 times",
    "share of monomorphic loci",
)
"""All but the spreads, the diversity and the share are on a log scale."""


@jit_loop
def measure_locus(counts: np.ndarray, measures: np.ndarray) -> None:
    """Fill in gene copies, alleles, diversity, and the alleles in four classes of count."""
    identical = 0.0
    for count in counts:
        if count:
            measures[0] += count
            measures[1] += 1
            identical += count * (count - 1)
            if count <= 20:
                measures[3 + (count > 1) + (count > 2) + (count > 6)] += 1
    measures[2] = 1 - identical / max(measures[0] * (measures[0] - 1), 1.0)


@jit
def pool_loci(measures: np.ndarray) -> np.ndarray:
    """The statistics named in `DIVERSITY`, over the loci that have a pair of called copies."""
    measures = measures[measures[:, 0] > 1]
    genes, alleles, diversity = measures[:, 0], measures[:, 1], measures[:, 2]
    pooled = np.empty(len(DIVERSITY))
    pooled[0] = math.log(alleles.mean())
    pooled[1], pooled[2] = np.log(alleles).mean(), np.log(alleles).std()
    pooled[3], pooled[4] = diversity.mean(), diversity.std()
    pooled[5] = -np.log(1 - diversity * (1 - 1 / genes)).mean()
    for i in range(4):
        pooled[6 + i] = math.log((measures[:, 3 + i].sum() + 1) / len(measures))
    pooled[10] = (alleles == 1).mean()
    return pooled
