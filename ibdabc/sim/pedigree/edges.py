"""What a habitat's edges add to the ancient kinship of an open plane.

Lineages diffuse, and depend on σ and time only through τ = σ²t. The ancient sum is 1/(σ²D) times
the integral of the habitat's heat kernel, from the τ at which the simulated pedigree ends. So one
table by τ serves every simulation in a habitat. It holds the excess over the plane's heat kernel,
which is smooth enough to be kept for groups of neighbours.
"""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.distance import PairDistances, Torus, group_points, separation

_GROUPS = 128
_NODES_A_LEVEL = 2
LEVEL = math.log(2.5)
"""The step in the logarithm of τ between the levels of a table."""
_NODE = LEVEL / _NODES_A_LEVEL
_EXAMPLES = 24  # pairs in each bin of distance, on which the groups' error is measured


class Edges(NamedTuple):
    lowest: float
    """The τ of the first level."""
    between: np.ndarray
    """Levels × groups × groups, with a mean of zero over all pairs."""
    by_bin: np.ndarray
    """Levels × bins of distance: what the groups miss."""
    at_zero: np.ndarray
    """The same for each individual with itself."""

    def around(self, time: float) -> "Edges":
        """Only the two levels that enclose this τ."""
        low = int(min(max(math.log(time / self.lowest) / LEVEL, 0), len(self.between) - 2))
        two, lowest = slice(low, low + 2), self.lowest * math.exp(low * LEVEL)
        return Edges(lowest, self.between[two], self.by_bin[two], self.at_zero[two])


class EdgeTables:
    """Makes the tables of one sample, for any rectangle that is centred on the origin."""

    def __init__(self, points: np.ndarray, pairs: PairDistances, lowest: float) -> None:
        self.group = group_points(points, _GROUPS).astype(np.uint8)
        sizes = np.bincount(self.group)
        self.shares = sizes / sizes.sum()
        self.centres = np.column_stack([np.bincount(self.group, v) / sizes for v in points.T])
        self.points, self.lowest = points, lowest
        shuffled = np.random.default_rng(0).permutation(len(pairs.bin))
        by_bin = shuffled[np.argsort(pairs.bin[shuffled], kind="stable")]
        counts = pairs.size.astype(int)[:, None]
        chosen = by_bin[np.cumsum(counts)[:, None] - counts + np.arange(_EXAMPLES) % counts]
        self.examples = [side[chosen] for side in np.triu_indices(len(points), 1)]

    def in_habitat(self, sides: tuple[float, float], is_torus: bool) -> Edges:
        levels = self.levels_up_to(10 * max(sides) ** 2)

        def integral(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return self.summed(_excess(first, second, sides, is_torus, self.times(levels)))

        points, (first, second) = self.points, self.examples
        return self.tabulate(
            integral(self.centres[:, None], self.centres),
            integral(points[first], points[second]),
            integral(points, points),
        )

    def levels_up_to(self, time: float) -> int:
        return max(math.ceil(math.log(time / self.lowest) / LEVEL), 1)

    def times(self, levels: int) -> np.ndarray:
        """The τ at which an integral over so many levels is taken."""
        return self.lowest * np.exp((np.arange(levels * _NODES_A_LEVEL) + 0.5) * _NODE)

    def summed(self, excesses: list[np.ndarray]) -> np.ndarray:
        """From values at those times, the integral from each level on. The last is zero."""
        levels = len(excesses) // _NODES_A_LEVEL
        sums = np.zeros((levels + 1, *excesses[0].shape))
        for node, (time, excess) in enumerate(zip(self.times(levels), excesses, strict=True)):
            sums[node // _NODES_A_LEVEL] += time * _NODE * excess
        return np.cumsum(sums[::-1], axis=0)[::-1]

    def tabulate(self, between: np.ndarray, examples: np.ndarray, own: np.ndarray) -> Edges:
        """From the integrals between groups, within the example pairs, and for each individual."""
        first, second = self.examples
        by_bin = (examples - between[:, self.group[first], self.group[second]]).mean(axis=2)
        at_zero = (own - between[:, self.group, self.group]).mean(axis=1)
        between = between - (between @ self.shares @ self.shares)[:, None, None]
        return Edges(self.lowest, between.astype(np.float32), by_bin, at_zero)


def _excess(
    first: np.ndarray,
    second: np.ndarray,
    sides: tuple[float, float],
    is_torus: bool,
    times: np.ndarray,
) -> list[np.ndarray]:
    """At each τ, the habitat's heat kernel less the plane's and less its own final value."""
    torus: Torus = sides if is_torus else None
    squared = separation(first, second, torus) ** 2
    excesses = []
    for time in times:
        density = np.ones_like(squared)
        for axis, side in enumerate(sides):
            a, b = first[..., axis], second[..., axis]
            if is_torus:
                density *= _around_circle(a - b, side, time)
            else:
                density *= _around_circle(a - b, 2 * side, time) + _around_circle(
                    a + b + side, 2 * side, time
                )
        plane = np.exp(-np.minimum(squared / (4 * time), 60)) / (4 * math.pi * time)
        excesses.append(density - plane - 1 / (sides[0] * sides[1]))
    return excesses


def _around_circle(offset: np.ndarray, length: float, time: float) -> np.ndarray:
    """The density of a normal offset of variance 2τ, wrapped around a circle."""
    turns = np.abs(offset / length - np.round(offset / length))
    spread = 4 * time / length**2
    if spread < 0.1:
        images = np.exp(-np.minimum(turns**2 / spread, 60))
        images += np.exp(-np.minimum((1 - turns) ** 2 / spread, 60))
        return images / math.sqrt(4 * math.pi * time)
    cosine = np.cos(2 * math.pi * turns)
    second, third = 2 * cosine**2 - 1, (4 * cosine**2 - 3) * cosine
    decay = math.exp(-(math.pi**2) * spread)
    return (1 + 2 * (decay * cosine + decay**4 * second + decay**9 * third)) / length
