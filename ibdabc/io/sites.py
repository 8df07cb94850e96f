"""A run of neighbouring sites, as the readers of whole genomes hand them over."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ibdabc.sample import ABSENT, MISSING

SHALLOW, DOUBTFUL, FAILED, FLAT = 1, 2, 4, 8
"""The doubts on a call: too few reads, a low quality, its own filter, or equal likelihoods."""
UNTOLD = -1

_CHARACTERS_AT_ONCE = 2**19
_ALLELES_OF_COPIES = np.array([[0, 0], [0, 1], [1, 1], [MISSING, MISSING]], np.int8)


@dataclass(slots=True)
class Site:
    line: int
    name: str
    contig: str
    position: str
    alleles: tuple[str, ...]
    is_longer: bool = False
    """Whether its alleles are numbered, because they are not single bases."""
    layout: str = ""
    text: str = ""
    """Its genotypes, until they are decoded."""
    rank: float = 0.0
    """Of a large genome, the sites of the lowest ranks are kept."""


class Reads(NamedTuple):
    """Sites × individuals."""

    doubts: np.ndarray
    depths: np.ndarray
    """0 where there is no read, or their number is not told."""
    copies: np.ndarray
    """Of the second allele, in the genotype that the reads alone make likeliest."""

    @classmethod
    def untold(cls, sites: int, individuals: int) -> "Reads":
        shape = sites, individuals
        doubts, depths = np.zeros((2, *shape), np.uint8)
        return cls(doubts, depths, np.full(shape, UNTOLD, np.int8))


class Batch(NamedTuple):
    sites: list[Site]
    calls: np.ndarray
    """Sites × individuals × ploidy: an index into the site's alleles, or a negative code."""
    reads: Reads | None = None

    def of_sites(self, rows: np.ndarray) -> "Batch":
        reads = self.reads and Reads(*(each[rows] for each in self.reads))
        return Batch([self.sites[row] for row in rows.tolist()], self.calls[rows], reads)

    def of_individuals(self, order: np.ndarray) -> "Batch":
        reads = self.reads and Reads(*(each[:, order] for each in self.reads))
        return Batch(self.sites, self.calls[:, order], reads)

    @property
    def is_called(self) -> np.ndarray:
        return (self.calls[:, :, 0] >= 0) | (self.calls[:, :, 1] >= 0)

    @property
    def is_haploid(self) -> np.ndarray:
        return self.calls[:, :, 1] == ABSENT


def diploid_calls(copies: np.ndarray) -> np.ndarray:
    """From counts of the second allele, which are negative where there is no call."""
    return _ALLELES_OF_COPIES.take(np.maximum(copies, -1), axis=0)


def in_batches(sites: Iterable[Site], unread: int = 0) -> Iterator[list[Site]]:
    """``unread`` is the size of a site's genotypes, where its text does not hold them."""
    batch, characters = list[Site](), 0
    for site in sites:
        batch.append(site)
        characters += len(site.text) + unread + 50
        if characters > _CHARACTERS_AT_ONCE:
            yield batch
            batch, characters = [], 0
    if batch:
        yield batch


def short_alleles(*alleles: str) -> tuple[str, ...]:
    """Those that are not single letters are numbered from 1."""
    if all(len(each) == 1 for each in alleles):
        return alleles
    return tuple(str(index + 1) for index in range(len(alleles)))
