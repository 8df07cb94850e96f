"""A run's folder: who may write to it, and whether it holds the run that is asked for."""

import json
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ibdabc import __version__
from ibdabc.errors import InputError
from ibdabc.runtime.files import write_json
from ibdabc.runtime.source import source_checksum
from ibdabc.runtime.stored import FORMAT_VERSION, damaged, read_json

RESULT_FILES = {
    "infer": "summary.json",
    "calibrate": "calibration.json",
    "compare-kernels": "kernels.json",
    "plan": "plan.json",
    "validate": "validation.json",
    "reproduce": "reproduction.json",
}
"""Each command writes this file last of its results, so it marks a finished run."""

_PAPER_FIGURES = tuple(
    f"{name}.png"
    for name in ("maps", "alleles", "kinship", "kinship-mutation", "kinship-strip", "kinship-edges")
)
_REPORT = ("report.html", "figures", "steps")
_STUDY = ("replicates.csv", "scores.csv", *_REPORT)
_OTHER_FILES = {
    "infer": (
        *("particles.npz", "particles.csv", "posterior.nc", "history.db", "history.db-journal"),
        "relatives.csv",
        *_REPORT,
    ),
    "calibrate": _STUDY,
    "compare-kernels": _STUDY,
    "plan": _STUDY,
    "validate": ("replicates.csv", "tables.md", *_REPORT),
    "reproduce": ("study.json", "comparison.md", "kinship.csv", "runs", *_PAPER_FIGURES),
}
_ELSEWHERE = "choose another --out"
_REMEDY = "Choose another --out, or pass --overwrite to replace it."


@dataclass(frozen=True)
class Order:
    """A run that is asked for."""

    command: str
    request: dict[str, Any]
    """What the user said. While that is the same, a finished run stands, whatever the defaults."""
    settings: dict[str, Any]
    """What that comes to, with today's defaults."""
    seed: int | None
    settings_in_version_1: Callable[[], dict[str, Any]] | None = None
    """What it came to with the defaults of format version 1, which recorded no request."""


@dataclass(frozen=True)
class Folder:
    path: Path
    seed: int
    finished: bool
    same_code: bool
    """Whether this very code began the run. Only then may simulations be added to it."""

    @property
    def steps(self) -> Path:
        """Work in progress, which an interrupted run goes on from."""
        return self.path / "steps"


@contextmanager
def open_folder(out: Path | None, order: Order, overwrite: bool = False) -> Iterator[Folder]:
    """Claim a folder for a run; without ``out``, a temporary one."""
    with ExitStack() as stack:
        path = out or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if path.is_dir() and read_record(path) is None:
            _refuse_to_write_over(path, order.command)  # before the lock leaves its file there
        _lock(path, stack)
        if overwrite:
            _clear(path)
        record = read_record(path) or _begin(path, order)
        finished = (path / RESULT_FILES[order.command]).exists()
        same_code = record.get("source") == source_checksum()
        if not finished and not same_code and record["settings"]["command"] == order.command:
            raise InputError(
                f"{path} holds an unfinished run of another version of ibdabc ({record['ibdabc']}),"
                " whose simulations must not be mixed with this one's. Finish it with that "
                f"version. Or: {_REMEDY}"
            )
        _check_same(path, record, order, finished)
        yield Folder(path, record["settings"]["seed"], finished, same_code)


def read_record(path: Path) -> dict[str, Any] | None:
    """What the run in a folder was begun with, or None if it holds no run."""
    if (path / "run.json").exists():
        record = read_json(path / "run.json", _ELSEWHERE)
        if record.get("settings", {}).get("command") not in RESULT_FILES:
            raise damaged(path / "run.json", "it names no command", _ELSEWHERE)
        return record
    if (path / "study.json").exists():  # where format version 1 kept the record of `reproduce`
        record = read_json(path / "study.json", _ELSEWHERE)
        return record | {"settings": {"command": "reproduce", **record.get("settings", {})}}
    return None


def _lock(path: Path, stack: ExitStack) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
        stack.enter_context(FileLock(path / ".lock", timeout=0))
    except Timeout:
        raise InputError(
            f"{path} is in use by another run. Wait for it to end, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot use it as a folder ({error.strerror}). Choose another --out."
        ) from error


def _files_of(path: Path, command: str) -> list[Path]:
    names = (RESULT_FILES[command], *_OTHER_FILES[command])
    return [path / name for name in names if (path / name).exists()]


def _clear(path: Path) -> None:
    """Remove the run that a folder holds, and nothing else."""
    record = read_record(path)
    if record is None:
        return
    for file in _files_of(path, record["settings"]["command"]):
        if file.is_dir():
            shutil.rmtree(file)
        else:
            file.unlink()
    (path / "run.json").unlink(missing_ok=True)


def _refuse_to_write_over(path: Path, command: str) -> None:
    if clash := _files_of(path, command):
        raise InputError(
            f"{path} holds {clash[0].name}, which a run would write over, and is not a run "
            "folder. Choose another --out."
        )


def _begin(path: Path, order: Order) -> dict[str, Any]:
    _refuse_to_write_over(path, order.command)
    seed = secrets.randbelow(2**31) if order.seed is None else order.seed
    record = {
        "format_version": FORMAT_VERSION,
        "ibdabc": __version__,
        "source": source_checksum(),
        "request": order.request,
        "settings": {"command": order.command, "seed": seed, **order.settings},
    }
    write_json(path / "run.json", record)
    return _as_stored(record)


def _check_same(path: Path, record: dict[str, Any], order: Order, finished: bool) -> None:
    before = dict(record["settings"])
    command, seed = before.pop("command"), before.pop("seed")
    _refuse_differences(path, {"command": command}, {"command": order.command})
    if order.seed is not None:
        _refuse_differences(path, {"seed": seed}, {"seed": order.seed})
    if finished and record.get("request") == _as_stored(order.request):
        return
    now = order.settings
    if record["format_version"] == 1 and order.settings_in_version_1:
        before, now = _chosen(before), _chosen(order.settings_in_version_1())
    _refuse_differences(path, before, _as_stored(now))


def _chosen(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings without default priors, and without the checksum that includes those."""
    return {
        key: value
        for key, value in settings.items()
        if not str(value).endswith("(default)") and "checksum" not in key
    }


def _refuse_differences(path: Path, before: dict[str, Any], now: dict[str, Any]) -> None:
    for key in now | before:
        if before.get(key) == now.get(key):
            continue
        if key == "data":
            raise InputError(f"{path} holds a run on other data. {_REMEDY}")
        old, new = (settings.get(key, "not given") for settings in (before, now))
        raise InputError(
            f"{path} holds a run with other settings: {key} was {old}, and is now {new}. {_REMEDY}"
        )


def _as_stored(content: dict[str, Any]) -> dict[str, Any]:
    return json.loads(json.dumps(content))
