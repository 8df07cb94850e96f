"""The lattice model under pyabc's own sampler. The data are simulated, with Nb = 40.7.

python examples/with_pyabc.py FOLDER [SIMULATIONS]
"""

import sys
from pathlib import Path

import pyabc

import ibdabc


def main(folder: Path, simulations: int) -> None:
    problem = ibdabc.abc_problem(
        Path(__file__).with_name("transect.csv"),
        nb=(5, 500),
        density=(0.01, 0.2),
        selfing=0,
        pilot=simulations // 2,
        seed=1,
    )
    abc = pyabc.ABCSMC(
        problem.model,
        problem.prior,
        problem.distance,
        population_size=200,
        eps=pyabc.MedianEpsilon(),
        sampler=pyabc.SingleCoreSampler(),
    )
    folder.mkdir(parents=True, exist_ok=True)
    abc.new(f"sqlite:///{folder / 'history.db'}", problem.observed)
    frame, weights = abc.run(max_total_nr_simulations=simulations // 2).get_distribution()

    lower, median, upper = (
        pyabc.weighted_quantile(frame["nb"].to_numpy(), weights=weights, alpha=level)
        for level in (0.025, 0.5, 0.975)
    )
    print(f"Nb is {median:.0f} ({lower:.0f} to {upper:.0f}).")


main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 40_000)
