"""Life history and mating on the lattice, in the form that the pedigree's kernels take.

In each season a cell's occupant survives, or else a newborn takes its place. Its parents are the
occupants, in the season before, of cells drawn from the alias tables.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit_sums
from ibdabc.sim.kernels import NORMAL, TWO_SCALE, Kernel
from ibdabc.sim.offsets import SHORT, OffsetTable, stepped_table
from ibdabc.sim.pedigree.long_moves import LongMoves
from ibdabc.sim.pedigree.segments import DEPTH

_STEP = math.log(1.05)  # of σ in cells, so that the simulations of a run share their tables
_LEAST_SIGMA = 0.1
_LEAST_POLLEN = 0.3
_PARTNERS_VARIANCE = 0.5  # a move to the next cell, along one axis or the other


@dataclass(frozen=True)
class LifeHistory:
    survival: float = 0.0
    """The chance that an adult lives through a season."""
    selfing: float = 0.0
    pollen_share: float = 0.0
    """Of σ². At 0, the father is drawn around the offspring, as the mother is."""
    full_sibs: float = 0.0
    """The share of an outcrossing mother's offspring of one season that have the same father."""
    breeders: float = 1.0
    """The share of the sample that holds a cell, and so may have offspring in it."""

    @property
    def faithful(self) -> float:
        """The share of outcrossed offspring whose father is the mother's lasting partner."""
        return math.sqrt(self.full_sibs)

    @property
    def pollinated(self) -> float:
        """The share of gene copies whose father was drawn around the mother."""
        return (1 - self.selfing) * (1 - self.faithful) / 2 if self.pollen_share else 0.0

    @property
    def moved_by_pollen(self) -> float:
        """The share of σ² that is pollen's, since a lasting partner's does not travel."""
        return self.pollen_share * (1 - self.faithful) / (1 - self.faithful * self.pollen_share)


class Mating(NamedTuple):
    far: LongMoves
    far_pollen: LongMoves
    far_share: float
    """The chance that a move is one of those, and not one from the next two tables."""
    slots: np.ndarray
    pollen_slots: np.ndarray
    """Empty if the father is drawn around the offspring."""
    survival: float
    selfing: float
    faithful: float
    breeders: float
    meeting: float
    """The kinship that each meeting of two independent walks adds, in the long run."""
    parting: float
    """The further meetings that follow because mates are nearer than two such walks would be."""
    lingering: float
    """The further meetings of an individual's own two lineages, which share their first moves."""


def mating_of(kernel: Kernel, sigma_cells: float, life: LifeHistory) -> Mating:
    if kernel.name == TWO_SCALE:
        far_share = kernel.shape
        seed, pollen = tables_of(NORMAL, sigma_cells * kernel.near_scale, life)
        far_seed, far_pollen = tables_of(NORMAL, sigma_cells * kernel.far_scale, life)
    else:
        far_share = 0.0
        seed, pollen = far_seed, far_pollen = tables_of(kernel, sigma_cells, life)
    parting, lingering = _further_meetings(
        _mixed_transform(seed, far_seed, far_share),
        _mixed_transform(pollen or seed, far_pollen or far_seed, far_share),
        pollen is not None,
        life.survival,
        life.selfing,
        life.faithful,
    )
    far_pollen = far_pollen or far_seed
    return Mating(
        LongMoves(far_seed.slots, far_seed.sigma),
        LongMoves(far_pollen.slots, far_pollen.sigma),
        far_share,
        seed.slots,
        seed.slots[:0] if pollen is None else pollen.slots,
        life.survival,
        life.selfing,
        life.faithful,
        life.breeders,
        0.5 / (1 - life.selfing) / (1 - parting),
        parting,
        lingering,
    )


def tables_of(
    kernel: Kernel, sigma_cells: float, life: LifeHistory
) -> tuple[OffsetTable, OffsetTable | None]:
    """The moves to the mother and on from her to the father, which add up to σ²."""
    to_partner = (1 - life.selfing) * life.faithful * _PARTNERS_VARIANCE / 2
    variance = sigma_cells**2 - to_partner
    if not life.pollinated:
        return _table(kernel, _steps(variance, _LEAST_SIGMA)), None
    outcrossed = (1 - life.selfing) / 2
    each = max(variance, 0) / (1 - life.faithful * life.pollen_share)
    pollen = _leaving(kernel, _steps(each * life.pollen_share / outcrossed, _LEAST_POLLEN))
    variance -= life.pollinated * pollen.sigma**2
    return _table(kernel, _steps(variance, _LEAST_SIGMA)), pollen


def _steps(variance: float, least: float) -> int:
    """Moves that are short beside a cell are a small part of any σ, and get wider steps."""
    steps = math.log(max(variance, least**2)) / 2 / _STEP
    return round(steps) if variance > SHORT**2 else 4 * round(steps / 4)


def _table(kernel: Kernel, steps: int) -> OffsetTable:
    return stepped_table(kernel, steps, _STEP)


@lru_cache(maxsize=4096)
def _leaving(kernel: Kernel, steps: int) -> OffsetTable:
    """A table in which nobody stays, since pollen from the mother's own cell would be selfing."""
    table = _table(kernel, steps)
    masses = [level.copy() for level in table.masses]
    masses[0][0, 0] = 0
    total = sum(level.sum() for level in masses)
    return OffsetTable(kernel, table.nominal_sigma, tuple(level / total for level in masses))


def _frequencies() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes on (0, π), crowded towards 0; the pairs of them on one side of the diagonal, with
    their weights for a mean over the plane."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    place = (nodes + 1) / 2
    weights = 1.5 * place**2 * weights
    first, second = np.triu_indices(len(nodes))
    mirrored = np.where(first == second, 1, 2)
    return (
        math.pi * place**3,
        np.array([first, second]),
        weights[first] * weights[second] * mirrored,
    )


_FREQUENCIES, _PAIRS, _WEIGHTS = _frequencies()
_TO_PARTNER = np.cos(_FREQUENCIES[_PAIRS]).mean(axis=0)


@lru_cache(maxsize=8192)
def _transform(table: OffsetTable) -> np.ndarray:
    return table.transform(_FREQUENCIES)[_PAIRS[0], _PAIRS[1]]


def _mixed_transform(near: OffsetTable, far: OffsetTable, far_share: float) -> np.ndarray:
    if not far_share:
        return _transform(near)
    return (1 - far_share) * _transform(near) + far_share * _transform(far)


@jit_sums
def _further_meetings(
    seed: np.ndarray,
    pollen: np.ndarray,
    has_pollen: bool,
    survival: float,
    selfing: float,
    faithful: float,
) -> tuple[float, float]:
    """`Mating.parting` and `Mating.lingering`, as means over the transforms of the moves."""
    parting = lingering = 0.0
    for k in range(len(_WEIGHTS)):
        other_father = pollen[k] if has_pollen else 1.0
        father = faithful * _TO_PARTNER[k] + (1 - faithful) * other_father
        step = seed[k] * (1 + selfing + (1 - selfing) * father) / 2
        other_mate = pollen[k] if has_pollen else seed[k] ** 2
        mates = faithful * _TO_PARTNER[k] + (1 - faithful) * other_mate
        season = (survival + (1 - survival) * step) ** 2
        excess = (1 - survival**2) * mates - (season - survival**2)
        parting += _WEIGHTS[k] * excess / max(1 - season, 1e-12)
        for moves in range(1, DEPTH + 1):
            together = ((1 + selfing) / 2) ** (DEPTH + 1 - moves)
            lingering += _WEIGHTS[k] * together * step ** (2 * moves)
    return min(parting, 0.9), lingering
