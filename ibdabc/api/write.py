"""`write`: a sample to a file that this program, Genepop or SPAGeDi reads."""

import warnings
from os import PathLike

from ibdabc.api.public import public
from ibdabc.errors import InputError
from ibdabc.io.formats import FORMATS, WRITTEN_FORMATS, format_named
from ibdabc.runtime.checks import Location, OneOf
from ibdabc.runtime.files import refuse_existing, write_text
from ibdabc.sample import Sample

_EXTENSIONS = {extension: name for name in FORMATS for extension in FORMATS[name]}


@public
def write(
    sample: Sample,
    path: str | PathLike[str],
    *,
    format: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write a sample as a plain table, or for Genepop or SPAGeDi.

    Parameters
    ----------
    sample
        From `read` or `simulate`.
    path
        The file, which appears whole or not at all.
    format
        table, genepop or spagedi. By default the extension decides: .csv or .tsv, .gen or
        .genepop, .spagedi.
    overwrite
        Replace an existing file.

    Returns
    -------
    None

    Examples
    --------
    >>> ibdabc.write(ibdabc.read("examples/transect.csv"), "transect.gen")
    """
    if not isinstance(sample, Sample):
        raise InputError(f"write takes a Sample, from ibdabc.read; got {type(sample).__name__}.")
    path = Location().check("path", path)
    format = format or _EXTENSIONS.get(path.suffix.lower())
    if format is None:
        raise InputError(
            f"{path}: cannot tell which format to write. End the name in one of "
            f"{', '.join(_EXTENSIONS)}."
        )
    text_of = format_named(OneOf(WRITTEN_FORMATS).check("format", format)).write
    assert text_of is not None
    refuse_existing(path, overwrite)
    write_text(path, text_of(sample, path))
    if sample.depths is not None:
        warnings.warn(
            f"The sequencing is shallow, and {path} cannot hold its depths. Inference from that "
            "file would put Nb and D too high, so give it the original.",
            stacklevel=3,
        )
