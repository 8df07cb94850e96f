"""Maps of the sample in its habitat."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ibdabc.errors import InputError
from ibdabc.inference.result import Inference, contents
from ibdabc.inference.wording import unit_of
from ibdabc.report.style import BLACK, BLUE, GREEN, GREY, VERMILION, new_figure

_MOST_MAPS = 12
_MISSED = 2.0  # standard deviations
_FAINTEST = 0.1  # a smaller regional score gets a paler colour
_WIDEST_VIEW = 4  # times the sample's extent; a larger outline is shown only around the sample


def sample_map(result: Inference) -> Figure:
    """Where the individuals are: a panel a plot, or one for all if the plots are many."""
    return draw_map(result, [])


def draw_map(
    result: Inference,
    links: list[tuple[np.ndarray, dict[str, Any]]],
    only: int | None = None,
    scores: np.ndarray | None = None,
) -> Figure:
    """Each kind of link has lines × two ends × two coordinates, and a style.

    ``only`` is a plot, and ``scores`` colour its individuals.
    """
    summary, arrays = contents(result)
    points, plot_of = arrays["coordinates"], arrays["plot"]
    if only is not None:
        points = points[plot_of == only]
        plot_of = np.zeros(len(points), int)
    is_divided = "group" in arrays or plot_of.max() >= summary["data"].get("plots", _MOST_MAPS)
    if plot_of.max() >= _MOST_MAPS or is_divided:
        plot_of = np.zeros_like(plot_of)
    plots = plot_of.max() + 1
    columns = min(plots, 4)
    rows = math.ceil(plots / columns)
    width, height = np.ptp(points, axis=0)
    tall = (
        2.5 * rows
        if plots > 1
        else np.clip(8 * height / (width or 1e-9), 2.2, 7 if links or scores is not None else 5)
    )
    figure, axes = new_figure(rows, columns, (9, tall), squeeze=False)
    far = plots > 1 or np.abs(points).max() > 100 * max(width, height)
    for plot, ax in enumerate(axes.flat[:plots]):
        members = plot_of == plot
        low, high = points[members].min(axis=0), points[members].max(axis=0)
        corner = low if far else np.zeros(2)
        places, counts = np.unique(points[members] - corner, axis=0, return_counts=True)
        draw_habitat(ax, arrays, corner, places)
        size = (14 if len(places) < 500 else 4) * np.sqrt(counts)
        if scores is None:
            alpha = 0.7 if only is None else 0.35
            ax.scatter(*places.T, s=size, color=BLUE, alpha=alpha, linewidths=0, zorder=3)
        else:
            _draw_scores(figure, ax, points - corner, scores)
        for ends, style in links:
            here = ((low <= ends) & (ends <= high)).all(axis=(1, 2)) | (plots == 1)
            ax.add_collection(LineCollection(list(ends[here] - corner), **style))
        ax.set_aspect("equal", adjustable="datalim")
        if plots > 1:
            ax.set_title(f"plot {plot + 1}: {members.sum()} individuals", fontsize=10)
    for ax in axes.flat[plots:]:
        ax.set_visible(False)
    label_map(figure, summary, is_from_the_corner=far)
    if links:
        handles, labels = axes[0, 0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper center", ncols=3, frameon=False)
    return figure


def _draw_scores(figure: Figure, ax: Axes, points: np.ndarray, scores: np.ndarray) -> None:
    limit = max(np.abs(scores).max(), _FAINTEST)
    style: dict[str, Any] = {"cmap": "PuOr", "edgecolors": GREY, "linewidths": 0.3, "zorder": 3}
    size = 40 if len(points) < 500 else 14
    dots = ax.scatter(
        points[:, 0], points[:, 1], c=scores, s=size, vmin=-limit, vmax=limit, **style
    )
    figure.colorbar(dots, ax=ax, shrink=0.7, label="regional score")


def label_map(figure: Figure, summary: dict[str, Any], is_from_the_corner: bool) -> None:
    """The label of y is short, since the map of a transect is low."""
    start = " from the corner" if is_from_the_corner else ""
    figure.supxlabel(f"x{start} ({unit_of('sigma', summary['data']['unit'])})", fontsize=10)
    figure.supylabel("y", fontsize=10)


def draw_habitat(
    ax: Axes, arrays: dict[str, np.ndarray], corner: np.ndarray, points: np.ndarray
) -> None:
    """The outline, course and barrier that a run has. ``points`` are from the corner."""
    if "outline" in arrays:
        _draw_outline(ax, arrays["outline"] - corner, points)
    if "course" in arrays:
        x, y = (arrays["course"] - corner).T
        ax.add_artist(Line2D(x, y, color=GREEN, lw=1.2, label="the strip's course", zorder=2))
    if "barrier" in arrays:
        x, y = (arrays["barrier"] - corner).T
        ax.add_artist(Line2D(x, y, color=BLACK, lw=2, label="barrier", zorder=4))


def _draw_outline(ax: Axes, rings: np.ndarray, points: np.ndarray) -> None:
    ends = np.flatnonzero(np.isnan(rings[:, 0]))
    paths = [Path(ring[:-1], closed=True) for ring in np.split(rings, ends + 1)[:-1]]
    patch = PathPatch(Path.make_compound_path(*paths), facecolor="#EEF3EA", edgecolor=GREY, lw=0.8)
    if np.nanmax(np.abs(rings - points.mean(axis=0))) < _WIDEST_VIEW * np.ptp(points, axis=0).max():
        ax.add_patch(patch)
    else:
        ax.add_artist(patch)  # which leaves the view as it is


def regional_map(result: Inference) -> Figure:
    """The strongest pattern of kinship among regions that distance does not explain."""
    arrays = contents(result)[1]
    if "regions/score" not in arrays:
        raise InputError(
            "this run has no map of regions: it is too small, has no regional drift in its model, "
            "or is from an older version."
        )
    return draw_map(result, [], _largest_plot(arrays), arrays["regions/score"])


def _largest_plot(arrays: dict[str, np.ndarray]) -> int:
    return int(np.argmax(np.bincount(arrays["plot"])))


def misfit_map(result: Inference) -> Figure:
    """Where neighbouring places are more or less related than the fitted model predicts."""
    arrays = contents(result)[1]
    if "misses/size" not in arrays:
        raise InputError(
            "this run has no map of misfit: it is too small, or from an older version."
        )
    ends, size = arrays["misses/ends"], arrays["misses/size"]
    kinds = [
        (np.abs(size) <= _MISSED, {"color": GREY, "lw": 1, "label": "as predicted"}),
        (size < -_MISSED, {"color": VERMILION, "lw": 3, "label": "less related"}),
        (
            size > _MISSED,
            {"color": GREEN, "lw": 3, "linestyle": (0, (2, 1)), "label": "more related"},
        ),
    ]
    return draw_map(
        result, [(ends[chosen], style) for chosen, style in kinds], _largest_plot(arrays)
    )
