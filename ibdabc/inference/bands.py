"""Whether the correlograms of a SNP panel lie within the predictive bands that the report draws."""

from typing import NamedTuple

import numpy as np

from ibdabc.summaries.kin import CLOSE, DEGREES

DRAWN_DEGREES = DEGREES[CLOSE], DEGREES[-1]
_DRAWN = ("kinship at", "kinship beyond", *(f"pairs of {degree} " for degree in DRAWN_DEGREES))
_FEWEST_OUTSIDE = 4
_LEVEL = 0.01


class Bands(NamedTuple):
    points: int
    outside: int
    """Of their 95% bands."""
    p: float
    """The share of the predictions that have as many outside."""

    @classmethod
    def of(cls, names: list[str], observed: np.ndarray, predicted: np.ndarray) -> "Bands":
        columns = [name.startswith(_DRAWN) for name in names]
        rows = np.vstack([observed, predicted])[:, columns]
        lower, upper = np.percentile(rows[1:], [2.5, 97.5], axis=0)
        outside = ((rows < lower) | (rows > upper)).sum(axis=1)
        return cls(rows.shape[1], int(outside[0]), float(np.mean(outside >= outside[0])))

    @property
    def are_missed(self) -> bool:
        return self.outside >= _FEWEST_OUTSIDE and self.p <= _LEVEL
