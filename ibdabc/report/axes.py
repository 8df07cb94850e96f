"""Axis labels, ticks and legends for the figures of inferences and studies."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator

from ibdabc.inference.wording import LABELS, unit_of

_MOST_TICKS = 5
_LETTER, _SPACE = 6.5, 12  # in points


def _tick_label(value: float) -> str:
    rounded = float(f"{value:.3g}")
    if 1e-4 <= rounded < 1e6:
        return f"{rounded:g}"
    mantissa, exponent = f"{rounded:.2e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


class _RoundLogs(Locator):
    """A few round numbers whose labels stand apart, however many decades the axis spans."""

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = self.axis.get_view_interval()
        decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        candidates: list[Any] = [
            np.outer(decades, steps).ravel() for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3))
        ]
        if high < 3 * low:
            candidates = [
                MaxNLocator(bins, steps=[1, 2, 5]).tick_values(low, high)
                for bins in (6, 4, 3, 2, 1)
            ]
        candidates += [decades[::step] for step in range(1, len(decades) + 1)]
        inside = ([tick for tick in ticks if low <= tick <= high] for ticks in candidates)
        return next(ticks for ticks in inside if self._fit(ticks, math.log(high / low)))

    def _fit(self, ticks: list[float], log_span: float) -> bool:
        axis: Any = self.axis
        if len(ticks) > _MOST_TICKS or axis.axis_name == "y":
            return len(ticks) <= _MOST_TICKS
        points = axis.axes.bbox.width * 72 / axis.figure.dpi
        widths = np.array([_LETTER * len(_tick_label(tick)) for tick in ticks])
        room = np.diff(np.log(ticks)) / log_span * points
        return bool(np.all(room >= (widths[1:] + widths[:-1]) / 2 + _SPACE))


def log_axis(ax: Axes, which: str) -> None:
    (ax.set_xscale if which == "x" else ax.set_yscale)("log")
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_major_locator(_RoundLogs())
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_label(value)))


def axis_label(name: str, content: dict[str, Any]) -> str:
    unit = unit_of(name, content["data"]["unit"])
    return f"{LABELS[name]} ({unit})" if unit else LABELS[name]


def legend_below(figure: Figure, ax: Axes, **style: Any) -> None:
    """One legend for the figure, where it covers no data."""
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False, **style)
