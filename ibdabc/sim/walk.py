"""How a gene moves from offspring to parent, in the forms that the tracing engines need."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ibdabc.sim.offsets import MEAN_SQUARES, OffsetTable

RETURN_DOUBLINGS = 17


def _frequencies() -> tuple[np.ndarray, np.ndarray]:
    """Nodes on (0, π), even in the logarithm, and their weights for a mean over the plane."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    span = 14.0
    frequencies = math.pi * np.exp((nodes - 1) * span / 2)
    weights = weights * frequencies * span / (2 * math.pi)
    return frequencies, np.outer(weights, weights).ravel()


_FREQUENCIES, _WEIGHTS = _frequencies()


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
        pollen = _transform(self.pollen)
        step = _transform(self.table) * (1 - share + share * pollen)
        # Two genes of one plant that fail to coalesce part by a pollen move, and not by the
        # two independent moves that G(0) counts.
        apart = (step**2 - pollen) / np.maximum(1 - step**2, 1e-13)
        resistance += (1 - self.selfing) * float(_WEIGHTS @ apart)
        seed_moves, pollen_moves = _sorted_moves(self.table), _sorted_moves(self.pollen)
        chances = np.concatenate([seed_moves[0], share * pollen_moves[0]]) / (1 + share)
        return Walk(
            self.table.slots,
            self.pollen.slots,
            *mating,
            resistance,
            self.table.sigma**2 + share * self.pollen.sigma**2,
            1 + share,
            *_longest_first(chances, np.concatenate([seed_moves[1], pollen_moves[1]])),
            _returns(step),
        )


def _longest_first(
    chances: np.ndarray, codes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    level = codes >> 12
    squares = np.column_stack(
        [MEAN_SQUARES[level, codes >> 6 & 63], MEAN_SQUARES[level, codes & 63]]
    )
    order = np.argsort(-squares.sum(axis=1), kind="stable")
    return chances[order], codes[order], squares[order]


@lru_cache(maxsize=4096)
def _sorted_moves(table: OffsetTable) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return _longest_first(*table.entries)


@lru_cache(maxsize=1024)
def _transform(table: OffsetTable) -> np.ndarray:
    return table.transform(_FREQUENCIES).ravel()


@lru_cache(maxsize=4096)
def _table_returns(table: OffsetTable) -> np.ndarray:
    return _returns(_transform(table))


def _returns(step: np.ndarray) -> np.ndarray:
    returns = np.empty(RETURN_DOUBLINGS)
    for doubling in range(RETURN_DOUBLINGS):
        step = np.where(np.abs(step) > 1e-30, step**2, 0)
        returns[doubling] = _WEIGHTS @ step
    return returns
