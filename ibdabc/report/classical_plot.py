"""The classical correlogram."""

from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ibdabc.report.style import BLUE, GREY, ORANGE, new_figure, plain_text


def classical_figure(summary: dict[str, Any]) -> Figure:
    """Draw Loiselle's kinship by distance class, from ``Summary.to_dict()``."""
    kinship, settings = summary["loiselle"], summary["settings"]
    distance = np.array(summary["classes"]["mean_distance"], float)
    mean, error, lower, upper = (
        np.array(kinship[key], float)[np.isfinite(distance)]
        for key in ("kinship", "kinship_se", "envelope_lower", "envelope_upper")
    )
    distance = distance[np.isfinite(distance)]
    figure, axes = new_figure()
    axes.axhline(0, color=GREY, linewidth=0.8)
    if settings["permutations"]:
        axes.fill_between(
            distance, lower, upper, color=GREY, alpha=0.3, lw=0, label="95% of permutations"
        )
    has_errors = bool(np.isfinite(error).any())
    axes.errorbar(
        distance,
        mean,
        2 * error if has_errors else None,
        fmt="o",
        color=BLUE,
        capsize=3,
        label="Class mean ± 2 SE" if has_errors else "Class mean",
    )
    low, high = settings["min_distance"] or 0, settings["max_distance"] or np.inf
    ends = np.clip(distance[[0, -1]], low, high)
    axes.plot(
        ends,
        kinship["intercept_log"] + kinship["slope_log"] * np.log(ends),
        color=ORANGE,
        label=f"Regression over pairs, slope {kinship['slope_log']:.3g}",
    )
    unit = summary["source"]["unit"]
    axes.set(
        xscale="log",
        xlabel=f"Distance ({unit})" if unit else "Distance",
        ylabel="Kinship (Loiselle)" + (" within plots" if settings["within_plots"] else ""),
        title=plain_text(PurePath(summary["source"]["name"]).name),
    )
    if distance[-1] < 300 * distance[0]:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(frameon=False)
    return figure
