"""The result of `summarize`."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ibdabc.classical.text import classical_table
from ibdabc.runtime.caller import for_console, paragraph

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Slope:
    """One pairwise estimator against distance. NaN is unknown, and infinity is unbounded."""

    means: np.ndarray
    """In each distance class."""
    slope_log: float
    """On the natural logarithm of distance."""
    slope_log_se: float
    slope_linear: float
    sp: float
    """NaN for a genetic distance, which has none."""
    nb: float
    nb_lower: float
    nb_upper: float


class Summary:
    """The classical estimates. Print it for a table.

    An estimator is None if it was not asked for, or is not defined at the sample's ploidy.
    """

    def __init__(self, content: dict[str, Any]) -> None:
        self._content = content

    @property
    def distances(self) -> np.ndarray:
        """The mean distance in each class."""
        return self._content["classes"]["mean_distance"].copy()

    @property
    def loiselle(self) -> Slope:
        """The kinship of Loiselle and others."""
        return _slope(self._content["loiselle"])

    @property
    def ritland(self) -> Slope | None:
        """Ritland's kinship."""
        return self._optional("ritland")

    @property
    def rousset_a(self) -> Slope | None:
        """Rousset's genetic distance â."""
        return self._optional("rousset_a")

    @property
    def rousset_e(self) -> Slope | None:
        """The genetic distance ê of Watts and others."""
        return self._optional("rousset_e")

    @property
    def linear_d_sigma2(self) -> tuple[float, float, float] | None:
        """From Loiselle's kinship along a strip, and its 95% limits. None without a width."""
        if "linear" not in self._content:
            return None
        section = self._content["linear"]["loiselle"]
        return section["d_sigma2"], section["lower"], section["upper"]

    @property
    def p_value(self) -> float:
        """Of the permutation test for a fall of Loiselle's kinship with distance."""
        return float(self._content["loiselle"]["p_value"])

    def to_dict(self) -> dict[str, Any]:
        """All the figures as plain data, ready for JSON: None stands for unknown or unbounded."""
        return _plain(self._content)

    def plot(self) -> "Figure":
        """The correlogram of Loiselle's kinship, as a matplotlib figure."""
        from ibdabc.report.classical_plot import classical_figure

        return classical_figure(self.to_dict())

    def __repr__(self) -> str:
        warnings = (f"Warning: {each['message']}" for each in self._content["screening"])
        lines = [paragraph(text, indent="  ") for text in warnings]
        return "\n".join([for_console(classical_table(self._content)), *lines])

    def _optional(self, name: str) -> Slope | None:
        section = self._content.get(name)
        return None if section is None or section["slope_log"] is None else _slope(section)


def _slope(section: dict[str, Any]) -> Slope:
    means = section["kinship"] if "kinship" in section else section["mean"]
    names = ("slope_log", "slope_log_se", "slope_linear", "sp", "nb", "nb_lower", "nb_upper")
    return Slope(means.copy(), *(float(section.get(name, math.nan)) for name in names))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
