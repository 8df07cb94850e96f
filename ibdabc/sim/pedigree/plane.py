"""The ancient kinship on an open plane, by distance.

Two lineages that have made m moves between them meet with the density p_m of that many moves. The
sum over m is a function of distance over σ, divided by Nb. It is found for normal moves, and the
kernel's own shape adds a correction through its Hankel transform. The sum has no finite constant,
and needs none, since kinship is centred.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ibdabc.sim.kernels import Kernel
from ibdabc.sim.pedigree.segments import DEPTH, MEAN, THIRD, VARIANCE, path_cumulants

NODES_AN_E_FOLD = 8
NEAREST = math.exp(-3)
DISTANCES = NEAREST * np.exp(np.arange(18 * NODES_AN_E_FOLD) / NODES_AN_E_FOLD)
"""In units of σ."""

_MOVES = np.arange(1, 41)  # beyond these, the sum over moves is an integral
_WAVE_STEP = 0.01
_WAVES = (np.arange(800) + 0.5) * _WAVE_STEP
_FARTHEST_CORRECTED = 60


class Profile(NamedTuple):
    cumulants: np.ndarray
    """3 × `DISTANCES`, for Nb = 1, a map of one Morgan, and a kinship of 1 for each meeting."""
    pedigree_variance: np.ndarray
    """The further variance because the number of meetings is itself a matter of chance."""
    start: float
    """The generation from which an integral over time would give the same sum."""


@lru_cache(maxsize=4096)
def profile(kernel: Kernel, survival: float, pollinated: float, pollen_share: float) -> Profile:
    """``pollinated`` is the share of moves with a pollen step, which have that share of σ²."""
    normal = _normal_profile(survival)
    step = _wave(kernel, math.sqrt(1 - pollen_share))
    if pollinated:
        pollen = _wave(kernel, math.sqrt(pollen_share / pollinated))
        step = step * (1 - pollinated + pollinated * pollen)
    weights = _meeting_weights(survival)
    excess = _sum_over_moves(step, weights) - _sum_over_moves(np.exp(-(_WAVES**2) / 2), weights)
    cumulants = normal.cumulants.copy()
    cumulants[MEAN] += _hankel() @ excess
    return normal._replace(cumulants=cumulants)


@lru_cache(maxsize=128)
def _meeting_weights(survival: float) -> np.ndarray:
    """By the number of moves: how often two lineages in one cell are in one individual.

    It leaves out the meetings that are simulated, and tends to 1/2. With overlapping generations,
    lineages of unequal depth can meet, and the number of moves in n seasons is binomial.
    """
    seasons = np.arange(int(2 * len(_MOVES) / (1 - survival)))[:, None]
    depths = np.arange(len(_MOVES) + 1)
    reached = special.binom(seasons, depths) * (1 - survival) ** depths
    reached = reached * survival ** np.maximum(seasons - depths, 0)
    together = (1 - survival) * reached.T @ reached
    together[: DEPTH + 1, : DEPTH + 1] = 0
    weights = np.bincount(np.add.outer(depths, depths).ravel(), together.ravel())[_MOVES]
    # Without overlap only even numbers meet. This lets an even 1/2 take over without a step.
    weights[-1] -= (weights[-1] - 0.5) / 2
    return weights


@lru_cache(maxsize=128)
def _normal_profile(survival: float) -> Profile:
    weights = _meeting_weights(survival)
    later = (_MOVES[-1] + 0.5) * np.exp((np.arange(120) + 0.5) / 4)
    moves = np.concatenate([_MOVES, later])
    meetings = (
        2 * np.append(weights, later / 8) / moves * np.exp(-(DISTANCES[:, None] ** 2) / 2 / moves)
    )
    paths = np.array([path_cumulants(m // 2, m - m // 2) for m in _MOVES.tolist()])
    segment = np.append(paths[:, VARIANCE] / paths[:, MEAN], 1 / (2 * later))
    cumulants = np.empty((3, len(DISTANCES)))
    cumulants[MEAN] = meetings.sum(axis=1) - meetings[0].sum()
    cumulants[VARIANCE] = meetings @ segment
    cumulants[THIRD] = meetings @ (1.5 * segment**2)
    start = (_MOVES[-1] + 0.5) / 2 - weights.sum()
    return Profile(cumulants, meetings[:, : len(paths)] @ paths[:, MEAN], float(start))


def _sum_over_moves(step: np.ndarray, weights: np.ndarray) -> np.ndarray:
    step = np.minimum(step, 1 - 1e-12)
    beyond = 0.5 * step ** (len(weights) + 1) / (1 - step)
    return step * np.polynomial.polynomial.polyval(step, weights) + beyond


@lru_cache(maxsize=1)
def _hankel() -> np.ndarray:
    """From a transform over `_WAVES` to 4π times the density at `DISTANCES`."""
    distances = np.minimum(DISTANCES, _FARTHEST_CORRECTED)[:, None]
    return 2 * _WAVE_STEP * _WAVES * special.j0(distances * _WAVES)


def _wave(kernel: Kernel, sigma: float) -> np.ndarray:
    """The transform of one move of this σ, over `_WAVES`."""
    log_waves, log_loss = _loss(kernel)
    return 1 - np.exp(np.interp(np.log(_WAVES * sigma + 1e-300), log_waves, log_loss))


@lru_cache(maxsize=64)
def _loss(kernel: Kernel) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of frequencies, and of one less the transform there, at σ = 1."""
    edges = np.append(0, np.geomspace(1e-3, 1e5, 3000))
    chances, radii = -np.diff(kernel.survival(edges, 1.0)), (edges[1:] + edges[:-1]) / 2
    radii /= math.sqrt(chances @ radii**2 / 2)
    waves = np.geomspace(1e-4, 200, 300)
    return np.log(waves), np.log((1 - special.j0(np.outer(waves, radii))) @ chances)
