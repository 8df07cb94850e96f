"""`summarize`: the classical estimates of isolation by distance."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from ibdabc.api.public import public
from ibdabc.api.summary import Summary
from ibdabc.classical.analysis import Analysis, analyse
from ibdabc.classical.estimators import ESTIMATORS
from ibdabc.errors import InputError
from ibdabc.io.keywords import READING, ReadKeywords
from ibdabc.io.reading import read_sample
from ibdabc.io.screening.screen import screen
from ibdabc.model.course import follows_a_line
from ibdabc.runtime.checks import POSITIVE, SEED, Names, Number, Numbers, OneOf, Range, Whole
from ibdabc.runtime.options import checked

_RESAMPLES = Whole(0, 100_000)
_WIDTHS = Range(1e-12, 1e12)


@public
def summarize(
    data: Any,
    *,
    classes: Sequence[float] | None = None,
    min_distance: float | None = None,
    max_distance: float | None = None,
    within_plots: bool = False,
    density: float | None = None,
    habitat_width: float | tuple[float, float] | str | None = None,
    statistics: str | Sequence[str] | None = None,
    permutations: int | None = None,
    bootstraps: int = 2000,
    seed: int = 1,
    **keywords: Unpack[ReadKeywords],
) -> Summary:
    """Regress pairwise kinship and genetic distance on distance, as SPAGeDi and Genepop do.

    Parameters
    ----------
    data
        A path, a data frame, an array or a `Sample`.
    classes
        The upper bounds of the distance classes. By default they double.
    min_distance, max_distance
        The range of the regressions, both ends included.
    within_plots
        Compare only individuals of one plot, using that plot's allele frequencies.
    density
        The effective density, in individuals per squared unit of distance, to estimate σ.
    habitat_width
        The width of a long, narrow habitat, or a range for it, to estimate the linear Dσ². Pairs
        closer than the greatest width are left out of that, unless ``min_distance`` is given.
    statistics
        Which of ritland, rousset_a and rousset_e to give beside loiselle; by default, all.
    permutations
        Shuffles for the test and envelope: 999 by default, or 199 past 500,000 pairs. 0 for none.
    bootstraps
        Resamples of loci for the slopes' intervals. 0 for none.
    seed
        The random seed of the permutations and the bootstrap.
    **keywords
        The options for reading, as for `read`.

    Returns
    -------
    Summary
        ``loiselle`` has the kinship by distance class, its slope, Sp and Nb. With a width,
        ``linear_d_sigma2`` has the estimate for a strip.

    Examples
    --------
    >>> summary = ibdabc.summarize("examples/transect.csv", max_distance=200)
    >>> summary.loiselle.slope_log, summary.loiselle.sp
    >>> summary.plot().savefig("kinship.pdf")
    """
    if classes is not None:
        classes = Numbers().check("classes", classes)
        if len(classes) > 100 or list(classes) != sorted(set(classes)):
            raise InputError(f"--classes takes up to 100 increasing bounds, but got {classes}.")
    if min_distance is not None:
        min_distance = Number(0, 1e300).check("min_distance", min_distance)
    if max_distance is not None:
        max_distance = POSITIVE.check("max_distance", max_distance)
    if min_distance and max_distance and min_distance >= max_distance:
        raise InputError(
            f"--min-distance {min_distance:g} must be below --max-distance {max_distance:g}."
        )
    wanted = Names().check("statistics", statistics or tuple(ESTIMATORS))
    analysis = Analysis(
        classes,
        min_distance,
        max_distance,
        bool(within_plots),
        None if density is None else POSITIVE.check("density", density),
        tuple(OneOf(tuple(ESTIMATORS)).check("statistics", name) for name in wanted),
        None if permutations is None else _RESAMPLES.check("permutations", permutations),
        _RESAMPLES.check("bootstraps", bootstraps),
        SEED.check("seed", seed),
        None if habitat_width is None else _WIDTHS.check("habitat_width", habitat_width),
    )
    sample = read_sample(data, checked(READING, keywords))
    content = analyse(sample, analysis, _along_strip, follows_a_line(sample.coordinates))
    # Nothing is left out here, so that the figures stay those of SPAGeDi.
    content["screening"] = [
        each.to_dict() | {"left_out": False, "message": f"These figures include {each.reason}"}
        for each in screen(sample, {})[1]
    ]
    return Summary(content)


def _along_strip(points: np.ndarray, widths: tuple[float, float]) -> tuple[np.ndarray, bool]:
    from ibdabc.model.geometry import in_strip  # it loads the simulators

    course, offsets, _ = in_strip(points, widths)
    return offsets[:, 0], course is not None
