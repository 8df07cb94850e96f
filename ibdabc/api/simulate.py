"""`simulate`: one data set from the model."""

import secrets
import warnings
from dataclasses import replace
from os import PathLike
from typing import Unpack

import numpy as np

from ibdabc.api.keywords import RUN, SURVEY, SimulateKeywords
from ibdabc.api.public import public
from ibdabc.api.write import write
from ibdabc.errors import InputError
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.model.assumptions import assume
from ibdabc.model.engines import DEFAULT_ENGINE
from ibdabc.model.engines.choice import engine_named
from ibdabc.model.engines.genotypes import GenotypeEngine, with_genotypes
from ibdabc.model.engines.traced import TracedEngine
from ibdabc.model.geometry import lay_out
from ibdabc.model.groups import group_values
from ibdabc.model.limits import within_reach
from ibdabc.model.panel import Panel
from ibdabc.model.parameters import COLUMN_OPTIONS, MODEL, OF_GROUPS, Feature, options_needing
from ibdabc.model.priors import MAIN, NB_RANGE, Prior, Values, complete, option_of
from ibdabc.model.survey import survey
from ibdabc.runtime.caller import for_caller
from ibdabc.runtime.checks import Location, flag
from ibdabc.runtime.files import refuse_existing
from ibdabc.runtime.options import Options, checked
from ibdabc.runtime.workers import worker_count
from ibdabc.sample import Sample
from ibdabc.sim.forward.loci import nobody_moves

_SIDE = 100  # cells, as in the paper


@public
def simulate(
    *,
    out: str | PathLike[str] | None = None,
    nominal_sigma: float | None = None,
    overwrite: bool = False,
    **keywords: Unpack[SimulateKeywords],
) -> Sample:
    """Simulate a sample with known parameters.

    The model's options take single values here, and one of ``nb`` and ``sigma`` is needed. In place
    of the default priors below, it takes a density of 1, the triangular kernel, infinite alleles
    at a rate of 1e-4, no selfing or pollen, and a habitat of 100 × 100 cells or as much more as
    the sample needs.

    Parameters
    ----------
    out
        A file to write the sample to, as `write` does.
    nominal_sigma
        The paper's σ, before rounding to cells, in place of ``sigma``.
    overwrite
        Replace an existing file.
    **keywords
        The options for the design and the model, as `SimulateKeywords` lists them.

    Returns
    -------
    Sample
        Its ``source.notes`` give every parameter, and the seed.

    Examples
    --------
    >>> sample = ibdabc.simulate(nb=50, plot=(15, 10), ploidy=2, loci=12, seed=1)
    >>> sample.genotypes.shape
    """
    run = checked(RUN, keywords)
    given = with_drawings_read(checked(MODEL, keywords))
    design = survey(checked(SURVEY, keywords), given)
    seed = run.get("seed", secrets.randbelow(2**31))
    path = None if out is None else Location().check("out", out)
    if path is not None:
        refuse_existing(path, overwrite)
    given = _with_dispersal(given, nominal_sigma) | {"plots": "none"}
    kind = engine_named(given.get("engine", DEFAULT_ENGINE))
    if not issubclass(kind, GenotypeEngine):
        raise InputError(
            f"the {kind.name} engine simulates kinship, and no genotypes. Leave out --engine: the "
            "loci of a diploid then share one pedigree too."
        )
    if kind.name == DEFAULT_ENGINE and any(map(given.get, (*COLUMN_OPTIONS, "barrier"))):
        kind = TracedEngine
    layout = lay_out(design, given)
    assumed = assume(given, kind, layout, Panel(), design.ploidy, simulating=True)
    values = _single_values(assumed.priors)
    if not given.keys() & {"habitat", "habitat_margin", "outline"}:
        side = max(_SIDE / values["density"] ** 0.5, np.ptp(design.coordinates) * (1 + 1 / 99))
        layout = lay_out(design, given | {"habitat": (side, values.pop("habitat_width", side))})
    of_groups = group_values(values, layout.group_shares) if layout.groups else {}
    if values["nb"] > NB_RANGE[1] or (values["nb"] < NB_RANGE[0] and nominal_sigma is None):
        raise InputError(
            f"these settings give Nb = {values['nb']:.3g}, and the lattice represents "
            f"{NB_RANGE[0]:g} to {NB_RANGE[1]:g}. Check the units of --sigma and --density."
        )
    engine = kind.of(assumed, layout, design, Panel())
    engine = replace(engine, scale="realised" if nominal_sigma is None else "nominal")
    if nominal_sigma is None:
        within_reach(assumed.priors, engine, [])
    engine.check(values)
    tiling = engine.tiling(values)
    table = engine.dispersal(values, tiling).table
    if not values.get("pollen_share") and (warning := nobody_moves(table)):
        warnings.warn(warning, stacklevel=3)
    word = int(np.random.default_rng(seed).integers(2**62))
    plots = engine(values | of_groups, word, worker_count(run.get("workers")))

    unsaid = set(options_needing(Feature.UNEVEN_GROUND)) - given.keys()
    shown = {name: value for name, value in values.items() if name not in unsaid}
    described = shown | of_groups | {"habitat": "{:g}x{:g}".format(*engine.sides(values))}
    if layout.outline:
        described["habitat"] = f"of {layout.outline.description}"
    if nominal_sigma is not None:
        realised = {"sigma": table.sigma / tiling.sigma_scale, "density": values["density"]}
        described |= complete(realised) | {"nominal_sigma": values["sigma"]}
    described |= {name: assumed.settings[name] for name in ("boundary", "engine")}
    notes = (_describe(described | {"seed": str(seed)}), *design.source.notes)
    notes += tuple(map(for_caller, assumed.notes + (layout.notes if layout.outline else [])))
    sample = with_genotypes(design, layout, plots)
    sample = replace(sample, source=replace(sample.source, notes=notes))
    if path is not None:
        is_text = path.suffix.lower() in ("", ".txt")
        write(sample, path, format="table" if is_text else None, overwrite=overwrite)
    return sample


def _with_dispersal(given: Options, nominal_sigma: float | None) -> Options:
    """The options, with two of Nb, σ and D."""
    if "census_density" in given:
        raise InputError("simulate takes the effective density. Give --density, and no census.")
    if nominal_sigma is not None:
        if given.keys() & {"nb", "sigma", "pollen_share"}:
            raise InputError("--nominal-sigma takes the place of --sigma, --nb and --pollen-share.")
        given = given | {"sigma": MODEL["sigma"].takes.check("nominal_sigma", nominal_sigma)}
    if "nb" not in given and "sigma" not in given:
        raise InputError("say how far offspring go: give --sigma, --nb or --nominal-sigma.")
    if len(given.keys() & set(MAIN)) == 1:
        return given | {"density": (1.0, 1.0)}
    return given


def _single_values(priors: dict[str, Prior]) -> Values:
    values: Values = {}
    for name, prior in priors.items():
        if name == "habitat_margin" and prior.default:
            continue
        if prior.free:
            raise InputError(
                f"simulate needs one value for {flag(option_of(name))}, but got {prior}."
            )
        values[name] = prior.choices[0] if prior.choices else prior.low
    return complete(values)


def _describe(values: Values) -> str:
    def label(name: str) -> str:
        return f"{OF_GROUPS[name].label} =" if name in OF_GROUPS else name.replace("_", " ")

    shown = [
        f"{label(name)} {value if isinstance(value, str) else format(value, '.4g')}"
        for name, value in values.items()
        if value and (name != "breeders" or values["survival"])
    ]
    return f"Simulated with {', '.join(shown)}."
