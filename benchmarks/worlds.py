"""Make samples of thirteen populations in SLiM, for `ibdabc validate` to score.

    python benchmarks/worlds.py FOLDER --slim BINARY [--seed 1]

It needs SLiM 5 and msprime. Each population (world.slim) gives two plots, two transects and its
whole range at SNPs, and three plots, transects and surveys of sites at 15 microsatellites. Finished
populations are kept, and several copies of the command can share the work.

The truth is exact on a lattice. In continuous space, σ² is the mean squared axial distance between
the birthplaces of breeders and of their parents. D comes from the rate λ at which pairs coalesce
once they are mixed over the square of side W: DW² = 1/(2λ) − W²(ln(W/σ) − 0.8)/(4πσ²).
"""

import argparse
import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import msprime
import numpy as np
import tskit
from samples import add_ancestors, claimed, finish, run_slim, seed_of, snps, write_panel

REACHES = {
    "lattice": (1.2, 2.2, 4.0),
    "annual": (0.55, 0.85, 1.4),
    "perennial": (0.6, 0.95, 1.5),
    "plant": (0.55, 0.8, 1.1),
    "clumped": (0.36,),  # annuals with so short a reach that families form clumps
}
PANELS = [("plot", 1), ("plot", 2), ("transect", 1), ("transect", 2), ("range", 1)]
TABLES = [(design, survey) for design in ("plot", "transect", "sites") for survey in (1, 2, 3)]
SNPS_A_CHROMOSOME, MICROSATELLITES, PER_SITE = 2000, 15, 24


class World(NamedTuple):
    kind: str
    reach: float

    @property
    def side(self) -> int:
        return {"lattice": 70, "clumped": 25}.get(self.kind, 40)

    def constants(self) -> dict[str, object]:
        generation = 5 if self.kind in ("perennial", "plant") else 1
        sigma = self.reach * {"lattice": 1, "plant": 1.6}.get(self.kind, 1.22)
        generations = max(0.15 * (self.side / sigma) ** 2, 100) + 20
        return {
            "WORLD": f"'{self.kind}'",
            "SIDE": self.side,
            "CAPACITY": 1 if self.kind == "lattice" else 5,
            "REACH": self.reach,
            "SEASONS": int(generations * generation),
            "SURVEYS": 3,
            "GAP": 10 * generation,
        }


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
    variant = next(
        msprime.sim_mutations(locus, rate, model=model, random_seed=seed_of(rng)).variants()
    )
    return 100 + 2 * np.array(variant.alleles, int)[variant.genotypes].reshape(-1, 2)


def write_table(path: Path, points: np.ndarray, lengths: np.ndarray) -> None:
    lines = [",".join(["id", "x", "y", *(f"ssr{i + 1}" for i in range(len(lengths)))])]
    for row, (x, y) in enumerate(points):
        genotypes = (f"{first}/{second}" for first, second in lengths[:, row])
        lines.append(",".join([f"i{row + 1:03},{x:.4f},{y:.4f}", *genotypes]))
    path.write_text("\n".join(lines) + "\n")


def make(world: World, stem: Path, slim: Path, rng: np.random.Generator) -> list[dict]:
    with tempfile.TemporaryDirectory() as scratch:
        recipe = Path(__file__).with_name("world.slim")
        run_slim(slim, recipe, world.constants(), scratch, "-s", str(seed_of(rng)))
        sigma, generation, census = np.loadtxt(Path(scratch, "truth.txt")).tolist()
        lines = [line.split() for line in Path(scratch, "samples.txt").read_text().splitlines()]
        chromosomes = [tskit.load(file) for file in sorted(Path(scratch).glob("trees/*.trees"))]
    taken = {(design, int(survey)): np.array(ids, int) for design, survey, *ids in lines}
    everyone = np.unique(np.concatenate(list(taken.values())))
    rows = {key: np.searchsorted(everyone, ids) for key, ids in taken.items()}
    by_id = {each.metadata["pedigree_id"]: each for each in chromosomes[0].individuals()}
    genes = np.array([by_id[each].nodes for each in everyone])
    points = np.array([by_id[each].location[:2] for each in everyone])

    size = late_size(chromosomes, [genes[rows["range", i]].ravel() for i in (1, 2)]) / generation
    area = world.side**2
    density = size / area - (math.log(world.side / sigma) - 0.8) / (4 * math.pi * sigma**2)
    if world.kind == "lattice":
        sigma, density = math.sqrt(world.reach**2 + 1 / 12), 1.0

    panel, lengths = [], []
    for trees in chromosomes:
        tables = trees.simplify(genes.ravel(), keep_input_roots=True).dump_tables()
        tables.nodes.time = tables.nodes.time / generation
        whole = add_ancestors(tables.tree_sequence(), size, rng)
        panel.append(snps(whole, SNPS_A_CHROMOSOME, rng))
        lengths += [microsatellite(whole, at, rng) for at in (10**7, 9 * 10**7)]

    for design, survey in PANELS:
        own = rows[design, survey]
        varied = [(at, counts[:, own], counts[:, own].any(axis=1)) for at, counts in panel]
        sites = [(at[kept], counts[kept]) for at, counts, kept in varied]
        write_panel(Path(f"{stem}_{design}{survey}"), points[own], sites, has_map=survey == 1)
    for design, survey in TABLES:
        own = rows[design, survey]
        places, loci = points[own], rng.permutation(len(lengths))[:MICROSATELLITES]
        if design == "sites":
            places = places.reshape(-1, PER_SITE, 2).mean(axis=1).repeat(PER_SITE, axis=0)
        write_table(
            Path(f"{stem}_{design}{survey}.ssr.csv"), places, np.array(lengths)[loci][:, own]
        )

    truth = {"world": world.kind, "nb": 4 * math.pi * sigma**2 * density, "sigma": sigma}
    truth |= {"density": density, "census_density": census / area}
    return [
        {"name": f"{stem.name}_{design}{survey}", "design": design} | truth
        for design, survey in dict.fromkeys(PANELS + TABLES)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--slim", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    for index, (kind, reaches) in enumerate(REACHES.items()):
        for number, reach in enumerate(reaches):
            name, rng = f"{kind}{number + 1}", np.random.default_rng([args.seed, index, number])
            with claimed(args.folder, name) as is_ours:
                if is_ours:
                    world = World(kind, reach)
                    finish(args.folder, name, make(world, args.folder / name, args.slim, rng))


if __name__ == "__main__":
    main()
