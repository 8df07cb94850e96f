"""The Monte Carlo error of a posterior median: how far another seed would move it."""

import math

import numpy as np

from ibdabc.inference.abc.fit import Fit
from ibdabc.inference.abc.learned import LearnedSummaries
from ibdabc.inference.abc.posterior import effective_size, weighted_sd
from ibdabc.model.model import Model
from ibdabc.model.priors import MAIN

STEADY = 0.2
"""The error, in posterior standard deviations, at which a run need not go on."""
SETTLED = 0.25
"""That above which it says that it is unsettled."""


def monte_carlo_errors(
    model: Model, learned: LearnedSummaries, fit: Fit, observed: np.ndarray
) -> dict[str, float]:
    """For Nb, σ and D, in posterior standard deviations of the logarithm.

    The median of n effective particles has a variance of π/2n. To that comes the noise in the
    learned summaries, which a few networks measure only roughly at the data. So it is averaged with
    what is usual among the accepted simulations, each scaled to the data's standard error.
    """
    weights = fit.posterior.weights
    from_particles = math.pi / 2 / effective_size(weights)
    posterior = model.targets(fit.posterior.quantiles)
    at_data, nearby = learned.noise(observed), learned.noise(fit.accepted.summaries)
    errors = {}
    for name in MAIN:
        if name in posterior and name in learned.targets:
            usual = weights @ (nearby[name] * fit.error_ratios[name] ** 2)
            variance = (at_data[name][0] + usual) / 2
            spread = weighted_sd(posterior[name], weights)
            errors[name] = math.sqrt(from_particles + variance / spread**2)
    return errors
