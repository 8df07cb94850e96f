"""The sample: genotypes with coordinates, as every part of the package passes them around."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ibdabc.errors import InputError
from ibdabc.runtime.caller import for_caller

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
    coords_sha256: str | None = None
    """The checksum of a separate file of coordinates."""
    centre: tuple[float, float] | None = None
    """The longitude and latitude about which degrees were projected."""
    crs: str | None = None
    """The system of planar coordinates, if it is known."""


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """Genotyped individuals at known positions."""

    genotypes: NDArray[np.int16]
    """Individuals × loci × ploidy: an index into the locus's ``alleles``. A missing gene copy is
    -1. One that an individual of lower ploidy does not have is -2."""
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
    chromosomes: tuple[str, ...] | None = None
    """The chromosome or contig of each locus, if the file gave one."""
    positions: NDArray[np.int64] | None = None
    """Of each locus on it."""
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The table of individuals: each column of the data or the sample sheet that is not a locus,
    such as a sex or a year, by its heading. Cells are text, and empty where there is no value."""
    depths: NDArray[np.uint8] | None = None
    """Individuals × loci: the reads behind each genotype, up to 255. It is there only if they are
    so few that many heterozygotes look homozygous."""

    def __post_init__(self) -> None:
        genotypes, coordinates = np.asarray(self.genotypes), np.asarray(self.coordinates, float)
        n, loci = len(self.ids), len(self.loci)
        if genotypes.ndim != 3 or genotypes.shape[:2] != (n, loci) or genotypes.size == 0:
            raise InputError(
                f"genotypes must be individuals × loci × ploidy, here {n} × {loci} × 1 or more, "
                f"and not empty; got the shape {genotypes.shape}."
            )
        if coordinates.shape != (n, 2) or not np.isfinite(coordinates).all():
            raise InputError(
                f"coordinates must be {n} × 2 finite numbers; got the shape {coordinates.shape}."
            )
        if len(self.alleles) != loci or (self.plots is not None and len(self.plots) != n):
            raise InputError("alleles needs one entry a locus, and plots one an individual.")
        if (
            genotypes.dtype.kind not in "iu"
            or genotypes.min() < ABSENT
            or (genotypes.max(axis=0).max(axis=1) >= [len(names) for names in self.alleles]).any()
        ):
            raise InputError(
                "genotypes must be integers that index each locus's alleles, or -1 where missing. "
                "To start from allele sizes or SNP counts, use ibdabc.read."
            )
        object.__setattr__(self, "genotypes", genotypes.astype(np.int16, copy=False))
        object.__setattr__(self, "coordinates", coordinates)
        for name in ("chromosomes", "positions"):
            along = getattr(self, name)
            if along is not None and len(along) != loci:  # the loci were changed without the map
                object.__setattr__(self, name, None)
        if self.depths is not None and self.depths.shape != (n, loci):
            note = "depths do not match the genotypes, so shallow sequencing is not allowed for"
            source = replace(self.source, notes=(*self.source.notes, note))
            object.__setattr__(self, "source", source)
            object.__setattr__(self, "depths", None)
        # Likewise, the individuals may have been changed without their table.
        columns = {name: tuple(cells) for name, cells in self.columns.items() if len(cells) == n}
        object.__setattr__(self, "columns", columns)

    @property
    def ploidy(self) -> int:
        """The highest number of gene copies that an individual has at a locus."""
        return self.genotypes.shape[2]

    @property
    def mixed_ploidy(self) -> bool:
        """Whether the number of gene copies differs between individuals or between loci."""
        return bool(self.genotypes.min() == ABSENT)

    @property
    def missing_share(self) -> float:
        """The share of genotypes in which no gene copy was called."""
        return float(np.mean(~is_called(self.genotypes)))

    def __repr__(self) -> str:
        return for_caller(
            f"<Sample of {counted(len(self.ids), 'individual')} at "
            f"{counted(len(self.loci), 'locus')}, from {printable(self.source.name)}>"
        )

    def describe(self) -> str:
        """Say what was read and what was left out, in a few lines."""
        source = self.source
        plots = f", in {counted(len(set(self.plots)), 'plot')}" if self.plots else ""
        places = counted(len(np.unique(self.coordinates, axis=0)), "position")
        ploidy = {1: "haploid", 2: "diploid"}.get(self.ploidy, str(self.ploidy))
        if self.mixed_ploidy:
            ploidy = f"mixed, up to {self.ploidy}"
        kind = {"snp": "SNPs"}.get(self.markers, self.markers)
        width, height = (
            np.format_float_positional(side, 5, fractional=False, trim="-")
            for side in np.ptp(self.coordinates, axis=0)
        )
        rows = [
            ("individuals", f"{len(self.ids):,} at {places}{plots}"),
            ("loci", f"{len(self.loci):,} ({kind}): {listed(self.loci, 10)}"),
            ("ploidy", ploidy),
            ("missing", f"{self.missing_share:.1%} of genotypes"),
            ("coordinates", source.coordinates),
            ("extent", f"{width} by {height} {source.unit or 'in the unit of the coordinates'}"),
            *(("note", note) for note in source.notes),
        ]
        lines = (f"  {label:<12}{text}" for label, text in rows)
        title = f"Read {source.name} ({source.format})"
        return for_caller("\n".join(map(printable, [title, *lines])))


def is_called(genotypes: NDArray[np.int16]) -> NDArray[np.bool_]:
    """Individuals × loci: whether any gene copy was called. numpy is slow along a short axis."""
    called = genotypes[:, :, 0] >= 0
    for copy in range(1, genotypes.shape[2]):
        called |= genotypes[:, :, copy] >= 0
    return called


def subset(
    sample: Sample, rows: NDArray[np.intp] | None = None, loci: NDArray[np.intp] | None = None
) -> Sample:
    """Some individuals or some loci of a sample, in the order given."""

    def pick(names: tuple | None, places: NDArray[np.intp]) -> Any:
        return names and tuple(names[i] for i in places.tolist())

    if rows is not None:
        sample = replace(
            sample,
            genotypes=sample.genotypes[rows],
            depths=None if sample.depths is None else sample.depths[rows],
            coordinates=sample.coordinates[rows],
            ids=pick(sample.ids, rows),
            plots=pick(sample.plots, rows),
            columns={name: pick(cells, rows) for name, cells in sample.columns.items()},
        )
    if loci is not None and not np.array_equal(loci, np.arange(len(sample.loci))):
        sample = replace(
            sample,
            genotypes=sample.genotypes.take(loci, axis=1),
            depths=None if sample.depths is None else sample.depths.take(loci, axis=1),
            loci=pick(sample.loci, loci),
            alleles=pick(sample.alleles, loci),
            chromosomes=pick(sample.chromosomes, loci),
            positions=None if sample.positions is None else sample.positions[loci],
        )
    return sample


def sample_checksum(sample: Sample) -> str:
    """Of all in a sample that can change a result."""
    digest = hashlib.sha256(repr((sample.genotypes.shape, sample.plots, sample.markers)).encode())
    for array in (sample.genotypes, sample.coordinates, sample.depths):
        if array is not None:
            digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def printable(text: str) -> str:
    """Keep the control characters of a name from reaching a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def counted(number: int, noun: str) -> str:
    """Write a number with its noun: ``1 locus``, ``2,000 loci``."""
    plural = "loci" if noun == "locus" else f"{noun}s"
    return f"{number:,} {noun if number == 1 else plural}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """List names, leaving out the middle of a long list."""
    if len(names) > most:
        names = [*names[: most - 2], "...", *names[-2:]]
    return ", ".join(names)
