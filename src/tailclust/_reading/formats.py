"""Tell a file's format by its content, open workbooks and Parquet, and find the tables."""

from __future__ import annotations

import datetime
import functools
import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from .._support import checks
from . import blocks, delimited, netcdf, variables
from .cells import n_numbers
from .header import HEAD
from .options import Options
from .sheet import MIN_ROWS, FoundTable, Row, Sheet, check_bytes, check_size, damage_reported

_EXPORT = "export the table as CSV"
_UNPACK = "unpack it, or pack it with zip or gzip"
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain xlsx or CSV",
    rb"%PDF": f"a PDF; {_EXPORT}",
    rb"7z\xbc\xaf": f"a 7-Zip archive; {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard; {_UNPACK}",
    rb"\x1f\x9d": f"compressed with Unix compress; {_UNPACK}",
    rb"GRIB...[\x01\x02]": "a GRIB file; convert it to NetCDF",
    rb"BUFR...[\x02-\x04]": f"a BUFR file; {_EXPORT}",
    rb"\x0e\x03\x13\x01": "an HDF4 file; convert it to NetCDF",
    rb"II[*+]\x00|MM\x00[*+]": "a TIFF image; convert it to NetCDF",
    rb"\x89PNG|\xff\xd8\xff": "a picture; give the table itself",
    rb"ARROW1\x00|FEA1\x00": "an Arrow or Feather file; save it as Parquet",
    rb"SQLite format 3": f"an SQLite database; {_EXPORT}",
    rb"\x93NUMPY": "a NumPy array; give numpy.load(FILE) to tailclust.fit in Python",
    rb"\x80[\x02-\x05]": f"a Python pickle; {_EXPORT}",
    rb"RD[ABX][23]\n|X\n\x00\x00\x00[\x02\x03]": f"an R data file; {_EXPORT}",
    rb"MATLAB \d\.\d MAT": f"a MATLAB file; {_EXPORT}",
    rb"<stata_dta>": f"a Stata file; {_EXPORT}",
    rb"\$FL[23]@": f"an SPSS file; {_EXPORT}",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": f"a SAS file; {_EXPORT}",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself with `git lfs pull`",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|head|table)\b": (
        "a web page, as a failed download often is; download the table as CSV"
    ),
    rb"(\xef\xbb\xbf)?\s*<\?xml": f"XML; {_EXPORT}",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?(\{\s*"[^"\n]*"\s*:|\[\s*\[)': f"JSON; {_EXPORT}",
    rb"[A-Z]{2}[0-9A-Z]{9}\d{6}[A-Z][A-Z0-9]{3}([ \d-]{4}\d...){30}": (
        "in a fixed-width layout with a month to a line (.dly); download it as CSV"
    ),
}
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


def _workbook_rows(content: bytes, options: Options) -> Iterator[Row]:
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


def _parquet_sheet(content: bytes) -> Sheet:
    from pyarrow import parquet

    with damage_reported("Parquet"):
        file = parquet.ParquetFile(pa.BufferReader(content))
        metadata = file.metadata
        size = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    check_size(metadata.num_rows, metadata.num_columns)
    check_bytes(size)
    with damage_reported("Parquet"):
        table = file.read(use_threads=False)
        table.validate(full=True)
        stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
        # pandas's own index is no measurement, but its name may say that it holds stations.
        names = [
            "" if name in stored and (name.startswith("__") or len(stored) == 1) else name
            for name in table.column_names
        ]
        cells = [_parquet_cells(column) for column in table.columns]
    return Sheet(names, cells, range(1, table.num_rows + 1), "row")


def _parquet_cells(column: Any) -> Any:
    kind, types = column.type, pa.types
    if types.is_dictionary(kind):
        return _parquet_cells(column.cast(kind.value_type))
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return column.cast(pa.float64(), safe=False)
    if types.is_timestamp(kind) and kind.tz:
        # On Windows, Arrow may have no database of time zones. pandas brings one.
        column = pa.chunked_array([pa.array(column.to_pandas().astype(str), from_pandas=True)])
    try:
        if not (types.is_duration(kind) or isinstance(kind, pa.BaseExtensionType)):
            return pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # bytes that are no text, or lists
        pass
    return pa.chunked_array([pa.repeat(f"<{kind}>", len(column))])


def _tables(content: bytes, options: Options) -> list[FoundTable]:
    for magic, what in _UNREAD.items():
        if re.match(magic, content[:4096], re.DOTALL):
            raise ValueError(f"it is {what}")
    if content.startswith(b"PK\x03\x04"):
        return blocks.to_tables(_workbook_rows(content, options), "row", options)
    if content.startswith(variables.SIGNATURES):
        return netcdf.read(content, options)
    if content.startswith(b"PAR1") and (content[4:5] == b"\x15" or content.endswith(b"PAR1")):
        sheet = _parquet_sheet(content)
        return [FoundTable("Parquet", len(sheet.lines), lambda _: sheet)]
    return delimited.read(content, options)


def _opened(table: FoundTable, notes: list[tuple[str, bool]], options: Options) -> Sheet:
    options.repeat(notes)
    return table.open(options)


def find_tables(
    files: list[tuple[str, bytes]], need_all: bool, options: Options
) -> list[FoundTable]:
    """What is said of a whole file, such as its encoding, waits until its table is opened."""
    if len(files) == 1:
        return _tables(files[0][1], options)
    found, faults = [], []
    for name, content in files:
        notes: list[tuple[str, bool]] = []
        try:
            for table in _tables(content, options.muted(notes)):
                opened = functools.partial(_opened, table, notes)
                found.append(table._replace(open=opened, file=name))
        except ValueError as error:
            if need_all:
                raise ValueError(f"{name}: {error}") from None
            faults.append(f"{name!r} ({error})")
    if not found:
        raise ValueError(f"none of its files holds a table: {'; '.join(faults[:5])}")
    if faults:
        options.doubt(f"left out {len(faults)} of its files: {'; '.join(faults[:5])}")
    return found
