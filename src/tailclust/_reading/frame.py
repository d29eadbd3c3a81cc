"""From a sheet of cells to a frame of measurements."""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyarrow as pa

from .._support.checks import Floats
from . import bookkeeping, codes, columns, dates, gaps, long, numbers, prices, turned
from .cells import Reading
from .options import Options
from .sheet import Label, Sheet, joined, listed


def _survey(
    sheet: Sheet, declared: list[tuple[str, ...]], options: Options
) -> tuple[dict[int, Reading], dict[int, str]]:
    """Read the columns of text, and say which columns are no measurements by text or by name."""
    readings = {
        j: Reading.of(cells, declared[j])
        for j, cells in enumerate(sheet.cells)
        if cells.type == pa.string()
    }
    named = [j for j, name in enumerate(sheet.names) if bookkeeping.named_as_such(name)]
    return readings, dict.fromkeys(named, bookkeeping.NAMED) | {
        j: why
        for j, reading in readings.items()
        if (why := numbers.why_not_numeric(sheet.cells[j], reading, options))
    }


def _narrow(
    table: dict[Label, Floats], keys: list[str], spared: bool, options: Options
) -> tuple[dict[Label, Floats], dict[str, str]]:
    """Keep the columns that `keys` pick, less those without a tail unless they are `spared`."""
    labels = columns.pick(list(table), keys, options) if keys else list(table)
    reasons = {}
    if not spared:
        reasons = dict.fromkeys(prices.not_closing(labels, keys), prices.NOT_CLOSING)
        reasons |= columns.tailless({k: table[k] for k in labels if k not in reasons})
    kept = {label: table[label] for label in labels if label not in reasons}
    return kept, {joined(label): why for label, why in reasons.items()}


def _require_columns(count: int, options: Options) -> None:
    if count >= (1 if options.in_python else 2):
        return
    raise ValueError(
        f"found {count} column(s) of measurements, and a fit needs at least 2; "
        "give each variable or station its own column"
        + (
            f" in {options.say('columns')}"
            if options.columns is not None
            else f", name the column of stations with {options.say('by')}, "
            f"check {options.say('delimiter')}, or use {options.say('columns')}"
        )
    )


def _measurements(
    sheet: Sheet, options: Options
) -> tuple[dict[Label, Floats], pd.Index | None, dict[str, str]]:
    """Return the columns to fit, the times of their rows, and why the others were set aside."""
    names = columns.distinct_names(sheet)
    declared = codes.declared(names, options)
    readings, reasons = _survey(sheet, declared, options)
    times = dates.find(sheet, reasons, options)
    series = long.find(sheet, names, times, options)
    keys = dict.fromkeys(series.keys if series else (), long.KEY)
    reasons = reasons | dict.fromkeys(times.columns, bookkeeping.DATES) | keys

    parts = {part for label in (*sheet.labels, *(series.names if series else ())) for part in label}
    asked, later = columns.requested(names, parts, options)
    wanted = [j for j in range(len(names)) if j not in reasons] if asked is None else asked
    values = numbers.to_numbers(sheet, [j for j in wanted if j not in keys], readings, options)
    codes.blank_out(sheet, names, values, declared, options)
    doubts = columns.unmeasured(sheet, values, series is not None)
    if series:
        doubts |= {j: long.DESCRIBES for j, column in values.items() if series.describes(column)}
    table = {}
    for j, column in values.items():
        if why := reasons.pop(j, None) or doubts.get(j):
            if asked is None:
                reasons[j] = why
                continue
            options.note(f"using {names[j]!r} as asked, though {why}")
        columns.check_values(sheet, j, column, options)
        has_parts = sheet.labels and joined(sheet.labels[j]) == names[j]
        table[sheet.labels[j] if has_parts else (names[j],)] = column
    if series:
        table = long.widen(sheet, series, table, options)
    if asked and (later or series):
        later += [names[j] for j in values]
    table, dropped = _narrow(table, later, asked is not None and not series, options)

    # An empty column without a name is only a trailing delimiter.
    unused = [j for j in sorted(reasons) if sheet.names[j] or reasons[j] != bookkeeping.EMPTY]
    set_aside = {names[j]: reasons[j] for j in unused} | dropped
    of_numbers = {*dropped, *(names[j] for j in doubts if sheet.names[j])}
    labels, sources = (series.times, series.sources) if series else (times.labels, times.sources)
    dating = [names[j] for j in unused if j in sources]
    if asked is None and dating:
        is_text = labels is not None and labels.dtype == object
        unread = f", as text: for dates, correct them or give {options.say('date_format')}"
        options.note(f"the rows are labelled by {listed(dating)}{unread * is_text}")
    idle = {name: why for name, why in set_aside.items() if name not in dating}
    columns.report(idle if asked is None else dropped, of_numbers, options)
    return table, labels, set_aside


def to_frame(sheet: Sheet, options: Options) -> tuple[pd.DataFrame, dict[str, str]]:
    if len(sheet.lines) == 0:
        raise ValueError("it has no rows of data")
    sheet = turned.upright(sheet, options)
    table, times, set_aside = _measurements(sheet, options)
    _require_columns(len(table), options)
    frame = pd.DataFrame(
        np.array(list(table.values())).T,
        pd.Index(np.asarray(sheet.lines)) if times is None else times,
        columns.short_names(list(table)),
        copy=False,
    )
    if options.returns:
        frame = prices.log_returns(frame, times is not None, options)
    else:
        prices.point_out(frame, options)
    if not options.allow_missing:
        gaps.refuse(frame, sheet if len(frame) == len(sheet.lines) else None)
    index = frame.index
    if index.dtype.kind == "M" and index[0] > index[-1] and index.is_monotonic_decreasing:
        options.note("its newest row comes first, so the rows were reversed")
        frame = frame[::-1]
    return frame, set_aside
