"""Make shallow genomes of populations in SLiM, for `ibdabc validate` to score.

    python benchmarks/shallow.py FOLDER --slim BINARY [--seed 1]

It needs SLiM 5 and msprime. Five populations of worlds.py give two plots each, at 200,000 SNPs of
any frequency. Each plot is written with its true genotypes, and as read at depths of 0.5, 1 and 2.
Depth varies among individuals and among sites, and 0.5% of reads show the other allele. The first
plot of a population is a Beagle file, and the second a VCF with likelihoods and a caller's calls.
"""

import gzip
from pathlib import Path

import numpy as np
from samples import Sites, make_populations, markers, write_panel
from worlds import World, populate

WORLDS = [World("lattice", 2.2), World("annual", 0.55), World("annual", 1.1)]
WORLDS += [World("perennial", 0.8), World("plant", 0.7)]
DEPTHS, SNPS_A_CHROMOSOME, ERROR = (0.5, 1, 2), 20_000, 0.005
AMONG_INDIVIDUALS, AMONG_SITES = 0.4, 0.3  # standard deviations of the logarithm of depth
MOST_READS, RAREST = 30, 0.02
CHANCES = np.array([ERROR, 0.5, 1 - ERROR])


def sequence(counts: np.ndarray, depths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Sites × individuals: the place of their reads in `likelihoods`."""
    of_sites = rng.lognormal(-(AMONG_SITES**2) / 2, AMONG_SITES, (len(counts), 1))
    reads = np.minimum(rng.poisson(of_sites * depths), MOST_READS - 1)
    second = rng.binomial(reads, CHANCES[counts])
    return (reads - second) * MOST_READS + second


def likelihoods() -> np.ndarray:
    first, second = np.divmod(np.arange(MOST_READS**2)[:, None], MOST_READS)
    table = (1 - CHANCES) ** first * CHANCES**second
    return table / table.sum(axis=1, keepdims=True)


def in_vcf(likelihood: np.ndarray) -> str:
    """As a caller would, the call leans toward the first allele."""
    scaled = np.minimum(-10 * np.log10(likelihood / likelihood.max()), 255).round()
    call = ("0/0", "0/1", "1/1")[np.argmax(likelihood * [0.64, 0.32, 0.04])]
    return f"{call if scaled.any() else './.'}:" + ",".join(f"{each:.0f}" for each in scaled)


def write_reads(
    stem: Path, panel: list[Sites], depth: float, as_vcf: bool, rng: np.random.Generator
) -> str:
    """Returns the file's name."""
    ids = [f"i{row + 1:03}" for row in range(panel[0][1].shape[1])]
    depths = depth * rng.lognormal(-(AMONG_INDIVIDUALS**2) / 2, AMONG_INDIVIDUALS, len(ids))
    if as_vcf:
        path, site = Path(f"{stem}.vcf.gz"), "{}\t{}\t.\tA\tC\t.\tPASS\t.\tGT:PL"
        header = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *ids]
        words = np.array([in_vcf(each) for each in likelihoods()], object)
    else:
        path, site = Path(f"{stem}.beagle.gz"), "{}_{}\t0\t1"
        header = ["marker", "allele1", "allele2", *np.repeat(ids, 3)]
        words = np.array(["\t".join(np.char.mod("%.6f", each)) for each in likelihoods()], object)
    with gzip.open(path, "wt", compresslevel=1) as file:
        print("\t".join(header), file=file)
        for number, (positions, counts) in enumerate(panel, 1):
            for position, row in zip(positions, words[sequence(counts, depths, rng)], strict=True):
                print("\t".join([site.format(number, position), *row]), file=file)
    return path.name


def make(stem: Path, slim: Path, rng: np.random.Generator) -> list[dict]:
    world = WORLDS[int(stem.name[-1]) - 1]
    population = populate(world, slim, rng)
    panel, _ = markers(*population.history, rng, SNPS_A_CHROMOSOME)
    truths = []
    for survey in (1, 2):
        rows, plot = population.rows["plot", survey], Path(f"{stem}_plot{survey}")
        called = []
        for positions, counts in panel:
            is_kept = np.abs(counts[:, rows].mean(axis=1) - 1) < 1 - 2 * RAREST
            called.append((positions[is_kept], counts[is_kept][:, rows]))
        write_panel(plot, population.points[rows], called)
        files = {"true genotypes": f"{plot.name}.vcf.gz"}
        for depth in DEPTHS:
            name = Path(f"{plot}_{depth}x")
            files[f"depth {depth}"] = write_reads(name, called, depth, survey == 2, rng)
        own = population.truth | {"coords": f"{plot.name}.coords.csv"}
        truths += [own | {"file": file, "design": design} for design, file in files.items()]
    return truths


if __name__ == "__main__":
    streams = {f"{world.kind}{n + 1}": [100, n] for n, world in enumerate(WORLDS)}
    make_populations(__doc__, streams, make)
