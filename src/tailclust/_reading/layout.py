"""Gather a file's rows into named columns, with times down the rows and nothing but data."""

from __future__ import annotations

import array
import collections
import itertools
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._table.names import split_names
from .bookkeeping import TIME_NAME
from .cells import are_periods, is_comment, is_date, is_missing, is_number, n_filled, n_numbers
from .header import HEAD, Shape, split_head
from .options import Options
from .sheet import Label, Row, Sheet, check_size, joined, listed

_SUMMARY = re.compile(
    r"(?i)((grand |sub)?totals?|sum(me)?|gesamt|mean|mittel(wert)?|moyenne|average|avg|median"
    r"|(max|min)(imum)?|count|st(an)?d(ard)?\.? ?dev(iation)?)( ?\(.*\))?:?"
)
_STATION_KEY = r"(?i)(station|site|gauge)[ _]?(id|no|number|code|name)?:?"
_MISFIT = "{} {} has {} cells where the others have {}; look for a stray delimiter or quote, "
_MISFIT += "or a line that was cut short"
_MAX_PARTS = 3


def _fill_right(cells: list[str], width: int) -> list[str]:
    """Repeat each name over the empty cells to its right, as a merged cell covers them."""
    names = (" ".join(cell.split()) for cell in (cells + [""] * width)[:width])
    filled: Iterator[str] = itertools.accumulate(names, lambda left, name: name or left)
    return list(filled)


def spell_out(names: list[str], above: list[list[str]], numeric: list[int]) -> list[Label]:
    """Return names in parts, if other rows `above` the data are needed to tell them apart."""
    width = len(names)
    numeric = [j for j in numeric if j < width]

    def n_distinct(levels: list[list[str]]) -> int:
        return len({tuple(level[j] for level in levels) for j in numeric})

    if not any(names) or n_distinct([names]) == len(numeric):
        return []
    above = [row for row in above if not is_comment(row)]
    rows = [_fill_right(row, width) for row in above if sum(map(bool, row)) > 1]
    levels = [_fill_right(names, width)]
    while rows and len(levels) < _MAX_PARTS and n_distinct(levels) < len(numeric):
        best = max(rows, key=lambda row: (n_distinct([*levels, row]), -n_numbers(row)))
        if n_distinct([*levels, best]) == n_distinct(levels):
            break
        levels.append(best)
    if len(levels) == 1 or n_distinct(levels) < len(numeric):
        return []
    levels.sort(key=lambda level: rows.index(level) if level in rows else len(rows))

    def lowest(j: int) -> str:
        cells = [row[j] for row in above if j < len(row) and not is_missing(row[j])]
        return cells[-1] if cells else ""

    parts = {j: tuple(level[j] for level in levels) for j in numeric}
    return [parts.get(j) or (lowest(j),) for j in range(width)]


def _has_other_notes(cells: list[str], width: int, shape: Shape) -> bool:
    """Whether a row has all its numbers in place, and differs only in flags or notes after them."""
    last, extra = max(shape.numeric, default=width), [*filter(None, cells[width:])][:1]
    # A stray delimiter would push a number along.
    is_pushed = extra and any(map(is_number, [*cells[last + 1 : width], *extra]))
    return len(cells) > last and not shape.kinds(cells)[1] and not is_pushed


def _data_rows(
    rows: Iterator[Row], names: list[str], shape: Shape, unit: str, ragged: bool, options: Options
) -> Iterator[Row]:
    """Yield rows with a cell for each name, less comments and any remarks at the end."""
    width, last = len(names), max(shape.numeric, default=0)
    remarks: list[Row] = []
    marked: list[int] = []
    short: list[int] = []
    runs_on = 0  # the line that would continue a comment, or a note at the end of a row
    for line, cells in rows:
        if is_comment(cells) and not (len(cells) == width and n_numbers(cells) > 1):
            runs_on = line + 1
            continue
        sparse = len(cells) < width or not cells[width - 1] or remarks or cells[0] == names[0] != ""
        is_text = sparse and not any(map(is_number, filter(None, cells[::-1])))
        is_text = is_text and not all(is_missing(cell) or is_date(cell) for cell in cells)
        is_gap = is_text and shape.dated and shape.is_gap(cells) and len(cells) >= width
        if (is_text and not is_gap) or shape.is_remark(cells):
            if line == runs_on and not (shape.has_date(cells) or len(cells) == width):
                runs_on += 1
            else:
                remarks.append((line, cells))
            continue
        runs_on = line + 1 if len(cells) - 1 > last and cells[-1] else 0
        # A label with no value could have been a remark, until these data followed it.
        for above, text in remarks:
            fits = n_filled(text) <= width and (ragged or len(text) >= width)
            if not (fits and shape.is_gap(text)):
                raise ValueError(
                    f"{unit} {above} holds text amid the data ({text[0][:40]!r}); "
                    "remove it, or put names below it if it starts another table"
                )
            yield above, (text + [""] * width)[:width]
        remarks.clear()
        if len(cells) != width and (n_filled(cells) > width or (len(cells) < width and not ragged)):
            if _has_other_notes(cells, width, shape):
                marked.append(line)
            # Between spaces, any of the cells could be the absent one.
            elif len(cells) == width - 1 and options.delimiter != " " and not shape.kinds(cells)[1]:
                short.append(line)
            else:
                raise ValueError(_MISFIT.format(unit, line, len(cells), width))
        yield line, cells if len(cells) == width else (cells + [""] * width)[:width]
    if len(short) == 1 and (short == [line] or not shape.is_timed):  # an accident, not a habit
        raise ValueError(_MISFIT.format(unit, short[0], width - 1, width))
    if short:
        options.doubt(
            f"{len(short):,} {unit}(s), from {short[0]} on, lack a cell, which was read as a gap "
            "in the last column; check that it is not another's"
        )
    if marked:
        options.note(f"{len(marked):,} {unit}(s), from {marked[0]} on, end in more or fewer notes")
    if remarks:
        options.note(f"skipped the text from {unit} {remarks[0][0]} on, below the data")


def _align_names(
    names: list[str], rows: list[list[str]], shape: Shape, options: Options
) -> list[str]:
    """Check the names against the first rows of delimited data, allowing for R's row names."""
    width, last = shape.width, max(shape.numeric, default=0)
    could_be_row_names = all(cells[0].isdecimal() or not is_number(cells[0]) for cells in rows)
    longest = max((n_filled(cells) for cells in rows if len(cells) == width), default=0)
    lacks_flags = 0 in shape.dated and last < len(names) and re.search(TIME_NAME, names[0])
    if len(names) + 1 == width == longest and could_be_row_names and not lacks_flags:
        return ["", *names]
    if 0 < len(names) < longest and len(names) <= last:
        raise ValueError(
            f"the header has {n_filled(names)} names, but the data have {width} cells a line. "
            "Decimal commas need quotes or another delimiter; if the header is really a title, "
            "remove it"
        )
    if n_filled(names) > (width := max(map(len, rows), default=width)):
        options.doubt(
            f"the header has more names than the rows have cells, so {listed(names[width:])} went "
            "unused; check that the other names are on the right columns"
        )
    return names


def _station(above: list[list[str]]) -> str:
    """The station that a line such as "station,id,39001" names, or else ""."""
    rows = (cells[: n_filled(cells)] for cells in above)
    return next((r[-1] for r in rows if re.fullmatch(_STATION_KEY, " ".join(r[:-1]))), "")


def _refuse_summaries(sheet: Sheet, last: list[Row]) -> None:
    """A word such as "Total" marks a summary if the rows above do not use it as a label."""
    n_above = len(sheet.lines) - len(last)
    for line, cells in last:
        for column, cell in zip(sheet.cells, cells, strict=True):
            if _SUMMARY.fullmatch(cell) and pc.index(column, cell).as_py() >= n_above:
                fault = f"looks like a summary ({cell!r}), not an observation"
                raise ValueError(f"{sheet.unit} {line} {fault}; remove it")


def to_sheet(
    metadata: list[Row], head: list[Row], rows: Iterator[Row], unit: str, options: Options
) -> Sheet:
    """Gather rows into columns. A `unit` is a "line" of text, or a "row" of a workbook."""
    ragged = unit == "row"  # a workbook's rows leave off their empty last cells
    shape = Shape(head, ragged, options)
    head = metadata + head
    names, start = split_head(head, len(metadata), shape, unit, options)
    first = [cells for _, cells in head[start:]]
    width = max(map(n_filled, [names, *first])) if ragged else shape.width
    if not ragged:
        names = _align_names(names, list(filter(n_numbers, first)), shape, options)
        width += n_filled(names) == width + 1 and options.delimiter != " " and shape.is_timed
        if width > shape.width and any(is_number("".join(cells[width - 1 :])) for cells in first):
            shape.numeric.append(width - 1)
    if not names and len(shape.numeric) == 1:
        names = [""] * shape.numeric[0] + [_station([cells for _, cells in head[:start]])]
    names = (names + [""] * width)[:width]

    data = _data_rows(itertools.chain(head[start:], rows), names, shape, unit, ragged, options)
    lines, last = array.array("q"), head[:0]
    pieces: list[list[object]] = [[] for _ in range(width)]
    while batch := list(itertools.islice(data, max(HEAD, 200_000 // width))):
        lines.extend(line for line, _ in batch)
        check_size(len(lines), width)
        columns = zip(*(cells for _, cells in batch), strict=True)
        for piece, column in zip(pieces, columns, strict=True):
            piece.append(pa.array(column, pa.string()))
        last = (last + batch)[-8:]
    if lines and (skipped := lines[-1] - lines[0] + 1 - len(lines)):
        options.note(f"skipped {skipped} empty or comment {unit}(s) amid the data")
    cells = [pa.chunked_array(piece, pa.string()) for piece in pieces]
    labels = spell_out(names, [row for _, row in head[:start]], shape.numeric)
    names, point_is_usual = list(map(joined, labels)) or names, options.delimiter != ";"
    sheet = Sheet(names, cells, lines, unit, point_is_usual, labels)
    _refuse_summaries(sheet, last)
    return sheet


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
