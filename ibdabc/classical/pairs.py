"""Pairs of individuals: their distances, distance classes and regression range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ibdabc.distance import Space, above_diagonal, separation
from ibdabc.errors import InputError

Floats = NDArray[np.float64]
_MOST_DEFAULT_CLASSES = 16


@dataclass(frozen=True)
class Group:
    """Individuals that are compared with each other: the whole sample, or one plot."""

    rows: NDArray[np.intp]
    distances: Floats


@dataclass(frozen=True)
class Pairs:
    groups: list[Group]
    bounds: Floats
    """The upper bound of each class. Class 0 has the bound 0: pairs at one position."""
    slack: float
    """The rounding error of a distance, so that turning a lattice moves no pair across a bound."""
    shortest: float = 0.0
    longest: float = math.inf

    def classes(self, distances: Floats) -> NDArray[np.intp]:
        return np.searchsorted(self.bounds[:-1] + self.slack, distances)

    def in_range(self, distances: Floats) -> NDArray[np.bool_]:
        """Which distances enter the regressions. Zero never does."""
        low = max(self.shortest - self.slack, self.slack)
        return (distances > low) & (distances <= self.longest + self.slack)

    def census(self) -> tuple[Floats, Floats]:
        """The number of pairs in each class, and their mean distance."""
        counts, sums = np.zeros((2, len(self.bounds)))
        for group in self.groups:
            distances = above_diagonal(group.distances)
            classes = self.classes(distances)
            counts += np.bincount(classes, minlength=len(counts))
            sums += np.bincount(classes, distances, len(counts))
        return counts, ratio(sums, counts)


def ratio(top: Any, bottom: Any) -> Floats:
    """Divide, giving NaN where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.nan)


def make_pairs(
    coordinates: Floats,
    members: Sequence[NDArray[np.intp]],
    bounds: Sequence[float] | None = None,
    space: Space = None,
) -> Pairs:
    groups = [
        Group(rows, separation(coordinates[rows, None], coordinates[rows], space))
        for rows in members
    ]
    slack = 1e-14 * float(np.abs(coordinates).max()) + 1e-12 * float(np.ptp(coordinates, 0).max())
    farthest = max((float(group.distances.max()) for group in groups), default=0.0)
    if farthest <= slack:
        raise InputError(
            "No two of the individuals to be compared are at different positions. "
            "Check the coordinates, and the plots if pairs are taken within them."
        )
    inner = _doubling_bounds(groups, slack) if bounds is None else list(bounds)
    kept = [bound for bound in inner if bound + slack < farthest]
    last = inner[len(kept)] if bounds is not None and len(kept) < len(inner) else farthest
    return Pairs(groups, np.array([0.0, *kept, last]), slack)


def _doubling_bounds(groups: list[Group], slack: float) -> list[float]:
    """Round bounds, such that the first and last classes hold at least a pair an individual."""
    distances = np.concatenate([above_diagonal(group.distances) for group in groups])
    distances = distances[distances > slack]
    rank = min(sum(len(group.rows) - 1 for group in groups), len(distances)) - 1
    reach, far = np.partition(distances, [rank, -1 - rank])[[rank, -1 - rank]]
    step = 10.0 ** math.floor(math.log10(reach))
    first = float(f"{max(1, math.ceil((reach - slack) / step)) * step:.1g}")
    doubled = (first * 2**power for power in range(1, _MOST_DEFAULT_CLASSES - 1))
    return [first, *(bound for bound in doubled if bound + slack < far)]
