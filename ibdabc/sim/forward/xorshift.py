"""The paper's generator: a 64-bit xorshift with shifts (5, 15, 27), plus a Weyl sequence.

One generator is a chain of dependent steps. Many independent ones side by side, the lanes,
advance together in vector registers.
"""

import numpy as np

from ibdabc.runtime.jit import jit_inline

LANES = 256
WEYL = np.uint64(0x61C8864680B583EB)


def seed_lanes(seed: np.random.SeedSequence) -> np.ndarray:
    """The xorshift word of each lane, which is never zero, then the Weyl word of each."""
    return np.random.default_rng(seed).integers(1, 2**64, 2 * LANES, np.uint64)


@jit_inline
def lane_word(lanes: np.ndarray, lane: int) -> np.uint64:
    """Advance one lane."""
    first, second = np.uint64(lane), np.uint64(lane + LANES)
    word = lanes[first]
    word ^= word << np.uint64(5)
    word ^= word >> np.uint64(15)
    word ^= word << np.uint64(27)
    weyl = lanes[second] + WEYL
    lanes[first], lanes[second] = word, weyl
    return word + weyl


@jit_inline
def lane_uniform(lanes: np.ndarray, lane: int) -> float:
    """A number strictly between 0 and 1."""
    return (np.int64(lane_word(lanes, lane) >> np.uint64(12)) + 0.5) * 2.0**-52
