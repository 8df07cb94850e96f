"""Dispersal kernels in continuous space: a distance r at a uniform angle, with E[r²] = 2σ²."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ibdabc.errors import InputError

TWO_SCALE = "two-scale"
KERNELS = (
    "triangular",
    "pareto",
    "rayleigh",
    "gamma",
    "half-normal",
    "exponential",
    "lomax",
    TWO_SCALE,
)
"""All kernels, from the one that moves offspring most evenly to the one that keeps most at home."""

_DEFAULT_SHAPE = {"gamma": 2.0, "pareto": 4.0, "lomax": 4.0}
_LEAST_SHAPE = {"gamma": 0.0, "pareto": 2.0, "lomax": 2.0}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


@dataclass(frozen=True)
class Kernel:
    """A family of kernels, one for each σ."""

    name: str = "triangular"
    shape: float = 0.0
    """α, for the gamma, Pareto and Lomax kernels. For two scales, the share that goes far."""
    near_scale: float = 1.0
    """For two scales: the σ of those that stay near, over the whole σ."""

    @classmethod
    def parse(cls, text: str) -> "Kernel":
        """Read ``NAME`` or ``NAME:SHAPE``."""
        name, colon, shape = str(text).strip().lower().partition(":")
        if name not in KERNELS:
            raise InputError(f"unknown kernel {text!r}. Choose from {', '.join(KERNELS)}.")
        if name == TWO_SCALE and not colon:
            return cls(name, 0.1, 0.3)  # a run gives it the shape of each draw
        if not colon:
            return cls(name, _DEFAULT_SHAPE.get(name, 0.0))
        if name == TWO_SCALE:
            raise InputError(
                f"got the kernel {text!r}. Write {name}, and give its shape with --far-share and "
                "--near-scale."
            )
        if name not in _LEAST_SHAPE:
            raise InputError(f"the {name} kernel has no shape, but got {text!r}. Write {name}.")
        try:
            alpha = float(shape)
        except ValueError:
            alpha = math.nan
        if not _LEAST_SHAPE[name] < alpha <= 100:
            raise InputError(
                f"the {name} kernel needs a shape above {_LEAST_SHAPE[name]:g} and at most 100, "
                f"but got {shape!r}."
            )
        return cls(name, alpha)

    def __str__(self) -> str:
        is_default = self.name == TWO_SCALE or self.shape == _DEFAULT_SHAPE.get(self.name, 0.0)
        return self.name if is_default else f"{self.name}:{self.shape:g}"

    @property
    def far_scale(self) -> float:
        """For two scales: the σ of those that go far, over the whole σ."""
        return far_scale(self.shape, self.near_scale)

    def survival(self, distance: np.ndarray, sigma: float) -> np.ndarray:
        """The chance of going further than ``distance``."""
        r = distance / sigma
        alpha = self.shape
        match self.name:
            case "triangular":
                return np.maximum(1 - r**2 / 4, 0)
            case "rayleigh":
                return np.exp(-(r**2) / 2)
            case "exponential":
                return np.exp(-r)
            case "half-normal":
                return special.erfc(r / 2)
            case "gamma":
                return special.gammaincc(alpha, r * math.sqrt(alpha * (alpha + 1) / 2))
            case "two-scale":
                near, far = (np.exp(-((r / s) ** 2) / 2) for s in (self.near_scale, self.far_scale))
                return (1 - alpha) * near + alpha * far
            case "pareto":
                return np.maximum(r / math.sqrt(2 * (alpha - 2) / alpha), 1) ** -alpha
            case _:
                return (1 + r / math.sqrt((alpha - 1) * (alpha - 2))) ** -alpha

    def grid_masses(self, edges: np.ndarray, sigma: float) -> np.ndarray:
        """The chance that (|dx|, |dy|) falls in each rectangle of a grid that starts at 0."""
        if self.name == "triangular":
            corners = _disk_share(edges[:, None] / (2 * sigma), edges[None, :] / (2 * sigma))
            return np.maximum(np.diff(np.diff(corners, axis=0), axis=1), 0)
        if self.name == TWO_SCALE:
            near, far = (
                NORMAL.grid_masses(edges, sigma * scale)
                for scale in (self.near_scale, self.far_scale)
            )
            return (1 - self.shape) * near + self.shape * far
        if self.name == NORMAL.name:  # its two axes are independent
            beyond = special.erfc(edges / (sigma * math.sqrt(2)))
            between = beyond[:-1] - beyond[1:]
            return between[:, None] * between
        # A rectangle's mass is what enters through its near sides less what leaves through its
        # far ones. Each side is short as seen from the origin, so six nodes integrate it well.
        x = edges[1:, None]
        angles = np.arctan2(edges[None, :], x)
        middle = (angles[:, 1:] + angles[:, :-1]) / 2
        half = np.diff(angles, axis=1) / 2
        radii = x[..., None] / np.cos(middle[..., None] + half[..., None] * _NODES)
        crossing = (self.survival(radii, sigma) * _WEIGHTS).sum(axis=2) * half * 2 / math.pi
        net = -np.diff(crossing, axis=0, prepend=0)
        masses = net + net.T
        masses[0, 0] += 1
        return np.maximum(masses, 0)


def far_scale(far_share: Any, near_scale: Any) -> Any:
    """What makes the two scales add up to σ. It takes numbers or arrays."""
    return ((1 - (1 - far_share) * near_scale**2) / far_share) ** 0.5


NORMAL = Kernel("rayleigh")
"""Each of two scales has this shape."""


def _disk_share(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The share of the unit disk with |dx| < x and |dy| < y: exact areas."""

    def under_arc(u: np.ndarray) -> np.ndarray:
        return (u * np.sqrt(1 - u**2) + np.arcsin(u)) / 2

    x, y = np.minimum(x, 1), np.minimum(y, 1)
    corner = np.minimum(x, np.sqrt(1 - y**2))
    return (corner * y + under_arc(x) - under_arc(corner)) * 4 / math.pi
