"""`calibrate`: whether the intervals hold, on data whose truth is known."""

from collections.abc import Sequence
from typing import Any, Unpack, cast

from ibdabc.api.keywords import CalibrateKeywords
from ibdabc.api.public import public
from ibdabc.api.studies import Call, Changes, label_of, model_changes, run_study
from ibdabc.studies.arms import Arm
from ibdabc.studies.kinds import BASE, calibration
from ibdabc.studies.result import Calibration


@public
def calibrate(
    data: Any = None,
    *,
    true: Changes | None = None,
    vary: Sequence[Changes] = (),
    check_fit: bool = False,
    **keywords: Unpack[CalibrateKeywords],
) -> Calibration:
    """Simulation-based calibration: draw parameters, simulate data, infer, and compare.

    Parameters
    ----------
    data
        A sample whose coordinates, loci and missing genotypes the replicates copy. Without it,
        the design comes from ``transect``, ``plot``, ``spacing``, ``ploidy`` and ``loci``.
    true
        Model options that differ for the simulated truth, such as ``{"kernel": "lomax"}``.
    vary
        Further truths, each given by its changes from ``true``.
    check_fit
        Also run the test of fit on each replicate, and say how often it warns.
    **keywords
        The options for the study, the design and the model, as `CalibrateKeywords` lists them.

    Returns
    -------
    Calibration
        ``nb``, ``sigma`` and ``density`` have the coverage, bias and error of each estimate.

    Examples
    --------
    >>> study = ibdabc.calibrate(transect=60, loci=10, nb=(5, 500), simulations=20_000)
    >>> study.nb.coverage95, study.nb.rmse_log, study.regression.rmse_log
    """
    base = model_changes(true, "true")
    truths = {BASE: base}
    for changes in vary or ():
        further = model_changes(changes, "vary")
        truths[label_of(changes)] = base | further

    def arms_of(call: Call) -> list[Arm]:
        return [Arm.of("model", call.setup(), truths, call.effort)]

    call, own = Call.of(data, keywords, check_fit), {"true": true or None, "vary": vary or None}
    return cast(Calibration, run_study("calibrate", calibration, call, arms_of, own))
