"""The simulation and analysis of Furstenau and Cartwright (2016): ``from ibdabc import paper``."""

from ibdabc.paper.analysis import Measurement as Estimate
from ibdabc.paper.analysis import (
    allele_counts,
    average,
    estimate,
    ewens_theta,
    identity,
    kinship,
)
from ibdabc.paper.runs import Run, Scenario, run_forward, run_traced
from ibdabc.sim.forward.loci import ForwardSettings

__all__ = [
    "Estimate",
    "ForwardSettings",
    "Run",
    "Scenario",
    "allele_counts",
    "average",
    "estimate",
    "ewens_theta",
    "identity",
    "kinship",
    "run_forward",
    "run_traced",
]
