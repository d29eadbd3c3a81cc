"""Tell a file's format by its content, and find the tables in it."""

from __future__ import annotations

import functools
import re

from . import blocks, delimited, netcdf, parquet, variables, workbook
from .options import Options
from .sheet import FoundTable, Sheet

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


def _tables(content: bytes, options: Options) -> list[FoundTable]:
    for magic, what in _UNREAD.items():
        if re.match(magic, content[:4096], re.DOTALL):
            raise ValueError(f"it is {what}")
    if content.startswith(b"PK\x03\x04"):
        return blocks.to_tables(workbook.rows(content, options), "row", options)
    if content.startswith(variables.SIGNATURES):
        return netcdf.read(content, options)
    if content.startswith(b"PAR1") and (content[4:5] == b"\x15" or content.endswith(b"PAR1")):
        sheet = parquet.read(content)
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
