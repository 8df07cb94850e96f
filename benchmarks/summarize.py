"""Time `ibdabc summarize` against SPAGeDi, and measure its memory on many SNPs.

    python benchmarks/summarize.py speed GENOTYPES --spagedi BINARY [reading options]
    python benchmarks/summarize.py memory [--individuals 1000] [--loci 50000]

Each program runs as a whole command on one thread, start-up and reading included. Needs a
Unix-like system, which reports each child's CPU time and peak memory.
"""

import argparse
import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import ibdabc
from ibdabc.cli.main import build_parser
from ibdabc.cli.options import read_data

CLASSES = ["5", "10", "20", "40", "80", "160", "320", "640", "1280"]
SUMMARIZE = [sys.executable, "-m", "ibdabc", "summarize", "--json"]
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def measure(label: str, command: list[str], folder: Path, repeats: int, keys: str = "") -> float:
    """Run a command, print its median times and its peak memory, and return its CPU seconds."""
    (folder / "keys.txt").write_text(keys)
    runs = []
    for _ in range(repeats):
        (folder / "out.txt").unlink(missing_ok=True)
        with (folder / "keys.txt").open() as stdin, (folder / "printed.txt").open("w") as stdout:
            start = time.perf_counter()
            process = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | ONE_THREAD,
                stdin=stdin,
                stdout=stdout,
                stderr=subprocess.DEVNULL,
            )
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{' '.join(command)} ended with status {process.returncode}")
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        runs.append((time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak))
    wall, cpu, peak = np.median(runs, axis=0)
    print(f"{label:<44}{wall:8.2f} s wall{cpu:8.2f} s CPU{peak:8.0f} MB", flush=True)
    return float(cpu)


def speed(args: argparse.Namespace, folder: Path) -> None:
    sample = read_data(build_parser().parse_args(["summarize", args.data, *args.reading]))
    ibdabc.write(sample, folder / "in.txt", format="spagedi")
    lines = (folder / "in.txt").read_text().splitlines()
    lines[1] = "\t".join([str(len(CLASSES)), *CLASSES])
    (folder / "in.txt").write_text("\n".join(lines) + "\n")
    grouped = sample.plots or (np.diff(sample.coordinates, axis=0) == 0).all(axis=1).any()
    # Its menus: individual level (asked only if there are groups), Loiselle, jackknife, slopes.
    keys = ["in.txt", "out.txt", "", *(["1"] if grouped else []), "1", "4", "3", *[""] * 5]
    binary = str(args.spagedi.resolve())
    theirs = measure(
        "SPAGeDi: Loiselle, jackknife", [binary], folder, args.repeats, "\n".join(keys)
    )
    rows = [line.split("\t") for line in (folder / "out.txt").read_text("latin-1").splitlines()]
    header = next(row for row in rows if "Regression with ln(distance)" in row)
    column = header.index("Regression with ln(distance)")
    slope = next(float(row[column]) for row in rows[rows.index(header) :] if row[0] == "ALL LOCI")

    command = [*SUMMARIZE, "in.txt", "--classes", ",".join(CLASSES)]
    same = [*command, "--statistics", "loiselle", "--permutations", "0", "--bootstraps", "0"]
    ours = measure("ibdabc: the same", same, folder, args.repeats)
    our_slope = json.loads((folder / "printed.txt").read_text())["loiselle"]["slope_log"]
    everything = measure("ibdabc: four estimators, all defaults", command, folder, args.repeats)
    print(f"Slope on ln distance: SPAGeDi {slope:.6g}, ibdabc {our_slope:.6g}")
    print(
        f"By CPU time, {theirs / ours:.1f}x as fast; {theirs / everything:.1f}x with all defaults"
    )


def memory(args: argparse.Namespace, folder: Path) -> None:
    """Random SNPs with 5% missing, as a gzipped VCF and as a table of counts."""
    rng = np.random.default_rng(1)
    ids = [f"ind{i}" for i in range(args.individuals)]
    points = rng.uniform(0, 1000, (len(ids), 2))
    rows = (f"{name},{x:.1f},{y:.1f}\n" for name, (x, y) in zip(ids, points, strict=True))
    (folder / "coords.csv").write_text("id,x,y\n" + "".join(rows))
    counts = np.empty((args.loci, len(ids)), np.int8)
    with gzip.open(folder / "snps.vcf.gz", "wt", compresslevel=1) as vcf:
        vcf.write("##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t")
        vcf.write("\t".join(ids) + "\n")
        calls = np.array(["0/0:12", "0/1:9", "1/1:15", "./.:0"], object)
        for locus, row in enumerate(counts):
            row[:] = rng.binomial(2, rng.uniform(0.05, 0.5), len(ids))
            row[rng.random(len(ids)) < 0.05] = 3
            vcf.write(f"tag{locus}\t1\t.\tA\tG\t.\tPASS\t.\tGT:DP\t" + "\t".join(calls[row]) + "\n")
    with (folder / "snps.csv").open("w") as table:
        table.write(",".join(["id", *(f"snp{locus}" for locus in range(args.loci))]) + "\n")
        calls = np.array(["0", "1", "2", "NA"], object)
        for name, column in zip(ids, counts.T, strict=True):
            table.write(",".join([name, *calls[column]]) + "\n")
    for name in ("snps.vcf.gz", "snps.csv"):
        command = [*SUMMARIZE, name, "--coords", "coords.csv", "--statistics", args.statistics]
        measure(f"{args.individuals:,} x {args.loci:,}, {name}", command, folder, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parts = parser.add_subparsers(required=True)
    first = parts.add_parser("speed")
    first.add_argument("data")
    first.add_argument("--spagedi", type=Path, required=True, help="the SPAGeDi 1.5 binary")
    first.add_argument("--repeats", type=int, default=3)
    first.set_defaults(run=speed)
    second = parts.add_parser("memory")
    second.add_argument("--individuals", type=int, default=1000)
    second.add_argument("--loci", type=int, default=50_000)
    second.add_argument("--statistics", default="loiselle,ritland,rousset_a,rousset_e")
    second.set_defaults(run=memory)
    args, reading = parser.parse_known_args()
    args.reading = reading
    with tempfile.TemporaryDirectory() as folder:
        args.run(args, Path(folder))


if __name__ == "__main__":
    main()
