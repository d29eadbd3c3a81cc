"""Excel workbooks."""

from __future__ import annotations

import datetime
import io
import itertools
import zipfile
from collections.abc import Iterator
from typing import Any

from .._support import checks
from .cells import n_numbers
from .header import HEAD
from .options import Options
from .sheet import MIN_ROWS, Row, check_bytes, damage_reported

_OTHER_DOCUMENTS = {
    "mimetype": "an OpenDocument file",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
}


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.16e}"  # a form that no convention of thousands can claim
    return "" if value is None else str(value).strip()


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    with damage_reported("xlsx"):
        sheet.reset_dimensions()  # some writers state a wrong size
        values = sheet.iter_rows(values_only=True)
    for number in itertools.count(1):
        with damage_reported("xlsx"):
            cells = next(values, None)
        if cells is None:
            return
        if number > 2**20:
            raise ValueError(f"sheet {sheet.title!r} has more rows than Excel allows")
        yield number, [_cell_text(value) for value in cells]


def rows(content: bytes, options: Options) -> Iterator[Row]:
    openpyxl = checks.optional("openpyxl", "cli")
    with damage_reported("xlsx"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    for part, what in _OTHER_DOCUMENTS.items():
        if part in archive.namelist():
            raise ValueError(f"it is {what}; save the table as xlsx or CSV")
    check_bytes(sum(entry.file_size for entry in archive.infolist()))
    with damage_reported("xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise ValueError(f"it has no sheet {options.sheet!r}; its sheets are {list(sheets)}")
        return _sheet_rows(sheets[options.sheet])
    heads = {name: itertools.islice(_sheet_rows(sheet), HEAD) for name, sheet in sheets.items()}
    tables = [k for k in heads if sum(n_numbers(cells) > 1 for _, cells in heads[k]) >= MIN_ROWS]
    if len(tables) > 1:
        choice = options.say("sheet", tables[0])
        raise ValueError(f"the sheets {tables} all hold tables; choose one, as with {choice}")
    if not sheets:
        raise ValueError("it has no sheet of cells")
    name = (tables or list(sheets))[0]
    if len(sheets) > 1:
        options.note(f"read sheet {name!r}, as no other holds a table")
    return _sheet_rows(sheets[name])
