"""The genotypes on a VCF's lines, such as ``0/1:12``, as indices of alleles.

Nearly all are one or two single digits. Those are looked up by their first four bytes, for many
lines at once. A line with any other goes through a regular expression.
"""

import re
from functools import cache, lru_cache

import numpy as np

from ibdabc.io.options import MAX_PLOIDY
from ibdabc.sample import ABSENT, MISSING

_GENOTYPE = re.compile(rf"[/|]?(\d{{1,4}}|\.)([/|](\d{{1,4}}|\.)){{0,{MAX_PLOIDY - 1}}}")
_OTHER = -3


@cache
def _by_two_bytes() -> tuple[np.ndarray, np.ndarray]:
    """The allele that two bytes spell: where another follows, and where the genotype ends."""
    going_on, ending = np.full((2, 256, 256), _OTHER, np.int16)
    for letter, allele in (*((str(digit), digit) for digit in range(10)), (".", MISSING)):
        going_on[list(b"/|"), ord(letter)] = allele
        ending[list(b":\t"), ord(letter)] = allele
    return going_on.ravel(), ending.ravel()


def decode_calls(texts: list[str]) -> tuple[np.ndarray, dict[int, str]]:
    """Lines × individuals × ploidy, and for each line that cannot be read, the word at fault.

    Each text has the same number of tab-separated calls.
    """
    going_on, ending = _by_two_bytes()
    text = "\t".join(["", *texts, "   "]).encode("ascii", "replace")
    starts = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\t"))[:-1] + 1
    four_bytes = np.ndarray(len(text) - 3, "<u4", text, strides=(1,))[starts]
    head, tail = four_bytes.view("<u2").reshape(len(texts), -1, 2).transpose(2, 0, 1)
    first, second = going_on.take(head), ending.take(tail)
    if (is_single := first == _OTHER).any():
        first = np.where(is_single, ending.take(head), first)
        second = np.where(is_single, np.where(first == MISSING, MISSING, ABSENT), second)
    unusual = np.flatnonzero((np.minimum(first, second) == _OTHER).any(axis=1)).tolist()
    spelt, unreadable = {}, {}
    for row in unusual:
        try:
            spelt[row] = [_copies(call.partition(":")[0]) for call in texts[row].split("\t")]
        except KeyError as error:
            unreadable[row] = error.args[0]

    ploidy = max([2, *(len(copies) for row in spelt.values() for copies in row)])
    indices = np.full((*first.shape, ploidy), ABSENT, np.int16)
    indices[:, :, 0], indices[:, :, 1] = first, second
    for row, calls in spelt.items():
        indices[row] = [copies + (ABSENT,) * (ploidy - len(copies)) for copies in calls]
    return indices, unreadable


@lru_cache(maxsize=4096)
def _copies(word: str) -> tuple[int, ...]:
    if not _GENOTYPE.fullmatch(word.strip()):
        raise KeyError(word)
    copies = tuple(MISSING if part == "." else int(part) for part in re.findall(r"\d+|\.", word))
    return copies if max(copies) >= 0 else (MISSING,)
