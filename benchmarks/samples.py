"""From SLiM's tree sequences to a folder that `ibdabc validate` scores. This needs msprime."""

import argparse
import gzip
import json
import math
import subprocess
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import msprime
import numpy as np
import pandas as pd
import tskit
from filelock import FileLock, Timeout

CALLS = np.array(["0/0", "0/1", "1/1"])
ANCIENT_RECOMBINATION = 2e-9
SNPS_A_CHROMOSOME, MICROSATELLITES = 2000, 15
Sites = tuple[np.ndarray, np.ndarray]
"""The positions of a chromosome's SNPs, and SNPs × individuals of allele counts."""
Maker = Callable[[Path, Path, np.random.Generator], list[dict]]
"""Given the stem of their names and SLiM, it writes a population's samples and returns truths."""

warnings.simplefilter("ignore", msprime.TimeUnitsMismatchWarning)


def run_slim(slim: Path, recipe: Path, constants: dict, folder: str, *options: str) -> None:
    defined = [word for name, value in constants.items() for word in ("-d", f"{name}={value}")]
    words = [slim.resolve(), *options, *defined, recipe.resolve()]
    subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def read_samples(
    folder: str,
) -> tuple[list[tskit.TreeSequence], np.ndarray, dict[tuple, np.ndarray]]:
    """What SLiM wrote: the chromosomes, everyone sampled, and each sample's rows among them.

    A line of samples.txt has a design, the number of its survey, and the individuals.
    """
    chromosomes = [tskit.load(file) for file in sorted(Path(folder).glob("trees/*.trees"))]
    lines = [line.split() for line in Path(folder, "samples.txt").read_text().splitlines()]
    taken = {(design, int(survey)): np.array(ids, int) for design, survey, *ids in lines}
    everyone = np.unique(np.concatenate(list(taken.values())))
    return (
        chromosomes,
        everyone,
        {key: np.searchsorted(everyone, ids) for key, ids in taken.items()},
    )


def seed_of(rng: np.random.Generator) -> int:
    return int(rng.integers(1, 2**31))


def add_ancestors(
    trees: tskit.TreeSequence, size: float, rng: np.random.Generator
) -> tskit.TreeSequence:
    """The history before SLiM's first season, in a well-mixed population of this size."""
    demography = msprime.Demography.from_tree_sequence(trees)
    for population in demography.populations:
        population.initial_size = size
    return msprime.sim_ancestry(
        initial_state=trees,
        demography=demography,
        recombination_rate=ANCIENT_RECOMBINATION,
        random_seed=seed_of(rng),
    )


def snps(trees: tskit.TreeSequence, number: int, rng: np.random.Generator) -> Sites:
    """This many, of any frequency."""
    trees = trees.simplify()
    rate = 1.2 * number / trees.segregating_sites(mode="branch", span_normalise=False)
    model = msprime.BinaryMutationModel()
    mutated = msprime.sim_mutations(trees, rate, model=model, random_seed=seed_of(rng))
    kept = np.sort(rng.permutation(mutated.num_sites)[:number])
    genes = mutated.genotype_matrix()[kept]
    return mutated.sites_position[kept].astype(int) + 1, genes[:, 0::2] + genes[:, 1::2]


def late_size(chromosomes: list[tskit.TreeSequence], spread_out: list[np.ndarray]) -> float:
    """1/(2λ), with λ a season, from sets of genes that were taken over the whole range."""
    start, end = np.array([0.35, 0.95]) * chromosomes[0].max_time
    windows, apart = np.array([0, start, end, np.inf]), np.zeros(2)
    for trees in chromosomes:
        for genes in spread_out:
            met = trees.simplify(genes).pair_coalescence_counts(time_windows=windows)
            apart += 1 - np.cumsum(met[:2]) / math.comb(len(genes), 2)
    return (end - start) / (2 * math.log(apart[0] / apart[1]))


def microsatellite(trees: tskit.TreeSequence, at: int, rng: np.random.Generator) -> np.ndarray:
    """Individuals × 2 lengths. A fifth of mutations take several steps, and rates vary."""
    model = msprime.TPM(p=0.8, m=0.5, lo=1, hi=60, root_distribution=np.eye(60)[29])
    locus, rate = trees.keep_intervals([[at, at + 1]]).trim(), 5e-4 * rng.lognormal(0, 0.5)
    mutated = locus
    while not mutated.num_sites:  # in a small population, a locus may have no mutation
        mutated = msprime.sim_mutations(locus, rate, model=model, random_seed=seed_of(rng))
    variant = next(mutated.variants())
    return 100 + 2 * np.array(variant.alleles, int)[variant.genotypes].reshape(-1, 2)


def write_table(path: Path, points: np.ndarray, lengths: np.ndarray) -> None:
    lines = [",".join(["id", "x", "y", *(f"ssr{i + 1}" for i in range(len(lengths)))])]
    for row, (x, y) in enumerate(points):
        genotypes = (f"{first}/{second}" for first, second in lengths[:, row])
        lines.append(",".join([f"i{row + 1:03},{x:.4f},{y:.4f}", *genotypes]))
    path.write_text("\n".join(lines) + "\n")


def remembered(trees: tskit.TreeSequence, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two nodes and the position of each of SLiM's individuals."""
    by_id = {each.metadata["pedigree_id"]: each for each in trees.individuals()}
    genes = np.array([by_id[each].nodes for each in ids])
    return genes, np.array([by_id[each].location[:2] for each in ids])


def effective_density(size: float, side: float, sigma: float) -> float:
    """D in an even square of side W, from DW² = size − W²(ln(W/σ) − 0.8)/(4πσ²).

    ``size`` is `late_size`, in generations.
    """
    return size / side**2 - (math.log(side / sigma) - 0.8) / (4 * math.pi * sigma**2)


def markers(
    chromosomes: list[tskit.TreeSequence],
    genes: np.ndarray,
    generation: float,
    size: float,
    rng: np.random.Generator,
    snps_a_chromosome: int = SNPS_A_CHROMOSOME,
) -> tuple[list[Sites], np.ndarray]:
    """Each chromosome's SNPs, and microsatellites × individuals × 2 lengths."""
    panel, lengths = [], []
    for trees in chromosomes:
        tables = trees.simplify(genes.ravel(), keep_input_roots=True).dump_tables()
        tables.nodes.time = tables.nodes.time / generation
        whole = add_ancestors(tables.tree_sequence(), size, rng)
        panel.append(snps(whole, snps_a_chromosome, rng))
        lengths += [microsatellite(whole, at, rng) for at in (10**7, 9 * 10**7)]
    return panel, np.array(lengths)


def varying_in(panel: list[Sites], rows: np.ndarray) -> list[Sites]:
    varied = [(at, counts[:, rows], counts[:, rows].any(axis=1)) for at, counts in panel]
    return [(at[kept], counts[kept]) for at, counts, kept in varied]


def write_panel(
    stem: Path,
    points: np.ndarray,
    chromosomes: list[Sites],
    has_map: bool = True,
    **traits: np.ndarray,
) -> None:
    """Without a map, each SNP has a contig of its own, and they come in no order."""
    sites = [
        (number, position, row)
        for number, (positions, counts) in enumerate(chromosomes, 1)
        for position, row in zip(positions, counts, strict=True)
    ]
    if not has_map:
        order = np.random.default_rng(0).permutation(len(sites))
        sites = [(f"tag{i + 1}", 50, sites[site][2]) for i, site in enumerate(order)]
    ids = [f"i{row + 1:03}" for row in range(len(points))]
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *ids]
    with gzip.open(f"{stem}.vcf.gz", "wt", compresslevel=4) as file:
        print("##fileformat=VCFv4.2", "\t".join(columns), sep="\n", file=file)
        for contig, position, row in sites:
            fields = [f"{contig}\t{position}\t.\tA\tC\t.\tPASS\t.\tGT", *CALLS[row].tolist()]
            print("\t".join(fields), file=file)
    sheet = pd.DataFrame({"id": ids, "x": points[:, 0], "y": points[:, 1], **traits})
    sheet.to_csv(f"{stem}.coords.csv", index=False, float_format="%.4f")


@contextmanager
def claimed(folder: Path, population: str) -> Iterator[bool]:
    """True unless the population is finished, or another process is making it."""
    (folder / "populations").mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / "populations" / f"{population}.lock", timeout=0):
            yield not (folder / "populations" / f"{population}.json").exists()
    except Timeout:
        yield False


def finish(folder: Path, population: str, truths: list[dict]) -> None:
    """Add the truths of a population's samples to truth.json."""
    with FileLock(folder / "populations" / "truth.lock"):
        (folder / "populations" / f"{population}.json").write_text(json.dumps(truths))
        files = sorted((folder / "populations").glob("*.json"))
        everything = [truth for file in files for truth in json.loads(file.read_text())]
        (folder / "truth.json").write_text(json.dumps(everything, indent=1))


def make_populations(
    doc: str | None, streams: dict[str, list[int]], make: Maker, on_request: tuple[str, ...] = ()
) -> None:
    """A script's whole command. Each population has a name, and its own stream of the seed."""
    parser = argparse.ArgumentParser(description=doc)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--slim", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", help="the names of some populations")
    args = parser.parse_args()
    names = args.only.split(",") if args.only else [n for n in streams if n not in on_request]
    if unknown := set(names) - streams.keys():
        parser.error(f"{min(unknown)} is not one of {', '.join(streams)}")
    for name in names:
        with claimed(args.folder, name) as is_ours:
            if is_ours:
                rng = np.random.default_rng([args.seed, *streams[name]])
                finish(args.folder, name, make(args.folder / name, args.slim, rng))
