"""How populations in continuous space differ from the pedigree engine's lattice.

The constants were chosen on populations from SLiM. docs/snp-panels.md has the evidence.
"""

import math
from typing import NamedTuple

from ibdabc.model.priors import NB_RANGE
from ibdabc.model.simulator import Values

_HETEROZYGOSITY = 0.1  # the standard deviation of the share of heterozygotes seen, in allowances
_CLUMPED_NB = 3.2  # clumps lower ln Nb by up to this over Nb, as kinship shows it,
_CLUMPED_SIGMA = 2.0  # raise ln σ likewise,
_UNEVENNESS = 10.0  # and add this to the squared relative error of a pair's ancient kinship
_LEAST_BY_SEED = 0.5


class Apparent(NamedTuple):
    """The values at which the lattice looks like a real population."""

    nb: float
    sigma: float
    heterozygosity: float
    """A factor."""
    unevenness: float
    """How far the ancient kinship of one pair strays, times Nb."""


def apparent(values: Values, near_share: float, allowance: float, normals: list[float]) -> Apparent:
    """``near_share`` is the Nb of the short moves over the whole, and ``normals`` three draws."""
    # It is short moves, and those of seed rather than pollen, that build clumps.
    by_seed = min(max(1.5 * (1 - values["pollen_share"]), _LEAST_BY_SEED), 1)
    clumped = values["clumping"] / (values["nb"] * near_share * by_seed + 3)
    nb = values["nb"] * math.exp(allowance * normals[0] - _CLUMPED_NB * clumped)
    return Apparent(
        nb=min(max(nb, NB_RANGE[0]), NB_RANGE[1]),
        sigma=values["sigma"] * math.exp(allowance * normals[1] + _CLUMPED_SIGMA * clumped),
        heterozygosity=1 + _HETEROZYGOSITY * allowance * normals[2],
        unevenness=math.sqrt(_UNEVENNESS * clumped * min(near_share, 1)),
    )
