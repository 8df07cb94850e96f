"""The kinship expected without spatial structure, by shuffling individuals among positions."""

import numpy as np
from numpy.typing import NDArray

from ibdabc._jit import jit_sums
from ibdabc.summaries.pairs import Floats, Pairs, ratio, upper_triangle
from ibdabc.summaries.regression import Fit, pooled_slope


def permute(
    fit: Fit, pairs: Pairs, ids: tuple[str, ...], count: int, seed: int
) -> tuple[float, Floats]:
    """Return the one-sided p of the slope on ln distance, and the classes' central 95%."""
    rng = np.random.default_rng(seed)
    classes = len(pairs.bounds)
    totals, numbers = np.zeros((2, count + 1, classes))
    moments = np.zeros((5, len(pairs.groups), count + 1))
    for index, (group, values) in enumerate(zip(pairs.groups, fit.values, strict=True)):
        absent = np.isnan(values)
        values = np.where(absent, 0, values)
        values += values.T
        order = _canonical_order(values, group.distances, [ids[row] for row in group.rows])
        values, distances = (a[np.ix_(order, order)] for a in (values, group.distances))
        gaps = np.argsort(order)[np.argwhere(np.triu(absent, 1))].T
        inside = pairs.in_range(distances)
        logs = np.log(np.where(inside, distances, 1))
        bins = (2 * pairs.classes(distances) + inside).astype(np.uint8)
        flat_bins, flat_logs = upper_triangle(bins), upper_triangle(logs)
        sizes = np.bincount(flat_bins, minlength=2 * classes)
        x, xx = flat_logs.sum(), flat_logs @ flat_logs
        for draw in range(count + 1):  # draw 0 is the sample as it stands
            occupant = rng.permutation(len(order)) if draw else np.arange(len(order))
            sums = np.zeros((4, 2 * classes))
            xy = _accumulate(values, occupant.astype(np.uint32), flat_bins, flat_logs, sums)
            empty = tuple(np.argsort(occupant)[gaps])
            y, n = sums.sum(axis=0), sizes - np.bincount(bins[empty], minlength=2 * classes)
            lost = logs[empty]
            totals[draw] += y[::2] + y[1::2]
            numbers[draw] += n[::2] + n[1::2]
            moments[:, index, draw] = (
                n[1::2].sum(),
                x - lost.sum(),
                xx - lost @ lost,
                y[1::2].sum(),
                xy,
            )
    slopes, means = pooled_slope(*moments), ratio(totals, numbers)[1:]
    p = (
        np.mean(slopes[np.isfinite(slopes)] <= slopes[0] + 1e-12)
        if np.isfinite(slopes[0])
        else np.nan
    )
    envelope = np.full((2, classes), np.nan)
    known = np.isfinite(means).any(axis=0)
    envelope[:, known] = np.nanquantile(means[:, known], [0.025, 0.975], axis=0)
    return float(p), envelope


def _canonical_order(values: Floats, distances: Floats, ids: list[str]) -> NDArray[np.intp]:
    """An order that ignores the order of rows, so that a seed always gives the same answer."""
    keys = [np.einsum("ij,ij->i", matrix, matrix) for matrix in (distances, values)]
    return np.lexsort([np.array(ids), *((key / (key.max() or 1)).round(7) for key in keys)])


@jit_sums
def _accumulate(
    values: Floats,
    occupant: NDArray[np.uint32],
    bins: NDArray[np.uint8],
    logs: Floats,
    sums: Floats,
) -> float:
    """Add each pair's value to its bin, and return the sum of value × ln distance."""
    n, start, product = len(occupant), 0, 0.0
    for i in range(n - 1):
        row, others = values[occupant[i]], occupant[i + 1 :]
        row_bins, row_logs = bins[start : start + len(others)], logs[start : start + len(others)]
        for j in range(len(others)):
            value = row[others[j]]
            sums[j & 3, row_bins[j]] += value  # four tallies, so that additions need not queue
            product += value * row_logs[j]
        start += len(others)
    return product
