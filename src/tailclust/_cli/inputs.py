"""What the commands that fit a file share: their arguments, the table, and the fit's options."""

from __future__ import annotations

import argparse
import contextlib
import re
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from .._reading import Options, read_file
from .._support import checks
from .._support.printing import listed, printable
from .._table.names import split_names

if TYPE_CHECKING:
    import pandas as pd


def _orders(text: str) -> list[int]:
    orders: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r" *(\d{1,4})(?:[-:](\d{1,4}))? *", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise argparse.ArgumentTypeError(f"write orders as 1-10, 2,3,5 or 4; got {text!r}")
        orders += range(int(match[1]), int(match[2] or match[1]) + 1)
    return orders


def _auto_or_number(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give auto or a number; got {text!r}") from None


def rows_or_span(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _tail(text: str) -> str | list[str] | dict[str, str]:
    if "=" in text:  # only a comma after a side ends a pair, so a name may hold others
        pairs = (pair.rpartition("=") for pair in re.findall(r"(.*?=[^,=]*|.+)(?:,|$)", text))
        return {name.strip().strip('"'): side.strip() for name, _, side in pairs}
    parts = [part.strip() for part in text.split(",")]
    return parts if len(parts) > 1 else text


def _add_pattern_arguments(add: Callable[..., object], fraction: float | str) -> None:
    add(
        "--fraction",
        type=_auto_or_number,
        default=fraction,
        help=f"the share of rows that are extreme, or auto (default: {fraction})",
    )
    add("--orders", type=_orders, help="as 1-10, 2,3,5 or 4 (default: 1-14, and more if need be)")
    add(
        "-t",
        "--t",
        type=_auto_or_number,
        default="auto",
        help="auto (default) for tailclust's own rule, or the paper's penalty, such as 0.003",
    )
    add("--alpha", type=float, default=2.0, help="the tail index of the common scale (default: 2)")


def add_arguments(
    command: argparse.ArgumentParser,
    *,
    patterns: bool = True,
    missing: str = "raise",
    fraction: float | str = 0.1,
) -> None:
    """Add FILE, the options of the fit, and those of the reader.

    Some concern only the `patterns`. `missing` and `fraction` are the defaults of those flags.
    """
    command.add_argument(
        "file",
        nargs="+",
        metavar="FILE",
        help="CSV, TSV, xlsx, Parquet or NetCDF, plain or compressed; - for standard input. "
        "Several files, a folder or a pattern are joined on their times",
    )

    add = command.add_argument_group("the fit").add_argument
    add(
        "--columns", metavar="A,B,...", help="names, or numbers from 1 (default: every measurement)"
    )
    add("--returns", action="store_true", help="fit the log returns of prices, in order of date")
    add("--tail", default="upper", help="upper (default), lower, or by column: A=lower,B=lower")
    add(
        "--missing",
        choices=["raise", "drop", "partial"],
        default=missing,
        help=f"at a row with a gap: stop, drop it, or use its other values (default: {missing})",
    )
    add(
        "--dissimilarity",
        default="pc",
        metavar="NAME",
        help="see `tailclust dissimilarities` (default: pc)",
    )
    if patterns:
        _add_pattern_arguments(add, fraction)
    add(
        "--decluster",
        type=rows_or_span,
        metavar="RUN",
        help="keep one peak of extremes this close together: rows, or a span such as 3D",
    )
    add("--season", action="store_true", help="take out the annual cycle, and any daily one")
    add(
        "--covariates",
        metavar="FILE|time",
        help="let each variable change with time, or with a file's columns by year or by date",
    )
    add(
        "--seed",
        type=int,
        default=0,
        help="for resamples, simulated storms and searches (default: 0)",
    )
    add("--jobs", type=int, default=-1, help="threads (default: one for each CPU)")
    add("--no-progress", action="store_true", help="no progress bar, even on a terminal")

    add = command.add_argument_group("the file, where it cannot be worked out").add_argument
    add("--by", metavar="COLUMN", help="the stations, in a table with a row for each and each date")
    add("--table", type=int, metavar="N", help="which of several tables, from 1")
    add("--delimiter", metavar="CHAR", help="one character, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help=". or ,")
    add("--encoding", help="such as cp1251 or shift_jis")
    add("--header-row", type=int, metavar="LINE", help="the line of the names, from 1; 0 for none")
    add("--sheet", help="the name of a workbook's sheet")
    add(
        "--na",
        action="append",
        default=[],
        metavar="TEXT",
        help="a further code for a missing value, as --na=-999, or --na=COLUMN=99 for one column",
    )
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")


def names(text: str | None, columns: Sequence[str]) -> list[str] | None:
    """Read ``A,B,C``, where the names of `columns` may themselves hold commas."""
    return None if text is None else split_names(text, columns)


def note(text: str) -> None:
    with contextlib.suppress(OSError):  # the work goes on if nobody listens
        print(f"note: {printable(text)}", file=sys.stderr)


def read(
    arguments: argparse.Namespace, *, name_columns: bool = True, least_columns: int = 2
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the file's measurements, and the reason why each other column was set aside."""
    doubts: list[str] = []
    routine: list[str] = []  # these follow the doubts, which matter more
    options = Options(
        columns=arguments.columns,
        by=arguments.by,
        table=arguments.table,
        returns=arguments.returns,
        delimiter=arguments.delimiter,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        header_row=arguments.header_row,
        sheet=arguments.sheet,
        na=tuple(arguments.na),
        date_format=arguments.date_format,
        allow_missing=arguments.missing != "raise",
        need_times=isinstance(arguments.decluster, str),
        least_columns=least_columns,
        note=routine.append,
        warn=doubts.append,
    )
    try:
        frame, set_aside = read_file(arguments.file, options)
        frame.attrs["notes"] = doubts + routine
        if name_columns:
            count = f"{frame.shape[1]:,} column{'s' * (frame.shape[1] > 1)}"
            routine.append(f"fitting {count}: {listed([*map(repr, frame)])}")
        return frame, set_aside
    finally:
        for text in doubts + routine:
            note(text)


def _covariates(given: str | None) -> pd.DataFrame | str | None:
    """A file's columns, by its dates or else by its column of years."""
    if given is None or given == "time":
        return given
    # A covariate is meant to wander or to have a trend, so the reader's doubts do not apply.
    options = Options(lambda _: None, allow_missing=True, least_columns=1, keeps_all=True)
    frame, _ = read_file([given], options)
    if frame.index.dtype.kind in "iu" and frame.shape[1] > 1:
        years = next((name for name in frame if frame[name].between(1000, 3000).all()), None)
        frame = frame.set_index(frame.columns[0] if years is None else years)
        if years is not None:
            frame = frame.drop(columns="column 1", errors="ignore")  # unnamed row numbers
    note(f"the covariates are {listed([*map(repr, frame)])}")
    return frame


def common_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords that `group_variables` and `fit` share."""
    return {
        "dissimilarity": arguments.dissimilarity,
        "tail": _tail(arguments.tail),
        "missing": arguments.missing,
        "decluster": arguments.decluster,
        "season": arguments.season,
        "covariates": _covariates(arguments.covariates),
        "random_state": checks.integer(arguments.seed, "--seed", 0),
        "n_jobs": arguments.jobs,
        "progress": shows_progress(arguments),
    }


def pattern_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the other keywords of `fit`."""
    return {name: getattr(arguments, name) for name in ("fraction", "orders", "t", "alpha")}


def shows_progress(arguments: argparse.Namespace) -> bool:
    return sys.stderr.isatty() and not arguments.no_progress
