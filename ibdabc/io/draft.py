"""What a format's reader hands over, before coordinates are joined and rows are chosen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ibdabc.io.limits import check_limit
from ibdabc.io.options import ReadOptions
from ibdabc.io.sites import short_alleles
from ibdabc.io.tables.grid import Vocabulary
from ibdabc.io.tables.names import is_missing
from ibdabc.sample import ABSENT, MISSING

MarkerKind = Literal["codominant", "snp", "dominant"]
Copies = Sequence[str | None]
"""The gene copies of one genotype: an allele's name, or None where it was not called."""
NO_CALL, NOT_A_COUNT = -1, -2
"""What a reader of allele counts makes of a missing genotype, and of any other word."""
_NO_CALL = {"no call", "nocall", "no_call", "invalid", "undetermined", "uncallable", "---"}


@dataclass(frozen=True)
class Positions:
    """One or two columns of coordinates, still as text."""

    source: str
    lines: list[int]
    labels: list[str]
    columns: list[list[str]]
    description: str
    declared: str | None = None
    """The coordinate type, where the format states one; or ``xy``, if only their order."""
    delimiter: str = ""
    zones: list[str] | None = None
    """The UTM zone of each row, where the table has a column of them."""


@dataclass
class Draft:
    name: str
    format: str
    ids: list[str]
    lines: list[int]
    loci: list[str]
    genotypes: NDArray[np.int16]
    """Individuals × loci × ploidy: an index into ``names``, or a negative code."""
    names: list[str]
    """The allele names of all loci together."""
    positions: Positions | None = None
    plots: list[str] | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)
    """The columns that are not loci, for choosing rows and plots."""
    markers: MarkerKind = "codominant"
    notes: list[str] = field(default_factory=list)
    named: bool = True
    """False where the IDs are only row numbers, which must not be joined on."""
    loci_chosen: bool = False
    genome_map: tuple[list[str], NDArray[np.int64]] | None = None
    """The chromosome and the position of each locus."""
    depths: NDArray[np.uint8] | None = None
    """Individuals × loci, as in a `Sample`."""
    obeys: tuple[str, ...] = ()
    """The options that its format has a use for, which alone a message may advise."""


def allele(word: str, options: ReadOptions, zero_is_allele: bool = False) -> str | None:
    """The name of the allele that a word spells, or None if it says that there is no call."""
    word = word.strip()
    if is_missing(word) or word in options.missing or " ".join(word.casefold().split()) in _NO_CALL:
        return None
    whole, _, fraction = word.replace(",", ".").replace("−", "-").partition(".")
    if whole.removeprefix("-").isdecimal() and len(whole) < 19 and not fraction.strip("0"):
        number = int(whole)
        absent = number < 0 or (number == 0 and not zero_is_allele)
        return None if absent or str(number) in options.missing else str(number)
    return word


def distinct(cells: NDArray[np.int32]) -> NDArray[np.int64]:
    """How often each word is used, counted a row at a time to spare memory."""
    counts = np.zeros(int(cells.max(initial=0)) + 1, np.int64)
    for block in np.array_split(cells, 1 + cells.size // 2**22):
        counts += np.bincount(block.ravel(), minlength=len(counts))
    return counts


def decode(
    name: str, cells: NDArray[np.int32], words: Sequence[str], split: Callable[[str], Copies]
) -> tuple[NDArray[np.int16], list[str]]:
    """Turn cells into gene copies, along a new last axis, and return them with the allele names.

    A genotype with fewer copies than others has a lower ploidy. One with none is missing.
    """
    copies = {index: split(words[index]) for index in np.flatnonzero(distinct(cells)).tolist()}
    names = list(dict.fromkeys(a for each in copies.values() for a in each if a is not None))
    check_limit(name, "different allele names", len(names))
    codes = {allele: code for code, allele in enumerate(names)}
    table = np.full((len(words), max(1, *map(len, copies.values()))), MISSING, np.int16)
    for index, each in copies.items():
        if each:
            table[index] = ABSENT
            table[index, : len(each)] = [MISSING if a is None else codes[a] for a in each]
    genotypes = np.empty((*cells.shape, table.shape[1]), np.int16)
    for target, row in zip(genotypes, cells, strict=True):
        target[:] = table[row]
    return genotypes, names


def from_counts(
    counts: np.ndarray, alleles: Sequence[tuple[str, str]]
) -> tuple[NDArray[np.int16], list[str]]:
    """Diploid genotypes and allele names, from individuals × loci: copies of the second allele.

    A negative count is missing. Alleles that are not single letters are numbered from 1.
    """
    names = Vocabulary()
    first, second = np.array([names.encode(short_alleles(*pair)) for pair in alleles], np.int16).T
    genotypes = np.empty((*counts.shape, 2), np.int16)
    for target, row in zip(genotypes, counts, strict=True):
        target[:, 0], target[:, 1] = np.where(row == 2, second, first), np.where(row, second, first)
        target[row < 0] = MISSING
    return genotypes, list(names)


def genome_map(contigs: list[str], positions: list[str]) -> tuple[list[str], NDArray[np.int64]]:
    """A position that is no whole number counts as 0."""
    whole = [int(each) if each.isdecimal() and len(each) < 19 else 0 for each in positions]
    return contigs, np.array(whole, np.int64)
