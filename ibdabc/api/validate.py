"""`validate`: how the estimates fare on another program's samples, whose truth is known."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Unpack, cast

from ibdabc.api.infer import infer
from ibdabc.api.keywords import RUN, ValidateKeywords
from ibdabc.api.load import draw_report
from ibdabc.api.public import public
from ibdabc.errors import InputError
from ibdabc.inference.run import versions
from ibdabc.io.keywords import READING
from ibdabc.io.reading import read_for_inference
from ibdabc.model.parameters import MODEL
from ibdabc.runtime.caller import command
from ibdabc.runtime.checks import Location, Names, flag
from ibdabc.runtime.files import write_json
from ibdabc.runtime.folder import Order, open_folder
from ibdabc.runtime.options import Options, checked, with_defaults
from ibdabc.runtime.progress import Progress
from ibdabc.runtime.stored import FORMAT_VERSION, read_json
from ibdabc.sample import Sample
from ibdabc.studies.known import KnownSample, known_samples
from ibdabc.studies.result import Validation, load_study, make_validation
from ibdabc.studies.scores import Row
from ibdabc.studies.validation import rows_of, score_groups

_EFFORT = ("simulations", "pilot", "max_loci")


@public
def validate(
    folder: str | PathLike[str],
    *,
    known: Sequence[str] = (),
    only: Sequence[str] = (),
    **keywords: Unpack[ValidateKeywords],
) -> Validation:
    """Run `infer` on each sample in a folder, and score it against the truth.

    The classical regression is scored beside it, at its best.

    Parameters
    ----------
    folder
        It holds the samples, and a ``truth.json`` that lists them. An entry has a ``file``, its
        ``coords`` if it needs them, and the true ``sigma``. It may have ``nb`` and ``density``,
        a ``world`` and a ``design`` to be grouped by, and any option of the model.
    known
        Those options in the entries that `infer` is told, such as ``["census_density"]``.
    only
        Patterns such as ``"*.vcf.gz"``, to score only the files that match one.
    **keywords
        The options for reading each file, for each run and for the model, as `ValidateKeywords`
        lists them. ``coords`` serves the entries that name none.

    Returns
    -------
    Validation
        Print it for its tables. ``replicates`` has every estimate, beside its truth.

    Examples
    --------
    >>> print(ibdabc.validate("examples/slim", only=["plant*.csv"], simulations=20_000))
    """
    run, given = with_defaults(RUN, checked(RUN, keywords)), checked(MODEL, keywords)
    path = Location().check("folder", folder)
    known = [key.replace("-", "_") for key in Names().check("known", known or [])]
    if twice := given.keys() & set(known):
        raise InputError(f"{flag(min(twice))} is given, and is in --known too. Drop one.")
    samples = known_samples(path, Names().check("only", only or []), known)
    reading, checksums = checked(READING, keywords), {}
    for sample in samples:  # all are read now, so that a faulty file cannot stop the work half-way
        as_read = _read(sample, reading, {})
        checksums[sample.name] = sample.checksum(as_read if reading else None)

    chosen = {name: value for name, value in keywords.items() if name in given}
    described = {name: str(value) for name, value in chosen.items()}
    settings = described | {name: run[name] for name in _EFFORT} | {"known": sorted(known)}
    settings["data"] = checksums
    order, progress = Order("validate", settings, settings, run["seed"]), Progress(run["progress"])
    with open_folder(run["out"], order, run["overwrite"]) as out:
        if out.finished:
            progress.say(f"{out.path} already holds this study, finished.")
            result = cast(Validation, load_study(out.path, "validate"))
        else:
            options = chosen | {name: run[name] for name in (*_EFFORT, "workers", "scheduler")}
            rows = _score_all(samples, reading, options | {"seed": out.seed}, out.steps, progress)
            call = {**keywords, "known": known or None, "only": only or None, "seed": out.seed}
            content = {
                "format_version": FORMAT_VERSION,
                "study": "validate",
                "groups": score_groups(rows),
                "known": known,
                "given": described,
                "data": {"name": path.resolve().name, "unit": None},
                "seed": out.seed,
                "versions": versions(),
                "command": command("validate", str(folder), call),
            }
            result = make_validation(content, rows, run["out"])
        if run["out"] is not None:
            draw_report(result, out.path)
    return result


def _score_all(
    samples: list[KnownSample], reading: Options, options: Options, steps: Path, progress: Progress
) -> list[Row]:
    files = [steps / f"{index:06}.json" for index in range(len(samples))]
    with progress.bar(len(samples), "samples", sum(map(Path.exists, files))) as advance:
        for sample, file in zip(samples, files, strict=True):
            if not file.exists():
                rows = _score(sample, _read(sample, reading, options), options)
                write_json(file, {"format_version": FORMAT_VERSION, "rows": rows})
                advance(sample.name, 1)
    return [row for file in files for row in read_json(file)["rows"]]


def _read(known: KnownSample, reading: Options, options: Options) -> Sample:
    own_coords: Options = {"coords": known.coords} if known.coords else {}
    return read_for_inference(known.file, reading | own_coords, options)


def _score(known: KnownSample, sample: Sample, options: dict[str, Any]) -> list[Row]:
    try:
        return rows_of(known, sample, infer(sample, progress=False, **options, **known.told))
    except InputError as error:
        raise InputError(f"{known.name}: {error.for_command_line}") from error
