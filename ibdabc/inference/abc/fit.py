"""The posterior of one data set, given a pilot: by SMC, or from a reference table."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ibdabc.inference.abc.budget import Budget
from ibdabc.inference.abc.draws import Draws, Proposal, Stream, simulate_blocks
from ibdabc.inference.abc.learned import LearnedSummaries
from ibdabc.inference.abc.pilot import Pilot, Stage
from ibdabc.inference.abc.posterior import Particles, adjust
from ibdabc.model.model import Model

if TYPE_CHECKING:
    from ibdabc.inference.abc.smc import Outcome


class Fit(NamedTuple):
    posterior: Particles
    accepted: Draws
    """The simulations behind the particles, before adjustment."""
    offsets: np.ndarray
    """Their learned summaries less the data's, in units of the distance."""


def _fit(
    model: Model,
    learned: LearnedSummaries,
    accepted: Draws,
    weights: np.ndarray,
    offsets: np.ndarray,
) -> Fit:
    particles = Particles(accepted.quantiles, weights)
    return Fit(adjust(model, particles, offsets, learned.error_ratios(offsets)), accepted, offsets)


def fit_by_smc(
    stage: Stage,
    pilot: Pilot,
    observed: np.ndarray,
    budget: Budget,
    history: Path,
    deadline: float = np.inf,
) -> tuple[Fit, "Outcome"]:
    from ibdabc.inference.abc.smc import Limits, Problem, run_smc  # pyabc takes seconds to import

    centre = pilot.learned(observed)[0]
    scale = pilot.learned.scale_near(centre)

    def offsets(summaries: np.ndarray) -> np.ndarray:
        return (pilot.learned(summaries) - centre) / scale

    def simulate(generation: int, propose: Proposal) -> Iterator[Draws]:
        place = Stream.SMC, generation
        return simulate_blocks(stage.model, stage.pool, stage.seed, place, propose)

    problem = Problem(
        tuple(f"{name}_quantile" for name in stage.model.free),
        observed,
        lambda summaries: np.linalg.norm(offsets(summaries), axis=1),
        pilot.draws,
        simulate,
        stage.model.reported,
        pilot.weights,
        stage.model.cuts,
    )
    particles = min(budget.particles, len(pilot.draws.seeds) // 4)  # time may have cut the pilot
    limits = Limits(particles, budget.smc, deadline)
    outcome = run_smc(problem, limits, history, stage.advance)
    draws = outcome.draws
    fit = _fit(stage.model, pilot.learned, draws, outcome.weights, offsets(draws.summaries))
    return fit, outcome


@dataclass(frozen=True, eq=False)
class ReferenceTable:
    """Prior simulations that the summaries were not learned from."""

    model: Model
    learned: LearnedSummaries
    draws: Draws
    statistics: np.ndarray

    def fit(self, observed: np.ndarray) -> Fit:
        """Adjust the nearest simulations."""
        centre = self.learned(observed)[0]
        offsets = (self.statistics - centre) / self.learned.scale_near(centre)
        size = int(min(np.clip(len(offsets) // 100, 200, 1000), len(offsets) // 2))
        nearest = np.sort(np.argpartition(np.einsum("ij,ij->i", offsets, offsets), size)[:size])
        draws, weights = self.draws.take(nearest), np.full(size, 1 / size)
        return _fit(self.model, self.learned, draws, weights, offsets[nearest])
