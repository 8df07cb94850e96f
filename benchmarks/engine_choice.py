"""From how many SNPs the pedigree engine is the more accurate, on panels from the coalescent.

    python benchmarks/engine_choice.py [--simulations N]

Both engines get the same data sets and the same number of simulations.
"""

import argparse

import ibdabc

DESIGN = {"plot": (10, 10), "spacing": 1.5, "ploidy": 2, "mutation_model": "snp", "min_maf": 0.05}
PRIORS = {"nb": (10, 200), "sigma": (0.7, 7), "kernel": "rayleigh", "selfing": 0}
PRIORS |= {"regional_drift": 0, "growth": 1}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=4000)
    args = parser.parse_args()
    print("Each cell: the RMSE of the logarithm, then the coverage of the 95% interval.\n")
    print("| SNPs | engine | Nb | σ | D |\n|---|---|---|---|---|")
    for loci in (50, 150, 300):
        for engine in ("multiscale", "pedigree"):
            study = ibdabc.calibrate(
                loci=loci,
                engine=engine,
                true={"engine": "multiscale"},
                replicates=120,
                simulations=args.simulations,
                seed=1,
                progress=False,
                **DESIGN,
                **PRIORS,
            )
            cells = [
                f"{scores.rmse_log:.2f}, {scores.coverage95:.0%}"
                for scores in (study.nb, study.sigma, study.density)
            ]
            print(f"| {loci} | {engine} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
