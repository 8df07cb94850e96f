"""`simulate`: one data set from the model."""

import secrets
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ibdabc.api.write import write
from ibdabc.errors import InputError
from ibdabc.model.geometry import lay_out
from ibdabc.model.options import ModelOptions, Pair, count, flag, number
from ibdabc.model.panel import Panel
from ibdabc.model.priors import MAIN, NB_RANGE, choose_priors, complete
from ibdabc.model.simulator import Simulator, Values, with_genotypes
from ibdabc.model.survey import survey
from ibdabc.runtime.files import refuse_existing
from ibdabc.runtime.workers import worker_count
from ibdabc.sample import Sample
from ibdabc.sim.forward.loci import nobody_moves

_SIDE = 100  # cells, as in the paper
_OWN_DEFAULTS: dict[str, dict[str, float]] = {"kam": {"alleles": 10}, "gsm": {"multistep": 0.22}}


def simulate(
    *,
    out: str | Path | None = None,
    transect: int | None = None,
    plot: Pair = None,
    spacing: float | None = None,
    ploidy: int | None = None,
    loci: int | None = None,
    nominal_sigma: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    **model: Any,
) -> Sample:
    """Simulate a sample. Its ``source.notes`` give every parameter, and the seed.

    Parameters
    ----------
    out
        A file to write it to, as `write` does.
    transect, plot, spacing, ploidy, loci
        The design: a line of so many individuals, or a tiling ``(columns, rows)``. By default,
        100 haploids at unit spacing, with 20 loci.
    nominal_sigma
        The paper's σ, before rounding to cells, in place of ``sigma``.
    workers
        Threads for the forward engine.
    model
        As for `infer`, but single values. One of ``nb`` and ``sigma`` is needed. The defaults are
        a density of 1, infinite alleles at a rate of 1e-4, and a habitat of 100 × 100 cells or
        as much more as the sample needs.
    """
    design = survey(transect, plot, spacing, ploidy, loci)
    seed = secrets.randbelow(2**31) if seed is None else count("seed", seed, 0, 2**63 - 1)
    if out is not None:
        refuse_existing(Path(out), overwrite)
    options = _with_defaults(ModelOptions.of(model), design, nominal_sigma)
    layout = lay_out(design, options)
    values = _single_values(choose_priors(options, layout, Panel(), design.ploidy))
    if layout.habitat is None:
        side = max(_SIDE / values["density"] ** 0.5, np.ptp(design.coordinates) * (1 + 1 / 99))
        habitat = (side, values.pop("habitat_width", side))
        layout = lay_out(design, replace(options, habitat=habitat))
    if not NB_RANGE[0] * (nominal_sigma is None) <= values["nb"] <= NB_RANGE[1]:
        raise InputError(
            f"these settings give Nb = {values['nb']:.3g}, and the lattice represents "
            f"{NB_RANGE[0]:g} to {NB_RANGE[1]:g}. Check the units of --sigma and --density."
        )
    simulator = Simulator.of(options, layout, design.genotypes, Panel())
    simulator = replace(simulator, scale="realised" if nominal_sigma is None else "nominal")
    simulator.check(values)
    tiling = simulator.tiling(values)
    table = simulator.dispersal(values, tiling).table
    if "pollen_share" not in values and (warning := nobody_moves(table)):
        warnings.warn(warning, stacklevel=2)
    word = int(np.random.default_rng(seed).integers(2**62))
    sample = with_genotypes(design, layout, simulator(values, word, worker_count(workers)))

    if nominal_sigma is not None:
        realised = {"sigma": table.sigma / tiling.sigma_scale, "density": values["density"]}
        values |= complete(realised) | {"nominal_sigma": float(nominal_sigma)}
    assert layout.habitat is not None
    values |= {"habitat": "{:g}x{:g}".format(*layout.habitat), "boundary": options.boundary}
    values |= {"engine": options.engine, "seed": str(seed)}
    shown = (f"{k} {v if isinstance(v, str) else format(v, '.4g')}" for k, v in values.items() if v)
    note = "Simulated with " + ", ".join(shown).replace("_", " ") + "."
    sample = replace(sample, source=replace(sample.source, notes=(note,)))
    if out is not None:
        is_text = Path(out).suffix.lower() in ("", ".txt")
        write(sample, out, format="table" if is_text else None, overwrite=overwrite)
    return sample


def _with_defaults(
    options: ModelOptions, design: Sample, nominal_sigma: float | None
) -> ModelOptions:
    if nominal_sigma is not None:
        if (options.nb, options.sigma, options.pollen_share) != (None, None, None):
            raise InputError("--nominal-sigma takes the place of --sigma, --nb and --pollen-share.")
        options = replace(options, sigma=number("nominal_sigma", nominal_sigma, 1e-12, 1e12))
    if options.nb is None and options.sigma is None:
        raise InputError("say how far offspring go: give --sigma, --nb or --nominal-sigma.")
    model = options.mutation_model or "iam"
    defaults: dict[str, Any] = {"mutation_model": model, "mutation_rate": 1e-4}
    defaults |= _OWN_DEFAULTS.get(model, {})
    if design.ploidy == 2:
        defaults["selfing"] = 0.0
    if sum(getattr(options, name) is not None for name in MAIN) == 1:
        defaults["density"] = 1.0
    unset = {name: value for name, value in defaults.items() if getattr(options, name) is None}
    return replace(options, plots="none", **unset)


def _single_values(priors: dict[str, Any]) -> Values:
    priors.pop("habitat_margin", None)
    for name, prior in priors.items():
        if prior.free:
            raise InputError(f"simulate needs one value for {flag(name)}, but got {prior}.")
    return complete({name: p.choices[0] if p.choices else p.low for name, p in priors.items()})
