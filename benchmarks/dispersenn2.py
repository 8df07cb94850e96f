"""Make samples as the vignette of disperseNN2 does, for `ibdabc validate` to score.

    python benchmarks/dispersenn2.py FOLDER --slim BINARY --recipe square.slim [--seed 301]

The recipe is SLiM_recipes/square.slim of kr-colab/disperseNN2. msprime must be installed. Each
population gives 100 individuals from its whole range, at 5,000 SNPs on one chromosome. Finished
samples are kept, and several copies of the command can share the work.

Two things cost less than in the vignette. A population with a long σ runs for fewer than its 1,000
seasons, since it nears equilibrium sooner. History before that has a fifth of the recombination.
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
import tskit
from samples import add_ancestors, claimed, finish, run_slim, snps, write_panel

SIDE, CAPACITY, SHORTEST, LONGEST = 78, 2.5, 0.4, 6.0
EFFECTIVE = math.sqrt(1.5)  # a father is as far from the mother as her offspring is
SEASONS_A_GENERATION = 5
DENSITY_RATIO = 1 / 1.8  # 1/(1 + s), where adults survive a season with chance s = 0.8
INDIVIDUALS, SNPS = 100, 5000


def seasons_for(sigma: float) -> int:
    to_equilibrium = 0.135 * (SIDE / (EFFECTIVE * sigma)) ** 2 * SEASONS_A_GENERATION
    return int(np.clip(to_equilibrium, 100, 1000))


def simulate(slim: Path, recipe: Path, sigma: float, seed: int) -> tskit.TreeSequence:
    constants = {"SEED": seed, "sigma": sigma, "K": CAPACITY, "r": 1e-8, "W": SIDE, "G": 10**8}
    constants |= {"maxgens": seasons_for(sigma), "OUTNAME": "'world'"}
    with tempfile.TemporaryDirectory() as scratch:
        run_slim(slim, recipe, constants, scratch)
        return tskit.load(Path(scratch, f"world_{seed}.trees"))


def write_sample(stem: Path, trees: tskit.TreeSequence, seed: int) -> None:
    rng = np.random.default_rng(seed)
    chosen = [trees.individual(i) for i in rng.permutation(trees.num_individuals)[:INDIVIDUALS]]
    nodes = np.concatenate([individual.nodes for individual in chosen])
    ancient = add_ancestors(
        trees.simplify(nodes, keep_input_roots=True), trees.num_individuals, rng
    )
    write_panel(stem, np.array([each.location[:2] for each in chosen]), [snps(ancient, SNPS, rng)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--slim", type=Path, required=True)
    parser.add_argument("--recipe", type=Path, required=True)
    parser.add_argument("--populations", type=int, default=30)
    parser.add_argument("--seed", type=int, default=301, help="that of the first population")
    args = parser.parse_args()
    for index, sigma in enumerate(np.geomspace(SHORTEST, LONGEST, args.populations).tolist()):
        name, seed = f"square{index + 1:02}", args.seed + index
        with claimed(args.folder, name) as is_ours:
            if not is_ours:
                continue
            trees = simulate(args.slim, args.recipe, sigma, seed)
            write_sample(args.folder / name, trees, seed)
            band = "σ under 1.2" if sigma < 1 else "σ 1.2 to 3" if sigma < 2.45 else "σ over 3"
            truth = {"name": name, "world": band, "sigma": EFFECTIVE * sigma}
            census = trees.num_individuals / SIDE**2
            truth |= {"census_density": census, "density_ratio": DENSITY_RATIO}
            truth |= {"genome_length": 1, "age": seasons_for(sigma) / SEASONS_A_GENERATION}
            finish(args.folder, name, [truth | {"habitat": f"{SIDE}x{SIDE}", "origin": "0,0"}])


if __name__ == "__main__":
    main()
