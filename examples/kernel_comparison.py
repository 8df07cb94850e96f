"""Posterior accuracy when the assumed dispersal kernel is right, and when it is wrong.

python examples/kernel_comparison.py FOLDER [SIMULATIONS]
"""

import sys

import ibdabc

folder, simulations = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else None

study = ibdabc.compare_kernels(
    out=folder,
    kernels=["triangular", "exponential"],
    nb=(5, 500),
    density=(0.25, 4),
    habitat=(100, 100),
    boundary="torus",
    mutation_model="iam",
    mutation_rate=1e-4,
    simulations=simulations,
    seed=1,
)
print(study)
