"""A kernel on the lattice: the chance of each offset, in an alias table.

The table holds one quadrant, and two random bits give the signs. Level 0 lists the cells up to
40 away. Each further level is a square ring twice as wide as the last, made of blocks within
which a draw is uniform. Blocks are at most a ninth of their distance wide, so even a fat tail
fits in a few thousand entries. Rings stop once less than 1e-9 of the offspring go further.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import brentq

from ibdabc.runtime.jit import jit_inline
from ibdabc.sim.bits import (
    FLIP_X,
    FLIP_Y,
    IN_BLOCK_X,
    IN_BLOCK_Y,
    bits,
)
from ibdabc.sim.kernels.alias import build_slots, draw_code
from ibdabc.sim.kernels.families import Kernel
from ibdabc.sim.rng import GOLDEN

_CELLS = 41
_HOLE = 9  # a ring is 18 blocks across, the first 9 being the level below; also level 1's
# block size in half cells, since 9 × 9 half cells reach the edge of level 0
_MOST_LEVELS = 16
_TAIL = 1e-9
_NEGLIGIBLE = 1e-14
SHORT = 0.4
"""The σ in cells below which most offspring stay in their cell."""


@dataclass(frozen=True, eq=False)
class OffsetTable:
    """One kernel at one scale. Distances are in cells."""

    kernel: Kernel
    nominal_sigma: float
    masses: tuple[np.ndarray, ...]
    """For each level, the chance of (|dx|, |dy|) by cell or block."""

    @cached_property
    def sigma(self) -> float:
        """The realised σ: the standard deviation of an axial offset."""
        return math.sqrt(_variance(self.masses))

    @cached_property
    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """The chance and the code (level, column, row) of every entry."""
        chances, codes = [], []
        for level, masses in enumerate(self.masses):
            column, row = np.nonzero(masses)
            chances.append(masses[column, row])
            codes.append(level << 12 | column << 6 | row)
        return np.concatenate(chances), np.concatenate(codes)

    @cached_property
    def slots(self) -> np.ndarray:
        """The alias table, for `draw_offset`."""
        return build_slots(*self.entries)

    def slots_within(self, width: int, height: int) -> np.ndarray:
        """The same between edges. It leaves out most of the moves that a strip would reject."""
        across = min(width, height)
        if across > 2 * self.sigma:
            return self.slots
        return _cropped(self, int(height <= width), 1 << (across - 1).bit_length())

    def chance_of(self, dx: np.ndarray, dy: np.ndarray) -> np.ndarray:
        """The chance of single offsets, which are given without their signs."""
        reach = np.maximum(dx, dy)
        chances = np.zeros(len(dx))
        for level, masses in enumerate(self.masses):
            side = BLOCK_SIDES[level]
            here = reach < len(masses) * side
            chances[here] += masses[
                (dx[here] / side).astype(int), (dy[here] / side).astype(int)
            ] / (side**2)
        return chances / (2 - (dx == 0)) / (2 - (dy == 0))

    def on_torus(self, width: int, height: int) -> np.ndarray:
        """The chance of each offset, wrapped onto a torus."""
        total = np.zeros((width, height))
        for level, masses in enumerate(self.masses):
            across, along = (_wrapped(level, len(masses), size) for size in (width, height))
            total += across.T @ masses @ along
        return total

    def transform(self, waves: np.ndarray) -> np.ndarray:
        """The characteristic function on a square grid of frequencies, from `waves_of` them."""
        total = np.zeros((waves.shape[2],) * 2)
        for masses, own in zip(self.masses, waves, strict=False):
            total += own[: len(masses)].T @ masses @ own[: len(masses)]
        return total


@lru_cache(maxsize=8192)
def _cropped(table: OffsetTable, axis: int, cells: int) -> np.ndarray:
    chances, codes = table.entries
    level, index = codes >> 12, (codes if axis else codes >> 6) & 63
    kept = index * BLOCK_SIDES[level] < max(cells, 2)
    return build_slots(chances[kept], codes[kept]) if kept.any() else table.slots


def waves_of(frequencies: np.ndarray) -> np.ndarray:
    """Levels × columns × angular frequencies: the mean cosine over each column of a table."""
    index = np.arange(_CELLS)[:, None]
    waves = [np.cos(index * frequencies)]
    for level in range(1, _MOST_LEVELS):
        phases = _half_cells(level) / 2 * frequencies
        waves.append(np.cos((index + 0.5) * phases) * np.sinc(phases / (2 * math.pi)))
    return np.array(waves)


@lru_cache(maxsize=64)
def nominal_table(kernel: Kernel, sigma_cells: float) -> OffsetTable:
    """The paper's table: the continuous kernel of this σ, rounded to cells."""
    return OffsetTable(
        kernel, sigma_cells, _masses(kernel, sigma_cells, sigma_cells * _reach(kernel))
    )


@lru_cache(maxsize=4096)
def realised_table(kernel: Kernel, sigma_cells: float) -> OffsetTable:
    """The table whose offsets have this σ, after rounding to cells."""
    reach = (sigma_cells + 0.3) * _reach(kernel)

    def excess(log_scale: float) -> float:
        return math.sqrt(_variance(_masses(kernel, math.exp(log_scale), reach))) / sigma_cells - 1

    low, high = math.log(sigma_cells) - 0.05, math.log(sigma_cells) + 0.05
    while excess(low) > 0:
        low -= 0.5
    for _ in range(20):
        if excess(high) > 0:
            break
        high += 0.5
    scale = math.exp(brentq(excess, low, high, xtol=1e-7))
    return OffsetTable(kernel, scale, _masses(kernel, scale, reach))


@lru_cache(maxsize=8192)
def stepped_table(kernel: Kernel, steps: int, step: float) -> OffsetTable:
    """The table whose σ is exp(steps × step), within a third of a step or 2%.

    Solving for the scale takes eight times as long as a guess, which is mostly good enough.
    """
    sigma = math.exp(steps * step)
    if sigma > SHORT:
        guess = nominal_table(kernel, math.sqrt(sigma**2 - 1 / 12))
        if abs(guess.sigma / sigma - 1) < min(step / 3, 0.02):
            return guess
    return realised_table(kernel, sigma)


def in_steps(value: float, factor: float, unit: float = 1.0) -> float:
    """The nearest of the unit's multiples by a power of the factor. Zero stays zero."""
    return unit * factor ** round(math.log(value / unit, factor)) if value else 0.0


@jit_inline
def draw_offset(slots: np.ndarray, word: np.uint64) -> tuple[np.int64, np.int64]:
    """Draw (dx, dy) from one random word."""
    return decode_offset(draw_code(slots, word), word)


@jit_inline
def decode_offset(code: np.int64, word: np.uint64) -> tuple[np.int64, np.int64]:
    """Turn an entry into an offset: a cell within its block, and two signs."""
    dx, dy = (code >> 6) & 63, code & 63
    if code >> 12:
        size = _HOLE << ((code >> 12) - 1)
        spare = (word ^ (word >> np.uint64(29))) * GOLDEN
        dx = (dx * size + (bits(spare, IN_BLOCK_X) * size >> 26) + 1) >> 1
        dy = (dy * size + (bits(spare, IN_BLOCK_Y) * size >> 26) + 1) >> 1
    flip_x, flip_y = -bits(word, FLIP_X), -bits(word, FLIP_Y)
    return (dx ^ flip_x) - flip_x, (dy ^ flip_y) - flip_y


def _half_cells(level: int) -> int:
    return _HOLE << (level - 1)


def _mean_squares() -> np.ndarray:
    """E[dx²] by level and column. Half cell h lies in cell (h + 1) // 2."""

    def sum_of_squares(n: np.ndarray) -> np.ndarray:
        return n * (n + 1) * (2 * n + 1) / 6

    squares = np.empty((_MOST_LEVELS, 64))
    squares[0] = np.arange(64) ** 2
    for level in range(1, _MOST_LEVELS):
        ends = np.arange(65.0) * _half_cells(level)
        totals = sum_of_squares(ends // 2) + sum_of_squares((ends - 1) // 2)
        squares[level] = np.diff(totals) / _half_cells(level)
    return squares


MEAN_SQUARES = _mean_squares()
BLOCK_SIDES = np.array([1, *(_half_cells(level) / 2 for level in range(1, _MOST_LEVELS))])
"""In cells, by level."""


def _variance(masses: tuple[np.ndarray, ...]) -> float:
    return sum(float(m.sum(axis=1) @ MEAN_SQUARES[i, : len(m)]) for i, m in enumerate(masses))


@lru_cache(maxsize=1024)
def _reach(kernel: Kernel) -> float:
    """In units of σ."""
    distances = 1.1 ** np.arange(200)
    return float(distances[np.argmax(kernel.survival(distances, 1.0) < _TAIL)])


def _masses(kernel: Kernel, sigma: float, reach: float) -> tuple[np.ndarray, ...]:
    edges = np.maximum(np.arange(min(_CELLS, math.ceil(reach) + 1) + 1) - 0.5, 0)
    levels = [kernel.grid_masses(edges, sigma)]
    while edges[-1] < reach and len(levels) < _MOST_LEVELS:
        edges = np.arange(2 * _HOLE + 1) * _half_cells(len(levels)) / 2
        levels.append(kernel.grid_masses(edges, sigma))
        levels[-1][:_HOLE, :_HOLE] = 0
    for masses in levels:
        masses[masses < _NEGLIGIBLE] = 0
    total = sum(masses.sum() for masses in levels)
    return tuple(masses / total for masses in levels)


def _wrapped(level: int, columns: int, size: int) -> np.ndarray:
    """For each column of a level, the distribution of the signed offset around a circle."""
    wrapped = np.empty((columns, size))
    for column in range(columns):
        cells = np.array([column])
        if level:
            cells = (column * _half_cells(level) + np.arange(_half_cells(level)) + 1) >> 1
        signed = np.concatenate([cells, -cells]) % size
        wrapped[column] = np.bincount(signed, minlength=size) / len(signed)
    return wrapped
