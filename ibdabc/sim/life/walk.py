"""How a gene moves from offspring to parent, in the forms that the tracing engines need."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit_brief
from ibdabc.sim.kernels.offsets import MEAN_SQUARES, OffsetTable, waves_of
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.transform import between_mates, gene_move, nearness_of_mates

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
_WAVES = waves_of(_FREQUENCIES)


class Walk(NamedTuple):
    """A `Dispersal`, as arrays."""

    slots: np.ndarray
    ploidy: int
    redraw: float
    resistance: float
    """R₀ in the identity formula (methods, eq. 4): the ploidy, when mating is plain."""
    variance: float
    pace: float
    """Moves a generation."""
    chances: np.ndarray
    """Of each kind of draw, the longest first; ``codes`` and ``squares`` follow that order."""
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
    pollen_draws: float = 1.0
    """The draws that it takes for a move of pollen to land, over those for a move of seed."""

    @property
    def by_pollen(self) -> float:
        """The share of gene copies that came through another plant's pollen."""
        return LifeHistory(selfing=self.selfing, pollen_share=1).by_pollen if self.pollen else 0.0

    def walk(self) -> Walk:
        resistance = (self.ploidy - self.selfing) / (1 - self.redraw)
        variance = self.table.sigma**2
        by_pollen = self.by_pollen
        if self.pollen is None:
            chances, codes, squares = _sorted_moves(self.table)
            returns = _table_returns(self.table)
        else:
            transforms = _transform(self.table), _transform(self.pollen)
            kinds = *_sorted_moves(self.table), *_sorted_moves(self.pollen)
            shares = by_pollen, by_pollen * self.pollen_draws
            nu, chances, codes, squares, returns = _with_pollen(*shares, *transforms, *kinds)
            resistance -= (1 - self.selfing) * nu
            variance += by_pollen * self.pollen.sigma**2
        return Walk(
            slots=self.table.slots,
            ploidy=self.ploidy,
            redraw=float(self.redraw),
            resistance=resistance,
            variance=variance,
            pace=1 + by_pollen,
            chances=chances,
            codes=codes,
            squares=squares,
            returns=returns,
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
    return table.transform(_WAVES)[_PAIRS]


@lru_cache(maxsize=4096)
def _table_returns(table: OffsetTable) -> np.ndarray:
    return _returns(_transform(table))


@jit_brief
def _returns(step: np.ndarray) -> np.ndarray:
    returns = np.empty(RETURN_DOUBLINGS)
    step = step.copy()
    for doubling in range(RETURN_DOUBLINGS):
        total = 0.0
        for k in range(len(step)):
            step[k] = step[k] ** 2 if abs(step[k]) > 1e-30 else 0.0
            total += _WEIGHTS[k] * step[k]
        returns[doubling] = total
    return returns


@jit_brief
def _with_pollen(
    share: float,
    draws: float,
    seed: np.ndarray,
    pollen: np.ndarray,
    seed_chances: np.ndarray,
    seed_codes: np.ndarray,
    seed_squares: np.ndarray,
    pollen_chances: np.ndarray,
    pollen_codes: np.ndarray,
    pollen_squares: np.ndarray,
) -> tuple:
    """ν, then the last four fields of a `Walk`. ``share`` is that of the genes moved by pollen,
    and ``draws`` counts its draws for each of seed."""
    step = np.empty(len(seed))
    nu = 0.0
    for k in range(len(step)):
        step[k] = gene_move(seed[k], pollen[k], share, 1.0, 0.0)
        mates = between_mates(seed[k], pollen[k], True, 1.0, 0.0)
        nu += _WEIGHTS[k] * nearness_of_mates(step[k], mates, 0.0)
    kinds = len(seed_codes) + len(pollen_codes)
    chances, codes, squares = np.empty(kinds), np.empty(kinds, np.int64), np.empty((kinds, 2))
    i = j = 0
    for kind in range(kinds):
        by_seed = seed_squares[i, 0] + seed_squares[i, 1] if i < len(seed_codes) else -1.0
        by_pollen = pollen_squares[j, 0] + pollen_squares[j, 1] if j < len(pollen_codes) else -1.0
        if by_seed >= by_pollen:
            chances[kind] = seed_chances[i] / (1 + draws)
            codes[kind] = seed_codes[i]
            squares[kind, 0], squares[kind, 1] = seed_squares[i, 0], seed_squares[i, 1]
            i += 1
        else:
            chances[kind] = pollen_chances[j] * draws / (1 + draws)
            codes[kind] = pollen_codes[j]
            squares[kind, 0], squares[kind, 1] = pollen_squares[j, 0], pollen_squares[j, 1]
            j += 1
    return nu, chances, codes, squares, _returns(step)
