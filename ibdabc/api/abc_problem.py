"""`abc_problem`: the forward model, for pyabc's own samplers."""

import secrets
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from ibdabc.api.keywords import RUN, ProblemKeywords
from ibdabc.api.public import public
from ibdabc.inference.abc.budget import Budget
from ibdabc.inference.abc.pilot import Stage, run_pilot
from ibdabc.io.keywords import READING
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.io.reading import read_for_inference
from ibdabc.io.screening.options import screening_options
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.runtime.options import checked, with_defaults
from ibdabc.runtime.progress import Progress
from ibdabc.runtime.workers import open_pool

if TYPE_CHECKING:
    from ibdabc.inference.problem import ABCProblem


@public
def abc_problem(data: Any, **keywords: Unpack[ProblemKeywords]) -> "ABCProblem":
    """Give the simulator and its summaries to stock pyabc, with its samplers and epsilons.

    It first simulates a pilot from the prior, to learn the summaries that the distance compares.
    pyabc then samples those of Nb, σ and D that have a prior, and any other parameter that you
    give a range, all in natural units. The model draws the remaining nuisances from their priors.
    Unlike `infer`, this makes no regression adjustment and no test of fit, and sets no flags.

    Parameters
    ----------
    data
        A path, a data frame, an array or a `Sample`.
    **keywords
        The model's options and those for reading, as for `infer`. A prior is ``(low, high)``.

    Returns
    -------
    ABCProblem
        With ``model``, ``prior``, ``distance`` and ``observed``.

    Examples
    --------
    >>> import pyabc
    >>> problem = ibdabc.abc_problem("examples/transect.csv", nb=(5, 500), density=0.04)
    >>> abc = pyabc.ABCSMC(problem.model, problem.prior, problem.distance, population_size=200)
    >>> abc.new("sqlite:///history.db", problem.observed)
    >>> frame, weights = abc.run(max_nr_populations=5).get_distribution()
    """
    from ibdabc.inference.problem import make_problem  # pyabc takes seconds to import

    run, given = with_defaults(RUN, checked(RUN, keywords)), checked(MODEL, keywords)
    sample = read_for_inference(data, checked(READING, keywords), run)
    setup = Setup.of_data(
        sample, with_drawings_read(given), run["max_loci"], screening_options(keywords)
    )
    model, progress = setup.model(), Progress(run["progress"])
    size = run["pilot"] or Budget.of(model, None, None, by_table=True).pilot
    seed = secrets.randbelow(2**31) if run["seed"] is None else run["seed"]
    progress.say(setup.announce(model))
    with (
        tempfile.TemporaryDirectory() as steps,
        open_pool(run["workers"]) as pool,
        progress.bar(size, "simulations") as advance,
    ):
        pilot = run_pilot(Stage(model, pool, seed, Path(steps), advance), size)
    return make_problem(model, pilot.learned, model.summarizer(model.engine.observe(setup.sample)))
