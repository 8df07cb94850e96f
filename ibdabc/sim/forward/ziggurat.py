"""Marsaglia and Tsang's ziggurat, for the exponential and the normal distribution.

The area under a falling density is covered by 256 layers of equal area, the lowest of which
includes the tail. Most points of a layer lie under the next one, and need no further test.
"""

import math
from collections.abc import Callable

import numpy as np

from ibdabc.runtime.jit import jit_inline
from ibdabc.sim.bits import (
    ZIGGURAT_LAYER,
    ZIGGURAT_POINT,
    ZIGGURAT_SIGN,
    bits,
)
from ibdabc.sim.forward.xorshift import lane_uniform, lane_word

_LAYERS = 256
_EXPONENTIAL_TAIL = 7.69711747013104972
_NORMAL_TAIL = 3.6541528853610088


def _layers(
    density: Callable[[float], float], inverse: Callable[[float], float], tail: float, beyond: float
) -> np.ndarray:
    """The width and the floor of each layer, from the base up; then those of the peak."""
    area = tail * density(tail) + beyond
    layers = [(area / density(tail), 0.0), (tail, density(tail))]
    while len(layers) < _LAYERS:
        width, floor = layers[-1]
        layers.append((inverse(floor + area / width), floor + area / width))
    return np.array([*layers, (0.0, 1.0)]).T.copy()


_EXPONENTIAL = _layers(
    lambda x: math.exp(-x), lambda y: -math.log(y), _EXPONENTIAL_TAIL, math.exp(-_EXPONENTIAL_TAIL)
)
_NORMAL = _layers(
    lambda x: math.exp(-x * x / 2),
    lambda y: math.sqrt(-2 * math.log(y)),
    _NORMAL_TAIL,
    math.sqrt(math.pi / 2) * math.erfc(_NORMAL_TAIL / math.sqrt(2)),
)


@jit_inline
def _point(layers: np.ndarray, word: np.uint64) -> tuple[np.int64, float]:
    """A layer and a place along it. Bit 55 of the word stays free."""
    layer = bits(word, ZIGGURAT_LAYER)
    return layer, bits(word, ZIGGURAT_POINT) * 2.0**-52 * layers[0, layer]


@jit_inline
def _height(layers: np.ndarray, layer: int, share: float) -> float:
    return layers[1, layer] + share * (layers[1, layer + 1] - layers[1, layer])


@jit_inline
def draw_exponential(lanes: np.ndarray, lane: int) -> float:
    """An exponential number of mean 1."""
    while True:
        layer, x = _point(_EXPONENTIAL, lane_word(lanes, lane))
        if x < _EXPONENTIAL[0, layer + 1]:
            return x
        if layer == 0:
            return _EXPONENTIAL_TAIL - math.log(lane_uniform(lanes, lane))
        if _height(_EXPONENTIAL, layer, lane_uniform(lanes, lane)) < math.exp(-x):
            return x


@jit_inline
def draw_normal(lanes: np.ndarray, lane: int) -> float:
    """A standard normal number."""
    while True:
        word = lane_word(lanes, lane)
        layer, x = _point(_NORMAL, word)
        sign = 1 - 2 * bits(word, ZIGGURAT_SIGN)
        if x < _NORMAL[0, layer + 1]:
            return sign * x
        while layer == 0:
            x = -math.log(lane_uniform(lanes, lane)) / _NORMAL_TAIL
            if x * x < -2 * math.log(lane_uniform(lanes, lane)):
                return sign * (_NORMAL_TAIL + x)
        if _height(_NORMAL, layer, lane_uniform(lanes, lane)) < math.exp(-x * x / 2):
            return sign * x
