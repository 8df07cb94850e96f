"""What one simulation of a kinship matrix is given."""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.distance import PairDistances


class PlotDesign(NamedTuple):
    """What stays the same in all the simulations of a plot.

    Noise is in units in which an individual's fine kinship with itself is a half.
    """

    points: np.ndarray
    pairs: PairDistances
    group: np.ndarray
    """Of each individual, in the tables of edges."""
    pair_variance: np.ndarray
    """What each pair's noise would be if it were a distant one."""
    pair_skew: float
    """The quadratic term of that noise: a of the methods, eq. 18."""
    hidden_share: float
    """Of the heterozygotes, by shallow sequencing."""
    distant: np.ndarray
    """The share that each bin of distance has of the pairs on which that was measured."""
    shared_noise: np.ndarray
    """Rows that each get a normal weight: by bin, then of the heterozygosity."""
    regional_noise: np.ndarray
    """The same rows, of the kinship among the functions of `basis`, flattened."""
    basis: np.ndarray
    """Individuals × smooth functions of place, orthonormal."""
    breadth: np.ndarray
    """Of each function but the first, which is constant."""
    projection: np.ndarray
    """For each pair, the product of its two rows of the basis."""
    projection_by_bin: np.ndarray


class PedigreeValues(NamedTuple):
    """The parameters of one simulation, in the user's units."""

    nb: float
    sigma: float
    cells_per_x: float
    cells_per_y: float
    sides: tuple[float, float]
    age: float
    """In generations. Before then, the population was well mixed."""
    time_of_change: float
    """The generations since density changed."""
    growth: float
    """Today's density over that before the change."""
    morgans: float
    coordinate_error: float
    site_radius: float
    regional_drift: float
    """The kinship within regions that distance does not explain, times Nb."""
    heterozygotes_seen: float
    """The share that dropout and null alleles leave."""
    seasons_a_year: float
    young: float
    """The share of the sample that has not dispersed."""
    stretch: float = 1.0
    """The factor by which the model discrepancy has lengthened all moves."""
    short_stretch: float = 1.0
    """The further one for the short moves."""
    short: float = math.inf
    """The distance up to which a move is taken for one of those."""
    local_kinship: float = 0.0
    """What two lineages that stay in the habitat gain over one that has left it."""
    permeability: float = 1.0
    barrier_age: float = 0.0
    barrier_span: float = 1.0
    """Its length within the habitat."""
    barrier_discrepancy: float = 1.0
    """A factor on its ancient term."""
