"""Which columns of a table belong to one locus."""

import re
from collections import Counter
from itertools import groupby, pairwise
from string import ascii_lowercase

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.options import MAX_PLOIDY, ReadOptions
from ibdabc.io.tables.coding import numbers_of
from ibdabc.io.tables.header import Table
from ibdabc.io.tables.names import key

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
    """Gather ``A_a, A_b`` anywhere, and the neighbours ``A, A``, ``A, A.1`` and ``A, (blank)``."""
    suffixed: dict[str, list[int]] = {}
    for column in columns:
        stem, copy = stem_of(header[column])
        suffixed.setdefault(key(stem), []).append(copy)
    groups: list[Group] = []
    by_stem: dict[str, list[int]] = {}
    for column in columns:
        name = header[column]
        stem, copy = stem_of(name)
        copies = suffixed[key(stem)]
        if copy and 1 < len(copies) <= 9 and sorted(copies) == list(range(1, len(copies) + 1)):
            if key(stem) not in by_stem:
                groups.append((stem, by_stem.setdefault(key(stem), [])))
            by_stem[key(stem)].append(column)
            continue
        first, members = groups[-1] if groups else ("", [])
        extends = key(stem) == key(first) and copy in (len(members), len(members) + 1)
        if members[-1:] == [column - 1] and (
            key(name) == key(first) or is_unnamed(name) or extends
        ):
            members.append(column)
        else:
            groups.append((name, [column]))
    return groups


def group_columns(table: Table, columns: list[int], options: ReadOptions) -> list[Group] | None:
    """The loci that take several columns each, or None if each column stands for itself."""
    header = table.header
    groups = [group for group in group_by_name(header, columns) if len(group[1]) > 1]
    sizes = Counter(len(members) for _, members in groups)
    size = max(sizes, key=lambda each: sizes[each] * each, default=0)
    if options.ploidy == 1 or size * sizes[size] <= len(columns) / 2 or size > MAX_PLOIDY:
        return None
    locus, members = groups[0]
    suffixed = locus != header[members[0]]
    if len(sizes) > 1:
        if suffixed and size > 2:
            return None  # chr1_1, chr1_2, chr1_3, chr2_1, chr2_2
        odd, count = next((name, len(each)) for name, each in groups if len(each) != size)
        raise InputError(
            f"{table.body.name}: most loci have {size} columns, but {odd} has {count}. "
            "Name or remove the extra column, or pass --ploidy 1 if each column is a locus."
        )
    if suffixed and options.ploidy != size and (size > 2 or len(groups) == 1):
        if options.ploidy or (size > 2 and len(groups) == 1):
            return None  # snp_1, snp_2, snp_3
        raise _one_or_more(table, members)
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


def refuse_hidden_pairs(table: Table, columns: list[int], options: ReadOptions) -> None:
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
                ordered += bool((a <= b).all() and (a == b).any() and (a < b).sum() >= 8)
                shared = len(np.intersect1d(a, b)) / len(np.union1d(a, b))
                matched += bool(shared > 0.5 and min(a.min(), b.min()) > 50)
        # Fragment sizes are shared within a locus; if all columns share them, that says nothing.
        sizes = [set(numbers[table.body.cells[:, first]].tolist()) for first, _ in pairs]
        apart = any(len(a & b) < len(a | b) / 4 for a, b in pairwise(sizes))
        if by_name or max(ordered, matched * apart) > 0.7 * len(pairs):
            raise _one_or_more(table, list(pairs[0]))


def _one_or_more(table: Table, columns: list[int]) -> InputError:
    return InputError(
        f"{table.body.name}: columns {', '.join(map(table.label, columns))} could be haploid loci "
        f"or the alleles of one locus. Pass --ploidy 1 or --ploidy {len(columns)}."
    )
