"""`load` and `write_report`: coming back to a finished run."""

from os import PathLike
from pathlib import Path

from ibdabc.api.public import public
from ibdabc.errors import InputError
from ibdabc.inference.result import Inference, load_inference
from ibdabc.runtime.checks import Location
from ibdabc.runtime.folder import RESULT_FILES, read_record
from ibdabc.studies.result import Study, load_study


@public
def load(folder: str | PathLike[str]) -> Inference | Study:
    """Reopen what `infer` or a study wrote, in any version.

    Parameters
    ----------
    folder
        The folder that ``out`` named.

    Returns
    -------
    Inference or Study
        What the function returned then.

    Examples
    --------
    >>> ibdabc.infer("examples/transect.csv", out="runs/first", simulations=20_000)
    >>> ibdabc.load("runs/first").nb
    """
    path = Location().check("folder", folder)
    record = read_record(path)
    if record is None:
        raise InputError(f"{path} holds no ibdabc run. Give the folder that --out named.")
    command = record["settings"]["command"]
    if command == "reproduce":
        raise InputError(f"{path} holds the paper's study. Its results are in comparison.md.")
    if not (path / RESULT_FILES[command]).exists():
        raise InputError(f"{path} holds an unfinished run. Repeat `ibdabc {command}` to go on.")
    return load_inference(path) if command == "infer" else load_study(path, command)


@public
def write_report(folder: str | PathLike[str]) -> Path:
    """Redraw a finished run's ``report.html`` and its figures.

    Parameters
    ----------
    folder
        The folder that ``out`` named.

    Returns
    -------
    Path
        That of the report.

    Examples
    --------
    >>> ibdabc.infer("examples/transect.csv", out="runs/first", simulations=20_000)
    >>> ibdabc.write_report("runs/first")
    """
    from ibdabc.report.pages import write_pages

    return write_pages(load(folder), Location().check("folder", folder))


def draw_report(result: Inference | Study, folder: Path) -> None:
    """Draw the report, unless the folder has it."""
    if not (folder / "report.html").exists():
        from ibdabc.report.pages import write_pages

        write_pages(result, folder)
