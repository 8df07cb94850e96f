"""`infer`: from a sample to a posterior."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ibdabc.api.load import finish
from ibdabc.api.read import read
from ibdabc.inference.abc.budget import Budget
from ibdabc.inference.abc.pilot import Stage
from ibdabc.inference.result import Inference, load_inference, save_inference
from ibdabc.inference.run import run_inference
from ibdabc.model.model import Model
from ibdabc.model.options import count, number
from ibdabc.model.setup import Setup, split_options
from ibdabc.runtime.caller import command
from ibdabc.runtime.folder import open_folder
from ibdabc.runtime.progress import Progress
from ibdabc.runtime.workers import open_pool, worker_count


def infer(
    data: Any,
    *,
    out: str | Path | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    simulations: int | None = None,
    pilot: int | None = None,
    max_minutes: float | None = None,
    runs: int = 1,
    max_loci: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
    **options: Any,
) -> Inference:
    """Estimate neighborhood size, dispersal and effective density.

    Parameters
    ----------
    data
        A path, a data frame, an array or a `Sample`.
    out
        A folder for the results and the report. An interrupted run there goes on, and a finished
        one is returned. Without it, nothing is kept on disk.
    seed
        By default one is drawn, and recorded in the result.
    workers, scheduler
        Threads, by default one a core; or a Dask scheduler's address, or a Dask client. Neither
        changes the result.
    simulations, pilot
        The most simulations of a run, and how many of them train the compression.
    max_minutes
        Stop simulating after this long, and give what the finished generations support.
    runs
        Independent runs, which are pooled. With two or more, R-hat is given.
    max_loci
        Thin a larger panel to this many loci.
    overwrite
        Replace the run that ``out`` holds.
    progress
        Print the priors and a progress bar on standard error.
    options
        Those of `read`, and the model's: ``nb``, ``sigma``, ``density``, ``habitat``, ``kernel``,
        ``mutation_rate`` and so on, named as on the command line. A prior is ``(low, high)``.
    """
    model_options, read_options = split_options(options)
    setup = Setup.of_data(read(data, **read_options), model_options, max_loci)
    model = setup.model()
    budget, runs = Budget.of(model, simulations, pilot), count("runs", runs, 1, 100)
    minutes = math.inf if max_minutes is None else number("max_minutes", max_minutes, 1e-3, 1e9)
    workers, shown = worker_count(workers), Progress(progress)
    shown.say(setup.announce(model))
    if model.simulator.engine == "forward":
        shown.say(_forward_cost(model, runs * budget.simulations, workers))

    effort = {"simulations": budget.simulations, "pilot": budget.pilot, "runs": runs}
    settings = model.fingerprint(setup.sample) | effort
    with open_folder(out, "infer", settings, seed, overwrite) as folder:
        if folder.finished:
            shown.say(f"{folder.path} already holds this run, finished.")
            result = load_inference(folder.path)
        else:
            call = options | effort | {"seed": folder.seed, "max_loci": max_loci}
            provenance = {"command": command("infer", setup.sample.source.name, call)}
            with (
                open_pool(workers, scheduler) as pool,
                shown.bar(runs * budget.simulations, "simulations") as advance,
            ):
                stage = Stage(model, pool, folder.seed, folder.steps, advance)
                result = run_inference(stage, setup, budget, runs, minutes, provenance)
            if out is not None:
                save_inference(result, folder.path)
        if out is not None:
            finish(result, folder.path)
    return result


def _forward_cost(model: Model, simulations: int, workers: int) -> str:
    seconds = np.mean([model.simulator.forward_seconds(values) for values in model.probes()])
    hours = seconds * simulations / workers / 3600
    return (
        f"The forward engine takes about {seconds:.2g} s a simulation here, so {simulations:,} of "
        f"them take about {hours:,.2f} hours with {workers} at a time. The default engine "
        "simulates the same model thousands of times faster."
    )
