"""Numbers as people write them: decimal commas, thousands marks, degrees and minutes."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ibdabc.io.tables.names import is_missing
from ibdabc.io.text import fault

NUMBER = re.compile(r"[+\-−]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEWnsew]?)\s*(?P<minus>[-−]?)\s*{_PART}
    (?:\s*(?:[°º˚*:o]|deg|d|[-_\s](?=\s*\d))\s*
        (?:{_PART}\s*(?:['′’‘´`:]|min|(?P<m>m)|[-_\s](?=\s*\d))?\s*
            (?:(?<![\d.,]){_PART}\s*(?:["″”“]|['′’´]{{2}}|sec|(?(m)s|(?!)))?)?
        )?
    )?
    \s*(?P<after>[NSEWnsew]?)""",
    re.VERBOSE,
)
_ANGLES = "23.3935, 23°23'36.6\"S, 23 23 36.6 S or S23 23.61"


def is_angle(word: str) -> bool:
    """Whether it is written as only an angle can be."""
    match = _ANGLE.fullmatch(word)
    if not match or NUMBER.fullmatch(_tidy(word)) or (match["before"] and match["after"]):
        return False
    return float(match[3].replace(",", ".")) <= 360


def hemisphere_of(word: str) -> str:
    match = _ANGLE.fullmatch(word)
    return (match["before"] + match["after"]).upper() if match else ""


def parse_numbers(
    source: str,
    lines: Sequence[int],
    labels: Sequence[str],
    columns: Sequence[Sequence[str]],
    decimal: str | None,
    delimiter: str = "",
    angles: bool = False,
) -> NDArray[np.float64]:
    """Parse columns that share one decimal mark. A missing value becomes NaN."""
    plain = [[_tidy(word) for word in column] for column in columns]
    mark = {"point": ".", "comma": ","}.get(decimal or "") or _find_mark(
        source, lines, plain, delimiter
    )
    values = np.full((len(lines), len(columns)), np.nan)
    for index, (label, column) in enumerate(zip(labels, columns, strict=True)):
        for row, word in enumerate(column):
            if is_missing(word):
                continue
            value = _angle(word) if angles and is_angle(word) else _number(plain[index][row], mark)
            if not abs(value) < 1e15:
                raise fault(
                    source,
                    lines[row],
                    f"{label} is {word!r}, which is not a number with a decimal "
                    f"{'point' if mark == '.' else 'comma'}"
                    f"{f', nor degrees such as {_ANGLES}' if angles else ''}. Correct the cell, or "
                    "leave it empty.",
                )
            values[row, index] = value
    return values


def _tidy(word: str) -> str:
    return re.sub(
        r"(?<=\d)[\s'’](?=\d{3}(\D|$))", "", unicodedata.normalize("NFKC", word).replace("−", "-")
    )


def _find_mark(source: str, lines: Sequence[int], columns: list[list[str]], delimiter: str) -> str:
    """Take the decimal mark from the first number that can be read in only one way."""
    doubtful = None
    for line, words in zip(lines, zip(*columns, strict=True), strict=True):
        for word in words:
            point, comma = _number(word, "."), _number(word, ",")
            if math.isnan(point) != math.isnan(comma):
                return "," if math.isnan(point) else "."
            if doubtful is None and not math.isnan(point) and point != comma:
                doubtful = line, word
    if doubtful is None or ("." in doubtful[1] and delimiter != ";"):
        return "."
    line, word = doubtful
    # Thousands marks leave small numbers bare; three fixed decimals leave none so.
    if not any(w.lstrip("-").isdigit() for column in columns for w in column) and delimiter == ";":
        return "," if "," in word else "."
    raise fault(
        source,
        line,
        f"{word} could have a decimal mark or a thousands mark. "
        "Pass --decimal point or --decimal comma.",
    )


def _number(word: str, mark: str) -> float:
    other = "," if mark == "." else "."
    if _GROUPED[other].fullmatch(word):
        word = word.replace(other, "")
    if other in word or not NUMBER.fullmatch(word):
        return math.nan
    return float(word.replace(",", "."))


def _angle(word: str) -> float:
    match = _ANGLE.fullmatch(word)
    assert match
    parts = [float(part.replace(",", ".")) for part in (match[3], match[4], match[6]) if part]
    if any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return math.nan
    side = hemisphere_of(word)
    if match["minus"] and side in ("N", "E"):
        return math.nan
    sign = -1 if match["minus"] or side in ("S", "W") else 1
    return sign * sum(part / 60**place for place, part in enumerate(parts))
