"""From how many SNPs the pedigree engine is the more accurate, on panels from the coalescent.

It is the study `engines` of figures.py. Both engines get the same data sets and the same number of
simulations.
"""

import itertools
from pathlib import Path

from tables import Cell, summary_cells

import ibdabc

DESIGN = {"plot": (10, 10), "spacing": 1.5, "ploidy": 2, "mutation_model": "snp", "min_maf": 0.05}
PRIORS = {"nb": (10, 200), "sigma": (0.7, 7), "kernel": "rayleigh", "selfing": 0}
PRIORS |= {"regional_drift": 0, "growth": 1}
STUDY = {"true": {"engine": "multiscale"}, "replicates": 120, "simulations": 4000, "seed": 1}


def run_all(out: Path, workers: int | None) -> Cell:
    scores = {}
    for loci, engine in itertools.product((50, 150, 300), ("multiscale", "pedigree")):
        options = {"loci": loci, "engine": engine, "workers": workers} | DESIGN | PRIORS | STUDY
        study = ibdabc.calibrate(out=out / f"{engine}-{loci}", **options)
        scores[f"{loci} SNPs, `{engine}`"] = study.to_dict()
    return summary_cells(scores)
