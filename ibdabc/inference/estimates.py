"""Medians and intervals, and how far each is the prior's doing."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ibdabc.inference.abc.posterior import (
    Particles,
    effective_size,
    weighted_quantiles,
    weighted_sd,
)
from ibdabc.inference.flags import REPEATS_PRIOR, PriorEnds, cause_of_limit, is_prior_dominated
from ibdabc.model.dispersal import DISTANCES
from ibdabc.model.model import Model
from ibdabc.model.parameters import OF_GROUPS, PARAMETERS, QUANTITIES
from ibdabc.model.priors import MAIN, option_of

_PRIOR_DRAWS = 2000

MOSTLY_PRIOR = "mostly the prior"
LOWER_BOUND = "lower bound only"
UPPER_BOUND = "upper bound only"
NO_ESTIMATE = "not an estimate"
MISFIT = "the model does not fit"
UNSEEN = "rests on unseen moves"
UNSETTLED = "unsettled"
FEW_SNPS = "too few SNPs"
THIN = "too thin a sample"

_UNSEEN_SHARE = 1 / 3  # of σ²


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
    """It was given, and not estimated."""
    caveat: str | None = None
    """Why it should not be reported as it stands, if that is not the priors' doing."""

    @property
    def flag(self) -> str:
        """The words that go with the estimate wherever it is shown; empty if the data set it."""
        if self.fixed:
            return "given"
        if self.caveat in (NO_ESTIMATE, MISFIT):
            return self.caveat
        if self.contraction < 1 - REPEATS_PRIOR**2:
            return MOSTLY_PRIOR
        if self.caveat == THIN:  # not even a bound is safe
            return self.caveat
        if self.lower_set_by and self.upper_set_by:
            return "limits lean on the prior"
        if self.upper_set_by:
            return LOWER_BOUND
        if self.lower_set_by:
            return UPPER_BOUND
        return self.caveat or ""


class ShortRangeBound(NamedTuple):
    sigma_below: float
    nb_lower: float


def prior_quantiles(model: Model, rng: np.random.Generator) -> np.ndarray:
    """A Latin hypercube of draws from the prior."""
    steps = (np.arange(_PRIOR_DRAWS) + 0.5) / _PRIOR_DRAWS
    return np.column_stack([rng.permutation(steps) for _ in model.free])


def estimate_all(
    model: Model,
    posterior: Particles,
    values: dict[str, np.ndarray],
    prior: dict[str, np.ndarray],
    is_median_seen: bool = False,
) -> dict[str, Estimate]:
    """``values`` and ``prior`` are the model's reported quantities, for the particles and prior."""
    movable = {name: PARAMETERS[option_of(name)].movable_ends for name in model.free}
    if model.fills_its_habitat:  # no move can be longer than the habitat
        limited = "sigma" if "sigma" in model.priors else "nb"
        if model.priors[limited].default:
            movable[limited] = ("lower",)
    ends = {
        name: PriorEnds.of(name, model.priors[name], quantiles, posterior.weights, movable[name])
        for name, quantiles in zip(model.free, posterior.quantiles.T, strict=True)
        if name in QUANTITIES and movable[name]
    }
    # A range that the user gave for a nuisance is knowledge, unless the data contradict it.
    assumed = [
        each
        for each in ends.values()
        if each.name in MAIN or each.prior.default or each.is_contradicted
    ]
    # The lattice's grain ends the prior on the short moves, which matters to the median alone.
    grain = [
        PriorEnds.of(name, model.priors[name], quantiles, posterior.weights, ("lower",))
        for name, quantiles in zip(model.free, posterior.quantiles.T, strict=True)
        if name == "near_scale" and not is_median_seen
    ]
    others = defaultdict(lambda: assumed, median_distance=assumed + grain)
    return {
        name: _estimate(name, column, posterior.weights, prior[name], ends.get(name), others[name])
        for name, column in values.items()
        if name in QUANTITIES
    }


def _estimate(
    name: str,
    values: np.ndarray,
    weights: np.ndarray,
    prior: np.ndarray,
    own: PriorEnds | None,
    assumed: list[PriorEnds],
) -> Estimate:
    lower, median, upper = weighted_quantiles(values, weights, [0.025, 0.5, 0.975]).tolist()
    if np.ptp(prior) <= 1e-12 * abs(median):
        return Estimate(median, lower, upper, prior_dominated=True, fixed=True)
    if QUANTITIES[name].logarithmic:
        values, prior = np.log(values + 1e-300), np.log(prior + 1e-300)
        others = [each for each in assumed if each.name != name]
    else:
        others = []  # a share has natural limits, which no other parameter's prior can move
    ratio = weighted_sd(values, weights) / float(prior.std())
    below = cause_of_limit("lower", values, weights, own, others)
    above = cause_of_limit("upper", values, weights, own, others)
    return Estimate(
        median,
        lower,
        upper,
        prior_dominated=bool(is_prior_dominated(name, ratio, below, above)),
        lower_set_by=below.prior if below else None,
        upper_set_by=above.prior if above else None,
        contraction=1 - ratio**2,
    )


def with_sigma_unbounded(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    """Flag σ as a lower bound, and so D as an upper one, whatever the posterior's shape."""
    sigma, density = estimates["sigma"], estimates["density"]
    if sigma.fixed or density.fixed:
        return estimates
    of_groups = [name for name in OF_GROUPS if name.startswith("sigma")]
    lengths = {
        name: replace(estimates[name], upper_set_by=estimates[name].upper_set_by or "sigma")
        for name in ("sigma", *DISTANCES, "sigma_female", "sigma_male", *of_groups)
        if name in estimates
    }
    density = replace(density, lower_set_by=density.lower_set_by or "sigma")
    return estimates | lengths | {"density": density}


def with_caveat(
    estimates: dict[str, Estimate], caveat: str, names: Iterable[str]
) -> dict[str, Estimate]:
    """Give it to those of the names that were estimated, and have none yet."""
    return estimates | {
        name: replace(estimates[name], caveat=caveat)
        for name in names
        if name in estimates and not (estimates[name].fixed or estimates[name].caveat)
    }


def leading_estimate(model: Model, estimates: dict[str, Estimate]) -> str:
    """The linear Dσ² where the habitat may be narrower than a neighborhood, of 4σ; else Nb."""
    if not model.is_strip:
        return "nb"
    if "habitat_width" in model.priors:
        width = model.priors["habitat_width"].low
    else:
        width = min(model.engine.habitat.known_sides(None) or ())
    return "linear_d_sigma2" if width < 4 * estimates["sigma"].upper else "nb"


def longest_seen(model: Model) -> float:
    """Few pairs of a sample are further apart than two thirds of its length."""
    return 2 / 3 * float(model.engine.layout.extent.max())


def unseen_probability(model: Model, posterior: Particles) -> float:
    """That a third of σ² or more comes from moves too long for the sample to hold."""
    if model.fills_its_habitat:
        return 0.0
    longest = longest_seen(model)
    samples = model.parent_distances(posterior.quantiles)
    shares = np.array([np.sum(each[each > longest] ** 2) / np.sum(each**2) for each in samples])
    return float(posterior.weights[shares >= _UNSEEN_SHARE].sum())


def short_range_bound(model: Model, posterior: Particles) -> ShortRangeBound | None:
    """Nb's lower limit if σ is under a tenth of the sample's length, where enough particles say.

    A flat correlogram has two explanations: a large Nb, or a σ that spans the sample.
    """
    values = model.values(posterior.quantiles)
    limit = model.engine.layout.extent.max() / 10
    short = values["sigma"] < limit
    if not short.any() or effective_size(posterior.weights[short]) < 40:
        return None
    lower = weighted_quantiles(values["nb"][short], posterior.weights[short], 0.025)
    return ShortRangeBound(float(limit), float(lower))


def kernel_probabilities(model: Model, posterior: Particles) -> dict[str, float]:
    kernels = model.priors["kernel"].choices
    chosen = model.values(posterior.quantiles)["kernel"]
    shares = np.bincount(chosen.astype(int), posterior.weights, len(kernels))
    return dict(zip(kernels, shares.tolist(), strict=True))
