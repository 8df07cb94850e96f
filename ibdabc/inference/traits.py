"""What a run found about the sexes, the years, the young, the barrier and the groups."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ibdabc.inference import groups
from ibdabc.inference.estimates import Estimate
from ibdabc.inference.warnings import MISLEADING, NOISY
from ibdabc.inference.wording import as_probability, figure
from ibdabc.model.layout import Layout
from ibdabc.model.model import Model
from ibdabc.model.relatives import Pairs
from ibdabc.sample import counted
from ibdabc.sim.habitat.barrier import crossings
from ibdabc.sim.pedigree.traits import SETTLED

_SHOWN = 0.975
"""A difference is claimed if one direction has this probability."""
_HINDERS = 0.75
"""A line is a barrier if its permeability is below this."""
_SHOWN_TO_HINDER = 0.95


def findings(
    model: Model, values: dict[str, np.ndarray], weights: np.ndarray, kin: Pairs
) -> dict[str, Any]:
    """``values`` are the model's reported quantities, for the particles."""
    plots, settings = model.engine.layout.traits, model.engine.settings
    sex, year, family = map(np.concatenate, zip(*plots, strict=True))

    def probability(name: str, limit: float) -> float:
        return float(weights @ np.broadcast_to(values[name] > limit, weights.shape))

    found: dict[str, Any] = {}
    if settings["sex_column"]:
        found["sex"] = {
            "females": int(np.sum(sex == 0)),
            "males": int(np.sum(sex == 1)),
            "males_go_further": probability("male_over_female", 1),
        }
    if settings["year_column"]:
        span = float(np.nanmax(year) - np.nanmin(year))
        found["year"] = {
            "span": span,
            "over_a_generation": max(1 - probability("generation_time", span), 0.0),
        }
    if settings["before_dispersal"]:
        families = sum(len(np.unique(each.family[each.family != SETTLED])) for each in plots)
        found["stage"] = {"young": int(np.sum(family != SETTLED)), "families": families}
    if settings["barrier"]:
        found["barrier"] = {
            "hinders": max(1 - probability("permeability", _HINDERS), 0.0),
            "pairs": len(kin["first"]),
            "pairs_across": _pairs_across(model.engine.layout, kin),
        }
    if settings["by"]:
        found["groups"] = groups.findings(model, values, weights)
    return found


def _pairs_across(layout: Layout, kin: Pairs) -> int:
    points = list(map(tuple, np.concatenate(layout.offsets).tolist()))
    plot_of = np.repeat(np.arange(len(layout.members)), list(map(len, layout.members)))
    return sum(
        crossings(layout.barriers[plot_of[first]].lines, points[first], points[second]) > 0
        for first, second in zip(kin["first"], kin["second"], strict=True)
    )


def claims(found: Mapping[str, Any]) -> list[str]:
    """What the sentences say is shown: ``sex``, ``barrier``, and what groups differ in."""
    males = found.get("sex", {}).get("males_go_further", 0.5)
    is_shown = {"sex": max(males, 1 - males) >= _SHOWN}
    is_shown["barrier"] = found.get("barrier", {}).get("hinders", 0) >= _SHOWN_TO_HINDER
    named = [name for name in is_shown if is_shown[name]]
    return named + found.get("groups", {}).get("differ_in", [])


def sentences(summary: Mapping[str, Any], posterior: Mapping[str, Estimate]) -> dict[str, str]:
    """For each trait in the `findings` of a run."""
    found = summary.get("traits", {})
    doubt = _doubt({warning["code"] for warning in summary["warnings"]})
    said = {}
    if "sex" in found:
        said["sex"] = _on_sexes(found["sex"], posterior["male_over_female"], doubt)
    if year := found.get("year"):
        said["year"] = (
            f"The sample spans {figure(year['span'])} years, which is over a generation with a "
            f"probability of {year['over_a_generation']:.2f}. The estimates allow for relatives "
            "thinning out over the years."
        )
    if stage := found.get("stage"):
        said["stage"] = (
            f"The sample is taken to hold {stage['young']:,} young of "
            f"{counted(stage['families'], 'mother')}, each at its mother's place. Those of one "
            "mother are not counted among the close relatives."
        )
    if "barrier" in found:
        said["barrier"] = _on_barrier(found["barrier"], posterior["permeability"], doubt)
    if "groups" in found:
        said["groups"] = groups.sentence(found["groups"], posterior)
        if found["groups"]["differ_in"]:
            said["groups"] += doubt
    return said


def _doubt(codes: set[str]) -> str:
    """What follows a claim, in a run with these warnings."""
    if codes & MISLEADING:
        return " The model does not fit, so do not report this until you know why."
    if codes & NOISY:
        return " The run is unsettled, so confirm this with more simulations."
    return ""


def _on_barrier(found: Mapping[str, Any], permeability: Estimate, doubt: str) -> str:
    pairs = counted(found["pairs"], "pair")
    seen = f"It parts {found['pairs_across']} of the {pairs} of close relatives."
    if permeability.fixed:
        return f"The barrier's permeability was given as {figure(permeability.median)}. {seen}"
    chance = as_probability(found["hinders"])
    if found["hinders"] < _SHOWN_TO_HINDER:
        return (
            "The data do not show that the line is a barrier. That it stops a quarter or more of "
            f"the moves that meet it has a probability of {chance}. {seen}"
        )
    return (
        f"The line is a barrier, with a probability of {chance}: of 100 moves that meet it, at "
        f"most {figure(round(100 * permeability.upper))} get across. {seen} The distances allow "
        f"for that.{doubt}"
    )


def _on_sexes(found: Mapping[str, Any], ratio: Estimate, doubt: str) -> str:
    compared = f"from {counted(found['females'], 'female')} and {counted(found['males'], 'male')}"
    chance = found["males_go_further"]
    if ratio.fixed:
        return f"The σ of males was given as {figure(ratio.median)} times that of females."
    if max(chance, 1 - chance) < _SHOWN:
        return (
            f"The data do not show that one sex goes further. That males do has a probability of "
            f"{chance:.2f}, {compared}."
        )
    further, other = ("Males", "females") if chance > 0.5 else ("Females", "males")
    times = ratio.median if chance > 0.5 else 1 / ratio.median
    return (
        f"{further} go further than {other}, with a probability of "
        f"{as_probability(max(chance, 1 - chance))}, {compared}. Their σ is about "
        f"{times:.2g} times as long.{doubt}"
    )
