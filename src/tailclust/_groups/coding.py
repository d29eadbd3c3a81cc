"""A table as one byte for each value: its rank, on the exponential scale.

A value with tail probability p has the code 1 + 16 (-log p), rounded, and a gap has 0. Tied values
take their middle rank. The least value takes its top rank instead, so that dry days are a floor
over which the wet days are excesses.
"""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from .._covariates.drift import Changes, Drift
from .._fitting.doubts import Doubt, doubts_about_ranks
from .._sample.ranks import Tail, tail_signs
from .._sample.source import open_table
from .._sample.stationary import made_stationary
from .._screening.order_statistics import OrderStatistics, knot_ranks
from .._screening.suspects import warn_of_suspects
from .._support.checks import Floats, Integers
from .._support.printing import listed
from .._support.threads import Pool
from .._table.tables import Table
from .._time.runs import Span, clock, range_maxima

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: Of shape (n, d), with the rows in time order.
Codes: TypeAlias = "NDArray[np.uint8]"

GAP, CODES_PER_UNIT = 0, 16
# The extreme rows, for the doubts, are the share that `fit` takes by default.
_EXTREME_SHARE = 0.1
# The order statistics that are searched for fill values: this many in all, within these per column.
_KNOTS, _KNOTS_PER_COLUMN = 2**22, (500, 10_000)
_COLUMNS_AT_ONCE, _VALUES_AT_ONCE = 16, 2**20


class CodedTable(NamedTuple):
    codes: Codes
    table: Table  # for its names and its grid: it holds few of the rows
    signs: Floats
    doubts: tuple[Doubt, ...]
    drift: Drift | None  # what was taken out of the values


def code_column(column: Floats) -> tuple[Codes, Floats]:
    """Return the codes of a column that varies, and its observed values in rising order."""
    rising = np.sort(column)
    rising = rising[: rising.searchsorted(np.nan)]
    n = len(rising)
    starts = np.flatnonzero(np.append(True, rising[1:] > rising[:-1]))
    ends = np.append(starts[1:], n)
    ranks = (starts + ends) / 2
    ranks[0] = min(ends[0], n - 0.5)
    own = np.minimum(1.5 - CODES_PER_UNIT * np.log1p(-ranks / n), 255).astype(np.uint8)
    steps = np.flatnonzero(np.diff(own, prepend=GAP))
    # NaN is sorted last, and so finds the last entry.
    places = np.append(rising[starts[steps]], np.nan).searchsorted(column, "right") - 1
    return np.append(own[steps], np.uint8(GAP))[places], rising


def code_table(
    X: Any,
    name: str,
    *,
    tail: Tail,
    missing: str,
    index: Any,
    run: int | Span | None,
    changes: Changes | None,
    pool: Pool,
    like: CodedTable | None = None,
) -> CodedTable:
    """Read a table of any kind, a few columns at a time. `name` is the argument's.

    With `like`, it must have that table's variables. They take their tails and order from there.
    """
    source = open_table(X, name, missing=missing, index=index, pool=pool)
    if like is not None and changes is not None:  # its columns may be in another order
        own = _places(source.scan()[0], like.table)
        tail = ["upper" if sign > 0 else "lower" for sign in like.signs[np.argsort(own)]]
    source, drift = made_stationary(source, changes, tail, pool)
    table, columns = source.scan()
    n, d = table.n_rows, len(table.columns)
    places = np.arange(d) if like is None else _places(table, like.table)
    signs = tail_signs(tail, table.columns) if like is None else like.signs[np.argsort(places)]
    rows, order = table.used_rows, _time_order(table)
    wanted = knot_ranks(n, int(np.clip(_KNOTS // d, *_KNOTS_PER_COLUMN)))
    codes, knots = np.empty((n, d), np.uint8), np.empty((len(wanted), d), order="F")

    def code(numbered: tuple[int, Floats]) -> Codes:
        j, column = numbered
        own, rising = code_column(signs[j] * column)
        knots[:, j] = rising[np.maximum(wanted - (n - len(rising)), 0)]
        return own[order]

    numbered = enumerate(columns)
    for start in range(0, d, _COLUMNS_AT_ONCE):
        batch = pool.map(code, itertools.islice(numbered, _COLUMNS_AT_ONCE))
        codes[:, start : start + len(batch)] = np.transpose(batch)
    margins = OrderStatistics(n, 1.0, signs, wanted, knots, table.n_missing)
    warn_of_suspects(margins, table.names)
    doubts = doubts_about_ranks(table, rows[order][_extreme_rows(codes)], margins, _EXTREME_SHARE)
    if run is not None:
        _take_peaks(codes, clock(rows[order], table.timeline, run), run)
    return CodedTable(codes if like is None else codes[:, places], table, signs, doubts, drift)


def _places(table: Table, like: Table) -> Integers:
    """Where each column of `like` is in `table`. Unnamed columns are matched by position."""
    own, wanted = table.columns, like.columns
    if table.names is None or like.names is None or own == wanted:
        if len(own) != len(wanted):
            raise ValueError(
                f"{like.name} has {len(wanted)} columns and {table.name} has {len(own)}; "
                "give both the same variables"
            )
        return np.arange(len(own))
    if unshared := sorted(set(own) ^ set(wanted)):
        raise ValueError(
            f"only one of {like.name} and {table.name} has {listed([*map(repr, unshared)], 10)}; "
            "give both the same variables"
        )
    if len(set(own)) < max(len(own), len(wanted)):
        raise ValueError(f"{like.name} and {table.name} repeat a name; give each column its own")
    places = {name: j for j, name in enumerate(own)}
    return np.array([places[name] for name in wanted])


def _time_order(table: Table) -> Integers:
    """The members of an ensemble follow one another. Undated rows stay as they are."""
    if (line := table.complete_timeline) is None:
        return np.arange(table.n_rows)
    keys = [line.times] if line.members is None else [line.times, line.members]
    return np.lexsort([key[table.used_rows] for key in keys])


def _extreme_rows(codes: Codes) -> Integers:
    """The rows whose codes are highest on the whole, however many of them are gaps."""
    means = codes.sum(axis=0, dtype=float) / np.count_nonzero(codes, axis=0)
    heights = []
    for rows in np.array_split(codes, -(-codes.size // _VALUES_AT_ONCE)):
        observed = rows != GAP
        heights.append((rows.sum(axis=1) - observed @ means) / np.sqrt(observed.sum(axis=1)))
    falling = np.argsort(-np.concatenate(heights), kind="stable")
    return falling[: math.ceil(_EXTREME_SHARE * len(codes))]


def _take_peaks(codes: Codes, when: Any, run: int | Span) -> None:
    """Replace each value by its variable's peak within one run either way, and rank again.

    The windows do not depend on the values, so independent variables stay independent.
    """
    when = np.maximum.accumulate(when)  # the clocks may go back
    reach = run.length if isinstance(run, Span) else min(run, int(when[-1]))
    starts, ends = when.searchsorted(when - reach), when.searchsorted(when + reach, "right")
    for column in codes.T:
        peaks = range_maxima(column.astype(float), starts, ends)
        column[:] = code_column(np.where(column == GAP, np.nan, peaks))[0]


def with_the_same_ties(first: Codes, second: Codes) -> None:
    """Give each variable, in both records, the ties of the record in which it is coarser.

    Rounding and dry days weaken a correlation, and must not pass for a change in the dependence.
    """
    levels = -np.expm1(-np.arange(255) / CODES_PER_UNIT)  # of the codes from 1
    for pair in zip(first.T, second.T, strict=True):
        coarse, fine = sorted(pair, key=lambda column: len(np.unique(column[column != GAP])))
        rising = np.sort(coarse[coarse != GAP])
        fine[:] = np.append(GAP, rising[(levels * len(rising)).astype(int)])[fine]
