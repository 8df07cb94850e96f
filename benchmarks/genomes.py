"""The time and memory that whole genomes and large samples take.

    python benchmarks/genomes.py [--large]

The panels are simulated, and need 3 GB of scratch space. With --large, it runs 20,000 individuals
at 50,000 SNPs instead. They come from a plain forward simulation here, whose truth is printed.
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
import timed
from bed_reader import to_bed
from panels import infer, show, write_panel

SIDE, SIGMA, GENERATIONS = 250, 2.0, 40
SAMPLED, CHROMOSOMES, BYTES_A_CHROMOSOME = 20_000, 10, 625


def dense(folder: Path) -> None:
    panels = {loci: write_panel(folder, (20, 10), loci) for loci in (5000, 70_000, 300_000)}
    panels |= {loci: write_panel(folder, (20, 10), loci) for loci in (700_000, 3_000_000)}
    infer(panels[5000], "--simulations", "1000")  # compiles
    checked = {
        loci: timed.command("check", vcf, "--coords", coords)
        for loci, (vcf, coords) in panels.items()
    }
    for loci, run in checked.items():
        show(f"check, 200 x {loci:,}", run)
    for loci in (70_000, 300_000):
        ratio = checked[10 * loci].cpu / checked[loci].cpu
        print(f"ten times {loci:,} SNPs: {ratio:.1f} (target 11 at most)")
    show("infer, 200 x 5,000", few := infer(panels[5000]))
    show("infer, 200 x 3,000,000", many := infer(panels[3_000_000]))
    print(f"CPU time: {many.cpu / few.cpu:.2f} times (target 5 at most, and under 2 GB)")


def write_large(folder: Path) -> list[str]:
    """Diploids on a lattice, with eight SNPs in a byte. The chromosomes share one pedigree."""
    rng = np.random.default_rng(1)
    shape = CHROMOSOMES, 2, SIDE**2, BYTES_A_CHROMOSOME
    genomes = rng.integers(256, size=shape, dtype=np.uint8)
    genomes &= rng.integers(256, size=shape, dtype=np.uint8)  # for a frequency of a quarter
    homes, places = np.indices((SIDE, SIDE)).reshape(2, 1, -1), np.arange(BYTES_A_CHROMOSOME)
    for _ in range(GENERATIONS):
        parents = np.full((2, 2, SIDE**2), -1)
        while (outside := (parents < 0) | (parents >= SIDE)).any():
            moved = homes + rng.normal(0, SIGMA, parents.shape).round()
            parents[outside] = moved[outside]
        parent = parents[0] * SIDE + parents[1]
        for genes in genomes:  # each meiosis has one crossover on each chromosome
            first = rng.integers(2, size=parent.shape)
            is_before = places < rng.integers(BYTES_A_CHROMOSOME, size=(*parent.shape, 1))
            genes[:] = np.where(is_before, genes[first, parent], genes[1 - first, parent])
    chosen = rng.permutation(SIDE**2)[:SAMPLED]
    counts = np.hstack(
        [np.unpackbits(genes[:, chosen], axis=2).sum(0, np.int8) for genes in genomes]
    )
    contig, position = np.divmod(np.arange(counts.shape[1]), 8 * BYTES_A_CHROMOSOME)
    ids = [f"i{cell}" for cell in chosen]
    properties = {"iid": ids, "chromosome": contig + 1, "bp_position": position + 1}
    to_bed(bed := folder / "large.bed", counts, properties)
    rows = (f"i{cell},{cell // SIDE},{cell % SIDE}" for cell in chosen)
    (coords := folder / "large.csv").write_text("\n".join(["id,x,y", *rows]))
    return [str(bed), str(coords)]


def large(folder: Path) -> None:
    show("20,000 x 50,000", run := infer(write_large(folder), "--age", str(GENERATIONS)))
    sigma = math.sqrt(SIGMA**2 + 1 / 12)
    for name, truth in {"nb": 4 * math.pi * sigma**2, "sigma": sigma, "density": 1}.items():
        found = "{median:.3g} ({lower:.3g} to {upper:.3g})".format(**run.summary["posterior"][name])
        print(f"{name}: {found}, and in truth {truth:.3g}")
    print("warnings:", [each["code"] for each in run.summary["warnings"]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true")
    with tempfile.TemporaryDirectory() as scratch:
        (large if parser.parse_args().large else dense)(Path(scratch))


if __name__ == "__main__":
    main()
