"""Tell a file's format by its content, and read the binary ones."""

from __future__ import annotations

import contextlib
import datetime
import io
import itertools
import os
import sys
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

import pyarrow as pa

from .._support import checks
from . import delimited, layout
from .sheet import Options, Row, Sheet, check_bytes, check_size

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it, or pipe it in: zcat FILE | tailclust fit -",
    b"%PDF": "a PDF; export the table as CSV",
}


def _content(path: str) -> bytes:
    def drain(file: BinaryIO) -> bytes:
        content = io.BytesIO()
        while block := file.read(2**24):
            content.write(block)
            check_bytes(content.tell())
        return content.getvalue()

    if path == "-":
        return drain(sys.stdin.buffer)
    check_bytes(os.stat(path).st_size)
    with open(path, "rb") as file:
        return drain(file)


def read_sheet(path: str, options: Options) -> Sheet:
    content = _content(path)
    for magic, what in _UNREAD.items():
        if content.startswith(magic):
            raise ValueError(f"it is {what}")
    if content.startswith(b"PK\x03\x04"):
        return layout.to_sheet(_workbook_rows(content, options), "row", options, ragged=True)
    if content.startswith(b"PAR1\x15") or (
        content.startswith(b"PAR1") and content.endswith(b"PAR1")
    ):
        return _parquet(content)
    return delimited.read(content, options)


@contextlib.contextmanager
def _damage_reported(kind: str) -> Iterator[None]:
    """The libraries raise exceptions of every class on damaged files."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"it is not a readable {kind} file ({error}); save it again") from None


def _parquet(content: bytes) -> Sheet:
    from pyarrow import parquet

    with _damage_reported("Parquet"):
        file = parquet.ParquetFile(pa.BufferReader(content))
        metadata = file.metadata
        size = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    check_size(metadata.num_rows, metadata.num_columns)
    check_bytes(size)
    with _damage_reported("Parquet"):
        table = file.read(use_threads=False)
        table.validate(full=True)
        stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
        labels = [name for name in stored if isinstance(name, str)]  # pandas's own index
        names = ["" if name in labels else name for name in table.column_names]
        cells = [_parquet_cells(column) for column in table.columns]
    return Sheet(names, cells, range(1, table.num_rows + 1), "row")


def _parquet_cells(column: Any) -> Any:
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return column.cast(pa.float64(), safe=False)
    if pa.types.is_nested(kind) or pa.types.is_binary(kind) or pa.types.is_duration(kind):
        return pa.chunked_array([pa.repeat(f"<{kind}>", len(column))])
    return pa.compute.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.16e}"  # a form that no convention of thousands can claim
    return "" if value is None else str(value).strip()


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    with _damage_reported("xlsx"):
        sheet.reset_dimensions()  # some writers state a wrong size
        rows = sheet.iter_rows(values_only=True)
    for number in itertools.count(1):
        with _damage_reported("xlsx"):
            cells = next(rows, None)
        if cells is None:
            return
        if number > 2**20:
            raise ValueError(f"sheet {sheet.title!r} has more rows than Excel allows")
        yield number, [_cell_text(value) for value in cells]


def _workbook_rows(content: bytes, options: Options) -> Iterator[Row]:
    openpyxl = checks.optional("openpyxl", "cli")
    with _damage_reported("xlsx"):
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
    check_bytes(size)
    with _damage_reported("xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise ValueError(f"it has no sheet {options.sheet!r}; its sheets are {list(sheets)}")
        return _sheet_rows(sheets[options.sheet])
    tables = [name for name, sheet in sheets.items() if layout.holds_table(_sheet_rows(sheet))]
    if len(tables) > 1:
        raise ValueError(f"the sheets {tables} all hold tables; choose one with --sheet")
    if not sheets:
        raise ValueError("it has no sheet of cells")
    name = (tables or list(sheets))[0]
    if len(sheets) > 1:
        options.note(f"read sheet {name!r}, as no other holds a table")
    return _sheet_rows(sheets[name])
