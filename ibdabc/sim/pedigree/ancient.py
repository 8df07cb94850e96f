"""The kinship from all ancestors beyond the simulated ones (methods, section 3).

It is that of an open plane at the pair's distance, with three corrections: for the habitat's edges,
for the population's history, and for where the pair's simulated ancestors happened to live.
``slope`` is the kinship slope b of the methods, eq. 9.
"""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit, jit_vectors
from ibdabc.sim.habitat.heat import LEVEL, EdgeExcess
from ibdabc.sim.pedigree.inputs import PedigreeValues, PlotDesign
from ibdabc.sim.pedigree.mating import Mating
from ibdabc.sim.pedigree.origins import LEAST, MOST, ein
from ibdabc.sim.pedigree.plane import PlaneKinship, node_of
from ibdabc.sim.pedigree.segments import MEAN, THIRD, VARIANCE

FROM_SEGMENTS = 3
"""The row, after the three cumulants, with that part of the variance which segments cause."""
_WITHIN_A_SITE = math.exp(-0.25)  # the geometric mean distance in a disk, over its radius
_NO_PERIOD = 1e15


class _Terms(NamedTuple):
    """Mean kinship, in three parts that the functions here add to."""

    by_bin: np.ndarray
    between_groups: np.ndarray
    self_kinship: np.ndarray


@jit
def add_ancient_kinship(
    plot: PlotDesign,
    values: PedigreeValues,
    mating: Mating,
    is_torus: bool,
    plane: PlaneKinship,
    edges: tuple[EdgeExcess, EdgeExcess, EdgeExcess],
    shifts: np.ndarray,
    self_kinship: np.ndarray,
    kinship: np.ndarray,
) -> np.ndarray:
    """Add to ``self_kinship``, and to ``kinship`` what differs among pairs at one distance.

    Returns the rest, as 4 rows × bins. ``shifts`` leads to each individual's ancestors, in cells.
    """
    edges_now, edges_at_change, edges_at_age = edges
    sigma = values.sigma
    t0 = plane.t0
    slope = mating.kappa / values.nb
    distances = plot.pairs.distance.copy()
    if distances[0] == 0:
        distances[0] = _WITHIN_A_SITE * values.site_radius

    # The plane, the edges and history (methods, eq. 14).
    by_bin = _on_the_plane(distances, values, plane, slope, mating.selfing)
    terms = _Terms(by_bin[MEAN], np.zeros(edges_now.between.shape[1:], np.float32), self_kinship)
    _add_edges_to_pairs(terms, edges_now, t0 * sigma**2, slope)
    if values.growth != 1:
        tau = values.time_of_change * sigma**2
        _add_older(terms, plot.group, distances, edges_at_change, tau, (values.growth - 1) * slope)
        by_bin[VARIANCE] += (values.growth - 1) * slope * _older_segments(distances, values)
    tau = values.age * sigma**2
    _add_older(terms, plot.group, distances, edges_at_age, tau, -values.growth * slope)

    # Where the ancestors lived (methods, eq. 15). Their shifts are worth t_known generations.
    shifts[0] /= values.cells_per_x * sigma
    shifts[1] /= values.cells_per_y * sigma
    t_known = min((shifts**2).mean() + values.young * mating.own_move, t0 - 0.5)
    t_rest = t0 - t_known
    unit = 2 * math.sqrt(t_rest)
    origins = ((plot.points.T / sigma + shifts) / unit).astype(np.float32)
    periods = np.array(values.sides) / sigma / unit if is_torus else np.full(2, _NO_PERIOD)
    _add_by_pair(plot, kinship, origins, periods.astype(np.float32), slope, terms.between_groups)
    by_bin[MEAN] += slope * (_eins(distances**2 / (4 * sigma**2 * t0)) + math.log(t0 / t_rest))
    by_bin[VARIANCE] += _along_a_strip(distances, values, slope, t_known, t0)

    self_kinship += mating.kappa * mating.own_meetings
    _add_edges_to_selves(terms, plot.group, edges_now, t_rest * sigma**2, slope)
    return by_bin


@jit
def _add_older(
    terms: _Terms,
    groups: np.ndarray,
    distances: np.ndarray,
    edges: EdgeExcess,
    tau: float,
    slope: float,
) -> None:
    """Add the sum over all ancestors beyond this τ (methods, eq. 12)."""
    terms.by_bin[:] -= slope * _eins(distances**2 / (4 * tau))
    _add_edges_to_pairs(terms, edges, tau, slope)
    _add_edges_to_selves(terms, groups, edges, tau, slope)


@jit
def _add_edges_to_pairs(terms: _Terms, edges: EdgeExcess, tau: float, slope: float) -> None:
    between = terms.between_groups.ravel()
    for level, weight in _levels(edges, tau, slope):
        for b in range(len(terms.by_bin)):
            terms.by_bin[b] += weight * edges.by_bin[level, b]
        table, factor = edges.between[level].ravel(), np.float32(weight)
        for entry in range(len(between)):
            between[entry] += factor * table[entry]


@jit
def _add_edges_to_selves(
    terms: _Terms, groups: np.ndarray, edges: EdgeExcess, tau: float, slope: float
) -> None:
    for level, weight in _levels(edges, tau, slope):
        for i, group in enumerate(groups):
            excess = edges.between[level, group, group] + edges.at_zero[level]
            terms.self_kinship[i] += weight * excess


@jit
def _levels(edges: EdgeExcess, tau: float, slope: float) -> tuple:
    """The two levels of the table around this τ, with weights that add up to 4πb."""
    level = min(max(math.log(tau / edges.lowest) / LEVEL, 0.0), len(edges.between) - 1.0001)
    weight = 4 * math.pi * slope
    return (int(level), weight * (1 - level % 1)), (int(level) + 1, weight * (level % 1))


@jit
def _older_segments(distances: np.ndarray, values: PedigreeValues) -> np.ndarray:
    """The variance from before the change: ∫ exp(−r²/4σ²t) / 4t² dt, over the map's length."""
    time = values.time_of_change
    scaled = np.maximum(distances**2 / (4 * values.sigma**2 * time), 1e-9)
    return -np.expm1(-scaled) / (4 * time * scaled * values.morgans)


@jit
def _on_the_plane(
    distances: np.ndarray, values: PedigreeValues, plane: PlaneKinship, slope: float, selfing: float
) -> np.ndarray:
    """The cumulants at each distance (methods, eqs. 10 and 17). The mean at distance 0 is 0."""
    by_bin = np.empty((4, len(distances)))
    inbred = (1 + selfing) / (1 - selfing)  # a shared segment counts for more among homozygotes
    for b, distance in enumerate(distances):
        scaled = math.sqrt(distance**2 + 4 * values.coordinate_error**2) / values.sigma
        node = node_of(scaled)
        low = int(node)
        for kind in range(3):
            curve = plane.cumulants[kind]
            by_bin[kind, b] = slope * (curve[low] + node % 1 * (curve[low + 1] - curve[low]))
        by_bin[MEAN, b] -= slope * plane.cumulants[MEAN, 0]
        from_segments = by_bin[VARIANCE, b] / values.morgans
        from_pedigree = slope * plane.pedigree_variance[low]
        by_bin[FROM_SEGMENTS, b] = inbred * from_segments
        by_bin[VARIANCE, b] = inbred * (from_segments + from_pedigree)
        by_bin[THIRD, b] *= (inbred / values.morgans) ** 2
    return by_bin


@jit
def _along_a_strip(
    distances: np.ndarray, values: PedigreeValues, slope: float, t_known: float, t0: float
) -> np.ndarray:
    """The variance from where ancestors lived, where kinship falls faster than on a plane."""
    width = min(values.sides)
    length = max(values.sides)
    fall = 2 * math.pi * slope * values.sigma / width * np.maximum(1 - distances / length, 0)
    beyond = distances**2 / (distances**2 + width**2 + 4 * t0 * values.sigma**2)
    return 2 * t_known * (fall * beyond) ** 2


@jit
def _eins(arguments: np.ndarray) -> np.ndarray:
    within_table = np.minimum(np.maximum(arguments, LEAST), MOST).astype(np.float32)
    return np.array([ein(each) for each in within_table.view(np.int32)])


@jit_vectors
def _add_by_pair(
    plot: PlotDesign,
    kinship: np.ndarray,
    origins: np.ndarray,
    periods: np.ndarray,
    slope: float,
    between: np.ndarray,
) -> None:
    """Add what depends on more than the distance: the pair's origins, and the habitat's edges."""
    individuals = len(plot.group)
    start = 0
    squares = np.empty(individuals, np.float32)
    codes = squares.view(np.int32)
    weight = np.float32(slope)
    width, height = periods[0], periods[1]
    per_width, per_height = np.float32(1) / width, np.float32(1) / height
    for i in range(individuals - 1):
        xs, ys, x, y = origins[0, i + 1 :], origins[1, i + 1 :], origins[0, i], origins[1, i]
        for j in range(len(xs)):
            dx, dy = xs[j] - x, ys[j] - y
            dx -= width * np.rint(dx * per_width)
            dy -= height * np.rint(dy * per_height)
            squares[j] = min(max(dx * dx + dy * dy, LEAST), MOST)
        row = kinship[start:]
        groups = plot.group[i + 1 :]
        edge = between[plot.group[i]]
        for j in range(len(xs)):
            row[j] += edge[groups[j]] - weight * ein(codes[j])
        start += len(xs)
