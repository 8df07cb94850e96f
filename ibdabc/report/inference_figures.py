"""The figures of an inference."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ibdabc.inference.export import group
from ibdabc.inference.result import Inference, contents
from ibdabc.inference.wording import HEADLINE, LABELS, remark, unit_of
from ibdabc.model.priors import MAIN
from ibdabc.report.axes import axis_label, legend_below, log_axis
from ibdabc.report.style import BLACK, BLUE, COLOURS, GREY, ORANGE, SKY, new_figure
from ibdabc.summaries.correlograms import CORRELOGRAMS
from ibdabc.summaries.diversity import DIVERSITY

_MOST_MAPS = 12
_LOGARITHMIC = ("nb", "sigma", "density", "linear")


def sample_map(result: Inference) -> Figure:
    """Where the individuals are: a panel a plot, or one for all if the plots are many."""
    summary, arrays = contents(result)
    plots = [arrays["coordinates"][arrays["plot"] == p] for p in np.unique(arrays["plot"])]
    plots = [arrays["coordinates"]] if len(plots) > _MOST_MAPS else plots
    columns = min(len(plots), 4)
    rows = math.ceil(len(plots) / columns)
    width, height = np.ptp(plots[0], axis=0)
    tall = 2.5 * rows if len(plots) > 1 else float(np.clip(8 * height / (width or 1e-9), 2.2, 5))
    figure, axes = new_figure(rows, columns, (9, tall), squeeze=False)
    unit = unit_of("sigma", summary["data"]["unit"])
    for number, (points, ax) in enumerate(zip(plots, axes.flat, strict=False), 1):
        far = len(plots) > 1 or np.abs(points).max() > 100 * np.ptp(points, axis=0).max()
        places, counts = np.unique(points - far * points.min(axis=0), axis=0, return_counts=True)
        size = (14 if len(places) < 500 else 4) * np.sqrt(counts)
        ax.scatter(*places.T, s=size, color=BLUE, alpha=0.7, linewidths=0)
        ax.set_aspect("equal", adjustable="datalim")
        if len(plots) > 1:
            ax.set_title(f"plot {number}: {len(points)} individuals", fontsize=10)
    for ax in axes.flat[len(plots) :]:
        ax.set_visible(False)
    start = " from the corner" if far else ""
    figure.supxlabel(f"x{start} ({unit})", fontsize=10)
    figure.supylabel(f"y{start} ({unit})", fontsize=10)
    return figure


def prior_and_posterior(result: Inference) -> Figure:
    """What the data added to the prior, for each parameter of interest."""
    summary, arrays = contents(result)
    estimates = summary["posterior"]
    names = [name for name in HEADLINE if name in estimates and not estimates[name]["fixed"]]
    columns = 2 if len(names) == 4 else min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    figure, axes = new_figure(rows, columns, (9, 0.4 + 2.7 * rows), squeeze=False)
    for name, ax in zip(names, axes.flat, strict=False):
        prior, posterior = arrays[f"prior/{name}"], arrays[f"posterior/{name}"]
        on_log = name.startswith(_LOGARITHMIC)
        for values, weights, bins, style in (
            (prior, None, 20, {"color": GREY, "alpha": 0.45, "label": "prior"}),
            (posterior, arrays["weight"], 24, {"color": BLUE, "alpha": 0.7, "label": "posterior"}),
        ):
            scaled = np.log(np.maximum(values, 1e-300)) if on_log else values
            span = (scaled.min(), scaled.max()) if on_log else (prior.min(), prior.max())
            density, edges = np.histogram(scaled, bins, span, weights=weights, density=True)
            ax.stairs(density, np.exp(edges) if on_log else edges, fill=True, **style)
        estimate, height = estimates[name], ax.get_ylim()[1] * 1.03
        ax.plot([estimate["lower"], estimate["upper"]], [height] * 2, color=BLACK)
        ax.plot(estimate["median"], height, "o", color=BLACK, label="median and 95% interval")
        if on_log:
            log_axis(ax, "x")
        ax.set(xlabel=axis_label(name, summary), ylabel="probability density", yticks=[])
        ax.set_title(remark(estimate), fontsize=10, style="italic")
    for ax in axes.flat[len(names) :]:
        ax.set_visible(False)
    legend_below(figure, axes.flat[0])
    return figure


def ridge(result: Inference) -> Figure:
    """The joint posterior of σ and D, which lies along a line of constant Nb."""
    summary, arrays = contents(result)
    figure, ax = new_figure(size=(9, 4.4))
    prior, draws = group(arrays, "prior"), arrays["draws"].ravel()
    sigma, density = (arrays[f"posterior/{name}"][draws] for name in MAIN[1:])
    dots: dict[str, Any] = {"s": 7, "linewidths": 0, "rasterized": True}
    ax.scatter(prior["sigma"], prior["density"], color=GREY, alpha=0.4, label="prior", **dots)
    ax.scatter(sigma, density, color=BLUE, alpha=0.5, label="posterior", **dots)
    log_axis(ax, "x")
    log_axis(ax, "y")
    ax.autoscale(False)
    ends, nb = np.array(ax.get_xlim()), summary["posterior"]["nb"]["median"]
    ax.plot(ends, nb / (4 * np.pi * ends**2), color=ORANGE, label="the median Nb")
    ax.set(xlabel=axis_label("sigma", summary), ylabel=axis_label("density", summary))
    flags = (f"{LABELS[n]}: {text}" for n in MAIN if (text := remark(summary["posterior"][n])))
    ax.set_title("; ".join(flags), fontsize=10, style="italic")
    legend_below(figure, ax, markerscale=2.5)
    return figure


def correlogram(result: Inference) -> Figure:
    """Observed kinship by distance, within the posterior predictive bands."""
    summary, arrays = contents(result)
    distances = arrays["distances"]
    apart, together = np.flatnonzero(distances > 0), np.flatnonzero(distances == 0)
    figure, axes = new_figure(1, 2, (9, 3.8))
    for kind, ax in zip((0, 2), axes, strict=True):
        columns = slice(kind * len(distances), (kind + 1) * len(distances))
        observed = arrays["observed"][columns]
        limits = np.percentile(arrays["predictive"][:, columns], [2.5, 25, 75, 97.5], axis=0)
        x = distances[apart]
        ax.fill_between(
            x, *limits[[0, 3]][:, apart], color=SKY, alpha=0.35, lw=0, label="95% predicted"
        )
        ax.fill_between(x, *limits[1:3, apart], color=SKY, alpha=0.7, lw=0, label="50% predicted")
        ax.plot(x, observed[apart], "o-", color=BLACK, ms=4, lw=1, label="observed")
        for i in together:
            ax.vlines(x[0] / 2, *limits[[0, 3], i], color=SKY, alpha=0.35, lw=8)
            ax.vlines(x[0] / 2, *limits[1:3, i], color=SKY, alpha=0.7, lw=8)
            ax.plot(x[0] / 2, observed[i], "D", color=BLACK, ms=4, label="observed at distance 0")
        ax.axhline(0, color=GREY, lw=0.6)
        log_axis(ax, "x")
        unit = unit_of("sigma", summary["data"]["unit"])
        ax.set(xlabel=f"distance ({unit})", ylabel=CORRELOGRAMS[kind])
    legend_below(figure, axes[0])
    return figure


def allele_counts(result: Inference) -> Figure:
    """Observed alleles and diversity, against the central 98% of the posterior predictions."""
    summary, arrays = contents(result)
    figure, axes = new_figure(1, 3, (9, 3.1))
    loci = summary["data"]["loci"] * summary["data"]["plots"]
    shown: tuple[tuple[str, Any, str], ...] = (
        (DIVERSITY[0], np.exp, "alleles per locus"),
        (
            DIVERSITY[6],
            lambda x: np.maximum(np.exp(x) - 1 / loci, 0),
            "alleles seen once, per locus",
        ),
        (DIVERSITY[3], np.asarray, "gene diversity"),
    )
    for (name, scale, label), ax in zip(shown, axes, strict=True):
        column = summary["statistics"].index(name)
        predicted = scale(arrays["predictive"][:, column].astype(float)).round(5)
        low, high = np.percentile(predicted, [1, 99])
        predicted = predicted[(low <= predicted) & (predicted <= high)]
        ax.hist(predicted, min(20, len(np.unique(predicted))), color=SKY, label="predicted")
        ax.axvline(scale(arrays["observed"][column]), color=BLACK, label="observed")
        ax.locator_params(axis="x", nbins=5)
        ax.set(xlabel=label, ylabel="simulations")
    legend_below(figure, axes[0])
    return figure


def smc_course(result: Inference) -> Figure:
    """Epsilon, acceptance and the weights' effective size, by generation."""
    runs = contents(result)[0]["runs"]
    figure, axes = new_figure(1, 3, (9, 2.9))
    labels = {
        "epsilon": "epsilon (standard errors)",
        "acceptance": "share accepted",
        "ess": "effective particles",
    }
    for (key, label), ax in zip(labels.items(), axes, strict=True):
        for number, run in enumerate(runs):
            values = [generation[key] for generation in run["generations"]]
            ax.plot(values, "o-", color=COLOURS[number % len(COLOURS)], label=f"run {number + 1}")
        generations = range(max(len(run["generations"]) for run in runs))
        ax.set(xlabel="generation (0 is the pilot)", ylabel=label, xticks=generations)
        ax.set_ylim(0, ax.get_ylim()[1] * 1.05)
    if 1 < len(runs) <= len(COLOURS):
        legend_below(figure, axes[0])
    return figure
