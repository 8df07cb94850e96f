"""The kinship expected without spatial structure, by shuffling individuals among positions."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ibdabc.classical.pairs import Floats, Pairs, ratio
from ibdabc.classical.regression import Regression, pooled_slope
from ibdabc.distance import above_diagonal
from ibdabc.runtime.jit import jit_sums

_BATCH = 32


def permute(
    fit: Regression, pairs: Pairs, ids: tuple[str, ...], count: int, seed: int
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
        missing_pairs = np.argsort(order)[np.argwhere(np.triu(absent, 1))].T
        inside = pairs.in_range(distances)
        logs = np.log(np.where(inside, distances, 1))
        bins = (2 * pairs.classes(distances) + inside).astype(np.uint8)
        sizes = np.bincount(above_diagonal(bins), minlength=2 * classes)
        x, xx = logs.sum() / 2, np.vdot(logs, logs) / 2
        for draw, (occupant, y, xy) in enumerate(
            _shuffles(values, bins, logs, 2 * classes, count, rng)
        ):
            empty = tuple(np.argsort(occupant)[missing_pairs])
            n = sizes - np.bincount(bins[empty], minlength=2 * classes)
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


def _shuffles(
    values: Floats,
    bins: NDArray[np.uint8],
    logs: Floats,
    size: int,
    count: int,
    rng: np.random.Generator,
) -> Iterator[tuple[NDArray[np.uint32], Floats, float]]:
    """Yield who stands where, the sum of values by bin, and of value × ln distance.

    The sample as it stands comes first, then ``count`` shuffles.
    """
    identity = np.arange(len(values), dtype=np.uint32)
    for start in range(0, count + 1, _BATCH):
        draws = range(start, min(start + _BATCH, count + 1))
        occupants = np.array([rng.permutation(identity) if draw else identity for draw in draws])
        sums, products = np.zeros((len(draws), size * 4)), np.zeros(len(draws))
        _accumulate(values, occupants, np.argsort(occupants), bins, logs, sums, products)
        yield from zip(occupants, sums.reshape(-1, size, 4).sum(axis=2), products, strict=True)


@jit_sums
def _accumulate(
    values: Floats,
    occupants: NDArray[np.uint32],
    places: NDArray[np.intp],
    bins: NDArray[np.uint8],
    logs: Floats,
    sums: Floats,
    products: Floats,
) -> None:
    # An individual's values are read in random order, so they stay in cache for the whole batch.
    for individual, row in enumerate(values):
        for draw in range(len(occupants)):
            after = places[draw, individual] + 1
            others, tallies = occupants[draw, after:], sums[draw]
            row_bins, row_logs = bins[after - 1, after:], logs[after - 1, after:]
            product = 0.0
            for j in range(len(others)):
                value = row[others[j]]
                # Four tallies a bin, so that additions need not wait for each other.
                tallies[np.uint64(4 * row_bins[j] + (j & 3))] += value
                product += value * row_logs[j]
            products[draw] += product
