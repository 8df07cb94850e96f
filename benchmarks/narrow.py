"""Make samples of sixteen strips, islands and fragments in SLiM, for `ibdabc validate` to score.

    python benchmarks/narrow.py FOLDER --slim BINARY [--seed 1]

It needs SLiM 5 and msprime. Each population (narrow.slim) gives 200 individuals, at SNPs and at 15
microsatellites. The seed also draws its size and its scales of dispersal. Half are perennial, and
half get pollen or immigrants from outside.

The truth is from the distances between the breeders of the last 12 seasons and those of their
parents that lived in the habitat.
"""

import math
import tempfile
from pathlib import Path

import numpy as np
import shapely
from samples import (
    MICROSATELLITES,
    make_populations,
    markers,
    read_samples,
    remembered,
    run_slim,
    seed_of,
    write_panel,
    write_table,
)
from shapely import affinity

PLAIN = {"GAP": 0.0, "CROSSING": 1.0, "SPAN": 1.0, "CAPACITY": 4.0, "TAIL": "F", "SURVIVAL": 0.0}
PLAIN |= {"FAR": 0.0, "STRETCH": 1.0, "IMMIGRANTS": 0.0, "FOREIGN_POLLEN": 0.0}
STRIP = {"PARTS": 0, "LENGTH": 160.0, "WIDTH": 2.0, "SPAN": 0.6, "SEED": 2.5, "POLLEN": 3.0}
ISLAND = {"PARTS": 1, "LENGTH": 15.0, "WIDTH": 11.0, "SEED": 2.0, "POLLEN": 2.0}
PAIR = {"PARTS": 2, "LENGTH": 34.0, "WIDTH": 13.0, "GAP": 2.0, "SEED": 1.2, "POLLEN": 1.2}
FRAGMENTS = {"PARTS": 4, "LENGTH": 48.0, "WIDTH": 8.0, "GAP": 3.0, "SEED": 1.2, "POLLEN": 4.0}
PERENNIAL, TAILED = {"SURVIVAL": 0.6}, {"TAIL": "T"}
IMMIGRANTS, FOREIGN_POLLEN = {"IMMIGRANTS": 0.1}, {"FOREIGN_POLLEN": 0.3}
WORLDS = {
    "beach": STRIP,
    "verge": STRIP | TAILED | IMMIGRANTS | {"SEED": 4.0},
    "stream": STRIP | TAILED | PERENNIAL | {"POLLEN": 12.0},
    "hedge": STRIP | TAILED | PERENNIAL | FOREIGN_POLLEN | {"POLLEN": 8.0},
    "bank": STRIP | PERENNIAL | {"SEED": 0.6, "POLLEN": 1.0, "FAR": 0.1, "STRETCH": 25.0},
    "ditch": STRIP | FOREIGN_POLLEN | {"SEED": 1.5},
    "islet": ISLAND | TAILED | PERENNIAL,
    "skerry": ISLAND | {"SEED": 0.8, "POLLEN": 0.8, "FAR": 0.4, "STRETCH": 6.0},
    "copse": ISLAND | TAILED | PERENNIAL | FOREIGN_POLLEN | {"SEED": 1.2, "POLLEN": 4.0},
    "meadow": ISLAND | IMMIGRANTS,
    "isolated": PAIR | {"CROSSING": 0.0},
    "linked": PAIR | TAILED | PERENNIAL | {"CROSSING": 0.2, "SEED": 2.0, "POLLEN": 2.0},
    "ponds": PAIR | PERENNIAL | IMMIGRANTS | {"CROSSING": 0.0},
    "woods": FRAGMENTS | TAILED | PERENNIAL | FOREIGN_POLLEN,
    "heaths": FRAGMENTS | TAILED,
    "outcrops": FRAGMENTS | IMMIGRANTS | {"CROSSING": 0.1, "POLLEN": 1.5},
}
OUTSIDE = 5000  # the effective size of the population that immigrants come from


def outline_of(world: dict) -> shapely.MultiPolygon:
    period = (world["LENGTH"] + world["GAP"]) / world["PARTS"]
    radii = (period - world["GAP"]) / 2, world["WIDTH"] / 2
    ellipse = affinity.scale(shapely.Point(radii).buffer(1), *radii)
    return shapely.MultiPolygon(
        [affinity.translate(ellipse, part * period) for part in range(world["PARTS"])]
    )


def in_one_population(trees):
    tables = trees.dump_tables()
    tables.nodes.population = np.full_like(tables.nodes.population, 1)
    return tables.tree_sequence()


def make(stem: Path, slim: Path, rng: np.random.Generator) -> list[dict]:
    world = PLAIN | WORLDS[stem.name]
    for name in ("LENGTH", "WIDTH", "SEED", "POLLEN"):
        world[name] = round(world[name] * math.exp(rng.uniform(-0.2, 0.2)), 2)
    generation = 1 / (1 - world["SURVIVAL"])
    with tempfile.TemporaryDirectory() as scratch:
        constants = world | {"SEASONS": int(120 * generation)}
        recipe = Path(__file__).with_name("narrow.slim")
        run_slim(slim, recipe, constants, scratch, "-s", str(seed_of(rng)))
        moves, census = (np.loadtxt(Path(scratch, f"{name}.txt")) for name in ("moves", "census"))
        chromosomes, everyone, _ = read_samples(scratch)
    genes, points = remembered(chromosomes[0], everyone)
    size = OUTSIDE if moves.min() < 0 else float(census)
    chromosomes = list(map(in_one_population, chromosomes))
    panel, lengths = markers(chromosomes, genes, generation, size, rng, snps_a_chromosome=1000)
    write_panel(stem, points, panel)
    write_table(Path(f"{stem}.ssr.csv"), points, lengths[:MICROSATELLITES])

    within = moves[moves >= 0]
    truth = {"name": stem.name, "design": "with immigrants" if moves.min() < 0 else "closed"}
    truth |= {"sigma": math.sqrt(np.mean(within**2) / 2), "median_distance": np.median(within)}
    truth |= {"distance_95": np.quantile(within, 0.95), "immigration": np.mean(moves < 0)}
    if not world["PARTS"]:
        return [truth | {"world": "strips", "habitat_width": world["WIDTH"]}]
    stem.with_suffix(".wkt").write_text(outline_of(world).wkt)
    kind = "islands" if world["PARTS"] == 1 else "fragments"
    return [truth | {"world": kind, "outline": f"{stem.name}.wkt"}]


if __name__ == "__main__":
    make_populations(__doc__, {name: [index] for index, name in enumerate(WORLDS)}, make)
