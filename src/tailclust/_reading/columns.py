"""Choose the measurements among a sheet's columns, and turn them into a frame."""

from __future__ import annotations

import contextlib
import csv
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from .._support.checks import Floats
from . import bookkeeping
from .cells import Reading, is_date
from .dates import row_labels
from .sheet import Options, Sheet

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999)
_CODES = (*_NINES, *(-code for code in _NINES), -32768, -32767, 32767, 65535)


def _named(sheet: Sheet) -> list[str]:
    """Give every column a name of its own."""
    names: dict[str, None] = {}
    for j, name in enumerate(sheet.names):
        name = name or f"column {j + 1}"
        while name in names:
            name += f" ({j + 1})"
        names[name] = None
    return list(names)


def _requested(text: str, names: list[str]) -> list[int]:
    chosen = []
    for key in map(str.strip, next(csv.reader([" ".join(text.split())], skipinitialspace=True))):
        if key not in names and not (key.isdecimal() and 1 <= int(key) <= len(names)):
            raise ValueError(f"--columns: it has no column {key!r}; its columns are {names[:60]}")
        chosen.append(names.index(key) if key in names else int(key) - 1)
    if len(set(chosen)) < len(chosen):
        raise ValueError("--columns names a column twice")
    return chosen


def _decimal_mark(sheet: Sheet, readings: dict[int, Reading]) -> str:
    """Go by the cells that are numbers under one mark only."""

    def first(masks: dict[int, np.ndarray[Any, Any]]) -> str | None:
        cells = [(int(mask.argmax()), j) for j, mask in masks.items() if mask.any()]
        if not cells:
            return None
        i, j = min(cells)
        return f"{sheet.place(i, j)} ({sheet.cells[j][i].as_py()!r})"

    point = first({j: r.valid["."] & ~r.valid[","] for j, r in readings.items()})
    comma = first({j: r.valid[","] & ~r.valid["."] for j, r in readings.items()})
    if point and comma:
        raise ValueError(f"{point} has a decimal point, but {comma} has a decimal comma; use one")
    if not (point or comma):
        for mark in "," if sheet.point_is_usual else ",.":
            if place := first({j: r.marked(mark) for j, r in readings.items()}):
                raise ValueError(
                    f"{place} could have a decimal mark or a thousands separator; "
                    "give the decimal mark as --decimal . or --decimal ,"
                )
    return "," if comma else "."


def _numbers(sheet: Sheet, j: int, reading: Reading | None, mark: str, options: Options) -> Floats:
    if reading is None:
        values = np.array(sheet.cells[j].to_numpy())
    else:
        if (text := ~reading.valid[mark] & ~reading.missing).any():
            i = int(text.argmax())
            raise ValueError(
                f"{sheet.place(i, j)} holds {sheet.cells[j][i].as_py()[:60]!r}, which is not "
                "a number; correct it, declare it missing with --na, or choose other --columns"
            )
        values = reading.values(mark)
    for code in options.na:
        with contextlib.suppress(ValueError):
            values[values == float(code.replace(",", "."))] = np.nan
    return values


def _check_values(sheet: Sheet, j: int, values: Floats, options: Options) -> None:
    if np.isinf(values).any():
        raise ValueError(
            f"{sheet.place(int(np.isinf(values).argmax()), j)} is infinite; correct it"
        )
    steps = np.diff(values[~np.isnan(values)] / 2)
    if len(steps) >= 10 and ((steps >= 0).all() or (steps <= 0).all()):
        options.note(
            f"{sheet.place(0, j)} begins a sorted column; "
            "if it is a time, leave it out with --columns"
        )
    coded = np.isin(values, _CODES) | (np.abs(values) >= 1e20)
    others = np.abs(values[~coded & ~np.isnan(values)])
    if coded.any() and others.size:
        i = int(coded.argmax())
        if abs(values[i]) / 3 > others.max() or values[i] < 0 <= np.nanmin(values[~coded]):
            options.note(
                f"{sheet.place(i, j)} holds {values[i]:g}, which was read as a number; "
                f"if it marks a missing value, give --na={values[i]:g}"
            )


def _why_not_numeric(cells: pa.ChunkedArray, reading: Reading) -> str | None:
    known = np.flatnonzero(~reading.missing)
    if 2 * reading.numbers.sum() >= len(known):
        return None
    samples = [cells[int(i)].as_py() for i in known[:20]]
    if 2 * sum(map(is_date, samples)) > len(samples):
        return bookkeeping.DATES
    example = cells[int(np.argmax(~reading.missing & ~reading.numbers))].as_py()
    advice = "; if that marks a gap among its numbers, give --na" if reading.numbers.any() else ""
    return f"it holds text, such as {example[:30]!r}{advice}"


def to_frame(sheet: Sheet, options: Options) -> tuple[pd.DataFrame, dict[str, str]]:
    names = _named(sheet)
    if len(sheet.lines) == 0:
        raise ValueError("it has no rows of data")
    requested = None if options.columns is None else _requested(options.columns, names)
    readings = {
        j: Reading.of(cells, options.na)
        for j, cells in enumerate(sheet.cells)
        if cells.type == pa.string()
    }
    reasons = {j: why for j, r in readings.items() if (why := _why_not_numeric(sheet.cells[j], r))}
    reasons |= {
        j: "its name marks it as a time or an identifier"
        for j, name in enumerate(sheet.names)
        if j not in reasons and bookkeeping.named_as_such(name)
    }
    wanted = [j for j in range(len(names)) if j not in reasons] if requested is None else requested
    mark = options.decimal or _decimal_mark(
        sheet, {j: readings[j] for j in wanted if j in readings}
    )
    values = {j: _numbers(sheet, j, readings.get(j), mark, options) for j in wanted}
    for j in wanted:
        name = sheet.names[j] if any(sheet.names) else None
        why = reasons.pop(j, None) or bookkeeping.why_no_measurement(values[j], name)
        if why and requested is None:
            reasons[j] = why
            del values[j]
        elif why:
            options.note(f"using {names[j]!r} as asked, though {why}")

    # An empty column without a name is only a trailing delimiter.
    unused = [j for j in sorted(reasons) if sheet.names[j] or reasons[j] != bookkeeping.EMPTY]
    set_aside = {names[j]: reasons[j] for j in unused}
    for label, why in set_aside.items() if requested is None else ():
        options.note(f"set aside {label!r}: {why}")
    if len(values) < 2:
        raise ValueError(
            f"found {len(values)} column(s) of measurements, and a fit needs at least 2; "
            "give each variable or station its own column"
            + (", check --delimiter, or use --columns" if requested is None else " in --columns")
        )
    for j, column in values.items():
        _check_values(sheet, j, column, options)
    gaps = [
        (int(np.isnan(column).argmax()), j)
        for j, column in values.items()
        if np.isnan(column).any()
    ]
    if gaps and not options.allow_missing:
        raise ValueError(
            f"{sheet.place(*min(gaps))} has a missing value; fill it, or give --missing drop "
            "to leave out such rows"
        )
    index = row_labels(sheet, reasons, options)
    return pd.DataFrame({names[j]: column for j, column in values.items()}, index=index), set_aside
