"""The pairs of a parent and its offspring in a SNP panel, and how far apart they live.

Such a pair has the kinship of full sibs, but is one move apart where they are two. It is told from
them by never being homozygous for opposite alleles (methods, section 8).
"""

import math

import numpy as np

from ibdabc.distance import PairDistances, above_diagonal
from ibdabc.summaries.counts import SnpCalls
from ibdabc.summaries.statistic import Statistic

FEWEST_SNPS = 500
"""With fewer, many full sibs have no opposite homozygotes by chance."""
_MOST_LOCI = 8000
_OPPOSITE = 0.03  # over the loci that are heterozygous in both; full sibs have about 0.08
_FEWEST_SHARED = 30  # of those loci
_LEVELS = 0.25, 0.5, 0.75
_NAMES = (
    "all pairs of",
    "typical distance between",
    "root mean square distance between",
    *(f"{level:.0%} quantile of the distance between" for level in _LEVELS),
)


def count_parents(dosages: SnpCalls, pairs: PairDistances) -> np.ndarray:
    """In each bin of distance."""
    counts = dosages.counts[:, :: math.ceil(dosages.counts.shape[1] / _MOST_LOCI)]
    none, one, two = ((counts == copies).astype(np.float32) for copies in range(3))
    opposite = none @ two.T
    shared = above_diagonal(one @ one.T)
    is_lineal = above_diagonal(opposite + opposite.T) < _OPPOSITE * shared
    return np.bincount(pairs.bin, is_lineal & (shared >= _FEWEST_SHARED), len(pairs.size))


class Parentage:
    """Errors in the calls hide such pairs, so the test of fit passes over them."""

    statistics = tuple(
        Statistic(f"{name} parents and offspring", "kin", resolution=math.inf) for name in _NAMES
    )

    def __init__(self, plots: list[PairDistances], shortest: float) -> None:
        distances = np.concatenate([pairs.distance for pairs in plots])
        self._order = np.argsort(distances)
        self._logs = np.log(np.maximum(distances[self._order], shortest))
        # A tenth of a pair at every scale gives the figures a value where there are no pairs.
        self._spare = 0.1 / len(distances)

    def __call__(self, counts: list[np.ndarray]) -> np.ndarray:
        """From each plot's data sets × bins. All are logarithms."""
        found = np.hstack(counts)[:, self._order] + self._spare
        total = found.sum(axis=1)
        shares = found / total[:, None]
        reached = np.cumsum(shares, axis=1) - shares / 2
        quantiles = [np.interp(_LEVELS, row, self._logs) for row in reached]
        rms = np.log(shares @ np.exp(2 * self._logs)) / 2
        return np.column_stack([np.log1p(total), shares @ self._logs, rms, quantiles])
