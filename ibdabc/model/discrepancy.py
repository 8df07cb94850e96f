"""How populations in continuous space differ from the pedigree engine's lattice.

These are all the constants that were fitted to another simulator, SLiM (methods, section 6).
``benchmarks/discrepancy.py`` fits them again.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ibdabc.model.priors import NB_RANGE, Values

SCATTER = 0.05
"""The standard deviation of the discrepancy in ln Nb and in ln σ: the default of --allowance."""
HETEROZYGOSITY_SCATTER = 0.1
"""That of the share of heterozygotes, over the last."""
CLUMPED_NB = 3.2
"""Clumps lower ln Nb, as kinship shows it, by this times `clumpedness`."""
CLUMPED_SIGMA = 2.0
"""They raise ln σ likewise. Of two scales, they lengthen only the shorter."""
STRUCTURE_SCATTER = (0.15, 0.25, 0.25, 0.15, 0.07)
"""The standard deviations of the logarithms of the statistics in `KIN_STRUCTURE`."""
BARRIER_SCATTER = 6.0
"""That of the logarithm of a barrier's ancient term, over `SCATTER`. It was not fitted, and
stands for the bends and edges that the term leaves out."""
KINSHIP_SCATTER = 0.1
"""That of the mean kinship in each class of distance, over `SCATTER` and in units of 1/Nb. It is
about the error of the engine's own tables. In a large sample that error exceeds the noise, and
the learned summaries would read Nb from it."""

_SMALL_NB = 3  # keeps the correction finite
_POLLEN_SLOPE = 1.5
_LEAST_BY_SEED = 0.5


class Apparent(NamedTuple):
    """The values at which the lattice looks like a real population."""

    nb: float
    dispersal: Values
    """σ, and the short moves' share of it."""
    stretch: float
    """The factor on all moves."""
    short_stretch: float
    """That by which clumps lengthen the short moves further."""
    heterozygosity: float
    """A factor."""


def clumpedness(clumping: float, near_nb: float, pollen_share: float) -> float:
    """c in the methods, eq. 20. It is short moves, and those of seed, that build clumps."""
    by_seed = min(max(_POLLEN_SLOPE * (1 - pollen_share), _LEAST_BY_SEED), 1)
    return clumping / (near_nb * by_seed + _SMALL_NB)


def apply(values: Values, occupied: float, scatter: float, normals: Sequence[float]) -> Apparent:
    """``occupied`` is the share of the ground that has colonies, and ``normals`` three draws."""
    near_scale, far_share = 1.0, 0.0
    if values["kernel"] == "two-scale":
        near_scale, far_share = values["near_scale"], values["far_share"]
    near_nb = values["nb"] * near_scale**2 / occupied
    c = clumpedness(values["clumping"], near_nb, values["pollen_share"])
    of_near = math.exp(CLUMPED_SIGMA * c)
    of_whole = math.sqrt(1 + (1 - far_share) * near_scale**2 * (of_near**2 - 1))
    nb = values["nb"] * math.exp(scatter * normals[0] - CLUMPED_NB * c) * (of_whole / of_near) ** 2
    stretch = math.exp(scatter * normals[1])
    dispersal = {
        name: min(values[name] * of_near / of_whole, 1.0)
        for name in ("near_scale", "pollen_near_scale")
        if name in values
    }
    return Apparent(
        nb=min(max(nb, NB_RANGE[0]), NB_RANGE[1]),
        dispersal=dispersal | {"sigma": values["sigma"] * stretch * of_whole},
        stretch=stretch,
        short_stretch=of_near,
        heterozygosity=1 + HETEROZYGOSITY_SCATTER * scatter * normals[2],
    )
