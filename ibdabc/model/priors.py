"""Priors: the user's where given, and else wide ones from the sample's geometry and markers.

Each maps a quantile, uniform on 0 to 1, to a value. Samplers work on the quantiles.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ibdabc.errors import InputError
from ibdabc.model.geometry import Layout
from ibdabc.model.options import ModelOptions, choice, flag, interval
from ibdabc.model.panel import Panel
from ibdabc.sim.kernels import KERNELS, Kernel
from ibdabc.sim.mutation import MUTATION_MODELS
from ibdabc.summaries.classes import neighbour_spacing

MAIN = ("nb", "sigma", "density")
NB_RANGE = (0.125, 1e7)
"""What the lattice can represent: σ from a tenth of a cell to about 900 cells."""

_LIMITS = {
    "nb": NB_RANGE,
    "sigma": (1e-12, 1e12),
    "density": (1e-24, 1e24),
    "habitat_width": (1e-12, 1e12),
    "mutation_rate": (1e-12, 0.5),
    "alleles": (2, 999),
    "mutation_spread": (0, 3),
    "multistep": (0, 0.95),
    "selfing": (0, 0.999),
    "pollen_share": (0, 0.999),
}
_LINEAR = ("mutation_spread", "multistep", "selfing", "pollen_share")
_RATES = {"few-allele": (1e-7, 1e-3), "multi-allelic": (1e-6, 1e-2)}


@dataclass(frozen=True)
class Prior:
    kind: str
    """``log-uniform``, ``uniform``, ``zero-or-uniform`` (half the mass on 0) or ``choice``."""
    low: float = 0.0
    high: float = 0.0
    choices: tuple[str, ...] = ()
    default: bool = False

    @property
    def free(self) -> bool:
        return self.low < self.high or len(self.choices) > 1

    def at(self, quantile: np.ndarray) -> np.ndarray:
        """The values at these quantiles; for a choice, its index."""
        match self.kind:
            case "log-uniform":
                return self.low * (self.high / self.low) ** quantile
            case "uniform":
                return self.low + (self.high - self.low) * quantile
            case "zero-or-uniform":
                return self.high * np.maximum(2 * quantile - 1, 0)
            case _:
                return np.minimum(np.floor(quantile * len(self.choices)), len(self.choices) - 1)

    def __str__(self) -> str:
        if self.kind == "choice":
            return ("any of " if self.free else "") + ", ".join(self.choices)
        if not self.free:
            return f"{self.low:.4g}"
        if self.kind == "zero-or-uniform":
            return f"0 with chance 1/2, else uniform up to {self.high:g}"
        return f"{self.kind} from {self.low:.4g} to {self.high:.4g}"


def choose_priors(
    options: ModelOptions, layout: Layout, panel: Panel, ploidy: int
) -> dict[str, Prior]:
    """Every quantity that a simulation needs, but for the one of Nb, σ and D that follows."""
    priors = _main_priors(options, layout) | _habitat_priors(options, layout)
    priors["kernel"] = Prior("choice", choices=kernel_names(options.kernel))
    if ploidy == 2:
        from_fis = Prior("zero-or-uniform", 0, 0.95)
        is_fis = isinstance(options.selfing, str) and options.selfing == "fis"
        priors["selfing"] = from_fis if is_fis else _given(options, "selfing", from_fis)
        if options.pollen_share is not None:
            priors["pollen_share"] = _given(options, "pollen_share")
    else:
        _refuse_unused(options, ("selfing", "pollen_share", "null_alleles"), "haploids")
    return priors | _marker_priors(options, panel)


def kernel_names(text: str) -> tuple[str, ...]:
    """The kernels in ``any`` or in ``a,b,c``, in the order of `KERNELS`."""
    if str(text).strip().lower() == "any":
        return KERNELS
    kernels = {Kernel.parse(name) for name in str(text).split(",")}
    return tuple(map(str, sorted(kernels, key=lambda k: (KERNELS.index(k.name), -k.shape))))


def complete(values: dict[str, Any]) -> dict[str, Any]:
    """Add the one of Nb, σ and D that follows from Nb = 4πσ²D."""
    if "nb" not in values:
        values["nb"] = 4 * math.pi * values["sigma"] ** 2 * values["density"]
    elif "sigma" not in values:
        values["sigma"] = np.sqrt(values["nb"] / (4 * math.pi * values["density"]))
    else:
        values["density"] = values["nb"] / (4 * math.pi * values["sigma"] ** 2)
    return values


def _given(options: ModelOptions, name: str, default: Prior | None = None) -> Prior:
    given = getattr(options, name)
    if given is None and default is not None:
        return replace(default, default=True)
    kind = "uniform" if name in _LINEAR else "log-uniform"
    return Prior(kind, *interval(name, given, *_LIMITS[name]))


def _refuse_unused(options: ModelOptions, names: tuple[str, ...], case: str) -> None:
    for name in names:
        if getattr(options, name) not in (None, 0, "0"):
            raise InputError(f"{flag(name)} does not apply to {case}. Leave it out.")


def _log_uniform(low: float, high: float) -> Prior:
    """A default prior, with its ends rounded for reading."""
    return Prior("log-uniform", float(f"{low:.2g}"), float(f"{high:.2g}"), default=True)


def _main_priors(options: ModelOptions, layout: Layout) -> dict[str, Prior]:
    priors = {name: _given(options, name) for name in MAIN if getattr(options, name) is not None}
    if len(priors) == 3:
        raise InputError(
            "--nb, --sigma and --density are all given, but any two fix the third, since "
            "Nb = 4πσ²D. Leave one out."
        )
    if len(priors) < 2 and "nb" not in priors:
        priors["nb"] = _log_uniform(2, 1e4)
    if len(priors) < 2:
        priors["sigma"] = _log_uniform(neighbour_spacing(layout.offsets) / 10, layout.extent.max())
    return {name: priors[name] for name in MAIN if name in priors}


def _habitat_priors(options: ModelOptions, layout: Layout) -> dict[str, Prior]:
    if layout.habitat is not None:
        _refuse_unused(options, ("habitat_width",), "a habitat that --habitat gives whole")
        return {}
    length, width = layout.extent
    priors = {"habitat_margin": _log_uniform(max(length, width) / 20, max(length, width) * 100)}
    if options.habitat_width is not None:
        priors["habitat_width"] = _given(options, "habitat_width")
        if priors["habitat_width"].low < width * (1 - 1e-6):
            raise InputError(
                f"the habitat (--habitat-width {options.habitat_width}) is narrower than the "
                f"sample ({width:.4g} across). Give at least that width."
            )
    return priors


def _marker_priors(options: ModelOptions, panel: Panel) -> dict[str, Prior]:
    model = options.mutation_model or ("snp" if panel.kind == "snp" else "any")
    choice("mutation_model", model, (*MUTATION_MODELS, "any"))
    models = ("kam", "gsm", "iam") if model == "any" else (model,)
    is_default = options.mutation_model is None
    priors = {"mutation_model": Prior("choice", choices=models, default=is_default)}
    case = f"the {model} mutation model"
    if model == "snp":
        # A rate is accepted and has no effect: each SNP has exactly one mutation.
        _refuse_unused(options, ("mutation_spread", "alleles", "multistep"), case)
        return priors
    _refuse_unused(options, ("min_maf",), case)
    rate = priors["mutation_rate"] = _given(
        options, "mutation_rate", _log_uniform(*_RATES.get(panel.kind, _RATES["few-allele"]))
    )
    spread = Prior("uniform", 0, 1.5 if rate.free else 0)
    priors["mutation_spread"] = _given(options, "mutation_spread", spread)
    if "kam" in models:
        most = max(2, panel.most_alleles)
        priors["alleles"] = _given(options, "alleles", Prior("log-uniform", most, 4 * most))
    else:
        _refuse_unused(options, ("alleles",), case)
    if "gsm" in models:
        priors["multistep"] = _given(options, "multistep", Prior("uniform", 0, 0.6))
    else:
        _refuse_unused(options, ("multistep",), case)
    return priors
