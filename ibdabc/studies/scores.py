"""From a posterior and its truth to a row, and from rows to coverage, bias and error."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ibdabc.inference.abc.posterior import weighted_quantiles, weighted_sd
from ibdabc.inference.goodness import LEVEL
from ibdabc.model.priors import MAIN
from ibdabc.studies.ranks import uniformity_p, weighted_rank

COVERAGES = (50, 80, 95)
REGRESSIONS = {
    "regression": "kinship over all pairs",
    "regression_loiselle": "kinship from σ to 20σ",
    "regression_rousset_e": "Rousset's ê from σ to 20σ",
}
"""The classical estimates of Nb that are scored beside the posterior: their keys and labels."""
Row = dict[str, Any]


def score_posterior(values: np.ndarray, weights: np.ndarray, truth: float, jitter: float) -> Row:
    row = {"truth": truth, "median": float(weighted_quantiles(values, weights, 0.5))}
    for level in COVERAGES:
        limits = weighted_quantiles(values, weights, [0.5 - level / 200, 0.5 + level / 200])
        row[f"lower{level}"], row[f"upper{level}"] = limits.tolist()
    row["sd_log"] = weighted_sd(np.log(values), weights)
    return row | {"rank": weighted_rank(values, weights, truth, jitter)}


def score_regression(limits: Iterable[float | None], truth: float, prior: np.ndarray) -> Row:
    """Clipping Nb to the prior gives it the knowledge that the posterior has."""
    nb, lower, upper = (x if x is not None and math.isfinite(x) else None for x in limits)
    median = float(np.clip(nb or math.inf, prior.min(), prior.max()))
    return {"truth": truth, "median": median, "lower95": lower, "upper95": upper}


def _column(rows: list[Row], key: str) -> np.ndarray:
    return np.array([math.inf if row[key] is None else row[key] for row in rows])


def _mean(name: str, values: np.ndarray) -> dict[str, float]:
    return {name: float(values.mean()), f"{name}_se": float(values.std() / math.sqrt(len(values)))}


def _share(name: str, hits: np.ndarray) -> dict[str, float]:
    """With a binomial error that stays above zero when all or none are hits."""
    shrunk = (hits.sum() + 1) / (len(hits) + 2)
    error = math.sqrt(shrunk * (1 - shrunk) / len(hits))
    return {name: float(hits.mean()), f"{name}_se": error}


def _accuracy(rows: list[Row], levels: tuple[int, ...]) -> dict[str, float]:
    truth = _column(rows, "truth")
    miss = np.log(_column(rows, "median") / truth)
    rmse = math.sqrt(np.mean(miss**2))
    error = float((miss**2).std() / (2 * max(rmse, 1e-12) * math.sqrt(len(rows))))
    figures = {"rmse_log": rmse, "rmse_log_se": error} | _mean("bias_log", miss)
    for level in levels:
        lower, upper = _column(rows, f"lower{level}"), _column(rows, f"upper{level}")
        figures |= _share(f"coverage{level}", (lower <= truth) & (truth <= upper))
    return figures


def score_parameter(rows: list[Row], prior_sd_log: float) -> dict[str, float]:
    width = np.log(_column(rows, "upper95") / _column(rows, "lower95"))
    return (
        _accuracy(rows, COVERAGES)
        | _mean("width_log", width)
        | _mean("contraction", 1 - (_column(rows, "sd_log") / prior_sd_log) ** 2)
        | {"uniformity_p": uniformity_p(_column(rows, "rank"))}
    )


def score_study(replicates: list[Row], prior_sd_log: dict[str, float]) -> dict[str, Any]:
    """A parameter that the assumed model fixes has None."""
    scores: dict[str, Any] = dict.fromkeys(MAIN)
    for name, deviation in prior_sd_log.items():
        scores[name] = score_parameter([replicate[name] for replicate in replicates], deviation)
    for key in REGRESSIONS:
        if key in replicates[0]:
            scores[key] = {"nb": _accuracy([replicate[key] for replicate in replicates], (95,))}
    if "close_pairs" in replicates[0]:
        scores["close_pairs"] = float(np.median(_column(replicates, "close_pairs")))
    if "misfit_p" in replicates[0]:
        scores |= _share("misfit_rate", _column(replicates, "misfit_p") <= LEVEL)
    return scores
