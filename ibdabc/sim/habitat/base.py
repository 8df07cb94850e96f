"""The one interface through which the engines see a habitat."""

from abc import ABC, abstractmethod

import numpy as np

from ibdabc.distance import Space
from ibdabc.sim.habitat.heat import HeatKernel, SampleGroups
from ibdabc.sim.habitat.lattice import Tiling
from ibdabc.sim.habitat.patch_steps import PatchSteps
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.life.flights import Flight
from ibdabc.sim.life.walk import Dispersal

Sides = tuple[float, float]


class Habitat(ABC):
    """It is centred on the origin, in the user's unit. Where its size is unknown, each simulation
    gives it sides."""

    rectangle: Sides | None = None
    """Its sides, if it is a rectangle and both are known."""
    is_torus: bool = False
    least_landing: float = 0.0
    """A kernel whose draws land less often than this is too slow to simulate in it."""

    @property
    @abstractmethod
    def space(self) -> Space:
        """How distances are measured in it."""

    @abstractmethod
    def known_sides(self, width: float | None) -> Sides | None:
        """Its length and width, if they are known or follow from this width."""

    @abstractmethod
    def contains(self, points: np.ndarray) -> np.ndarray:
        """For each point near the sample, whether an individual could stand there."""

    @property
    def parts(self) -> int:
        """Its separate pieces."""
        return 1

    @abstractmethod
    def parts_holding(self, points: np.ndarray) -> int:
        """How many separate pieces of it hold the points."""

    def longest_side(self, sides: Sides) -> float:
        """Of the rectangle round it."""
        return max(sides)

    @abstractmethod
    def circle_shares(
        self, points: np.ndarray, radii: np.ndarray, sides: Sides, permeability: float
    ) -> np.ndarray:
        """Radii × points: how much of each circle is habitat. Other parts count only as far as
        the gaps are permeable."""

    @abstractmethod
    def tile(
        self,
        sides: Sides,
        cells_per_area: float,
        individuals: float,
        migration: float,
        permeability: float,
    ) -> Tiling:
        """The lattice of one simulation."""

    @abstractmethod
    def heat_kernel(self, groups: SampleGroups) -> HeatKernel:
        """For the pedigree engine's older ancestors."""

    @abstractmethod
    def coarse_steps(
        self, tiling: Tiling, dispersal: Dispersal, ruling: Flight, may_share: bool
    ) -> tuple[Raster, PatchSteps | None]:
        """For the multiscale engine, whose steps need no tables in a rectangle.

        ``may_share`` allows the tables of moves that are nearly those which rule σ.
        """
