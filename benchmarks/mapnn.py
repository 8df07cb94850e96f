"""Score `--by place` on landscapes from the recipe of mapNN, beside flat maps.

    python benchmarks/mapnn.py FOLDER --slim BINARY --recipe benchmark.slim --maps create_maps.py
    python benchmarks/mapnn.py FOLDER

The first command makes the samples, with the two files of kr-colab/mapNN, and needs msprime. Each
landscape gives 100 individuals, as mapNN takes, and 1,000, at 5,000 SNPs on one chromosome. To
save time it runs for 100 seasons, not 1,000. The second command analyses and scores them. Both keep
what is finished, and several copies can share the work.

Inference is told what mapNN's training tells it: the habitat, the population's age, the length of
the map, and D's share of the census. The error is the mean relative one over the 50 x 50 cells.
"True regions" and "true flat" are our maps with the true values, and show what they cannot resolve.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tskit
from dispersenn2 import DENSITY_RATIO, SEASONS_A_GENERATION, SNPS
from samples import add_ancestors, claimed, finish, run_slim, snps, write_panel
from scipy.spatial import KDTree
from tables import PARAMETERS, Cell

import ibdabc

SIDE, SEASONS, SIZES = 50, 100, (100, 1000)
RANGES = ["--min_c1=0.73", "--max_c1=3.08", "--min_c2=4", "--max_c2=40"]
TOLD = {"habitat": (SIDE, SIDE), "origin": (0, 0), "genome_length": 1, "selfing": 0}
TOLD |= {"age": SEASONS / SEASONS_A_GENERATION, "coord_type": "planar"}
RUN = {"simulations": 20_000, "seed": 1, "workers": 1, "progress": False}
CELLS = np.array([(x + 0.5, SIDE - y - 0.5) for y in range(SIDE) for x in range(SIDE)])
ERRORS = {
    "our map": "map",
    "our one estimate": "flat",
    "our regions, with their true values": "true regions",
    "the true value of the whole": "true flat",
    "the best flat map": "best flat",
}


def make(stem: Path, args: argparse.Namespace, seed: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        words = [sys.executable, args.maps.resolve(), "--out=map", f"--seed={seed}", *RANGES]
        subprocess.run(words, cwd=scratch, check=True)
        files = [f"map_{seed}_{kind}.csv" for kind in ("disp", "dens")]
        constants = {"SEED": seed, "maxgens": SEASONS, "gens_b4_record": SEASONS + 1}
        constants |= {f"MAP_FILE_{i}": f"'{file}'" for i, file in enumerate(files)}
        run_slim(args.slim, args.recipe, constants | {"OUTNAME": "'world'"}, scratch)
        trees = tskit.load(Path(scratch, f"world_{seed}.trees"))
        sigma, capacity = (np.loadtxt(Path(scratch, file), delimiter=",") for file in files)
    census = capacity * trees.num_individuals / capacity.sum()
    np.savez(stem, sigma=sigma.ravel(), density=DENSITY_RATIO * census.ravel())
    rng = np.random.default_rng(seed)
    chosen = [trees.individual(i) for i in rng.permutation(trees.num_individuals)[: max(SIZES)]]
    nodes = np.concatenate([individual.nodes for individual in chosen])
    recent = trees.simplify(nodes, keep_input_roots=True)
    whole = add_ancestors(recent, min(trees.num_individuals, 8000), rng)
    points = np.array([each.location[:2] for each in chosen])
    for size in SIZES:
        panel = snps(whole.simplify(np.arange(2 * size)), SNPS, rng)
        write_panel(Path(f"{stem}_{size}"), points[:size], [panel])


def errors_of(stem: Path, size: int) -> dict:
    sheet = Path(f"{stem}_{size}.coords.csv")
    result = ibdabc.infer(f"{stem}_{size}.vcf.gz", coords=sheet, by="place", **RUN, **TOLD)
    summary = result.to_dict()
    region_of = {i: name for name, each in summary["groups"].items() for i in each["individuals"]}
    table = pd.read_csv(sheet).query("id in @region_of")
    points, regions = table[["x", "y"]], table["id"].map(region_of).to_numpy()
    of_cells = regions[KDTree(points).query(CELLS)[1]]
    homes = KDTree(CELLS).query(points)[1]
    row = {"name": stem.name, "size": size, "regions": len(result.groups)}
    for name, truth in np.load(f"{stem}.npz").items():
        true = {each: truth_of(name, truth[homes[regions == each]]) for each in result.groups}
        whole = result.posterior[name]
        is_varied = name in summary["traits"]["groups"]["differ_in"]
        estimates = {
            "map": [
                (result.groups[each][name] if is_varied else whole).median for each in of_cells
            ],
            "true regions": [true[each] for each in of_cells],
            "flat": whole.median,
            "true flat": truth_of(name, truth[homes]),
            "best flat": min(np.unique(truth), key=lambda x: np.mean(np.abs(x / truth - 1))),
        }
        row |= {f"{name}: {k}": np.mean(np.abs(v / truth - 1)) for k, v in estimates.items()}
        row |= {f"{name} varies": np.ptp(truth) > 0, f"{name} is drawn": is_varied}
        row[f"{name} held"] = whole.lower <= estimates["true flat"] <= whole.upper
        row[f"{name} bias"] = np.log(whole.median / estimates["true flat"])
        row[f"{name} held in regions"] = sum(
            own[name].lower <= true[each] <= own[name].upper for each, own in result.groups.items()
        )
    return json.loads(pd.Series(row).to_json())


def truth_of(name: str, values: np.ndarray) -> float:
    """Of some individuals, from that where each lives (methods, eq. 32)."""
    return np.sqrt(np.mean(values**2)) if name == "sigma" else np.exp(np.mean(np.log(values)))


def score(folder: Path, out: Path) -> pd.DataFrame:
    for size in SIZES:
        for stem in sorted(file.with_suffix("") for file in folder.glob("*.npz")):
            with claimed(out, f"{stem.name}_{size}") as is_ours:
                if is_ours:
                    finish(out, f"{stem.name}_{size}", [errors_of(stem, size)])
    scores = pd.read_json(out / "truth.json").sort_values(["size", "name"])
    print(scores.round(2).to_string(index=False))
    print(scores.groupby("size").mean(numeric_only=True).round(2).T)
    return scores


def cells(scores: pd.DataFrame) -> Cell:
    """A label is such as `σ, from 1,000`."""

    def cell(label: str, heading: str) -> str:
        parameter, size = label.split(", from ")
        own, name = scores[scores["size"] == int(size.replace(",", ""))], PARAMETERS[parameter]
        varies, is_drawn = own[f"{name} varies"], own[f"{name} is drawn"]
        counts = {
            "held for the whole": (own[f"{name} held"].sum(), len(own)),
            "held in regions": (own[f"{name} held in regions"].sum(), own["regions"].sum()),
            "drawn where it varies": (is_drawn[varies].sum(), varies.sum()),
            "drawn where it is even": (is_drawn[~varies].sum(), (~varies).sum()),
        }
        if heading in counts:
            return "{} of {}".format(*counts[heading])
        return f"{own[f'{name}: {ERRORS[heading]}'].mean():.0%}"

    return cell


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for name in ("--slim", "--recipe", "--maps"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--landscapes", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1, help="that of the first landscape")
    args = parser.parse_args()
    if not args.slim:
        score(args.folder, args.folder / "scores")
        return
    for seed in range(args.seed, args.seed + args.landscapes):
        with claimed(args.folder, f"landscape{seed:02}") as is_ours:
            if is_ours:
                make(args.folder / f"landscape{seed:02}", args, seed)
                finish(args.folder, f"landscape{seed:02}", [])


if __name__ == "__main__":
    main()
