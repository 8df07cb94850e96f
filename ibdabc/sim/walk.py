"""How a gene moves from offspring to parent, in the forms that the tracing engines need."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit_sums
from ibdabc.sim.offsets import MEAN_SQUARES, OffsetTable

RETURN_DOUBLINGS = 17


def _frequencies() -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray], np.ndarray]:
    """Nodes on (0, π), even in the logarithm; the pairs of them on one side of the diagonal, with
    their weights for a mean over the plane."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    span = 14.0
    frequencies = math.pi * np.exp((nodes - 1) * span / 2)
    weights = weights * frequencies * span / (2 * math.pi)
    first, second = np.triu_indices(len(nodes))
    return frequencies, (first, second), weights[first] * weights[second] * (2 - (first == second))


_FREQUENCIES, _PAIRS, _WEIGHTS = _frequencies()


class Walk(NamedTuple):
    """A `Dispersal`, as arrays."""

    slots: np.ndarray
    pollen_slots: np.ndarray
    """Empty unless pollen moves apart from seed."""
    ploidy: int
    selfing: float
    redraw: float
    resistance: float
    """P in the identity formula G(r) / (P + G(0)): the ploidy, when mating is plain."""
    variance: float
    pace: float
    """Moves a generation."""
    chances: np.ndarray
    """Of each kind of move, the longest first; ``codes`` and ``squares`` follow that order."""
    codes: np.ndarray
    squares: np.ndarray
    returns: np.ndarray
    """On an endless plane, the chance that two walks from one cell meet at generation 2**i."""


@dataclass(frozen=True)
class Dispersal:
    """Movement and mating on the lattice."""

    table: OffsetTable
    """The move of every gene copy or, given ``pollen``, of the seed."""
    ploidy: int = 1
    selfing: float = 0.0
    pollen: OffsetTable | None = None
    redraw: float = 0.0
    """The share of collisions drawn again: 1/n mimics a fixed fecundity of n."""

    @property
    def pollinated(self) -> float:
        """The share of gene copies that came through another plant's pollen."""
        return (1 - self.selfing) / 2 if self.pollen else 0.0

    def walk(self) -> Walk:
        resistance = (self.ploidy - self.selfing) / (1 - self.redraw)
        mating = self.ploidy, float(self.selfing), float(self.redraw)
        if self.pollen is None:
            slots = self.table.slots
            moves = (*_sorted_moves(self.table), _table_returns(self.table))
            return Walk(slots, slots[:0], *mating, resistance, self.table.sigma**2, 1.0, *moves)

        share = self.pollinated
        transforms = _transform(self.table), _transform(self.pollen)
        kinds = *_sorted_moves(self.table), *_sorted_moves(self.pollen)
        apart, *moves_and_returns = _with_pollen(share, *transforms, *kinds)
        return Walk(
            self.table.slots,
            self.pollen.slots,
            *mating,
            resistance + (1 - self.selfing) * apart,
            self.table.sigma**2 + share * self.pollen.sigma**2,
            1 + share,
            *moves_and_returns,
        )


@lru_cache(maxsize=4096)
def _sorted_moves(table: OffsetTable) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    chances, codes = table.entries
    level = codes >> 12
    squares = np.column_stack(
        [MEAN_SQUARES[level, codes >> 6 & 63], MEAN_SQUARES[level, codes & 63]]
    )
    order = np.argsort(-squares.sum(axis=1), kind="stable")
    return chances[order], codes[order], squares[order]


@lru_cache(maxsize=4096)
def _transform(table: OffsetTable) -> np.ndarray:
    return table.transform(_FREQUENCIES)[_PAIRS]


@lru_cache(maxsize=4096)
def _table_returns(table: OffsetTable) -> np.ndarray:
    return _returns(_transform(table))


@jit_sums
def _returns(step: np.ndarray) -> np.ndarray:
    returns, step = np.empty(RETURN_DOUBLINGS), step.copy()
    for doubling in range(RETURN_DOUBLINGS):
        total = 0.0
        for k in range(len(step)):
            step[k] = step[k] ** 2 if abs(step[k]) > 1e-30 else 0.0
            total += _WEIGHTS[k] * step[k]
        returns[doubling] = total
    return returns


@jit_sums
def _with_pollen(
    share: float,
    seed: np.ndarray,
    pollen: np.ndarray,
    seed_chances: np.ndarray,
    seed_codes: np.ndarray,
    seed_squares: np.ndarray,
    pollen_chances: np.ndarray,
    pollen_codes: np.ndarray,
    pollen_squares: np.ndarray,
) -> tuple:
    """What pollen adds to the resistance, then the last four fields of a `Walk`.

    Two genes of one plant that fail to coalesce part by a pollen move, and not by the two
    independent moves that G(0) counts.
    """
    step, apart = np.empty(len(seed)), 0.0
    for k in range(len(step)):
        step[k] = seed[k] * (1 - share + share * pollen[k])
        apart += _WEIGHTS[k] * (step[k] ** 2 - pollen[k]) / max(1 - step[k] ** 2, 1e-13)
    kinds = len(seed_codes) + len(pollen_codes)
    chances, codes, squares = np.empty(kinds), np.empty(kinds, np.int64), np.empty((kinds, 2))
    i = j = 0
    for kind in range(kinds):
        by_seed = seed_squares[i, 0] + seed_squares[i, 1] if i < len(seed_codes) else -1.0
        by_pollen = pollen_squares[j, 0] + pollen_squares[j, 1] if j < len(pollen_codes) else -1.0
        if by_seed >= by_pollen:
            chances[kind], codes[kind] = seed_chances[i] / (1 + share), seed_codes[i]
            squares[kind, 0], squares[kind, 1] = seed_squares[i, 0], seed_squares[i, 1]
            i += 1
        else:
            chances[kind], codes[kind] = pollen_chances[j] * share / (1 + share), pollen_codes[j]
            squares[kind, 0], squares[kind, 1] = pollen_squares[j, 0], pollen_squares[j, 1]
            j += 1
    return apart, chances, codes, squares, _returns(step)
