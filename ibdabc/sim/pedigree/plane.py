"""The ancient kinship on an open plane, by distance.

Two lineages that have made m moves between them meet with the density p_m of that many moves. The
sum over m (methods, eq. 10) is a function of distance over σ, divided by Nb. It is found for
normal moves, and the kernel's own shape adds a correction through its Hankel transform. The sum has
no finite constant, and needs none, since kinship is centred.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ibdabc.runtime.jit import jit, jit_brief
from ibdabc.sim.kernels.families import NORMAL, TWO_SCALE, Kernel
from ibdabc.sim.life.flights import Flights
from ibdabc.sim.life.transform import gene_move
from ibdabc.sim.pedigree.segments import DEPTH, MEAN, THIRD, VARIANCE, path_cumulants

NODES_AN_E_FOLD = 8
NEAREST = math.exp(-9)
DISTANCES = NEAREST * np.exp(np.arange(24 * NODES_AN_E_FOLD) / NODES_AN_E_FOLD)
"""In units of σ."""

_MOVES = np.arange(1, 41)  # beyond these, the sum over moves is an integral
_WAVES = np.geomspace(0.004, 4000, 300)
_LOG_WAVES = np.log(_WAVES)
_FARTHEST_CORRECTED = 60
_LONGEST_LAG = 32  # generations; a longer one counts as this
FROM_PEDIGREE = 3
"""The row of the sums, after the three cumulants, with the pedigree's variance."""


class PlaneKinship(NamedTuple):
    cumulants: np.ndarray
    """3 × `DISTANCES`, for a kinship slope b of 1 and a map of one Morgan."""
    pedigree_variance: np.ndarray
    """The further variance because the number of meetings is itself a matter of chance."""
    t0: float
    """The generation from which an integral over time would give the same sum."""


class Lags(NamedTuple):
    """For pairs that were sampled some generations apart. Both are empty if there are none."""

    weights: np.ndarray
    """Generations × rows × moves: the weights of the sums, less those with no lag."""
    densities: np.ndarray
    """Moves × `DISTANCES`: 4π times the density of so many moves."""


NO_LAGS = Lags(np.zeros((0, 0, 0)), np.zeros((0, 0)))


class GeneMove(NamedTuple):
    """A gene's move from offspring to parent, at σ = 1."""

    flights: Flights
    occupied: float = 1.0
    """If only this share of the ground has colonies, they are denser than the mean. Two lineages
    that made only short moves then meet that much less often."""
    staying: float = 1.0
    """The share of parents that lived in the habitat."""

    def transform(self, wave: Callable[[Kernel, float], np.ndarray]) -> np.ndarray:
        seeds, pollen, by_pollen = self.flights
        move = self.staying * np.asarray(sum(wave(*seed) for seed in seeds)) / len(seeds)
        return gene_move(move, wave(*pollen), by_pollen) if pollen else move


@lru_cache(maxsize=4096)
def plane_kinship(move: GeneMove, survival: float) -> PlaneKinship:
    """Its unit is the kinship slope among the lineages that are still in the habitat at t₀."""
    weights = _weights_by_row(survival)
    normal = _with_normal_moves(survival)
    excess = _sums_over_moves(move.transform(_wave), weights) - _normal_sums(survival, move.staying)
    if move.occupied < 1:
        excess -= (1 - move.occupied) * _sums_over_moves(move.transform(_short_wave), weights)
    excess /= move.staying ** (2 * normal.t0)
    rows = np.vstack([normal.cumulants, normal.pedigree_variance]) + excess @ _hankel()
    rows[1:] = np.maximum(rows[1:], 0)
    return PlaneKinship(rows[:FROM_PEDIGREE], rows[FROM_PEDIGREE], normal.t0)


def lags_of(move: GeneMove, survival: float) -> Lags:
    still_inside = move.staying ** (2 * _with_normal_moves(survival).t0)
    return Lags(_weights_by_lag(survival), _densities(move) / still_inside)


@jit
def node_of(scaled: float) -> float:
    """The place of a distance, in σ, among `DISTANCES`."""
    node = math.log(max(scaled / NEAREST, 1.0)) * NODES_AN_E_FOLD
    return min(node, len(DISTANCES) - 1.0001)


@lru_cache(maxsize=512)
def _densities(move: GeneMove) -> np.ndarray:
    def powers(wave: Callable[[Kernel, float], np.ndarray]) -> np.ndarray:
        step = move.transform(wave)
        step = np.where(np.abs(step) > 1e-6, step, 0)  # which keeps denormal numbers away
        return np.cumprod(np.broadcast_to(step, (len(_MOVES), len(step))), axis=0)

    transforms = powers(_wave)
    if move.occupied < 1:
        transforms -= (1 - move.occupied) * powers(_short_wave)
    return transforms @ _hankel()


@lru_cache(maxsize=128)
def _weights_by_lag(survival: float) -> np.ndarray:
    lags = (round(generations / (1 - survival)) for generations in range(_LONGEST_LAG + 1))
    weights = np.array([_meeting_weights(survival, lag) for lag in lags])
    return _adds() * (weights - weights[0])[:, None]


def _meeting_weights(survival: float, lag: int = 0) -> np.ndarray:
    """u, by the number of moves: how often two lineages in one cell meet (methods, eq. 11).

    It leaves out the meetings that are simulated, and tends to 1/2. With overlapping generations,
    lineages of unequal depth can meet, and the number of moves in n seasons is binomial. One of
    the two may start ``lag`` seasons later.
    """
    reached = _moves_by_season(survival)
    together = (1 - survival) * reached[lag:].T @ reached[: len(reached) - lag]
    together[: DEPTH + 1, : DEPTH + 1] = 0
    depths = np.arange(len(together))
    weights = np.bincount(np.add.outer(depths, depths).ravel(), together.ravel())[_MOVES]
    # Without overlap only every other number meets. This lets an even 1/2 take over without a step.
    weights[-1] -= (weights[-1] - 0.5) / 2
    return weights


@lru_cache(maxsize=4)
def _moves_by_season(survival: float) -> np.ndarray:
    seasons = np.arange(int(2 * len(_MOVES) / (1 - survival)))[:, None]
    depths = np.arange(len(_MOVES) + 1)
    reached = special.binom(seasons, depths) * (1 - survival) ** depths
    return reached * survival ** np.maximum(seasons - depths, 0)


@lru_cache(maxsize=128)
def _with_normal_moves(survival: float) -> PlaneKinship:
    weights = _meeting_weights(survival)
    later = (_MOVES[-1] + 0.5) * np.exp((np.arange(120) + 0.5) / 4)
    moves = np.concatenate([_MOVES, later])
    meetings = (
        2 * np.append(weights, later / 8) / moves * np.exp(-(DISTANCES[:, None] ** 2) / 2 / moves)
    )
    paths = _paths()
    segment = np.append(paths[:, VARIANCE] / paths[:, MEAN], 1 / (2 * later))
    cumulants = np.empty((3, len(DISTANCES)))
    cumulants[MEAN] = meetings.sum(axis=1) - meetings[0].sum()
    cumulants[VARIANCE] = meetings @ segment
    cumulants[THIRD] = meetings @ (1.5 * segment**2)
    t0 = (_MOVES[-1] + 0.5) / 2 - weights.sum()
    return PlaneKinship(cumulants, meetings[:, : len(paths)] @ paths[:, MEAN], float(t0))


@lru_cache(maxsize=1)
def _paths() -> np.ndarray:
    return np.array([path_cumulants(m // 2, m - m // 2) for m in _MOVES.tolist()])


@lru_cache(maxsize=1)
def _adds() -> np.ndarray:
    """What a meeting after each number of moves adds to the three cumulants, and to the
    pedigree's variance."""
    paths = _paths()
    segment = paths[:, VARIANCE] / paths[:, MEAN]
    return np.array([np.ones(len(paths)), segment, 1.5 * segment**2, paths[:, MEAN]])


@lru_cache(maxsize=128)
def _weights_by_row(survival: float) -> np.ndarray:
    return _adds() * _meeting_weights(survival)


@lru_cache(maxsize=2048)
def _normal_sums(survival: float, staying: float) -> np.ndarray:
    return _sums_over_moves(staying * np.exp(-(_WAVES**2) / 2), _weights_by_row(survival))


@jit_brief
def _sums_over_moves(step: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Rows × waves: the weighted sums of the transform's powers. Only the mean's has no end."""
    sums = np.zeros((len(weights), len(step)))
    power = np.ones(len(step))
    for moves in range(weights.shape[1]):
        for k in range(len(step)):
            power[k] = power[k] * step[k] if abs(power[k]) > 1e-30 else 0.0
        for row in range(len(weights)):
            for k in range(len(step)):
                sums[row, k] += weights[row, moves] * power[k]
    for k in range(len(step)):
        sums[MEAN, k] += 0.5 * power[k] * step[k] / max(1 - step[k], 1e-12)
    return sums


@lru_cache(maxsize=1)
def _hankel() -> np.ndarray:
    """From a transform over `_WAVES` to 4π times the density at `DISTANCES`.

    The transform is taken as linear between the waves, and k J₀(kr) is integrated exactly over
    eighths of each step, since it oscillates faster than they follow.
    """
    places = np.arange(8 * (len(_WAVES) - 1) + 1) / 8
    ends = np.append(0, np.exp(np.interp(places, np.arange(len(_WAVES)), _LOG_WAVES)))
    middles = np.append(0, (places[1:] + places[:-1]) / 2)
    shares = np.maximum(1 - np.abs(middles - np.arange(len(_WAVES))[:, None]), 0)
    distances = np.minimum(DISTANCES, _FARTHEST_CORRECTED)
    integrals = ends[:, None] * special.j1(np.outer(ends, distances)) / distances
    return 2 * shares @ np.diff(integrals, axis=0)


def _wave(kernel: Kernel, sigma: float) -> np.ndarray:
    """The transform of one move of this σ, over `_WAVES`."""
    if kernel.name == TWO_SCALE:
        return _short_wave(kernel, sigma) + kernel.shape * _wave(NORMAL, sigma * kernel.far_scale)
    if kernel == NORMAL:
        return np.exp(-np.minimum(sigma**2 / 2 * _WAVES**2, 60))
    log_waves, log_loss = _loss(kernel)
    return 1 - np.exp(np.interp(_LOG_WAVES + math.log(sigma), log_waves, log_loss))


def _short_wave(kernel: Kernel, sigma: float) -> np.ndarray:
    """The part of that which is from the shorter of two scales."""
    return (1 - kernel.shape) * _wave(NORMAL, sigma * kernel.near_scale)


@lru_cache(maxsize=64)
def _loss(kernel: Kernel) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of frequencies, and of one less the transform there, at σ = 1."""
    edges = np.append(0, np.geomspace(1e-3, 1e5, 3000))
    chances = -np.diff(kernel.survival(edges, 1.0))
    radii = (edges[1:] + edges[:-1]) / 2
    radii /= math.sqrt(chances @ radii**2 / 2)
    waves = np.geomspace(1e-4, 200, 300)
    return np.log(waves), np.log((1 - special.j0(np.outer(waves, radii))) @ chances)
