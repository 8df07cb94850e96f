"""A sampling design given by options: a sample that has positions and no real genotypes yet."""

import numpy as np

from ibdabc.errors import InputError
from ibdabc.model.options import Pair, count, number, size
from ibdabc.sample import Sample, Source
from ibdabc.sim.coalescent.genealogy import MOST_GENES


def survey(
    transect: int | None = None,
    plot: Pair = None,
    spacing: float | None = None,
    ploidy: int | None = None,
    loci: int | None = None,
) -> Sample:
    """By default, 100 haploids at unit spacing along a transect, with 20 loci."""
    if transect is not None and plot is not None:
        raise InputError("--transect and --plot are two designs. Give one of them.")
    ploidy = count("ploidy", 1 if ploidy is None else ploidy, 1, 2)
    loci = count("loci", 20 if loci is None else loci, 1, 1_000_000)
    spacing = number("spacing", 1 if spacing is None else spacing, 1e-9, 1e9)
    most = MOST_GENES // ploidy
    if plot is None:
        columns, rows = count("transect", 100 if transect is None else transect, 2, most), 1
    else:
        sides = size("plot", plot)
        columns, rows = map(int, sides)
        if (columns, rows) != sides or not 2 <= columns * rows <= most:
            raise InputError(
                f"--plot takes the columns and rows of a grid of 2 to {most:,} individuals, as in "
                f"10x15, but got {plot!r}."
            )
    individuals = columns * rows
    if individuals * ploidy * loci > 10**9:
        raise InputError("the design has over 10⁹ gene copies. Use fewer individuals or --loci.")
    y, x = np.divmod(np.arange(individuals), columns)
    shape = f"a transect of {columns}" if rows == 1 else f"a plot of {columns} x {rows}"
    return Sample(
        genotypes=np.zeros((individuals, loci, ploidy), np.int16),
        coordinates=np.column_stack([x, y]) * spacing,
        ids=tuple(f"ind{i + 1}" for i in range(individuals)),
        loci=tuple(f"locus{i + 1}" for i in range(loci)),
        alleles=(("1",),) * loci,
        source=Source(name=f"{shape} at spacing {spacing:g}", format="simulated"),
    )
