"""Excel workbooks (.xlsx)."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ibdabc.errors import InputError
from ibdabc.io.limits import check_limit
from ibdabc.io.tables.grid import Grid, cell_text, from_rows
from ibdabc.io.text import InputFile, fault


def from_workbook(file: InputFile, sheet: str | None, option: str) -> Grid:
    """Read the named sheet, or the only one that holds a table."""
    import openpyxl

    try:
        with zipfile.ZipFile(file.path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_limit(file.name, "bytes in an unpacked workbook", size)
        with file.path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not needed
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            page = _choose(file.name, book.worksheets, sheet, option)
            name = f"{file.name}, sheet {page.title}"
            return from_rows(name, _rows(name, page))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can fail in any of openpyxl's parsers
        raise InputError(
            f"{file.name} is a zip archive but not a readable .xlsx workbook. "
            "Unpack it, or save the sheet again as .xlsx or CSV."
        ) from error


def _choose(name: str, pages: list[Any], sheet: str | None, option: str) -> Any:
    for page in pages:
        page.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    if sheet is None:
        found = list(filter(_holds_a_table, pages)) or pages[:1]
    else:
        found = [page for page in pages if page.title.strip().casefold() == sheet.casefold()]
    if len(found) != 1:
        cause = "several sheets hold tables" if sheet is None else f"no sheet is named {sheet!r}"
        titles = ", ".join(page.title for page in pages)
        raise InputError(f"{name}: {cause}. Choose one with {option}: {titles}.")
    return found[0]


def _holds_a_table(page: Any) -> bool:
    rows = page.iter_rows(max_row=200, max_col=200, values_only=True)
    return sum(sum(cell is not None for cell in row) > 1 for row in rows) > 2


def _rows(name: str, page: Any) -> Iterator[tuple[int, list[str]]]:
    for line, row in enumerate(page.iter_rows(), 1):
        check_limit(name, "lines", line)
        cells = []
        for cell in row:
            text = cell_text(cell.value)
            if cell.data_type == "e" and text != "#N/A":
                raise fault(name, line, f"a cell holds the error {text}. Correct or empty it.")
            if text.isdigit() and re.fullmatch("00+", cell.number_format or ""):
                text = text.zfill(len(cell.number_format))  # 7 shown as 007
            cells.append(text)
        while cells and not cells[-1]:
            cells.pop()
        yield line, cells
