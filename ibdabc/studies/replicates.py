"""Simulate data with known parameters, infer them, and save each answer as it comes."""

import tempfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ibdabc.errors import InputError
from ibdabc.inference.abc.budget import Budget
from ibdabc.inference.abc.draws import Stream, generator, simulation_seeds
from ibdabc.inference.abc.fit import Fit, ReferenceTable, fit_by_smc
from ibdabc.inference.abc.focus import focus
from ibdabc.inference.abc.pilot import Pilot, Stage, run_pilot, simulate_saved
from ibdabc.inference.estimates import kernel_probabilities, prior_quantiles
from ibdabc.inference.goodness import check_fit
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.model.assumptions import with_kernels
from ibdabc.model.engines.base import DataSet
from ibdabc.model.engines.choice import engine_named
from ibdabc.model.engines.genotypes import with_genotypes
from ibdabc.model.engines.regression import as_plain_data
from ibdabc.model.model import Model
from ibdabc.model.parameters import MODEL
from ibdabc.model.priors import CONTRASTS, MAIN
from ibdabc.model.setup import Setup
from ibdabc.runtime.files import write_json
from ibdabc.runtime.options import Options
from ibdabc.runtime.progress import silently
from ibdabc.runtime.stored import FORMAT_VERSION, read_json
from ibdabc.runtime.workers import Pool
from ibdabc.sample import Sample
from ibdabc.studies.scores import Row, score_posterior, score_regression

_OF_ONE_MODEL = ("mutation_spread", "alleles", "multistep", "min_maf")


def true_model(setup: Setup, changes: Options) -> Model:
    """The assumed model with some options changed, and with σ exact instead of in steps."""
    superseded: set[str] = set()
    if len(changes.keys() & set(MAIN)) > 1:
        superseded.update(MAIN)
    if "mutation_model" in changes:
        superseded.update(_OF_ONE_MODEL)
    engine = engine_named(changes["engine"]) if changes.get("engine") else setup.engine
    if engine is not setup.engine:
        superseded.update(name for name in MODEL if name != "outline" and not engine.takes(name))
    if "density" in changes or len(changes.keys() & set(MAIN)) > 1:
        superseded.update(("census_density", "density_ratio"))
    if changes.keys() & {"habitat", "habitat_width", "outline"}:
        superseded.update(("habitat", "habitat_width", "habitat_margin"))
    if changes.keys() & {"habitat", "outline"}:
        superseded.update(("outline", "migrants", "gap_permeability"))
    if changes.get("outline") is not None:
        superseded.add("origin")
    given = {name: value for name, value in setup.given.items() if name not in superseded}
    if changes.get("kernel"):
        given = with_kernels(given, changes["kernel"])
    given |= changes
    given = {name: value for name, value in given.items() if value is not None}
    if not setup.engine.makes_genotypes and engine.takes("pedigree"):
        given.setdefault("pedigree", "shared")  # a change of engine keeps the relatives
    if not engine.makes_genotypes and engine is not setup.engine:
        raise InputError(
            f"the {engine.name} engine makes no genotypes, so only it can analyse its data. Leave "
            f"the engine out of --true, or pass --engine {engine.name}."
        )
    model = Model.of(setup.sample, setup.panel, engine, with_drawings_read(given))
    return replace(model, engine=model.engine.as_truth())


@dataclass(frozen=True, eq=False)
class Estimator:
    """What all the replicates under one assumed model share."""

    model: Model
    budget: Budget
    source: Pilot | ReferenceTable
    prior: dict[str, np.ndarray]
    """Draws of the estimates that are scored, which are not fixed."""

    @classmethod
    def train(cls, stage: Stage, budget: Budget, method: str) -> "Estimator":
        model, pilot = stage.model, run_pilot(stage, budget.pilot)
        values = model.values(prior_quantiles(model, generator(stage.seed, Stream.PRIOR)))
        scored = (name for name in (*MAIN, *CONTRASTS) if name in values)
        prior = {name: values[name] for name in scored if np.ptp(np.log(values[name])) > 1e-9}
        if method == "smc":
            return cls(model, budget, pilot, prior)
        draws = simulate_saved(stage, Stream.TABLE, budget.simulations - budget.pilot)
        table = ReferenceTable(model, pilot.learned, draws, pilot.learned(draws.summaries))
        return cls(model, budget, table, prior)

    @property
    def prior_sd_log(self) -> dict[str, float]:
        return {name: float(np.log(draws).std()) for name, draws in self.prior.items()}

    def fit(self, data: DataSet, seed: int, pool: Pool) -> Fit:
        observed = self.model.summarizer(data)
        if isinstance(self.source, ReferenceTable):
            return self.source.fit(observed)
        with tempfile.TemporaryDirectory() as scratch:
            stage = Stage(self.model, pool, seed, Path(scratch), silently)
            history = stage.steps / "history.db"
            pilot = self.source
            if self.budget.focus:
                pilot = focus(stage, pilot, observed, self.budget, history)
            return fit_by_smc(stage, pilot, observed, self.budget, history)[0]


@dataclass(frozen=True, eq=False)
class Trial:
    """Data from one model, analysed under another or the same."""

    estimator: Estimator
    truth: Model
    design: Sample
    seed: int
    regression: bool
    check_fit: bool


def run_replicate(trial: Trial, index: int) -> Row:
    """Replicate i has the same true parameters under every truth, which sharpens comparisons."""
    truth, estimator, model = trial.truth, trial.estimator, trial.estimator.model
    quantiles = [
        generator(trial.seed, Stream.TRUTH, index, zlib.crc32(name.encode())).random()
        for name in truth.free
    ]
    (values,) = truth.rows(np.array([quantiles]))
    rng = generator(trial.seed, Stream.RANK, index)
    data_seed, fit_seed = simulation_seeds(rng, 2).tolist()
    sample, data = trial.design, truth.engine(values, data_seed)
    if truth.engine.makes_genotypes:
        sample = with_genotypes(trial.design, truth.engine.layout, data)
        data = model.engine.observe(sample)
    fit = estimator.fit(data, fit_seed, Pool())
    posterior, weights = model.values(fit.posterior.quantiles), fit.posterior.weights

    row: Row = {"format_version": FORMAT_VERSION, "replicate": index}
    for name in estimator.prior:
        row[name] = score_posterior(posterior[name], weights, values[name], rng.random())
    if "kernel" in model.free:
        row["kernel"] = kernel_probabilities(model, fit.posterior)
    if trial.regression and "nb" in estimator.prior:
        for label, limits in _regressions(model, sample, data, values["sigma"]).items():
            row[label] = score_regression(limits, values["nb"], estimator.prior["nb"])
    if (close_pairs := model.engine.close_pairs(data)) is not None:
        row["close_pairs"] = close_pairs
    if trial.check_fit:
        size = min(estimator.budget.checks, len(weights))
        row["misfit_p"] = check_fit(model, Pool(), fit, data, size).goodness.p
    return row


def _regressions(model: Model, sample: Sample, data: DataSet, sigma: float) -> dict[str, Any]:
    """Nb and its limits, by the keys of `REGRESSIONS`."""
    overall = as_plain_data(model.engine.regression(sample, data))
    if overall is None:
        return {}
    found = {"regression": (overall["nb"], overall["nb_lower"], overall["nb_upper"])}
    in_range = model.engine.best_regressions(sample, data, sigma)
    return found | {f"regression_{name}": limits for name, limits in in_range.items()}


def run_trial(stage: Stage, trial: Trial, replicates: int, name: str, weight: int) -> list[Row]:
    """``weight`` is a replicate's share of the progress bar."""
    files = [stage.steps / name / f"{index:06}.json" for index in range(replicates)]
    missing = [(index,) for index, file in enumerate(files) if not file.exists()]
    stage.advance("replicates", weight * (replicates - len(missing)))
    for row in stage.pool.map(run_replicate, trial, missing):
        write_json(files[row["replicate"]], row)
        stage.advance(f"replicate {row['replicate'] + 1} of {replicates}", weight)
    return [read_json(file) for file in files]
