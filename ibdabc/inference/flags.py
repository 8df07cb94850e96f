"""Whether an estimate's limits come from the data or from the ends of a prior.

Three things are measured on the weighted posterior sample:

1. The *spread ratio*: the posterior's standard deviation over the prior's, of the logarithm (or of
   the value itself, for a share).
2. The *end density* of each prior: the posterior's density at that end, as a share of its peak.
   Where it is not small, the posterior would spread further if the prior were wider.
3. The *correlation* of the estimate with each other parameter. It says whether that parameter's
   open end carries the estimate along, and in which direction.
"""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.inference.abc.posterior import effective_size, weighted_quantiles, weighted_sd

REPEATS_PRIOR = 0.7  # spread ratio above which the data have added little
_WELL_INFORMED = 0.3  # spread ratio below which only a parameter's own prior can set a limit
_OPEN = 0.15  # end density: a 95% likelihood interval reaches that end
_OPEN_OWN = 0.03  # stricter for a parameter's own prior, whose tail the other priors also thin
_PRESSED = 0.6  # end density: the median too depends on that end
_FOLLOWS = 0.5  # correlation
_FOLLOWS_PRESSED = 0.3  # a weaker correlation suffices where the end is pressed
_BEYOND_CHANCE = 3.5  # standard errors of a correlation

_OPPOSITE = {"lower": "upper", "upper": "lower"}


class PriorEnds(NamedTuple):
    """A parameter whose prior has an end that the user could move."""

    name: str
    quantiles: np.ndarray
    """The posterior sample, as quantiles of that prior."""
    density: dict[str, float]
    """At the lower and the upper end; 0 at a natural limit."""

    @classmethod
    def of(
        cls, name: str, quantiles: np.ndarray, weights: np.ndarray, movable: tuple[str, ...]
    ) -> "PriorEnds":
        """The density is a normal kernel estimate, reflected at both ends."""
        bandwidth = max(0.4 * weighted_sd(quantiles, weights), 1e-4)
        points = np.append([0, 1], weighted_quantiles(quantiles, weights, np.linspace(0, 1, 21)))
        density = np.zeros(len(points))
        for mirrored in (quantiles, -quantiles, 2 - quantiles):
            density += np.exp(-(((points[:, None] - mirrored) / bandwidth) ** 2) / 2) @ weights
        ends = {"lower": density[0] / density.max(), "upper": density[1] / density.max()}
        return cls(name, quantiles, {end: ends[end] if end in movable else 0.0 for end in ends})


class Cause(NamedTuple):
    """The end of a prior that sets a limit."""

    prior: str
    density: float


def cause_of_limit(
    side: str,
    values: np.ndarray,
    weights: np.ndarray,
    spread_ratio: float,
    own: PriorEnds | None,
    others: list[PriorEnds],
) -> Cause | None:
    """What sets the ``lower`` or ``upper`` limit of an estimate; None if the data do."""
    if own is not None and own.density[side] > _OPEN_OWN:
        return Cause(own.name, own.density[side])
    if own is not None and spread_ratio <= _WELL_INFORMED:
        return None
    chance = _BEYOND_CHANCE / math.sqrt(effective_size(weights))
    causes = []
    for other in others:
        correlation = _correlation(values, other.quantiles, weights)
        density = other.density[side if correlation > 0 else _OPPOSITE[side]]
        needed = _FOLLOWS_PRESSED if density > _PRESSED else _FOLLOWS
        if density > _OPEN and abs(correlation) > max(needed, chance):
            causes.append(Cause(other.name, density))
    return max(causes, key=lambda cause: cause.density, default=None)


def is_prior_dominated(
    name: str, spread_ratio: float, lower: Cause | None, upper: Cause | None
) -> bool:
    """Whether the data barely inform an estimate, or leave its median to the ends of a prior."""
    if spread_ratio > REPEATS_PRIOR:
        return True
    if lower and upper:
        return name in (lower.prior, upper.prior)
    cause = lower or upper
    return cause is not None and cause.density > _PRESSED


def _correlation(first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> float:
    (first_variance, covariance), (_, second_variance) = np.cov(first, second, aweights=weights)
    return covariance / (math.sqrt(first_variance * second_variance) + 1e-300)
