"""``ibdabc.reproduce``: the study of Furstenau and Cartwright, run again."""

import json
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from ibdabc import __version__
from ibdabc.errors import InputError
from ibdabc.paper.figures import Records, figures
from ibdabc.paper.published import SIGMAS
from ibdabc.paper.runs import table_of
from ibdabc.paper.study import (
    PAPER_GENERATIONS,
    Job,
    Reproduction,
    scenario_of,
    table_row,
    time_kernels,
)
from ibdabc.paper.tables import comparison
from ibdabc.report.style import save_figure
from ibdabc.runtime.files import write_csv, write_json, write_text
from ibdabc.sim.forward.loci import in_threads, nobody_moves, require_whole

FORMAT_VERSION = 1
_SHORT_RUN = 200_000  # generations; below it, a block of transects is hardly longer than its memory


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
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Run the paper's study, and write our tables and figures to the folder ``out``.

    Transects are traced unless ``forward``, in which case each run lasts ``generations`` after
    its burn-in: 2,000,000 by default, as in the paper. ``sigmas`` picks among the paper's, and
    ``supplement`` adds its other landscapes. ``progress`` is given a line of text at each step.
    Finished runs are kept, so the same call goes on after an interruption.

    Returns the content of ``reproduction.json``.
    """
    if generations is not None and not forward:
        raise InputError("only a forward run has generations. Add --forward, or leave them out.")
    if forward and generations is None:
        generations = PAPER_GENERATIONS
    require_whole("workers", workers, 1)
    chosen = tuple(sorted({float(sigma) for sigma in sigmas}))
    study = Reproduction(generations, transects, chosen, bool(supplement), seed)
    settings = json.loads(json.dumps(asdict(study), default=int))
    header = {"format_version": FORMAT_VERSION, "ibdabc": __version__, "settings": settings}
    folder = Path(out).expanduser()
    _claim(folder, header)

    records = _run_all(study, folder, workers, progress or (lambda line: None))
    main = [job for job in records if job[0] == "main"]
    content = {
        **header,
        "times": _kept(folder / "runs" / "times.json", time_kernels),
        "table": [table_row(job, records[job]) for job in main],
        "warnings": _warnings(study, main),
    }
    write_json(folder / "reproduction.json", content)
    write_text(folder / "comparison.md", comparison(content))
    rows = (
        [*job, distance, *pair]
        for job, record in records.items()
        for distance, pair in enumerate(
            zip(record["kinship"], record["kinship_error"], strict=True), start=1
        )
    )
    heads = ["landscape", "kernel", "sigma", "distance", "kinship", "error"]
    write_csv(folder / "kinship.csv", heads, rows)
    for name, figure in figures(records):
        save_figure(figure, folder / f"{name}.png")
    return content


def _claim(folder: Path, header: dict[str, Any]) -> None:
    """Take an empty folder, or one that holds this same study."""
    mark = folder / "study.json"
    try:
        taken = folder.exists() and any(folder.glob("[!.]*"))
        if mark.exists() and _read(mark) != header:
            raise InputError(
                f"{folder} holds a study with other settings or from another version; see {mark}. "
                "Choose another folder, or repeat those settings."
            )
        if folder.is_file() or (taken and not mark.exists()):
            raise InputError(f"{folder} is not an empty folder. Choose another name.")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another folder.") from error
    write_json(mark, header)


def _run_all(
    study: Reproduction, folder: Path, workers: int, say: Callable[[str], None]
) -> Records:
    def path(job: Job) -> Path:
        return folder / "runs" / "{}_{}_{:g}.json".format(*job)

    def record(job: Job, stop: threading.Event) -> dict[str, Any]:
        return _kept(path(job), lambda: study.record(job, stop))

    jobs, records = study.jobs(), {}
    left = sum(not path(job).exists() for job in jobs)
    if left and study.generations is not None:
        minutes = left * study.seconds_a_forward_run() / 60
        cost = f"{minutes / 60:.1f} hours" if minutes > 90 else f"{minutes:.1f} minutes"
        say(f"{left} forward runs to do: roughly {cost} of one core, shared by the workers.")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "nobody moves")  # the result lists these
        for index, result in enumerate(in_threads(record, jobs, workers)):
            records[jobs[index]] = result
            say("[{}/{}] {}, {}, sigma {:g}".format(index + 1, len(jobs), *jobs[index]))
    return records


def _kept(path: Path, compute: Callable[[], Any]) -> Any:
    """A result from its file, which is written first if it is not there."""
    if not path.exists():
        write_json(path, {"format_version": FORMAT_VERSION, "result": compute()})
    return _read(path)["result"]


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["format_version"] == FORMAT_VERSION:
            return content
    except (OSError, ValueError, LookupError, TypeError):
        pass
    raise InputError(
        f"{path} is damaged, or was not written by this version. Move it away, or choose "
        "another folder."
    )


def _warnings(study: Reproduction, jobs: Sequence[Job]) -> list[str]:
    found = [text for job in jobs if (text := nobody_moves(table_of(scenario_of(job))))]
    if study.generations is not None and study.generations < _SHORT_RUN:
        found.append(
            f"runs of under {_SHORT_RUN:,} generations understate their errors, because allele "
            "frequencies take thousands of generations to change. Use more generations."
        )
    return found
