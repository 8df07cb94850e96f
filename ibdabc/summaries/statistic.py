"""What a family of summary statistics provides, and what it is given."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ibdabc.distance import Space
from ibdabc.summaries.classes import choose_bounds


class Statistic(NamedTuple):
    name: str
    family: str
    """The test of fit gives each family an equal say."""
    suits_snps: bool = True
    """False if it depends on how a panel of SNPs was chosen."""
    resolution: float = 0.0
    """The test of fit takes no difference this small for odd, however steady the simulations."""
    is_mean_kinship: bool = False
    """True if it is the mean over some pairs, and so has the error of the engine's tables."""


def mean_kinship(name: str) -> Statistic:
    return Statistic(name, "kinship", is_mean_kinship=True)


@dataclass(frozen=True, eq=False)
class Sampling:
    """What all the data sets of a run share. Each list has an entry for each plot."""

    points: list[np.ndarray]
    typed: list[np.ndarray]
    """Loci × individuals: whether the genotype is called."""
    ploidy: int
    space: Space = None

    @cached_property
    def bounds(self) -> np.ndarray:
        """The upper bounds of the distance classes."""
        return choose_bounds(self.points, self.space)


class Family(Protocol):
    statistics: list[Statistic]

    def __init__(self, sampling: Sampling) -> None: ...

    def __call__(self, genotypes: list[np.ndarray]) -> np.ndarray:
        """Data sets × statistics, all finite, from each plot's data sets × loci × gene copies."""
        ...
