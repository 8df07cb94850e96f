"""The one exception that users are meant to see, and how messages name options.

Messages are written with the command line's flags. In Python they name keywords instead.
"""

import json
import re
import shlex
from collections.abc import Iterator

_VALUES = (
    r"-?\d[\d.e:+-]*(?<![.:])|alleles|indices|counts|dart|packed|dominant|planar|latlon|lonlat|point|"
    r"comma|table|structure|spagedi|any|none|column|forward|exact|multiscale|pedigree"
)
QUOTED = r"""(?:"[^"]*"|'[^']*')+"""
_PASTED = rf"{QUOTED}|\S*[^\s.,;)]"
_FLAG = re.compile(rf"(?<![^\s(])--([a-z][a-z-]*[a-z])(?:=({_PASTED})| ({_VALUES})(?![\w-]))?")
_COMMAND = re.compile(r"`ibdabc ([a-z-]+)`")
_SPELT_OTHERWISE = {
    "to": "format",
    "design": "designs",
    "json": "to_dict()",
    "overwrite": "overwrite=True",
    "forward": "forward=True",
    "within-plots": "within_plots=True",
}


def pasted(value: str) -> str:
    """An option's value, quoted so that a shell passes it on as it is.

    Double quotes also work on Windows, so they are used where they can be.
    """
    if re.fullmatch(r"[\w./:+-]*\w", value):
        return value
    return shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"'


def with_keywords(text: str) -> str:
    """Turn ``--coord-type planar`` into ``coord_type="planar"``, and so on."""

    def keyword(flag: re.Match[str]) -> str:
        name = _SPELT_OTHERWISE.get(flag[1], flag[1].replace("-", "_"))
        value = flag[2] or flag[3]
        if value is None:
            return f"`{name}`"
        if re.fullmatch(QUOTED, value):
            return f"`{name}={json.dumps(shlex.split(value)[0], ensure_ascii=False)}`"
        is_number = re.fullmatch(r"-?\d+(\.\d+)?(e[+-]?\d+)?", value)
        return f"`{name}={value}`" if is_number else f'`{name}="{value}"`'

    text = _COMMAND.sub(lambda command: f"`ibdabc.{command[1].replace('-', '_')}`", text)
    parts = re.split("(`plink2 [^`]*`)", text)  # another program's flags stay as they are
    return "".join(part if i % 2 else _FLAG.sub(keyword, part) for i, part in enumerate(parts))


def chain(error: BaseException | None) -> Iterator[BaseException]:
    """An error, and those that led to it."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


class InputError(ValueError):
    """Data or settings that cannot be used. The message gives the cause and the remedy."""

    def __init__(self, message: str = "") -> None:
        super().__init__(with_keywords(message))
        self.for_command_line = message


class UnknownKeywordError(InputError, TypeError):
    """A keyword that a function does not take. Python's own error for that is a TypeError."""
