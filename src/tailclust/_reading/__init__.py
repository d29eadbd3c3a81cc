"""Tables in files, as people save them and as providers publish them.

Bytes become rows (`archives`, `formats`, `delimited`), rows become tables of named columns
(`blocks`, `header`, `layout`, `tables`), cells become numbers (`cells`, `numbers`, `codes`), and
the measurements become a frame (`frame`, with `columns`, `dates`, `long` and `prices`).
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from .._support import checks
from .._support.errors import TailclustWarning, warn
from .._support.public import public
from .options import Options

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Options", "read", "read_file"]


def read_file(path: str, options: Options) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the measurements in a file, and the reason why each other column was set aside."""
    for module in ("pandas", "pyarrow"):
        checks.optional(module, "cli")
    from .formats import read_sheet
    from .frame import to_frame

    try:
        return to_frame(read_sheet(path, options), options)
    except ValueError as error:
        raise ValueError(f"{'standard input' if path == '-' else path}: {error}") from None


def _texts(given: Any) -> list[str]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(map(str, given)) if is_several else [str(given)]


def _names(given: Any) -> str | list[str] | None:
    return given if given is None or isinstance(given, str) else _texts(given)


def _codes(na: Any) -> tuple[str, ...]:
    if isinstance(na, Mapping):
        return tuple(f"{name}={code}" for name, own in na.items() for code in _texts(own))
    return () if na is None else tuple(_texts(na))


def _text(value: Any, name: str) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise ValueError(f"{name} must be a string; got {value!r}")


@public
def read(
    path: str | os.PathLike[str],
    *,
    columns: str | Iterable[str | int] | None = None,
    by: str | Iterable[str | int] | None = None,
    table: int | None = None,
    returns: bool = False,
    na: str | float | Iterable[str | float] | Mapping[str, Any] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Read the measurements in a file, as the command does. Needs the ``cli`` extra.

    An option left as None is worked out from the file. Columns, tables and lines count from 1.

    Parameters
    ----------
    path : str or path
        Delimited text, xlsx, Parquet or NetCDF, plain or in a zip, gzip, bzip2, xz or tar file.
    columns : list of str or int, optional
        The columns to keep. Where names have parts, such as a measurement and a station, a part
        picks all the columns that have it. The default is every measurement.
    by : str or list of str, optional
        In a table with a row for each station and time, the column of stations. Each then gets
        its own columns. ``""`` keeps the rows as they are.
    table : int, optional
        Which of several tables to read.
    returns : bool
        Give the log returns of prices, in order of date.
    na : str, number, list or dict, optional
        Further codes for a missing value; a dict gives them by column. ``""`` stops codes such as
        -9999 from being recognised unasked.
    delimiter : str, optional
        One character, ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        Such as ``"cp1251"``.
    header_row : int, optional
        The line of the names, or 0 if there is none.
    sheet : str, optional
        The name of a workbook's sheet.
    date_format : str, optional
        Such as ``"%d/%m/%Y"``.

    Returns
    -------
    pandas.DataFrame
        Floats, with NaN for gaps, indexed by time or else by line number. ``attrs["notes"]`` says
        what was skipped, set aside or guessed.

    Warns
    -----
    TailclustWarning
        For each note of a guess that changes the values, or of a doubt about them.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file; got a {type(path).__name__}")
    notes: list[str] = []
    doubts: list[str] = []
    options = Options(
        notes.append,
        columns=_names(columns),
        by=_names(by),
        table=None if table is None else checks.integer(table, "table"),
        returns=checks.flag(returns, "returns"),
        delimiter=_text(delimiter, "delimiter"),
        decimal=None if decimal is None else checks.choice(decimal, "decimal", (".", ",")),
        encoding=_text(encoding, "encoding"),
        header_row=None if header_row is None else checks.integer(header_row, "header_row", 0),
        sheet=_text(sheet, "sheet"),
        na=_codes(na),
        date_format=_text(date_format, "date_format"),
        allow_missing=True,
        warn=doubts.append,
        in_python=True,
    )
    try:
        frame, _ = read_file(os.fsdecode(path), options)
    except ValueError as error:
        for note in doubts + notes:
            error.add_note(note)
        raise
    for doubt in doubts:
        warn(doubt, TailclustWarning)
    frame.attrs["notes"] = doubts + notes
    return frame
