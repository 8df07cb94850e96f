"""What a file says of the reads behind each genotype: their number, and the alleles among them.

A genotype is taken from its reads alone, with no prior. Such a call has the right mean at any
depth, which one that leans on the population's frequencies has not (methods, section 13).
"""

import math

import numpy as np

from ibdabc.depth import MOST_READS
from ibdabc.io.sites import DOUBTFUL, FAILED, FLAT, SHALLOW, UNTOLD, Reads
from ibdabc.runtime.jit import jit_loop

KEYS = ("DP", "AD", "PL", "GL", "GQ", "FT")
_DP, _AD, _PL, _GL, _GQ, _FT = range(len(KEYS))
_TAB, _BLANK, _COMMA, _MINUS, _PLUS, _POINT, _COLON, _ZERO, _E = b"\t ,-+.:0e"
_LOWER_CASE = 32
_PASS = tuple(b"PASS")
_ERROR = 0.005  # the chance that a read shows the other allele, where only counts are given
_LEAST_ODDS = math.log(20)  # of one homozygote over the other, for a call to be made
_PER_READ = 6.0  # what a read of usual quality adds to a heterozygote's two log odds
_LEAST_LIKELIHOOD = 1e-7  # Beagle files have six decimals


def read_fields(
    texts: list[str], layouts: list[str], has_two_alleles: list[bool], least: tuple[int, int]
) -> Reads:
    """From the tab-separated calls of a VCF's lines. ``least`` has the depth and the quality."""
    split = {layout: layout.split(":") for layout in layouts}
    kinds = np.full((len(texts), max(map(len, split.values()))), -1, np.int8)
    codes = {
        layout: [KEYS.index(key) if key in KEYS else -1 for key in keys]
        for layout, keys in split.items()
    }
    for row, layout in zip(kinds, layouts, strict=True):
        row[: len(codes[layout])] = codes[layout]
    reads = Reads.untold(len(texts), texts[0].count("\t") + 1)
    _read_calls(_as_bytes(texts), kinds, np.array(has_two_alleles), *least, *reads, np.empty(3))
    return reads


def read_likelihoods(texts: list[str], individuals: int) -> tuple[Reads, int | None]:
    """From lines of three likelihoods for each individual; and the first line that is not so."""
    reads = Reads.untold(len(texts), individuals)
    text = np.frombuffer("\n".join([*texts, "\n"]).encode("ascii", "replace"), np.uint8)
    faulty = _read_triples(text, *reads, np.empty(3))
    return reads, (None if faulty < 0 else faulty)


def _as_bytes(texts: list[str]) -> np.ndarray:
    return np.frombuffer("\t".join([*texts, "    "]).encode("ascii", "replace"), np.uint8)


@jit_loop
def _number(text: np.ndarray, at: int) -> tuple[float, int]:
    """The decimal number that begins here, or NaN; and where it ends."""
    sign = -1.0 if text[at] == _MINUS else 1.0
    at += text[at] == _MINUS
    value, unit, digits, is_fraction = 0.0, 1.0, 0, False
    while _ZERO <= text[at] <= _ZERO + 9 or (text[at] == _POINT and not is_fraction):
        if text[at] == _POINT:
            is_fraction = True
        elif digits < 300:
            value = 10 * value + (text[at] - _ZERO)
            unit *= 10 if is_fraction else 1
            digits += 1
        at += 1
    if not digits:
        return math.nan, at
    if text[at] | _LOWER_CASE == _E:
        is_negative = text[at + 1] == _MINUS
        at += 1 + (is_negative or text[at + 1] == _PLUS)
        power = 0.0
        while _ZERO <= text[at] <= _ZERO + 9:
            power = min(10 * power + (text[at] - _ZERO), 300.0)
            at += 1
        unit *= 10 ** (power if is_negative else -power)
    return sign * value / unit, at


@jit_loop
def _list(text: np.ndarray, at: int, first: np.ndarray) -> tuple[float, bool, int]:
    """Put a list's first three numbers into ``first``, with NaN for any that it lacks.

    Returns the sum of all, whether they are several and all equal, and where the list ends.
    """
    first[0] = first[1] = first[2] = math.nan
    total, count, are_equal = 0.0, 0, True
    while True:
        value, at = _number(text, at)
        if count < 3:
            first[count] = value
        if not math.isnan(value):
            total += value
        are_equal &= value == first[0]
        count += 1
        if text[at] != _COMMA:
            return total, are_equal and count > 1, at
        at += 1


@jit_loop
def _from_counts(first: float, second: float) -> tuple[int, int]:
    """The likeliest number of copies of the second allele, and the depth."""
    depth = int(min(first + second, MOST_READS))
    fewer, more = min(first, second), max(first, second)
    if fewer * math.log(2 * _ERROR) + more * math.log(2 - 2 * _ERROR) < 0:
        return 1, depth
    return (2 if second > first else 0), depth


@jit_loop
def _from_likelihoods(none: float, one: float, two: float) -> tuple[int, int]:
    """The same, from their logarithms. Each read of one allele halves a heterozygote's."""
    best = max(none, two)
    if one > best:
        return 1, round(min(max((2 * one - none - two) / _PER_READ, 2.0), MOST_READS))
    if abs(none - two) >= _LEAST_ODDS:
        return (2 if two > none else 0), round(min(max((best - one) / math.log(2), 1), MOST_READS))
    return UNTOLD, 0


@jit_loop
def _read_calls(
    text: np.ndarray,
    kinds: np.ndarray,
    has_two_alleles: np.ndarray,
    least_depth: int,
    least_quality: int,
    doubts: np.ndarray,
    depths: np.ndarray,
    copies: np.ndarray,
    values: np.ndarray,
) -> None:
    """``kinds`` has the place in `KEYS` of each line's fields. Counts outrank likelihoods."""
    at = 0
    for line in range(len(doubts)):
        for individual in range(doubts.shape[1]):
            depth = counted = -1.0
            by_counts = by_likelihoods = (UNTOLD, 0)
            doubt = 0
            for kind in kinds[line]:
                if kind == _FT:
                    is_given = text[at] > _BLANK and text[at] != _POINT and text[at] != _COLON
                    if is_given and (text[at], text[at + 1], text[at + 2], text[at + 3]) != _PASS:
                        doubt |= FAILED
                elif kind >= 0:
                    total, is_flat, at = _list(text, at, values)
                    if kind == _DP and values[0] >= 0:
                        depth = total
                    elif kind == _GQ and values[0] < least_quality:
                        doubt |= DOUBTFUL
                    elif kind == _AD and values[0] >= 0:
                        counted = total
                        if values[1] >= 0 and values[0] + values[1] >= 1:
                            by_counts = _from_counts(values[0], values[1])
                    elif kind in (_PL, _GL) and is_flat:
                        doubt |= FLAT
                    elif kind in (_PL, _GL) and math.isfinite(total + values[2]):
                        unit = math.log(10) * (1.0 if kind == _GL else -0.1)
                        logs = unit * values[0], unit * values[1], unit * values[2]
                        by_likelihoods = _from_likelihoods(*logs)
                while text[at] != _COLON and text[at] != _TAB:
                    at += 1
                if text[at] == _TAB:
                    break
                at += 1
            while text[at] != _TAB:
                at += 1
            at += 1

            depth = counted if depth < 0 else depth
            if 0 <= depth < least_depth:
                doubt |= SHALLOW
            doubts[line, individual] = doubt & ~FLAT if depth == 0 else doubt
            called, reads = by_likelihoods if by_counts[0] == UNTOLD else by_counts
            if called != UNTOLD and has_two_alleles[line]:
                copies[line, individual], depths[line, individual] = called, reads
            elif depth >= 1:
                depths[line, individual] = int(min(depth, MOST_READS))


@jit_loop
def _read_triples(
    text: np.ndarray, doubts: np.ndarray, depths: np.ndarray, copies: np.ndarray, logs: np.ndarray
) -> int:
    at = 0
    for line in range(len(doubts)):
        for individual in range(doubts.shape[1]):
            for genotype in range(3):
                while text[at] == _TAB or text[at] == _BLANK:
                    at += 1
                value, at = _number(text, at)
                if not 0 <= value <= 1 or text[at] > _BLANK:
                    return line
                logs[genotype] = math.log(max(value, _LEAST_LIKELIHOOD))
            if logs[0] == logs[1] == logs[2]:
                doubts[line, individual] = FLAT
            call = _from_likelihoods(logs[0], logs[1], logs[2])
            copies[line, individual], depths[line, individual] = call
        if text[at] != ord("\n"):
            return line
        at += 1
    return -1
