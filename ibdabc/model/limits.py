"""Where the habitat, the lattice and the other parameters of a draw end a prior."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ibdabc.errors import InputError
from ibdabc.model.engines.base import Engine
from ibdabc.model.groups import group_values
from ibdabc.model.priors import MAIN, Prior, complete

LONGEST = 0.5
"""In lengths of the sample: the σ of long moves, beyond which few would be seen."""
_LEAST_NEAR_NB = 3  # of the short moves alone; below it, they are lost within a cell
_LEAST_NB_OF_A_SEX = 4  # likewise, within a pair of cells
_LEAST_RATIO = 1.5  # between the sexes, which the prior allows at any Nb
_BEYOND_REACH = 1.15  # times what the habitat allows; the short moves make up the difference
LIMITED = {
    "far_share": "but enough to keep long moves' σ within half the sample's length",
    "near_scale": f"but enough to give short moves an Nb of {_LEAST_NEAR_NB}",
    "pollen_far_share": "within the same limit as for seed",
    "pollen_near_scale": "within the same limit as for seed",
    "male_over_female": f"but near enough 1 to give each sex an Nb of {_LEAST_NB_OF_A_SEX}",
}
"""How the limits of these default priors are described."""
_PERMEABILITIES = (0.0, 1 / 64, 1 / 8, 1.0)

Columns = dict[str, np.ndarray]


def most_sigma(engine: Engine, priors: dict[str, Prior], at_gaps: np.ndarray | None = None) -> Any:
    """The σ of moves that end almost anywhere, which is infinite if the habitat has no known ends.

    It is for each permeability of the gaps, or else for the greatest that the priors allow.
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


def within_limits(
    values: Columns, quantiles: Columns, priors: dict[str, Prior], engine: Engine
) -> Columns:
    """The values of some draws, with those that have ``quantiles`` drawn within their limits.

    It adds the one of Nb, σ and D that follows.
    """
    most = most_sigma(engine, priors, values.get("gap_permeability"))
    name = "sigma" if "sigma" in priors else "nb"
    if name in quantiles and np.isfinite(most).all():
        prior = priors[name]
        room = most if name == "sigma" else 4 * math.pi * most**2 * values["density"]
        high = np.clip(room, prior.knee or prior.low, prior.high)
        values[name] = replace(prior, high=high).at(quantiles[name])
    values = complete(values)

    def defaults(*names: str) -> list[str]:
        return [name for name in names if name in quantiles and priors[name].default]

    for name in defaults("far_share", "pollen_far_share"):
        longest = np.minimum(LONGEST * engine.layout.extent.max(), _BEYOND_REACH * most)
        least = np.clip((values["sigma"] / longest) ** 2, priors[name].low, priors[name].high)
        values[name] = replace(priors[name], low=least).at(quantiles[name])
    if names := defaults("near_scale", "pollen_near_scale"):
        limited = replace(priors[names[0]], low=_least_near_scale(values, priors[names[0]], engine))
        values |= {name: limited.at(quantiles[name]) for name in names}
    for name in defaults("male_over_female"):
        on_lattice = np.maximum(2 * values["nb"] / _LEAST_NB_OF_A_SEX - 1, _LEAST_RATIO**2)
        in_habitat = 1 / np.clip(2 * (values["sigma"] / most) ** 2 - 1, 1e-9, 1)
        high = np.sqrt(np.minimum(on_lattice, in_habitat)).clip(max=priors[name].high)
        values[name] = high ** (2 * quantiles[name] - 1)
    numbers = range(1, len(engine.layout.groups) + 1)
    ratios = defaults(*(f"group_sigma_{number}" for number in numbers))
    for _ in range(30 if ratios else 0):  # the groups draw nearer each other, until all fit
        of_groups = group_values(values, engine.layout.group_shares)
        is_over = np.max([of_groups[f"sigma_{number}"] for number in numbers], axis=0) > most
        if not is_over.any():
            break
        values |= {name: values[name] ** np.where(is_over, 0.85, 1) for name in ratios}
    return values


def _least_near_scale(values: Columns, prior: Prior, engine: Engine) -> Any:
    """Where the short moves alone have an Nb that the lattice can still represent."""
    scales = np.geomspace(prior.low, prior.high, 24)
    trial = {name: column[:, None] for name, column in values.items()} | {"near_scale": scales}
    near_nb = trial["nb"] * scales**2 / engine.occupied(trial)
    # From the top down, each step counts as far as it stays above the limit.
    room = np.minimum.accumulate(np.log(near_nb / _LEAST_NEAR_NB)[:, ::-1], axis=1)
    steps = np.clip(room[:, :-1] / (room[:, :-1] - room[:, 1:] + 1e-12), 0, 1).sum(axis=1)
    return prior.high * (scales[0] / scales[1]) ** steps
