"""Scores of the posterior, and of the regression at its best, on samples of known truth."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ibdabc.classical.neighborhood import best_case_estimates
from ibdabc.inference.result import Inference
from ibdabc.inference.traits import claims
from ibdabc.inference.warnings import MISFITS
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.model.engines.regression import Limits
from ibdabc.model.parameters import MODEL
from ibdabc.model.priors import MAIN
from ibdabc.model.setup import Setup
from ibdabc.runtime.options import checked
from ibdabc.sample import Sample
from ibdabc.studies.known import OF_A_SAMPLE, KnownSample
from ibdabc.studies.scores import Row

FAILED = 10
"""The regression has failed on a sample if its Nb is this many times too large, or unbounded."""


def rows_of(known: KnownSample, sample: Sample, result: Inference) -> list[Row]:
    """A row for each estimator and parameter. None stands for unbounded."""
    markers = "SNPs" if result.to_dict()["data"]["markers"] == "snp" else "other markers"
    shared = {"sample": known.name, "markers": markers, "world": "", "design": ""} | known.groups
    claimed = " ".join(claims(result.to_dict()["traits"]))
    truth = known.truth | _of_groups(known, list(result.groups))

    def row(estimator: str, name: str, limits: Any, flag: str = "", warnings: str = "") -> Row:
        finite = (float(value) if math.isfinite(value) else None for value in limits)
        labels = {"estimator": estimator, "parameter": name, "truth": truth[name]}
        figures = dict(zip(("median", "lower95", "upper95"), finite, strict=True))
        return shared | labels | figures | {"flag": flag, "warnings": warnings, "claims": claimed}

    rows, codes = [], " ".join(dict.fromkeys(warning.code for warning in result.warnings))
    for name in truth:
        if (found := result.posterior.get(name)) and not found.fixed:
            rows.append(
                row("abc", name, (found.median, found.lower, found.upper), found.flag, codes)
            )
    density = result.density.median if result.density.fixed else known.told.get("census_density")
    for estimator, nb in _regressions(known, sample).items():
        if "nb" in known.truth:
            rows.append(row(f"regression_{estimator}", "nb", nb))
        if isinstance(density, int | float):
            sigma = np.sqrt(np.array(nb) / (4 * math.pi * density))
            rows.append(row(f"regression_{estimator}", "sigma", sigma))
    return rows


def _of_groups(known: KnownSample, names: list[str]) -> dict[str, float]:
    """The groups' truths, under the names that the run gives their estimates."""
    truths = [known.group_truths.get(name, {}) for name in names]
    found = {}
    for number, own in enumerate(truths, 1):
        for name in (name for name in MAIN if name in own):
            found[f"{name}_{number}"] = own[name]
            if number > 1 and name in truths[0]:
                found[f"group_{name}_{number}"] = own[name] / truths[0][name]
    return found


def _regressions(known: KnownSample, sample: Sample) -> dict[str, Limits]:
    """Where inference is told an outline, the regression gets distances within it."""
    if "outline" not in known.told:
        return best_case_estimates(sample, known.truth["sigma"])
    setup = Setup.of_data(sample, with_drawings_read(checked(MODEL, known.told)), None)
    engine = setup.model().engine
    return engine.best_regressions(setup.sample, engine.observe(setup.sample), known.truth["sigma"])


def score_groups(rows: list[Row]) -> list[dict[str, Any]]:
    """For each kind of marker: all its samples, then those of each world and of each design."""
    groups = []
    for markers, own in _split(rows, "markers"):
        groups.append({"markers": markers, "group": "all"} | _scores(own))
        for key in ("world", "design"):
            for label, part in _split(own, key):
                if label and len(part) < len(own):
                    groups.append({"markers": markers, "group": label} | _scores(part))
    return groups


def _split(rows: list[Row], key: str) -> Iterator[tuple[str, list[Row]]]:
    for label in dict.fromkeys(row[key] for row in rows):
        yield label, [row for row in rows if row[key] == label]


def _scores(rows: list[Row]) -> dict[str, Any]:
    misfits = {row["sample"] for row in rows if MISFITS & set(row["warnings"].split())}
    scores: dict[str, Any] = {"samples": len({row["sample"] for row in rows})}
    scores |= {"misfit_warnings": len(misfits)} | dict.fromkeys(OF_A_SAMPLE)
    for estimator, own in _split(rows, "estimator"):
        by_name = {name: _accuracy(part) for name, part in _split(own, "parameter")}
        scores |= by_name if estimator == "abc" else {estimator: by_name}
    return scores


def _has_failed(row: Row) -> bool:
    most = FAILED if row["parameter"] == "nb" else math.sqrt(FAILED)
    return row["estimator"] != "abc" and not 0 < (row["median"] or 0) < most * row["truth"]


def _accuracy(rows: list[Row]) -> dict[str, Any]:
    """The regression's failures are counted, and do not add to its error."""
    covered = sum(
        (row["lower95"] or math.inf) <= row["truth"] <= (row["upper95"] or math.inf) for row in rows
    )
    ratios = np.array([row["median"] / row["truth"] for row in rows if not _has_failed(row)])
    counts = {"samples": len(rows), "covered": covered, "failed": len(rows) - len(ratios)}
    errors = dict.fromkeys(("bias_log", "rmse_log", "relative_error"))
    if len(ratios):
        errors["bias_log"] = float(np.log(ratios).mean())
        errors["rmse_log"] = math.sqrt(np.mean(np.log(ratios) ** 2))
        errors["relative_error"] = float(np.abs(ratios - 1).mean())
    return counts | {"coverage95": covered / len(rows)} | errors
