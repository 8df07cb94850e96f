"""A sampling design given by options: a sample that has positions and no real genotypes yet."""

import numpy as np

from ibdabc.errors import InputError
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample, Source
from ibdabc.sim.coalescent.genealogy import MOST_GENES


def survey(design: Options) -> Sample:
    """By default, 100 haploids at unit spacing along a transect, with 20 loci."""
    if "transect" in design and "plot" in design:
        raise InputError("--transect and --plot are two designs. Give one of them.")
    ploidy, loci = design.get("ploidy", 1), design.get("loci", 20)
    spacing, most = design.get("spacing", 1.0), MOST_GENES // ploidy
    sides = design.get("plot", (design.get("transect", 100), 1))
    columns, rows = map(int, sides)
    individuals = columns * rows
    if (columns, rows) != sides or not 2 <= individuals <= most:
        raise InputError(
            f"--transect or --plot must give a whole number of individuals, from 2 to {most:,}, "
            f"but got {sides[0]:g} by {sides[1]:g}."
        )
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
