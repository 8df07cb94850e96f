"""From accepted simulations to a posterior: regression adjustment and weighted statistics."""

from typing import NamedTuple

import numpy as np

from ibdabc.model.model import Model
from ibdabc.model.priors import MAIN

_RIDGE = 0.02
_TRUST = 0.5  # in the predicted errors, which are themselves noisy


class Particles(NamedTuple):
    quantiles: np.ndarray
    weights: np.ndarray
    """They sum to one."""


def effective_size(weights: np.ndarray) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def truncated(weights: np.ndarray) -> np.ndarray:
    """Importance weights, with none above √n/2 times their mean (after Ionides 2008).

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


def adjust(
    model: Model, particles: Particles, offsets: np.ndarray, error_ratios: dict[str, np.ndarray]
) -> Particles:
    """Correct for the difference between each particle's learned summaries and the data's.

    A quantile of a log-uniform prior is linear in the logarithm, so this is the usual
    adjustment on logarithms. A particle from a noisier data set than the user's is also
    drawn in, and one from a sharper set moved out (Blum and François 2010). What passes an end of
    the prior is reflected back.
    """
    quantiles = particles.quantiles.copy()
    for name, column in zip(model.free, quantiles.T, strict=True):
        if model.priors[name].kind == "zero-or-uniform":  # the lower half is all one value
            column[:] = np.maximum(column, 0.5)
    smooth = [i for i, name in enumerate(model.free) if model.priors[name].kind != "choice"]
    quantiles[:, smooth] = regress_out(quantiles[:, smooth], offsets, particles.weights)
    for name, column in zip(model.free, quantiles.T, strict=True):
        if name in MAIN:
            centre = particles.weights @ column
            column[:] = centre + (column - centre) * np.clip(error_ratios[name] ** _TRUST, 0.4, 2.5)
    return Particles(1 - np.abs(quantiles % 2 - 1), particles.weights)
