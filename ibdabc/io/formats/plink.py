"""PLINK's files: bed with bim and fam, or ped with map."""

import itertools
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.draft import Copies, Draft, allele, decode, genome_map
from ibdabc.io.format import Format, Input
from ibdabc.io.genome import Genome
from ibdabc.io.limits import check_size
from ibdabc.io.options import ReadOptions
from ibdabc.io.sites import Batch, Site, diploid_calls, in_batches, short_alleles
from ibdabc.io.tables.grid import Grid, from_rows
from ibdabc.io.text import InputFile, fault
from ibdabc.sample import counted

_LABELS = 6  # family, name, father, mother, sex and phenotype
_LOCI_TO_JUDGE = 10_000
_BY_LOCUS = b"\x6c\x1b\x01"


def is_plink(source: Input) -> bool:
    return source.file.binary == "bed" or source.file.suffix in (".bed", ".ped")


def read_plink(source: Input, options: ReadOptions) -> Draft:
    if source.file.binary or source.file.suffix == ".bed":
        return _read_beds(source.files, options)
    if source.further:
        raise InputError(f"{source.file.name}: only one .ped can be read. Convert them to .bed.")
    return _read_ped(source.file, options)


def _beside(main: InputFile, suffix: str) -> Path:
    path = main.beside(suffix)
    if not path.exists():
        raise InputError(f"{main.name} needs {path.name} beside it, which is not there.")
    return path


def _companion(main: InputFile, suffix: str, widths: tuple[int, ...], options: ReadOptions) -> Grid:
    grid = _without_comments(InputFile(_beside(main, suffix), options.encoding), suffix != ".fam")
    _check_widths(grid, widths)
    return grid


def _without_comments(file: InputFile, rows_are_loci: bool) -> Grid:
    """Stacks puts one at the top of each file."""
    rows = ((number, line.split()) for number, line in file.lines() if not line.startswith("#"))
    return from_rows(file.name, rows, " ", rows_are_loci)


def _check_widths(grid: Grid, widths: tuple[int, ...]) -> None:
    assert grid.lengths is not None
    width = grid.lengths[0] if grid.lengths[0] in widths else widths[0]
    if (wrong := grid.lengths != width).any():
        row = int(wrong.argmax())
        raise grid.fault(row, _on_width(grid.lengths[row], width))


def _on_width(found: int, width: int) -> str:
    return (
        f"{counted(found, 'column')}, where PLINK has {width:,}. The file may be cut short, or "
        "belong to another data set; export them all again."
    )


def _read_beds(files: tuple[InputFile, ...], options: ReadOptions) -> Draft:
    genome, fams = Genome(files, options), []
    for file in files:
        with file.path.open("rb") as stream:
            if stream.read(3) != _BY_LOCUS:
                raise InputError(
                    f"{file.name} does not begin as a PLINK .bed file does. It may be damaged, "
                    "packed or very old; have PLINK write it again."
                )
        fams.append(_companion(file, ".fam", (6,), options))
        genome.begin(file, _names(fams[-1])[0])
        _read_bed(file, fams[-1], InputFile(_beside(file, ".bim"), options.encoding), genome)
    return _with_people(genome.draft("PLINK bed", 1, []), fams[0])


def _read_bed(file: InputFile, fam: Grid, bim: InputFile, genome: Genome) -> None:
    from bed_reader import open_bed

    individuals, loci = len(fam.cells), sum(1 for _ in _rows_of_sites(bim))
    width = -(-individuals // 4)
    expected = len(_BY_LOCUS) + width * loci
    cause = None
    if file.size != expected:
        cause = f"it has {file.size:,} bytes, and they need {expected:,}"
    elif loci and _has_a_further_individual(file.path, individuals, loci):
        cause = "it holds more individuals"
    if cause:
        raise InputError(
            f"{file.name} does not match the {counted(individuals, 'individual')} of {fam.name} "
            f"and the {counted(loci, 'locus')} of {bim.name}: {cause}. One of the three is cut "
            "short, or is from another data set; export them all again."
        )
    with open_bed(file.path, individuals, loci, count_A1=False, num_threads=1) as bed:

        def genotypes_at(sites: list[Site]) -> Batch:
            file.bytes_read = width * sites[-1].line
            counts = bed.read(np.s_[:, [site.line for site in sites]], dtype="int8", order="F")
            return Batch(sites, diploid_calls(counts.T))

        sites = itertools.starmap(_site, enumerate(_rows_of_sites(bim)))
        for batch in genome.watched(file, in_batches(sites, width)):
            genome.offer(batch, genotypes_at)


def _rows_of_sites(bim: InputFile) -> Iterator[list[str]]:
    for number, line in bim.lines(any_number=True):
        if (row := line.split()) and not line.startswith("#"):
            if len(row) != 6:
                raise fault(bim.name, number, _on_width(len(row), 6))
            yield row


def _site(number: int, row: list[str]) -> Site:
    """Its line is its number among the sites."""
    contig, name, _, position, first, second = row
    name = f"{contig}:{position}" if name == "." else name
    return Site(number, name, sys.intern(contig), position, short_alleles(first, second))


def _has_a_further_individual(path: Path, individuals: int, loci: int) -> bool:
    """A byte holds four, so a .fam that lacks up to three has the right size. Spare bits are 0."""
    shape = min(loci, _LOCI_TO_JUDGE), -(-individuals // 4)
    rows = np.memmap(path, np.uint8, "r", len(_BY_LOCUS), shape)
    spare = rows[:, -1] >> 2 * (individuals % 4) if individuals % 4 else np.zeros(1)
    return len(np.unique(spare)) > 1


def _read_ped(file: InputFile, options: ReadOptions) -> Draft:
    loci, ped = _companion(file, ".map", (4, 3), options), _without_comments(file, False)
    count = len(loci.cells)
    check_size(file.name, len(ped.cells), count)
    _check_widths(ped, (_LABELS + 2 * count, _LABELS + count))
    cells = ped.cells[:, _LABELS:].reshape(len(ped.cells), count, -1)

    def split(word: str) -> Copies:
        """One column a locus holds two letters."""
        parts = list(word) if cells.shape[2] == 1 else [word]
        return [None if part == "N" else allele(part, options) for part in parts]

    genotypes, names = decode(file.name, cells, ped.words, split)
    genotypes = genotypes.reshape(len(cells), count, -1)
    if genotypes.shape[2] != 2:
        raise InputError(
            f"{file.name} does not have two alleles for each of the {counted(count, 'locus')} of "
            f"{loci.name}. They may be from different data sets; export both again."
        )
    contigs, positions = loci.column(0), loci.column(min(3, loci.cells.shape[1] - 1))
    places = zip(loci.column(1), contigs, positions, strict=True)
    is_snp = set(names) <= set("ACGT") or set(names) <= set("12")
    draft = Draft(
        file.name,
        "PLINK ped",
        [],
        [],
        [f"{contig}:{position}" if name == "." else name for name, contig, position in places],
        genotypes,
        names,
        markers="snp" if is_snp else "codominant",
        genome_map=genome_map(contigs, positions),
    )
    return _with_people(draft, ped)


def _names(people: Grid) -> tuple[list[str], list[str]]:
    """Of the individuals, and a note if they had to be changed."""
    families, ids = people.column(0), people.column(1)
    if len(set(ids)) == len(set(zip(families, ids, strict=True))):
        return ids, []
    ids = [f"{family}_{name}" for family, name in zip(families, ids, strict=True)]
    return ids, ["names are repeated between families, so each is written FAMILY_NAME"]


def _with_people(draft: Draft, people: Grid) -> Draft:
    families, (ids, notes) = people.column(0), _names(people)
    are_plots = 1 < len(set(families)) <= len(families) / 2
    if are_plots:
        notes.append("plots are from the column of families")
    return replace(
        draft,
        ids=ids,
        lines=people.lines.tolist(),
        plots=families if are_plots else None,
        columns={"family": families, "sex": people.column(4)},
        notes=notes + draft.notes,
    )


FORMAT = Format(is_plink, read_plink, binary="bed", takes_several=True)
