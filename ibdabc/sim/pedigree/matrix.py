"""Simulated kinship matrices: the recent pedigree, the ancient term, drift and noise."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numba.typed import List
from scipy.special import ndtri

from ibdabc.distance import PairDistances
from ibdabc.runtime.jit import jit, jit_inline, jit_vectors
from ibdabc.runtime.lists import typed_list
from ibdabc.sim.habitat.barrier import Barrier, Lines, keep_sides
from ibdabc.sim.habitat.heat import EdgeExcess
from ibdabc.sim.habitat.lattice import Lattice, Tiling
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.life.parents import unpack_rule
from ibdabc.sim.pedigree.ancient import add_ancient_kinship
from ibdabc.sim.pedigree.barrier import BarrierDesign, add_barrier
from ibdabc.sim.pedigree.drawing import draw_pedigree
from ibdabc.sim.pedigree.inputs import PedigreeValues, PlotDesign
from ibdabc.sim.pedigree.lags import add_lags
from ibdabc.sim.pedigree.long_segments import SHORT_MAP, add_long_segments
from ibdabc.sim.pedigree.mating import Mating
from ibdabc.sim.pedigree.origins import displacements, local_shares
from ibdabc.sim.pedigree.parentage import add_parents_seen
from ibdabc.sim.pedigree.plane import Lags, PlaneKinship
from ibdabc.sim.pedigree.recent import add_recent_kinship
from ibdabc.sim.pedigree.regional import add_regional, drift_fields
from ibdabc.sim.pedigree.segments import DEPTH, MEAN, THIRD, VARIANCE
from ibdabc.sim.pedigree.traits import Traits, draw_sampled
from ibdabc.sim.rng import below, mix, normal, uniform

_AT_ONCE = 2048  # pairs
_MOST_DRIFT = 1.0  # of kinship; two thirds of all variance then lies among regions
_MOST_FALSE = 0.2  # heterozygotes for each true one, as when 1.5% of reads show the other allele
_VARIANCE_ERROR = 0.04  # the standard deviation of the logarithm of the panel's measured noise
_SKEW_ERRORS = 0.5, 2.5  # the range of the factor by which its measured skew may be out
_MOST_SKEW = np.float32(0.4)  # the quadratic term, in standard deviations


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


class Draw(NamedTuple):
    """What differs among the simulations of a plot."""

    points: np.ndarray
    values: PedigreeValues
    mating: Mating
    tiling: Tiling
    plane: PlaneKinship
    lags: Lags
    edges: tuple[EdgeExcess, ...]
    """For the end of the simulated pedigree, the change in density, and the population's age."""
    seed: int

    def packed(self) -> tuple:
        """Plain tuples reach a kernel faster than named ones."""
        mating, tiling = self.mating, self.tiling
        named = self.values, tiling.lattice, tiling.raster, self.plane, self.lags, *self.edges
        rules = tuple(rule.packed() for rule in mating.rules)
        return self.points, np.uint64(self.seed), (rules, *mating[1:]), *map(tuple, named)


def simulate_kinships(
    plot: PlotDesign, traits: Traits, barrier: BarrierDesign, draws: Sequence[Draw]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The kinship of each pair and of each individual with itself, half the heterozygosity, and
    the pairs of parent and offspring by bin of distance.

    Each has a row for each draw. The first three are in one unit, and kinship has an arbitrary
    constant. The draws are simulated in one compiled call, in which other workers are free to run.
    """
    packed = typed_list(map(Draw.packed, draws))
    pairs = np.empty((len(draws), len(plot.pairs.bin)), np.float32)
    selves, heterozygosities = np.zeros((len(draws), len(plot.points))), np.empty(len(draws))
    design = (tuple(plot.pairs), *plot[2:]), (tuple(barrier.lines), *barrier[1:]), tuple(traits)
    parents = np.zeros((len(draws), len(plot.pairs.size)))
    _simulate_each(*design, packed, normal_pool(), pairs, selves, heterozygosities, parents)
    return pairs, selves, heterozygosities, parents


@jit
def _simulate_each(
    plot_fields: tuple,
    barrier_fields: tuple,
    trait_fields: tuple,
    draws: List,
    pool: np.ndarray,
    pairs: np.ndarray,
    selves: np.ndarray,
    heterozygosities: np.ndarray,
    parents: np.ndarray,
) -> None:
    design = BarrierDesign(Lines(*barrier_fields[0]), *barrier_fields[1:])
    cumulants = np.empty((3, pairs.shape[1]), np.float32)
    for row, draw in enumerate(draws):
        plot = PlotDesign(draw[0], PairDistances(*plot_fields[0]), *plot_fields[1:])
        cumulants[:] = 0
        traits = Traits(*trait_fields)
        heterozygosities[row] = _simulate(
            plot, design, traits, draw, pool, cumulants, selves[row], parents[row]
        )
        for pair in range(pairs.shape[1]):
            pairs[row, pair] = cumulants[MEAN, pair]


@jit_inline
def _simulate(
    plot: PlotDesign,
    design: BarrierDesign,
    traits: Traits,
    draw: tuple,
    pool: np.ndarray,
    cumulants: np.ndarray,
    self_kinship: np.ndarray,
    parents: np.ndarray,
) -> float:
    """Add to the last three arguments, and return half the heterozygosity."""
    seed, mating_fields, value_fields, lattice_fields, raster_fields = draw[1:6]
    plane_fields, lag_fields, edge_fields, change_edge_fields, age_edge_fields = draw[6:]
    of_females, of_males, of_young = mating_fields[0]
    rules = unpack_rule(of_females), unpack_rule(of_males), unpack_rule(of_young)
    mating = Mating(rules, *mating_fields[1:])
    lags = Lags(*lag_fields)
    values = PedigreeValues(*value_fields)
    lattice = Lattice(*lattice_fields)
    plane = PlaneKinship(*plane_fields)
    edges = EdgeExcess(*edge_fields), EdgeExcess(*change_edge_fields), EdgeExcess(*age_edge_fields)
    stream = np.full(1, mix(seed))

    cells, first_cell = _cells(plot.points, values, lattice, stream)
    cell_sides = 1 / values.cells_per_x, 1 / values.cells_per_y
    barrier = Barrier(design.lines, values.permeability, values.barrier_age, first_cell, cell_sides)
    keep_sides(barrier, design.points, cells, (lattice.width, lattice.height))
    sampled = draw_sampled(cells, traits, values.seasons_a_year, stream)
    pedigree = draw_pedigree(sampled, mating, lattice, Raster(*raster_fields), barrier, stream)
    heterozygosity = add_recent_kinship(pedigree, mating, self_kinship, cumulants)
    add_parents_seen(plot, values, pedigree, mating.selfing, cumulants[MEAN], parents, stream)
    shifts = displacements(pedigree, len(self_kinship), lattice)
    by_bin = add_ancient_kinship(
        plot, values, mating, lattice.torus, plane, edges, shifts, self_kinship, cumulants[MEAN]
    )
    if len(lags.weights):
        add_lags(plot, values, mating, sampled, lags, cumulants)
    if barrier.permeability < 1 and barrier.age > DEPTH:
        slope, mean = mating.kappa / values.nb, cumulants[MEAN]
        add_barrier(design, barrier, values, pedigree, slope, plane.t0, self_kinship, mean)

    # Heterozygotes that look homozygous add to the variance, and leave kinship as it was.
    self_kinship += heterozygosity * (1 - values.heterozygotes_seen)
    heterozygosity *= values.heterozygotes_seen
    # Errors in single reads add false heterozygotes, and leave the variance as it was.
    heterozygosity *= 1 + _MOST_FALSE * min(2 * plot.hidden_share, 1) * uniform(stream)

    # The panel's own noise, and regional drift (methods, sections 4 and 5).
    unit = _fine_variance(plot, cumulants[MEAN], by_bin[MEAN], self_kinship)
    blocks = np.empty(len(plot.shared_noise), np.float32)
    for block in range(len(blocks)):
        blocks[block] = unit * normal(stream)
    shared = blocks @ plot.shared_noise
    by_bin[MEAN] += shared[:-1]
    drift = min(2 * mating.kappa / values.nb * values.regional_drift, _MOST_DRIFT)
    fields = drift_fields(plot.basis, plot.breadth, drift, stream)
    if values.local_kinship:  # centring takes away all but this product (methods, eq. 37)
        local = local_shares(pedigree, len(self_kinship))
        field = math.sqrt(values.local_kinship) * (local - local.mean())
        fields = np.hstack((fields, field.astype(np.float32).reshape(-1, 1)))
    regional = (blocks @ plot.regional_noise).reshape(-1, plot.basis.shape[1])
    left, right = np.hstack((fields, plot.basis @ regional)), np.hstack((fields, plot.basis))
    add_regional(cumulants, self_kinship, left @ right.T, 1 / (4 * values.time_of_change))
    by_bin[VARIANCE] -= (by_bin[VARIANCE] * plot.distant).sum()  # the panel's noise includes it
    if values.morgans < SHORT_MAP:
        add_long_segments(plot, values, lattice.torus, by_bin, cumulants[MEAN], stream)
    _add_noise(plot, cumulants, by_bin.astype(np.float32), values.morgans, unit, pool, stream)
    return heterozygosity + shared[-1]


@jit
def _fine_variance(
    plot: PlotDesign, pairs: np.ndarray, by_bin: np.ndarray, self_kinship: np.ndarray
) -> float:
    """Twice an individual's kinship with itself, apart from what its region shares.

    That is the unit in which the panel's noise was measured.
    """
    individuals, functions = plot.basis.shape
    regional = 2 * (np.dot(pairs, plot.projection) + np.dot(by_bin, plot.projection_by_bin))
    regional += np.dot((plot.basis**2).sum(axis=1).astype(np.float64), self_kinship)
    return max(2 * (self_kinship.sum() - regional) / (individuals - functions), 1e-3)


@jit
def _cells(
    points: np.ndarray, values: PedigreeValues, lattice: Lattice, stream: np.ndarray
) -> tuple[np.ndarray, tuple[float, float]]:
    """The sample's cells, and the position of the lattice's first cell.

    The lattice is shifted at random by under half a cell.
    """
    cells = np.empty((len(points), 2), np.int64)
    first_cell = np.empty(2)
    for axis, size, scale in (
        (0, lattice.width, values.cells_per_x),
        (1, lattice.height, values.cells_per_y),
    ):
        middle = size / 2 + below(stream, 1000) / 1000 - 0.5
        first_cell[axis] = (0.5 - middle) / scale
        for i in range(len(points)):
            position = points[i, axis]
            if values.coordinate_error:
                position += values.coordinate_error * normal(stream)
            cell = math.floor(middle + scale * position)
            cells[i, axis] = cell % size if lattice.torus else min(max(cell, 0), size - 1)
    return cells, (first_cell[0], first_cell[1])


@jit_vectors
def _add_noise(
    plot: PlotDesign,
    cumulants: np.ndarray,
    by_bin: np.ndarray,
    morgans: float,
    unit: float,
    pool: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Add each bin's mean, and a skewed draw with each pair's cumulants (methods, eq. 18)."""
    ancient = np.empty((3, _AT_ONCE), np.float32)
    mean, variance, third = ancient[MEAN], ancient[VARIANCE], ancient[THIRD]
    mean_at, variance_at, third_at = by_bin[MEAN], by_bin[VARIANCE], by_bin[THIRD]
    per_morgan = np.float32(1 / morgans)
    unit_squared = np.float32(unit**2 * math.exp(_VARIANCE_ERROR * normal(stream)))
    least, most = _SKEW_ERRORS
    panel_skew = np.float32(plot.pair_skew * (least + (most - least) * uniform(stream)))
    one, two, quarter, sixth = np.float32(1), np.float32(2), np.float32(0.25), np.float32(1 / 6)
    for start in range(0, len(plot.pairs.bin), _AT_ONCE):
        bins = plot.pairs.bin[start : start + _AT_ONCE]
        for j in range(len(bins)):
            b = bins[j]
            mean[j], variance[j], third[j] = mean_at[b], variance_at[b], third_at[b]
        kinship = cumulants[MEAN][start:]
        panel_variance = plot.pair_variance[start:]
        recent_variance, recent_third = cumulants[VARIANCE][start:], cumulants[THIRD][start:]
        noise = pool[below(stream, len(pool) - _AT_ONCE) :]
        for j in range(len(bins)):
            floor = unit_squared * panel_variance[j]
            whole = max(floor + variance[j] + per_morgan * recent_variance[j], quarter * floor)
            sd = np.sqrt(whole)
            cubed = (third[j] + per_morgan * per_morgan * recent_third[j]) * sixth
            cubed += panel_skew * floor * sd
            skew = min(max(cubed / (whole * sd), np.float32(0)), _MOST_SKEW)
            straight = np.sqrt(one - two * skew * skew)
            z = noise[j]
            kinship[j] += mean[j] + sd * (straight * z + skew * (z * z - one))
