"""Ancient kinship depends on where an individual's ancestors lived, and not on where it does.

An individual whose grandparents came from the east is more related to everyone there. So each pair
gets the ancient kinship of the distance between the centres of their simulated ancestors, less the
mean of that. Both are taken for normal moves, where the sum over time has a closed form
(methods, eq. 15).
"""

import math

import numpy as np
from scipy.special import exp1

from ibdabc.runtime.jit import jit, jit_inline
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.pedigree.drawing import Pedigree
from ibdabc.sim.pedigree.segments import DEPTH

# The leading bits of a float32 are its logarithm, near enough to index a table.
_DROPPED_BITS = 17
LEAST, MOST = np.float32(2.0**-10), np.float32(2.0**40)
_FIRST = int(LEAST.view(np.int32)) >> _DROPPED_BITS


def _ein_table() -> np.ndarray:
    codes = np.arange(_FIRST, (int(MOST.view(np.int32)) >> _DROPPED_BITS) + 1, dtype=np.int32)
    x = (codes << _DROPPED_BITS | 1 << _DROPPED_BITS - 1).view(np.float32).astype(float)
    return (exp1(x) + np.log(x) + np.euler_gamma).astype(np.float32)


_EIN = _ein_table()


@jit_inline
def ein(float_bits: np.int32) -> np.float32:
    """Ein(x) = E₁(x) + ln x + γ, for the bits of a float32 x (methods, eq. 12)."""
    return _EIN[np.uint32((float_bits >> _DROPPED_BITS) - _FIRST)]


@jit
def local_shares(pedigree: Pedigree, sampled: int) -> np.ndarray:
    """Of each individual's last simulated ancestors, the share that lived in the habitat."""
    shares = 1.0 - pedigree.is_outsider[: pedigree.size[0]]
    for _ in range(DEPTH):
        of_parents = shares.copy()
        for child in range(len(shares)):
            if pedigree.mother[child] < 0:  # the last generation comes last
                break
            mother, father = pedigree.mother[child], pedigree.father[child]
            shares[child] = (of_parents[mother] + of_parents[father]) / 2
    return shares[:sampled]


@jit
def displacements(pedigree: Pedigree, sampled: int, lattice: Lattice) -> np.ndarray:
    """2 × individuals: from each one's cell to the centre of its last simulated ancestors."""
    size = pedigree.size[0]
    shifts = np.zeros((2, size))
    for axis, cells, side in ((0, pedigree.x, lattice.width), (1, pedigree.y, lattice.height)):
        shift = shifts[axis]
        for _ in range(DEPTH):
            of_parents = shift.copy()
            for child in range(size):
                if pedigree.mother[child] < 0:  # the last generation comes last
                    break
                shift[child] = 0
                for parent in (pedigree.mother[child], pedigree.father[child]):
                    if pedigree.is_outsider[parent]:
                        continue
                    step = float(cells[parent] - cells[child])
                    if lattice.torus:
                        step -= side * math.floor(step / side + 0.5)
                    shift[child] += (step + of_parents[parent]) / 2
    return shifts[:, :sampled].copy()
