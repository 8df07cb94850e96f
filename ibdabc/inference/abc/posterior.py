"""From accepted simulations to a posterior: regression adjustment and weighted statistics."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ibdabc.inference.abc.learned import ESTIMATED
from ibdabc.model.model import Model
from ibdabc.sim.kernels.families import TWO_SCALE

_RIDGE = 0.02
_LOGISTIC_RIDGE = 1.0
_LEAST_CHANCE = 0.005
_TRUST = 0.75  # in the predicted errors, which are themselves noisy


class Particles(NamedTuple):
    quantiles: np.ndarray
    weights: np.ndarray
    """They sum to one."""


def effective_size(weights: np.ndarray) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def truncated(weights: np.ndarray) -> np.ndarray:
    """Importance weights, with none above √n/2 times their mean.

    Where the posterior is a thousandth of the prior, one lucky draw from the prior's share of the
    proposal could otherwise outweigh all the rest.
    """
    most = max(np.sqrt(len(weights)) / 2, 1)
    for _ in range(20):
        weights = np.minimum(weights, most * weights.mean())
    return weights


def weighted_quantiles(values: np.ndarray, weights: np.ndarray, levels: object) -> np.ndarray:
    """Quantiles that a further draw falls below as often as the level says."""
    order = np.argsort(values, kind="stable")
    share = weights[order] / weights.sum()
    size = effective_size(share)
    positions = ((np.cumsum(share) - share / 2) * size + 0.5) / (size + 1)
    return np.interp(np.asarray(levels), positions, values[order])


def weighted_sd(values: np.ndarray, weights: np.ndarray) -> float:
    return float(np.sqrt(np.cov(values, aweights=weights, ddof=0)))


def systematic_resample(weights: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Indices of equally weighted draws, in random order."""
    points = (np.arange(size) + rng.random()) / size * weights.sum()
    return rng.permutation(
        np.minimum(np.searchsorted(np.cumsum(weights), points), len(weights) - 1)
    )


def regress_out(values: np.ndarray, offsets: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Move each row of ``values`` to where a linear fit puts it at zero ``offsets``.

    The fit is not carried beyond the range of the offsets, and residuals are widened twice over:
    for the degrees of freedom that the fit takes from them, and for its own error.
    """
    target = np.clip(0, offsets.min(axis=0), offsets.max(axis=0))
    centre = weights @ offsets
    spread = np.sqrt(weights @ (offsets - centre) ** 2) + 1e-12
    design = (offsets - centre) / spread
    gram = design.T @ (design * weights[:, None])
    inverse = np.linalg.inv(gram + _RIDGE * np.eye(len(gram)))
    mean = weights @ values
    slopes = inverse @ (design.T @ ((values - mean) * weights[:, None]))
    used = min((np.trace(inverse @ gram) + 1) / effective_size(weights), 0.5)
    residuals = (values - mean - design @ slopes) * np.sqrt((1 + used) / (1 - used))
    return mean + (target - centre) / spread @ slopes + residuals


def local_probability(is_so: np.ndarray, offsets: np.ndarray, weights: np.ndarray) -> float:
    """The chance at zero ``offsets``, from a logistic regression on them with a ridge."""
    if is_so.all() or not is_so.any():
        return float(is_so[0])
    design = np.column_stack([np.ones(len(offsets)), offsets])
    counts = weights * effective_size(weights)
    ridge = np.diag([0.01] + [_LOGISTIC_RIDGE] * offsets.shape[1])
    slopes = np.zeros(design.shape[1])
    for _ in range(20):
        chances = expit(design @ slopes)
        curvature = design.T @ (design * (counts * chances * (1 - chances))[:, None]) + ridge
        gradient = design.T @ (counts * (is_so - chances)) - ridge @ slopes
        slopes += np.linalg.solve(curvature, gradient)
    return float(expit(slopes[0]))


def with_scales_weighed(model: Model, particles: Particles, offsets: np.ndarray) -> Particles:
    """Give the particles with two scales of dispersal the probability that they have at the data.

    Data can rule two scales in or out, but the accepted simulations are a mixture all the same.
    """
    kernels = model.priors["kernel"].choices
    (quantiles, weights) = particles
    has_two = model.values(quantiles)["kernel"] == len(kernels) - 1
    if kernels[-1] != TWO_SCALE or has_two.all() or not has_two.any():
        return particles
    chance = np.clip(local_probability(has_two, offsets, weights), _LEAST_CHANCE, 1 - _LEAST_CHANCE)
    share = weights @ has_two
    weights = truncated(weights * np.where(has_two, chance / share, (1 - chance) / (1 - share)))
    return Particles(quantiles, weights / weights.sum())


def _rescaled(values: np.ndarray, weights: np.ndarray, error_ratios: np.ndarray) -> np.ndarray:
    centre = weights @ values
    return centre + (values - centre) * np.clip(error_ratios**_TRUST, 0.4, 2.5)


def adjust_distances(
    model: Model,
    particles: Particles,
    offsets: np.ndarray,
    error_ratios: dict[str, np.ndarray],
    levels: np.ndarray,
) -> np.ndarray:
    """Particles × levels: quantiles of the distance from parent to offspring, adjusted likewise.

    They are adjusted on their own, since data can fix the median far better than they fix σ or the
    kernel from which it follows. Up to the median they take its errors, and by 95% those of σ.
    """
    weights = particles.weights
    logs = regress_out(np.log(model.distances(particles.quantiles, levels)), offsets, weights)
    of_sigma = error_ratios.get("sigma", np.ones(len(weights)))
    of_median = error_ratios.get("median_distance", of_sigma)
    for column, share in zip(logs.T, np.interp(levels, [0.5, 0.95], [0, 1]), strict=True):
        column[:] = _rescaled(column, weights, of_median ** (1 - share) * of_sigma**share)
    return np.exp(np.sort(logs, axis=1))


def adjust(
    model: Model, particles: Particles, offsets: np.ndarray, error_ratios: dict[str, np.ndarray]
) -> Particles:
    """Correct for the difference between each particle's learned summaries and the data's.

    A quantile of a log-uniform prior is linear in the logarithm, so this is the usual
    adjustment on logarithms. A particle from a noisier data set than the user's is also
    drawn in, and one from a sharper set moved out (methods, eq. 26). What passes an end of the
    prior is reflected back.
    """
    quantiles, weights = particles.quantiles.copy(), particles.weights
    priors = [model.priors[name] for name in model.free]
    smooth = [prior.kind != "choice" and not prior.has_spike for prior in priors]
    quantiles[:, smooth] = regress_out(quantiles[:, smooth], offsets, weights)
    own_offsets = dict(zip(error_ratios, offsets.T, strict=False))
    for name, prior, column in zip(model.free, priors, quantiles.T, strict=True):
        if name in ESTIMATED:
            column[:] = _rescaled(column, weights, error_ratios[name])
        elif prior.has_spike and name in own_offsets:
            column[:] = _beside_a_spike(column, own_offsets[name][:, None], weights)
    return Particles(1 - np.abs(quantiles % 2 - 1), weights)


def _beside_a_spike(quantiles: np.ndarray, offsets: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Adjust a parameter whose lower half of quantiles all give one value, such as zero.

    That value gets the probability that it has at the data. Only the parameter's own learned
    summary is used: a fit to them all can carry every particle to one side.
    """
    is_off = quantiles <= 0.5
    moved = regress_out(np.maximum(quantiles, 0.5)[:, None], offsets, weights)[:, 0]
    order = np.argsort(moved)
    below = np.empty(len(moved))
    below[order] = np.cumsum(weights[order]) - weights[order] / 2
    chance = local_probability(is_off, offsets, weights)
    return np.where(below < chance, 0.5 * below, 0.5 + np.abs(moved - 0.5))
