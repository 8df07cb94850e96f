"""The registry of file formats. A new format needs a module that defines ``FORMAT``, and a row.

The modules load on first use, so that ``--help`` can list the formats without numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ibdabc.io.format import Format

FORMATS: dict[str, tuple[str, ...]] = {
    "vcf": (),
    "plink": (),
    "beagle": (),
    "dart": (),
    "hapmap": (),
    "genepop": (".gen", ".genepop"),
    "fstat": (),
    "genetix": (),
    "geno": (),
    "long": (),
    "counts": (),
    "transposed": (),
    "structure": (),
    "spagedi": (".spagedi",),
    "genalex": (),
    "table": (".csv", ".tsv"),
}
"""In the order in which a file is tried, each with the extensions that it is written under."""

WRITTEN_FORMATS = tuple(name for name, extensions in FORMATS.items() if extensions)


def format_named(name: str) -> "Format":
    return import_module(f"{__name__}.{name}").FORMAT
