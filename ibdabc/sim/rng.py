"""SplitMix64, for the coalescent engines: its state is one word that stays in a register."""

import math

import numpy as np

from ibdabc.runtime.jit import jit_inline
from ibdabc.sim.bits import (
    MANTISSA,
    bits,
)

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


@jit_inline
def mix(word: np.uint64) -> np.uint64:
    """Scramble a word. Distinct inputs give words that pass as independent."""
    word = (word ^ (word >> np.uint64(30))) * _FIRST
    word = (word ^ (word >> np.uint64(27))) * _SECOND
    return word ^ (word >> np.uint64(31))


@jit_inline
def next_word(stream: np.ndarray) -> np.uint64:
    """Advance a stream, an array of one word."""
    stream[0] += GOLDEN
    return mix(stream[0])


@jit_inline
def uniform(stream: np.ndarray) -> float:
    """A number strictly between 0 and 1."""
    return (bits(next_word(stream), MANTISSA) + 0.5) * 2.0**-52


@jit_inline
def below(stream: np.ndarray, count: int) -> int:
    return int(uniform(stream) * count)


@jit_inline
def exponential(stream: np.ndarray) -> float:
    return -math.log(uniform(stream))


@jit_inline
def normal(stream: np.ndarray) -> float:
    return math.sqrt(2.0 * exponential(stream)) * math.cos(2.0 * math.pi * uniform(stream))
