"""Tables that are transposed, with a column for each date."""

from __future__ import annotations

import collections
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._table.names import split_names
from .cells import are_periods, is_date, is_number
from .options import Options
from .sheet import Sheet, check_size


def _has_days_across(sheet: Sheet) -> bool:
    """Whether the 31st of a run of columns holds a filler in about every other row."""
    runs = collections.defaultdict(list)
    for j, name in enumerate(sheet.names):
        runs[re.sub(r"\d+", "#", name)].append(j)
    for stem, own in runs.items():
        if len(own) == 31 or (not stem and 31 < len(own) < 40):
            cells, last = (np.array(sheet.text(own[j]).to_pylist()) for j in (-4, -1))
            is_void = last == (filler := collections.Counter(last).most_common(1)[0][0])
            # Unless the names are days, it must also come in the same months of every year.
            is_named = re.findall(r"\d+", sheet.names[own[-1]]) == ["31"]
            is_yearly = is_named or np.mean(is_void[12:] == is_void[:-12]) > 0.9
            is_short = (~is_void).mean() < 0.8 * (cells != filler).mean()
            if is_yearly and is_short and np.diff(is_void).mean() > 0.2:
                return True
    return False


def upright(sheet: Sheet, options: Options) -> Sheet:
    """Transpose a sheet whose names are dates, unless the user asks for some of those columns."""
    if options.columns is None and len(sheet.lines) > 12 and _has_days_across(sheet):
        raise ValueError(
            "it has a row for each month and a column for each day; save it with a row for "
            f"each day, or name the columns that are variables in {options.say('columns')}"
        )
    names = [name.removeprefix("X") for name in sheet.names]
    dated = [j for j, name in enumerate(names) if is_date(name) or re.fullmatch(r"\d{4,8}", name)]
    dates, n = [names[j] for j in dated], len(sheet.lines)
    if 2 * len(dated) <= len(names) or not are_periods(dates):
        return sheet
    # Stations may be numbered as years are, so years must outnumber the rows.
    if len(dates[0]) == 4 and n > len(dated):
        return sheet
    if set(split_names(options.columns or [], sheet.names)) & {sheet.names[j] for j in dated}:
        return sheet
    others = [sheet.text(j) for j in sorted(set(range(len(names))) - set(dated))]
    if any(is_date(cells[0].as_py()) and is_date(cells[-1].as_py()) for cells in others[:1]):
        return sheet  # the rows are dated too, as by delivery and by day of trading
    check_size(len(dated), n)
    unique = [cells for cells in others if pc.count_distinct(cells).as_py() == n]
    unique.sort(key=lambda cells: is_number(cells[0].as_py()) and "." in cells[0].as_py())
    series = unique[0].to_pylist() if unique else [f"{sheet.unit} {line}" for line in sheet.lines]
    flat = pa.concat_arrays([sheet.text(j).combine_chunks() for j in dated])
    cells = [pa.chunked_array([flat.take(np.arange(i, len(flat), n))]) for i in range(n)]
    options.doubt(f"its columns are dates, so it was transposed: each {sheet.unit} is a variable")
    return sheet._replace(
        names=["year" if len(dates[0]) == 4 else "date", *series],
        cells=[pa.chunked_array([dates]), *cells],
        lines=[j + 1 for j in dated],
        unit="field",
        labels=(),
    )
