"""Score `infer`, with nothing given, on samples from another simulator.

    python benchmarks/known_truth.py FOLDER OUT [--microsatellites] [--part I/N]

FOLDER holds NAME.vcf.gz and NAME.coords.csv, or NAME.ssr.csv, for each entry of its truth.json. An
entry has the name, world, design, nb, sigma and density. Finished samples are kept in OUT, so the
command can be repeated, or run in N parts side by side.

With microsatellites, the regression of Loiselle's kinship is scored too, at its best: it is told
the true σ and fitted from there to 20σ, and samples on which it fails are left out of both RMSEs.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

import ibdabc

NAMES = ("nb", "sigma", "density")
FAILED = 10  # the regression has failed if it is this many times too large, or unbounded


def run(folder: Path, truth: dict, microsatellites: bool) -> dict:
    stem, sigma = folder / truth["name"], truth["sigma"]
    if microsatellites:
        sample = ibdabc.read(f"{stem}.ssr.csv")
    else:
        sample = ibdabc.read(f"{stem}.vcf.gz", coords=f"{stem}.coords.csv")
    content = ibdabc.infer(sample, seed=1, workers=1, progress=False).to_dict()
    found = {key: content[key] for key in ("posterior", "warnings", "goodness_of_fit")}
    if microsatellites:
        classical = ibdabc.summarize(sample, min_distance=sigma, max_distance=20 * sigma)
        found["regression"] = classical.to_dict()["loiselle"]["nb"]
    return found


def score(truth: dict, found: dict) -> dict:
    row = {"world": truth["world"], "design": truth["design"]}
    for name in NAMES:
        estimate = found["posterior"][name]
        row[f"{name} error"] = np.log(estimate["median"] / truth[name])
        row[f"{name} covers"] = estimate["lower"] <= truth[name] <= estimate["upper"]
    row["misfit"] = any(warning["code"] == "model_misfit" for warning in found["warnings"])
    row["regression"] = np.log((found.get("regression") or np.inf) / truth["nb"])
    return row


def rmse(errors: pd.Series) -> float:
    return np.sqrt((errors**2).mean())


def line(label: str, rows: pd.DataFrame) -> str:
    cells = [label, str(len(rows))]
    for name in NAMES:
        errors = rows[f"{name} error"]
        cells.append(f"{rows[f'{name} covers'].sum()}, {errors.mean():+.2f}, {rmse(errors):.3f}")
    cells.append(str(rows.misfit.sum()))
    if len(fair := rows[rows.regression < np.log(FAILED)]):
        cells.append(
            f"{rmse(fair['nb error']):.3f} and {rmse(fair.regression):.3f}, on {len(fair)}"
        )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--microsatellites", action="store_true")
    parser.add_argument("--part", default="1/1")
    args = parser.parse_args()
    part, parts = map(int, args.part.split("/"))
    truths = json.loads((args.folder / "truth.json").read_text())
    args.out.mkdir(parents=True, exist_ok=True)
    saved = {truth["name"]: args.out / f"{truth['name']}.json" for truth in truths}
    for truth in truths[part - 1 :: parts]:
        if not saved[truth["name"]].exists():
            found = run(args.folder, truth, args.microsatellites)
            saved[truth["name"]].write_text(json.dumps(found))

    done = [truth for truth in truths if saved[truth["name"]].exists()]
    rows = pd.DataFrame(score(t, json.loads(saved[t["name"]].read_text())) for t in done)
    local = rows[rows.design != "range"]
    header = ["samples", "number", "Nb", "σ", "D", "misfit warnings"]
    header += ["RMSE of ln Nb: ours and the regression's"] * args.microsatellites
    print("Each cell: intervals that hold the truth, then the bias and RMSE of the logarithm.\n")
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    print(line("all but whole ranges", local))
    for label, group in [*local.groupby("world"), *rows.groupby("design")]:
        print(line(str(label), group))


if __name__ == "__main__":
    main()
