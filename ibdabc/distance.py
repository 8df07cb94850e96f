"""The distance between positions, on a plane or a torus."""

import numpy as np

Torus = tuple[float, float] | None
"""The sides of a torus, or None for a plane."""


def separation(first: np.ndarray, second: np.ndarray, torus: Torus = None) -> np.ndarray:
    """The distances between arrays of points, which broadcast. On a torus, the shortest way round.

    It works in place, an axis at a time, since all pairs of 10,000 points take 800 MB.
    """
    squares = np.zeros(np.broadcast_shapes(first.shape, second.shape)[:-1])
    for axis in range(2):
        offsets = first[..., axis] - second[..., axis]
        if torus is not None:
            offsets = offsets - torus[axis] * np.round(offsets / torus[axis])
        squares += np.square(offsets, out=offsets)
    return np.sqrt(squares, out=squares)
