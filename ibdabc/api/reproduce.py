"""`reproduce`: the study of Furstenau and Cartwright, run again."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from os import PathLike
from typing import Any

from ibdabc.api.keywords import RUN
from ibdabc.api.public import public
from ibdabc.errors import InputError
from ibdabc.paper.analysis import BLOCKS
from ibdabc.paper.outputs import run_and_write
from ibdabc.paper.published import SIGMAS
from ibdabc.paper.study import PAPER_GENERATIONS, Reproduction
from ibdabc.runtime.checks import SEED, Location, Numbers, Whole
from ibdabc.runtime.folder import RESULT_FILES, Order, open_folder
from ibdabc.runtime.stored import read_json


@public
def reproduce(
    out: str | PathLike[str],
    *,
    forward: bool = False,
    generations: int | None = None,
    transects: int = 2000,
    sigmas: Sequence[float] = SIGMAS,
    supplement: bool = True,
    seed: int = 1,
    workers: int = 1,
    overwrite: bool = False,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Run the paper's study, and write our tables and figures beside theirs.

    Parameters
    ----------
    out
        A folder. Finished runs are kept there, so the same call goes on after an interruption.
    forward
        Simulate forward in time, as the paper did, and not by the coalescent.
    generations
        How long each forward run lasts after its burn-in: 2,000,000 by default, as in the paper.
    transects
        How many to take from each run.
    sigmas
        Some of the paper's values of σ.
    supplement
        Also run the supplement's other landscapes.
    seed
        The random seed.
    workers
        How many cores to use.
    overwrite
        Replace the study that the folder holds.
    progress
        A function that is given a line of text at each step.

    Returns
    -------
    dict
        The content of ``reproduction.json``.

    Examples
    --------
    >>> content = ibdabc.reproduce("runs/paper", sigmas=[6], transects=20, supplement=False)
    >>> content["table"][0]["nb"]
    """
    if generations is not None and not forward:
        raise InputError("only a forward run has generations. Add --forward, or leave them out.")
    if forward:
        generations = PAPER_GENERATIONS if generations is None else generations
        generations = Whole(1, PAPER_GENERATIONS).check("generations", generations)
    workers = RUN["workers"].takes.check("workers", workers)
    study = Reproduction(
        generations,
        Whole(BLOCKS, 100_000).check("transects", transects),
        tuple(sorted(set(Numbers().check("sigmas", sigmas)))),
        bool(supplement),
        SEED.check("seed", seed),
    )
    settings = {name: value for name, value in asdict(study).items() if name != "seed"}
    order = Order("reproduce", settings, settings, study.seed)
    with open_folder(Location().check("out", out), order, overwrite) as folder:
        if folder.finished and not folder.same_code:
            return read_json(folder.path / RESULT_FILES["reproduce"])
        return run_and_write(study, folder.path, workers, progress or (lambda line: None))
