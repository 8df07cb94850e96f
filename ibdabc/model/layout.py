"""A sample's plots, and the habitat that each lies in."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ibdabc.distance import Space
from ibdabc.sim.shape.patches import Shape


class Outline(NamedTuple):
    rings: np.ndarray
    """For a map: vertices in the sample's coordinates, with a row of NaN after each ring."""
    description: str
    is_line: bool


@dataclass(frozen=True, eq=False)
class Layout:
    """At most one of ``habitat``, ``shape`` and ``length`` is given."""

    members: list[np.ndarray]
    """The individuals of each plot."""
    offsets: list[np.ndarray]
    """Their positions, from the centre of the plot's habitat and along its sides."""
    habitat: tuple[float, float] | None
    """The sides of a rectangle."""
    notes: list[str]
    outline: Outline | None = None
    shape: Shape | None = None
    length: float | None = None
    """Of a strip whose width is a parameter."""

    @cached_property
    def extent(self) -> np.ndarray:
        """The smallest rectangle that holds any one plot."""
        return np.max([np.ptp(points, axis=0) for points in self.offsets], axis=0)

    @cached_property
    def at_sites(self) -> list[np.ndarray]:
        """For each plot, whether each individual shares its coordinates with another."""
        shared = []
        for points in self.offsets:
            _, place, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
            shared.append(counts[place.ravel()] > 1)
        return shared

    @property
    def parts_sampled(self) -> int:
        if self.shape is None:
            return 1
        return len(np.unique(self.shape.part[self.shape.patch_of(self.offsets[0])]))

    def space(self, is_torus: bool) -> Space:
        """How distances are measured: within a shape, or around a torus of known size."""
        if self.shape is not None:
            return self.shape.detours
        return self.habitat if is_torus else None

    def sides(self, width: float | None) -> tuple[float, float] | None:
        """Of a known habitat. A shape gives those of a rectangle of its area and typical width."""
        if self.shape is not None:
            across = self.shape.rectangle[1] * self.shape.pixel
            return float(self.shape.area.sum()) * self.shape.pixel**2 / across, across
        if self.length is not None and width is not None:
            return self.length, width
        return self.habitat

    def scattered(self, plot: int, radius: float, rng: np.random.Generator) -> np.ndarray:
        """The plot's offsets, with those who share a site spread over a disk around it."""
        offsets = self.offsets[plot].copy()
        waiting = np.flatnonzero(self.at_sites[plot])
        for _ in range(8):  # one who never lands inside stays at the site
            share, turn = rng.random((2, len(waiting)))
            spots = radius * np.sqrt(share) * np.exp(2j * np.pi * turn)
            tried = offsets[waiting] + np.column_stack([spots.real, spots.imag])
            inside = np.ones(len(tried), bool) if self.shape is None else self.shape.at(tried) >= 0
            offsets[waiting[inside]] = tried[inside]
            waiting = waiting[~inside]
            if not len(waiting):
                break
        return offsets
