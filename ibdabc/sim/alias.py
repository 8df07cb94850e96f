"""Vose's alias method, packed so that a draw reads one word."""

import numpy as np

from ibdabc.runtime.jit import jit, jit_inline
from ibdabc.sim.rng import bits


@jit
def build_slots(probabilities: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """A power-of-two number of slots: a 32-bit threshold, then two 16-bit codes."""
    size = 1
    while size < len(codes):
        size *= 2
    load = np.zeros(size)
    load[: len(codes)] = probabilities * (size / probabilities.sum())
    own = np.full(size, codes[np.argmax(probabilities)], np.int64)
    own[: len(codes)] = codes
    other = own.copy()
    light = [i for i in range(size) if load[i] < 1.0]
    heavy = [i for i in range(size) if load[i] >= 1.0]
    while light and heavy:
        taker, giver = light.pop(), heavy[-1]
        other[taker] = own[giver]
        load[giver] -= 1.0 - load[taker]
        if load[giver] < 1.0:
            light.append(heavy.pop())
    slots = np.empty(size, np.uint64)
    for i in range(size):
        threshold = min(round(load[i] * 2.0**32), 2**32 - 1)
        slots[i] = np.uint64(threshold) | np.uint64(own[i] << 32) | np.uint64(other[i] << 48)
    return slots


@jit_inline
def draw_code(slots: np.ndarray, word: np.uint64) -> np.int64:
    """Draw a code. It uses bits 0-31 and 34-46 of the random word."""
    slot = slots[np.uint64(bits(word, 34, 13) & (len(slots) - 1))]
    return bits(slot, 32 + 16 * (bits(word, 0, 32) >= bits(slot, 0, 32)), 16)
