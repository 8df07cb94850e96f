"""What more SNPs and each option cost, as ratios of CPU time within this run.

    python benchmarks/panels.py

The panels are simulated.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import timed

import ibdabc

CALLS = np.array([b"0/0\t", b"0/1\t", b"1/1\t", b"./.\t"])
SIMULATED_LOCI = 7000
FIXED = ("--simulations", "40000")  # the default, but with no further rounds
TRAITS = ("--sex-column=sex", "--year-column=year", "--before-dispersal=sex=F")
READ = (
    "import ibdabc, sys, time; read = ibdabc.read; start = time.process_time();"
    "read(sys.argv[1], coords=sys.argv[2]); print(time.process_time() - start)"
)


def write_panel(folder: Path, plot: tuple[int, int], loci: int) -> list[str]:
    """A VCF with 5% missing, and its coordinates. Past 7,000, loci are repeated, as if linked."""
    snps = {"ploidy": 2, "mutation_model": "snp", "min_maf": 0.06, "loci": SIMULATED_LOCI}
    sample = ibdabc.simulate(nb=40, plot=plot, spacing=2, habitat="200x200", seed=1, **snps)
    counts, rng = sample.genotypes.sum(axis=2).T, np.random.default_rng(1)
    vcf, coords = folder / f"{plot[0]}-{loci}.vcf", folder / f"{plot[0]}.csv"
    head = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".replace(" ", "\t")
    with vcf.open("wb") as file:
        file.write("\t".join([f"##fileformat=VCFv4.2\n{head}", *sample.ids]).encode() + b"\n")
        for locus in range(loci):
            row = counts[locus * SIMULATED_LOCI // loci]
            calls = CALLS[np.where(rng.random(len(row)) < 0.05, 3, row)].tobytes()[:-1]
            site = f"{1 + 10 * locus // loci}\t{locus + 1}\t.\tA\tC\t.\tPASS\t.\tGT\t"
            file.write(site.encode() + calls + b"\n")
    rows = (
        f"{name},{x},{y},{'FM'[rng.integers(2)]},{2010 + rng.integers(10)},{'WE'[int(x > 19)]}"
        for name, (x, y) in zip(sample.ids, sample.coordinates, strict=True)
    )
    coords.write_text("\n".join(["id,x,y,sex,year,side", *rows]))
    return [str(vcf), str(coords)]


def infer(files: list[str], *options: str) -> timed.Timed:
    return timed.infer(files[0], "--coords", files[1], *options)


def reading(files: list[str]) -> float:
    return float(subprocess.check_output([sys.executable, "-c", READ, *files]))


def show(label: str, run: timed.Timed) -> None:
    print(f"{label}: {run}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        usual, dense = (write_panel(Path(scratch), (20, 10), loci) for loci in (7000, 50_000))
        road = Path(scratch, "road.wkt")
        road.write_text("LINESTRING (-50 9, 10 7, 30 11, 90 9)")
        landscape = f"--barrier={road}", "--by=side"
        infer(usual, "--simulations", "1000", "--sigma", "1:2", *TRAITS, *landscape)  # compiles
        show("200 x 7,000 at a fixed budget", plain := infer(usual, *FIXED))
        show("200 x 50,000 at that budget", second := infer(dense, *FIXED))
        print(f"50,000 over 7,000 SNPs: {second.cpu / plain.cpu:.2f} (target 1.5 at most)")
        for option in (*TRAITS, *landscape, "--by=place"):
            ratio = infer(usual, *FIXED, option).cpu / plain.cpu
            print(f"{option}: {ratio:.2f} (target 2 at most)", flush=True)
        print(f"reading: {reading(dense) / 10:.3f} µs a genotype")


if __name__ == "__main__":
    main()
