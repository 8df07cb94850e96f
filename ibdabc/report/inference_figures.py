"""The figures of an inference."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ibdabc.errors import InputError
from ibdabc.inference.abc.posterior import weighted_quantiles
from ibdabc.inference.export import group
from ibdabc.inference.result import Inference, contents
from ibdabc.inference.wording import LABELS, headline, unit_of
from ibdabc.model.dispersal import DISTANCES
from ibdabc.model.parameters import QUANTITIES
from ibdabc.model.priors import MAIN
from ibdabc.report.axes import axis_label, legend_below, log_axis
from ibdabc.report.style import BLACK, BLUE, COLOURS, GREY, ORANGE, SKY, new_figure
from ibdabc.summaries.correlograms import CORRELOGRAMS
from ibdabc.summaries.diversity import DIVERSITY

_OWN_SCALE = (0.002, 0.998)  # the quantiles that a posterior's own axis spans


def prior_and_posterior(result: Inference) -> Figure:
    """Each parameter of interest beside its prior, and at its own scale."""
    summary, arrays = contents(result)
    estimates, weights = result.posterior, arrays["weight"]
    names = [name for name in headline(summary) if name in estimates and not estimates[name].fixed]
    figure, axes = new_figure(len(names), 2, (9, 0.6 + 1.75 * len(names)), squeeze=False)
    for name, (wide, close) in zip(names, axes, strict=True):
        prior, posterior = arrays[f"prior/{name}"], arrays[f"posterior/{name}"]
        estimate, on_log = estimates[name], QUANTITIES[name].logarithmic
        whole, own = (prior.min(), prior.max()), weighted_quantiles(posterior, weights, _OWN_SCALE)
        if own[0] == own[1]:
            own = np.array([own[0], own[0] + np.ptp(whole) / 100])
        _histogram(wide, prior, None, whole, on_log, color=GREY, alpha=0.45, label="prior")
        for ax, span in ((wide, own if on_log else whole), (close, own)):
            _histogram(ax, posterior, weights, span, on_log, color=BLUE, label="posterior")
            height = ax.get_ylim()[1] * 1.05
            ax.plot([estimate.lower, estimate.upper], [height] * 2, color=BLACK)
            ax.plot(estimate.median, height, "o", color=BLACK, label="median and 95% interval")
            if on_log:
                log_axis(ax, "x")
            ax.set(xlabel=axis_label(name, summary), yticks=[], ylim=(0, height * 1.1))
        for ax in (wide, close):
            ax.set_title(estimate.flag, fontsize=10, style="italic")
    figure.supylabel("probability density", fontsize=10)
    legend_below(figure, axes[0, 0])
    return figure


def _histogram(
    ax: Axes, values: np.ndarray, weights: np.ndarray | None, span: Any, on_log: bool, **style: Any
) -> None:
    if on_log:
        values, span = np.log(np.maximum(values, 1e-300)), np.log(np.maximum(span, 1e-300))
    density, edges = np.histogram(values, 24, tuple(span), weights=weights, density=True)
    style.setdefault("alpha", 0.7)
    ax.stairs(density, np.exp(edges) if on_log else edges, fill=True, **style)


def ridge(result: Inference) -> Figure:
    """The joint posterior of σ and D, within the prior and at its own scale."""
    summary, arrays = contents(result)
    figure, (wide, close) = new_figure(1, 2, (9, 4.2))
    prior, draws = group(arrays, "prior"), arrays["draws"].ravel()
    sigma, density = (arrays[f"posterior/{name}"][draws] for name in ("sigma", "density"))
    dots: dict[str, Any] = {"s": 7, "linewidths": 0, "rasterized": True}
    wide.scatter(prior["sigma"], prior["density"], color=GREY, alpha=0.4, label="prior", **dots)
    for ax in (wide, close):
        ax.scatter(sigma, density, color=BLUE, alpha=0.5, label="posterior", **dots)
        log_axis(ax, "x")
        log_axis(ax, "y")
        if ax is close:
            x, y = (np.quantile(values, _OWN_SCALE) * [0.95, 1.05] for values in (sigma, density))
            ax.set(xlim=x, ylim=y)
        ax.autoscale(False)
        ends = np.array(ax.get_xlim())
        ax.plot(ends, result.nb.median / (4 * np.pi * ends**2), color=ORANGE, label="the median Nb")
        ax.set(xlabel=axis_label("sigma", summary), ylabel=axis_label("density", summary))
    flags = [f"{LABELS[n]}: {result.posterior[n].flag}" for n in MAIN if result.posterior[n].flag]
    if flags:
        figure.suptitle("; ".join(flags), fontsize=10, style="italic")
    legend_below(figure, wide, markerscale=2.5)
    return figure


def dispersal_kernel(result: Inference) -> Figure:
    """The share of offspring that settle within each distance of a parent, with its band."""
    summary, arrays = contents(result)
    if "kernel/band" not in arrays:
        raise InputError("this run is from an older version, which did not keep its kernel.")
    figure, ax = new_figure(size=(9, 3.8))
    shares = 100 * arrays["kernel/share"]
    lowest, low, median, high, highest = arrays["kernel/band"].T
    ax.fill_betweenx(shares, lowest, highest, color=SKY, alpha=0.35, lw=0, label="95% interval")
    ax.fill_betweenx(shares, low, high, color=SKY, alpha=0.7, lw=0, label="50% interval")
    ax.plot(median, shares, color=BLUE, label="median")
    length = np.ptp(arrays["coordinates"], axis=0).max()
    if summary["data"]["plots"] == 1 and length < highest.max():
        ax.axvline(length, color=BLACK, lw=1, ls="--", label="the sample's length")
    for level in DISTANCES.values():
        ax.axhline(100 * level, color=GREY, lw=0.6)
    log_axis(ax, "x")
    unit = unit_of("sigma", summary["data"]["unit"])
    ax.set(
        xlabel=f"distance from a parent ({unit})", ylabel="offspring within it (%)", ylim=(0, 100)
    )
    legend_below(figure, ax)
    return figure


def correlogram(result: Inference) -> Figure:
    """Observed kinship by distance, within the posterior predictive bands."""
    arrays = contents(result)[1]
    classes = len(arrays["distances"])
    kinds = ["kinship", "rare-allele kinship"] if result.close_pairs is None else ["kinship"]
    figure, axes = new_figure(1, len(kinds), (9, 3.8), squeeze=False)
    for kind, ax in zip(kinds, axes.flat, strict=True):
        start = CORRELOGRAMS.index(kind) * classes
        columns = slice(start, start + classes)
        by_distance(ax, result, arrays["observed"][columns], arrays["predictive"][:, columns])
        ax.set_ylabel(kind)
    legend_below(figure, axes[0, 0])
    return figure


def by_distance(ax: Axes, result: Inference, observed: np.ndarray, predicted: np.ndarray) -> None:
    """Draw a figure of each distance class within the bands of its predictions."""
    summary, arrays = contents(result)
    distances = arrays["distances"]
    apart, together = np.flatnonzero(distances > 0), np.flatnonzero(distances == 0)
    limits, x = np.percentile(predicted, [2.5, 25, 75, 97.5], axis=0), distances[apart]
    wide, narrow = limits[[0, 3]], limits[1:3]
    ax.fill_between(x, *wide[:, apart], color=SKY, alpha=0.35, lw=0, label="95% predicted")
    ax.fill_between(x, *narrow[:, apart], color=SKY, alpha=0.7, lw=0, label="50% predicted")
    ax.plot(x, observed[apart], "o-", color=BLACK, ms=4, lw=1, label="observed")
    for i in together:
        ax.vlines(x[0] / 2, *wide[:, i], color=SKY, alpha=0.35, lw=8)
        ax.vlines(x[0] / 2, *narrow[:, i], color=SKY, alpha=0.7, lw=8)
        ax.plot(x[0] / 2, observed[i], "D", color=BLACK, ms=4, label="observed at distance 0")
    ax.axhline(0, color=GREY, lw=0.6)
    log_axis(ax, "x")
    ax.set_xlabel(f"distance ({unit_of('sigma', summary['data']['unit'])})")


def allele_counts(result: Inference) -> Figure:
    """Observed alleles and diversity, against the central 98% of the posterior predictions.

    The pedigree engine simulates no alleles, and has only the heterozygosity to show.
    """
    summary, arrays = contents(result)
    loci = summary["data"]["loci"] * summary["data"]["plots"]
    shown: list[tuple[str, Any, str]] = [
        (DIVERSITY[0], np.exp, "alleles per locus"),
        (DIVERSITY[6], lambda x: (np.exp(x) - 1 / loci).clip(0), "alleles seen once, per locus"),
        (DIVERSITY[3], np.asarray, "gene diversity"),
        ("heterozygosity", np.asarray, "heterozygosity over the variance of allele counts"),
    ]
    shown = [row for row in shown if row[0] in summary["statistics"]]
    figure, axes = new_figure(1, len(shown), (9, 3.1), squeeze=False)
    for (name, scale, label), ax in zip(shown, axes.flat, strict=True):
        column = summary["statistics"].index(name)
        predicted = scale(arrays["predictive"][:, column].astype(float)).round(5)
        low, high = np.percentile(predicted, [1, 99])
        predicted = predicted[(low <= predicted) & (predicted <= high)]
        ax.hist(predicted, min(20, len(np.unique(predicted))), color=SKY, label="predicted")
        ax.axvline(scale(arrays["observed"][column]), color=BLACK, label="observed")
        ax.locator_params(axis="x", nbins=5)
        ax.set(xlabel=label, ylabel="simulations")
    legend_below(figure, axes[0, 0])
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
