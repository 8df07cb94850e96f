"""The options that describe the model, a design and a run. The library checks their values."""

import argparse
from typing import Any

Options = dict[str, dict[str, Any]]


def option(metavar: str, help: str, **settings: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": help, **settings}


MODEL: Options = {
    "nb": option("X|LO:HI", "neighborhood size, 4 pi sigma^2 D"),
    "sigma": option("X|LO:HI", "axial dispersal distance a generation, in the coordinates' unit"),
    "density": option("X|LO:HI", "effective individuals per unit of area"),
    "habitat": option("WxH", "the habitat's sides (default for inference: unknown)"),
    "habitat_width": option("X|LO:HI", "the width of a long, narrow habitat, such as a shore"),
    "origin": option("X,Y", "the habitat's lowest corner (default: the sample is in its middle)"),
    "boundary": option("absorbing|torus", "what the habitat's edges do (default absorbing)"),
    "plots": option("auto|column|none", "how to find separate plots (default auto: by their gaps)"),
    "kernel": option(
        "NAME|any",
        "triangular (default), rayleigh, exponential, half-normal, gamma, pareto or lomax; "
        "the last three take a shape, as in lomax:3",
    ),
    "selfing": option(
        "X|LO:HI|fis", "the selfing rate (default for diploids: estimated from F_IS)"
    ),
    "pollen_share": option("X|LO:HI", "the share of sigma^2 due to pollen; the rest is seed"),
    "mutation_model": option("NAME", "iam, kam, smm, gsm, snp or any (default: by the markers)"),
    "mutation_rate": option("X|LO:HI", "per gene copy and generation"),
    "mutation_spread": option("X|LO:HI", "standard deviation of ln rate among loci"),
    "alleles": option("K|LO:HI", "possible alleles, under kam"),
    "multistep": option("X|LO:HI", "chance that a gsm step grows by another repeat"),
    "min_maf": option("X", "leave out SNPs with a rarer minor allele"),
    "null_alleles": option("X", "share of gene copies that fail to amplify"),
    "genotyping_error": option("X", "share of gene copies scored as another allele"),
    "coordinate_error": option("X", "standard deviation of the error in each coordinate"),
    "engine": option("NAME", "multiscale (default), exact or forward"),
    "offspring": option("N", "of each parent, in the forward engine (default 15)", type=int),
    "burn_in": option("N", "forward generations before sampling (default: enough)", type=int),
    "sampler": option("alias|direct", "how the forward engine draws a move (default alias)"),
}

DESIGN: Options = {
    "transect": option("N", "individuals along a line (default 100)", type=int),
    "plot": option("COLSxROWS", "individuals on a grid, in place of a transect"),
    "spacing": option("X", "distance between neighbours (default 1)"),
    "loci": option("N", "independent loci (default 20)", type=int),
}
PLOIDY: Options = {"ploidy": option("1|2", "gene copies an individual (default 1)", type=int)}

SEEDED: Options = {
    "seed": option("N", "of the random numbers (default: drawn, and recorded)", type=int),
    "workers": option("N", "threads (default: one a core)", type=int),
    "overwrite": {"action": "store_const", "const": True, "help": "replace what --out holds"},
}

RUN: Options = {
    "out": option("DIR", "a new folder, or an interrupted run's to go on in", required=True),
    **SEEDED,
    "scheduler": option("ADDRESS", "a Dask scheduler to send the simulations to"),
    "simulations": option("N", "the most for one inference (default: up to 120000)", type=int),
    "pilot": option("N", "how many of them train the compression (default two fifths)", type=int),
    "max_loci": option("N", "thin a larger panel to this many loci", type=int),
}


def add_options(parser: argparse.ArgumentParser, title: str, options: Options) -> None:
    """Add a group of options. `chosen` later gathers all such groups."""
    group = parser.add_argument_group(title)
    for name, settings in options.items():
        group.add_argument(f"--{name.replace('_', '-')}", **settings)
    parser.set_defaults(keywords=[*(parser.get_default("keywords") or []), *options])


def add_model_options(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "the model (X is a value, LO:HI a prior)", MODEL)


def chosen(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for the library: the options that the user gave."""
    return {name: getattr(args, name) for name in args.keywords if getattr(args, name) is not None}
