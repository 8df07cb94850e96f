"""How far loci agree on who is related, among the nearest pairs of diploids.

Two half-sibs are more alike than their neighbours at every locus. Even where no one pair can be
told from chance, such pairs together make loci agree, and that fades with distance on a scale of σ.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from ibdabc.distance import separation
from ibdabc.runtime.jit import jit, jit_inline, jit_loop, jit_sums
from ibdabc.summaries.statistic import Sampling, Statistic

_PAIRS = np.array([0.3, 0.7, 1.5, 3, 6, 11, 18])  # within each class's bound, for each individual
_NEIGHBOURS = 48
_EXCESS = np.array([0.11, 0.2])
_FIGURES = ("agreement among loci", *(f"pairs with an excess of {x:g}" for x in _EXCESS))

# An individual at one locus, as fields of a word: the lowest bit and the width of each.
_ALLELE, _OTHER_ALLELE = (0, 16), (16, 16)
_WEIGHT, _OTHER_WEIGHT, _STRANGER = (32, 10), (42, 10), (52, 10)
_UNIT, _OFFSET = 100, 256  # of a weight; and what keeps the last field positive


class Agreement:
    def __init__(self, sampling: Sampling) -> None:
        self.statistics: list[Statistic] = []
        if sampling.ploidy != 2 or len(sampling.typed[0]) < 2:
            return
        pairs = [_near_pairs(points) for points in sampling.points]
        distances = [
            separation(points[first], points[second], sampling.space)
            for points, (first, second) in zip(sampling.points, pairs, strict=True)
        ]
        pooled = np.sort(np.concatenate(distances))
        individuals = sum(map(len, sampling.points))
        ranks = np.minimum(_PAIRS * individuals, len(pooled) - 1).astype(int)
        bounds = np.unique(pooled[ranks].astype(np.float32))
        self._plots = []
        for listed, distance in zip(pairs, distances, strict=True):
            classes = np.searchsorted(bounds, distance.astype(np.float32))
            starts = np.cumsum([0, *np.bincount(classes, minlength=len(bounds))[: len(bounds)]])
            kept = listed[:, np.argsort(classes, kind="stable")[: starts[-1]]]
            self._plots.append((*np.ascontiguousarray(kept, np.uint32), starts))
        self._counts = np.diff(np.sum([starts for *_, starts in self._plots], axis=0))
        spans = [f"in class {c}, out to {bound:.3g}" for c, bound in enumerate(bounds.tolist(), 1)]
        self.statistics = [
            Statistic(f"{name} {span}", "kin") for name in _FIGURES for span in spans
        ]

    def __call__(self, genotypes: list[np.ndarray]) -> np.ndarray:
        rows = len(genotypes[0])
        if not self.statistics:
            return np.empty((rows, 0))
        sums = np.zeros((rows, len(_FIGURES), len(self._counts)))
        for alleles, pairs in zip(genotypes, self._plots, strict=True):
            _add_plots(alleles, pairs, sums)
        sums[:, 0] /= self._counts
        sums[:, 1:] **= 0.5
        return sums.reshape(rows, -1)


def _near_pairs(points: np.ndarray) -> np.ndarray:
    """2 × pairs. A slight blur spreads them evenly among those who share a position."""
    blurred = np.random.default_rng(0).normal(points - points[0], 1e-9 * np.ptp(points) + 1e-30)
    others = KDTree(blurred).query(blurred, min(_NEIGHBOURS + 1, len(points)))[1]
    first = np.arange(len(points)).repeat(others.shape[1])
    second = others.ravel()
    codes = np.minimum(first, second) * len(points) + np.maximum(first, second)
    return np.array(np.divmod(np.unique(codes[first != second]), len(points)))


@jit
def _add_plots(genotypes: np.ndarray, pairs: tuple, sums: np.ndarray) -> None:
    for row in range(len(genotypes)):
        _add_plot(genotypes[row], pairs, sums[row])


@jit_inline
def _add_plot(genotypes: np.ndarray, pairs: tuple, sums: np.ndarray) -> None:
    """A shared allele counts about as much as it raises the log odds of being half-sibs."""
    first, second, starts = pairs
    counts, weights = np.zeros((2, genotypes.max() + 2), np.int64)
    packed = np.empty(genotypes.shape[1] // 2, np.int64)
    ones, others = np.empty(len(first), np.int64), np.empty(len(first), np.int64)
    kinship = np.zeros(len(first), np.float32)
    at_locus = np.empty(len(first), np.float32)
    alone = np.zeros(len(starts) - 1)
    scale = 0.0
    for locus in range(len(genotypes)):
        scale += _pack(genotypes[locus], counts, weights, packed)
        for pair in range(len(first)):  # a loop of its own, so that the next one vectorises
            ones[pair], others[pair] = packed[first[pair]], packed[second[pair]]
        _score(ones, others, at_locus)
        for c in range(len(alone)):
            values, totals = at_locus[starts[c] : starts[c + 1]], kinship[starts[c] : starts[c + 1]]
            alone[c] += _add_centred(values, totals)
    if scale > 0:
        for c in range(len(alone)):
            excess = kinship[starts[c] : starts[c + 1]] / scale
            sums[0, c] += (excess**2).sum() - alone[c] / scale**2
            for degree in range(len(_EXCESS)):
                sums[1 + degree, c] += (excess > _EXCESS[degree]).sum()


@jit_loop
def _pack(
    alleles: np.ndarray, counts: np.ndarray, weights: np.ndarray, packed: np.ndarray
) -> float:
    """Put what `_score` needs of each individual in a word. Returns the score of a kinship of 1."""
    for code in range(len(counts)):
        counts[code] = 0
    for allele in alleles:
        counts[np.uint64(allele + 1)] += 1
    genes = max(len(alleles) - counts[0], 1)
    usual, scale = 0.0, 0.0
    for code in range(1, len(counts)):
        share = counts[code] / genes
        weights[code] = round(_UNIT * math.log1p(0.25 / share)) if counts[code] > 1 else 0
        usual += weights[code] * share**2
        scale += 4 * weights[code] * share * (1 - share)
    for i in range(len(packed)):
        one, other = np.int64(alleles[2 * i] + 1), np.int64(alleles[2 * i + 1] + 1)
        expected = (weights[one] * counts[one] + weights[other] * counts[other]) / genes
        stranger = int(2 * (expected - usual) + _OFFSET + 0.5)
        packed[i] = one << _ALLELE[0] | other << _OTHER_ALLELE[0] | stranger << _STRANGER[0]
        packed[i] |= weights[one] << _WEIGHT[0] | weights[other] << _OTHER_WEIGHT[0]
    return scale


@jit_loop
def _score(ones: np.ndarray, others: np.ndarray, scores: np.ndarray) -> None:
    """The weights of a pair's shared alleles, less what each would share with a stranger."""
    for pair in range(len(ones)):
        i, j = np.uint64(ones[pair]), np.uint64(others[pair])
        one, other = _field(j, _ALLELE), _field(j, _OTHER_ALLELE)
        score = 2 * _OFFSET - _field(i, _STRANGER) - _field(j, _STRANGER)
        allele, weight = _field(i, _ALLELE), _field(i, _WEIGHT)
        score += (weight if allele == one else 0) + (weight if allele == other else 0)
        allele, weight = _field(i, _OTHER_ALLELE), _field(i, _OTHER_WEIGHT)
        score += (weight if allele == one else 0) + (weight if allele == other else 0)
        scores[pair] = np.int32(score if (one > 0) & (_field(i, _ALLELE) > 0) else 0)


@jit_inline
def _field(word: np.uint64, field: tuple[int, int]) -> np.int64:
    return np.int64(word >> np.uint64(field[0])) & ((1 << field[1]) - 1)


@jit_sums
def _add_centred(values: np.ndarray, totals: np.ndarray) -> np.float32:
    """Add the values less their mean, and return the sum of the squares of those."""
    mean = squares = np.float32(0)
    for i in range(len(values)):
        mean += values[i]
    mean /= np.float32(max(len(values), 1))
    for i in range(len(values)):
        totals[i] += values[i] - mean
        squares += (values[i] - mean) ** 2
    return squares
