"""The simulation and analysis of Furstenau and Cartwright (2015): ``from ibdabc import paper``."""

from ibdabc.sim.forward import ForwardSettings
from ibdabc.studies.paper.runs import Run, Scenario, run_forward, run_traced
from ibdabc.summaries.transects import (
    Estimate,
    allele_counts,
    average,
    estimate,
    ewens_theta,
    identity,
    kinship,
)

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
