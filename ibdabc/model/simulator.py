"""What every engine's simulator provides: from parameter values to a data set like the user's."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ibdabc.distance import Space
from ibdabc.model.layout import Layout
from ibdabc.model.parameters import FEWEST_MIGRANTS
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample
from ibdabc.sim.habitat import Tiling, tile, tile_box
from ibdabc.sim.shape.ground import WHOLE_LATTICE, Ground
from ibdabc.summaries.places import Places
from ibdabc.summaries.statistic import Statistic

_HANDFUL = 20

Values = dict[str, Any]
"""One value for each name in the priors, and for Nb, σ and D; a choice is given by name."""

DataSet = list[Any]
"""For each plot, its genotypes or its kinship matrix, as the engine gives them."""


class Probe(Protocol):
    """The statistics that only the test of fit uses."""

    names: tuple[str, ...]
    places: Places

    def __call__(self, data: DataSet, seed: int | None, /) -> np.ndarray:
        """The named ones, then one for each link between places. Only a simulation has a seed."""
        ...


class Summaries(Protocol):
    statistics: list[Statistic]
    names: list[str]
    distances: np.ndarray
    """The mean of each distance class."""

    def __call__(self, data: DataSet, /) -> np.ndarray: ...

    def each(self, data_sets: Iterable[DataSet], /) -> np.ndarray:
        """A row for each."""
        ...

    def regional(self, data: DataSet, plot: int, /) -> tuple[np.ndarray, np.ndarray]:
        """A plot's smooth functions of place, and the kinship among them."""
        ...


@dataclass(frozen=True, eq=False)
class Simulator(ABC):
    layout: Layout
    ploidy: int
    settings: Options
    """The options that have no prior."""

    @property
    def engine(self) -> str:
        return self.settings["engine"]

    @property
    def torus(self) -> bool:
        return self.settings["boundary"] == "torus"

    @property
    def space(self) -> Space:
        return self.layout.space(self.torus)

    def tile(self, values: Values, cells_a_unit_area: float) -> Tiling:
        shape = self.layout.shape
        if shape is None:
            return tile(self.habitat(values), cells_a_unit_area, self.torus)
        if self._is_a_handful(values):
            cells_a_unit_area *= shape.area.sum() / shape.patches.size
        return tile_box(shape.box, cells_a_unit_area)

    def ground(self, values: Values, tiling: Tiling) -> Ground:
        if self.layout.shape is None or self._is_a_handful(values):
            return WHOLE_LATTICE
        return self.layout.shape.ground(tiling, self.migration(values))

    def _is_a_handful(self, values: Values) -> bool:
        """So few cells cannot follow a shape, and fill its rectangle instead."""
        return values["density"] * math.prod(self.habitat(values)) < _HANDFUL

    def migration(self, values: Values) -> float:
        """The share of parents that are drawn from anywhere in an outline."""
        length, width = self.habitat(values)
        individuals = values["density"] * length * width
        return min(values.get("migrants", FEWEST_MIGRANTS) / individuals, 0.5)

    def occupied(self, values: Values) -> Any:
        """The share of the ground that has colonies, under two scales. Values may be arrays."""
        return 1.0

    @property
    def largest_plot(self) -> int:
        return int(np.argmax([len(rows) for rows in self.layout.members]))

    @property
    @abstractmethod
    def cost(self) -> float:
        """Of one simulation, roughly: in that of one gene copy at one locus in `multiscale`."""

    @abstractmethod
    def __call__(self, values: Values, seed: int) -> DataSet:
        """One data set. ``seed`` is a random 63-bit number."""

    def each(self, rows: list[Values], seeds: list[int]) -> Iterable[DataSet]:
        """A data set for each row."""
        return map(self, rows, seeds)

    @abstractmethod
    def observe(self, sample: Sample) -> DataSet:
        """A sample, in the form of a simulated data set."""

    @abstractmethod
    def summarizer(self) -> Summaries: ...

    @abstractmethod
    def probe(self) -> Probe: ...

    @abstractmethod
    def habitat(self, values: Values) -> tuple[float, float]:
        """The habitat's sides."""

    @abstractmethod
    def linear_d_sigma2(self, values: Values) -> float:
        """Individuals per unit length of a strip, times σ² along it."""

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """What it takes from the data."""

    @abstractmethod
    def as_truth(self) -> "Simulator":
        """The same, without the steps in σ that let the simulations of a run share tables."""
