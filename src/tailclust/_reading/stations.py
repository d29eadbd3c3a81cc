"""Tables of a station each, or of a period each: read one by one, and joined on time."""

from __future__ import annotations

import collections
import itertools
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from .._table.names import split_names
from . import bookkeeping, clock
from .measurements import Part, measurements
from .options import Options
from .sheet import FoundTable, Label, blamed, check_size, joined, listed

KEY = "table"  # stands for the column of stations, where each table is one
_SUFFIX = re.compile(r"(?i)\.(csv|tsv|txt|dat|xlsx|parquet|nc4?|gz|bz2|xz|zip|tar|tgz)\b")
_PERIOD = re.compile(r"(?<![^\W_])(1[89]|20)\d\d([-_][0-3]?\d|[0-3]\d){0,2}(?![^\W_])")
_LEAST_NAME = 3  # characters, so that "metal_a" does not become "a"
_MAX_NOTES = 4  # routine ones, which mostly repeat each other


def keys(sheets: list[Any], allow_words: bool) -> list[list[str]]:
    """The values of each column of stations that holds one in each table, not the same in all."""
    found = []
    for name in filter(None, sheets[0].names if all(sheets) else ()):
        is_named = bookkeeping.names_a_series(name)
        if (is_named or allow_words) and all(name in sheet.names for sheet in sheets):
            values = [pc.unique(s.text(s.names.index(name))).to_pylist() for s in sheets]
            texts = [own[0] for own in values if len(own) == 1 and own[0]]
            is_word = all(re.search(r"[^\W\d]", text) for text in texts)
            if len(texts) == len(sheets) and len(set(texts)) > 1 and (is_named or is_word):
                found.append((not is_named, len("".join(texts)), texts))
    return [texts for *_, texts in sorted(found)]


def _trimmed(names: list[str]) -> list[str]:
    """Take off the words with which all names end, and those that begin them, if enough is left."""
    words = [re.split(r"([\W_]+)", name.strip(" _-")) for name in names]
    for end, least in ((-1, 1), (0, _LEAST_NAME)):
        while all(words) and len({own[end] for own in words}) == 1:
            rest = [own[:-1] if end else own[1:] for own in words]
            if any(rest) and any(len("".join(own).strip(" _-.")) < least for own in rest):
                break
            words = rest
    return ["".join(own).strip(" _-./") for own in words]


def _names(tables: list[FoundTable]) -> Iterator[list[str]]:
    """Ways to name the tables, the shorter first. Years in the names of files are left out."""
    if len({table.file for table in tables}) < len(tables) and all(t.name for t in tables):
        yield [table.name for table in tables]
    paths = [_SUFFIX.sub("", table.file).replace(os.sep, "/") for table in tables]
    folders, _, stems = zip(*(path.rpartition("/") for path in paths), strict=True)
    for names in map(list, (stems, folders, paths)):
        if len(set(names)) > 1 and all(map(_PERIOD.search, names)):
            yield _trimmed([_PERIOD.sub("", name) for name in names])
        if all(trimmed := _trimmed(names)):
            yield trimmed
    yield [f"{KEY} {i}" for i in range(1, len(tables) + 1)]


def _follow(parts: list[Part], names: list[str], closely: bool) -> bool:
    """Whether tables that would share a column follow each other, `closely` without a break."""
    spans = collections.defaultdict(list)
    for part, name in zip(parts, names, strict=True):
        times = np.unique(part.times)
        for label in part.columns:
            spans[label, name].append(times)
    for own in spans.values():
        own.sort(key=lambda times: times[0])
        for a, b in itertools.pairwise(own):
            if b[0] < a[-1] or (closely and isinstance(a[0], str)):
                return False
            if closely and len(a) > 1 and b[0] - a[-1] > np.diff(a).max():
                return False
    return True


def _read(tables: list[FoundTable], options: Options) -> list[Part]:
    """Read each table by itself, and say once what holds for several."""
    by = [key for key in split_names(options.by or [], []) if key != KEY]
    own = replace(options, by=by or (options.by and None), is_part=True)
    parts, files = [], collections.defaultdict(list)
    for table in tables:
        notes: list[tuple[str, bool]] = []
        with blamed(table.file):
            parts.append(measurements(table.open(own.muted(notes)), own.muted(notes)))
        for note in notes:
            files[note].append(table.file or table.title)
    routine = [note for note in files if not note[1]]
    shown = [note for note in files if note[1]] + routine[:_MAX_NOTES]
    options.repeat([(f"{listed(files[note], 3)}: {note[0]}", note[1]) for note in shown])
    return parts


def _chosen_names(
    tables: list[FoundTable], parts: list[Part], keys: list[list[str]], options: Options
) -> list[str]:
    """The first way to name the tables under which no two fill the same cells."""
    kinds = {
        (type(part.times[0]), bool(getattr(part.times, "tz", None))): table
        for table, part in zip(tables, parts, strict=True)
    }
    if len(kinds) > 1:
        first, second, *_ = (table.file or table.title for table in kinds.values())
        raise ValueError(
            f"the times of {first} and {second} cannot be compared, as only one has dates, a time "
            "zone or its calendar; write both in one way"
        )
    ways = [(names, False) for names in keys]
    if KEY not in split_names(options.by or [], []):
        ways.append(([""] * len(parts), True))  # series with names of their own, or one in pieces
    ways += [(names, False) for names in _names(tables)]
    return next(names for names, closely in ways if _follow(parts, names, closely))


def join(
    tables: list[FoundTable], keys: list[list[str]], need_all: bool, options: Options
) -> Part | None:
    """Return None unless there are times to join on. Lists of stations, say, have none."""
    parts = _read(tables, options)
    used = [i for i, part in enumerate(parts) if part.times is not None and part.columns]
    if not used or (need_all and len(used) < len(parts)):
        return None
    if idle := [table.file for i, table in enumerate(tables) if i not in used]:
        options.doubt(f"left out {listed(idle)}, with no dates or no measurements")
    tables, parts = [tables[i] for i in used], [parts[i] for i in used]
    names = _chosen_names(tables, parts, [[own[i] for i in used] for own in keys], options)

    sources = np.repeat(np.arange(len(parts)), [len(part.times) for part in parts])
    times = clock.by_day(parts[0].times.append([p.times for p in parts[1:]]), sources, options)
    index = times.unique().sort_values()
    table: dict[Label, Any] = {}
    for i, (source, part, name) in enumerate(zip(tables, parts, names, strict=True)):
        rows = index.get_indexer(times[sources == i])
        # A serial number in front of a name differs from one station to the next.
        plain = {(re.sub(r"^\d+_(?=.)", "", k[0]), *k[1:]): v for k, v in part.columns.items()}
        own = plain if keys and len(plain) == len(part.columns) else part.columns
        for label, values in own.items():
            label, known = (*label, name) if any(names) else label, ~np.isnan(values)
            check_size(len(index), len(table) + (label not in table))
            column = table.setdefault(label, np.full(len(index), np.nan))
            before = column[rows]
            column[rows[known]] = values[known]
            differs = (known & (column[rows] != values)) | (np.abs(before - values) > 0)
            if differs.any():
                raise ValueError(
                    f"{source.file or source.title} gives {joined(label)!r} a second value at "
                    f"{part.times[differs.argmax()]}; remove one"
                )
    shared = np.count_nonzero(sum(~np.isnan(column) for column in table.values()) > 1)
    options.doubt(
        f"joined {len(parts)} tables on their {len(index):,} times, "
        f"of which {shared:,} have a value in several columns"
    )
    return Part(
        table,
        index,
        {name: why for part in parts for name, why in part.set_aside.items()},
        {name: loud for part in parts for name, loud in part.reported.items()},
        list(dict.fromkeys(key for part in parts for key in part.keys)),
        all(part.is_chosen for part in parts),
        None,
    )
