"""Choosing loci by pattern and rows by condition."""

import operator
import re
from collections.abc import Sequence
from fnmatch import translate
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ibdabc.errors import InputError, pasted
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.names import find_column, is_missing, key
from ibdabc.io.tables.numbers import NUMBER, parse_numbers
from ibdabc.sample import counted, listed

_CONDITION = re.compile(r"\s*(.+?)\s*(<=|>=|!=|==|=|<|>)\s*(.*?)\s*")
_WILD = re.compile(r"[*?[]")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class LocusPatterns:
    """Applies --keep-loci and --drop-loci to names that may come a few at a time."""

    def __init__(self, source: str, options: ReadOptions) -> None:
        self._source = source
        given = {"--keep-loci": options.keep_loci, "--drop-loci": options.drop_loci}
        self._patterns = {option: dict.fromkeys(map(key, each)) for option, each in given.items()}
        self._unmatched = {option: dict(each) for option, each in self._patterns.items()}
        self._wildcards = {
            option: {each: re.compile(translate(each)) for each in patterns if _WILD.search(each)}
            for option, patterns in self._patterns.items()
        }
        self._gone = {option: _Names() for option in given}
        self._seen = _Names()
        self._leaves_some = False

    def choose(self, names: Sequence[tuple[str, ...]]) -> NDArray[np.bool_]:
        """An entry of ``names`` is matched by any of its spellings."""
        chosen = np.ones(len(names), bool)
        self._seen.add([each[-1] for each in names])
        for option, patterns in self._patterns.items():
            if patterns:
                leaving = chosen & (self._matching(names, option) != (option == "--keep-loci"))
                chosen &= ~leaving
                self._gone[option].add([*dict.fromkeys(e[-1] for e in compress(names, leaving))])
        self._leaves_some |= bool(chosen.any())
        return chosen

    def _matching(self, names: Sequence[tuple[str, ...]], option: str) -> NDArray[np.bool_]:
        places: dict[str, list[int]] = {}
        for index, spellings in enumerate(names):
            for spelling in spellings:
                places.setdefault(key(spelling), []).append(index)
        hits = {name: [name] for name in places if name in self._patterns[option]}
        for pattern, wildcard in self._wildcards[option].items():
            if pattern not in hits and (matched := list(filter(wildcard.match, places))):
                hits[pattern] = matched
        found = np.zeros(len(names), bool)
        for pattern, matched in hits.items():
            self._unmatched[option].pop(pattern, None)
            found[[index for name in matched for index in places[name]]] = True
        return found

    def notes(self) -> list[str]:
        """After the last names. Raises instead if a pattern matched none, or none is left."""
        for option, patterns in self._unmatched.items():
            if patterns:
                raise InputError(
                    f"{self._source}: {option} {next(iter(patterns))} matches no locus. "
                    f"The loci are: {listed(self._seen.ends, 10)}."
                )
        if self._seen.count and not self._leaves_some:
            raise InputError(
                f"{self._source}: --keep-loci and --drop-loci leave no locus. Loosen them."
            )
        return [
            f"left out by {option} ({gone.count:,}): {listed(gone.ends)}"
            for option, gone in self._gone.items()
            if gone.count
        ]


class _Names:
    """How many there are, with the first and the last few."""

    def __init__(self) -> None:
        self.count, self.ends = 0, list[str]()

    def add(self, names: list[str]) -> None:
        self.count += len(names)
        self.ends += names
        del self.ends[10:-10]


def choose_loci(
    source: str, names: Sequence[tuple[str, ...]], options: ReadOptions
) -> tuple[NDArray[np.bool_], list[str]]:
    patterns = LocusPatterns(source, options)
    return patterns.choose(names), patterns.notes()


def choose_rows(
    source: str, lines: list[int], columns: dict[str, list[str]], options: ReadOptions
) -> tuple[NDArray[np.bool_], list[str]]:
    """Keep the rows that meet every condition."""
    chosen, notes = np.ones(len(lines), bool), []
    for condition in options.where:
        passed = rows_meeting(source, lines, columns, condition, "--where", options.decimal)
        gone = counted(int(np.sum(chosen & ~passed)), "individual")
        notes.append(f"left out {gone} by --where {pasted(condition)}")
        chosen &= passed
    if not chosen.any():
        raise InputError(f"{source}: no row meets --where {' and '.join(options.where)}.")
    return chosen, notes


def rows_meeting(
    source: str,
    lines: list[int],
    columns: dict[str, list[str]],
    condition: str,
    option: str,
    decimal: str | None = None,
) -> NDArray[np.bool_]:
    """A missing value fails <, <=, > and >=."""
    match = _CONDITION.fullmatch(condition)
    if not match or (match[2] in _ORDERS and not _is_plain_number(match[3])):
        raise InputError(
            f"{option} {condition!r} is not a condition. Write a column, one of "
            "= != < <= > >=, and a value, such as 'plot=A,B' or 'altitude<1200'."
        )
    name, sign, value = match.groups()
    name = list(columns)[find_column(source, list(columns), name, option)]
    cells = columns[name]
    if sign in _ORDERS:
        numbers = parse_numbers(source, lines, [name], [cells], decimal)[:, 0]
        return _ORDERS[sign](numbers, float(value))
    wanted = {_value(each.strip().strip("'\"")) for each in value.split(",")}
    values = [_value(cell) for cell in cells]
    if unknown := wanted - set(values):
        raise InputError(
            f"{source}: {option} {condition!r}: no row has {listed(sorted(unknown))}. "
            f"{name} holds: {listed(sorted(set(cells)), 10)}."
        )
    return np.array([each in wanted for each in values]) != (sign == "!=")


def _is_plain_number(word: str) -> bool:
    return bool(NUMBER.fullmatch(word)) and word.isascii() and "," not in word


def _value(word: str) -> str:
    """Equal values spelled alike. 1.0 is 1, but 007 is not 7."""
    if is_missing(word):
        return "NA"
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", key(word))
