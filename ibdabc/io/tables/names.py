"""What the name of a column says about it, and the spellings of a missing value."""

import re
import unicodedata
from collections.abc import Sequence

from ibdabc.errors import InputError
from ibdabc.runtime.files import as_text
from ibdabc.sample import listed


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_MISSING = _set(
    "na n/a n.a. #n/a #na <na> nan null none nd n.d. missing unknown fail failed "
    "? ?? . .. - -- – — *"
)
_AXES = {
    "x": _set("x xcoord xpos coordx posx utmx gx"),
    "y": _set("y ycoord ypos coordy posy utmy gy"),
    "east": _set("east easting eastings utme"),
    "north": _set("north northing northings utmn"),
    "lat": _set("lat latitude latitud"),
    "lon": _set("lon long lng longitude longitud"),
}
_QUALIFIERS = _set(
    "m km cm mm ft in metres meters coord coords coordinate utm gps pos position axis "
    "dd deg degrees dec decimal wgs 84 n s e w"
)
_ALONG = _set("position pos distance dist")
_ID = _set("id ids name names ind indiv individual individuals sample samples specimen label iid")
_WEAK_ID = _set("isolate plant tree animal accession strain tag code")
_PLOT = _set("plot pop population site locality location patch deme colony subpop stand")
_SUFFIXES = _set("id name code no nr number final")
_MEASURES = _set(
    "alt altitude elev elevation depth height dbh diameter weight mass length age year "
    "month date time sex ploidy notes note comment comments remarks easting northing "
    "latitude longitude"
)
_GROUPS = _set(
    "z day size gender species taxon genus family mother father mom dam sire region country "
    "state county area zone habitat group cluster cohort stage status type category cat class "
    "block quadrat transect subplot row column plate well batch index number no accuracy "
    "collector treatment generation clone genet ramet phenotype colour color morph host slope "
    "aspect count fid pat mat"
).union(_ID, _WEAK_ID, _PLOT, _ALONG, *_AXES.values())
_GUARDED = re.compile(r"'+[=+\-@\t\r]")


def is_missing(word: str) -> bool:
    return not word or word.casefold() in _MISSING


def guard(name: str) -> str:
    """Keep a name from running as a spreadsheet formula, in a way that `unguard` undoes."""
    return f"'{name}" if _GUARDED.match(name) else as_text(name)


def unguard(word: str) -> str:
    return word[1:] if _GUARDED.match(word) else word


def key(name: str) -> str:
    """A name without the differences that do not matter in a header."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words_of(name: str) -> list[str]:
    """Split ``PlantID_final`` into plant, id, final."""
    words = re.findall(r"[^\W\d_]+|\d+", key(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name)))
    split = []
    for word in words:
        fused = word.endswith("id") and word[:-2] in _GROUPS | {"off", "offspring"}
        split += [word[:-2], "id"] if fused else [word]
    return split


def axis_of(name: str) -> str | None:
    """Which coordinate a column is named for: x, y, east, north, lat, lon or along."""
    words = words_of(name)
    core = [word for word in words if word not in _QUALIFIERS]
    if "utm" in words and not core:
        return "east" if "e" in words else "north" if "n" in words else None
    if len(core) == 1:
        for axis, spellings in _AXES.items():
            if core[0] in spellings:
                return axis
    return "along" if _ALONG.intersection(words) and set(core) <= _ALONG | {"transect"} else None


def id_rank(name: str) -> int:
    """How surely a column names individuals: 2 surely, 1 perhaps, 0 not."""
    words = words_of(name)
    if not words or not set(words) <= _ID | _WEAK_ID | _SUFFIXES:
        return 0
    return 2 if _ID.intersection(words) else int(bool(_WEAK_ID.intersection(words)))


def is_plot(name: str) -> bool:
    words = words_of(name)
    return bool(words) and words[0] in _PLOT and set(words[1:]) <= _SUFFIXES


def is_descriptive(name: str, surely: bool = False) -> bool:
    """Whether a column is named for something other than a locus.

    ``site_12`` could be a locus. So could ``Cat``, which passes only if not asked ``surely``.
    """
    words = words_of(name)
    numbers = [word for word in words if word.isdigit()]
    if not numbers:
        return bool(_MEASURES.intersection(words) or (_GROUPS.intersection(words) and not surely))
    return words[0] in _MEASURES and (len(words[0]) > 3 or len(numbers[0]) == 4)


def find_column(source: str, header: Sequence[str], wanted: str, option: str) -> int:
    """Find a column by its name or, failing that, by its number from 1."""
    found = [index for index, name in enumerate(header) if key(name) == key(wanted)]
    if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(header):
        return int(wanted) - 1
    if len(found) != 1:
        cause = "several columns have" if found else "no column has"
        raise InputError(
            f"{source}: {option} names {wanted!r}, but {cause} that name. "
            f"The columns are: {listed([name for name in header if name], 14)}."
        )
    return found[0]
