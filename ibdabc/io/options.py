"""The reading options, checked once."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass

from ibdabc.errors import InputError

FORMATS = ("table", "genepop", "spagedi", "genalex", "structure", "vcf")
WRITTEN_FORMATS = FORMATS[:3]
CODINGS = ("alleles", "indices", "counts", "packed", "dominant")
COORD_TYPES = ("planar", "latlon", "lonlat")
DECIMALS = ("point", "comma")
MAX_PLOIDY = 16

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class ReadOptions:
    """What the user has said about the data; see :func:`ibdabc.read`."""

    format: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    id_column: str | None = None
    plot_column: str | None = None
    coord_columns: tuple[str, ...] = ()
    coord_type: str | None = None
    first_locus: str | None = None
    coding: str | None = None
    ploidy: int | None = None
    missing: tuple[str, ...] = ()
    keep_loci: tuple[str, ...] = ()
    drop_loci: tuple[str, ...] = ()
    where: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, value, allowed in (
            ("format", self.format, FORMATS),
            ("coding", self.coding, CODINGS),
            ("coord-type", self.coord_type, COORD_TYPES),
            ("decimal", self.decimal, DECIMALS),
        ):
            if value is not None and value not in allowed:
                raise InputError(f"--{name} must be one of {', '.join(allowed)}; got {value!r}.")
        if self.ploidy is not None and self.ploidy not in range(1, MAX_PLOIDY + 1):
            raise InputError(f"--ploidy must be from 1 to {MAX_PLOIDY}; got {self.ploidy!r}.")
        if len({name.casefold() for name in self.coord_columns[:2]}) < len(self.coord_columns):
            raise InputError(
                "--coord-columns takes one column or two different ones; "
                f"got {','.join(self.coord_columns)}."
            )
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)
            except LookupError:
                raise InputError(
                    f"--encoding {self.encoding} is unknown. Examples: utf-8, cp1250, shift_jis."
                ) from None


def as_names(value: Names) -> tuple[str, ...]:
    """Accept a list of names, or one string of them with commas between."""
    items = value.split(",") if isinstance(value, str) else () if value is None else value
    return tuple(name for item in items if (name := str(item).strip()))
