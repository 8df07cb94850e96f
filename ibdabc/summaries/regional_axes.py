"""The regional pattern of kinship, from genotypes. It tells regional drift from distance."""

import numpy as np

from ibdabc.runtime.jit import jit, jit_sums
from ibdabc.summaries.regions import add_by_rank, ranked_statistics, smooth_functions
from ibdabc.summaries.statistic import Sampling


class RegionalAxes:
    """The diagonal and the eigenvalues of the kinship among smooth functions of place."""

    def __init__(self, sampling: Sampling) -> None:
        functions = (smooth_functions(points, sampling.space) for points in sampling.points)
        self.bases = [np.ascontiguousarray(each, np.float32) for each in functions]
        self.statistics = ranked_statistics(max(basis.shape[1] for basis in self.bases))

    def __call__(self, genotypes: list[np.ndarray]) -> np.ndarray:
        figures = np.zeros((len(genotypes[0]), 2, len(self.statistics) // 2))
        for plot, basis in zip(genotypes, self.bases, strict=True):
            if basis.shape[1]:
                _add_plots(plot, basis, figures)
        return figures.reshape(len(figures), -1) / len(genotypes)


@jit
def _add_plots(genotypes: np.ndarray, basis: np.ndarray, figures: np.ndarray) -> None:
    for row in range(len(genotypes)):
        regional = among_regions(genotypes[row], basis)
        add_by_rank(np.diag(regional), figures[row, 0])
        add_by_rank(np.linalg.eigvalsh(regional)[::-1].copy(), figures[row, 1])


@jit_sums
def among_regions(genotypes: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """QᵀKQ, where K is the covariance of allele frequencies over the gene diversity."""
    functions = basis.shape[1]
    ploidy = genotypes.shape[1] // len(basis)
    regional = np.zeros((functions, functions))
    diversity = 1e-9
    sums = np.empty((genotypes.max() + 2, functions), np.float32)
    counts, overall = np.empty(len(sums)), np.empty(functions, np.float32)
    for locus in genotypes:
        sums[:], counts[:], overall[:] = 0, 0, 0
        for gene, allele in enumerate(locus):
            counts[allele + 1] += 1
            for function in range(functions):
                sums[allele + 1, function] += basis[gene // ploidy, function]
        for function in range(functions):  # over the called copies, as each function sums to 0
            overall[function] = -sums[0, function]
        for allele in range(1, len(counts)):
            if counts[allele]:
                share = counts[allele] / (len(locus) - counts[0])
                diversity += share * (1 - share)
                for function in range(functions):
                    sums[allele, function] -= share * overall[function]
                for first in range(functions):
                    for second in range(functions):
                        regional[first, second] += sums[allele, first] * sums[allele, second]
    return regional / (ploidy**2 * diversity)
