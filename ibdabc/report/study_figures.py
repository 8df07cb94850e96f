"""The figures of a calibration, a kernel comparison and a survey plan."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ibdabc.inference.estimates import Estimate
from ibdabc.inference.wording import LABELS
from ibdabc.model.priors import MAIN
from ibdabc.report.axes import axis_label, legend_below, log_axis
from ibdabc.report.style import BLACK, BLUE, GREY, ORANGE, SKY, new_figure, plain_text
from ibdabc.studies.kinds import BASE
from ibdabc.studies.ranks import POINTS, ecdf, simultaneous_band
from ibdabc.studies.result import Study
from ibdabc.studies.scores import REGRESSIONS
from ibdabc.studies.tables import kernel_grid


def _calibrated(study: Study) -> dict[tuple[str, str], Any]:
    """The replicates of the base truth, by estimator and parameter."""
    rows = study.replicates
    if "true" in rows:
        rows = rows[rows["true"] == BASE]
    return dict(iter(rows.groupby(["estimator", "parameter"], sort=False)))


def rank_ecdf(study: Study) -> Figure:
    """The ECDF of the truth's rank, less the uniform one, within its simultaneous 95% band."""
    content = study.to_dict()
    panels = {name: rows for (by, name), rows in _calibrated(study).items() if by == "abc"}
    figure, axes = new_figure(1, len(panels), (9, 3.3), sharey=True, squeeze=False)
    x = np.concatenate([[0], POINTS, [1]])
    band = [np.pad(limit - POINTS, 1) for limit in simultaneous_band(content["replicates"])]
    for (name, rows), ax in zip(panels.items(), axes.flat, strict=True):
        ax.fill_between(x, *band, color=SKY, alpha=0.35, lw=0, label="95% simultaneous band")
        ax.plot(x, np.pad(ecdf(rows["rank"].to_numpy()) - POINTS, 1), color=BLUE, label="observed")
        ax.set_title(f"{LABELS[name]}: p = {content[name]['uniformity_p']:.2g}", fontsize=10)
        ax.set_xlabel("rank of the truth")
    axes.flat[0].set_ylabel("ECDF less uniform")
    legend_below(figure, axes.flat[0])
    return figure


def estimate_against_truth(study: Study) -> Figure:
    """Each replicate's median and 95% interval, and the regressions' estimates of Nb."""
    content, panels = study.to_dict(), _calibrated(study)
    columns = 2 if len(panels) in (1, 2, 4) else 3
    lines = -(-len(panels) // columns)
    size = 9, 0.4 + 3.1 * lines
    figure, axes = new_figure(lines, columns, size, gridspec_kw={"hspace": 0.08})
    for ((estimator, name), rows), ax in zip(panels.items(), axes.flat, strict=False):
        truth, colour = rows["truth"], BLUE if estimator == "abc" else ORANGE
        if estimator == "abc":
            limits = truth, rows["lower95"], rows["upper95"]
            ax.vlines(*limits, color=SKY, alpha=0.4, lw=0.8, label="95% interval")
        ax.plot(truth, rows["median"], ".", color=colour, ms=4, label="estimate")
        ax.plot(*[[truth.min(), truth.max()]] * 2, color=BLACK, lw=0.8, label="truth")
        log_axis(ax, "x")
        log_axis(ax, "y")
        ax.set(xlabel=f"true {axis_label(name, content)}", ylabel=f"estimated {LABELS[name]}")
        title = "posterior" if estimator == "abc" else REGRESSIONS[estimator]
        ax.set_title(title, fontsize=10)
    for ax in axes.flat[len(panels) :]:
        ax.set_visible(False)
    legend_below(figure, axes.flat[0])
    return figure


def _short(kernel: str) -> str:
    return "any of these" if "," in kernel else kernel


def _heat_map(ax: Axes, rows: list[str], columns: list[str], grid: Any, **scale: Any) -> None:
    image = ax.imshow(grid, aspect="auto", **scale)
    for (row, column), value in np.ndenumerate(np.array(grid)):
        red, green, blue, _ = image.cmap(image.norm(value))
        ink = "black" if 0.3 * red + 0.6 * green + 0.1 * blue > 0.5 else "white"
        ax.text(column, row, f"{value:.2f}", ha="center", va="center", color=ink, fontsize=8)
    ax.set_xticks(range(len(columns)), columns, rotation=45, ha="right", rotation_mode="anchor")
    ax.set_yticks(range(len(rows)), map(_short, rows))


def kernel_heat_maps(study: Study) -> Figure:
    """Coverage, bias and error for each pair of assumed and true kernel."""
    content = study.to_dict()
    names = [name for name in MAIN if content["cells"][0][name]]
    size = (11, 1 + len(names) * (0.9 + 0.26 * len(kernel_grid(content, len)[0])))
    figure, axes = new_figure(len(names), 3, size, sharex=True, sharey=True, squeeze=False)
    panels: dict[str, tuple[str, dict[str, Any]]] = {
        "coverage95": (
            "coverage of {}'s 95% interval",
            {"cmap": "cividis", "vmin": 0.5, "vmax": 1},
        ),
        "bias_log": ("bias of ln {}", {"cmap": "PuOr", "vmin": -0.6, "vmax": 0.6}),
        "rmse_log": ("RMSE of ln {}", {"cmap": "cividis_r"}),
    }
    for name, line in zip(names, axes, strict=True):
        assumed, true, cells = kernel_grid(content, lambda cell: cell)
        for (key, (title, scale)), ax in zip(panels.items(), line, strict=True):
            _heat_map(ax, assumed, true, [[c[name][key] for c in row] for row in cells], **scale)
            ax.set_title(title.format(LABELS[name]), fontsize=10)
    figure.supxlabel("true kernel", fontsize=10)
    figure.supylabel("assumed kernel", fontsize=10)
    return figure


def kernel_posteriors(study: Study) -> Figure:
    """The data's medians and 95% intervals under each kernel. It needs a study given data."""
    content = study.to_dict()
    posteriors = content["posteriors"]
    names = [name for name in MAIN if content["cells"][0][name]]
    size = (9, 1.5 + 0.32 * len(posteriors))
    figure, axes = new_figure(1, len(names), size, sharey=True, squeeze=False)
    for name, ax in zip(names, axes.flat, strict=True):
        for line, estimates in enumerate(posteriors.values()):
            estimate = estimates[name]
            ax.hlines(line, estimate["lower"], estimate["upper"], color=BLUE)
            ax.plot(
                estimate["median"],
                line,
                "o",
                color=BLUE,
                mfc="white" if Estimate(**estimate).flag else BLUE,
            )
        log_axis(ax, "x")
        ax.set_xlabel(axis_label(name, content))
    first = axes.flat[0]
    first.set_yticks(range(len(posteriors)), map(_short, posteriors))
    first.set_ylim(len(posteriors) - 0.5, -0.5)
    first.plot([], [], "o-", color=BLUE, label="median and 95% interval")
    first.plot([], [], "o-", color=BLUE, mfc="white", label="partly or mostly set by the prior")
    legend_below(figure, first)
    return figure


def kernel_confusion(study: Study) -> Figure:
    """The data's kernel probabilities, and how often the most probable kernel is the true one."""
    content = study.to_dict()
    kernels = list(content["probabilities"])
    figure, (left, right) = new_figure(1, 2, (9, 2 + 0.3 * len(kernels)), sharey=True)
    left.barh(range(len(kernels)), list(content["probabilities"].values()), color=BLUE)
    left.axvline(1 / len(kernels), color=GREY, ls="--")
    left.set_xlabel("probability, given the data (dashed: prior)")
    grid = [[content["confusion"][true][chosen] for chosen in kernels] for true in kernels]
    _heat_map(right, kernels, kernels, grid, cmap="cividis", vmin=0, vmax=1)
    right.set(xlabel="most probable kernel", ylabel="true kernel")
    return figure


def design_precision(study: Study) -> Figure:
    """Each design's error, with two standard errors either side."""
    designs = study.to_dict()["designs"]
    names = [name for name in MAIN if designs[0][name]]
    figure, axes = new_figure(
        1, len(names), (9, 1.1 + 0.45 * len(designs)), sharey=True, squeeze=False
    )
    for name, ax in zip(names, axes.flat, strict=True):
        error, spread = ([d[name][key] for d in designs] for key in ("rmse_log", "rmse_log_se"))
        ax.barh(range(len(designs)), error, xerr=2 * np.array(spread), color=SKY)
        ax.set_xlabel(f"RMSE of ln {LABELS[name]}")
    axes.flat[0].set_yticks(range(len(designs)), [plain_text(d["design"]) for d in designs])
    axes.flat[0].invert_yaxis()
    return figure
