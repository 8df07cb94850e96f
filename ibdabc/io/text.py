"""The one place where files are opened, unpacked and decoded."""

import codecs
import gzip
import hashlib
import io
import os
import sys
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from ibdabc.errors import InputError
from ibdabc.io.limits import LIMITS, check_limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_OTHER_FILES = (
    (b"\xd0\xcf\x11\xe0", "an old Excel file (.xls) or a locked one. Save it as .xlsx or CSV"),
    (b"%PDF", "a PDF. Give the table itself, as CSV or .xlsx"),
)
_LINES_A_REPORT = 64
_BINARY = {"bcf": b"BCF\x02", "bed": b"\x6c\x1b"}


def fault(name: str, line: int, message: str) -> InputError:
    """A refusal that points at a line."""
    return InputError(f"{name}, line {line}: {message}")


class InputFile:
    """A file that can be gone through several times without being held in memory."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path, self.name = path, str(path)
        self.notes: list[str] = []
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a pipe. Give the name of a file.")
        try:
            self.size, self.bytes_read = path.stat().st_size, 0
            with path.open("rb") as file:
                magic = file.read(4)
            self._gzipped, self.is_workbook = magic[:2] == b"\x1f\x8b", magic == b"PK\x03\x04"
            with self._open() as file:
                start = file.read(4096)
        except (OSError, EOFError, zlib.error) as error:
            raise self._unreadable(error) from error
        self.binary = next((kind for kind in _BINARY if start.startswith(_BINARY[kind])), None)
        is_text = not self.is_workbook and not self.binary
        self._encoding = self._choose_encoding(start, encoding) if is_text else None

    @property
    def suffix(self) -> str:
        """In lower case, and without that of gzip."""
        return Path(self.path.name.lower().removesuffix(".gz")).suffix

    def beside(self, suffix: str, added: bool = False) -> Path:
        """The file of the same name with another suffix, or with a further one."""
        name = self.path.name.removesuffix(".gz")
        path = self.path.with_name((name if added else Path(name).stem) + suffix)
        packed = path.with_name(f"{path.name}.gz")
        return packed if packed.exists() and not path.exists() else path

    def sha256(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def unpacked_size(self, most: int) -> int:
        """In bytes. Counting stops once it reaches ``most``."""
        size = 0
        try:
            with self._open() as file:
                while size < most and (block := file.read(2**22)):
                    size += len(block)
        except (OSError, EOFError, zlib.error) as error:
            raise self._unreadable(error) from error
        return size

    def lines(self, any_number: bool = False) -> Iterator[tuple[int, str]]:
        """Yield each line with its number, and without its line end.

        ``any_number`` is for a reader that does not hold them all.
        """
        if self.binary:
            raise InputError(f"{self.name} is a binary .{self.binary} file, and no table of text.")
        number = size = 0
        limited = ("characters on one line", "lines", "bytes of text")
        longest, most_lines, largest = (LIMITS[what] for what in limited)
        if any_number:
            most_lines = largest = sys.maxsize
        try:
            # Latin-1 passes bytes through unchanged, to be decoded a line at a time.
            with io.TextIOWrapper(self._open(), self._encoding or "latin-1") as file:
                while line := file.readline(longest + 1):
                    number, size = number + 1, size + len(line)
                    if number % _LINES_A_REPORT == 0:
                        self.bytes_read = os.lseek(file.fileno(), 0, os.SEEK_CUR)
                    if len(line) > longest or number > most_lines or size > largest:
                        for what, count in zip(limited, (len(line), number, size), strict=True):
                            check_limit(self.name, what, count)
                    if "\0" in line:
                        raise fault(self.name, number, "binary data. Export the file again.")
                    if not line.isascii():
                        line = self._decode(line, number).translate(_INVISIBLE)
                    yield number, line.rstrip("\n\x1a")
        except UnicodeError as error:
            raise InputError(
                f"{self.name}: not valid {self._encoding} text. Name its encoding with --encoding."
            ) from error
        except (OSError, EOFError, zlib.error) as error:
            raise self._unreadable(error) from error

    def head(self, count: int = 60) -> list[str]:
        """The first lines that hold anything."""
        return list(islice((line for _, line in self.lines() if line.strip(" \t,;")), count))

    def _open(self) -> Any:
        return gzip.open(self.path) if self._gzipped else self.path.open("rb")

    def _choose_encoding(self, start: bytes, given: str | None) -> str | None:
        for magic, what in _OTHER_FILES:
            if start.startswith(magic):
                raise InputError(f"{self.name} is {what}.")
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        if start.startswith(codecs.BOM_UTF8):
            return None
        if given is None and start.count(0) > len(start) / 4:
            even, odd = start[::2].count(0), start[1::2].count(0)
            if min(even, odd) < max(even, odd) / 10:
                return "utf-16-be" if even > odd else "utf-16-le"
        return given

    def _decode(self, line: str, number: int) -> str:
        if self._encoding:
            return line
        raw = line.encode("latin-1")
        try:
            return raw.decode("utf-8")
        except UnicodeDecodeError:
            if not self.notes:
                self.notes.append(
                    f"{self.path.name} is not UTF-8 (line {number}) and was read as Windows-1252; "
                    "if names look wrong, pass --encoding"
                )
            return raw.decode("utf-8", "surrogateescape").translate(_WINDOWS)

    def _unreadable(self, error: Exception) -> InputError:
        if isinstance(error, OSError) and error.strerror:
            return InputError(f"{self.name}: cannot read ({error.strerror}). Check the path.")
        return InputError(f"{self.name}: the gzip data are damaged or cut short. Copy it again.")
