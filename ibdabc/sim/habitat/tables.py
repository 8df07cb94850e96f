"""What the engines derive from an outline's patches, kept for the simulations of a run to share."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from ibdabc.sim.habitat.crossing import Crossings
from ibdabc.sim.habitat.modes import Modes
from ibdabc.sim.habitat.patches import Patches
from ibdabc.sim.kernels.families import Kernel
from ibdabc.sim.kernels.offsets import in_steps, stepped_table
from ibdabc.sim.life.flights import Flight
from ibdabc.sim.life.walk import Dispersal

_Tables = TypeVar("_Tables")

_STEP = math.log(1.25)  # of σ, between the moves whose flow across gaps is worked out
_STEPS_A_PATTERN = 3
_FLOW_STEP = 1.6  # the factor between the flows that get tables
_PATTERN = Kernel("exponential")
_LEAST_SIGMA = 0.15  # pixels
_MOST_KEPT = 160


class TablesBySigma(Generic[_Tables]):
    """``tabulate`` makes an engine's tables. Only a gap makes them depend on dispersal.

    How much flows across matters far more than exactly where it lands. So moves with about the same
    flows, over bays and between parts, share their tables.
    """

    def __init__(self, patches: Patches, tabulate: Callable[[Modes], _Tables]) -> None:
        self.patches, self._tabulate = patches, tabulate
        self._crossings = Crossings.of(patches)
        self._modes = Modes.of(patches)
        self._uncrossed = tabulate(self._modes)
        self._is_between = patches.part[:, None] != patches.part
        self._flows: dict[tuple[Kernel, int], tuple[float, float]] = {}
        self._kept: dict[tuple[int, float, float], _Tables] = {}

    def near(self, ruling: Flight, permeability: float) -> _Tables:
        """The tables for about these moves, whose σ is in the user's unit."""
        sigma = min(ruling.sigma / self.patches.pixel, max(self.patches.numbers.shape) / 2)
        if sigma < _LEAST_SIGMA or not len(self._crossings.pair):
            return self._uncrossed
        steps = round(math.log(sigma) / _STEP)
        over_bays, between = self._flows_of(ruling.kernel, steps)
        steps = _STEPS_A_PATTERN * round(steps / _STEPS_A_PATTERN)
        key = steps, in_steps(over_bays, _FLOW_STEP), in_steps(between * permeability, _FLOW_STEP)
        tables = self._kept.get(key)
        if tables is None:
            pattern = self._conductance(_PATTERN, steps)
            factors = np.divide(key[1:], np.maximum(self._flows_of(_PATTERN, steps), 1e-300))
            tables = self._with(pattern * np.where(self._is_between, factors[1], factors[0]))
            if tables is self._uncrossed or len(self._kept) < _MOST_KEPT:
                self._kept[key] = tables
        return tables

    def exactly(self, dispersal: Dispersal, permeability: float) -> _Tables:
        """The tables for a dispersal whose cells are the pixels."""
        crossing = self._crossings.conductance(dispersal)
        return self._with(crossing * np.where(self._is_between, permeability, 1))

    def _conductance(self, kernel: Kernel, steps: int) -> np.ndarray:
        return self._crossings.conductance(Dispersal(stepped_table(kernel, steps, _STEP)))

    def _flows_of(self, kernel: Kernel, steps: int) -> tuple[float, float]:
        if (kernel, steps) not in self._flows:
            crossing, is_between = self._conductance(kernel, steps), self._is_between
            self._flows[kernel, steps] = crossing[~is_between].sum(), crossing[is_between].sum()
        return self._flows[kernel, steps]

    def _with(self, crossing: np.ndarray) -> _Tables:
        if not self._modes.are_changed_by(crossing):
            return self._uncrossed
        return self._tabulate(Modes.of(self.patches, crossing))
