"""How parameters and their values are written, in the terminal and in reports alike."""

import math
from collections.abc import Mapping
from typing import Any

from ibdabc.inference.estimates import Estimate
from ibdabc.inference.unevenness import LIKELY
from ibdabc.model.parameters import OF_GROUPS, QUANTITIES
from ibdabc.runtime.caller import for_console
from ibdabc.sample import counted

LABELS = {name: quantity.label for name, quantity in QUANTITIES.items()}
HEADLINE = tuple(name for name, quantity in QUANTITIES.items() if quantity.headline)
NUISANCES = tuple(name for name in QUANTITIES if name not in (*HEADLINE, *OF_GROUPS))
NO_ANSWER = "There is no estimate: no simulation came near these data."
FEWEST_KIN = 10
"""With fewer pairs of close relatives, σ cannot be said to rest on them."""


def headline(summary: Mapping[str, Any]) -> tuple[str, ...]:
    """The main estimates of a run, with the one that its data measure first."""
    first = summary.get("leading", "nb")
    return first, *(name for name in HEADLINE if name != first)


def unit_of(name: str, length: str | None) -> str:
    """``length`` is the coordinates' unit, if it is known."""
    unit = QUANTITIES[name].unit
    if unit == "{length}" and length is None:
        return "coordinate units"
    return unit.format(length=length or "unit")


def figure(value: float | None) -> str:
    """Three significant digits. None, which JSON has in place of infinity, is unbounded."""
    if value is None or not math.isfinite(value):
        return "unbounded"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= rounded < 1e7 else f"{rounded:.3g}"


def as_probability(value: float) -> str:
    if value > 0.99:
        return "over 0.99"
    return "under 0.01" if value < 0.01 else f"{value:.2f}"


def in_units(name: str, estimate: Estimate, length: str | None) -> list[tuple[str, ...]]:
    """The median, the limits and their unit. A low density per m² is given again, per km²."""
    units = {unit_of(name, length): 1.0}
    if name == "density" and length == "m" and estimate.median < 1e-3:
        units[unit_of(name, "km")] = 1e6
    values = estimate.median, estimate.lower, estimate.upper
    return [(*(figure(value * scale) for value in values), unit) for unit, scale in units.items()]


def estimate_rows(
    posterior: Mapping[str, Estimate], names: tuple[str, ...], length: str | None
) -> list[list[str]]:
    """Label, median, interval, unit and flag."""
    rows = []
    for name in names:
        if estimate := posterior.get(name):
            for median, lower, upper, unit in in_units(name, estimate, length):
                span = "" if estimate.fixed else f"{lower} to {upper}"
                rows.append([LABELS[name], median, span, unit, estimate.flag])
    return rows


def on_the_pedigree(pairs: int) -> str:
    meaning = (
        "All figures are those of the last few generations, where the sample lives. Distances are "
        "from a parent's birthplace to its offspring's, so per generation and not per year; σ is "
        "their root mean square along one axis. D is the effective density, which is usually below "
        "that of adults."
    )
    if pairs < FEWEST_KIN:
        return meaning
    return f"σ rests mainly on {counted(pairs, 'pair')} of close relatives. {meaning}"


def on_unevenness(found: Mapping[str, float]) -> str:
    """From the fields of `Unevenness`. It is empty for an even, steady population."""
    said = []
    if found["probability"] >= LIKELY:
        said.append(
            f"The population is uneven (probability {found['probability']:.2f}): its regions have "
            f"drifted apart by more than distance explains, which adds about "
            f"{found['regional_kinship']:.2g} to kinship within them."
        )
    for key, than in (("growth_probability", "higher"), ("decline_probability", "lower")):
        if found[key] >= LIKELY:
            said.append(f"Density seems {than} than it was some generations ago.")
    return " ".join([*said, "The estimates allow for that."]) if said else ""


def on_the_triangular_kernel(
    probabilities: Mapping[str, float], priors: Mapping[str, float]
) -> str:
    """How the data rate the paper's null model, if it was one of several kernels."""
    if "triangular" not in probabilities or len(probabilities) == 1:
        return ""
    after = probabilities["triangular"]
    before = priors.get("triangular", 1 / len(probabilities))
    factor = after / max(1 - after, 1e-9) / (before / (1 - before))
    verdict = "neither support it nor speak against it"
    if not 1 / 3 < factor < 3:
        verdict = "support it" if factor > 1 else "speak against it"
    return (
        f"The triangular kernel is the null model of Furstenau and Cartwright. The data {verdict}: "
        f"its probability went from {before:.2f} to {after:.2f}."
    )


def table(header: list[str], rows: list[list[str]]) -> str:
    cells = [list(map(for_console, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
