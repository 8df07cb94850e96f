"""`plan`: the precision that each sampling design would give."""

from collections.abc import Mapping, Sequence
from typing import Unpack, cast

from ibdabc.api.keywords import SURVEY, PlanKeywords
from ibdabc.api.public import public
from ibdabc.api.studies import Call, Changes, label_of, model_changes, run_study
from ibdabc.errors import InputError
from ibdabc.model.priors import MAIN
from ibdabc.runtime.options import checked, refuse_unknown
from ibdabc.studies.arms import Arm
from ibdabc.studies.kinds import BASE, survey_plan
from ibdabc.studies.result import SurveyPlan


@public
def plan(
    designs: Sequence[Changes], *, true: Changes | None = None, **keywords: Unpack[PlanKeywords]
) -> SurveyPlan:
    """Compare sampling designs by the precision that they would give.

    Two of ``nb``, ``sigma`` and ``density`` must be given, so that all designs face the same
    populations.

    Parameters
    ----------
    designs
        Dictionaries with some of ``transect``, ``plot``, ``scatter``, ``spacing``, ``per_site``,
        ``ploidy`` and ``loci``. Those given as keywords hold for all designs.
    true
        Model options that differ for the simulated truth.
    **keywords
        The options for the study, the design and the model, as `PlanKeywords` lists them.

    Returns
    -------
    SurveyPlan
        Its ``designs`` have the scores of each, in the order given.

    Examples
    --------
    >>> designs = [{"transect": 100}, {"plot": (10, 10), "spacing": 3}]
    >>> study = ibdabc.plan(designs, nb=(10, 100), density=(0.5, 2), simulations=20_000)
    >>> {label: scores.nb.rmse_log for label, scores in study.designs.items()}
    """
    if not designs or not all(isinstance(design, Mapping) for design in designs):
        raise InputError("give at least one --design, with options such as transect and loci.")
    for design in designs:
        refuse_unknown(design, SURVEY, "a design")
    call, truths = Call.of(None, keywords), {BASE: model_changes(true, "true")}
    if len(call.given.keys() & set(MAIN)) < 2:
        raise InputError(
            "plan needs the ranges that you expect for two of --nb, --sigma and --density, so that "
            "all designs are compared on the same populations."
        )

    def arms_of(call: Call) -> list[Arm]:
        return [
            Arm.of(label_of(design), call.setup(checked(SURVEY, design)), truths, call.effort)
            for design in designs
        ]

    own = {"designs": designs, "true": true or None}
    return cast(SurveyPlan, run_study("plan", survey_plan, call, arms_of, own))
