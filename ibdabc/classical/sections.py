"""Fits turned into the named figures of a summary, and the cautions that go with them."""

import math
from typing import Any

import numpy as np

from ibdabc.classical.estimators import ESTIMATORS, loiselle
from ibdabc.classical.neighborhood import iterate_sigma, nb_from, sigma_from, sp_of
from ibdabc.classical.pairs import Floats, Pairs, ratio
from ibdabc.classical.regression import Regression, bootstrap_interval, fit_pairs, jackknife_se
from ibdabc.errors import InputError
from ibdabc.sample import Sample

_KINSHIPS = ("loiselle", "ritland")


def is_defined(name: str, sample: Sample) -> bool:
    """Whether the sample's ploidy allows the estimator."""
    ploidies = {"rousset_a": (1, 2), "rousset_e": (2,)}.get(name)
    return ploidies is None or (not sample.mixed_ploidy and sample.ploidy in ploidies)


def estimator_section(
    name: str, sample: Sample, pairs: Pairs, bootstraps: int, seed: int
) -> dict[str, Any]:
    """Fit an estimator. One that the ploidy rules out has the same keys, and None in each."""
    if not is_defined(name, sample):
        unknown = np.full(2, np.nan)
        blank = Regression(np.full((2, 2), np.nan), unknown, unknown, math.nan, 0, unknown[1:], [])
        return dict.fromkeys(fit_section(name, blank, sample, 0, seed))
    fit = fit_pairs(ESTIMATORS[name], sample.genotypes, pairs)
    return fit_section(name, fit, sample, bootstraps, seed)


def fit_section(
    name: str, fit: Regression, sample: Sample, bootstraps: int, seed: int
) -> dict[str, Any]:
    label = "kinship" if name in _KINSHIPS else "mean"
    section = {
        label: fit.means[0, 1:],
        f"{label}_se": jackknife_se(fit.means)[1:],
        "same_position": fit.means[0, 0],
        "regression_pairs": fit.pairs,
        "intercept_log": fit.intercept_log,
    }
    for key, rows in (("slope_log", fit.slope_log), ("slope_linear", fit.slope_linear)):
        lower, upper = bootstrap_interval(rows, fit.shares, bootstraps, seed)
        section |= {key: rows[0], f"{key}_se": jackknife_se(rows)}
        section |= {f"{key}_lower": lower, f"{key}_upper": upper}
    inverse = fit.slope_log
    if name in _KINSHIPS:
        inverse = sp_of(fit)
        section |= {"f1": fit.first_class[0], "sp": inverse[0], "sp_se": jackknife_se(inverse)}
    nb = _nb(name, inverse, sample)
    return section | dict(zip(("nb", "nb_lower", "nb_upper"), nb, strict=True))


def _nb(name: str, inverse: Floats, sample: Sample) -> tuple[float, float, float]:
    is_known = not sample.mixed_ploidy and (name in _KINSHIPS or sample.ploidy == 2)
    return nb_from(inverse, sample.ploidy) if is_known else (math.nan, math.nan, math.nan)


def linear_section(name: str, fit: Regression, sample: Sample) -> dict[str, float]:
    """Along a strip, a diploid's slope on distance is 1/(4Dσ²), as it is 1/Nb on ln distance.

    That is Rousset's (1997) result, in which D counts individuals per unit of length.
    """
    inverse = fit.slope_linear
    if name in _KINSHIPS:
        inverse = ratio(-inverse, 1 - fit.first_class)
    estimate, lower, upper = (value / 4 for value in _nb(name, inverse, sample))
    return {
        "slope": fit.slope_linear[0],
        "slope_se": float(jackknife_se(fit.slope_linear)),
        "d_sigma2": estimate,
        "lower": lower,
        "upper": upper,
    }


def sigma_section(
    sample: Sample, fit: Regression, pairs: Pairs, density: float, notes: list[str]
) -> dict[str, Any]:
    if sample.mixed_ploidy:
        raise InputError(
            f"{sample.source.name} mixes ploidies, so sigma is undefined. "
            "Choose one with --where or --drop-loci, or drop --density."
        )

    def sigmas(fit: Regression) -> dict[str, float]:
        values = (sigma_from(nb, density) for nb in nb_from(sp_of(fit), sample.ploidy))
        return dict(zip(("sigma", "lower", "upper"), values, strict=True))

    iteration = iterate_sigma(fit, pairs, sample.ploidy, density)
    last = dict.fromkeys(("sigma", "lower", "upper"), math.nan)
    if iteration.status == "converged":
        last = sigmas(fit_pairs(loiselle, sample.genotypes, iteration.pairs))
    elif iteration.status == "cycle":
        last["sigma"] = float(np.mean(iteration.sigmas))
        notes.append(
            f"The iteration did not converge: sigma cycles between {min(iteration.sigmas):.4g} and "
            f"{max(iteration.sigmas):.4g}, and the mean is given."
        )
    else:
        notes.append(
            "The iteration gave no sigma: kinship does not fall steadily from sigma to 20 sigma."
        )
    nb = 4 * math.pi * density * last["sigma"] ** 2
    return sigmas(fit) | {"iterated": last | {"nb": nb, "status": iteration.status}}


def cautions(sample: Sample, content: dict[str, Any], follows_a_line: bool) -> list[str]:
    ploidy, settings, kinship = sample.ploidy, content["settings"], content["loiselle"]
    narrow, wide = np.linalg.eigvalsh(np.cov(sample.coordinates.T))
    undefined = [name for name in ESTIMATORS if content.get(name, kinship)["slope_log"] is None]
    candidates = [
        (
            sample.depths is not None,
            "The sequencing is shallow, and these figures take each call at its word. Hidden "
            "heterozygotes raise Fis, and can make Nb from Rousset's a and e several times too "
            "low. Loiselle's kinship suffers much less.",
        ),
        (sample.mixed_ploidy, "Ploidy is mixed, so Sp does not convert to Nb."),
        (
            ploidy != 2 and not sample.mixed_ploidy,
            f"At ploidy {ploidy}, 1/Sp estimates {2 * ploidy} pi D sigma^2, which SPAGeDi prints "
            f"as Nb. Here Nb is 4 pi D sigma^2 at every ploidy, so it is {2 / ploidy:.3g}/Sp.",
        ),
        (undefined, f"Not defined at this ploidy: {', '.join(undefined)}."),
        (
            math.isinf(kinship["nb"]),
            "Loiselle's kinship does not fall with distance, so Nb is unbounded.",
        ),
        (
            np.isnan(kinship["slope_log_se"]),
            "Errors and intervals need at least two loci that vary.",
        ),
        (
            "linear" not in content and (follows_a_line or narrow < wide / 400),
            "The sample lies along a line. Nb assumes a habitat in two dimensions; in a narrow "
            "one, like a shore or a stream, give --habitat-width for the linear D sigma^2.",
        ),
        (
            "linear" in content and not settings["max_distance"],
            "Kinship levels off far along a strip, which makes the linear D sigma^2 too high. "
            "If it does so here, give a --max-distance short of that.",
        ),
        (
            "linear" in content,
            "Only the linear D sigma^2 takes the habitat as a strip. The other figures use "
            "straight distances, and Nb and sigma assume a habitat in two dimensions.",
        ),
        (
            sample.plots and len(set(sample.plots)) > 1 and not settings["within_plots"],
            "Pairs from different plots are included; see --within-plots and --max-distance.",
        ),
        (
            settings["loci_per_block"] > 1,
            f"Errors and intervals are over blocks of {settings['loci_per_block']:,} "
            "neighbouring loci.",
        ),
    ]
    return [text for applies, text in candidates if applies]
