"""Score `infer`, with nothing given, on SNP panels from another simulator.

    python benchmarks/known_truth.py FOLDER OUT [--part I/N]

FOLDER holds NAME.vcf.gz and NAME.coords.csv for each entry of its truth.json. An entry has the
name, world, design, nb, sigma and density. Finished samples are kept in OUT, so the command can be
repeated, or run in N parts side by side.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

import ibdabc

NAMES = ("nb", "sigma", "density")


def run(folder: Path, truth: dict) -> dict:
    name = truth["name"]
    result = ibdabc.infer(
        folder / f"{name}.vcf.gz",
        coords=folder / f"{name}.coords.csv",
        seed=1,
        workers=1,
        progress=False,
    )
    content = result.to_dict()
    return {key: content[key] for key in ("posterior", "warnings", "classical", "relatives")}


def score(truth: dict, found: dict) -> dict:
    row = {"world": truth["world"], "design": truth["design"]}
    for name in NAMES:
        estimate = found["posterior"][name]
        row[f"{name} error"] = np.log(estimate["median"] / truth[name])
        row[f"{name} covers"] = estimate["lower"] <= truth[name] <= estimate["upper"]
    row["misfit"] = any(warning["code"] == "model_misfit" for warning in found["warnings"])
    return row


def line(label: str, rows: pd.DataFrame) -> str:
    cells = [label, str(len(rows))]
    for name in NAMES:
        errors = rows[f"{name} error"]
        figures = rows[f"{name} covers"].sum(), errors.mean(), np.sqrt((errors**2).mean())
        cells.append("{}, {:+.2f}, {:.3f}".format(*figures))
    return f"| {' | '.join([*cells, str(rows.misfit.sum())])} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--part", default="1/1")
    args = parser.parse_args()
    part, parts = map(int, args.part.split("/"))
    truths = json.loads((args.folder / "truth.json").read_text())
    args.out.mkdir(parents=True, exist_ok=True)
    saved = {truth["name"]: args.out / f"{truth['name']}.json" for truth in truths}
    for truth in truths[part - 1 :: parts]:
        if not saved[truth["name"]].exists():
            saved[truth["name"]].write_text(json.dumps(run(args.folder, truth)))

    done = [truth for truth in truths if saved[truth["name"]].exists()]
    rows = pd.DataFrame(score(t, json.loads(saved[t["name"]].read_text())) for t in done)
    local = rows[rows.design != "range"]
    print("Each cell: intervals that hold the truth, then the bias and RMSE of the logarithm.\n")
    print("| samples | number | Nb | σ | D | misfit warnings |\n|---|---|---|---|---|---|")
    print(line("all plots and transects", local))
    for label, group in [*local.groupby("world"), *rows.groupby("design")]:
        print(line(str(label), group))


if __name__ == "__main__":
    main()
