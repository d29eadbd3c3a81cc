"""Tables in files, as people save them and as providers publish them.

Bytes become rows (`archives`, `formats`, `delimited`), rows become tables of named columns
(`blocks`, `header`, `layout`), their cells become numbers and times (`measurements`), and the
tables that are chosen (`tables`) or joined (`stations`) become a frame.
"""

from __future__ import annotations

import io
import os
import threading
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, cast

from .._support import checks
from .._support.errors import TailclustWarning, warn
from .._support.public import public
from .._support.threads import silenced
from .options import Options

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Options", "read", "read_file"]


# One file is read at a time, as neither HDF5 nor pandas's use of `warnings` is safe in threads.
_LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


def read_file(path: str | list[str], options: Options) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the measurements in files, and the reason why each other column was set aside."""
    for module in ("pandas", "pyarrow"):
        checks.optional(module, "cli")
    from . import advice, archives, formats, measurements, tables

    def attempt(options: Options) -> tuple[pd.DataFrame, dict[str, str]]:
        found = formats.find_tables(files, {name for name, _ in files} <= set(paths), options)
        return measurements.to_frame(tables.choose(found, options), options)

    paths = [path] if isinstance(path, str) else path
    try:
        files = archives.load(paths)
        with _LOCK, silenced():  # the libraries warn of styles and the like, which are not read
            try:
                return attempt(options)
            except advice.Mendable as error:
                raise ValueError(error.explained(attempt, options)) from None
    except ValueError as error:
        where = {"-": "standard input"}.get(paths[0], paths[0])
        raise ValueError(f"{where}: {error}" if len(paths) == 1 else str(error)) from None


def _texts(given: Any) -> list[str]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(map(str, given)) if is_several else [str(given)]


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
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    columns: str | Iterable[str | int] | None = None,
    by: str | Iterable[str | int] | None = None,
    table: int | None = None,
    returns: bool = False,
    na: str | float | Iterable[str | float] | Mapping[str, Any] | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    r"""Read the measurements in files, as the command does. Needs the ``cli`` extra.

    An option left as None is worked out from the file. Columns, tables and lines count from 1.

    Parameters
    ----------
    path : str, path or list of them
        Delimited text, xlsx, Parquet or NetCDF, plain or in a zip, gzip, bzip2, xz or tar file.
        Several files, a folder or a pattern such as ``"flows/*.csv"`` are joined on their times.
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

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import tailclust as tc
    >>> text = "date;Aire;Calder\n30.01.2020;1,5;2,25\n31.01.2020;3,5;4,75\n01.02.2020;2,5;3,5\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "flows.csv").write_text(text)
    ...     flows = tc.read(f"{folder}/flows.csv")
    >>> flows["Calder"].tolist(), str(flows.index[-1].date())
    ([2.25, 4.75, 3.5], '2020-02-01')
    """
    is_several = isinstance(path, Iterable) and not isinstance(path, str | bytes | io.IOBase)
    paths: list[Any] = list(cast(Any, path)) if is_several else [path]
    if not (paths and all(isinstance(own, str | os.PathLike) for own in paths)):
        raise ValueError(f"path must be the name of a file, or a list of them; got {path!r:.60}")
    notes: list[str] = []
    doubts: list[str] = []
    options = Options(
        notes.append,
        columns=columns if columns is None or isinstance(columns, str) else _texts(columns),
        by=by if by is None or isinstance(by, str) else _texts(by),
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
        least_columns=1,
    )
    try:
        frame, _ = read_file(list(map(os.fsdecode, paths)), options)
    except ValueError as error:
        for note in doubts + notes:
            error.add_note(note)
        raise
    for doubt in doubts:
        warn(doubt, TailclustWarning)
    frame.attrs["notes"] = doubts + notes
    return frame
