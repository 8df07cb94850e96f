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
_NEXT_TO_NONE = 1e-9  # in each bin, so that a sample with no pairs has figures too
_HALF_WEIGHT = 10  # pairs
_LEVELS = 0.25, 0.5, 0.75
_NAMES = (
    "all pairs of",
    "root mean square distance between",
    "typical distance between",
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

    def __call__(
        self, counts: list[np.ndarray], typical: np.ndarray, rms: np.ndarray
    ) -> np.ndarray:
        """From each plot's data sets × bins. All are logarithms.

        The distances are over those between all close kin, and count for less where pairs are few.
        """
        found = np.hstack(counts)[:, self._order] + _NEXT_TO_NONE
        total = found.sum(axis=1, keepdims=True)
        shares = found / total
        reached = np.cumsum(shares, axis=1) - shares / 2
        quantiles = [np.interp(_LEVELS, row, self._logs) for row in reached]
        centres = np.column_stack([shares @ self._logs, quantiles]) - typical[:, None]
        own_rms = np.log(shares @ np.exp(2 * self._logs)) / 2 - rms
        weight = total / (total + _HALF_WEIGHT)
        return np.hstack([np.log1p(total), np.column_stack([own_rms, centres]) * weight])
