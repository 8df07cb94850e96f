"""Distances between positions, on a plane, on a torus, or within a habitat."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Torus = tuple[float, float] | None
"""The sides of a torus, or None for a plane."""


@dataclass(frozen=True, eq=False)
class Detours:
    """How much longer than a straight line the way within a habitat is, patch by patch."""

    patch_of: Callable[[np.ndarray], np.ndarray]
    extra: np.ndarray


Space = Torus | Detours


def separation(first: np.ndarray, second: np.ndarray, space: Space = None) -> np.ndarray:
    """The distances between arrays of points, which broadcast. On a torus, the shortest way round.

    It works in place, an axis at a time, since all pairs of 10,000 points take 800 MB.
    """
    squares = np.zeros(np.broadcast_shapes(first.shape, second.shape)[:-1])
    for axis in range(2):
        offsets = first[..., axis] - second[..., axis]
        if isinstance(space, tuple):
            offsets = offsets - space[axis] * np.round(offsets / space[axis])
        squares += np.square(offsets, out=offsets)
    distances = np.sqrt(squares, out=squares)
    if isinstance(space, Detours):
        distances += space.extra[space.patch_of(first), space.patch_of(second)]
    return distances


def neighbour_spacing(plots: list[np.ndarray]) -> float:
    """The median distance from a position to the nearest other one; infinite if there is none."""
    from scipy.spatial import KDTree  # `summarize` starts faster without scipy

    positions = [np.unique(points, axis=0) for points in plots]
    nearest = [KDTree(p).query(p, k=2)[0][:, 1] for p in positions if len(p) > 1]
    return float(np.median(np.concatenate(nearest))) if nearest else np.inf


_BINS_A_DOUBLING = 12
_MOST_BINS = 255


class PairDistances(NamedTuple):
    """All pairs of some points, in narrow bins of distance.

    An array over pairs lists those of the first point, then the remaining ones of the second, and
    so on, as ``np.triu_indices(points, 1)`` does.
    """

    bin: np.ndarray
    """Of each pair."""
    distance: np.ndarray
    """The mean in each bin. Pairs at one position have a bin of their own."""
    size: np.ndarray
    """The pairs in each bin."""

    @classmethod
    def of(cls, points: np.ndarray, space: Space = None) -> "PairDistances":
        distances = above_diagonal(separation(points[:, None], points, space))
        farthest = distances.max() or 1.0
        steps = -np.log2(np.maximum(distances / farthest, 1e-30)) * _BINS_A_DOUBLING
        rank = np.where(distances > 0, np.maximum(_MOST_BINS - steps, 1), 0).astype(np.uint8)
        count = np.bincount(rank)
        filled = count > 0
        renumbered = (np.cumsum(filled) - 1).astype(np.uint8)
        mean = np.bincount(rank, distances)[filled] / count[filled]
        return cls(renumbered[rank], mean, count[filled].astype(float))


def above_diagonal(matrix: np.ndarray) -> np.ndarray:
    """A symmetric matrix as an array over pairs."""
    return matrix[~np.tri(len(matrix), dtype=bool)]


def group_points(points: np.ndarray, groups: int) -> np.ndarray:
    """Each point's group, among up to that many compact ones."""
    positions, position_of = np.unique(points, axis=0, return_inverse=True)
    if len(positions) <= groups:
        return position_of.ravel()
    members = [np.arange(len(positions))]
    extents = [np.ptp(positions, axis=0)]
    while len(members) < groups:
        widest = int(np.argmax([len(m) * e.max() for m, e in zip(members, extents, strict=True)]))
        chosen, axis = members.pop(widest), np.argmax(extents.pop(widest))
        values = positions[chosen, axis]
        low = values <= min(values.mean(), np.nextafter(values.max(), -np.inf))
        members += [chosen[low], chosen[~low]]
        extents += [np.ptp(positions[half], axis=0) for half in members[-2:]]
    group = np.empty(len(positions), np.int64)
    for index, chosen in enumerate(members):
        group[chosen] = index
    return group[position_of.ravel()]
