"""Allele counts and gene diversity."""

import numpy as np

from ibdabc.runtime.jit import jit
from ibdabc.summaries.statistic import Sampling, Statistic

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

_MEASURES = 7
_GENES, _ALLELES, _DIVERSITY, _ONCE, _TWICE, _UP_TO_6, _UP_TO_20 = range(_MEASURES)


class Diversity:
    def __init__(self, sampling: Sampling) -> None:
        self.statistics = [Statistic(name, "diversity", suits_snps=False) for name in DIVERSITY]

    def __call__(self, genotypes: list[np.ndarray]) -> np.ndarray:
        rows = len(genotypes[0])
        measured = (_measure_loci(plot.reshape(-1, plot.shape[2])) for plot in genotypes)
        return _pool_loci(np.hstack([each.reshape(rows, -1, _MEASURES) for each in measured]))


@jit
def _measure_loci(genotypes: np.ndarray) -> np.ndarray:
    """For each locus: gene copies, alleles, diversity, and the alleles in four classes of count."""
    measures = np.zeros((len(genotypes), _MEASURES))
    counts = np.empty(genotypes.max() + 2, np.int64)
    for locus, measured in enumerate(measures):
        counts[:] = 0
        for allele in genotypes[locus]:
            counts[np.uint64(allele + 1)] += 1
        identical = 0.0
        for count in counts[1:]:
            if count:
                measured[_GENES] += count
                measured[_ALLELES] += 1
                identical += count * (count - 1)
                if count <= 20:
                    measured[_ONCE + (count > 1) + (count > 2) + (count > 6)] += 1
        measured[_DIVERSITY] = 1 - identical / max(measured[_GENES] * (measured[_GENES] - 1), 1.0)
    return measures


def _pool_loci(measures: np.ndarray) -> np.ndarray:
    """Each data set's `DIVERSITY`, over the loci that have a pair of called copies."""
    is_called = measures[..., _GENES] > 1
    if (is_called != is_called[0]).any():
        return np.vstack([_pool_loci(each[None]) for each in measures])
    measures = measures[:, is_called[0]]
    genes, alleles, diversity = (measures[..., each] for each in (_GENES, _ALLELES, _DIVERSITY))
    return np.column_stack(
        [
            np.log(alleles.mean(axis=1)),
            np.log(alleles).mean(axis=1),
            np.log(alleles).std(axis=1),
            diversity.mean(axis=1),
            diversity.std(axis=1),
            -np.log(1 - diversity * (1 - 1 / genes)).mean(axis=1),
            np.log((measures[..., _ONCE:].sum(axis=1) + 1) / measures.shape[1]),
            (alleles == 1).mean(axis=1),
        ]
    )
