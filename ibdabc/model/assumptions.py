"""From the options that a user gave to the priors and settings that apply to their sample."""

from dataclasses import replace
from typing import Any

from ibdabc.errors import InputError
from ibdabc.model.engines.base import Assumptions, Engine
from ibdabc.model.layout import Layout
from ibdabc.model.panel import Panel
from ibdabc.model.parameters import (
    ANY_MUTATION_MODEL,
    MODEL,
    TWO_SCALE_OPTIONS,
    USUAL_SIGMA,
    Parameter,
    Situation,
)
from ibdabc.model.priors import GROUP_OPTIONS, MAIN, Prior
from ibdabc.runtime.checks import flag
from ibdabc.runtime.options import Options, with_defaults
from ibdabc.sim.kernels.families import KERNELS, TWO_SCALE, Kernel

_TOLERATED = ("mutation_rate",)  # where it is idle it gets a note, since scripts pass it for SNPs


def assume(
    given: Options,
    engine: type[Engine],
    layout: Layout,
    panel: Panel,
    ploidy: int,
    simulating: bool = False,
) -> Assumptions:
    """``simulating`` takes single values in place of the default priors that have one."""
    density = "--census-density" if "census_density" in given else "--density"
    ratio_given = "density_ratio" in given
    given = _with_census(given)
    if all(name in given for name in MAIN):
        raise InputError(
            f"--nb, --sigma and {density} are all given, but any two fix the third, since "
            "Nb = 4πσ²D. Leave one out."
        )
    notes: list[str] = []
    given = _with_room(given, layout.least_width, notes)
    options = with_defaults(MODEL, given | {"engine": engine.name})
    situation = Situation(
        options=options,
        ploidy=ploidy,
        markers=panel.kind,
        most_alleles=panel.most_alleles,
        chromosomes=panel.chromosomes,
        length=layout.extent.max(),
        spacing=layout.spacing,
        at_sites=layout.share_at_sites,
        is_strip=layout.is_strip("habitat_width" in given),
        parts=layout.habitat.parts,
        parts_sampled=layout.habitat.parts_holding(layout.whole_plots[0]),
        engine_is_for_theory=engine.is_for_theory,
    )
    priors = situation.priors
    settings: Options = {}
    for name, row in MODEL.items():
        value = options[name]
        case = row.idle(situation)
        if not case and not engine.takes(name, value):
            case = f"the {engine.name} engine"
        if case and row.is_set(value):
            if name not in _TOLERATED:
                raise InputError(f"{flag(name)} does not apply to {case}. Leave it out.")
            notes.append(f"{flag(name)} has no effect in {case}.")
        if not isinstance(row, Parameter):
            settings[name] = None if case else value
            continue
        if value is None and simulating and row.simulated is not None:
            value = row.takes.check(name, row.simulated)
        if not case and (prior := _prior(name, row, value, engine, situation)):
            numbered = [f"{name}_{number}" for number in range(2, len(layout.groups) + 1)]
            priors |= dict.fromkeys(numbered if name in GROUP_OPTIONS else [name], prior)
    if "census_density" in given and not ratio_given:
        least, most = given["density_ratio"]
        notes.append(
            f"The effective density is taken to be {least:g} to {most:g} times the census density. "
            "--density-ratio sets that."
        )
    if settings["sex_column"] and priors["selfing"].high:
        raise InputError("--selfing does not apply to separate sexes. Leave it out.")
    return Assumptions(priors, settings, notes, layout.spacing * USUAL_SIGMA)


def _with_room(given: Options, least_width: float, notes: list[str]) -> Options:
    """The options, without the widths of a strip that the sample does not fit in."""
    if "habitat_width" not in given or least_width <= given["habitat_width"][0]:
        return given
    least, most = given["habitat_width"]
    notes.append(
        f"The sample does not fit in a strip under {least_width:.4g} wide, so --habitat-width "
        f"starts there, and not at {least:g}."
    )
    return given | {"habitat_width": (least_width, most)}


def _with_census(given: Options) -> Options:
    """The options, with the range of effective densities that a census allows."""
    if "census_density" not in given:
        return given
    if "density" in given:
        raise InputError("--density and --census-density both set D. Leave one out.")
    row = MODEL["density_ratio"]
    ratio = given.get("density_ratio", row.takes.check("density_ratio", row.default))
    (least, most) = ratio
    (fewest, most_counted) = given["census_density"]
    return given | {"density_ratio": ratio, "density": (least * fewest, most * most_counted)}


def _prior(
    name: str, row: Parameter, value: Any, engine: type[Engine], situation: Situation
) -> Prior | None:
    if value is None:
        default = engine.default_prior(name, situation)
        return default and replace(default, default=True)
    if name == "kernel":
        return Prior("choice", choices=kernel_names(value))
    if row.quantity is None:
        return Prior("choice", choices=ANY_MUTATION_MODEL if value == "any" else (value,))
    if isinstance(value, str):  # a word that asks for the default prior
        return row.prior(situation)
    low, high = (value, value) if isinstance(value, float) else value
    return Prior("log-uniform" if row.quantity.logarithmic and low else "uniform", low, high)


def kernel_names(listed: tuple[str, ...]) -> tuple[str, ...]:
    """The kernels that are listed, or all for ``any``, in the order of `KERNELS`."""
    if [name.lower() for name in listed] == ["any"]:
        return KERNELS
    kernels = {Kernel.parse(name) for name in listed or ("",)}
    return tuple(map(str, sorted(kernels, key=lambda k: (KERNELS.index(k.name), -k.shape))))


def with_kernels(given: Options, listed: tuple[str, ...]) -> Options:
    """The options with these kernels, and without the shape of two scales if that is not one."""
    unused = () if TWO_SCALE in kernel_names(listed) else TWO_SCALE_OPTIONS
    return {name: value for name, value in given.items() if name not in unused} | {"kernel": listed}
