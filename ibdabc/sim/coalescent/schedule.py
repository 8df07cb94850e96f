"""The multiscale engine's plan: how long each coarse step is, and how large its cells.

Two genes at offset r are identical with chance G(r) / (P + G(0)), where G sums the chances that
their walks meet. A coarse step of Δ generations misses the meetings that follow each other
within Δ. It makes up for them with a resistance R, which is P plus the returns that the lattice
walk has and the coarse one lacks, and lets lineages coalesce within an area of Δ/R. On a plane
R grows as ln Δ, and in a strip as √Δ; both follow from the same sum.
"""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit
from ibdabc.sim.habitat import Lattice
from ibdabc.sim.walk import RETURN_DOUBLINGS, Walk

_EXACT_GENERATIONS = 12
_EXACT_GENERATIONS_NEAR_EDGES = 32
_GROWTH = 0.2  # each step adds this share to the time elapsed
_MEMORY = 3  # earlier steps whose returns are counted one by one
_MOST_JUMPS = 0.25  # a step
_BINS = 64
_NODES_A_DOUBLING = 3


class Schedule(NamedTuple):
    """Arrays have a row a step, and a column an axis. Lengths are shares of ``span``."""

    exact_generations: int
    time: np.ndarray
    spread: np.ndarray
    """The standard deviation of the normal part of a move."""
    cells: np.ndarray
    """Cells across the habitat; the last may be a fraction."""
    jump_chance: np.ndarray
    jump_kinds: np.ndarray
    """How many of the longest kinds of move are made singly, outside the normal part."""
    cumulative: np.ndarray
    """The walk's chances, summed."""
    span: np.ndarray
    """The habitat in cells, less the fringe that lineages avoid along an edge."""
    end: float
    population: float
    """The gene copies of the Kingman coalescent that takes over at ``end``."""


@jit
def plan(walk: Walk, lattice: Lattice) -> Schedule:
    size = np.array([float(lattice.width), float(lattice.height)])
    span, area, stay = size.copy(), size[0] * size[1], 1.0
    if not lattice.torus:
        for axis in range(2):
            inside, evenness = _fringe(walk, axis, lattice.height if axis else lattice.width)
            span[axis] *= inside
            area *= evenness
            stay *= inside
    core = _core_variances(walk, size, lattice.torus)
    cumulative = np.cumsum(walk.chances)
    long = int(span[1] > span[0])
    # Rejections at a strip's sides change the speed along it.
    speed = core[0, long] / walk.variance if span[long] > 1 else 1.0
    speed = min(max(speed, 0.02), 2.0)

    near_edges = not lattice.torus and stay < 0.95
    exact = _EXACT_GENERATIONS_NEAR_EDGES if near_edges else _EXACT_GENERATIONS
    exact = int(exact * max(1.0, 0.5 / walk.variance))
    mixed = span[long] ** 2 / (3.5 if lattice.torus else 1.0)
    steps, end = 0, exact + 0.5
    while _pair_variance(walk, end) * speed < mixed:
        steps, end = steps + 1, end * (1 + _GROWTH)
    meetings, summed = _meeting_curve(walk, size, lattice.torus, speed, 4 * end)

    # The exact generations stand at the front, as steps of one generation.
    bounds = np.empty(_MEMORY + steps + 1)
    bounds[:_MEMORY] = exact + 0.5 - np.arange(_MEMORY, 0, -1)
    bounds[_MEMORY:] = (exact + 0.5) * (1 + _GROWTH) ** np.arange(steps + 1)
    time = np.sqrt(bounds[:-1] * bounds[1:])
    spread, cells = np.empty((steps, 2)), np.empty((steps, 2))
    jump_chance, jump_kinds = np.zeros(steps), np.zeros(steps, np.int64)
    side, kinds = np.zeros(2), len(cumulative)
    for step in range(steps):
        j = step + _MEMORY
        # Meeting within a cell blurs positions, as if a little more time had passed.
        blur = side[long] ** 2 / (6 * walk.variance * speed)
        resistance = walk.resistance + _look_up(summed, time[j] - bounds[j - _MEMORY] + blur)
        for i in range(j - _MEMORY, j):
            lag = time[j] - time[i] + blur
            resistance -= (bounds[i + 1] - bounds[i]) * _look_up(meetings, lag) / lag
        collision = min(1.0, (bounds[j + 1] - bounds[j]) / (max(resistance, 0.5) * area))
        share = np.empty(2)
        share[1 - long] = min(1.0, math.sqrt(collision * span[long] / span[1 - long]))
        share[long] = collision / share[1 - long]

        duration = time[j] - time[j - 1]
        moves = duration * walk.pace / stay
        while kinds and (
            cumulative[kinds - 1] * moves > _MOST_JUMPS
            or walk.squares[kinds - 1, 0] + walk.squares[kinds - 1, 1]
            < 3 * (core[kinds, 0] + core[kinds, 1]) * duration
        ):
            kinds -= 1
        if kinds:
            jump_chance[step], jump_kinds[step] = cumulative[kinds - 1] * moves, kinds
        for axis in range(2):
            variance = core[kinds, axis] * duration
            wider = share[axis] * span[axis]
            variance -= min((wider**2 - side[axis] ** 2) / 12, 0.75 * variance)
            side[axis] = wider
            spread[step, axis] = min(math.sqrt(max(variance, 0.0)) / span[axis], 3.7)
            cells[step, axis] = _cells_for(share[axis])

    excess = _look_up(summed, 4 * end) - (4 * end - 0.5) / (size[0] * size[1])
    population = area * max(walk.resistance + excess, 0.5)
    return Schedule(
        exact,
        time[_MEMORY:].copy(),
        spread,
        cells,
        jump_chance,
        jump_kinds,
        cumulative,
        span,
        end,
        population,
    )


def lengthwise_variance(walk: Walk, lattice: Lattice) -> float:
    """σ² along a strip, in cells, among the offspring that do not leave it by its sides."""
    size = np.array(lattice[:2], float)
    return _core_variances(walk, size, lattice.torus)[0, np.argmax(size)]


@jit
def _cells_for(chance: float) -> float:
    """How many cells make two uniform points share one with this chance."""
    whole = math.floor(1 / chance)
    return (whole + 1) / (1 + math.sqrt(max(0.0, 1 - (whole + 1) * (1 - chance) / whole)))


@jit
def _fringe(walk: Walk, axis: int, size: int) -> tuple[float, float]:
    """Lineages visit a cell in proportion to the share Z of its draws that land inside.

    Returns the mean of Z along one axis, and that mean squared over the mean of Z².
    """
    bins = min(size, _BINS)
    beyond = np.zeros(bins + 1)
    for kind in range(len(walk.chances)):
        reach = min(math.sqrt(walk.squares[kind, axis]) * bins / size, bins)
        whole = min(int(reach), bins - 1)
        beyond[whole] += walk.chances[kind] * (whole + 1 - reach) / 2
        beyond[whole + 1] += walk.chances[kind] * (reach - whole) / 2
    beyond = np.cumsum(beyond[::-1])[::-1][1:]
    inside = np.maximum(1 - beyond - beyond[::-1], 1e-6)
    return inside.mean(), inside.mean() ** 2 / (inside**2).mean()


@jit
def _core_variances(walk: Walk, size: np.ndarray, torus: bool) -> np.ndarray:
    """Row k: the variance a generation along each axis, without the k longest kinds of move."""
    kinds = len(walk.chances)
    core = np.zeros((kinds + 1, 2))
    for axis in range(2):
        total = 0.0
        for kind in range(kinds - 1, -1, -1):
            chance = walk.chances[kind]
            if not torus:
                chance *= max(0.0, 1 - math.sqrt(walk.squares[kind, 1 - axis]) / size[1 - axis])
            total += chance
            core[kind, axis] = core[kind + 1, axis] + chance * walk.squares[kind, axis]
        core[:, axis] *= walk.pace / max(total, 1e-12)
    return core


@jit
def _pair_variance(walk: Walk, time: float) -> float:
    """The axial variance of the normal distribution that returns as often as two walks do."""
    position = min(max(math.log2(time), 0.0), RETURN_DOUBLINGS - 1.001)
    i = int(position)
    early, late = walk.returns[i] * 2.0**i, walk.returns[i + 1] * 2.0 ** (i + 1)
    return time / (2 * math.pi * (early + (late - early) * (position - i)))


@jit
def _meeting_chance(variance: float, size: float, torus: bool) -> float:
    """Along one axis, counting the walk's images; between edges, the mean over positions."""
    period = size if torus else 2 * size
    ratio = 2 * math.pi * variance / period**2
    if ratio < 1:
        chance = (1 + 2 * math.exp(-math.pi / ratio)) / math.sqrt(2 * math.pi * variance)
    else:
        chance = (1 + 2 * math.exp(-math.pi * ratio)) / period
    return min(1.0, chance if torus else chance + 1 / period)


@jit
def _meeting_curve(
    walk: Walk, size: np.ndarray, torus: bool, speed: float, last: float
) -> tuple[np.ndarray, np.ndarray]:
    """Time × the chance p of meeting in this habitat, and p summed, at log-spaced times."""
    nodes = int(math.log2(last) * _NODES_A_DOUBLING) + 3
    meetings, summed = np.empty(nodes), np.empty(nodes)
    width = math.log(2) / _NODES_A_DOUBLING
    long = int(size[1] > size[0])
    for i in range(nodes):
        time = math.exp(i * width)
        variance = _pair_variance(walk, time)
        meetings[i] = time * _meeting_chance(variance * speed, size[long], torus)
        meetings[i] *= _meeting_chance(variance, size[1 - long], torus)
        if i:
            ends = meetings[i - 1] + meetings[i]
            middle = math.sqrt(meetings[i - 1] * meetings[i])
            summed[i] = summed[i - 1] + width * (ends + 4 * middle) / 6
        else:
            summed[i] = 0.577 * meetings[0]  # Euler's constant turns the integral into the sum
    return meetings, summed


@jit
def _look_up(curve: np.ndarray, time: float) -> float:
    position = min(max(math.log2(time), 0.0) * _NODES_A_DOUBLING, len(curve) - 1.001)
    i = int(position)
    return curve[i] * (curve[i + 1] / curve[i]) ** (position - i)
