"""The main summaries of a kinship matrix again, for each group of individuals."""

import numpy as np

from ibdabc.summaries.statistic import Statistic, mean_kinship

_BY_BAND = ("kinship", "fine kinship", "skew of kinship")
_OF_KIN = ("number of", "typical distance between", "root mean square distance between")
_FEW = 1.1  # the logarithm of a count, which the test of fit lets differ by a pair or two


def _skew(name: str) -> Statistic:
    return Statistic(name, "kinship", resolution=np.inf)


class GroupSummarizer:
    def __init__(self, names: tuple[str, ...], pairs: np.ndarray, degrees: tuple[str, ...]) -> None:
        """``pairs`` counts them by group and class of distance. A band is two classes."""
        classes = pairs.shape[1]
        in_band = np.arange(classes)[:, None] // 2 == np.arange((classes + 1) // 2)
        self._weights = in_band / np.maximum(pairs @ in_band, 1)[:, None]
        self._pairs = pairs
        self.statistics = []
        for name in names:
            for figure, make in zip(_BY_BAND, (mean_kinship, mean_kinship, _skew), strict=True):
                self.statistics += [
                    make(f"in {name}: {figure} in band {band + 1}")
                    for band in range(in_band.shape[1])
                ]
            for figure, resolution in zip(_OF_KIN, (_FEW, 0, 0), strict=True):
                self.statistics += [
                    Statistic(f"in {name}: {figure} {degree}", "kin", resolution=resolution)
                    for degree in degrees
                ]

    def __call__(self, sums: np.ndarray, moments: np.ndarray) -> np.ndarray:
        """``sums`` is groups × `_BY_BAND` × classes, and ``moments`` groups × degrees × those of
        the distances between relatives. Each figure by band is less that of all the group's pairs.
        """
        means = sums.sum(axis=2, keepdims=True) / self._pairs.sum(axis=1)[:, None, None]
        by_band = ((sums - means * self._pairs[:, None]) @ self._weights).reshape(len(sums), -1)
        count, logs, squares = moments[:, :, 0], moments[:, :, 1], moments[:, :, -1]
        figures = by_band, np.log(count), logs / count, np.log(squares / count) / 2
        return np.concatenate(figures, axis=1, dtype=np.float32).ravel()
