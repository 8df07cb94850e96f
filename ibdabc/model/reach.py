"""No σ is longer than that of moves which end anywhere in the habitat. The priors keep to that."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ibdabc.errors import InputError
from ibdabc.model.engines.base import Engine
from ibdabc.model.priors import MAIN, Prior, complete

_PERMEABILITIES = (0.0, 1 / 64, 1 / 8, 1.0)


def most_sigma(engine: Engine, priors: dict[str, Prior], at_gaps: np.ndarray | None = None) -> Any:
    """For each permeability of the gaps, or else for the greatest that the priors allow.

    It is infinite where the habitat has no known ends.
    """
    width = priors["habitat_width"].low if "habitat_width" in priors else None
    sides = engine.habitat.known_sides(width)
    if sides is None or engine.habitat.is_torus:
        return math.inf

    def most(permeability: float) -> float:
        landing = engine.ground.landing(sides, {"gap_permeability": permeability})
        return landing.most if landing else math.inf

    if at_gaps is None:
        return most(priors["gap_permeability"].high if "gap_permeability" in priors else 1.0)
    return np.interp(at_gaps, _PERMEABILITIES, list(map(most, _PERMEABILITIES)))


def within_reach(priors: dict[str, Prior], engine: Engine, notes: list[str]) -> dict[str, Prior]:
    """The priors, without the σ that the habitat has no room for. If that is all, it refuses."""
    most = most_sigma(engine, priors)
    ends = {name: priors[name].low for name in MAIN if name in priors}
    if "density" in ends:
        ends["density"] = priors["density"].high
    least = complete(ends)["sigma"]
    if least > most:
        raise InputError(
            f"these settings give a σ of {least:.3g} or more. In this habitat it cannot be over "
            f"{most:.3g}, even if parents live anywhere in it. Give a smaller --sigma or --nb, a "
            "higher --density, or a larger habitat."
        )
    name = "sigma" if "sigma" in priors else "density"
    prior = priors[name]
    if name == "sigma":
        cut = replace(prior, high=min(prior.high, most), knee=min(prior.knee, most / 2))
    else:
        cut = replace(prior, low=max(prior.low, priors["nb"].low / (4 * math.pi * most**2)))
    if cut != prior and not prior.default:
        notes.append(f"In this habitat σ cannot be over {most:.3g}, so the priors end there.")
    return priors | {name: cut}
