"""Kinship by distance class, summed an allele at a time."""

import numpy as np

from ibdabc.runtime.jit import jit, jit_loop
from ibdabc.summaries.classes import WITHIN, PairCounts, class_name, count_pairs
from ibdabc.summaries.statistic import Sampling, Statistic

CORRELOGRAMS = ("kinship", "centred kinship", "rare-allele kinship", "rarest-allele kinship")
"""The first is eq. 1 of the paper: (identity in the class - identity overall) / (1 - overall).

The others are covariances of carrying an allele, which allow for whose genes a class holds.
They weight an allele by 1, by 1/count and by 1/count², the last two without singletons.
"""

_PAPERS, _CENTRED, _RARE, _RAREST = range(len(CORRELOGRAMS))
NUMERATOR, DENOMINATOR = 0, 1
_LANES = 4  # separate tallies, so that one addition need not wait for the last


class Correlograms:
    """Each correlogram, over the distance classes that hold pairs.

    Pairs are formed, and allele frequencies taken, within each plot.
    """

    def __init__(self, sampling: Sampling) -> None:
        bounds, self._ploidy = sampling.bounds, sampling.ploidy
        plots = [
            count_pairs(points, typed, sampling.ploidy, bounds, sampling.space)
            for points, typed in zip(sampling.points, sampling.typed, strict=True)
        ]
        self._plots = [tuple(pairs) for pairs in plots]  # plain tuples reach a kernel faster
        self._classes = len(bounds) + 1
        self._filled = np.flatnonzero(np.sum([pairs.totals.sum(axis=0) for pairs in plots], axis=0))
        pairs, lengths = np.sum([plot.distance_sums for plot in plots], axis=0)[:, self._filled]
        self.distances = np.where(self._filled == WITHIN, np.nan, lengths / np.maximum(pairs, 1))
        """The mean distance in each class; NaN for the class within individuals."""
        self.statistics = [
            Statistic(f"{kind} {class_name(c, bounds)}", "kinship")
            for kind in CORRELOGRAMS
            for c in self._filled.tolist()
        ]

    def __call__(self, genotypes: list[np.ndarray]) -> np.ndarray:
        sums = np.zeros((len(genotypes[0]), 2, len(CORRELOGRAMS), self._classes))
        for alleles, pairs in zip(genotypes, self._plots, strict=True):
            _add_plots(alleles, self._ploidy, pairs, sums)
        above, below = (sums[:, each][..., self._filled] for each in (NUMERATOR, DENOMINATOR))
        ratios = np.divide(above, below, out=np.zeros_like(above), where=below > 0)
        return ratios.reshape(len(sums), -1)


@jit
def _add_plots(genotypes: np.ndarray, ploidy: int, pair_fields: tuple, sums: np.ndarray) -> None:
    """Add one plot's numerators and denominators to each data set's 2 × correlograms × classes."""
    pairs = PairCounts(*pair_fields)
    classes = sums.shape[3]
    carriers = np.empty((2, genotypes.shape[2]), np.uint32)
    tally = np.empty((_LANES, classes + 1), np.int64)
    exposure = np.empty(classes, np.float32)
    for row in range(len(genotypes)):
        loci, own = genotypes[row], sums[row]
        alleles = max(loci.max(), 0) + 1
        counts = np.empty(alleles, np.int64)
        spans = np.empty((2, alleles), np.int64)
        shared = np.empty((alleles + 1, classes + 1), np.int64)
        for locus in range(len(loci)):
            _list_carriers(loci[locus], pairs, counts, spans, carriers)
            _share_nearby(loci[locus], ploidy, pairs, shared)
            _add_locus(locus, pairs, counts, spans, carriers, shared, tally, exposure, own)


@jit_loop
def _list_carriers(
    alleles: np.ndarray,
    pairs: PairCounts,
    counts: np.ndarray,
    spans: np.ndarray,
    carriers: np.ndarray,
) -> None:
    """For each allele, the groups that carry it and their copies, in ``carriers[:, span]``."""
    for allele in range(len(counts)):
        counts[allele] = 0
    for allele in alleles:
        if allele >= 0:
            counts[np.uint64(allele)] += 1
    start = 0
    for allele in range(len(counts)):
        spans[0, allele] = spans[1, allele] = start
        start += counts[allele]
    for gene in pairs.order:
        if alleles[gene] < 0:
            continue
        code = np.uint64(alleles[gene])
        group = pairs.group[gene]
        end = spans[1, code]
        again = (end > spans[0, code]) & (carriers[0, np.uint64(max(end - 1, 0))] == group)
        at = np.uint64(end - again)
        carriers[0, at] = group
        carriers[1, at] = carriers[1, at] * again + 1
        spans[1, code] = end + 1 - again


@jit_loop
def _share_nearby(alleles: np.ndarray, ploidy: int, pairs: PairCounts, shared: np.ndarray) -> None:
    """Count identical pairs within individuals and in the listed pairs. Row 0 is for missing."""
    near = pairs.near
    for row in range(shared.shape[0]):
        for c in range(shared.shape[1]):
            shared[row, c] = 0
    if ploidy == 1:
        for pair in range(len(near)):
            allele = alleles[near[pair, 0]]
            shared[np.uint64(allele + 1), near[pair, 2]] += allele == alleles[near[pair, 1]]
        return
    for gene in range(0, len(alleles), 2):
        code = np.uint64(alleles[gene] + 1)
        homozygous = alleles[gene] == alleles[gene + 1]
        group = pairs.group[gene]
        shared[code, WITHIN] += homozygous
        shared[code, pairs.group_class[group, group]] -= homozygous  # counted with its group too
    for pair in range(len(near)):
        first, second = np.uint64(2 * near[pair, 0]), np.uint64(2 * near[pair, 1])
        one, other = alleles[second], alleles[second + np.uint64(1)]
        for allele in (alleles[first], alleles[first + np.uint64(1)]):
            shared[np.uint64(allele + 1), near[pair, 2]] += (allele == one) + (allele == other)


@jit_loop
def _add_locus(
    locus: int,
    pairs: PairCounts,
    counts: np.ndarray,
    spans: np.ndarray,
    carriers: np.ndarray,
    shared: np.ndarray,
    tally: np.ndarray,
    exposure: np.ndarray,
    sums: np.ndarray,
) -> None:
    classes = sums.shape[2]
    group_class = pairs.group_class
    totals, partners = pairs.totals[locus], pairs.partners[locus]
    genes = identical = kinds = commonest = 0
    for allele in range(len(counts)):
        count = counts[allele]
        genes += count
        identical += count * (count - 1)
        kinds += count > 0
        commonest = allele if count > counts[commonest] else commonest
    if kinds < 2:
        return
    overall = identical / (genes * (genes - 1))
    for c in range(classes):
        sums[NUMERATOR, _PAPERS, c] -= overall * totals[c]
        sums[DENOMINATOR, _PAPERS, c] += (1 - overall) * totals[c]

    for allele in range(len(counts)):
        count = counts[allele]
        if count == 0 or (kinds == 2 and allele == commonest):
            continue
        for c in range(classes + 1):
            for lane in range(_LANES):
                tally[lane, c] = 0
        for c in range(classes):
            exposure[c] = 0
        start, end = np.uint64(spans[0, allele]), np.uint64(spans[1, allele])
        for i in range(start, end):
            group = carriers[0, i]
            copies = np.int64(carriers[1, i])
            row = group_class[group]
            tally[0, row[group]] += copies * (copies - 1) // 2
            for j in range(start, i):
                tally[j & np.uint64(_LANES - 1), row[carriers[0, j]]] += copies * carriers[1, j]
            for c in range(classes):
                exposure[c] += np.float32(copies) * partners[group, c]

        frequency = count / genes
        mirrored = 2 if kinds == 2 else 1  # the other allele has the same covariance
        rare = 0.0 if count == 1 else 1 / count
        for c in range(classes):
            same = float(shared[allele + 1, c])
            for lane in range(_LANES):
                same += tally[lane, c]
            sums[NUMERATOR, _PAPERS, c] += same
            if kinds == 2:
                sums[NUMERATOR, _PAPERS, c] += same - exposure[c] + totals[c]
            variance = frequency * (1 - frequency) * totals[c]
            covariance = same - frequency * exposure[c] + frequency**2 * totals[c]
            covariance += variance / (genes - 1)
            for kind, weight in (
                (_CENTRED, float(mirrored)),
                (_RARE, rare),
                (_RAREST, rare * rare),
            ):
                sums[NUMERATOR, kind, c] += weight * covariance
                sums[DENOMINATOR, kind, c] += weight * variance
