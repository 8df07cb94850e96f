"""Vose's alias method, packed so that a draw reads one word."""

import numpy as np

from ibdabc.runtime.jit import jit_brief, jit_inline
from ibdabc.sim.bits import (
    ALIAS_SLOT,
    ALIAS_TOSS,
    OTHER_CODE,
    OWN_CODE,
    THRESHOLD,
    bits,
)


@jit_brief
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
        taker = light.pop()
        giver = heavy[-1]
        other[taker] = own[giver]
        load[giver] -= 1.0 - load[taker]
        if load[giver] < 1.0:
            light.append(heavy.pop())
    slots = np.empty(size, np.uint64)
    for i in range(size):
        threshold = min(round(load[i] * 2.0**32), 2**32 - 1)
        slots[i] = np.uint64(threshold) | np.uint64(
            own[i] << OWN_CODE[0] | other[i] << OTHER_CODE[0]
        )
    return slots


@jit_inline
def draw_code(slots: np.ndarray, word: np.uint64) -> np.int64:
    """Draw a code with one random word."""
    slot = slots[np.uint64(bits(word, ALIAS_SLOT) & (len(slots) - 1))]
    return code_in(slot, word)


@jit_inline
def code_in(slot: np.uint64, word: np.uint64) -> np.int64:
    """Toss for one of a slot's two codes, by a shift: a branch would often be mispredicted."""
    lowest, width = OWN_CODE
    return bits(slot, (lowest + width * (bits(word, ALIAS_TOSS) >= bits(slot, THRESHOLD)), width))
