"""Medians and intervals, and how far each is the prior's doing."""

from dataclasses import dataclass

import numpy as np

from ibdabc.inference.abc.posterior import (
    Particles,
    effective_size,
    weighted_quantiles,
    weighted_sd,
)
from ibdabc.model.model import Model
from ibdabc.model.priors import MAIN

_PRIOR_DRAWS = 2000
REPEATS_PRIOR = 0.7  # posterior over prior standard deviation
_WELL_INFORMED = 0.3  # the same ratio; below it, only a parameter's own prior can set a limit
_OPEN = 0.15  # density at a prior's end, over the peak: a 95% likelihood interval reaches it
_OPEN_OWN = 0.03  # stricter for a parameter's own prior, whose tail the other priors also thin
_PRESSED = 0.6
_FOLLOWS, _FOLLOWS_PRESSED = 0.5, 0.3  # correlation
_SHARES = ("selfing", "pollen_share", "multistep", "mutation_spread")
_SCALES = ("nb", "sigma", "density", "mutation_rate", "habitat_margin", "habitat_width")


@dataclass(frozen=True)
class Estimate:
    """A posterior median and its central 95% interval, in the user's units."""

    median: float
    lower: float
    upper: float
    prior_dominated: bool
    """The data barely inform it, or leave its median to the ends of a prior."""
    lower_set_by: str | None = None
    """The prior whose end sets the lower limit, if the data do not."""
    upper_set_by: str | None = None
    contraction: float = 0.0
    """One less the posterior's variance over the prior's, of the logarithm."""
    fixed: bool = False


def prior_quantiles(model: Model, rng: np.random.Generator) -> np.ndarray:
    """A Latin hypercube of draws from the prior."""
    steps = (np.arange(_PRIOR_DRAWS) + 0.5) / _PRIOR_DRAWS
    return np.column_stack([rng.permutation(steps) for _ in model.free])


def estimate_all(
    model: Model, posterior: Particles, values: dict[str, np.ndarray], prior: dict[str, np.ndarray]
) -> dict[str, Estimate]:
    """``values`` and ``prior`` are the model's reported quantities, for the particles and prior."""
    weights = posterior.weights
    columns = dict(zip(model.free, posterior.quantiles.T, strict=True))
    ends = {name: _end_densities(columns[name], weights) for name in columns if name in _SCALES}
    if "habitat_margin" in ends:  # no habitat is smaller than its sample, whatever the prior
        ends["habitat_margin"] = 0.0, ends["habitat_margin"][1]
    estimates = {}
    for name, column in values.items():
        if name in model.priors and model.priors[name].kind == "choice":
            continue
        lower, median, upper = weighted_quantiles(column, weights, [0.025, 0.5, 0.975]).tolist()
        if np.ptp(prior[name]) <= 1e-12 * abs(median):
            estimates[name] = Estimate(median, lower, upper, True, fixed=True)
            continue
        scale = (lambda x: x) if name in _SHARES else (lambda x: np.log(x + 1e-300))
        ratio = weighted_sd(scale(column), weights) / float(scale(prior[name]).std())
        # A range that the user gave for a nuisance is knowledge, and no reason for a warning.
        borrowed = [n for n in ends if n in MAIN or model.priors[n].default]
        sources = [name] * (name in ends) + borrowed * (name not in ends or ratio > _WELL_INFORMED)
        set_by: list[str | None] = [None, None]
        pressure = [0.0, 0.0]
        for source in sources:
            (a, b), (_, d) = np.cov(scale(column), columns[source], aweights=weights)
            correlation = b / (np.sqrt(a * d) + 1e-300)
            for side, density in enumerate(ends[source][:: 1 if correlation > 0 else -1]):
                follows = abs(correlation) > (_FOLLOWS_PRESSED if density > _PRESSED else _FOLLOWS)
                is_open = density > max(_OPEN_OWN if source == name else _OPEN, pressure[side])
                if follows and is_open and set_by[side] != name:
                    set_by[side], pressure[side] = source, density
        unbounded = max(pressure) > _PRESSED if None in set_by else name in set_by
        dominated = ratio > REPEATS_PRIOR or unbounded
        estimates[name] = Estimate(
            median, lower, upper, bool(dominated), set_by[0], set_by[1], float(1 - ratio**2)
        )
    return estimates


def short_range_bound(model: Model, posterior: Particles) -> dict[str, float] | None:
    """Nb's lower limit if σ is under a tenth of the sample's length, where enough particles say.

    A flat correlogram has two explanations: a large Nb, or a σ that spans the sample.
    """
    values, limit = model.values(posterior.quantiles), model.simulator.layout.extent.max() / 10
    short = values["sigma"] < limit
    if not short.any() or effective_size(posterior.weights[short]) < 40:
        return None
    lower = weighted_quantiles(values["nb"][short], posterior.weights[short], 0.025)
    return {"sigma_below": float(limit), "nb_lower": float(lower)}


def kernel_probabilities(model: Model, posterior: Particles) -> dict[str, float]:
    kernels, chosen = model.priors["kernel"].choices, model.values(posterior.quantiles)["kernel"]
    shares = np.bincount(chosen.astype(int), posterior.weights, len(kernels))
    return dict(zip(kernels, shares.tolist(), strict=True))


def _end_densities(quantiles: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The posterior's density at each end of a prior, as a share of its peak."""
    width = max(0.4 * weighted_sd(quantiles, weights), 1e-4)
    grid = np.concatenate([[0, 1], weighted_quantiles(quantiles, weights, np.linspace(0, 1, 21))])
    mirrored = (quantiles, -quantiles, 2 - quantiles)
    density = sum(np.exp(-(((grid[:, None] - q) / width) ** 2) / 2) @ weights for q in mirrored)
    low, high = np.asarray(density)[:2] / np.max(density)
    return float(low), float(high)
