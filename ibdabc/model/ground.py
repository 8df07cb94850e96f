"""The ground around the sample, and the distances that offspring really go on it.

Every σ that is given or reported is that of the moves which land (methods, section 16).
"""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.model.dispersal import flights_of
from ibdabc.model.layout import Layout
from ibdabc.model.priors import Values
from ibdabc.sim.habitat.barrier import NO_LINES, Lines, crossing_shares
from ibdabc.sim.habitat.base import Sides
from ibdabc.sim.habitat.landing import RADII, Landing, circles
from ibdabc.sim.habitat.lattice import LONGEST_SIDE
from ibdabc.sim.kernels.families import NORMAL
from ibdabc.sim.kernels.offsets import in_steps
from ibdabc.sim.life.flights import Flight, Flights
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.measuring import measure_parents
from ibdabc.sim.pedigree.mating import rules_of

_OFFSPRING = 1024  # whose parents are measured, in each draw
_THINNING = 16  # of their homes, for the tables
_SIZE_STEP, _GAP_STEP = 1.3, 2.0  # factors between the habitats that get a table
_FINE = 24  # cells in the σ of the shortest moves, when they are measured
_REACH = 16  # times the σ of the longest moves; ground beyond that is never reached


class Moving(NamedTuple):
    """The dispersal of one draw."""

    landed: Flights
    landing: Landing | None
    """None where nothing stops a move."""

    @property
    def outset(self) -> Flights:
        """The kernels to draw from."""
        landing = self.landing
        if landing is None:
            return self.landed
        return self.landed.each(lambda flight: flight.by_scale(landing.set_out))

    @property
    def diffusing(self) -> Flights:
        """The moves on open ground that spread lineages as fast, between edges that reflect.

        For normal moves those are the ones that set out, since each axis is independent.
        """
        landing = self.landing
        if landing is None:
            return self.landed

        def spread(landed: Flight) -> Flight:
            return Flight(landed.kernel, landing.set_out(Flight(NORMAL, landed.sigma)).sigma)

        return self.landed.each(lambda flight: flight.by_scale(spread))

    def in_one_table(self, outset: Flight) -> tuple[Flight, float]:
        """For an engine that draws the scale again too. Then the chance that a draw lands."""
        if self.landing is None:
            return outset, 1.0
        if not outset.far_share:
            return outset, self.landing.chance(outset)
        near_draws = (1 - outset.far_share) / self.landing.chance(outset.near)
        far_draws = outset.far_share / self.landing.chance(outset.far)
        draws = near_draws + far_draws
        whole = Flight.of_two_scales(outset.near.sigma, outset.far.sigma, far_draws / draws)
        return whole, 1 / draws


class Ground:
    def __init__(self, layout: Layout) -> None:
        self._habitat = layout.habitat
        self._span = (2 * np.abs(np.vstack(layout.offsets)).max(axis=0)).tolist()
        self._homes = [_homes_of(layout, group) for group in range(max(len(layout.groups), 1))]
        self._landings: dict[tuple, Landing] = {}

    def moving(self, values: Values, life: LifeHistory, sides: Sides, group: int = 0) -> Moving:
        landing = self.landing(sides, values, group)
        return Moving(flights_of(values, life, landing.most if landing else math.inf), landing)

    def landing(self, sides: Sides, values: Values, group: int = 0) -> Landing | None:
        if self._habitat.is_torus:
            return None
        if self._habitat.known_sides(None) is None:
            length, width = (
                span + in_steps(max(side - span, side / 100), _SIZE_STEP)
                for side, span in zip(sides, self._span, strict=True)
            )
            sides = length, width
        at_gaps = in_steps(values.get("gap_permeability", 1.0), _GAP_STEP)
        key = sides, at_gaps, round(values.get("permeability", 1.0), 1), group
        if key not in self._landings:
            self._landings[key] = self._tabulate(*key)
        return self._landings[key]

    def _tabulate(self, sides: Sides, at_gaps: float, at_lines: float, group: int) -> Landing:
        length = self._habitat.longest_side(sides)
        shares = []
        for homes, lines in self._homes[group]:
            points = homes[::_THINNING]
            shares.append(self._habitat.circle_shares(points, RADII * length, sides, at_gaps))
            if at_lines < 1:
                spots = circles(points, RADII * length, 24)
                shares[-1] *= 1 - (1 - at_lines) * crossing_shares(lines, points, spots)
        return Landing(length, np.hstack(shares), self._habitat.least_landing)

    def distances(
        self, values: Values, life: LifeHistory, sides: Sides, group: int, seed: int
    ) -> np.ndarray:
        """From offspring at the sample's homes to their mothers and fathers, on a fine lattice."""
        outset = self.moving(values, life, sides, group).outset
        sigmas = [flight.sigma for _, flight in outset.scales()]
        length, width = (span + _REACH * max(sigmas) for span in self._span)
        if not self._habitat.is_torus:
            length, width = min(length, sides[0]), min(width, sides[1])
        cells = max(_FINE / min(sigmas), 2 / min(length, width))
        cells = min(cells, LONGEST_SIDE / max(length, width))
        at_gaps, at_lines = (values.get(name, 1.0) for name in ("gap_permeability", "permeability"))
        tiling = self._habitat.tile((length, width), cells**2, math.inf, 0.0, at_gaps)
        rules = rules_of(outset.times(tiling.sigma_scale), life, tiling.lattice)
        return np.concatenate(
            [
                measure_parents(
                    rule, homes[sex :: len(rules)].copy(), tiling, lines, at_lines, seed
                )
                for homes, lines in self._homes[group]
                for sex, rule in enumerate(rules)
            ]
        )


def _homes_of(layout: Layout, group: int) -> list[tuple[np.ndarray, Lines]]:
    """An even spread of a group's positions. Each plot has its own, if they have a barrier."""
    plots = range(len(layout.offsets))
    own = [plot for plot in plots if not layout.groups or layout.group_of[plot] == group]
    parts = [(np.vstack([layout.offsets[plot] for plot in own]), NO_LINES)]
    if layout.barriers:
        parts = [(layout.offsets[plot], layout.barriers[plot].lines) for plot in own]
    repeats = _OFFSPRING / sum(map(len, layout.offsets))
    return [
        (
            points[np.arange(0, len(points), 1 / repeats).astype(int).clip(max=len(points) - 1)],
            lines,
        )
        for points, lines in parts
    ]
