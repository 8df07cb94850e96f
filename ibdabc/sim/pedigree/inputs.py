"""What one simulation of a kinship matrix is given."""

from typing import NamedTuple

import numpy as np

from ibdabc.distance import PairDistances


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
    age: float
    """In generations. Before then, the population was well mixed."""
    morgans: float
    coordinate_error: float
    site_radius: float
    roughness: float
    """How far real kinship strays from the lattice's, at each distance, times Nb."""
    unevenness: float
    """How far it strays for one pair, as it does where density varies by chance."""
