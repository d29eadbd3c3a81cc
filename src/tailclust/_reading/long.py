"""Long tables, which have a row for each station and time, and how to make them wide."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._support.checks import Floats, Integers
from .._table.names import split_names
from . import bookkeeping, clock
from .cells import is_missing, is_number
from .dates import Times
from .options import Options, find_column, unknown_column
from .sheet import Label, Sheet, check_size, listed

KEY = "it names the series"
DESCRIBES = "it describes a series, and does not change within it"

# Fewer repeats than this share of the rows are slips, or the hour at which the clocks go back.
_FEW = 0.02
# A station has at least this many rows, on average. A measurement taken as a key has fewer.
_MIN_LENGTH = 5
_MAX_PAIRED = 12  # columns to try in pairs, as a station with an element


class Long(NamedTuple):
    keys: list[int]  # the columns that name the series
    names: list[Label]  # of the series
    series: Integers  # of each row
    times: pd.Index  # each once
    moments: Integers  # of each row
    sources: list[int]  # the columns that the times come from

    def describes(self, values: Floats) -> bool:
        """Whether a column belongs to the stations, as an altitude does. A few may have moved."""
        known = ~np.isnan(values)
        counts = pd.Series(values[known]).groupby(self.series[known]).nunique()
        is_steady = counts.max() <= 3 and counts.mean() <= 1.5
        return bool(is_steady and known.sum() >= _MIN_LENGTH * len(counts))


def _codes(sheet: Sheet, columns: list[int]) -> Integers:
    """Number the distinct rows of some columns, in their order of appearance."""
    codes = np.zeros(len(sheet.lines), np.int64)
    for j in columns:
        own = pc.dictionary_encode(sheet.cells[j].combine_chunks(), null_encoding="encode")
        codes = pd.factorize(codes * len(own.dictionary) + own.indices.to_numpy())[0]
    return codes


def _is_label(sheet: Sheet, j: int) -> bool:
    """Whether a column is named as stations are, or holds words."""
    first = sheet.cells[j][0].as_py()
    is_word = isinstance(first, str) and not (is_number(first) or is_missing(first))
    return is_word or bool(bookkeeping.names_a_series(sheet.names[j]))


def _is_timed(sheet: Sheet, j: int, times: Times) -> bool:
    is_named = bool(bookkeeping.names_a_period(sheet.names[j]))
    return j in times.columns or is_named or clock.is_clock(sheet, j)


def _explaining(sheet: Sheet, moments: Integers, candidates: list[int]) -> list[int]:
    """Return the column, or else the pair, that leaves almost no time repeated."""
    n, n_repeats = len(moments), len(moments) - moments.max() - 1
    sizes = {j: pc.count_distinct(sheet.cells[j], mode="all").as_py() for j in candidates}
    singles = [j for j in candidates if 1 < sizes[j] <= n / _MIN_LENGTH]
    singles.sort(key=lambda j: not bookkeeping.names_a_series(sheet.names[j]))
    labels = [j for j in singles if _is_label(sheet, j)]
    # A measurement has so many values that it may explain the repeats by chance.
    numbers = [j for j in singles if sizes[j] <= 2 * np.bincount(moments).max()]
    pairs = itertools.combinations([*dict.fromkeys(labels + numbers)][:_MAX_PAIRED], 2)
    for choices, tolerance in (
        ([[j] for j in labels], _FEW),
        ([[j] for j in numbers], _FEW),
        ([list(pair) for pair in pairs if pair[0] in labels], _FEW),
        # Stations with many repeats of their own are still not to be pooled.
        ([[j] for j in labels if bookkeeping.names_a_series(sheet.names[j])], 0.5),
    ):
        found = []
        for rank, keys in enumerate(choices):
            series = _codes(sheet, keys)
            left = n - len(pd.unique(series * n + moments))
            if series.max() < n / _MIN_LENGTH and left <= tolerance * n_repeats:
                found.append((left, series.max(), rank, keys))
        if found:
            return min(found)[-1]
    return []


def _doubt_pooling(sheet: Sheet, moments: Integers, named: list[int], options: Options) -> None:
    """Warn if dated rows are left as one series, though they may be of several stations."""
    repeated = pd.Series(moments).duplicated()
    if repeated.any():
        options.doubt(
            f"{repeated.sum():,} row(s) repeat the time of another, first at {sheet.unit} "
            f"{sheet.lines[int(repeated.argmax())]}, and were kept; if they are of different "
            f"stations, name the column of those with {options.say('by')}"
        )
    elif keys := [j for j in named if 0 < _codes(sheet, [j]).max() < len(moments) // _MIN_LENGTH]:
        options.doubt(
            f"its rows are of {_codes(sheet, keys[:1]).max() + 1} values of "
            f"{sheet.names[keys[0]]!r}, which share no time, and were pooled"
        )


def _guess_keys(
    sheet: Sheet, names: list[str], times: Times, moments: Integers, options: Options
) -> list[int]:
    n_repeats = len(moments) - moments.max() - 1
    others = [j for j in range(len(sheet.names)) if not _is_timed(sheet, j, times)]
    named = [j for j in others if bookkeeping.names_a_series(sheet.names[j])]
    candidates = named if n_repeats < _FEW * len(moments) else others
    keys = _explaining(sheet, moments, candidates) if n_repeats else []
    if not keys:
        if times.labels is not None:
            _doubt_pooling(sheet, moments, named, options)
        return []
    chosen = [names[j] for j in keys]
    by, pooled = options.say("by", *chosen), options.say("by", "")
    n_cells = (_codes(sheet, keys).max() + 1) * (moments.max() + 1)
    if times.labels is None and (keys[0] not in named or 2 * len(moments) < n_cells):
        # Without dates, the rows may as well be seasons, or trials.
        options.doubt(
            f"its times repeat, once for each {listed(chosen)}, and the rows were pooled; "
            f"to give each of those its own columns, give {by}"
        )
        return []
    values = None if _is_label(sheet, keys[0]) else clock.whole_numbers(sheet, keys[0])
    if values is not None and bookkeeping.counts_in_cycles(values):  # as hours of the day do
        raise ValueError(
            f"its times repeat, once for each value of {listed(chosen)}; give {by} if those are "
            f"stations, or {pooled} to keep the rows as they are"
        )
    options.doubt(
        f"its times repeat, once for each {listed(chosen)}, so each of those got its own columns, "
        f"as with {by} ({pooled} pools the rows instead)"
    )
    return keys


def row_times(sheet: Sheet, times: Times, keys: list[int]) -> tuple[pd.Index | None, list[int]]:
    """Return the rows' times, and the columns that they come from.

    Where there are no clear times, any columns named as times tell which rows go together.
    """
    if times.labels is not None and (times.labels.dtype != object or sheet.times is not None):
        return times.labels, times.sources
    timed = [j for j in range(len(sheet.names)) if j not in keys and _is_timed(sheet, j, times)]
    if not timed:
        return None, []
    first, *others = (clock.texts(sheet, j) for j in timed)
    if not others and not (numbers := pd.to_numeric(first, errors="coerce")).isna().any():
        return pd.Index(numbers), timed
    return pd.Index(first.str.cat(others, sep=" ") if others else first, dtype=object), timed


def _text(cell: str | float | None) -> str:
    if isinstance(cell, float):
        return str(int(cell) if cell.is_integer() else cell)
    return cell or "(none)"


def find(sheet: Sheet, names: list[str], times: Times, options: Options) -> Long | None:
    """Return how the rows fall into series, if the user or the repeated times say that they do."""
    keys = []
    for key in split_names(options.by or (options.by is None and sheet.by) or [], names):
        if (j := find_column(key, names)) is None:
            raise unknown_column(options.say("by"), key, names)
        keys.append(j)
    labels, sources = row_times(sheet, times, keys)
    if keys and labels is None:
        raise ValueError(
            f"{options.say('by')} needs dates, or a column such as 'time' or 'year', "
            "to tell which rows belong together"
        )
    if labels is None or (options.by is not None and not keys):
        return None
    named = [[j] for j, name in enumerate(sheet.names) if bookkeeping.names_a_series(name)]
    for own in [keys] if keys else named:
        labels = clock.by_day(labels, _codes(sheet, own), options)
    moments, index = pd.factorize(labels, sort=labels.dtype != object)
    if not (keys := keys or _guess_keys(sheet, names, times, moments, options)):
        return None
    series = _codes(sheet, keys)
    firsts = pa.array(np.unique(series, return_index=True)[1])
    parts = [[_text(cell) for cell in sheet.cells[j].take(firsts).to_pylist()] for j in keys]
    return Long(keys, list(zip(*parts, strict=True)), series, index, moments, sources)


def widen(
    sheet: Sheet, long: Long, columns: dict[Label, Floats], options: Options
) -> dict[Label, Floats]:
    """Give each measurement of each series a column, with NaN at the times that it lacks."""
    check_size(len(long.times), len(long.names) * len(columns))
    cell = long.series * len(long.times) + long.moments
    _, firsts, inverse = np.unique(cell, return_index=True, return_inverse=True)
    original = firsts[inverse]
    for values in columns.values():
        differs = (values != values[original]) & ~(np.isnan(values) & np.isnan(values[original]))
        if differs.any():
            i = int(differs.argmax())
            raise ValueError(
                f"{sheet.unit}s {sheet.lines[original[i]]} and {sheet.lines[i]} give different "
                f"values for {listed(long.names[long.series[i]])} at "
                f"{long.times[long.moments[i]]}; remove one, or add the column that tells them "
                f"apart to {options.say('by')}"
            )
    if len(firsts) < len(cell):
        options.note(f"left out {len(cell) - len(firsts):,} row(s) that only repeat another")
    wide = np.full((len(columns), len(long.names), len(long.times)), np.nan)
    for own, values in zip(wide, columns.values(), strict=True):
        own[long.series, long.moments] = values
    return {
        (*label, *name): wide[j, k]
        for k, name in enumerate(long.names)
        for j, label in enumerate(columns)
    }
