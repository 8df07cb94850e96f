"""A second pilot, in rounds that close in on the posterior, to learn the summaries again.

Summaries learned over a prior four decades wide are too coarse for data that fix a parameter to a
tenth. Any function of the data is a valid summary, so learning near the posterior costs nothing in
correctness, as long as each simulation keeps its importance weight.
"""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ibdabc.inference.abc.budget import Budget
from ibdabc.inference.abc.draws import Draws, Stream, generator
from ibdabc.inference.abc.fit import Fit, ReferenceTable
from ibdabc.inference.abc.learned import LearnedSummaries
from ibdabc.inference.abc.noise import (
    SETTLED,
    STEADY,
    is_broad,
    is_one_sided,
    monte_carlo_errors,
    movement,
)
from ibdabc.inference.abc.pilot import FEWEST_TO_LEARN, Pilot, Stage, has_all, simulate_saved
from ibdabc.inference.abc.proposal import NormalProposal
from ibdabc.model.model import Model
from ibdabc.model.priors import GROUP_RATIOS, MAIN

_WIDENING = 3.0  # of the rough posterior's variance
_OF_THE_HABITAT = ("habitat_width", "site_radius", "age", "regional_drift", "growth")
_OF_THE_OUTSIDE = ("migrants", "gap_permeability", "immigration", "outside_size")
_OF_THE_KERNEL = ("kernel", "near_scale", "far_share", "empty_ground")
_OF_POLLEN = ("pollen_share", "pollen_near_scale", "pollen_far_share")
_OF_THE_LIFE = ("selfing", "survival", "breeders", "full_sibs", "pedigree")
_OF_THE_SAMPLE = ("dropout", "male_over_female", "generation_time", "coordinate_error")
_OF_THE_LANDSCAPE = ("permeability", "barrier_age", *GROUP_RATIOS)
_FOCUSED = (
    *MAIN,
    *_OF_THE_HABITAT,
    *_OF_THE_OUTSIDE,
    *_OF_THE_KERNEL,
    *_OF_POLLEN,
    *_OF_THE_LIFE,
    *_OF_THE_SAMPLE,
    *_OF_THE_LANDSCAPE,
)
_FOCUSED_IF_LEARNED = {"theta": ("mutation_rate", "habitat_margin"), "margin": ("habitat_margin",)}
_SPLITS = 2


def focus(
    stage: Stage,
    pilot: Pilot,
    observed: np.ndarray,
    budget: Budget,
    history: Path,
    deadline: float = math.inf,
) -> Pilot:
    """Run the planned rounds, and spare ones while the posterior is not steady.

    ``history`` is removed before any new simulation, since it followed from other ones.
    """
    model = stage.model
    proposals, rounds, learned = [], [], []
    for number in range(budget.rounds + budget.spare_rounds):
        rough = _rough_fit(model, pilot, observed)
        if number >= budget.rounds:
            errors = monte_carlo_errors(model, pilot, rough, observed)
            # Either may be so for good, and earns only one more round, to see if anything moves.
            may_move = is_one_sided(pilot.learned, rough) or is_broad(pilot.learned, observed)
            is_steady = all(
                error <= (SETTLED if name in GROUP_RATIOS else STEADY)
                for name, error in errors.items()
            )
            if is_steady and not (may_move and number == budget.rounds):
                break
            stage.advance("not yet settled", -budget.round)  # the bar makes room for the round
        if not has_all(stage, Stream.FOCUS, budget.round, (number,)):
            history.unlink(missing_ok=True)
        proposals.append(_proposal(model, pilot.learned, rough))
        drawn = simulate_saved(
            stage, Stream.FOCUS, budget.round, deadline, proposals[-1].draw, (number,)
        )
        if len(drawn.seeds) < FEWEST_TO_LEARN:
            return replace(pilot, is_whole=False)
        rounds.append(drawn)
        is_whole = len(drawn.seeds) == budget.round
        may_be_last = number + 1 >= budget.rounds or not is_whole
        pilot = _learn(stage, rounds, proposals, _SPLITS if may_be_last else 0)
        learned.append(pilot.learned)
        if number > 0:
            halfway = learned[number // 2]
            pilot = replace(pilot, movement=movement(halfway, pilot.learned, observed))
        if not is_whole:
            return replace(pilot, is_whole=False)
    return pilot


def _rough_fit(model: Model, pilot: Pilot, observed: np.ndarray) -> Fit:
    statistics = pilot.learned(pilot.draws.summaries)
    table = ReferenceTable(model, pilot.learned, pilot.draws, statistics, pilot.weights)
    return table.fit(observed)


def _proposal(model: Model, learned: LearnedSummaries, rough: Fit) -> NormalProposal:
    is_adjusted = np.isin(model.free, (*MAIN, "near_scale", "male_over_female", *GROUP_RATIOS))
    quantiles = np.where(is_adjusted, rough.posterior.quantiles, rough.accepted.quantiles)
    further = [name for each in learned.targets for name in _FOCUSED_IF_LEARNED.get(each, ())]
    fitted = np.isin(model.free, [*_FOCUSED, *further])
    return NormalProposal.fit(quantiles, rough.posterior.weights, _WIDENING, model.cuts, fitted)


def _learn(
    stage: Stage, rounds: list[Draws], proposals: list[NormalProposal], splits: int
) -> Pilot:
    """All the rounds together are a sample from the mixture of their proposals."""
    stage.advance("learning", 0)
    draws = Draws.join(rounds)
    densities = np.array([proposal.density(draws.quantiles) for proposal in proposals])
    density = np.average(densities, axis=0, weights=[len(each.seeds) for each in rounds])
    near = draws.take(density >= min(np.quantile(density, 0.1), 0.5))  # not the prior's strays
    rng = generator(stage.seed, Stream.TRAINING, len(rounds))
    targets = stage.model.targets(near.quantiles)
    columns = stage.model.informative
    learned = LearnedSummaries.train(near.summaries, columns, targets, rng, splits, stage.pool)
    return Pilot(draws, learned, 1 / density, len(rounds))
