"""A default run on 200 diploids at 15 microsatellites: against a release, and on two workers.

    python benchmarks/microsatellites.py [--release FOLDER] [--samples 2]

FOLDER is a checkout of version 0.2.0. The samples are simulated. Widths are of the 95% intervals,
on a log scale.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from timed import Timed, infer

import ibdabc

SPACING, PLOT = 2, (20, 10)
MARKERS = {"ploidy": 2, "loci": 15, "mutation_model": "gsm", "mutation_rate": 5e-4}


def write_sample(folder: Path, seed: int) -> str:
    world = {"nb": 40, "habitat": "200x200", "pedigree": "independent"}
    sample = ibdabc.simulate(plot=PLOT, spacing=SPACING, seed=seed, **world, **MARKERS)
    ibdabc.write(sample, path := folder / f"{seed}.csv")
    return str(path)


def widths(run: Timed) -> np.ndarray:
    estimates = (run.summary["posterior"][name] for name in ("nb", "sigma", "density"))
    return np.array([np.log(each["upper"] / each["lower"]) for each in estimates])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path)
    parser.add_argument("--samples", type=int, default=2)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        files = [write_sample(Path(scratch), seed + 1) for seed in range(args.samples)]
        infer(files[0], "--simulations", "1000")  # compiles
        one, two = (infer(files[0], "--workers", workers) for workers in "12")
        print(f"one worker: {one}\ntwo workers: {two}")
        print(f"{one.seconds / two.seconds:.2f} times as fast (target 1.7 at least)", flush=True)
        if not args.release:
            return
        infer(files[0], "--simulations", "1000", package=args.release)
        for file in files:
            ours, release = infer(file), infer(file, package=args.release)
            print(f"ours: {ours}\nthe release: {release}")
            print(f"CPU time over the release's: {ours.cpu / release.cpu:.2f} (target 2 at most)")
            print("widths of Nb, σ and D over the release's:", end=" ")
            print((widths(ours) / widths(release)).round(2), flush=True)


if __name__ == "__main__":
    main()
