"""The largest inputs that are read. Each is checked while reading, not afterwards."""

from ibdabc.errors import InputError

LIMITS = {
    "individuals": 100_000,
    "loci": 1_000_000,
    "cells": 250_000_000,
    "different cell values": 5_000_000,
    "different allele names": 32_000,
    "lines": 3_000_000,
    "characters on one line": 32 * 2**20,
    "bytes of text": 8 * 2**30,
    "bytes in an unpacked workbook": 2**29,
}


def check_limit(name: str, what: str, number: int) -> None:
    if number > LIMITS[what]:
        raise InputError(
            f"{name}: more than {LIMITS[what]:,} {what}, which is the limit. "
            "Check that this is the right file, or make a smaller one with part of the data."
        )


def check_size(name: str, individuals: int, loci: int) -> None:
    check_limit(name, "individuals", individuals)
    check_limit(name, "loci", loci)
    check_limit(name, "cells", individuals * loci)
