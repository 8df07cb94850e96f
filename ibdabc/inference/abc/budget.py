"""How a run's simulations are shared among its stages."""

from dataclasses import dataclass

from ibdabc.model.model import Model
from ibdabc.runtime.checks import Whole

_FEWEST_TO_FOCUS = 2000
_FEWEST_A_ROUND = 3000


@dataclass(frozen=True)
class Budget:
    simulations: int
    pilot: int
    focus: int = 0
    """The size of a second pilot, near the posterior."""
    may_grow: bool = False
    """Whether a run that has not settled may go on, to at most twice as many simulations."""

    @classmethod
    def of(
        cls, model: Model, simulations: int | None, pilot: int | None, by_table: bool = False
    ) -> "Budget":
        """By default, fewer simulations as each costs more. The clock plays no part, so a seed
        gives the same result on any machine."""
        may_grow = simulations is None
        if simulations is None:
            affordable = model.engine.default_simulations(by_table)
            simulations = max(int(round(affordable, -3)), 2 * (pilot or 2000))
        focused = not by_table and simulations >= _FEWEST_TO_FOCUS * 25 / 12
        if pilot is None:
            pilot = simulations // 5 if focused else simulations * 2 // 5
        Whole(400, simulations * 9 // 10).check("pilot", pilot)
        second = (simulations - pilot) * 3 // 5
        if not focused or second < _FEWEST_TO_FOCUS:
            return cls(simulations, pilot)
        return cls(simulations, pilot, second - second % 2, may_grow)

    @property
    def rounds(self) -> int:
        """Of the second pilot."""
        return 2 if self.focus >= 2 * _FEWEST_A_ROUND else 1

    @property
    def round(self) -> int:
        return self.focus // self.rounds

    @property
    def spare_rounds(self) -> int:
        return self.simulations // self.round if self.may_grow else 0

    @property
    def checks(self) -> int:
        """Simulations for the goodness-of-fit test, and again as many for predictive bands."""
        return min(500, (self.simulations - self.pilot) // 12, self.particles)

    @property
    def smc(self) -> int:
        return self.simulations - self.pilot - self.focus - 2 * self.checks

    @property
    def particles(self) -> int:
        left = self.simulations - self.pilot - self.focus
        share = max(left // 13, min(left // 8, 700)) if self.focus else left // 20
        return min(max(share, 200), 2000, (self.focus or self.pilot) // 4)
