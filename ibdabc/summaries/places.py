"""Kinship between places, beyond what their distance explains. It only checks the fit.

A bay or a barrier shows here, since places on its two sides are less related than others as far
apart. What is left of that is also what the report maps.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ibdabc.distance import Space, group_points, separation

_MOST_PLACES, _FEWEST_PLACES = 24, 6
_FEWEST_MEMBERS = 5  # on average


@dataclass(frozen=True, eq=False)
class Places:
    rows: np.ndarray
    """The individuals of the plot that are looked at."""
    place: np.ndarray
    """Of each of those."""
    links: np.ndarray
    """Rows of two places that are neighbours."""
    _means: csr_array
    """From pairs of individuals to pairs of places."""
    _weight: np.ndarray
    _expected: np.ndarray
    """Orthonormal columns over those: the effect of each place, and a curve in distance."""
    _directions: np.ndarray
    _linked: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray, points: np.ndarray, space: Space) -> "Places":
        """``points`` are those of the ``rows``. With too few places, nothing is left over."""
        place = group_points(points, min(_MOST_PLACES, len(points) // _FEWEST_MEMBERS))
        if place.max() + 1 < _FEWEST_PLACES:
            place = np.zeros_like(place)
        sizes = np.bincount(place)
        centres = np.column_stack([np.bincount(place, axis) / sizes for axis in points.T])
        one, other = np.triu_indices(len(sizes), 1)
        number = np.zeros((len(sizes),) * 2, int)
        number[one, other] = number[other, one] = np.arange(len(one))
        first, second = np.triu_indices(len(points), 1)
        apart = np.flatnonzero(place[first] != place[second])
        pair = number[place[first[apart]], place[second[apart]]]
        counts = sizes[one] * sizes[other]
        means = csr_array((1 / counts[pair], (pair, apart)), shape=(len(one), len(first)))

        # Places of one or two individuals are noisy, and get less weight.
        weight = np.sqrt(np.minimum(counts / _FEWEST_MEMBERS**2, 1))[:, None]
        distance = means @ separation(points[first], points[second], space)
        distance /= distance.max(initial=1e-300)
        members = (one[:, None] == np.arange(len(sizes))) | (
            other[:, None] == np.arange(len(sizes))
        )
        curve = np.column_stack([np.log(distance), distance, distance**2])
        expected = _orthonormal(weight * np.column_stack([members, curve]))
        way = np.exp(2j * np.arctan2(*(centres[one] - centres[other]).T)) * np.sqrt(distance)
        ways = weight * np.column_stack([way.real, way.imag])
        directions = _orthonormal(ways - expected @ (expected.T @ ways))

        # Two places are neighbours if no third lies in the circle between them.
        squares = separation(centres[:, None], centres) ** 2
        nearer = squares[one] + squares[other] < squares[one, other, None] * (1 - 1e-9)
        linked = np.flatnonzero(~nearer.any(axis=1))
        links = np.column_stack([one, other])[linked]
        return cls(rows, place, links, means, weight.ravel(), expected, directions, linked)

    def centres(self, points: np.ndarray) -> np.ndarray:
        """Of the places, from any coordinates of the whole plot."""
        sums = [np.bincount(self.place, axis) for axis in points[self.rows].T]
        return np.column_stack(sums) / np.bincount(self.place)[:, None]

    def unexplained(self, kinship: np.ndarray) -> np.ndarray:
        """From pairs of individuals, along the last axis, to what is left for pairs of places."""
        means = (self._means @ kinship.T).T * self._weight
        return means - means @ self._expected @ self._expected.T

    def scatter(self, kinship: np.ndarray) -> float:
        """The standard deviation among the pairs of individuals that join the same two places."""
        variances = self._means @ kinship**2 - (self._means @ kinship) ** 2
        return float(np.sqrt(max(variances.sum(), 1e-18) / max(len(variances), 1)))

    def sizes(self, unexplained: np.ndarray) -> np.ndarray:
        """Of all that is left, and of the part of it that goes with direction."""
        return np.array(
            [np.linalg.norm(unexplained), np.linalg.norm(unexplained @ self._directions)]
        )

    def of_links(self, unexplained: np.ndarray) -> np.ndarray:
        return unexplained[self._linked]


def _orthonormal(columns: np.ndarray) -> np.ndarray:
    axes, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return axes[:, sizes > 1e-6]
