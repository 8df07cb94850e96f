"""Proposals: a normal distribution fitted to weighted particles, mixed with the prior.

It works on normal scores of the prior quantiles. There the prior is a standard normal, so no
proposal falls outside it, and a parameter that the data say nothing about costs no weight.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

_PRIOR_SHARE = 0.05  # which also caps every importance weight at 20
_EDGE = 1e-12


def _scores(quantiles: np.ndarray) -> np.ndarray:
    return ndtri(np.clip(quantiles, _EDGE, 1 - _EDGE))


@dataclass(frozen=True, eq=False)
class NormalProposal:
    mean: np.ndarray
    axes: np.ndarray
    deviations: np.ndarray

    @classmethod
    def fit(
        cls,
        quantiles: np.ndarray,
        weights: np.ndarray,
        widening: float,
        fitted: np.ndarray | None = None,
    ) -> "NormalProposal":
        """``widening`` multiplies the variances. Columns not ``fitted`` keep their prior."""
        scores = _scores(quantiles)
        mean, covariance = weights @ scores, np.cov(scores.T, aweights=weights, ddof=0)
        if fitted is not None:
            mean = np.where(fitted, mean, 0)
            covariance = np.where(np.outer(fitted, fitted), covariance, np.eye(len(mean)))
        variances, axes = np.linalg.eigh(np.atleast_2d(covariance))
        return cls(
            mean, axes, np.sqrt(np.clip(widening * variances, 1e-8, np.maximum(variances, 1)))
        )

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        noise = rng.standard_normal((size, len(self.mean)))
        from_prior = rng.random((size, 1)) < _PRIOR_SHARE
        return ndtr(np.where(from_prior, noise, self.mean + noise * self.deviations @ self.axes.T))

    def density(self, quantiles: np.ndarray) -> np.ndarray:
        """On the unit cube, where the prior's is 1."""
        scores = _scores(quantiles)
        standard = (scores - self.mean) @ self.axes / self.deviations
        log_ratio = (scores**2 - standard**2).sum(axis=1) / 2 - np.log(self.deviations).sum()
        return _PRIOR_SHARE + (1 - _PRIOR_SHARE) * np.exp(log_ratio)
