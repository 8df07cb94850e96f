"""Time the forward engine beside the C++ program of Furstenau and Cartwright.

    python benchmarks/forward.py BINARY [--sigma 1] [--generations 100] [--repeats 5]

Both run a 100 × 100 torus with 15 offspring a parent and μ = 1e-4, on one core, by turns. The
figures are median CPU times, without start-up or compilation. The exit status is 1 if the
engine's default sampler misses a target.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ibdabc import paper

OFFSPRING = 15
PEER_NAMES = {
    "triangular": "triangular",
    "exponential": "exponential",
    "rayleigh": "rayleigh",
    "half-normal": "normal",
}
TARGETS = {"triangular": 4, "exponential": 10}


def peer_seconds(binary: Path, scenario: paper.Scenario, generations: int) -> float:
    """The CPU time that the program reports for a burn-in."""
    options = {
        "maxX": scenario.width,
        "maxY": scenario.height,
        "distribution": PEER_NAMES[scenario.kernel],
        "sigma": scenario.sigma,
        "mut": scenario.mutation_rate,
        "offspring": OFFSPRING,
        "burn": generations,
        "generations": 0,
        "seed": 1,
    }
    command = [str(binary.resolve()), *(f"--{name}={value}" for name, value in options.items())]
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
    return float(re.findall(r"TIME: (\S+)", printed.stdout)[0])


def our_seconds(scenario: paper.Scenario, sampler: str, generations: int) -> float:
    settings = paper.ForwardSettings(OFFSPRING, burn_in=0, sampler=sampler)
    start = time.process_time()
    paper.run_forward(scenario, settings, transects=1, every=generations, seed=1)
    return time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("binary", type=Path, help="the authors' program, ibd")
    parser.add_argument("--sigma", type=float, default=1.0)
    parser.add_argument("--generations", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()

    print("ns an offspring, and in brackets the speed relative to the C++ program")
    print(f"{'kernel':12} {'C++':>6} {'alias':>15} {'direct':>15}  target")
    missed = False
    for kernel in PEER_NAMES:
        scenario = paper.Scenario(kernel, args.sigma)
        our_seconds(scenario, "alias", 1)
        # The program's start-up includes a pass over part of the lattice, written to a file.
        start_up = peer_seconds(args.binary, scenario, 0)
        runs = [
            (
                peer_seconds(args.binary, scenario, args.generations) - start_up,
                our_seconds(scenario, "alias", args.generations),
                our_seconds(scenario, "direct", args.generations),
            )
            for _ in range(args.repeats)
        ]
        offspring = args.generations * scenario.width * scenario.height * OFFSPRING
        peer, *ours = (statistics.median(t) / offspring * 1e9 for t in zip(*runs, strict=True))
        line = f"{kernel:12} {peer:6.1f}" + "".join(f" {t:7.1f} ({peer / t:4.1f}×)" for t in ours)
        if kernel in TARGETS:
            met = peer / ours[0] >= TARGETS[kernel]
            line += f"  {TARGETS[kernel]}×, {'met' if met else 'MISSED'}"
            missed |= not met
        print(line, flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
