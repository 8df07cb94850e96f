"""One whole inference: pilot, SMC and checks for each run, gathered into a result."""

import math
import platform
import time
from collections.abc import Iterator
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ibdabc import __version__
from ibdabc.inference import drawn, export, groups, traits, warnings
from ibdabc.inference.abc.budget import Budget
from ibdabc.inference.abc.draws import (
    Draws,
    Stream,
    generator,
    in_blocks,
    simulate_block,
    simulation_seeds,
)
from ibdabc.inference.abc.fit import Fit, fit_by_smc
from ibdabc.inference.abc.focus import focus
from ibdabc.inference.abc.noise import monte_carlo_errors
from ibdabc.inference.abc.pilot import Stage, has_whole_pilot, run_pilot
from ibdabc.inference.abc.posterior import (
    Particles,
    effective_size,
    systematic_resample,
)
from ibdabc.inference.bands import Bands
from ibdabc.inference.estimates import (
    estimate_all,
    kernel_probabilities,
    leading_estimate,
    prior_quantiles,
    short_range_bound,
    unseen_probability,
    with_sigma_unbounded,
)
from ibdabc.inference.goodness import check_fit
from ibdabc.inference.result import Inference
from ibdabc.inference.unevenness import Unevenness, leading_pattern
from ibdabc.model.dispersal import DISTANCES
from ibdabc.model.engines.regression import as_plain_data
from ibdabc.model.model import Model
from ibdabc.model.priors import MAIN
from ibdabc.model.setup import Setup
from ibdabc.runtime.stored import FORMAT_VERSION

_NEEDED_LATER = "pyabc", "xarray", "h5netcdf", "matplotlib.backends.backend_agg", "jinja2"


def run_inference(
    stage: Stage,
    setup: Setup,
    budget: Budget,
    runs: int,
    minutes: float,
    provenance: dict[str, Any],
) -> Inference:
    model = stage.model
    data = stage.model.engine.observe(setup.sample)
    observed = model.summarizer(data)
    fits, courses = zip(*_runs(stage, observed, budget, runs, minutes), strict=True)
    fit = Fit.pooled(fits)
    posterior = fit.posterior
    stage.advance("checks", 0)
    verdict = check_fit(model, stage.pool, fits[0], data, budget.checks)
    stage.advance("checks", budget.checks)
    predictive = _predictive(stage, posterior, budget.checks)
    stage.advance("checks", budget.checks)

    curves = fit.distances(model, drawn.SHARES)
    reported = np.searchsorted(drawn.SHARES, list(DISTANCES.values()))
    values = model.reported(posterior.quantiles, curves[:, reported])
    prior = model.reported(prior_quantiles(model, generator(stage.seed, Stream.PRIOR)))
    relatives, kin = model.engine.relatives(setup.sample, data, observed)
    is_median_seen = relatives is not None and relatives.show_the_median
    estimates = estimate_all(model, posterior, values, prior, is_median_seen)
    unevenness = bands = None
    if relatives is not None:
        bands = Bands.of(model.summarizer.names, observed, predictive)
        is_open = "density" not in model.priors and not model.fills_its_habitat
        if relatives.reach_the_edge and is_open:
            estimates = with_sigma_unbounded(estimates)
    if "regional_drift" in model.priors and model.priors["regional_drift"].high:
        unevenness = Unevenness.of(model, fit)
    kernels = kernel_probabilities(model, posterior)
    run_of = np.repeat(np.arange(runs), [len(each.posterior.weights) for each in fits])
    draws = export.resample(posterior.weights, run_of, stage.seed)
    bound = short_range_bound(model, posterior)
    ess = effective_size(posterior.weights)
    unseen = unseen_probability(model, posterior)
    errors = {
        name: math.hypot(*(course["monte_carlo_error"][name] for course in courses)) / runs
        for name in courses[0]["monte_carlo_error"]
    }
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "posterior": {},
        "leading": leading_estimate(model, estimates),
        "kernel_probabilities": kernels,
        "kernel_priors": dict(
            zip(kernels, np.diff(model.priors["kernel"].cuts).tolist(), strict=True)
        ),
        "unseen_probability": unseen,
        "unevenness": unevenness and unevenness._asdict(),
        "traits": traits.findings(model, values, posterior.weights, kin),
        "relatives": relatives and relatives._asdict(),
        "short_range_bound": bound and bound._asdict(),
        "goodness_of_fit": verdict.goodness._asdict(),
        "predictive_bands": bands and bands._asdict(),
        "classical": as_plain_data(model.engine.regression(setup.sample, data)),
        "ess": ess,
        "monte_carlo_error": errors,
        "simulations": sum(course["simulations"] for course in courses) + 2 * budget.checks,
        "runs": list(courses),
        "advice": warnings.advice(model),
        **describe_run(setup, model, stage.seed, provenance),
        "statistics": model.summarizer.names,
    }
    if runs > 1:
        free = [name for name in MAIN if not estimates[name].fixed]
        summary["rhat"] = {name: export.rhat(np.log(values[name][draws])) for name in free}
    findings = [
        *warnings.on_screening(setup.screened),
        *warnings.on_fit(model, estimates, verdict),
        *warnings.on_bands(bands),
        *warnings.on_markers(model, setup.sample),
        *warnings.on_the_map(model, setup.panel),
        *warnings.on_relatives(model, relatives),
        *(warnings.on_spacing(model, estimates) if relatives else []),
        *([] if estimates["sigma"].flag else warnings.on_unseen_moves(model, unseen)),
        *warnings.on_groups(summary["traits"].get("groups")),
        *warnings.on_priors(model, estimates, bound),
        *warnings.on_sampling(summary["runs"], ess, summary.get("rhat", {}), errors),
    ]
    summary["warnings"] = [finding._asdict() for finding in findings]
    estimates = warnings.with_caveats(estimates, findings, errors)
    summary["posterior"] = {name: asdict(estimate) for name, estimate in estimates.items()}
    if model.engine.layout.groups:
        summary["groups"] = groups.by_name(model.engine.layout, setup.sample, summary["posterior"])

    arrays = {
        "weight": posterior.weights,
        "run": run_of,
        "draws": draws,
        "observed": observed,
        "predictive": predictive,
        "distances": model.summarizer.distances,
        **drawn.kernel_band(curves, posterior.weights),
        **drawn.maps(model.engine, setup.sample, verdict, kin),
    }
    arrays |= {f"kinds/{name}": each for name, each in model.engine.kinds_of_pairs().items()}
    if unevenness:
        scores = leading_pattern(model, posterior, data, generator(stage.seed, Stream.REGIONS))
        if scores is not None:
            arrays["regions/score"] = scores
    for group, columns in (("posterior", values), ("prior", prior)):
        for name, column in columns.items():
            if name not in estimates:  # a choice, stored by name
                column = np.array(model.priors[name].choices)[column.astype(int)]
            arrays[f"{group}/{name}"] = column
    return Inference(summary, arrays)


def _runs(
    stage: Stage, observed: np.ndarray, budget: Budget, runs: int, minutes: float
) -> Iterator[tuple[Fit, dict[str, Any]]]:
    """Independent runs, each with a pilot of its own and an equal share of the time."""
    for run in range(runs):
        own = stage
        history = stage.steps.parent / "history.db"
        if run:
            seed = int(generator(stage.seed, Stream.RUN, run).integers(2**62))
            own = replace(stage, seed=seed, steps=stage.steps / f"run-{run + 1}")
            history = Path(own.steps, "history.db")
        start = time.monotonic()
        seconds = 60 * minutes / runs
        if not has_whole_pilot(own):  # what followed a pilot that time cut short is void
            history.unlink(missing_ok=True)
        pilot = run_pilot(own, budget.pilot, start + seconds / (4 if budget.focus else 2))
        first = len(pilot.draws.seeds)
        if budget.focus and pilot.is_whole:
            with stage.pool.loading(*_NEEDED_LATER):  # the first pilot's tables keep Python busy
                pilot = focus(own, pilot, observed, budget, history, start + seconds * 3 / 4)
        second = len(pilot.draws.seeds) if pilot.rounds else 0
        fit, outcome = fit_by_smc(own, pilot, observed, budget, history, start + seconds)
        course = {
            "pilot": first,
            "second_pilot": second,
            "rounds": pilot.rounds,
            "monte_carlo_error": monte_carlo_errors(own.model, pilot, fit, observed),
            "simulations": first + second + outcome.simulations,
            "out_of_time": outcome.out_of_time or not pilot.is_whole,
            "generations": [generation._asdict() for generation in outcome.generations],
        }
        yield fit, course


def _predictive(stage: Stage, posterior: Particles, size: int) -> np.ndarray:
    rng = generator(stage.seed, Stream.PREDICTIVE)
    quantiles = posterior.quantiles[systematic_resample(posterior.weights, size, rng)]
    tasks = in_blocks(stage.model, quantiles, simulation_seeds(rng, size))
    return Draws.join(stage.pool.map(simulate_block, stage.model, tasks)).summaries


def describe_run(
    setup: Setup, model: Model, seed: int, provenance: dict[str, Any]
) -> dict[str, Any]:
    """What a methods paragraph needs."""
    sample = setup.sample
    source = setup.sample.source
    return {
        "data": {
            "name": source.name,
            "format": source.format,
            "sha256": source.sha256,
            "coords_sha256": source.coords_sha256,
            "unit": source.unit,
            "individuals": sum(map(len, model.engine.layout.members)),
            "plots": len(model.engine.layout.whole_plots),
            "loci": len(sample.loci),
            "ploidy": sample.ploidy,
            "markers": setup.panel.kind,
            "missing": sample.missing_share,
            "shallow": sample.depths is not None,
        },
        "model": model.describe(),
        "notes": [*source.notes, *setup.notes_on(model)],
        "screening": [each.to_dict() for each in setup.screened],
        "seed": seed,
        "versions": versions(),
        **provenance,
    }


def versions() -> dict[str, str]:
    own = {"ibdabc": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in ("numpy", "numba", "scipy", "pyabc", "arviz")}
