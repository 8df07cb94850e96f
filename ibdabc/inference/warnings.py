"""Warnings that a user can act on. Each has a code that programs can rely on."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ibdabc.depth import worth_in_loci
from ibdabc.inference.abc.noise import SETTLED
from ibdabc.inference.bands import Bands
from ibdabc.inference.estimates import (
    FEW_SNPS,
    MISFIT,
    MOSTLY_PRIOR,
    NO_ESTIMATE,
    THIN,
    UNSEEN,
    UNSETTLED,
    Estimate,
    ShortRangeBound,
    longest_seen,
    with_caveat,
)
from ibdabc.inference.goodness import LEVEL, Verdict
from ibdabc.inference.groups import MIXED
from ibdabc.inference.wording import FEWEST_KIN, HEADLINE, LABELS, figure
from ibdabc.io.screening.screen import Screened
from ibdabc.model.dispersal import DISTANCES
from ibdabc.model.engines import DEFAULT_ENGINE
from ibdabc.model.model import Model
from ibdabc.model.panel import Panel
from ibdabc.model.parameters import OF_GROUPS
from ibdabc.model.priors import BY_SEX, MAIN, option_of
from ibdabc.model.relatives import Relatives
from ibdabc.runtime.checks import flag
from ibdabc.sample import Sample, counted

MISFITS = {"model_misfit", "outside_bands", "distinct_populations"}
"""The codes that say that the model does not fit."""
MISLEADING = {*MISFITS, "shallow_calls"}
"""Those with which no estimate should be reported."""
NOISY = {"unsettled", "runs_disagree"}
"""Those that say that another seed would give another answer."""
ROUGH = {*MISLEADING, *NOISY, "low_ess", "budget_ended"}
"""Those with which the probabilities of the kernels mean little."""
_FEWEST_EFFECTIVE = 200
_UNSEEN_CHANCE = 0.15
_SMALL_NB = 30
_MOST_RHAT = 1.05
_SELFING = 0.1
_MORE_SIMULATIONS = "Run again with more --simulations, and with --overwrite or another --out."

_TRIANGULAR = (
    "The triangular kernel is assumed. If most offspring stay close and a few go far, as with an "
    "exponential kernel, Nb and σ come out too low, and a 95% interval can miss 1 time in 4 or "
    "more. Leave out --kernel to allow for that."
)


class Finding(NamedTuple):
    code: str
    parameter: str | None
    message: str


def advice(model: Model) -> list[str]:
    return [_TRIANGULAR] if model.priors["kernel"].choices == ("triangular",) else []


def on_screening(screened: list[Screened]) -> Iterator[Finding]:
    return (
        Finding(each.kind.replace("-", "_"), None, each.message)
        for each in screened
        if not each.left_out
    )


def on_markers(model: Model, sample: Sample) -> Iterator[Finding]:
    engine, loci = model.engine, len(sample.loci)
    if sample.depths is not None and not engine.allows_for_depth:
        yield Finding(
            "shallow_calls",
            None,
            f"The sequencing is shallow, and the {engine.name} engine takes each call at its word. "
            "Hidden heterozygotes then look like selfing, and Nb and D may be far off. Use more "
            "SNPs and the default engine, or keep only sound calls with --min-depth 8.",
        )
    elif sample.depths is not None and (worth := worth_in_loci(sample.depths)) < engine.fewest_snps:
        yield Finding(
            "few_snps",
            "sigma",
            f"At this depth, the {loci:,} SNPs are worth about {worth:.0f} that are known for "
            f"sure, and the {engine.name} engine is meant for {engine.fewest_snps} or more. With "
            "fewer, its intervals for σ and D are too narrow. Use more SNPs.",
        )
        return
    if loci < engine.fewest_snps:
        yield Finding(
            "few_snps",
            "sigma",
            f"The {engine.name} engine is meant for {engine.fewest_snps} SNPs or more, and there "
            f"are {loci}. With fewer, its intervals for σ and D are too narrow. The "
            f"{DEFAULT_ENGINE} engine is right there, and is the default unless an option needs "
            "the other.",
        )


def on_the_map(model: Model, panel: Panel) -> Iterator[Finding]:
    length = model.priors.get("genome_length")
    if length and length.default and panel.chromosomes == 1:
        yield Finding(
            "one_chromosome",
            "sigma",
            "The file names one chromosome, and the data hardly tell how long its map is. If it "
            "is truly one, distant cousins who share a long segment pass for close kin, and σ "
            "comes out too long and D too low. Use the other chromosomes too, or give "
            "--genome-length in Morgans: about 1 for one chromosome, or 4:40 for a whole genome.",
        )


def on_spacing(model: Model, posterior: dict[str, Estimate]) -> Iterator[Finding]:
    """For a SNP panel, whose σ and D come from its relatives."""
    nb, sigma, density = (posterior[name] for name in ("nb", "sigma", "density"))
    layout = model.engine.layout
    if sigma.fixed or density.fixed or layout.share_at_sites > 0.5:
        return
    if nb.median < _SMALL_NB and layout.spacing > sigma.median:
        yield Finding(
            "thin_sample",
            "sigma",
            f"Neighbours in the sample are typically {figure(layout.spacing)} apart, which is "
            f"more than σ, and Nb is under {_SMALL_NB}. Local drift then makes some distant pairs "
            "look like relatives. In such samples from another simulator, σ was up to twice too "
            "long and D too low, often outside their intervals. Report Nb alone, or add "
            "individuals that live closer together.",
        )


def on_relatives(model: Model, relatives: Relatives | None) -> Iterator[Finding]:
    if relatives is None:
        return
    settings = model.engine.settings
    is_allowed_for = settings["family_radius"] is not None or settings["before_dispersal"]
    if relatives.family_radius is not None and not is_allowed_for:
        radius = f"{relatives.family_radius * 1.005:.3g}"
        yield Finding(
            "sampled_families",
            "sigma",
            f"Most pairs within a distance of {radius} are close relatives. If you sampled nests, "
            "litters or seed crops, they had not yet dispersed, and σ comes out too small. "
            "Pass --before-dispersal if each family has one position, or else "
            f"--family-radius={radius} to keep one of each.",
        )
    if relatives.suggest_populations:
        yield Finding(
            "distinct_populations",
            None,
            f"Of {relatives.pairs + relatives.alike_by_drift} pairs that are as alike as "
            f"half-sibs, {relatives.alike_by_drift} are so only because both come from one small, "
            "inbred group. The sample seems to hold distinct populations, which the model takes "
            "for families, so the estimates may be wrong. Analyse one at a time, with --where.",
        )
    if relatives.reach_the_edge and not model.fills_its_habitat:
        yield Finding(
            "kin_at_edge",
            "sigma",
            "Close relatives lie almost as far apart as any two individuals of the sample, so "
            "others must lie beyond it. They give σ a lower bound only. A larger area would "
            "measure it.",
        )
    if relatives.pairs < FEWEST_KIN:
        yield Finding(
            "few_kin",
            "sigma",
            f"The sample holds {counted(relatives.pairs, 'pair')} of close relatives, too few to "
            "measure σ well. It then rests on distant kin and on the correlogram's shape, which "
            "depend more on the model. More individuals, closer together, would hold more pairs.",
        )


def on_unseen_moves(model: Model, probability: float) -> Iterator[Finding]:
    if probability >= _UNSEEN_CHANCE:
        length = figure(longest_seen(model))
        yield Finding(
            "unseen_moves",
            "sigma",
            f"With a probability of {probability:.2f}, over a third of σ² comes from moves longer "
            f"than {length}, which the survey can hardly see. The upper limits of σ and Nb then "
            "come from the kernel's assumed shape. The median distance depends on it less.",
        )


def on_groups(found: dict[str, Any] | None) -> Iterator[Finding]:
    if found and found["mixing"] > MIXED:
        yield Finding(
            "mixed_groups",
            None,
            f"Within a few σ of an individual, {found['mixing']:.0%} of the others are of another "
            "group. If the groups are periods, that does no harm. If they are habitats, families "
            "move between them, and the groups differ by more than the estimates show.",
        )


def on_bands(bands: Bands | None) -> Iterator[Finding]:
    if bands and bands.are_missed:
        yield Finding(
            "outside_bands",
            None,
            f"In the report's correlograms, {bands.outside} of {bands.points} points lie outside "
            "their 95% predictive bands. The model does not reproduce how kinship falls with "
            "distance, so the estimates may be wrong.",
        )


def on_fit(model: Model, posterior: dict[str, Estimate], verdict: Verdict) -> Iterator[Finding]:
    fit = verdict.goodness
    if fit.p <= LEVEL:
        yield Finding(
            "model_misfit",
            None,
            f"The model does not produce data like these (p = {fit.p:.2g}): the statistic "
            f"'{fit.statistic}' is {fit.direction} than in its simulations. The estimates "
            f"may be wrong. {_what_to_look_for(model, verdict)}",
        )
    if verdict.is_beyond_reach:
        yield Finding(
            "beyond_reach",
            None,
            "No simulation came near these data, so there is no estimate. The figures are only "
            "those of the least distant simulations. If you gave a kernel, a habitat or a range, "
            "try without it.",
        )
    selfing = posterior.get("selfing")
    if selfing and model.priors["selfing"].default and selfing.lower > _SELFING:
        yield Finding(
            "selfing",
            "selfing",
            f"The excess of homozygotes is read as selfing at a rate of {selfing.median:.2f}. "
            "If this organism cannot self, suspect null alleles or mixed populations, and pass "
            "--selfing 0.",
        )


def _what_to_look_for(model: Model, verdict: Verdict) -> str:
    if not verdict.is_spatial:
        return (
            "Look for a barrier, mixed populations, close relatives, loci under selection or "
            "scoring errors, and check that the priors are wide enough."
        )
    remedy = "Check the outline for a gap or a barrier that it lacks."
    if model.engine.layout.outline is None:
        remedy = "If the habitat bends or has gaps, draw it and give it with --outline."
        if model.engine.layout.habitat.rectangle is not None:
            remedy = "If the habitat bends or has gaps, give its --outline in place of --habitat."
    return (
        "Kinship depends on place or direction, and not on distance alone; the report maps where. "
        f"{remedy} A barrier, uneven density or mixed populations can do the same."
    )


def on_priors(
    model: Model, posterior: dict[str, Estimate], bound: ShortRangeBound | None
) -> Iterator[Finding]:
    nb = posterior["nb"]
    if nb.upper_set_by == "nb" and nb.lower_set_by not in (None, "nb"):
        text = (
            "Kinship falls too little with distance to measure Nb. Either Nb is large, or σ is a "
            "good part of the sample's length."
        )
        if bound:
            text += (
                f" If σ is under {figure(bound.sigma_below)}, Nb is at least about "
                f"{figure(bound.nb_lower)}."
            )
        yield Finding("weak_signal", "nb", text)

    median = posterior["median_distance"]
    if median.lower_set_by == "near_scale" and median.flag != MOSTLY_PRIOR:
        yield Finding(
            "prior_bound",
            "median_distance",
            "Most moves may be shorter than the model can show, so the median distance may be "
            f"below its interval. The data bound it from above, at about {figure(median.upper)}.",
        )

    for name in (*MAIN, "linear_d_sigma2"):
        estimate = posterior.get(name)
        if estimate is None or estimate.fixed:
            continue
        if estimate.flag == MOSTLY_PRIOR:
            text = f"{LABELS[name]} mostly repeats its prior: the data barely inform it."
            yield Finding("prior_dominated", name, f"{text} {what_would_inform(name, model)}")
        elif estimate.lower_set_by and estimate.upper_set_by:
            priors = dict.fromkeys((estimate.lower_set_by, estimate.upper_set_by))
            yield Finding(
                "prior_bound",
                name,
                f"Both limits of {LABELS[name]} lean on the prior on "
                f"{' and '.join(LABELS[prior] for prior in priors)}: the data alone rule out "
                "neither smaller nor larger values.",
            )
        elif estimate.lower_set_by or estimate.upper_set_by:
            yield Finding("prior_bound", name, _one_sided(model, LABELS[name], estimate))


def _one_sided(model: Model, label: str, estimate: Estimate) -> str:
    if estimate.upper_set_by:
        prior, bound = estimate.upper_set_by, estimate.lower
        side, moving, beyond = "below", "upper limit", "larger"
    else:
        prior = str(estimate.lower_set_by)
        bound = estimate.upper
        side, moving, beyond = "above", "lower limit", "smaller"
    if estimate.prior_dominated:
        moving += " and median"
    return (
        f"The data bound {label} from {side} only, at about {figure(bound)}. Its {moving} would "
        f"move with the prior on {LABELS[prior]} ({_option_for(prior, model)}): {beyond} values "
        "are not ruled out."
    )


def _option_for(name: str, model: Model) -> str:
    by_census = name == "density" and model.engine.settings["census_density"]
    return flag("density_ratio" if by_census else option_of(name))


def what_would_inform(name: str, model: Model) -> str:
    """Advise only options that this run would accept, and that would have an effect on it."""
    if name not in ("sigma", "density"):
        return "More loci, or more close pairs, would inform it."
    other = "density" if name == "sigma" else "sigma"
    given = [each for each in MAIN if each in model.priors and not model.priors[each].default]
    if name == "density" and model.engine.settings["census_density"] and len(given) == 1:
        return "Give a narrower --density-ratio, if you know it."
    if other in given:
        remedy = f"a narrower {_option_for(other, model)}"
    elif len(given) == 2:
        remedy = f"{flag(other)} in place of --nb"
    else:
        remedy = "--census-density or --density" if other == "density" else flag(other)

    # In a closed population, allele numbers tell D × area × mutation rate. SNPs do not.
    unknown = []
    if not model.is_snp and not model.is_strip:
        if "habitat_margin" in model.priors and model.priors["habitat_margin"].default:
            unknown.append("--habitat with --immigration 0")
        elif "immigration" in model.free:
            unknown.append("--immigration 0")
        if model.priors["mutation_rate"].default:
            unknown.append("--mutation-rate")
    if unknown:
        remedy += f", or {' and '.join(unknown)},"
    return f"Give {remedy} to tell {LABELS[name]} from {LABELS[other]}."


def on_sampling(
    runs: list[dict[str, Any]], ess: float, rhats: dict[str, float], errors: dict[str, float]
) -> Iterator[Finding]:
    out_of_time = any(run["out_of_time"] for run in runs)
    remedy = _MORE_SIMULATIONS
    if out_of_time:
        remedy = "Repeat the command with a larger --max-minutes, or with none, and it goes on."
        yield Finding(
            "budget_ended",
            None,
            f"The time limit ended the run early, so the posterior is rougher than it would be. "
            f"{remedy}",
        )
    elif any(len(run["generations"]) < 2 for run in runs):
        yield Finding(
            "budget_ended",
            None,
            "The simulations ran out before the SMC completed a generation, so the posterior "
            f"rests on the pilot alone. {remedy}",
        )
    if ess < _FEWEST_EFFECTIVE:
        text = f"There are only {ess:.0f} effective particles, so the limits are noisy."
        yield Finding("low_ess", None, f"{text} {remedy}")
    if unsettled := [name for name, error in errors.items() if error > SETTLED]:
        worst = max(unsettled, key=errors.__getitem__)
        text = (
            f"The run is unsettled: another seed would move the median of {LABELS[worst]} by about "
            f"{errors[worst]:.2f} of its posterior standard deviation."
        )
        yield Finding("unsettled", worst, f"{text} {remedy}")
    for name, rhat in rhats.items():
        if rhat > _MOST_RHAT:
            text = f"The independent runs disagree on {LABELS[name]} (R-hat {rhat:.2f})."
            yield Finding("runs_disagree", name, f"{text} {remedy}")


def with_caveats(
    estimates: dict[str, Estimate], findings: list[Finding], errors: dict[str, float]
) -> dict[str, Estimate]:
    """Put the gravest warning that concerns an estimate beside it."""
    codes = {finding.code for finding in findings}
    if "beyond_reach" in codes:
        estimates = with_caveat(estimates, NO_ESTIMATE, (*HEADLINE, *OF_GROUPS))
    if codes & MISLEADING:
        estimates = with_caveat(estimates, MISFIT, (*HEADLINE, *OF_GROUPS))
    lengths = ("sigma", "density", *DISTANCES, *BY_SEX)
    if "few_snps" in codes:
        estimates = with_caveat(estimates, FEW_SNPS, (*lengths, *OF_GROUPS))
    if "thin_sample" in codes:
        of_groups = (name for name in OF_GROUPS if not name.startswith("nb"))
        estimates = with_caveat(estimates, THIN, (*lengths, *of_groups))
    if "unseen_moves" in codes:
        of_groups = (name for name in OF_GROUPS if name.startswith(("nb", "sigma")))
        by_the_tail = ("nb", "sigma", "distance_95", *BY_SEX, *of_groups)
        estimates = with_caveat(estimates, UNSEEN, by_the_tail)
    return with_caveat(estimates, UNSETTLED, [name for name in errors if errors[name] > SETTLED])
