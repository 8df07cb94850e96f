"""What a format's module provides, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ibdabc.errors import InputError
from ibdabc.io.draft import Draft
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.grid import Grid, from_text
from ibdabc.io.tables.workbook import from_workbook
from ibdabc.io.text import InputFile
from ibdabc.sample import Sample

PARTICULAR = ("id_column", "coord_columns", "first_locus", "missing", "min_depth", "min_quality")
"""The options that only some formats have a use for."""


@dataclass(frozen=True)
class Input:
    """A file, which can be seen as lines or as a grid of cells."""

    file: InputFile
    sheet: str | None = None
    sheet_option: str = "--sheet"
    options: ReadOptions = field(default_factory=ReadOptions)
    known_names: frozenset[str] = frozenset()
    """The words of the sample sheet, among which are the names of the individuals."""
    further: tuple[InputFile, ...] = ()
    """The files of other chromosomes."""

    def __post_init__(self) -> None:
        if self.sheet is not None and not self.file.is_workbook:
            raise InputError(f"{self.file.name} is not a workbook. Drop {self.sheet_option}.")

    @property
    def files(self) -> tuple[InputFile, ...]:
        return self.file, *self.further

    @cached_property
    def head(self) -> list[str]:
        return [] if self.file.binary else self.file.head(12)

    @cached_property
    def grid(self) -> Grid:
        if self.file.is_workbook:
            return from_workbook(self.file, self.sheet, self.sheet_option)
        return from_text(self.file)

    @property
    def grid_of_loci(self) -> Grid:
        """The same, within the limits of a table that has a row for each locus."""
        return self.grid if self.file.is_workbook else from_text(self.file, rows_are_loci=True)


@dataclass(frozen=True)
class Format:
    recognise: Callable[[Input], bool]
    read: Callable[[Input, ReadOptions], Draft]
    obeys: tuple[str, ...] = ()
    """Which of `PARTICULAR` it has a use for."""
    codings: tuple[str, ...] = ()
    in_workbooks: bool = False
    binary: str | None = None
    """The kind of binary file that it reads."""
    takes_several: bool = False
    """Whether it reads a file for each chromosome."""
    write: Callable[[Sample, Path], str] | None = None
    """The text of a file at this path."""
