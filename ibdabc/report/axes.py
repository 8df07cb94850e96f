"""Axis labels, ticks and legends for the figures of inferences and studies."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, NullLocator

from ibdabc.inference.wording import LABELS, unit_of


class _RoundLogs(Locator):
    """At most five round numbers, however many decades the axis spans."""

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = self.axis.get_view_interval()
        decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
            ticks = [tick for tick in np.outer(decades, steps).ravel() if low <= tick <= high]
            if len(ticks) <= 5:
                break
        return ticks[:: math.ceil(len(ticks) / 5)] if len(ticks) > 1 else [low, high]


def log_axis(ax: Axes, which: str) -> None:
    (ax.set_xscale if which == "x" else ax.set_yscale)("log")
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_major_locator(_RoundLogs())
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{float(f'{value:.3g}'):g}"))


def axis_label(name: str, content: dict[str, Any]) -> str:
    unit = unit_of(name, content["data"]["unit"])
    return f"{LABELS[name]} ({unit})" if unit else LABELS[name]


def legend_below(figure: Figure, ax: Axes, **style: Any) -> None:
    """One legend for the figure, where it covers no data."""
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False, **style)
