"""Choose among the tables in the files: one of them, or all that are parts of one."""

from __future__ import annotations

import itertools
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._table.names import split_names
from . import stations
from .advice import Mendable
from .cells import is_date
from .measurements import Part, measurements
from .options import Options
from .sheet import MIN_ROWS, FoundTable, Sheet, blamed, check_size

_MAX_LISTED = 30
_MAX_TRIED = 3


def _sheets(tables: list[FoundTable], options: Options) -> list[Sheet | None]:
    """Read tables in order to compare them, and report none of their notes or faults."""

    def opened(table: FoundTable) -> Sheet | None:
        try:
            return sheet if len((sheet := table.open(options.muted([]))).lines) else None
        except ValueError:
            return None

    return list(map(opened, tables))


def _stacked(tables: list[FoundTable], options: Options) -> list[FoundTable]:
    """Make one of the tables of a file, if they only repeat its header."""
    if len(tables) == 1 or any(table.name for table in tables[1:]):
        return tables
    sheets = [s for s in _sheets(tables, options) if s and s.times is None]
    if len(sheets) < len(tables) or any(sheet.names != sheets[0].names for sheet in sheets):
        return tables
    starts = [str(sheet.cells[0][0].as_py()) for sheet in sheets[1:]]
    is_dated = all(is_date(start) or re.fullmatch(r"\d{4,}", start) for start in starts)
    if is_dated and any(pc.index(sheets[0].cells[0], start).as_py() >= 0 for start in starts):
        return tables  # the times start again
    lines = np.concatenate([sheet.lines for sheet in sheets]).tolist()
    check_size(len(lines), len(sheets[0].names))
    pieces = zip(*(sheet.cells for sheet in sheets), strict=True)
    cells = [pa.chunked_array([c for piece in own for c in piece.chunks]) for own in pieces]

    def opened(options: Options) -> Sheet:
        options.doubt(f"joined its {len(tables)} tables; {options.say('table')} reads one alone")
        return tables[0].open(options)._replace(cells=cells, lines=lines)

    return [tables[0]._replace(n_rows=len(lines), open=opened)]


def _alone(table: FoundTable, options: Options) -> Part:
    with blamed(table.file):
        return measurements(table.open(options), options)


def choose(tables: list[FoundTable], options: Options) -> Part:
    """Return the table that the user chose, or the only one, or all as one."""
    titles = [
        f"{i}: {t.title}{t.file and f' of {t.file}'} ({t.n_rows:,} rows)"
        for i, t in enumerate(tables, 1)
    ]
    listing = "; ".join(titles[:_MAX_LISTED]) + "; ..." * (len(titles) > _MAX_LISTED)
    if options.table is not None and not 1 <= options.table <= len(tables):
        raise ValueError(f"it has no {options.say('table', options.table)}; it holds {listing}")
    if options.table is not None or len(tables) == 1:
        return _alone(tables[(options.table or 1) - 1], options)

    is_forced = stations.KEY in split_names(options.by or [], [])
    numbers = [i for i, table in enumerate(tables, 1) if table.n_rows >= MIN_ROWS] or [1]
    if not is_forced:
        files = itertools.groupby(tables, lambda table: table.file)
        tables = [table for _, own in files for table in _stacked(list(own), options)]
    pairs = list(zip(tables, _sheets(tables, options), strict=True))
    # A table with few rows is metadata or a summary, unless it is laid out as a long one is.
    layouts = [sheet.names for table, sheet in pairs if sheet and table.n_rows >= MIN_ROWS]
    has_peers = is_forced or len({table.file for table in tables}) > 1
    kept = [
        (table, sheet)
        for table, sheet in pairs
        if table.n_rows >= MIN_ROWS
        or (sheet and (not layouts or (has_peers and sheet.names in layouts)))
    ]
    if 0 < len(kept) < len(tables):
        options.doubt(f"left out {len(tables) - len(kept)} table(s) with few rows. {listing}")
    if len(kept) == 1:
        return _alone(kept[0][0], options)
    shares_files = len({table.file for table, _ in kept}) < len(kept)
    keys = stations.keys([sheet for _, sheet in kept], shares_files) if kept else []
    may_join = kept and (keys or is_forced or not shares_files)
    if may_join and (part := stations.join([t for t, _ in kept], keys, shares_files, options)):
        return part
    are_alike = not options.by and len(set(map(tuple, layouts))) == 1
    raise Mendable(
        f"it holds {len(titles)} tables; choose one",
        (", as with {}", [{"table": i} for i in numbers[:_MAX_TRIED]]),
        (", or give {} if each is a station", [{"by": stations.KEY}] * are_alike),
        end=f". {listing}",
    )
