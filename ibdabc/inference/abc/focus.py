"""A second pilot, around the posterior that the first one gives, to learn the summaries again.

Summaries learned over a prior four decades wide are too coarse for data that fix a parameter to a
tenth. Any function of the data is a valid summary, so learning near the posterior costs nothing in
correctness, as long as each simulation keeps its importance weight.
"""

import math

import numpy as np

from ibdabc.inference.abc.draws import Stream, generator
from ibdabc.inference.abc.fit import ReferenceTable
from ibdabc.inference.abc.learned import LearnedSummaries
from ibdabc.inference.abc.pilot import FEWEST_TO_LEARN, Pilot, Stage, simulate_saved
from ibdabc.inference.abc.proposal import NormalProposal
from ibdabc.model.priors import MAIN

_WIDENING = 3.0  # of the rough posterior's variance
_OF_THE_HABITAT = ("habitat_width", "site_radius", "migrants")
_FOCUSED = (*MAIN, *_OF_THE_HABITAT, "selfing", "dropout", "pedigree", "age")
_SET_DIVERSITY = ("mutation_rate", "habitat_margin")


def focus(
    stage: Stage, pilot: Pilot, observed: np.ndarray, size: int, deadline: float = math.inf
) -> Pilot:
    """Returns the first pilot if time allows too few simulations."""
    model, learned = stage.model, pilot.learned
    rough = ReferenceTable(model, learned, pilot.draws, learned(pilot.draws.summaries)).fit(
        observed
    )
    is_main = np.isin(model.free, MAIN)
    quantiles = np.where(is_main, rough.posterior.quantiles, rough.accepted.quantiles)
    fitted = np.isin(model.free, _FOCUSED + (_SET_DIVERSITY if "theta" in learned.targets else ()))
    proposal = NormalProposal.fit(quantiles, rough.posterior.weights, _WIDENING, model.cuts, fitted)

    draws = simulate_saved(stage, Stream.FOCUS, size, deadline, proposal.draw)
    if len(draws.seeds) < min(size, FEWEST_TO_LEARN):
        return pilot
    stage.advance("learning", 0)
    density = proposal.density(draws.quantiles)
    near = draws.take(density >= min(np.quantile(density, 0.1), 0.5))  # not the prior's strays
    rng = generator(stage.seed, Stream.TRAINING, 1)
    targets = model.targets(near.quantiles)
    learned = LearnedSummaries.train(near.summaries, model.informative, targets, rng)
    return Pilot(draws, learned, 1 / density)
