"""From the slope of kinship on ln distance to Sp, neighborhood size and σ."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ibdabc.classical.estimators import loiselle, rousset_e
from ibdabc.classical.pairs import Floats, Pairs, make_pairs, ratio
from ibdabc.classical.regression import Regression, fit_pairs, jackknife_se, pooled_slope
from ibdabc.distance import Space
from ibdabc.sample import Sample

RANGE_IN_SIGMAS = 20
_MOST_ROUNDS = 100


def sp_of(fit: Regression) -> Floats:
    """Sp = −b / (1 − F1), with all loci and without each."""
    return ratio(-fit.slope_log, 1 - fit.first_class)


@cache
def student_95(freedom: int) -> float:
    """Student's two-sided 95% point. Loading scipy for it would take longer than most analyses."""
    if freedom < 1:
        return math.nan
    # With t = √freedom × tan(angle), the angle's density is a power of its cosine.
    edges = np.linspace(0, math.pi / 2, 20_001)
    mass = np.cumsum(np.cos((edges[1:] + edges[:-1]) / 2) ** (freedom - 1))
    return math.sqrt(freedom) * math.tan(np.interp(0.95 * mass[-1], mass, edges[1:]))


def nb_from(inverse: Floats, ploidy: int) -> tuple[float, float, float]:
    """Nb = 4πσ²D and its 95% interval, from jackknife rows that estimate 1 / (2 ploidy πσ²D).

    Each is infinite where kinship does not fall with distance, and NaN where it is unknown.
    """
    margin = student_95(len(inverse) - 2) * jackknife_se(inverse)
    nb, lower, upper = (
        math.inf if value <= 1e-12 else float(2 / ploidy / value)
        for value in (inverse[0], inverse[0] + margin, inverse[0] - margin)
    )
    return nb, lower, upper


def sigma_from(nb: float, density: float) -> float:
    return math.sqrt(nb / (4 * math.pi * density))


@dataclass(frozen=True)
class RegressionEstimate:
    slope_log: float
    slope_log_se: float
    f1: float
    nb: float
    nb_lower: float
    nb_upper: float


def regression_estimate(
    sample: Sample,
    space: Space = None,
    plots: list[np.ndarray] | None = None,
) -> RegressionEstimate:
    """What `summarize` gives for Loiselle's kinship by default, for scoring simulated samples.

    Distances are measured in ``space``. Without a polymorphic locus,
    every figure is NaN. With ``plots``, pairs are taken within each.
    """
    pairs = make_pairs(sample.coordinates, plots or [np.arange(len(sample.ids))], space=space)
    fit = fit_pairs(loiselle, sample.genotypes, pairs)
    return RegressionEstimate(
        float(fit.slope_log[0]),
        float(jackknife_se(fit.slope_log)),
        float(fit.first_class[0]),
        *nb_from(sp_of(fit), sample.ploidy),
    )


def valid_range(distances: Floats, sigma: float) -> tuple[float, float]:
    """From σ to 20σ; or all distances, if those within that range span less than a doubling."""
    inside = distances[(sigma <= distances) & (distances <= RANGE_IN_SIGMAS * sigma)]
    if len(inside) and inside.max() >= 2 * inside.min():
        return sigma, RANGE_IN_SIGMAS * sigma
    return 0.0, math.inf


def best_case_estimates(
    sample: Sample, sigma: float, space: Space = None, plots: list[np.ndarray] | None = None
) -> dict[str, tuple[float, float, float]]:
    """Nb and its interval by each estimator, given the true σ and so the valid range."""
    pairs = make_pairs(sample.coordinates, plots or [np.arange(len(sample.ids))], space=space)
    distances = np.concatenate([group.distances.ravel() for group in pairs.groups])
    shortest, longest = valid_range(distances, sigma)
    pairs = replace(pairs, shortest=shortest, longest=longest)
    inverses = {"loiselle": sp_of(fit_pairs(loiselle, sample.genotypes, pairs))}
    if sample.ploidy == 2:
        inverses["rousset_e"] = fit_pairs(rousset_e, sample.genotypes, pairs).slope_log
    return {name: nb_from(inverse, sample.ploidy) for name, inverse in inverses.items()}


@dataclass(frozen=True)
class Iteration:
    status: str
    """converged, cycle or failed."""
    sigmas: list[float]
    """The last σ, or those of the cycle; none after a failure."""
    pairs: Pairs
    """The pairs of the last fit."""


def iterate_sigma(fit: Regression, pairs: Pairs, ploidy: int, density: float) -> Iteration:
    """Refit between σ and 20σ, inside the chosen range, until σ moves by less than 1%."""
    observed = [
        (group.distances[known], values[known])
        for group, values in zip(pairs.groups, fit.values, strict=True)
        for known in [np.isfinite(values)]
    ]
    sigmas: list[float] = []
    window = pairs
    for _ in range(_MOST_ROUNDS):
        sums = []
        for distances, values in observed:
            inside = window.in_range(distances)
            x, y = np.log(distances[inside]), values[inside]
            sums.append([len(x), x.sum(), x @ x, y.sum(), x @ y])
        sp = float(ratio(-pooled_slope(*np.array(sums).T[:, :, None])[0], 1 - fit.first_class[0]))
        if not sp > 0:
            break
        sigma = sigma_from(2 / ploidy / sp, density)
        if sigmas and abs(sigma - sigmas[-1]) < 0.01 * sigma:
            return Iteration("converged", [sigma], window)
        if sigma in sigmas:
            return Iteration("cycle", sigmas[sigmas.index(sigma) :], window)
        sigmas.append(sigma)
        window = replace(
            pairs,
            shortest=max(sigma, pairs.shortest),
            longest=min(RANGE_IN_SIGMAS * sigma, pairs.longest),
        )
    return Iteration("failed", [], window)
