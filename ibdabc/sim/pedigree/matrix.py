"""One simulated kinship matrix: the recent pedigree, the ancient term, and a panel's noise."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ibdabc.distance import PairDistances
from ibdabc.runtime.jit import jit, jit_vectors
from ibdabc.sim.habitat import Lattice
from ibdabc.sim.pedigree.ancient import NEAREST, NODES_AN_E_FOLD, Profile
from ibdabc.sim.pedigree.edges import LEVEL, Edges
from ibdabc.sim.pedigree.mating import Mating
from ibdabc.sim.pedigree.origins import LEAST, MOST, decline, displacements
from ibdabc.sim.pedigree.recent import add_recent_kinship, draw_pedigree
from ibdabc.sim.pedigree.segments import MEAN, THIRD, VARIANCE
from ibdabc.sim.rng import below, mix, normal

_AT_ONCE = 2048  # pairs
_PATCH = 10  # in σ: the reach of chance differences in density
_MOST_SKEW = np.float32(0.4)  # the quadratic term, in standard deviations


class Plot(NamedTuple):
    """What stays the same in all the simulations of a plot.

    Noise is in units in which an individual's kinship with itself is a half, on average.
    """

    points: np.ndarray
    pairs: PairDistances
    group: np.ndarray
    """Of each individual, in the tables of edges."""
    pair_variance: np.ndarray
    """What each pair's noise would be if it were a distant one."""
    distant: np.ndarray
    """The share that each bin of distance has of the pairs on which that was measured."""
    edge_pattern: np.ndarray
    shared_noise: np.ndarray
    """Rows that each get a normal weight: by bin, then of that pattern and the heterozygosity."""


class World(NamedTuple):
    """The parameters of one simulation, in the user's units."""

    nb: float
    sigma: float
    cells_per_x: float
    cells_per_y: float
    sides: tuple[float, float]
    morgans: float
    coordinate_error: float
    roughness: float
    """How far real kinship strays from the lattice's, at each distance, times Nb."""
    unevenness: float
    """How far it strays for one pair, as it does where density varies by chance."""


@cache
def normal_pool() -> np.ndarray:
    """Shuffled normal quantiles. A run of pairs takes its noise from a random place in them."""
    size = 2**20
    quantiles = ndtri((np.arange(size) + 0.5) / size).astype(np.float32)
    return np.random.default_rng(0).permutation(quantiles)


def normals(seed: int, count: int) -> np.ndarray:
    """A few normal numbers, sooner than a generator could be made."""
    pool = normal_pool()
    start = (seed >> 20) % (len(pool) - count)
    return pool[start : start + count]


def simulate_kinship(
    plot: Plot,
    world: World,
    mating: Mating,
    lattice: Lattice,
    profile: Profile,
    edges: Edges,
    seed: int,
) -> tuple[np.ndarray, np.ndarray, float]:
    """The kinship of each pair and of each individual with itself, and half the heterozygosity.

    All three are in one unit, and kinship has an arbitrary constant.
    """
    # Plain tuples reach a kernel faster than named ones.
    return _simulate(
        (plot.points, tuple(plot.pairs), *plot[2:]),
        *map(tuple, (world, mating, lattice, profile, edges)),
        normal_pool(),
        np.uint64(seed),
    )


@jit
def _simulate(
    plot_fields: tuple,
    world_fields: tuple,
    mating_fields: tuple,
    lattice_fields: tuple,
    profile_fields: tuple,
    edge_fields: tuple,
    pool: np.ndarray,
    seed: np.uint64,
) -> tuple[np.ndarray, np.ndarray, float]:
    plot = Plot(plot_fields[0], PairDistances(*plot_fields[1]), *plot_fields[2:])
    world, mating = World(*world_fields), Mating(*mating_fields)
    lattice, profile, edges = (
        Lattice(*lattice_fields),
        Profile(*profile_fields),
        Edges(*edge_fields),
    )
    stream, individuals = np.full(1, mix(seed)), len(plot.points)

    own, cumulants = np.zeros(individuals), np.zeros((3, len(plot.pairs.bin)), np.float32)
    pedigree = draw_pedigree(_cells(plot.points, world, lattice, stream), mating, lattice, stream)
    add_recent_kinship(pedigree, mating, own, cumulants)

    strength = mating.meeting / world.nb
    by_bin = _ancient_by_bin(plot.pairs.distance, world, profile, strength, mating.selfing)
    level = math.log(profile.start * world.sigma**2 / edges.lowest) / LEVEL
    level = min(max(level, 0.0), len(edges.between) - 1.0001)
    low, upper = int(level), 4 * math.pi * strength * (level % 1)
    lower = 4 * math.pi * strength - upper
    between = np.float32(lower) * edges.between[low] + np.float32(upper) * edges.between[low + 1]
    by_bin[MEAN] += lower * edges.by_bin[low] + upper * edges.by_bin[low + 1]
    for i in range(individuals):
        own[i] += between[plot.group[i], plot.group[i]]
    own += lower * edges.at_zero[low] + upper * edges.at_zero[low + 1]

    shifts = displacements(pedigree, individuals, lattice)
    shifts[0] /= world.cells_per_x * world.sigma
    shifts[1] /= world.cells_per_y * world.sigma
    known = min((shifts**2).mean(), profile.start - 0.5)  # generations' worth of a walk
    by_bin[VARIANCE] += _along_a_strip(plot.pairs.distance, world, strength, known, profile.start)
    reach, nearer = 2 * math.sqrt(profile.start), 2 * math.sqrt(profile.start - known)
    gain = strength * math.log(reach**2 / nearer**2)
    by_bin[MEAN] += gain + strength * _declines(plot.pairs.distance / world.sigma / reach)
    own += gain
    origins = ((plot.points.T / world.sigma + shifts) / nearer).astype(np.float32)
    around = np.array(world.sides) / world.sigma / nearer if lattice.torus else np.full(2, 1e15)
    _add_ancient(plot, cumulants[MEAN], origins, around.astype(np.float32), strength, between)

    total = 2 * (_sum(cumulants[MEAN]) + (by_bin[MEAN] * plot.pairs.size).sum()) + own.sum()
    unit = max(2 * (own.mean() - total / individuals**2), 1e-3)
    shared = np.zeros(plot.shared_noise.shape[1])
    for row in plot.shared_noise:
        shared += unit * normal(stream) * row
    by_bin[MEAN] += shared[:-2] + _roughness(plot.pairs.distance, world, strength, stream)
    at_edge = np.float32(shared[-2] + 4 * strength * world.roughness * normal(stream))
    for pair in range(len(plot.edge_pattern)):
        cumulants[MEAN, pair] += at_edge * plot.edge_pattern[pair]
    by_bin[VARIANCE] -= (by_bin[VARIANCE] * plot.distant).sum()
    _add_noise(plot, cumulants, by_bin.astype(np.float32), world.morgans, unit, pool, stream)
    return cumulants[MEAN], own, 0.5 + shared[-1]


@jit
def _cells(points: np.ndarray, world: World, lattice: Lattice, stream: np.ndarray) -> np.ndarray:
    """The sample's cells, with the lattice shifted at random by under half a cell."""
    cells = np.empty((len(points), 2), np.int64)
    for axis, size, scale in (
        (0, lattice.width, world.cells_per_x),
        (1, lattice.height, world.cells_per_y),
    ):
        middle = size / 2 + below(stream, 1000) / 1000 - 0.5
        for i in range(len(points)):
            position = points[i, axis]
            if world.coordinate_error:
                position += world.coordinate_error * normal(stream)
            cell = math.floor(middle + scale * position)
            cells[i, axis] = cell % size if lattice.torus else min(max(cell, 0), size - 1)
    return cells


@jit
def _ancient_by_bin(
    distances: np.ndarray, world: World, profile: Profile, strength: float, selfing: float
) -> np.ndarray:
    """The mean, variance and third cumulant at each distance. The mean at distance 0 is 0."""
    by_bin = np.empty((3, len(distances)))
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
def _add_ancient(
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


@jit
def _roughness(
    distances: np.ndarray, world: World, strength: float, stream: np.ndarray
) -> np.ndarray:
    """A random curve, which changes afresh with each doubling of distance."""
    curve = np.zeros(len(distances))
    last = normal(stream)
    for b in range(len(distances) if world.roughness else 0):
        if b:
            kept = distances[b - 1] / distances[b]
            last = kept * last + math.sqrt(1 - kept**2) * normal(stream)
        curve[b] = 2 * strength * world.roughness * last
    return curve


@jit_vectors
def _sum(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total


@jit_vectors
def _add_noise(
    plot: Plot,
    cumulants: np.ndarray,
    by_bin: np.ndarray,
    morgans: float,
    unit: float,
    pool: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Add each bin's mean, and a normal draw that is bent to have the third cumulant too."""
    ancient = np.empty((3, _AT_ONCE), np.float32)
    mean, variance, third = ancient[MEAN], ancient[VARIANCE], ancient[THIRD]
    mean_at, variance_at, third_at = by_bin[MEAN], by_bin[VARIANCE], by_bin[THIRD]
    per_morgan, units = np.float32(1 / morgans), np.float32(unit**2)
    one, two, quarter, sixth = np.float32(1), np.float32(2), np.float32(0.25), np.float32(1 / 6)
    for start in range(0, len(plot.pairs.bin), _AT_ONCE):
        bins = plot.pairs.bin[start : start + _AT_ONCE]
        for j in range(len(bins)):
            b = bins[j]
            mean[j], variance[j], third[j] = mean_at[b], variance_at[b], third_at[b]
        kinship, distant = cumulants[MEAN][start:], plot.pair_variance[start:]
        recent_variance, recent_third = cumulants[VARIANCE][start:], cumulants[THIRD][start:]
        noise = pool[below(stream, len(pool) - _AT_ONCE) :]
        for j in range(len(bins)):
            floor = units * distant[j]
            whole = max(floor + variance[j] + per_morgan * recent_variance[j], quarter * floor)
            sd = np.sqrt(whole)
            skew = (third[j] + per_morgan * per_morgan * recent_third[j]) * sixth
            bend = min(max(skew / (whole * sd), np.float32(0)), _MOST_SKEW)
            straight, z = np.sqrt(one - two * bend * bend), noise[j]
            kinship[j] += mean[j] + sd * (straight * z + bend * (z * z - one))
