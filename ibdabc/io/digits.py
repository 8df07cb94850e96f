"""Alleles as three digits, which is how Genepop and SPAGeDi files are written."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ibdabc.errors import InputError
from ibdabc.sample import Sample

_SPELLINGS = np.array([f"{number:03}" for number in range(1000)], object)


def spell_digits(sample: Sample, path: Path) -> NDArray[np.object_]:
    """Spell every gene copy. A locus keeps its allele names if they fit, else counts from 1."""
    numbers = np.zeros(sample.genotypes.shape, np.int16)
    for locus, names in enumerate(sample.alleles):
        if len(names) > 999:
            raise InputError(
                f"{path}: {sample.loci[locus]} has {len(names):,} alleles, and this format holds "
                "999. Write a plain table instead."
            )
        values = [int(name) if name.isdecimal() else 0 for name in names]
        if not all(0 < value < 1000 for value in values) or len(set(values)) < len(values):
            values = list(range(1, len(names) + 1))
        numbers[:, locus] = np.array([*values, 0, 0])[sample.genotypes[:, locus]]
    return _SPELLINGS[numbers]
