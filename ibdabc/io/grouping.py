"""Which columns of a table belong to one locus."""

import re
from itertools import groupby, pairwise
from string import ascii_lowercase

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.coding import numbers_of
from ibdabc.io.layout import Table
from ibdabc.io.names import key
from ibdabc.io.options import MAX_PLOIDY, Options

Group = tuple[str, list[int]]

_SUFFIX = re.compile(
    r"(.+?)(?:[._ -]*(?:allele|a)[._ -]?(\d)|[._ -]+\(?(\d)\)?|[._ -]*\(?([a-h])\)?)", re.IGNORECASE
)


def stem_of(name: str) -> tuple[str, int]:
    """Split ``loc1_b`` into the locus and the number of the gene copy; 0 if there is none."""
    match = _SUFFIX.fullmatch(name)
    if not match:
        return name, 0
    suffix = (match[2] or match[3] or match[4]).lower()
    return match[1], int(suffix) if suffix.isdigit() else ascii_lowercase.index(suffix) + 1


def is_unnamed(name: str) -> bool:
    """Blank, or what pandas and R put in place of a blank."""
    return bool(re.fullmatch(r"(unnamed: \d+|\.\.\.\d+|x(\.\d+)?)?", key(name)))


def group_by_name(header: list[str], columns: list[int]) -> list[Group]:
    """Gather neighbours named like ``A, A``; ``A, (blank)``; ``A, A.1``; or ``A_a, A_b``."""
    groups: list[Group] = []
    for column in columns:
        name = header[column]
        if groups and groups[-1][1][-1] == column - 1:
            locus, members = groups[-1]
            first = header[members[0]]
            (stem, copy), (first_stem, first_copy) = stem_of(name), stem_of(first)
            repeats = key(name) == key(first) or is_unnamed(name)
            extends = key(stem) == key(first) and copy in (len(members), len(members) + 1)
            counts_on = key(stem) == key(first_stem) and (first_copy, copy) == (1, len(members) + 1)
            if repeats or extends or counts_on:
                groups[-1] = (first_stem if counts_on else locus, [*members, column])
                continue
        groups.append((name, [column]))
    return groups


def group_columns(table: Table, columns: list[int], options: Options) -> list[Group] | None:
    """The loci that take several columns each, or None if each column stands for itself."""
    header, name = table.header, table.body.name
    if options.ploidy == 1:
        return None
    groups = [group for group in group_by_name(header, columns) if len(group[1]) > 1]
    sizes = {len(members) for _, members in groups}
    covered = sum(len(members) for _, members in groups)
    if len(sizes) != 1 or covered <= len(columns) / 2 or max(sizes) > MAX_PLOIDY:
        if 2 * sum(len(members) == 2 for _, members in groups) > len(columns) / 2:
            odd = next(locus for locus, members in groups if len(members) != 2)
            raise InputError(
                f"{name}: most loci have two columns, but {odd} has more. "
                "Name or remove the extra column, or pass --ploidy 1 if each column is a locus."
            )
        return None
    size = sizes.pop()
    numbered = header[groups[0][1][0]][-1:].isdigit() and groups[0][0] != header[groups[0][1][0]]
    if len(groups) == 1 and numbered and options.ploidy != size:
        if size == 2 and options.ploidy is None:
            raise _one_or_two(table, groups[0][1])
        return None  # snp_1, snp_2, snp_3
    return groups


def group_by_position(table: Table, columns: list[int], ploidy: int) -> list[Group]:
    runs = [list(run) for _, run in groupby(enumerate(columns), lambda pair: pair[1] - pair[0])]
    if any(len(run) % ploidy for run in runs):
        raise InputError(
            f"{table.body.name}: with --ploidy {ploidy} each locus needs {ploidy} neighbouring "
            f"columns, but there are {len(columns)} from {table.label(columns[0])} on. "
            "Check --ploidy, and set other columns aside with --first-locus or --drop-loci."
        )
    return [
        (table.label(columns[start]), columns[start : start + ploidy])
        for start in range(0, len(columns), ploidy)
    ]


def refuse_hidden_pairs(table: Table, columns: list[int], options: Options) -> None:
    """Refuse to read as haploid what behaves like two columns a locus."""
    names = [table.header[column] for column in columns]
    if len(columns) < 2 or all(re.fullmatch(r"locus\d+", name) for name in names):
        return
    numbers = numbers_of(table.body.words, options)
    for start in range(len(columns) % 2 + 1):
        pairs = list(zip(columns[start::2], columns[start + 1 :: 2], strict=False))[:50]
        stems = [(table.header[a][:-1], table.header[b][:-1]) for a, b in pairs]
        by_name = all(a == b for a, b in stems) and len(set(stems)) == len(stems) > 1
        ordered = matched = 0
        for first, second in pairs:
            a, b = numbers[table.body.cells[:, first]], numbers[table.body.cells[:, second]]
            a, b = a[(a > 0) & (b > 0)], b[(a > 0) & (b > 0)]
            if len(a) >= 10 and np.ptp(a) and np.ptp(b):
                ordered += bool((a <= b).all() and (a == b).any())
                shared = len(np.intersect1d(a, b)) / len(np.union1d(a, b))
                matched += bool(shared > 0.5 and min(a.min(), b.min()) > 50)
        # Fragment sizes are shared within a locus; if all columns share them, that says nothing.
        sizes = [set(numbers[table.body.cells[:, first]].tolist()) for first, _ in pairs]
        apart = any(len(a & b) < len(a | b) / 4 for a, b in pairwise(sizes))
        if by_name or max(ordered, matched * apart) > 0.7 * len(pairs):
            raise _one_or_two(table, list(pairs[0]))


def _one_or_two(table: Table, pair: list[int]) -> InputError:
    return InputError(
        f"{table.body.name}: columns {table.label(pair[0])} and {table.label(pair[1])} could be "
        "two haploid loci or the two alleles of one. Pass --ploidy 1 or --ploidy 2."
    )
