"""A sample's plots, and the habitat that each lies in."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ibdabc.distance import neighbour_spacing
from ibdabc.sim.habitat.barrier import Lines
from ibdabc.sim.habitat.base import Habitat, Sides
from ibdabc.sim.pedigree.traits import SETTLED, Traits

_NARROW = 5  # a habitat this many times as long as wide counts as a strip


class Outline(NamedTuple):
    rings: np.ndarray
    """For a map: vertices in the sample's coordinates, with a row of NaN after each ring."""
    description: str
    is_line: bool


class DrawnBarrier(NamedTuple):
    lines: np.ndarray
    """For a map: vertices in the sample's coordinates, with a row of NaN after each line."""
    description: str


class PlacedBarrier(NamedTuple):
    """A barrier in the coordinates of one plot's habitat."""

    lines: Lines
    ends: np.ndarray
    """The points at which moves can go round it."""
    angle: float
    """Its direction, on the whole."""
    length: float | None
    """Within an outline."""

    def span(self, sides: Sides) -> float:
        """Its length within the habitat."""
        along, across = abs(math.cos(self.angle)), abs(math.sin(self.angle))
        return self.length or 1 / max(along / sides[0], across / sides[1])


@dataclass(frozen=True, eq=False)
class Layout:
    members: list[np.ndarray]
    """The individuals of each plot."""
    offsets: list[np.ndarray]
    """Their positions, from the centre of the plot's habitat and along its sides."""
    habitat: Habitat
    notes: list[str]
    outline: Outline | None = None
    traits: list[Traits] = field(default_factory=list)
    """Of each plot's individuals."""
    courses: dict[int, Any] = field(default_factory=dict)
    """By plot: the line along which a strip was straightened, in the sample's coordinates."""
    least_width: float = 0.0
    """Of a strip: the least of the widths given that the sample fits in."""
    barrier: DrawnBarrier | None = None
    barriers: list[PlacedBarrier] = field(default_factory=list)
    """That barrier, for each plot."""
    groups: tuple[str, ...] = ()
    """Those that have their own σ and D. Each one's part of a plot counts as a plot."""
    group_of: list[int] = field(default_factory=list)
    """For each plot."""
    undivided: list[np.ndarray] | None = None
    """The offsets before groups or parts divided the plots."""
    is_in_parts: bool = False
    """Whether the plots were cut up to save pairs."""

    def divided(self, parts: list[tuple[int, np.ndarray]]) -> "Layout":
        """Each part, which is a plot's number and some of its rows, becomes a plot of its own."""
        return replace(
            self,
            members=[self.members[plot][own] for plot, own in parts],
            offsets=[self.offsets[plot][own] for plot, own in parts],
            barriers=[self.barriers[plot] for plot, _ in parts if self.barriers],
            group_of=[self.group_of[plot] for plot, _ in parts if self.group_of],
            undivided=self.whole_plots,
        )

    def is_strip(self, has_width: bool) -> bool:
        """``has_width`` says whether the user gave one."""
        sides = self.habitat.known_sides(None)
        return has_width or (sides is not None and max(sides) >= _NARROW * min(sides))

    @property
    def whole_plots(self) -> list[np.ndarray]:
        return self.undivided or self.offsets

    @cached_property
    def group_shares(self) -> np.ndarray:
        """Of the individuals."""
        sizes = np.bincount(self.group_of, [len(rows) for rows in self.members])
        return sizes / sizes.sum()

    @cached_property
    def extent(self) -> np.ndarray:
        """The smallest rectangle that holds any one plot."""
        return np.max([np.ptp(points, axis=0) for points in self.whole_plots], axis=0)

    @cached_property
    def spacing(self) -> float:
        """The median distance from a position to the nearest other one."""
        return neighbour_spacing(self.whole_plots)

    @cached_property
    def at_sites(self) -> list[np.ndarray]:
        """For each plot, whether each individual shares its coordinates with another.

        The young do not count, since theirs are a nest and not a site.
        """
        shared = []
        for points, traits in zip(self.offsets, self.traits, strict=True):
            place = np.unique(points, axis=0, return_inverse=True)[1].ravel()
            is_settled = traits.family == SETTLED
            shared.append(is_settled & (np.bincount(place, is_settled)[place] > 1))
        return shared

    @property
    def share_at_sites(self) -> float:
        return float(np.concatenate(self.at_sites).mean())

    @property
    def largest_plot(self) -> int:
        return int(np.argmax([len(rows) for rows in self.members]))

    def scattered(self, plot: int, radius: float, rng: np.random.Generator) -> np.ndarray:
        """The plot's offsets, with those who share a site spread over a disk around it."""
        offsets = self.offsets[plot].copy()
        waiting = np.flatnonzero(self.at_sites[plot])
        for _ in range(8):  # one who never lands inside stays at the site
            share, turn = rng.random((2, len(waiting)))
            spots = radius * np.sqrt(share) * np.exp(2j * np.pi * turn)
            tried = offsets[waiting] + np.column_stack([spots.real, spots.imag])
            inside = self.habitat.contains(tried)
            offsets[waiting[inside]] = tried[inside]
            waiting = waiting[~inside]
            if not len(waiting):
                break
        return offsets
