"""The SMC's proposal: a normal distribution fitted to the last generation, mixed with the prior.

It works on normal scores of the prior quantiles. There the prior is a standard normal, so no
proposal falls outside it, and a parameter that the data say nothing about costs no weight.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyabc
from scipy.special import ndtr, ndtri

_PRIOR_SHARE = 0.05  # which also caps every importance weight at 20
_WIDENING = 1.8
_EDGE = 1e-12


def _scores(quantiles: np.ndarray) -> np.ndarray:
    return ndtri(np.clip(quantiles, _EDGE, 1 - _EDGE))


class NormalScoreTransition(pyabc.transition.Transition):
    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)

    def fit(self, X: pd.DataFrame, w: np.ndarray) -> None:
        scores = _scores(X[self.names].to_numpy())
        self.mean = w @ scores
        variances, self.axes = np.linalg.eigh(np.atleast_2d(np.cov(scores.T, aweights=w, ddof=0)))
        self.deviations = np.sqrt(np.clip(_WIDENING * variances, 1e-8, np.maximum(variances, 1)))

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        noise = rng.standard_normal((size, len(self.names)))
        from_prior = rng.random((size, 1)) < _PRIOR_SHARE
        return ndtr(np.where(from_prior, noise, self.mean + noise * self.deviations @ self.axes.T))

    def density(self, quantiles: np.ndarray) -> np.ndarray:
        """On the unit cube, where the prior's is 1."""
        scores = _scores(quantiles)
        standard = (scores - self.mean) @ self.axes / self.deviations
        log_ratio = (scores**2 - standard**2).sum(axis=1) / 2 - np.log(self.deviations).sum()
        return _PRIOR_SHARE + (1 - _PRIOR_SHARE) * np.exp(log_ratio)

    def rvs_single(self) -> pyabc.Parameter:
        drawn = self.draw(np.random.default_rng(), 1)[0]
        return pyabc.Parameter(dict(zip(self.names, drawn, strict=True)))

    def pdf(self, x: pyabc.Parameter | pd.Series | pd.DataFrame) -> float | np.ndarray:
        density = self.density(np.column_stack([x[name] for name in self.names]))
        return density if isinstance(x, pd.DataFrame) else float(density[0])
