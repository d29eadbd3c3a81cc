"""From a sheet of cells to its columns of numbers and their times, and on to a frame."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from .._support.checks import Floats
from . import advice, bookkeeping, columns, dates, layout, long, numbers, prices
from .cells import Reading
from .options import Options
from .sheet import Label, Sheet, joined, listed


class Part(NamedTuple):
    """What was read of one table, or of several that were joined."""

    columns: dict[Label, Floats]
    times: Any  # a pandas index, or None
    set_aside: dict[str, str]  # the reason for each other column
    reported: dict[str, bool]  # those that the user is to hear of, and whether as a doubt
    keys: list[str]  # names, or parts of names, that are still to be picked
    is_chosen: bool  # whether the user has asked for these very columns
    sheet: Sheet | None  # if there is only one


def measurements(sheet: Sheet, options: Options) -> Part:
    if len(sheet.lines) == 0:
        raise ValueError("it has no rows of data")
    sheet = layout.upright(sheet, options)
    names = columns.distinct_names(sheet)
    declared = numbers.declared_codes(names, options)
    texts = {j: cells for j, cells in enumerate(sheet.cells) if cells.type == pa.string()}
    readings = {j: Reading.of(cells, declared[j]) for j, cells in texts.items()}
    reasons = {
        j: bookkeeping.NAMED for j, n in enumerate(sheet.names) if bookkeeping.named_as_such(n)
    }
    for j, reading in readings.items():
        if why := numbers.why_not_numeric(texts[j], reading, options):
            reasons[j] = why
    times = dates.find(sheet, reasons, options)
    if options.keeps_all and times.labels is None:
        reasons = {j: why for j, why in reasons.items() if why != bookkeeping.NAMED}
    series = long.find(sheet, names, times, options)
    keys = dict.fromkeys(series.keys if series else (), long.KEY)
    reasons = reasons | dict.fromkeys(times.columns, bookkeeping.DATES) | keys

    parts = {part for label in (*sheet.labels, *(series.names if series else ())) for part in label}
    asked, later = columns.requested(names, parts, options)
    wanted = [j for j in range(len(names)) if j not in reasons] if asked is None else asked
    values = numbers.to_numbers(sheet, [j for j in wanted if j not in keys], readings, options)
    numbers.blank_out(sheet, names, values, declared, options)
    given = sheet.names if any(sheet.names) else [None] * len(names)
    doubts = {} if options.keeps_all else columns.unmeasured(given, values)
    if options.is_part:  # a month may be dry, so the whole record is judged once it is joined
        doubts = {j: why for j, why in doubts.items() if why not in bookkeeping.OF_FEW_VALUES}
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
    if asked and (later or series or options.is_part):
        later += [names[j] for j in values]

    labels, sources = (series.times, series.sources) if series else (times.labels, times.sources)
    if labels is None and options.is_part:
        labels, sources = long.row_times(sheet, times, [])
    # An empty column without a name is only a trailing delimiter.
    unused = [j for j in sorted(reasons) if sheet.names[j] or reasons[j] != bookkeeping.EMPTY]
    if asked is None and (dating := [names[j] for j in unused if j in sources]):
        is_text = labels is not None and labels.dtype == object
        unread = f", as text: for dates, correct them or give {options.say('date_format')}"
        options.note(f"the rows are labelled by {listed(dating)}{unread * is_text}")
    idle = [j for j in unused if asked is None and j not in sources]
    reported = {names[j]: j in doubts and bool(sheet.names[j]) for j in idle}
    set_aside = {names[j]: reasons[j] for j in unused}
    return Part(table, labels, set_aside, reported, later, asked is not None and not series, sheet)


def _narrow(part: Part, options: Options) -> tuple[dict[Label, Floats], dict[str, str]]:
    """Keep the columns that the part's keys pick, less those that have no tail."""
    table = part.columns
    labels = columns.pick(list(table), part.keys, options) if part.keys else list(table)
    reasons = {}
    if not (part.is_chosen and part.sheet):
        others = prices.not_closing({k: table[k] for k in labels}, part.times, part.keys)
        reasons = dict.fromkeys(others, prices.NOT_CLOSING)
        if part.sheet is None and not part.is_chosen:
            values = {j: table[label] for j, label in enumerate(labels) if label not in reasons}
            found = columns.unmeasured([label[0] for label in labels], values)
            reasons |= {labels[j]: why for j, why in found.items()}
        reasons |= columns.tailless({k: table[k] for k in labels if k not in reasons})
    kept = {label: table[label] for label in labels if label not in reasons}
    return kept, {joined(label): why for label, why in reasons.items()}


def to_frame(part: Part, options: Options) -> tuple[pd.DataFrame, dict[str, str]]:
    table, dropped = _narrow(part, options)
    set_aside, sheet = part.set_aside | dropped, part.sheet
    columns.report(set_aside, part.reported | dict.fromkeys(dropped, True), options)
    if len(table) < options.least_columns:
        where = "or file" if options.columns is None else f"in {options.say('columns')}"
        raise ValueError(
            f"found {len(table)} column(s) of measurements, and this needs at least "
            f"{options.least_columns}; "
            f"give each variable or station its own column {where}"
        )
    labels = list(table)
    # One column of each station needs only the station's name, whatever its file calls it.
    if not sheet and len({label[-1] for label in labels}) == len(labels) > 1 and not part.keys:
        labels = [label[-1:] for label in labels]
    frame = pd.DataFrame(
        np.array(list(table.values())).T,
        pd.Index(np.asarray(sheet.lines)) if sheet and part.times is None else part.times,
        columns.short_names(labels),
        copy=False,
    )
    if options.returns:
        frame = prices.log_returns(frame, part.times is not None, options)
    else:
        prices.point_out(frame, options)
    if not options.allow_missing:
        advice.refuse_gaps(frame, sheet if sheet and len(frame) == len(sheet.lines) else None)
    index = frame.index
    if index.dtype.kind == "M" and index[0] > index[-1] and index.is_monotonic_decreasing:
        options.note("its newest row comes first, so the rows were reversed")
        frame = frame[::-1]
    return frame, set_aside
