"""Simulation-based calibration, with a file's own coordinates, loci and gaps.

python examples/calibration.py FOLDER [SIMULATIONS]
"""

import sys
from pathlib import Path

import ibdabc

folder, simulations = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else None
data = Path(__file__).with_name("transect.csv")

study = ibdabc.calibrate(data, out=folder, nb=(5, 500), simulations=simulations, seed=1)
print(study)
