"""Which bits of a 64-bit word serve which purpose. A field is its lowest bit and its width.

One random word decides a whole move, so the fields of one group must not overlap.
"""

import numpy as np

from ibdabc.runtime.jit import jit_inline

# A gene's move to its parent.
ALIAS_TOSS = 0, 32
FLIP_X = 32, 1
FLIP_Y = 33, 1
ALIAS_SLOT = 34, 13
PARENTS_COPY = 47, 1
SELFING_TOSS = 49, 15
PARTNER_TOSS = SELFING_TOSS  # of the father's word; the mother's decides selfing

# The word that stands for an individual of the pedigree engine. Its low bits place it in a table.
SURVIVAL_TOSS = 48, 16

# A word of its own, for whether a move is of the longer of two scales.
FAR_TOSS = 32, 32

# Another, for whether a parent lived outside the habitat.
OUTSIDE_TOSS = 32, 32

# A second word, for the cell within a block of the table.
IN_BLOCK_Y = 12, 26
IN_BLOCK_X = 38, 26

# A coarse step of the multiscale engine.
JUMP_TOSS = 0, 32
NORMAL_X = 32, 10
NORMAL_Y = 48, 10

# A step from patch to patch, in which the jump's toss decides migration; and a second word.
LEVEL_TOSS = 32, 24
DESTINATION = 56, 8
MEETING_PLACE = 12, 52

# A draw from a ziggurat.
ZIGGURAT_POINT = 3, 52
ZIGGURAT_SIGN = 55, 1
ZIGGURAT_LAYER = 56, 8

# A slot of an alias table.
THRESHOLD = 0, 32
OWN_CODE = 32, 16
OTHER_CODE = 48, 16

# An offspring of the forward engine, which competes for a site by the whole word.
PARENT_TAG = 0, 32
LANDING_COPY = 32, 1

# Words that serve one purpose, or two alike.
MANTISSA = 12, 52
LOW_HALF = 0, 32
HIGH_HALF = 32, 32


@jit_inline
def bits(word: np.uint64, field: tuple[int, int]) -> np.int64:
    """The number that a field of the word holds."""
    lowest, width = field
    return np.int64(word >> np.uint64(lowest)) & ((1 << width) - 1)


@jit_inline
def outcomes(field: tuple[int, int]) -> int:
    """How many numbers a field can hold."""
    return 1 << field[1]
