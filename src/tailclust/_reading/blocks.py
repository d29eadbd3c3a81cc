"""Cut a file's rows into tables, wherever a new header interrupts the numbers."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import re
from collections.abc import Callable, Iterator

from . import layout
from .cells import is_comment, is_date, is_missing, is_number, n_filled
from .header import HEAD
from .options import Options
from .sheet import JUDGED, MIN_ROWS, FoundTable, Row, Sheet

# Most rows of data show themselves by this test, which is far quicker than `is_number`.
_PLAIN = re.compile(r"-?\d[\d.,:/-]*")


def _kind(cell: str) -> str:
    if is_missing(cell):
        return "gap"
    return "date" if is_date(cell) else "number" if is_number(cell) else "word"


def _is_text(cells: list[str], width: int) -> bool:
    """Whether a row could be a title or names, below data that are `width` cells wide."""
    if is_comment(cells):
        return True
    if len(cells) >= width and any(map(_PLAIN.fullmatch, cells)):
        return False
    kinds = list(map(_kind, cells[:JUDGED]))
    values = kinds.count("number") + kinds.count("date")
    return "word" in kinds and values <= (len(cells) < width and kinds[0] == "word")


def _heads(cells: list[str], data: list[str]) -> bool:
    """Whether a row has names above most of the numbers in a row of data."""
    pairs = list(zip(cells[:JUDGED], map(_kind, data), strict=False))
    names = [cell for cell, below in pairs if below == "number" and _kind(cell) == "word"]
    if is_comment(cells) or len(cells) < n_filled(data) - 1 or n_filled(cells) < 2:
        return False
    over_dates = any(below == "date" and _kind(cell) == "word" for cell, below in pairs)
    is_varied = over_dates or 2 * len(set(names)) > len(names)
    return is_varied and 2 * len(names) >= sum(below == "number" for _, below in pairs)


def _numbers_its_columns(cells: list[str], data: list[str]) -> bool:
    """Whether a row names columns by whole numbers, as shown by what heads the times."""
    is_corner = _kind(cells[0]) in ("word", "gap") and _kind(data[0]) in ("date", "number")
    return is_corner and all(map(str.isdecimal, cells[1:])) and len(set(cells)) == len(cells)


def _numbered(rows: Iterator[Row]) -> Iterator[tuple[int, Row]]:
    number = width = 0
    last: Row = (0, [""])  # the latest row of data
    text: list[Row] = []
    first: list[list[str]] = []  # the first two rows that are not text
    for row in rows:
        cells = row[1]
        if not any(cells):
            continue
        is_repeat = len(first) == 2 and cells == first[0] and _numbers_its_columns(*first)
        if len(text) < HEAD and (is_repeat or _is_text(cells, width)):
            text.append(row)
            continue
        if text:
            # A note at the end of a row may run onto a line of its own.
            runs_on = _kind(last[1][-1]) == "word" and row[0] - last[0] == 2
            heads = (above for _, above in text[-5:] if not runs_on or len(above) == len(cells))
            number += width > 0 and any(own == first[0] or _heads(own, cells) for own in heads)
            yield from ((number, above) for above in text)
            text = []
        width, last = len(cells), row
        if len(first) < 2:
            first.append(cells)
        yield number, row
    yield from ((number, below) for below in text)


def _data(head: list[Row], most: int = MIN_ROWS) -> list[list[str]]:
    """The kinds of cell in the first few rows that have two values or more."""
    kinds = (list(map(_kind, cells[:JUDGED])) for _, cells in head if not is_comment(cells))
    data = (row for row in kinds if row.count("number") + row.count("date") > 1)
    return list(itertools.islice(data, most))


def _blocks(rows: Iterator[Row]) -> Iterator[tuple[list[Row], list[Row], Iterator[Row]]]:
    """Yield any metadata above a table, its first rows, and the rest.

    A few numbers above the first header are metadata, unless they are laid out as its data are.
    """
    metadata: list[Row] = []
    held: list[Row] = []
    started = False
    for _, group in itertools.groupby(_numbered(rows), key=lambda pair: pair[0]):
        rest = (row for _, row in group)
        head = list(itertools.islice(rest, HEAD))
        if not started:
            data = _data(head)
            if any("date" in row and row in data for row in _data(held)):
                yield metadata, held, iter(())
                metadata = []
            else:
                metadata += held
                if len(data) < MIN_ROWS and len(metadata) + len(head) < HEAD:
                    held = head
                    continue
        started = True
        yield metadata, head, rest
        metadata = []
    if not started:
        yield metadata, held, iter(())


def _titles(head: list[Row], names: list[str]) -> Iterator[str]:
    """The lines of text above a table's names."""
    for cells in (cells for _, cells in head if not is_comment(cells)):
        is_as_full = len(cells) >= len(names) > 0 and n_filled(cells) >= n_filled(names)
        if is_as_full or not _is_text(cells, len(names)):
            return
        yield ", ".join(filter(None, cells))


def _table(
    head: list[Row], unit: str, read: Callable[[Options], Sheet], options: Options
) -> FoundTable:
    """Read a table, but hold back its notes and faults until it is chosen."""
    notes: list[tuple[str, bool]] = []
    outcome: Sheet | ValueError
    try:
        outcome = read(options.muted(notes))
    except ValueError as error:
        outcome = error

    def opened(options: Options) -> Sheet:
        options.repeat(notes)
        if isinstance(outcome, ValueError):
            raise outcome
        return outcome

    names = outcome.names if isinstance(outcome, Sheet) else []
    titles = list(_titles(head, names))
    name = (titles or [", ".join(filter(None, names))])[-1][:60]
    n_rows = len(outcome.lines) if isinstance(outcome, Sheet) else len(_data(head, HEAD))
    title = f"{name!r} at {unit} {head[0][0] if head else 1}"
    return FoundTable(title, n_rows, opened, titles[-1] if titles else "")


def to_tables(rows: Iterator[Row], unit: str, options: Options) -> list[FoundTable]:
    tables: list[FoundTable] = []
    for metadata, head, rest in _blocks(rows):
        if tables and options.header_row is not None and options.header_row < head[0][0]:
            options = dataclasses.replace(options, header_row=None)
        read = functools.partial(layout.to_sheet, metadata, head, rest, unit)
        tables.append(_table(head, unit, read, options))
    return tables
