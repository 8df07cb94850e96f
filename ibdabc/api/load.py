"""`load` and `write_report`: coming back to a finished run."""

from pathlib import Path

from ibdabc.errors import InputError
from ibdabc.inference.result import Inference, load_inference
from ibdabc.runtime.folder import RESULT_FILES, read_json
from ibdabc.studies.result import Study, load_study


def load(folder: str | Path) -> Inference | Study:
    """Reopen what `infer`, `calibrate`, `compare_kernels` or `plan` wrote."""
    folder = Path(folder)
    if not (folder / "run.json").exists():
        raise InputError(f"{folder} holds no ibdabc run. Give the folder that --out named.")
    command = read_json(folder / "run.json")["settings"]["command"]
    if not (folder / RESULT_FILES[command]).exists():
        raise InputError(
            f"{folder} holds an unfinished run. Repeat its `ibdabc {command}` command to go on."
        )
    return load_inference(folder) if command == "infer" else load_study(folder, command)


def write_report(folder: str | Path) -> Path:
    """Redraw a finished run's ``report.html`` and figures, and return the report's path."""
    from ibdabc.report.pages import write_pages

    return write_pages(load(folder), Path(folder))


def finish(result: Inference | Study, folder: Path) -> None:
    """Draw the report, unless the folder has it."""
    if not (folder / "report.html").exists():
        from ibdabc.report.pages import write_pages

        write_pages(result, folder)
