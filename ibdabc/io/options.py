"""The options for reading a file, as the readers take them."""

import codecs
from dataclasses import dataclass

from ibdabc.errors import InputError

MAX_PLOIDY = 16
NUMBER_CODINGS = ("counts", "dart", "packed", "dominant")
"""Those in which one number is a whole genotype."""
CODINGS = ("alleles", "indices", *NUMBER_CODINGS)


@dataclass(frozen=True)
class ReadOptions:
    """Those of `keywords`, checked."""

    placed: bool = False
    """Whether the coordinates come from another table."""
    snps_wanted: int | None = None
    """If it is given, a large genome is thinned to what inference can use, or to so many if that is
    more. Otherwise it is kept whole, as long as it is within the limits."""
    progress: bool = False
    format: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    id_column: str | None = None
    plot_column: str | None = None
    coord_columns: tuple[str, ...] = ()
    coord_type: str | None = None
    crs: str | None = None
    first_locus: str | None = None
    coding: str | None = None
    ploidy: int | None = None
    min_depth: int | None = None
    min_quality: int | None = None
    missing: tuple[str, ...] = ()
    keep_loci: tuple[str, ...] = ()
    drop_loci: tuple[str, ...] = ()
    where: tuple[str, ...] = ()

    def __post_init__(self) -> None:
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
                    f"--encoding={self.encoding} is unknown. Examples: utf-8, cp1250, shift_jis."
                ) from None
