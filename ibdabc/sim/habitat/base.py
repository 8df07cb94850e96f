"""The one interface through which the engines see a habitat."""

from abc import ABC, abstractmethod

import numpy as np

from ibdabc.distance import Space
from ibdabc.sim.habitat.heat import HeatKernel, SampleGroups
from ibdabc.sim.habitat.lattice import Tiling
from ibdabc.sim.habitat.patch_steps import PatchSteps
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.life.walk import Dispersal

Sides = tuple[float, float]


class Habitat(ABC):
    """It is centred on the origin, in the user's unit. Where its size is unknown, each simulation
    gives it sides."""

    rectangle: Sides | None = None
    """Its sides, if it is a rectangle and both are known."""
    is_torus: bool = False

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

    @abstractmethod
    def parts_holding(self, points: np.ndarray) -> int:
        """How many separate pieces of it hold the points."""

    @abstractmethod
    def narrowest_gap(self, points: np.ndarray) -> float:
        """Between any two of those pieces; infinite if there is one."""

    @abstractmethod
    def tile(
        self, sides: Sides, cells_per_area: float, individuals: float, migration: float
    ) -> Tiling:
        """The lattice of one simulation."""

    @abstractmethod
    def heat_kernel(self, groups: SampleGroups) -> HeatKernel:
        """For the pedigree engine's older ancestors."""

    @abstractmethod
    def coarse_steps(
        self, tiling: Tiling, dispersal: Dispersal, sigma: float, may_share: bool
    ) -> tuple[Raster, PatchSteps | None]:
        """For the multiscale engine, whose steps need no tables in a rectangle.

        ``may_share`` allows the tables of a σ that is nearly the same.
        """
