"""The fine kinship of each kind of pair, such as two females, or two sampled years apart."""

from typing import NamedTuple

import numpy as np

from ibdabc.distance import PairDistances, above_diagonal
from ibdabc.runtime.jit import jit
from ibdabc.summaries.statistic import Statistic, mean_kinship

_LAG_CLASSES = 3
_FIGURES = ("number of", "typical distance between", "root mean square distance between")
_FEW = 1.1  # the logarithm of a count, which the test of fit lets differ by a pair or two


class Partition(NamedTuple):
    """Of the pairs, by one trait."""

    trait: str
    names: tuple[str, ...]
    kinds: list[np.ndarray]
    """For each plot and pair, an index into the names, or −1."""


def _by_members(trait: str, names: tuple[str, ...], plots: list[np.ndarray]) -> Partition:
    """Each individual is 0 or 1, or else −1 to count for nothing."""
    sums = (np.where((each[:, None] < 0) | (each < 0), -1, each[:, None] + each) for each in plots)
    return Partition(trait, names, list(map(above_diagonal, sums)))


def by_sex(sexes: list[np.ndarray]) -> Partition:
    return _by_members("sex", ("two females", "a female and a male", "two males"), sexes)


def by_stage(is_young: list[np.ndarray]) -> Partition:
    names = ("two settled", "one settled and one young", "two young")
    return _by_members("stage", names, [each.astype(np.int8) for each in is_young])


def by_barrier(is_parted: list[np.ndarray], is_beside: list[np.ndarray]) -> Partition:
    kinds = [
        np.select([parted, beside], [0, 1], 2)
        for parted, beside in zip(is_parted, is_beside, strict=True)
    ]
    return Partition("barrier", ("across the line", "beside it", "away from it"), kinds)


def by_year(years: list[np.ndarray]) -> Partition:
    """The pairs of one year, and the rest in a few classes. The shorter lags tell the most."""
    lags = [above_diagonal(np.abs(each[:, None] - each)) for each in years]
    apart = np.concatenate([each[each > 0.5] for each in lags])
    bounds = [0.5]
    if len(apart):
        levels = (np.arange(1, _LAG_CLASSES + 1) / _LAG_CLASSES) ** 1.5
        bounds += np.unique(np.ceil(np.quantile(apart, levels))).tolist()
    names = ("the same year", *(f"up to {bound:g} years apart" for bound in bounds[1:]))
    kinds = [np.where(np.isnan(each), -1, np.searchsorted(bounds, each)) for each in lags]
    return Partition("year", tuple(name.replace(" 1 years", " a year") for name in names), kinds)


class KindSummarizer:
    """For each kind: its excess of kinship in wide bands of distance, and its relatives."""

    def __init__(
        self,
        partitions: list[Partition],
        plots: list[PairDistances],
        bands: list[np.ndarray],
        moments: list[np.ndarray],
        degrees: dict[str, tuple[float, float]],
    ) -> None:
        """``bands`` and ``moments`` are by plot and bin, and the moments are 1, ln r and r².

        ``degrees`` has the least excess that makes a pair kin, and the same in units of its noise.
        """
        self.traits = [each.trait for each in partitions for _ in each.names]
        self.names = [name for each in partitions for name in each.names]
        self._plots, self._bands, self._moments = plots, bands, moments
        self._limits = np.array(list(degrees.values()))
        starts = np.cumsum([0, *(len(each.names) for each in partitions)])
        self._kinds = [  # a last kind takes the pairs that have none
            np.array(
                [
                    np.where(each.kinds[p] < 0, starts[-1], start + each.kinds[p])
                    for start, each in zip(starts, partitions, strict=False)
                ],
                np.uint8,
            )
            for p in range(len(plots))
        ]
        self._shape = starts[-1] + 1, max(each.max() for each in bands) + 1
        pairs, lengths = np.zeros((2, *self._shape))
        for kinds, plot, band in zip(self._kinds, plots, bands, strict=True):
            np.add.at(pairs, (kinds, band[plot.bin]), 1)
            np.add.at(lengths, (kinds, band[plot.bin]), plot.distance[plot.bin])
        self._pairs = np.maximum(pairs[:-1], 1)
        self.distances = np.where(pairs[:-1] > 0, lengths[:-1] / self._pairs, np.nan)
        """Kinds × bands: the mean distance."""
        # A degree with no pairs gets the figures of one pair drawn at random.
        sums = np.hstack(moments) @ np.concatenate([plot.size for plot in plots])
        self._any_pair = np.tile(sums / sums[0], (self._shape[0], len(degrees), 1))
        self.statistics = [
            mean_kinship(f"{name}: excess kinship in distance band {band + 1}")
            for name in self.names
            for band in range(self._shape[1])
        ]
        # Only the sexes differ in how far apart their relatives stand.
        self._is_kept = np.ones((len(self.names), len(degrees), len(_FIGURES)), bool)
        self._is_kept[np.array(self.traits) != "sex", :, 1:] = False
        for kind, degree, figure in np.argwhere(self._is_kept):
            name = f"{self.names[kind]}: {_FIGURES[figure]} {list(degrees)[degree]}"
            self.statistics.append(Statistic(name, "kin", resolution=0 if figure else _FEW))

    def __call__(self, grains: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> np.ndarray:
        """From each plot's fine kinship, its usual value by bin, and the variance of its noise."""
        sums, kin = np.zeros(self._shape), self._any_pair.copy()
        for p, grain in enumerate(grains):
            by_bin = self._plots[p].bin, self._bands[p], self._moments[p]
            _add_kinds(self._kinds[p], *grain, *by_bin, self._limits, sums, kin)
        return _finish(sums[:-1] / self._pairs, kin[:-1], self._is_kept.ravel())


@jit
def _add_kinds(
    kinds: np.ndarray,
    fine: np.ndarray,
    usual: np.ndarray,
    variance: np.ndarray,
    bins: np.ndarray,
    bands: np.ndarray,
    moments: np.ndarray,
    limits: np.ndarray,
    sums: np.ndarray,
    kin: np.ndarray,
) -> None:
    least = limits[:, 0].min()
    for partition in kinds:
        for pair, kind in enumerate(partition):
            b = bins[pair]
            excess = fine[pair] - usual[b]
            sums[kind, bands[b]] += excess
            if excess > least:
                for degree in range(len(limits)):
                    stands_out = excess**2 > limits[degree, 1] ** 2 * variance[pair]
                    if stands_out and excess > limits[degree, 0]:
                        for moment in range(len(moments)):
                            kin[kind, degree, moment] += moments[moment, b]


@jit
def _finish(means: np.ndarray, kin: np.ndarray, is_kept: np.ndarray) -> np.ndarray:
    """The figures on kin are logarithms."""
    for kind in kin:
        for figures in kind:
            count, logs, squares = figures
            figures[0] = np.log(count)
            figures[1] = logs / count
            figures[2] = np.log(squares / count) / 2
    return np.concatenate((means.ravel(), kin.ravel()[is_kept])).astype(np.float32)
