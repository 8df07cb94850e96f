"""A pairwise estimator against distance: class means and slopes, with and without each locus."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ibdabc.classical.estimators import Estimator, Genotypes
from ibdabc.classical.pairs import Floats, Group, Pairs, ratio
from ibdabc.sample import MISSING

MOST_SINGLE_LOCI = 500
"""Beyond this many loci, the jackknife leaves out blocks of neighbouring loci."""
_BLOCKS = 100
_CHUNK_CELLS = 2**22
_TILE_SIDE = 64
_TILE_BLOCKS = 16
_NO_WEIGHT = 1e-9
_REGRESSORS = 5  # 1, ln d, d, (ln d)², d²; zero outside the range


@dataclass(frozen=True)
class Regression:
    """Row 0 of each array uses all loci; row k leaves out the k-th locus or block."""

    means: Floats
    """Rows × classes."""
    slope_log: Floats
    slope_linear: Floats
    intercept_log: float
    pairs: int
    """How many pairs entered the regressions."""
    shares: Floats
    """Each locus's or block's share of the denominators."""
    values: list[Floats]
    """Each group's pairwise values above the diagonal; NaN without a shared informative locus."""

    @property
    def first_class(self) -> Floats:
        """The mean of the nearest class that has values, leaving aside pairs at one position."""
        return self.means[:, 1 + np.isfinite(self.means[0, 1:]).argmax()]


def loci_per_block(loci: int) -> int:
    return 1 if loci <= MOST_SINGLE_LOCI else -(-loci // _BLOCKS)


def fit_pairs(estimator: Estimator, genotypes: Genotypes, pairs: Pairs) -> Regression:
    """Regress with one slope for all groups and an intercept for each."""
    classes = len(pairs.bounds)
    results = [_sum_group(estimator, genotypes[group.rows], group, pairs) for group in pairs.groups]
    sums, counts, shares, values = zip(*results, strict=True)
    y, n = np.array(sums), np.array(counts)  # groups × rows × (classes + regressors)
    number, total = n[:, :, classes], y[:, :, classes]
    slope_log, slope_linear = (
        pooled_slope(number, n[..., x], n[..., x + 2], total, y[..., x])
        for x in (classes + 1, classes + 2)
    )
    residue = total[:, 0].sum() - slope_log[0] * n[:, 0, classes + 1].sum()
    return Regression(
        ratio(y[..., :classes].sum(axis=0), n[..., :classes].sum(axis=0)),
        slope_log,
        slope_linear,
        float(ratio(residue, number[:, 0].sum())),
        round(number[:, 0].sum()),
        ratio(np.sum(shares, axis=0), np.sum(shares)),
        list(values),
    )


def pooled_slope(n: Floats, x: Floats, xx: Floats, y: Floats, xy: Floats) -> Floats:
    """The least-squares slope from sums that are groups × rows; NaN where x is constant."""
    size = np.maximum(n, 1)
    spread = xx - x * x / size
    # Sums that lost pairs by subtraction keep a rounding error, in proportion to the whole sum.
    varies = spread > 1e-11 * xx.max(axis=-1, keepdims=True) + 1e-14 * size
    return ratio(((xy - x * y / size) * varies).sum(axis=0), (spread * varies).sum(axis=0))


def jackknife_se(rows: Floats) -> Floats:
    """The standard error of row 0, from the other rows; NaN with a single locus."""
    return np.sqrt((len(rows) - 2) * rows[1:].var(axis=0))


def bootstrap_interval(rows: Floats, shares: Floats, draws: int, seed: int) -> Floats:
    """The central 95% of a slope over resamples of loci.

    With complete data a slope is a weighted mean over loci, and leaving one out reveals its
    part, so no resample needs the pairs again. With missing data this holds to first order.
    """
    parts = (rows[0] - rows[1:]) * (1 - shares)
    if not np.isfinite(parts).all():
        return np.full(2, np.nan)
    parts -= parts.sum() * shares
    # A locus is identified by its part, so that the order of columns does not matter.
    order = np.argsort(parts)
    picks = order[np.random.default_rng(seed).integers(len(parts), size=(draws, len(parts)))]
    slopes = rows[0] + ratio(parts[picks].sum(axis=1), shares[picks].sum(axis=1))
    slopes = slopes[np.isfinite(slopes)]
    return np.quantile(slopes, [0.025, 0.975]) if len(slopes) else np.full(2, np.nan)


@dataclass(frozen=True)
class _Factors:
    """Blocks × individuals × columns: products give each block's part of each pair's sums."""

    first: int
    left: Floats
    right: Floats
    weighted: Floats
    typed: Floats


def _factors(estimator: Estimator, genotypes: Genotypes) -> Iterator[_Factors]:
    """Go through the loci a few blocks at a time, so that memory does not grow with them."""
    n, loci, _ = genotypes.shape
    size = loci_per_block(loci)
    step = size * max(1, _CHUNK_CELLS // (n * size * (int(genotypes.max()) + 4)))
    for start in range(0, loci, step):
        part = genotypes[:, start : start + step]
        if short := -part.shape[1] % size:
            part = np.pad(part, ((0, 0), (0, short), (0, 0)), constant_values=MISSING)
        terms = estimator(part)
        blocks = []
        for array in (terms.left, terms.right, terms.typed * terms.weights, terms.typed):
            array = array.reshape(n, part.shape[1] // size, -1)
            if array.shape[2] == 1:  # numpy leaves products of single columns to a slow loop
                array = np.dstack([array, np.zeros_like(array)])
            blocks.append(array.transpose(1, 0, 2))
        yield _Factors(start // size, *blocks)


def _sum_group(
    estimator: Estimator, genotypes: Genotypes, group: Group, pairs: Pairs
) -> tuple[Floats, Floats, Floats, Floats]:
    """Sum the values, and count the pairs that have one, against each class and regressor."""
    n, loci, _ = genotypes.shape
    blocks = -(-loci // loci_per_block(loci))
    top, bottom, shares = np.zeros((n, n)), np.zeros((n, n)), np.zeros(blocks)
    for chunk in _factors(estimator, genotypes):
        for total, a, b in ((top, chunk.left, chunk.right), (bottom, chunk.weighted, chunk.typed)):
            a, b = (each.transpose(1, 0, 2).reshape(n, -1) for each in (a, b))
            for start in range(0, n, 256):
                total[start : start + 256, start:] += a[start : start + 256] @ b[start:].T
        share = chunk.weighted.sum(axis=1) * np.maximum(chunk.typed.sum(axis=1) - 1, 0)
        shares[chunk.first : chunk.first + len(share)] = share.sum(axis=1)
    # An infinite denominator makes a pair's value zero in every row, and marks it as absent.
    bottom[(bottom < _NO_WEIGHT) | np.tri(n, dtype=bool)] = np.inf
    sums, counts = np.zeros((2, blocks + 1, len(pairs.bounds) + _REGRESSORS))
    second_pass = [chunk] if chunk.first == 0 else _factors(estimator, genotypes)
    for chunk in second_pass:
        _leave_out(chunk, top, bottom, group, pairs, sums, counts)
    counts[1:] += counts[0]
    top /= bottom
    top[np.isinf(bottom)] = np.nan
    return sums, counts, shares, top


def _leave_out(
    chunk: _Factors,
    top: Floats,
    bottom: Floats,
    group: Group,
    pairs: Pairs,
    sums: Floats,
    counts: Floats,
) -> None:
    """Fill the rows of a chunk's blocks, a tile of pairs at a time. ``counts`` gets the losses."""
    blocks, n, columns = chunk.left.shape
    rows = slice(1 + chunk.first, 1 + chunk.first + blocks)
    side = _TILE_SIDE if columns < 100 else 4 * _TILE_SIDE
    heaviest = chunk.weighted.max(axis=1).sum(axis=1).max()
    right, typed = (np.ascontiguousarray(a.transpose(0, 2, 1)) for a in (chunk.right, chunk.typed))
    for first in range(0, n, side):
        for second in range(first, n, side):
            i, j = slice(first, first + side), slice(second, second + side)
            tops, bottoms = top[i, j].ravel(), bottom[i, j].ravel()
            design = _design(group.distances[i, j].ravel(), pairs)
            if chunk.first == 0:
                sums[0] += design @ (tops / bottoms)
                counts[0] += design @ np.isfinite(bottoms)
            frail = np.flatnonzero(bottoms < heaviest + _NO_WEIGHT)  # may be left with no locus
            for start in range(0, blocks, _TILE_BLOCKS):
                some = slice(start, start + _TILE_BLOCKS)
                values = (chunk.left[some, i] @ right[some, :, j]).reshape(-1, len(tops))
                weights = (chunk.weighted[some, i] @ typed[some, :, j]).reshape(-1, len(tops))
                np.subtract(tops, values, out=values)
                np.subtract(bottoms, weights, out=weights)
                if len(frail):
                    lost = weights[:, frail] < _NO_WEIGHT
                    weights[:, frail] = np.where(lost, np.inf, weights[:, frail])
                    counts[rows][some] -= lost @ design[:, frail].T
                values /= weights
                sums[rows][some, :-2] += values @ design[:-2].T


def _design(distances: Floats, pairs: Pairs) -> Floats:
    design = np.zeros((len(pairs.bounds) + _REGRESSORS, len(distances)))
    design[pairs.classes(distances), np.arange(len(distances))] = 1
    inside = pairs.in_range(distances)
    design[-5] = inside
    np.log(np.where(inside, distances, 1), out=design[-4])
    np.multiply(distances, inside, out=design[-3])
    np.square(design[-4:-2], out=design[-2:])
    return design
