"""`compare_kernels`: what assuming the wrong dispersal kernel costs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack, cast

from ibdabc.api.keywords import CalibrateKeywords
from ibdabc.api.public import public
from ibdabc.api.studies import Call, Changes, model_changes, run_study
from ibdabc.errors import InputError
from ibdabc.model.assumptions import kernel_names
from ibdabc.model.parameters import TWO_SCALE_OPTIONS
from ibdabc.runtime.checks import Names
from ibdabc.runtime.options import Options
from ibdabc.sim.kernels import KERNELS
from ibdabc.studies.arms import Arm
from ibdabc.studies.kinds import kernel_comparison
from ibdabc.studies.replicates import unused_shape
from ibdabc.studies.result import KernelComparison


@public
def compare_kernels(
    data: Any = None,
    *,
    kernels: str | Sequence[str] = (*KERNELS, "any"),
    true: Changes | None = None,
    **keywords: Unpack[CalibrateKeywords],
) -> KernelComparison:
    """Score every assumed kernel on data from every true one, at equal realised σ.

    Parameters
    ----------
    data
        A sample whose design the replicates copy, as for `calibrate`. The result then also has
        its posterior under each kernel, and the kernels' probabilities.
    kernels
        Both the true and the assumed ones, but ``"any"`` is only assumed. They take the place of
        ``kernel``.
    true
        Other model options that differ for the simulated truth.
    **keywords
        The options for the study, the design and the model, as `CalibrateKeywords` lists them.

    Returns
    -------
    KernelComparison
        Its ``cells`` have the scores of each pair of a true and an assumed kernel.

    Examples
    --------
    >>> study = ibdabc.compare_kernels(kernels=["triangular", "lomax"], simulations=20_000)
    >>> study.cells["lomax", "triangular"].nb.coverage95
    """
    base = model_changes(true, "true")
    if keywords.get("kernel") is not None or "kernel" in base:
        raise InputError("this study sets the kernel itself. List the kernels with --kernels.")
    listed = Names().check("kernels", kernels)
    parsed = (kernel_names((name,)) for name in listed)
    assumed = list(dict.fromkeys("any" if len(names) > 1 else names[0] for names in parsed))
    named = [name for name in assumed if name != "any"]
    if not named:
        raise InputError("--kernels needs at least one kernel by name, to simulate from.")
    if data is not None and len(named) > 1:  # the probabilities need a model that has them all
        mixture = "any" if set(named) == set(KERNELS) else ",".join(named)
        assumed = list(dict.fromkeys([*assumed, mixture]))

    def truths_of(given: Options) -> dict[str, Options]:
        """A true kernel keeps the shape that was given for it, whichever kernel is assumed."""
        shape = {name: given[name] for name in TWO_SCALE_OPTIONS if name in given}
        truths = {name: shape | base | {"kernel": (name,)} for name in named}
        return {
            name: {k: v for k, v in truth.items() if k not in unused_shape((name,))}
            for name, truth in truths.items()
        }

    def arms_of(call: Call) -> list[Arm]:
        setup, arms = call.setup(), []
        for label in assumed:
            kernel = tuple(label.split(","))
            given = {k: v for k, v in setup.given.items() if k not in unused_shape(kernel)}
            arms.append(
                Arm.of(
                    label,
                    replace(setup, given=given | {"kernel": kernel}),
                    truths_of(setup.given),
                    call.effort,
                )
            )
        return arms

    call, own = Call.of(data, keywords), {"kernels": listed, "true": true or None}
    study = run_study("compare-kernels", kernel_comparison, call, arms_of, own)
    return cast(KernelComparison, study)
