"""The kernels of a draw, and the moves of seed and pollen that its parameters stand for."""

import math
from functools import lru_cache

import numpy as np

from ibdabc.model.priors import Values
from ibdabc.sim.kernels.families import TWO_SCALE, Kernel, far_scale
from ibdabc.sim.kernels.offsets import in_steps
from ibdabc.sim.life.flights import Flights
from ibdabc.sim.life.history import LifeHistory

DISTANCES = {"median_distance": 0.5, "distance_95": 0.95}
"""The quantiles of the distance from parent to offspring that results give."""
SHAPES = ("far_share", "near_scale")
"""Of the two-scale kernel. Pollen has its own, with ``pollen_`` before their names."""

_NORMAL_MEDIAN = math.sqrt(2 * math.log(2))
_parse = lru_cache(Kernel.parse)


def _shape_of_pollen(values: Values) -> tuple:
    return tuple(values.get(f"pollen_{name}", values[name]) for name in SHAPES)


def kernel_of(values: Values) -> Kernel:
    if values["kernel"] == TWO_SCALE:
        return Kernel(TWO_SCALE, values["far_share"], values["near_scale"])
    return _parse(values["kernel"])


def flights_of(values: Values, life: LifeHistory, most: float = math.inf) -> Flights:
    """``most`` is the greatest σ that the habitat allows."""
    kernel = of_pollen = kernel_of(values)
    if kernel.name == TWO_SCALE:
        of_pollen = Kernel(TWO_SCALE, *_shape_of_pollen(values))
    return Flights.of(kernel, values["sigma"], life, of_pollen, most)


def with_shape_rounded(kernel: Kernel) -> Kernel:
    """So that simulations with two scales can share whole tables."""
    if kernel.name != TWO_SCALE:
        return kernel
    odds = in_steps(kernel.shape / (1 - kernel.shape), 1.5)
    return Kernel(TWO_SCALE, odds / (1 + odds), min(in_steps(kernel.near_scale, 1.25), 1.0))


def lengthwise_variance(landed: Flights, width: float) -> float:
    """σ² along a strip: what is left of 2σ² by the moves across it, which its width limits."""
    variance = 0.0
    for share, flight in landed.scales():
        across = (flight.sigma**-3 + (width / math.sqrt(6)) ** -3) ** (-2 / 3)
        variance += share * (2 * flight.sigma**2 - across)
    return variance


def rough_medians(
    kernels: tuple[str, ...], values: dict[str, np.ndarray], most: float
) -> np.ndarray:
    """For many draws at once: the median distance in σ, as if each scale of move were normal.

    It follows `Flights.of` for one sex, where ``most`` is the greatest σ that the habitat allows.
    """
    chosen = values["kernel"].astype(int)
    has_two = np.array(kernels)[chosen] == TWO_SCALE
    peak = np.array([_median_of(name) / _NORMAL_MEDIAN for name in kernels])[chosen]
    room = np.maximum(most / values["sigma"], 1.001) ** 2

    def scales(variance: np.ndarray, far_share: np.ndarray, near_scale: np.ndarray) -> list[tuple]:
        """The share and the variance of each."""
        far = np.minimum(variance * far_scale(far_share, near_scale) ** 2, room)
        near = (variance - far_share * far) / (1 - far_share)
        near, far = (np.where(has_two, each, variance * peak**2) for each in (near, far))
        return [(1 - far_share, near), (far_share, far)]

    share, fidelity = values.get("pollen_share", 0.0), np.sqrt(values.get("full_sibs", 0.0))
    by_pollen = np.maximum((1 - values.get("selfing", 0.0)) * (1 - fidelity) / 2, 1e-9)
    added = share * (1 - fidelity) / (1 - fidelity * share)
    added = np.minimum(added, by_pollen * (room - 1) / (1 - by_pollen))
    mixture = []
    for seeds, seed in scales(1 - added, values["far_share"], values["near_scale"]):
        mixture.append((seeds * (1 - by_pollen), seed))
        for pollens, pollen in scales(added / by_pollen, *_shape_of_pollen(values)):
            mixture.append((seeds * by_pollen * pollens, seed + pollen))
    logs = np.full(len(chosen), -4.0)
    for step in 3 * 0.5 ** np.arange(12):  # bisection
        square = np.exp(2 * logs)
        beyond = sum(share * np.exp(-square / (2 * variance)) for share, variance in mixture)
        logs += np.where(beyond > 0.5, step, -step)
    return np.exp(logs)


def _median_of(name: str) -> float:
    radii = np.geomspace(1e-5, 10, 400)
    return float(np.interp(0.5, 1 - _parse(name).survival(radii, 1.0), radii))
