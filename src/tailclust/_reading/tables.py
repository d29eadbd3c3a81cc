"""Choose among a file's tables, or join them if they are parts of one."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .bookkeeping import names_a_series
from .cells import is_date
from .options import Options, split_names
from .sheet import MIN_ROWS, Sheet, Table, check_size

_KEY = "table"  # stands for the column of stations, where each table is one
_MAX_LISTED = 30
_MAX_NOTES = 2  # of joined tables, which mostly repeat each other


def within(name: str, find: Callable[[Options], list[Table]], options: Options) -> list[Table]:
    """Return the tables in one of an archive's files, with its name on what they say."""
    notes: list[tuple[str, bool]] = []
    found = find(options.muted(notes))
    n_general, stem = len(notes), PurePosixPath(name).stem

    def opened(table: Table) -> Sheet:
        try:
            sheet = table.open()
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        options.repeat([(f"{name}: {text}", is_doubt) for text, is_doubt in notes])
        del notes[n_general:]
        return sheet

    return [
        Table(f"{table.title} of {name}", table.n_rows, functools.partial(opened, table), stem)
        for table in found
    ]


def _common_names(sheet: Sheet) -> list[str]:
    """Drop a serial number that starts a name, as it differs from one station to the next."""
    names = [re.sub(r"^\d+_(?=.)", "", name) for name in sheet.names]
    return names if len(set(names)) == len(names) else sheet.names


def _agree(sheets: list[Sheet]) -> bool:
    return all(sheet.names == sheets[0].names for sheet in sheets)


def _start_again(sheets: list[Sheet]) -> bool:
    """Whether a later table begins at a time that the first has."""
    times = sheets[0].cells[0]
    starts = [str(sheet.cells[0][0].as_py()) for sheet in sheets[1:]]
    is_dated = all(is_date(start) or re.fullmatch(r"\d{4,}", start) for start in starts)
    return is_dated and any(pc.index(times, start).as_py() >= 0 for start in starts)


def _have_a_key(sheets: list[Sheet]) -> bool:
    """Whether a column of stations holds one value in each table, and not the same in all."""
    for name in set.intersection(*(set(sheet.names) for sheet in sheets)) - {""}:
        values = [pc.unique(s.cells[s.names.index(name)]).to_pylist() for s in sheets]
        is_key = all(len(own) == 1 for own in values) and len({own[0] for own in values}) > 1
        is_word = is_key and all(re.search(r"[^\W\d]", str(own[0])) for own in values)
        if is_key and (names_a_series(name) or (is_word and _agree(sheets))):
            return True
    return False


def _stacked(sheets: list[Sheet], names: list[list[str]]) -> Sheet | None:
    """Put tables one below another, matching their columns by name unless all agree."""
    agree = all(own == names[0] for own in names)
    if not agree and any(len(set(own)) < len(own) for own in names):
        return None
    union = names[0] if agree else list(dict.fromkeys(name for own in names for name in own))
    lines = np.concatenate([sheet.lines for sheet in sheets])
    check_size(len(lines), len(union))

    def chunks(j: int, name: str) -> Any:
        for sheet, own in zip(sheets, names, strict=True):
            if name in own:
                yield from sheet.text(j if agree else own.index(name)).chunks
            else:
                yield pa.repeat("", len(sheet.lines))

    cells = [pa.chunked_array(list(chunks(j, name)), pa.string()) for j, name in enumerate(union)]
    labels = sheets[0].labels if agree else ()
    return sheets[0]._replace(names=union, cells=cells, lines=lines.tolist(), labels=labels)


def _opened(tables: list[Table]) -> list[Sheet]:
    """Return all the sheets, or none if one cannot be joined to others."""
    try:
        sheets = [table.open() for table in tables]
    except ValueError:
        return []
    return sheets if all(sheet.times is None and len(sheet.lines) for sheet in sheets) else []


def _keyed(sheet: Sheet, name: str) -> Sheet:
    key = pa.chunked_array([pa.repeat(name, len(sheet.lines))])
    return sheet._replace(names=[*sheet.names, _KEY], cells=[*sheet.cells, key], labels=())


def _as_one(tables: list[Table], sheets: list[Sheet], options: Options) -> Sheet | None:
    """Join tables that have a station each, or that only repeat their header."""
    if _KEY in split_names(options.by or [], []) and _KEY not in sheets[0].names:
        names = [table.name for table in tables]
        if not all(names) or len(set(names)) < len(names):
            names = [f"{_KEY} {i}" for i in range(1, len(tables) + 1)]
        sheets = list(map(_keyed, sheets, names))
    elif not _have_a_key(sheets):
        if any(table.name for table in tables[1:]) or not _agree(sheets) or _start_again(sheets):
            return None
        return _stacked(sheets, [sheet.names for sheet in sheets])
    return _stacked(sheets, [_common_names(sheet) for sheet in sheets])


def choose(find: Callable[[Options], list[Table]], options: Options) -> Sheet:
    """Return the table that the user chose, or the only one, or all as one."""
    notes: list[tuple[str, bool]] = []

    def opened(table: Table) -> Sheet:
        try:
            return table.open()
        finally:
            options.repeat(notes)

    tables = find(options.muted(notes))
    titles = [f"{i}: {t.title} ({t.n_rows:,} rows)" for i, t in enumerate(tables, 1)]
    listing = "; ".join(titles[:_MAX_LISTED]) + "; ..." * (len(titles) > _MAX_LISTED)
    if options.table is not None and not 1 <= options.table <= len(tables):
        raise ValueError(f"it has no {options.say('table', options.table)}; it holds {listing}")
    if options.table is not None or len(tables) == 1:
        return opened(tables[(options.table or 1) - 1])

    n_general = len(notes)
    sheets = _opened(tables)
    if sheets and (sheet := _as_one(tables, sheets, options)):
        options.repeat([n for i, n in enumerate(notes) if n[1] or i < n_general + _MAX_NOTES])
        options.doubt(f"joined its {len(tables)} tables; {options.say('table')} reads one alone")
        return sheet
    del notes[n_general:]
    large = [i for i, table in enumerate(tables) if table.n_rows >= MIN_ROWS]
    if len(large) != 1:
        choice = options.say("table", large[0] + 1 if large else 1)
        if sheets and _agree(sheets) and (len(sheets) > 2 or len(sheets[0].names) <= 3):
            choice += f", or give {options.say('by', _KEY)} if each is a station"
        raise ValueError(f"it holds {len(tables)} tables; choose one, as with {choice}. {listing}")
    options.doubt(f"read table {large[0] + 1}, as the others have few rows. {listing}")
    return opened(tables[large[0]])
