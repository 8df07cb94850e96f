"""What every engine's simulator provides: from parameter values to a data set like the user's."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ibdabc.distance import Torus
from ibdabc.model.geometry import Layout
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample
from ibdabc.summaries.statistic import Statistic

Values = dict[str, Any]
"""One value for each name in the priors, and for Nb, σ and D; a choice is given by name."""

DataSet = list[Any]
"""For each plot, its genotypes or its kinship matrix, as the engine gives them."""

Probe = Callable[[DataSet, int | None], np.ndarray]
"""The statistics that only the test of fit uses. A simulated data set comes with its seed."""


class Summaries(Protocol):
    statistics: list[Statistic]
    names: list[str]
    distances: np.ndarray
    """The mean of each distance class."""

    def __call__(self, data: DataSet, /) -> np.ndarray: ...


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
    def wrapping(self) -> Torus:
        """The sides around which distances are measured, if the habitat is a known torus."""
        return self.layout.habitat if self.torus else None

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

    @abstractmethod
    def observe(self, sample: Sample) -> DataSet:
        """A sample, in the form of a simulated data set."""

    @abstractmethod
    def summarizer(self) -> Summaries: ...

    @abstractmethod
    def probe(self) -> tuple[tuple[str, ...], Probe]:
        """The names of the statistics that look for structure, and their function."""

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
