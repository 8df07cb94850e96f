"""Warnings that a user can act on. Each has a code that programs can rely on."""

from collections.abc import Iterator
from typing import Any

from ibdabc.inference.goodness import LEVEL
from ibdabc.inference.wording import LABELS, MOSTLY_PRIOR, figure, remark
from ibdabc.model.options import flag

_FEWEST_EFFECTIVE = 200
_MOST_RHAT = 1.05
_SELFING = 0.1
_REMEDIES = {
    "nb": "More loci, or more close pairs, would inform it.",
    "sigma": "Give --density, or --habitat and --mutation-rate, to tell σ from D.",
    "density": "Give --sigma, or --habitat and --mutation-rate, to tell D from σ.",
}
_OPTIONS = {"habitat_margin": "--habitat"}

TRIANGULAR = (
    "The triangular kernel is assumed. If most offspring stay close and a few go far, as with an "
    "exponential kernel, Nb and σ come out too low, and a 95% interval can miss 1 time in 4 or "
    "more. --kernel any allows for that."
)


def cautions(summary: dict[str, Any]) -> list[dict[str, Any]]:
    found = [*_on_fit(summary), *_on_priors(summary), *_on_sampling(summary)]
    return [{"code": code, "parameter": name, "message": text} for code, name, text in found]


Found = Iterator[tuple[str, str | None, str]]


def _on_fit(summary: dict[str, Any]) -> Found:
    fit = summary["goodness_of_fit"]
    if fit["p"] <= LEVEL:
        text = (
            f"The model does not produce data like these (p = {fit['p']:.2g}): the statistic "
            f"'{fit['statistic']}' is {fit['direction']} than in its simulations. The estimates "
            "may be wrong. Look for a barrier, mixed populations, close relatives, loci under "
            "selection or scoring errors, and check that the priors are wide enough."
        )
        yield "model_misfit", None, text
    selfing = summary["posterior"].get("selfing")
    if selfing and selfing["lower"] > _SELFING and "default" in summary["model"]["selfing"]:
        text = (
            f"The excess of homozygotes is read as selfing at a rate of {selfing['median']:.2f}. "
            "If this organism cannot self, suspect null alleles or mixed populations, and pass "
            "--selfing 0."
        )
        yield "selfing", "selfing", text


def _on_priors(summary: dict[str, Any]) -> Found:
    nb, bound = summary["posterior"]["nb"], summary["short_range_bound"]
    if nb["upper_set_by"] == "nb" and nb["lower_set_by"] not in (None, "nb"):
        text = (
            "Kinship falls too little with distance to measure Nb. Either Nb is large, or σ is a "
            "good part of the sample's length."
        )
        if bound:
            text += (
                f" If σ is under {figure(bound['sigma_below'])}, Nb is at least about "
                f"{figure(bound['nb_lower'])}."
            )
        yield "weak_signal", "nb", text
    for name in ("nb", "sigma", "density", "linear_d_sigma2"):
        estimate, label = summary["posterior"].get(name), LABELS[name]
        if estimate is None or estimate["fixed"]:
            continue
        low, high = estimate["lower_set_by"], estimate["upper_set_by"]
        if remark(estimate) == MOSTLY_PRIOR:
            text = f"{label} mostly repeats its prior: the data barely inform it. "
            yield "prior_dominated", name, text + _REMEDIES.get(name, _REMEDIES["nb"])
        elif low and high:
            sources = " and ".join(dict.fromkeys((LABELS[low], LABELS[high])))
            text = (
                f"Both limits of {label} lean on the prior on {sources}: the data alone rule out "
                "neither smaller nor larger values."
            )
            yield "prior_bound", name, text
        elif low or high:
            side, limit, open_side = (
                ("below", "lower", "upper") if high else ("above", "upper", "lower")
            )
            source = high or low
            text = (
                f"The data bound {label} from {side} only, at about {figure(estimate[limit])}. Its "
                f"{open_side} limit{' and median' if estimate['prior_dominated'] else ''} would "
                f"move with the prior on {LABELS[source]} ({_OPTIONS.get(source, flag(source))}): "
                f"{'larger' if high else 'smaller'} values are not ruled out."
            )
            yield "prior_bound", name, text


def _on_sampling(summary: dict[str, Any]) -> Found:
    runs = summary["runs"]
    if any(run["out_of_time"] for run in runs):
        text = (
            "The time limit ended the run early, so the posterior is rougher than it would be. "
            "Run again with a larger --max-minutes."
        )
        yield "budget_ended", None, text
    elif any(len(run["generations"]) < 2 for run in runs):
        text = (
            "The simulations ran out before the SMC completed a generation, so the posterior "
            "rests on the pilot alone. Run again with more --simulations."
        )
        yield "budget_ended", None, text
    if summary["ess"] < _FEWEST_EFFECTIVE:
        text = (
            f"There are only {summary['ess']:.0f} effective particles, so the limits are noisy. "
            "Run again with more --simulations."
        )
        yield "low_ess", None, text
    for name, rhat in summary.get("rhat", {}).items():
        if rhat > _MOST_RHAT:
            text = (
                f"The independent runs disagree on {LABELS[name]} (R-hat {rhat:.2f}). Run again "
                "with more --simulations."
            )
            yield "runs_disagree", name, text
