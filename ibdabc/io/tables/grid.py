"""Rectangles of cells, from delimited text, a workbook or a data frame.

A cell is stored as an index into a list of distinct words. That keeps 50 million genotypes
in 200 MB, and lets each spelling be interpreted once.
"""

import csv
import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from statistics import median_low
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ibdabc.errors import InputError
from ibdabc.io.limits import check_limit
from ibdabc.io.tables.names import unguard
from ibdabc.io.text import InputFile, fault


class Vocabulary(dict[str, int]):
    """Numbers words in order of first use. The empty word is 0."""

    def __init__(self) -> None:
        super().__init__({"": 0})

    def __missing__(self, word: str) -> int:
        self[word] = len(self)
        return len(self) - 1

    def encode(self, words: Sequence[str]) -> NDArray[np.int32]:
        return np.fromiter(map(self.__getitem__, words), np.int32, len(words))


@dataclass(frozen=True)
class Grid:
    name: str
    words: list[str]
    cells: NDArray[np.int32]
    """Rows × columns, as indices into ``words``; 0 is an empty cell. No row is empty."""
    lines: NDArray[np.int64]
    lengths: NDArray[np.int64] | None = None
    """How many cells each line of a text file had, empty ones included."""
    delimiter: str = ""

    def row(self, index: int) -> list[str]:
        return [self.words[cell] for cell in self.cells[index].tolist()]

    def column(self, index: int) -> list[str]:
        return [self.words[cell] for cell in self.cells[:, index].tolist()]

    def take(self, rows: Any) -> "Grid":
        lengths = None if self.lengths is None else self.lengths[rows]
        return replace(self, cells=self.cells[rows], lines=self.lines[rows], lengths=lengths)

    def fault(self, row: int, message: str) -> InputError:
        return fault(self.name, int(self.lines[row]), message)

    def sha256(self) -> str:
        digest = hashlib.sha256("\0".join(self.words).encode(errors="replace"))
        digest.update(np.ascontiguousarray(self.cells).data)
        return digest.hexdigest()


def from_rows(
    name: str,
    rows: Iterable[tuple[int, Sequence[str]]],
    delimiter: str = "",
    rows_are_loci: bool = False,
) -> Grid:
    """Build a grid from numbered rows, trimming cells and leaving out empty rows."""
    vocabulary, coded, lines, width = Vocabulary(), [], [], 0
    down, across = ("loci", "individuals") if rows_are_loci else ("individuals", "loci")
    for line, row in rows:
        if any(map(str.strip, row)):
            coded.append(vocabulary.encode(row))
            lines.append(line)
            width = max(width, len(row))
            # An individual may take two rows and a locus two columns, beside titles and labels.
            check_limit(name, down, (len(lines) - 100) // 2)
            check_limit(name, across, (width - 100) // 2)
            check_limit(name, "cells", len(lines) * width)
            check_limit(name, "different cell values", len(vocabulary))
    if not coded:
        raise InputError(f"{name} is empty. Check that it was saved completely.")
    trimmed = Vocabulary()
    recode = trimmed.encode([unguard(word.strip()) for word in vocabulary])
    cells = np.zeros((len(coded), width), np.int32)
    for target, codes in zip(cells, coded, strict=True):
        target[: len(codes)] = recode[codes]
    used = np.flatnonzero(cells.any(axis=0))
    lengths = np.array([len(codes) for codes in coded]) - used[0] if delimiter else None
    cells = cells[:, used[0] : used[-1] + 1]
    return Grid(name, list(trimmed), cells, np.array(lines), lengths, delimiter)


def from_text(
    file: InputFile,
    delimiter: str | None = None,
    rows_are_loci: bool = False,
    lines: int | None = None,
) -> Grid:
    """With ``lines``, of only so many rows."""
    delimiter = delimiter or _find_delimiter(file.head())
    rows = (row for row in _split(file, delimiter) if not lines or any(row[1]))
    return from_rows(file.name, islice(rows, lines), delimiter, rows_are_loci)


def _find_delimiter(lines: list[str]) -> str:
    """The first of tab, semicolon and comma that most lines hold; failing that, blanks."""
    lines = [re.sub('"[^"]*"', "", line) for line in lines if not line.startswith("//")]
    if not lines:
        return ","
    counts = {mark: median_low(line.count(mark) for line in lines) for mark in "\t;,"}
    for mark, count in counts.items():
        # Decimal commas never outnumber the true delimiter by much; a stray tab is outnumbered.
        if count and counts[","] <= count + 1:
            return mark
    header_has_bars = any("|" in line and not re.search(r"\d\|\d", line) for line in lines[:5])
    return "|" if header_has_bars and all("|" in line for line in lines[5:]) else " "


def _split(file: InputFile, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = (
        "" if line.lstrip('" ').startswith("//") or re.match('"?sep=.', line) else line
        for _, line in file.lines()
    )
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num > start and any(cell.count(delimiter) > 2 for cell in row):
                raise csv.Error
            yield start, row
            start = reader.line_num + 1
    except csv.Error:
        raise fault(
            file.name, start, "a quotation mark is not closed, or a cell is huge. Correct the line."
        ) from None


def cell_text(value: Any) -> str:
    """Spell a value of a workbook or frame as a text file would."""
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def from_columns(name: str, header: Sequence[Any], columns: Iterable[Any], rows: int) -> Grid:
    """Build a grid from the columns of a frame or array. The header counts as line 1."""
    import pandas as pd

    check_limit(name, "individuals", rows)
    check_limit(name, "cells", rows * len(header))
    vocabulary = Vocabulary()
    cells = np.empty((rows + 1, len(header)), np.int32)
    cells[0] = vocabulary.encode([cell_text(label).strip() for label in header])
    for index, column in enumerate(columns):
        codes, values = pd.factorize(column)
        words = [unguard(cell_text(value).strip()) for value in values]
        cells[1:, index] = vocabulary.encode([*words, ""])[codes]
    return Grid(name, list(vocabulary), cells, np.arange(1, rows + 2))
