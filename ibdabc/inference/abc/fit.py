"""The posterior of one data set, given a pilot: by SMC, or from a reference table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ibdabc.inference.abc.budget import Budget
from ibdabc.inference.abc.draws import Draws, Proposal, Stream, simulate_blocks
from ibdabc.inference.abc.learned import LearnedSummaries
from ibdabc.inference.abc.pilot import Pilot, Stage
from ibdabc.inference.abc.posterior import (
    Particles,
    adjust,
    adjust_distances,
    local_probability,
    truncated,
    with_scales_weighed,
)
from ibdabc.model.model import Model

if TYPE_CHECKING:
    from ibdabc.inference.abc.smc import Outcome


class Fit(NamedTuple):
    posterior: Particles
    accepted: Draws
    """The simulations behind the particles, before adjustment."""
    offsets: np.ndarray
    """Their learned summaries less the data's, in units of the distance."""
    error_ratios: dict[str, np.ndarray]

    @staticmethod
    def pooled(fits: Sequence["Fit"]) -> "Fit":
        """Of independent runs, which count equally."""
        posterior = Particles(
            np.vstack([fit.posterior.quantiles for fit in fits]),
            np.concatenate([fit.posterior.weights for fit in fits]) / len(fits),
        )
        ratios = {
            name: np.concatenate([fit.error_ratios[name] for fit in fits])
            for name in fits[0].error_ratios
        }
        accepted = Draws.join(fit.accepted for fit in fits)
        return Fit(posterior, accepted, np.vstack([fit.offsets for fit in fits]), ratios)

    def probability(self, is_so: np.ndarray) -> float:
        """Of something that is so for some of the accepted simulations."""
        return local_probability(is_so, self.offsets, self.posterior.weights)

    def distances(self, model: Model, levels: np.ndarray) -> np.ndarray:
        """Particles × levels: quantiles of the distance from parent to offspring."""
        unadjusted = Particles(self.accepted.quantiles, self.posterior.weights)
        return adjust_distances(model, unadjusted, self.offsets, self.error_ratios, levels)


def _fit(
    model: Model,
    learned: LearnedSummaries,
    accepted: Draws,
    weights: np.ndarray,
    offsets: np.ndarray,
) -> Fit:
    particles = with_scales_weighed(model, Particles(accepted.quantiles, weights), offsets)
    ratios = learned.error_ratios(offsets)
    return Fit(adjust(model, particles, offsets, ratios), accepted, offsets, ratios)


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
    """Simulations, and their learned summaries."""

    model: Model
    learned: LearnedSummaries
    draws: Draws
    statistics: np.ndarray
    weights: np.ndarray | None = None
    """None if the simulations are from the prior."""

    def fit(self, observed: np.ndarray) -> Fit:
        """Adjust the nearest simulations."""
        centre = self.learned(observed)[0]
        offsets = (self.statistics - centre) / self.learned.scale_near(centre)
        share = 100 if self.weights is None else 30
        size = int(min(np.clip(len(offsets) // share, 200, 1000), len(offsets) // 2))
        nearest = np.sort(np.argpartition(np.einsum("ij,ij->i", offsets, offsets), size)[:size])
        weights = np.ones(size) if self.weights is None else truncated(self.weights[nearest])
        draws = self.draws.take(nearest)
        return _fit(self.model, self.learned, draws, weights / weights.sum(), offsets[nearest])
