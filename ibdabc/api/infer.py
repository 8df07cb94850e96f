"""`infer`: from a sample to a posterior."""

import math
from typing import Any, Unpack

from ibdabc.api import version1
from ibdabc.api.keywords import RUN, InferKeywords
from ibdabc.api.load import draw_report
from ibdabc.api.public import public
from ibdabc.inference.abc.budget import Budget
from ibdabc.inference.abc.pilot import Stage
from ibdabc.inference.result import Inference, contents, load_inference, save_inference
from ibdabc.inference.run import run_inference
from ibdabc.io.keywords import READING
from ibdabc.io.outline.option import DRAWN, with_drawings_read
from ibdabc.io.reading import read_for_inference
from ibdabc.io.screening.options import screening_options
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.runtime.caller import command
from ibdabc.runtime.checks import Number, Whole
from ibdabc.runtime.folder import Folder, Order, open_folder
from ibdabc.runtime.options import checked, with_defaults
from ibdabc.runtime.progress import Progress
from ibdabc.runtime.workers import open_pool, worker_count
from ibdabc.sample import sample_checksum


@public
def infer(
    data: Any,
    *,
    max_minutes: float | None = None,
    runs: int = 1,
    **keywords: Unpack[InferKeywords],
) -> Inference:
    """Estimate neighborhood size, dispersal and effective density.

    Give a prior as ``(low, high)``, on at most two of ``nb``, ``sigma`` and ``density``. Whatever
    you leave out gets a wide prior, which is printed. Without ``out``, nothing is kept on disk.

    Parameters
    ----------
    data
        A path, a list of one for each chromosome, a data frame, an array or a `Sample`.
    max_minutes
        Stop simulating after this long, and give what the finished generations support. With a
        larger limit and the same ``out``, the run goes on.
    runs
        Independent runs, which are pooled. With two or more, R-hat says how well they agree.
    **keywords
        The options for the run, the model and reading, as `InferKeywords` lists them.

    Returns
    -------
    Inference
        ``nb``, ``sigma`` and ``density`` have a median and a 95% interval. Read its ``warnings``.

    Raises
    ------
    InputError
        If the data or the options cannot be used. The message says what to do.

    Examples
    --------
    >>> result = ibdabc.infer("examples/transect.csv", density=(0.01, 0.1), simulations=20_000)
    >>> print(result)
    >>> result.sigma.median
    """
    run, given = with_defaults(RUN, checked(RUN, keywords)), checked(MODEL, keywords)
    runs = Whole(1, 100).check("runs", runs)
    minutes = None if max_minutes is None else Number(1e-3, 1e9).check("max_minutes", max_minutes)
    sample = read_for_inference(data, checked(READING, keywords), run)
    given = with_drawings_read(given)
    screening = screening_options(keywords)
    setup = Setup.of_data(sample, given, run["max_loci"], screening)
    model, progress = setup.model(), Progress(run["progress"])
    budget = Budget.of(model, run["simulations"], run["pilot"])

    def effort(budget: Budget) -> dict[str, int]:
        return {"simulations": budget.simulations, "pilot": budget.pilot, "runs": runs}

    def settings_in_version_1() -> dict[str, Any]:
        defaults = version1.model_options(given), run["max_loci"], version1.screening(screening)
        then = Setup.of_data(sample, *defaults)
        model = then.model()
        budget = version1.default_budget(model, run["simulations"], run["pilot"])
        return model.fingerprint(then.sample) | effort(budget)

    request = given | screening | {name: run[name] for name in ("simulations", "pilot", "max_loci")}
    request |= {"runs": runs, "data": sample_checksum(sample)} | model.traits_checksum()
    settings = model.fingerprint(setup.sample) | effort(budget)
    request |= {name: settings[name] for name in DRAWN if name in given}  # and not the file's name
    order = Order("infer", request, settings, run["seed"], settings_in_version_1)
    with open_folder(run["out"], order, run["overwrite"]) as folder:
        result = _finished(folder, minutes, progress)
        if result is None:
            progress.say(setup.announce(model))
            workers = worker_count(run["workers"])
            if notice := model.engine.notice(model.probes(), runs * budget.simulations, workers):
                progress.say(notice)
            call = {name: value for name, value in keywords.items() if name not in RUN}
            call |= effort(budget) | {"seed": folder.seed, "max_loci": run["max_loci"]}
            provenance = {
                "command": command("infer", sample.source.name, call),
                "max_minutes": minutes,
            }
            with (
                open_pool(run["workers"], run["scheduler"]) as pool,
                progress.bar(runs * budget.simulations, "simulations") as advance,
            ):
                stage = Stage(model, pool, folder.seed, folder.steps, advance)
                result = run_inference(stage, setup, budget, runs, minutes or math.inf, provenance)
            if run["out"] is not None:
                save_inference(result, folder.path)
        if run["out"] is not None:
            draw_report(result, folder.path)
    return result


def _finished(folder: Folder, minutes: float | None, progress: Progress) -> Inference | None:
    """The folder's result, unless time cut it short and there is now more time."""
    if not folder.finished:
        return None
    result = load_inference(folder.path)
    summary, _ = contents(result)
    if not any(run["out_of_time"] for run in summary["runs"]):
        progress.say(f"{folder.path} already holds this run, finished.")
    elif not folder.same_code:
        progress.say(
            f"{folder.path} holds this run, which time cut short. Another version of ibdabc made "
            "it, so it cannot go on. For a longer run, pass --overwrite or another --out."
        )
    elif minutes is None or minutes > summary["max_minutes"]:
        progress.say(f"{folder.path} holds this run, which time cut short. It now goes on.")
        return None
    else:
        progress.say(f"{folder.path} already holds this run, as far as its time limit took it.")
    return result
