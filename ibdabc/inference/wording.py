"""How parameters and their values are written, in the terminal and in reports alike."""

import math
from typing import Any

from ibdabc.inference.estimates import REPEATS_PRIOR

LABELS = {
    "nb": "Nb",
    "sigma": "σ",
    "density": "D",
    "linear_d_sigma2": "linear Dσ²",
    "sigma_seed": "seed σ",
    "sigma_pollen": "pollen σ",
    "selfing": "selfing rate",
    "pollen_share": "pollen's share of σ²",
    "mutation_rate": "mutation rate",
    "mutation_spread": "spread of mutation rates",
    "habitat_margin": "habitat margin",
    "habitat_width": "habitat width",
    "alleles": "possible alleles",
    "multistep": "chance of a longer step",
}
MOSTLY_PRIOR = "mostly the prior"
LOWER_BOUND = "lower bound only"
UPPER_BOUND = "upper bound only"
HEADLINE = ("nb", "sigma", "density", "linear_d_sigma2", "sigma_seed", "sigma_pollen", "selfing")


def unit_of(name: str, length: str | None) -> str:
    """``length`` is the coordinates' unit, if it is known."""
    length = length or "unit"
    if name.startswith(("sigma", "habitat")):
        return "coordinate units" if length == "unit" else length
    return {
        "nb": "individuals",
        "density": f"individuals per {length}²",
        "linear_d_sigma2": f"individuals × {length}",
        "mutation_rate": "per generation",
    }.get(name, "")


def figure(value: float | None) -> str:
    """Three significant digits. None, which JSON has in place of infinity, is unbounded."""
    if value is None or not math.isfinite(value):
        return "unbounded"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= rounded < 1e7 else f"{rounded:.3g}"


def remark(estimate: dict[str, Any]) -> str:
    """The flag that goes with an estimate wherever it is shown."""
    low, high = estimate["lower_set_by"], estimate["upper_set_by"]
    if estimate["fixed"]:
        return "given"
    if estimate["prior_dominated"] and estimate["contraction"] < 1 - REPEATS_PRIOR**2:
        return MOSTLY_PRIOR
    if low and high:
        return "limits lean on the prior"
    return LOWER_BOUND if high else UPPER_BOUND if low else ""


def estimate_rows(summary: dict[str, Any], names: tuple[str, ...]) -> list[list[str]]:
    """Label, median, interval, unit and remark."""
    rows = []
    for name in names:
        if estimate := summary["posterior"].get(name):
            low, high = figure(estimate["lower"]), figure(estimate["upper"])
            unit = unit_of(name, summary["data"]["unit"])
            span = "" if estimate["fixed"] else f"{low} to {high}"
            rows.append([LABELS[name], figure(estimate["median"]), span, unit, remark(estimate)])
    return rows


def table(header: list[str], rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = (map(str.ljust, row, widths) for row in (header, *rows))
    return "\n".join("  ".join(cells).rstrip() for cells in lines)
