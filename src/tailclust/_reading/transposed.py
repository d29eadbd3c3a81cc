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
from .sheet import MIN_ROWS, Sheet, check_size


def _refuse_days_across(sheet: Sheet, options: Options) -> None:
    """Names run from 1 to 31, and the last column holds a filler in about every other row."""
    numbered = collections.defaultdict(dict[int, int])
    for j, name in enumerate(sheet.names):
        if match := re.fullmatch(r"(\D*)(\d\d?)(\D*)", name):
            numbered[match[1], match[3]][int(match[2])] = j
    for days in (own for own in numbered.values() if sorted(own) == list(range(1, 32))):
        cells, last = (np.array(sheet.text(days[day]).to_pylist()) for day in (28, 31))
        filler = collections.Counter(last).most_common(1)[0][0]
        is_void = last == filler
        if np.diff(is_void).mean() > 0.2 and (~is_void).mean() < 0.8 * (cells != filler).mean():
            raise ValueError(
                "it has a row for each month and a column for each day; save it with a row for "
                f"each day, or name the columns that are variables in {options.say('columns')}"
            )


def upright(sheet: Sheet, options: Options) -> Sheet:
    """Transpose a sheet whose names are dates, unless the user asks for some of those columns."""
    if options.columns is None and len(sheet.lines) >= MIN_ROWS:
        _refuse_days_across(sheet, options)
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
