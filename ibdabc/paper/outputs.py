"""Running the whole study in a folder, and writing its tables and figures."""

import json
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ibdabc import __version__
from ibdabc.paper.figures import Records, figures
from ibdabc.paper.runs import table_of
from ibdabc.paper.study import Job, Reproduction, scenario_of, table_row, time_kernels
from ibdabc.paper.tables import comparison
from ibdabc.report.style import save_figure
from ibdabc.runtime.files import write_csv, write_json, write_text
from ibdabc.runtime.stored import FORMAT_VERSION, read_json
from ibdabc.runtime.workers import in_threads
from ibdabc.sim.forward.loci import nobody_moves

_SHORT_RUN = 200_000  # generations; below it, a block of transects is hardly longer than its memory


def run_and_write(
    study: Reproduction, folder: Path, workers: int, say: Callable[[str], None]
) -> dict[str, Any]:
    """Returns the content of ``reproduction.json``."""
    records = _run_all(study, folder, workers, say)
    main = [job for job in records if job[0] == "main"]
    content = {
        "format_version": FORMAT_VERSION,
        "ibdabc": __version__,
        "settings": json.loads(json.dumps(asdict(study))),
        "times": _kept(folder / "runs" / "times.json", time_kernels),
        "table": [table_row(job, records[job]) for job in main],
        "warnings": _warnings(study, main),
    }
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
    write_json(folder / "reproduction.json", content)
    return content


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
    return read_json(path)["result"]


def _warnings(study: Reproduction, jobs: Sequence[Job]) -> list[str]:
    found = [text for job in jobs if (text := nobody_moves(table_of(scenario_of(job))))]
    if study.generations is not None and study.generations < _SHORT_RUN:
        found.append(
            f"runs of under {_SHORT_RUN:,} generations understate their errors, because allele "
            "frequencies take thousands of generations to change. Use more generations."
        )
    return found
