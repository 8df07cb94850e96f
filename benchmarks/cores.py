"""What a second core gains, in threads and on a Dask cluster, and a run beside that of a release.

    python benchmarks/cores.py [--release FOLDER] [--only snps,microsatellites,dask] [--repeats 3]

FOLDER is a checkout of version 0.2.0. The samples are 200 simulated diploids, at 7,000 SNPs or 15
microsatellites. Widths are of the 95% intervals, on a log scale. The commands take turns, and the
fastest run of each counts, since a shared machine is at times slower and never faster.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster
from panels import write_panel
from timed import Timed, infer

import ibdabc

MARKERS = {"ploidy": 2, "loci": 15, "mutation_model": "gsm", "mutation_rate": 5e-4}
STUDY = {"plot": (8, 8), "ploidy": 2, "loci": 5000, "mutation_model": "snp", "method": "smc"}
STUDY |= {"seed": 1, "progress": False}


def write_microsatellites(folder: Path) -> str:
    world = {"nb": 40, "habitat": "200x200", "pedigree": "independent"}
    sample = ibdabc.simulate(plot=(20, 10), spacing=2, seed=1, **world, **MARKERS)
    ibdabc.write(sample, path := folder / "microsatellites.csv")
    return str(path)


def widths(run: Timed) -> np.ndarray:
    estimates = (run.summary["posterior"][name] for name in ("nb", "sigma", "density"))
    return np.array([np.log(each["upper"] / each["lower"]) for each in estimates])


def compare_workers(data: list[str], release: Path | None, repeats: int) -> None:
    commands: dict[str, tuple] = {"one worker": ("1", None), "two workers": ("2", None)}
    if release:
        commands["the release"] = "2", release
    for package in {None, release}:
        infer(*data, "--simulations", "1000", package=package)  # compiles
    best: dict[str, Timed] = {}
    for _ in range(repeats):
        for label, (workers, package) in commands.items():
            run = infer(*data, "--workers", workers, package=package)
            best[label] = min(run, best.get(label, run), key=lambda each: each.seconds)
            print(f"  {label}: {run}", flush=True)
    one, two = best["one worker"], best["two workers"]
    print(f"  two are {one.seconds / two.seconds:.2f} times as fast (target 1.7 at least)")
    if old := best.get("the release"):
        print(
            f"  they take {two.seconds / old.seconds:.2f} of the release's time (target 1 at most)"
        )
        print("  widths of Nb, σ and D over the release's:", (widths(two) / widths(old)).round(2))


def compare_dask() -> None:
    def study(**options: object) -> tuple[float, str]:
        ibdabc.calibrate(replicates=4, simulations=1000, **STUDY, **options)  # loads the kernels
        start = time.monotonic()
        result = ibdabc.calibrate(replicates=80, simulations=8000, **STUDY, **options)
        return time.monotonic() - start, result.replicates.to_csv()

    (one, alone), (two, in_threads) = study(workers=1), study(workers=2)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        remote, on_dask = study(scheduler=client)
    print(f"  one worker: {one:.0f} s; two threads: {two:.0f} s; two processes: {remote:.0f} s")
    print(f"  the cluster is {one / remote:.2f} times as fast as one worker (target 1.6 at least)")
    print(f"  the results are {'the same' if alone == in_threads == on_dask else 'DIFFERENT'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path)
    parser.add_argument("--only", default="snps,microsatellites,dask")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in args.only.split(","):
            print(name, flush=True)
            if name == "snps":
                vcf, coords = write_panel(Path(scratch), (20, 10), 7000)
                compare_workers([vcf, "--coords", coords], args.release, args.repeats)
            elif name == "microsatellites":
                compare_workers([write_microsatellites(Path(scratch))], args.release, args.repeats)
            else:
                compare_dask()


if __name__ == "__main__":
    main()
