"""The kinship from all ancestors beyond the simulated ones.

It is that of an open plane at the pair's distance, with two corrections: for the habitat's edges,
and for where the pair's simulated ancestors happened to live. The sum ends at the population's age,
and its terms are scaled before a change in density.
"""

import math

import numpy as np

from ibdabc.runtime.jit import jit, jit_vectors
from ibdabc.sim.habitat import Lattice
from ibdabc.sim.pedigree.edges import LEVEL, Edges
from ibdabc.sim.pedigree.inputs import Plot, World
from ibdabc.sim.pedigree.mating import Mating
from ibdabc.sim.pedigree.origins import LEAST, MOST, decline
from ibdabc.sim.pedigree.plane import NEAREST, NODES_AN_E_FOLD, Profile
from ibdabc.sim.pedigree.segments import MEAN, THIRD, VARIANCE

FROM_SEGMENTS = 3
"""The row, after the three cumulants, with that part of the variance which segments cause."""
_PATCH = 10  # in σ: the reach of chance differences in density
_WITHIN_A_SITE = math.exp(-0.25)  # the geometric mean distance in a disk, over its radius


@jit
def add_ancient_kinship(
    plot: Plot,
    world: World,
    mating: Mating,
    lattice: Lattice,
    profile: Profile,
    tables: tuple[Edges, Edges, Edges],
    shifts: np.ndarray,
    own: np.ndarray,
    kinship: np.ndarray,
) -> np.ndarray:
    """Add to ``own``, and to ``kinship`` what differs among pairs at one distance.

    Returns the rest, as 4 rows × bins. ``shifts`` has each individual's ancestors, in cells.
    """
    edges, change_edges, age_edges = tables
    strength, distances = mating.meeting / world.nb, plot.pairs.distance.copy()
    if distances[0] == 0:
        distances[0] = _WITHIN_A_SITE * world.site_radius
    by_bin = _on_the_plane(distances, world, profile, strength, mating.selfing)
    low, lower, upper = _levels(edges, profile.start * world.sigma**2, strength)
    between = np.float32(lower) * edges.between[low] + np.float32(upper) * edges.between[low + 1]
    by_bin[MEAN] += lower * edges.by_bin[low] + upper * edges.by_bin[low + 1]
    for generations, table, factor in (
        (world.change, change_edges, world.growth - 1),
        (world.age, age_edges, -world.growth),
    ):
        if factor:
            time = generations * world.sigma**2
            _add_older(
                plot.group, distances, time, table, factor * strength, by_bin[MEAN], between, own
            )
    by_bin[VARIANCE] += (world.growth - 1) * strength * _older_segments(distances, world)

    shifts[0] /= world.cells_per_x * world.sigma
    shifts[1] /= world.cells_per_y * world.sigma
    known = min((shifts**2).mean(), profile.start - 0.5)  # generations' worth of a walk
    reach, nearer = 2 * math.sqrt(profile.start), 2 * math.sqrt(profile.start - known)
    origins = ((plot.points.T / world.sigma + shifts) / nearer).astype(np.float32)
    around = np.array(world.sides) / world.sigma / nearer if lattice.torus else np.full(2, 1e15)
    _add_by_pair(plot, kinship, origins, around.astype(np.float32), strength, between)
    on_average = _declines(distances / world.sigma / reach) + 2 * math.log(reach / nearer)
    by_bin[MEAN] += strength * on_average
    by_bin[VARIANCE] += _along_a_strip(distances, world, strength, known, profile.start)

    own += mating.meeting * mating.lingering
    low, lower, upper = _levels(edges, (profile.start - known) * world.sigma**2, strength)
    for level, weight in ((low, lower), (low + 1, upper)):
        for i, group in enumerate(plot.group):
            own[i] += weight * (edges.between[level, group, group] + edges.at_zero[level])
    return by_bin


@jit
def _add_older(
    groups: np.ndarray,
    distances: np.ndarray,
    time: float,
    edges: Edges,
    strength: float,
    by_bin: np.ndarray,
    between: np.ndarray,
    own: np.ndarray,
) -> None:
    """Add to the last three the sum over all ancestors beyond this τ."""
    declines = _declines(distances / (2 * math.sqrt(time)))
    low, lower, upper = _levels(edges, time, strength)
    for b in range(len(by_bin)):
        by_bin[b] -= strength * declines[b]
    for level, weight in ((low, lower), (low + 1, upper)):
        for b in range(len(by_bin)):
            by_bin[b] += weight * edges.by_bin[level, b]
        for first in range(len(between)):
            for second in range(len(between)):
                between[first, second] += np.float32(weight) * edges.between[level, first, second]
        for i, group in enumerate(groups):
            own[i] += weight * (edges.between[level, group, group] + edges.at_zero[level])


@jit
def _older_segments(distances: np.ndarray, world: World) -> np.ndarray:
    """The variance from before the change: ∫ exp(−r²/4σ²t) / 4t² dt, over the map's length."""
    scaled = np.maximum(distances**2 / (4 * world.sigma**2 * world.change), 1e-9)
    return -np.expm1(-scaled) / (4 * world.change * scaled * world.morgans)


@jit
def _levels(edges: Edges, time: float, strength: float) -> tuple[int, float, float]:
    """The level of the table below this τ, and the weights of that level and the next."""
    level = min(max(math.log(time / edges.lowest) / LEVEL, 0.0), len(edges.between) - 1.0001)
    return (
        int(level),
        4 * math.pi * strength * (1 - level % 1),
        4 * math.pi * strength * (level % 1),
    )


@jit
def _on_the_plane(
    distances: np.ndarray, world: World, profile: Profile, strength: float, selfing: float
) -> np.ndarray:
    """The mean, variance and third cumulant at each distance. The mean at distance 0 is 0."""
    by_bin = np.empty((4, len(distances)))
    inbred = (1 + selfing) / (1 - selfing)  # a shared segment counts for more among homozygotes
    for b, distance in enumerate(distances):
        scaled = math.sqrt(distance**2 + 4 * world.coordinate_error**2) / world.sigma
        node = math.log(max(scaled / NEAREST, 1.0)) * NODES_AN_E_FOLD
        node = min(node, profile.cumulants.shape[1] - 1.0001)
        low, upper = int(node), node % 1
        for kind in range(3):
            values = profile.cumulants[kind]
            by_bin[kind, b] = strength * (values[low] + upper * (values[low + 1] - values[low]))
        by_bin[MEAN, b] -= strength * profile.cumulants[MEAN, 0]
        by_bin[VARIANCE, b] /= world.morgans
        by_bin[FROM_SEGMENTS, b] = inbred * by_bin[VARIANCE, b]
        by_bin[VARIANCE, b] += strength * profile.pedigree_variance[low]
        by_bin[VARIANCE, b] *= inbred
        by_bin[VARIANCE, b] += (strength * world.unevenness) ** 2 / (1 + (scaled / _PATCH) ** 2)
        by_bin[THIRD, b] *= (inbred / world.morgans) ** 2
    return by_bin


@jit
def _along_a_strip(
    distances: np.ndarray, world: World, strength: float, known: float, start: float
) -> np.ndarray:
    """The variance from where ancestors lived, where kinship falls faster than on a plane."""
    width, length = min(world.sides), max(world.sides)
    slope = 2 * math.pi * strength * world.sigma / width * np.maximum(1 - distances / length, 0)
    beyond = distances**2 / (distances**2 + width**2 + 4 * start * world.sigma**2)
    return 2 * known * (slope * beyond) ** 2


@jit
def _declines(distances: np.ndarray) -> np.ndarray:
    squares = np.minimum(np.maximum(distances**2, LEAST), MOST).astype(np.float32)
    return np.array([decline(each) for each in squares.view(np.int32)])


@jit_vectors
def _add_by_pair(
    plot: Plot,
    kinship: np.ndarray,
    origins: np.ndarray,
    around: np.ndarray,
    strength: float,
    between: np.ndarray,
) -> None:
    """Add what depends on more than the distance: the pair's origins, and the habitat's edges."""
    individuals, start = len(plot.group), 0
    squares = np.empty(individuals, np.float32)
    codes, weight = squares.view(np.int32), np.float32(strength)
    width, height = around[0], around[1]
    per_width, per_height = np.float32(1) / width, np.float32(1) / height
    for i in range(individuals - 1):
        xs, ys, x, y = origins[0, i + 1 :], origins[1, i + 1 :], origins[0, i], origins[1, i]
        for j in range(len(xs)):
            dx, dy = xs[j] - x, ys[j] - y
            dx -= width * np.rint(dx * per_width)
            dy -= height * np.rint(dy * per_height)
            squares[j] = min(max(dx * dx + dy * dy, LEAST), MOST)
        row, groups, edge = kinship[start:], plot.group[i + 1 :], between[plot.group[i]]
        for j in range(len(xs)):
            row[j] += edge[groups[j]] - weight * decline(codes[j])
        start += len(xs)
