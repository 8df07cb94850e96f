"""Nb from a file of genotypes and coordinates. The file here is simulated.

python examples/field_estimate.py FOLDER [SIMULATIONS]
"""

import sys
from pathlib import Path

import ibdabc

folder, simulations = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else None
sample = ibdabc.read(Path(__file__).with_name("transect.csv"))

result = ibdabc.infer(sample, out=folder, simulations=simulations, seed=1)
print(result)

nb = result.nb
sp = ibdabc.summarize(sample).loiselle.sp
print(f"\nNb is {nb.median:.0f} ({nb.lower:.0f} to {nb.upper:.0f}); 1/Sp is {1 / sp:.0f}.")
