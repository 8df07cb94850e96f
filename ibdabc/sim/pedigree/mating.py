"""The rule of mating on the pedigree engine's lattice, and the constants that follow from it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit_brief
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.kernels.families import NORMAL, Kernel
from ibdabc.sim.kernels.offsets import SHORT, OffsetTable, stepped_table, waves_of
from ibdabc.sim.life.flights import Flight, Flights
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.long_moves import Moves
from ibdabc.sim.life.parents import PARTNER_VARIANCE, SEX_VARIANCE, MatingRule
from ibdabc.sim.life.transform import between_mates, gene_move, nearness_of_mates
from ibdabc.sim.pedigree.segments import DEPTH

_STEP = math.log(1.05)  # of σ in cells, so that the simulations of a run share their tables
_LEAST_SIGMA = 0.1
_LEAST_POLLEN = 0.3
_SHORT_POLLEN = 2.0  # cells; below it, leaving the mother's cell lengthens the move by much
_MOST_REDRAWS = 300
_STAYING = Moves.of(OffsetTable(NORMAL, 0.0, (np.ones((1, 1)),)).slots)


FEMALE, MALE, YOUNG = range(3)
"""The order of the rules. Where there are no sexes, all who have settled count as female."""


class Mating(NamedTuple):
    rules: tuple[MatingRule, ...]
    """That of each individual's own kind draws its parents."""
    has_sexes: bool
    selfing: float
    survival: float
    breeders: float
    immigration: float
    outside_size: int
    own_move: float
    """In σ²: what an individual's own move adds to the variance of its parents' midpoint."""
    nu: float
    """ν: the further meetings that follow because mates are near each other (methods, eq. 8)."""
    kappa: float
    """κ: the kinship that each meeting of two independent walks adds (methods, eq. 9)."""
    own_meetings: float
    """λ: those of an individual's own two genes, which share their first moves (methods, eq. 9)."""


class _Mixture(NamedTuple):
    """The tables of one kind of move. With one scale of dispersal, they are the same."""

    near: OffsetTable
    far: OffsetTable
    far_share: float

    def moves(self, lattice: Lattice) -> Moves:
        near, far = lattice.slots_of(self.near), lattice.slots_of(self.far)
        return Moves(near, far, self.far_share, self.far.sigma)

    @property
    def transform(self) -> np.ndarray:
        near = _transform(self.near)
        if not self.far_share:
            return near
        return (1 - self.far_share) * near + self.far_share * _transform(self.far)


def _mixtures(flights: Flights, life: LifeHistory) -> tuple[list[_Mixture], _Mixture | None]:
    """Of each sex's seed, and of pollen. With the step to a mate, they keep σ (methods, eq. 2)."""
    pairing = SEX_VARIANCE if life.male_over_female else life.by_partner * PARTNER_VARIANCE
    to_stranger, pollen = flights.pollen, None
    if to_stranger:
        nearest = min(seed.near.sigma for seed in flights.seed)
        of_pollen = life.by_pollen * to_stranger.near.sigma**2
        left = max(1 - pairing / (nearest**2 + of_pollen), 0)
        near, far = (
            _leaving(each.kernel, _steps(left * each.sigma**2, _LEAST_POLLEN))
            for each in (to_stranger.near, to_stranger.far)
        )
        pollen = _Mixture(near, far, to_stranger.far_share)
        is_short = near.sigma < _SHORT_POLLEN
        pairing += (life.by_pollen * near.sigma**2 if is_short else left * of_pollen) - of_pollen
    return [_shortened(seed, pairing) for seed in flights.seed], pollen


def _shortened(flight: Flight, variance: float) -> _Mixture:
    near, far = (
        _table(each.kernel, _steps(each.sigma**2 - variance, _LEAST_SIGMA))
        for each in (flight.near, flight.far)
    )
    return _Mixture(near, far, flight.far_share)


def rules_of(flights: Flights, life: LifeHistory, lattice: Lattice) -> list[MatingRule]:
    """For each sex, from flights in cells."""
    return _rules(*_mixtures(flights, life), life, lattice)


def _rules(
    seeds: list[_Mixture], pollen: _Mixture | None, life: LifeHistory, lattice: Lattice
) -> list[MatingRule]:
    to_father = pollen.moves(lattice) if pollen else None
    return [MatingRule.of(life, seed.moves(lattice), to_father, _MOST_REDRAWS) for seed in seeds]


def mating_of(
    flights: Flights, life: LifeHistory, lattice: Lattice, has_young: bool = True
) -> Mating:
    seeds, pollen = _mixtures(flights, life)
    rules = _rules(seeds, pollen, life, lattice)
    of_young = rules[FEMALE]
    if has_young:  # they stay with their mother. With no pollen, mates are two seed moves apart
        two_moves = Flight(flights.seed[FEMALE].kernel, math.sqrt(2) * flights.sigma)
        to_father = (pollen or _shortened(two_moves, 0)).moves(lattice)
        of_young = MatingRule.of(life, _STAYING, to_father, _MOST_REDRAWS)
        of_young = of_young._replace(immigrants=0.0)

    first, last = seeds[FEMALE].transform, seeds[-1].transform
    nu, own_meetings = _further_meetings(
        (first + last) / 2,
        pollen.transform if pollen else (first**2 + last**2) / 2,
        life.by_pollen,
        life.by_partner,
        life.mate_fidelity,
        life.survival,
        life.selfing,
    )
    return Mating(
        rules=(rules[FEMALE], rules[-1], of_young),
        has_sexes=len(rules) > 1,
        selfing=float(life.selfing),
        survival=float(life.survival),
        breeders=float(life.breeders),
        immigration=float(life.immigration),
        outside_size=round(life.outside_size),
        own_move=1 - life.moved_by_pollen if pollen else life.selfing + 2 * life.by_partner,
        nu=nu,
        kappa=0.5 / (1 - life.selfing) / (1 - nu),
        own_meetings=own_meetings,
    )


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
_WAVES = waves_of(_FREQUENCIES)
_TO_PARTNER = np.cos(_FREQUENCIES[_PAIRS]).mean(axis=0)


@lru_cache(maxsize=8192)
def _transform(table: OffsetTable) -> np.ndarray:
    return table.transform(_WAVES)[_PAIRS[0], _PAIRS[1]]


@jit_brief
def _further_meetings(
    seed: np.ndarray,
    to_stranger: np.ndarray,
    by_pollen: float,
    by_partner: float,
    mate_fidelity: float,
    survival: float,
    selfing: float,
) -> tuple[float, float]:
    """ν and λ, as means over the transforms of the moves (methods, eqs. 8 and 9)."""
    nu = own_meetings = 0.0
    for k in range(len(_WEIGHTS)):
        move = gene_move(seed[k], to_stranger[k], by_pollen, _TO_PARTNER[k], by_partner)
        mates = between_mates(seed[k], to_stranger[k], True, _TO_PARTNER[k], mate_fidelity)
        nu += _WEIGHTS[k] * nearness_of_mates(move, mates, survival)
        for moves in range(1, DEPTH + 1):
            together = ((1 + selfing) / 2) ** (DEPTH + 1 - moves)
            own_meetings += _WEIGHTS[k] * together * move ** (2 * moves)
    return min(nu, 0.9), own_meetings
