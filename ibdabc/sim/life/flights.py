"""The moves of seed and of pollen that make up a life's dispersal, each with its own shape."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ibdabc.sim.kernels.families import NORMAL, TWO_SCALE, Kernel
from ibdabc.sim.life.history import LifeHistory

_NEARLY = 0.999  # of the variance that a habitat allows


class Flight(NamedTuple):
    """One kind of move."""

    kernel: Kernel
    sigma: float

    @classmethod
    def of_two_scales(cls, near: float, far: float, far_share: float) -> "Flight":
        sigma = math.sqrt((1 - far_share) * near**2 + far_share * far**2)
        return cls(Kernel(TWO_SCALE, far_share, near / sigma), sigma)

    @property
    def far_share(self) -> float:
        return self.kernel.shape if self.kernel.name == TWO_SCALE else 0.0

    @property
    def near(self) -> "Flight":
        """Its short moves. With one scale, this and the next are the whole."""
        return Flight(NORMAL, self.sigma * self.kernel.near_scale) if self.far_share else self

    @property
    def far(self) -> "Flight":
        return Flight(NORMAL, self.sigma * self.kernel.far_scale) if self.far_share else self

    def by_scale(self, change: Callable[["Flight"], "Flight"]) -> "Flight":
        """With each of its scales changed on its own."""
        if not self.far_share:
            return change(self)
        return Flight.of_two_scales(change(self.near).sigma, change(self.far).sigma, self.far_share)

    def within(self, most: float) -> "Flight":
        """If the long moves' σ is over this, the short ones make up what they must give up."""
        if not self.far_share or self.far.sigma <= most:
            return self
        near = math.sqrt((self.sigma**2 - self.far_share * most**2) / (1 - self.far_share))
        return Flight.of_two_scales(near, most, self.far_share)


class Flights(NamedTuple):
    seed: tuple[Flight, ...]
    """Of females and of males, or else of everyone."""
    pollen: Flight | None = None
    by_pollen: float = 0.0
    """The share of gene copies that make that move too."""

    @classmethod
    def of(
        cls,
        kernel: Kernel,
        sigma: float,
        life: LifeHistory,
        pollen_kernel: Kernel | None = None,
        most: float = math.inf,
    ) -> "Flights":
        """Those that add up to σ (methods, eq. 2), in a habitat where no σ can be over ``most``.

        What one kind of move cannot have there, the others make up.
        """
        room, by_pollen = most**2, life.by_local_pollen
        variance = min(sigma**2, _NEARLY * room)
        added, pollen = 0.0, None
        if by_pollen:
            spare = by_pollen * (room - variance) / (1 - by_pollen)
            added = min(variance * life.moved_by_pollen, spare)
            # The further a seed has gone, the more often pollen leads back (methods, eq. 36).
            of_pollen = added / by_pollen / (1 - (variance - added) / room)
            pollen = Flight(pollen_kernel or kernel, math.sqrt(of_pollen)).within(most)
        by_sex = (min(max(variance * x, 2 * variance - room), room) for x in life.variance_by_sex)
        seed = tuple(Flight(kernel, math.sqrt(each - added)).within(most) for each in by_sex)
        return cls(seed, pollen, by_pollen)

    @property
    def sigma(self) -> float:
        """Of a gene's move, on open ground."""
        return math.sqrt(sum(share * each.sigma**2 for share, each in self.scales()))

    @property
    def ruling(self) -> Flight:
        """The scale that has most of σ². It is what crosses gaps."""
        return max(self.scales(), key=lambda scale: scale[0] * scale[1].sigma ** 2)[1]

    def scales(self) -> Iterator[tuple[float, Flight]]:
        """Each move of one scale, and the share of gene copies that make it."""
        kinds = [(1 / len(self.seed), each) for each in self.seed]
        if self.pollen:
            kinds.append((self.by_pollen, self.pollen))
        for share, flight in kinds:
            yield share * (1 - flight.far_share), flight.near
            if flight.far_share:
                yield share * flight.far_share, flight.far

    def each(self, change: Callable[[Flight], Flight]) -> "Flights":
        pollen = change(self.pollen) if self.pollen else None
        return Flights(tuple(map(change, self.seed)), pollen, self.by_pollen)

    def times(self, factor: float) -> "Flights":
        return self.each(lambda flight: Flight(flight.kernel, flight.sigma * factor))
