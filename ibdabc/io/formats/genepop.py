"""Genepop files, where coordinates take the place of names."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.coordinates.geography import spell_planar
from ibdabc.io.digits import spell_digits
from ibdabc.io.draft import Copies, Draft, Positions, allele, decode
from ibdabc.io.format import Format, Input
from ibdabc.io.limits import check_size
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.grid import Vocabulary
from ibdabc.io.tables.names import guard, unguard
from ibdabc.io.tables.numbers import NUMBER
from ibdabc.io.text import fault
from ibdabc.sample import Sample

_POP = re.compile(r"\s*pop(\s+[^,\s]+)?[\s,;]*", re.IGNORECASE)
_WIDTHS = {2: 2, 3: 3, 4: 2, 6: 3}


def is_genepop(source: Input) -> bool:
    """Whether a line ``Pop`` follows the title and locus names."""
    lines = (line for _, line in source.file.lines() if line.strip())
    wide = 0
    for line in islice(lines, 1, None):
        if _POP.fullmatch(line):
            return True
        wide += len(line.strip().strip(",").replace(",", " ").replace(";", " ").split()) > 2
        if wide > 100 or len(line) * wide > 2**24:
            break
    return False


def read_genepop(source: Input, options: ReadOptions) -> Draft:
    file = source.file
    lines = ((number, line) for number, line in file.lines() if number > 1 and line.strip())
    loci: list[str] = []
    for _, line in lines:
        if _POP.fullmatch(line):
            break
        loci += [unguard(name.strip()) for name in line.split(",") if name.strip()]
        check_size(file.name, 1, len(loci))
    vocabulary = Vocabulary()
    names, numbers, pops, rows = [], [], [], []
    for number, pop, name, words in _individuals(file.name, lines, len(loci)):
        names.append(name)
        numbers.append(number)
        pops.append(pop)
        rows.append(vocabulary.encode(words))
        check_size(file.name, len(rows), len(loci))
    if not rows or not loci:
        raise InputError(
            f"{file.name}: a Genepop file needs a title, locus names, a line 'Pop' and "
            "individuals. Check the file, or --format."
        )
    cells, words = np.array(rows), list(vocabulary)
    _check_widths(file.name, cells, words, numbers, loci)

    def split(word: str) -> Copies:
        if not word.strip("0"):
            return []
        width = _WIDTHS[len(word)]
        return [allele(word[i : i + width], options) for i in range(0, len(word), width)]

    genotypes, alleles = decode(file.name, cells, words, split)
    draft = Draft(file.name, "Genepop", names, numbers, loci, genotypes, alleles)
    _place(draft, pops, options)
    return draft


def _individuals(
    source: str, lines: Iterator[tuple[int, str]], loci: int
) -> Iterator[tuple[int, int, str, list[str]]]:
    """Yield line, Pop, name and genotypes, which may run over several lines."""
    pop = 0
    for number, line in lines:
        if _POP.fullmatch(line):
            pop += 1
            continue
        name, comma, rest = line.rstrip(", \t").rpartition(",")
        if not comma and "," not in line:
            raise fault(source, number, "no comma follows the individual's name. Add one.")
        words = rest.split() if comma else []
        name = name if comma else rest
        while len(words) < loci and (more := next(lines, None)):
            if "," in more[1] or _POP.fullmatch(more[1]):
                break
            words += more[1].split()
        if len(words) != loci:
            raise fault(
                source,
                number,
                f"{len(words)} genotypes, but {loci} loci are named after the title line. "
                "Make them agree; write a missing genotype as zeros.",
            )
        yield number, pop, " ".join(name.split()), words


def _check_widths(
    source: str, cells: np.ndarray, words: list[str], lines: list[int], loci: list[str]
) -> None:
    """Each locus keeps one width, or a lost zero would turn a diploid into a haploid."""
    widths = np.array(
        [
            0 if not word.strip("0") else len(word) if word.isdecimal() and len(word) < 7 else 7
            for word in words
        ],
        np.int8,
    )[cells]
    widest = np.where(widths == 7, 0, widths).max(axis=0)
    wrong = (widths > 0) & ((widths != widest) | ~np.isin(widths, list(_WIDTHS)))
    if wrong.any():
        row, locus = np.unravel_index(wrong.argmax(), wrong.shape)
        raise fault(
            source,
            lines[row],
            f"{loci[locus]} is {words[cells[row, locus]]!r}. A locus's genotypes all need one "
            "number of digits: 4 or 6 if diploid, 2 or 3 if haploid. Restore any leading zeros.",
        )
    for locus in np.flatnonzero(widest == 3):
        values = {words[cell] for cell in np.unique(cells[:, locus])} - {"000", "0"}
        if (
            len(values) > 1
            and all(v[1:2] == "0" != v[0] for v in values)
            and any(v[0] == v[2] for v in values)
            and len({v[0] for v in values}) > 1
        ):
            raise fault(
                source,
                lines[0],
                f"{loci[locus]} holds {', '.join(sorted(values)[:3])}, which look like diploid "
                "genotypes without their leading zero. Restore it, or use a plain table.",
            )


def _position(name: str) -> list[str] | None:
    words = name.split(maxsplit=2)
    return words if len(words) > 1 and all(map(NUMBER.fullmatch, words[:2])) else None


def _place(draft: Draft, pops: list[int], options: ReadOptions) -> None:
    """Take coordinates from each name or, failing that, from the last name of each Pop."""
    names, last = draft.ids, {pop: row for row, pop in enumerate(pops)}
    own = [_position(name) for name in names]
    if len(last) < len(names):
        labels = {pop: names[row] for pop, row in last.items()}
        if len(set(labels.values())) < len(labels) or all(own):
            labels = {pop: f"pop{rank}" for rank, pop in enumerate(last, 1)}
        draft.plots = [labels[pop] for pop in pops]
    ends = [own[row] for row in last.values()]
    if sum(map(bool, ends)) <= len(ends) / 2:
        draft.ids = list(map(unguard, names))
        return
    by_individual = sum(map(bool, own)) - len(last) > (len(names) - len(last)) / 2 or all(own)
    rows = list(range(len(names))) if by_individual else [last[pop] for pop in pops]
    for row in rows:
        if own[row] is None:
            raise fault(
                draft.name,
                draft.lines[row],
                f"the name {names[row]!r} is not two coordinates, as the others are. "
                "Write it as 'x y'.",
            )
    pairs = [own[row] or [] for row in rows]
    numbering = [
        [str(pop + 1), str(row - pops.index(pop) + 1)] for row, pop in enumerate(pops[:99])
    ]
    if draft.plots and options.coord_type is None and [p[:2] for p in pairs[:99]] == numbering:
        draft.notes.append("the names number populations and individuals; they are not positions")
        return
    draft.positions = Positions(
        draft.name,
        [draft.lines[row] for row in rows],
        ["the first coordinate", "the second coordinate"],
        [[pair[axis] for pair in pairs] for axis in range(2)],
        "names of individuals" if by_individual else "last name of each Pop, for all its members",
    )
    if by_individual:
        draft.ids = [unguard(p[2]) if len(p) > 2 else f"ind{i}" for i, p in enumerate(pairs, 1)]
        draft.named = all(len(pair) > 2 for pair in pairs)
    else:
        draft.ids = [f"pop{pop + 1}:{name}" for pop, name in zip(pops, names, strict=True)]


def genepop_text(sample: Sample, path: Path) -> str:
    """One Pop an individual, named ``x y ID``, as Genepop's isolation by distance needs."""
    copies = (sample.genotypes > -2).sum(axis=2)
    copies = np.where(sample.genotypes.max(axis=2) >= 0, copies, 0)
    ploidy = copies.max(axis=0).clip(1)
    if (
        sample.ploidy > 2
        or sample.markers == "dominant"
        or ((copies > 0) & (copies < ploidy)).any()
    ):
        raise InputError(
            f"{path}: Genepop holds only codominant loci that are haploid or diploid in every "
            "individual. Write a SPAGeDi file instead."
        )
    for name in (*sample.ids, *sample.loci):
        if "," in name or "\n" in name or (name in sample.loci and _POP.fullmatch(name)):
            raise InputError(f"{path}: Genepop cannot hold the name {name!r}. Change it.")
    digits = spell_digits(sample, path)
    lines = ["Written by ibdabc", *map(guard, sample.loci)]
    for name, (x, y), row in zip(sample.ids, spell_planar(sample.coordinates), digits, strict=True):
        cells = ("".join(each[:k]) for each, k in zip(row.tolist(), ploidy, strict=True))
        lines += ["Pop", f"{x} {y} {guard(name)}, {' '.join(cells)}"]
    return "\n".join(lines) + "\n"


FORMAT = Format(is_genepop, read_genepop, obeys=("missing",), write=genepop_text)
