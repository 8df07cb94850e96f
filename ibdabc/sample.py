"""The sample: genotypes with coordinates, as every part of the package passes them around."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

MISSING = -1
"""The code of a gene copy that was not called."""

ABSENT = -2
"""The code of a gene copy that does not exist, where ploidy is mixed."""


@dataclass(frozen=True)
class Source:
    """Where a sample came from, and what was left out on the way."""

    name: str = "data in memory"
    format: str = "arrays"
    sha256: str | None = None
    coordinates: str = "x, y"
    unit: str | None = None
    """The unit of distance, when it is known: ``"m"`` after projecting degrees."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Sample:
    """Genotyped individuals at known positions."""

    genotypes: NDArray[np.int16]
    """Individuals × loci × ploidy: an index into the locus's ``alleles``, or a negative code."""
    coordinates: NDArray[np.float64]
    """Individuals × 2, on a plane, in the user's unit."""
    ids: tuple[str, ...]
    loci: tuple[str, ...]
    alleles: tuple[tuple[str, ...], ...]
    """The allele names of each locus."""
    plots: tuple[str, ...] | None = None
    """The plot, site or population of each individual, if the file gave one."""
    markers: Literal["codominant", "snp", "dominant"] = "codominant"
    source: Source = field(default_factory=Source)

    @property
    def ploidy(self) -> int:
        """The highest number of gene copies that an individual has at a locus."""
        return self.genotypes.shape[2]

    def describe(self) -> str:
        """Say what was read, in a few lines."""
        return f"{self.source.name}: {len(self.ids)} individuals, {len(self.loci)} loci"
