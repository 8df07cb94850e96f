"""From a draft to a sample: choose rows and loci, place individuals, number the alleles."""

import re
from collections import Counter
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ibdabc.errors import InputError
from ibdabc.io.coordinates.geography import parse_positions, strays
from ibdabc.io.coordinates.placing import place
from ibdabc.io.draft import Draft
from ibdabc.io.limits import check_size
from ibdabc.io.options import ReadOptions
from ibdabc.io.selection import choose_loci, choose_rows
from ibdabc.io.tables.homozygotes import fill_in_homozygotes
from ibdabc.io.tables.names import find_column, is_missing
from ibdabc.io.text import fault
from ibdabc.sample import ABSENT, MISSING, Sample, Source, counted, is_called, listed

_CELLS_AT_ONCE = 2**17


def assemble(draft: Draft, options: ReadOptions, sha256: str, coords_sha256: str | None) -> Sample:
    check_size(draft.name, len(draft.ids), len(draft.loci))
    positions, notes = draft.positions, draft.notes
    if positions is None:
        raise _without_coordinates(draft)
    columns = _columns(draft)
    plots = draft.plots
    if options.plot_column:
        index = find_column(draft.name, list(columns), options.plot_column, "--plot-column")
        plots = list(columns.values())[index]
    chosen, said = choose_rows(draft.name, draft.lines, columns, options)
    notes += said
    loci = np.ones(len(draft.loci), bool)
    if not draft.loci_chosen:
        loci, said = choose_loci(draft.name, [(name,) for name in draft.loci], options)
        notes += said

    values = parse_positions(positions, options)
    called = is_called(draft.genotypes)
    placed, empty = ~np.isnan(values).any(axis=1), ~(called & loci).any(axis=1)
    for affected, text in (
        (~placed, "left out {} without coordinates: {}"),
        (placed & empty, "{} without any genotype: {}"),
    ):
        if which := [draft.ids[row] or "(no ID)" for row in np.flatnonzero(chosen & affected)]:
            notes.append(text.format(counted(len(which), "individual"), listed(which)))
    chosen &= placed
    if not (chosen & ~empty).any():
        raise InputError(
            f"{draft.name}: no individual has both coordinates and a genotype. Check the columns."
        )
    typed = called[chosen].any(axis=0)
    if gone := [draft.loci[locus] for locus in np.flatnonzero(loci & ~typed)]:
        notes.append(f"left out {counted(len(gone), 'locus')} without any call: {listed(gone)}")
    rows, kept = np.flatnonzero(chosen), np.flatnonzero(loci & typed)

    placed_at = place(positions, values, rows, options, notes)
    genotypes, alleles = _number_alleles(draft, rows, kept)
    genotypes = _settle_ploidy(draft, genotypes, rows, kept, options)
    _refuse_nines(draft, alleles, options)
    if "missing" in draft.obeys:  # the formats that people type
        notes += fill_in_homozygotes(genotypes)
    ids = [draft.ids[row] or f"line{draft.lines[row]}" for row in rows]
    names = [draft.loci[locus] for locus in kept]
    depths = None
    if draft.depths is not None and genotypes.shape[2] == 2:
        depths = draft.depths[rows].take(kept, axis=1)
    notes += _remarks(ids, names, genotypes, alleles, placed_at.coordinates, depths is not None)

    def of_rows(cells: list[str]) -> tuple[str, ...]:
        return tuple("" if is_missing(cells[row]) else cells[row] for row in rows)

    source = Source(
        name=draft.name,
        format=draft.format,
        sha256=sha256,
        coordinates=positions.description + placed_at.how,
        unit=placed_at.unit,
        notes=tuple(notes),
        coords_sha256=coords_sha256,
        centre=placed_at.centre,
        crs=placed_at.crs,
    )
    return Sample(
        genotypes=genotypes,
        coordinates=placed_at.coordinates,
        ids=tuple(ids),
        loci=tuple(names),
        alleles=alleles,
        plots=None if plots is None else of_rows(plots),
        markers=draft.markers,
        source=source,
        chromosomes=draft.genome_map and tuple(draft.genome_map[0][i] for i in kept.tolist()),
        positions=draft.genome_map and draft.genome_map[1][kept],
        columns={name: of_rows(cells) for name, cells in draft.columns.items()},
        depths=depths,
    )


def _without_coordinates(draft: Draft) -> InputError:
    message = f"{draft.name} ({draft.format}) has no coordinates. Give a table of id, x and y with "
    if "coord_columns" in draft.obeys:
        message += "--coords, or name its own columns with --coord-columns."
    else:
        message += "--coords."
    if draft.markers == "dominant":
        message += " Its markers are binary, which cannot be analysed if they are dominant."
    return InputError(message)


def _columns(draft: Draft) -> dict[str, list[str]]:
    """The file's own columns, and ``id`` and ``plot`` whatever it calls them."""
    columns = dict(draft.columns)
    known = {name.casefold() for name in columns}
    for name, cells in (("id", draft.ids), ("plot", draft.plots)):
        if cells and name not in known:
            columns[name] = cells
    return columns


def _natural(name: str) -> tuple[list[str], str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)], name


def _number_alleles(
    draft: Draft, rows: NDArray[np.intp], loci: NDArray[np.intp]
) -> tuple[NDArray[np.int16], tuple[tuple[str, ...], ...]]:
    """Number each locus's alleles in the order of their names, whatever the order of rows."""
    order = sorted(range(len(draft.names)), key=lambda code: _natural(draft.names[code]))
    by_rank = np.array(draft.names, object)[order]
    rank = np.append(np.argsort(order) - ABSENT, [0, MISSING - ABSENT]).astype(np.int32)
    genotypes = np.empty((len(rows), len(loci), draft.genotypes.shape[2]), np.int16)
    alleles: list[tuple[str, ...]] = []

    @lru_cache(maxsize=256)
    def names_of(seen: bytes) -> tuple[str, ...]:
        return tuple(by_rank[np.frombuffer(seen, bool)])

    step = max(_CELLS_AT_ONCE // max(len(rows), len(rank)), 64)
    for start in range(0, len(loci), step):
        block = draft.genotypes.take(loci[start : start + step], axis=1)[rows]
        places = np.arange(block.shape[1]).repeat(block.shape[2]) * len(rank)
        places = places + rank.take(block.reshape(len(rows), -1))
        present = np.zeros((block.shape[1], len(rank)), bool)
        present.ravel()[places] = True
        present[:, :-ABSENT] = True  # the two negative codes keep their values
        numbers = np.cumsum(present, axis=1, dtype=np.int16) + np.int16(ABSENT - 1)
        genotypes[:, start : start + step] = _called_first(
            numbers.take(places).reshape(block.shape)
        )
        alleles += [names_of(seen) for seen in map(bytes, present[:, -ABSENT:].copy())]
    return genotypes, tuple(alleles)


def _called_first(genotypes: NDArray[np.int16]) -> NDArray[np.int16]:
    for copy in range(1, genotypes.shape[2]):
        earlier = genotypes[:, :, copy - 1]
        untidy = (earlier < 0) & (genotypes[:, :, copy] > earlier)
        if untidy.any():
            genotypes[untidy] = -np.sort(-genotypes[untidy], axis=1)
    return genotypes


def _settle_ploidy(
    draft: Draft,
    genotypes: NDArray[np.int16],
    rows: NDArray[np.intp],
    loci: NDArray[np.intp],
    options: ReadOptions,
) -> NDArray[np.int16]:
    """Drop copies that no chosen individual has, and hold the rest against --ploidy."""
    typed = genotypes[:, :, 0] >= 0
    while genotypes.shape[2] > 1 and not (typed & (genotypes[:, :, -1] != ABSENT)).any():
        genotypes = genotypes[:, :, :-1]
    if genotypes.min() == ABSENT:
        genotypes[~typed] = MISSING
    ploidy = genotypes.shape[2]
    if options.ploidy == 1 and ploidy > 1:
        differs = (genotypes >= 0) & (genotypes != genotypes[:, :, :1])
        if differs.any():
            row, locus, _ = np.unravel_index(differs.argmax(), differs.shape)
            raise InputError(
                f"{draft.name}: {draft.ids[rows[row]]} is heterozygous at "
                f"{draft.loci[loci[locus]]}, so the data are not haploid. Drop --ploidy 1."
            )
        draft.notes.append("each homozygote was read as one gene copy, by --ploidy 1")
        genotypes = genotypes[:, :, :1]
    elif options.ploidy not in (None, ploidy):
        raise fault(
            draft.name,
            draft.lines[rows[0]],
            f"the genotypes have ploidy {ploidy}, not {options.ploidy}. Drop --ploidy.",
        )
    return np.ascontiguousarray(genotypes)


def _refuse_nines(
    draft: Draft,
    alleles: tuple[tuple[str, ...], ...],
    options: ReadOptions,
) -> None:
    """Among the alleles of SNPs, numbered up to 4, a 9 stands for missing."""
    names = set(draft.names) - {""}
    if "9" not in names or not names <= set("012349") or options.coding or len(alleles) < 5:
        return
    if {"missing", "first_locus"} <= set(draft.obeys) and all(
        len(set(each) - {"9"}) <= 2 for each in alleles
    ):
        raise InputError(
            f"{draft.name}: no locus has more than two alleles besides 9, which looks like a code "
            "for missing. Pass --missing 9 if it is, or --coding alleles if it is not."
        )


def _remarks(
    ids: list[str],
    loci: list[str],
    genotypes: NDArray[np.int16],
    alleles: tuple[tuple[str, ...], ...],
    coordinates: NDArray[np.float64],
    is_shallow: bool,
) -> list[str]:
    """What was kept but deserves a look."""
    notes = []
    for names, noun in ((ids, "ID"), (loci, "locus name")):
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            notes.append(
                f"{counted(len(repeated), noun)} used more than once, each use kept as a "
                f"separate one: {listed(repeated)}"
            )
    if far := [ids[row] for row in strays(coordinates)]:
        notes.append(f"far from all the others, so check the coordinates of: {listed(far)}")
    variable = np.array([len(names) > 1 for names in alleles])
    if fixed := [loci[locus] for locus in np.flatnonzero(~variable)]:
        notes.append(f"{counted(len(fixed), 'locus')} with only one allele: {listed(fixed)}")
    first = genotypes[:, :, 0]
    partial, heterozygous = np.zeros((2, *first.shape), bool)
    for copy in range(1, genotypes.shape[2]):
        other = genotypes[:, :, copy]
        partial |= (first >= 0) & (other == MISSING)
        heterozygous |= (other >= 0) & (other != first)
    if partial.any():
        notes.append(f"{counted(int(partial.sum()), 'genotype')} only partly called")
    if genotypes.shape[2] > 1 and variable.any() and not heterozygous.any():
        notes.append("no genotype is heterozygous; if the organism is haploid, pass --ploidy 1")
    elif genotypes.shape[2] > 1 and not is_shallow:
        # Only where the rarer alleles are common enough for heterozygotes to be expected.
        pure = np.flatnonzero(variable & ~heterozygous.any(axis=0))
        odd = [loci[i] for i in pure if np.sort(np.bincount(first[:, i] + 1)[1:])[:-1].sum() >= 5]
        if odd:
            notes.append(f"never heterozygous, so perhaps haploid (see --drop-loci): {listed(odd)}")
    return notes
