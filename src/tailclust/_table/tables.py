"""A checked table in memory."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._support import arrays
from .._support.checks import Floats, Integers
from .._support.threads import Pool
from .containers import Unpacked, check_index
from .fields import Grid
from .gaps import Gaps
from .names import default_names, describe_columns
from .times import Timeline, timeline

_PROBE_SIZE = 1000  # enough to tell a random walk from storms


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Values, with the names and row labels that the caller knows them by.

    They are finite, but for the NaN that `n_missing` counts.
    """

    values: Floats
    name: str  # of the argument, for messages
    names: tuple[str, ...] | None
    index: np.ndarray[Any, Any] | None  # a label for each of the caller's rows
    n_given: int  # the caller's rows
    kept: Integers | None = None  # the caller's position of each row here, if any are left out
    dropped: Integers = field(default_factory=lambda: np.empty(0, np.int64))  # for missing values
    n_missing: Integers | None = None  # in each column, over all rows that are not dropped
    grid: Grid | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return self.names or default_names(self.values.shape[1])

    @property
    def n_rows(self) -> int:
        """The rows that count, whether or not they are all here."""
        return self.n_given - len(self.dropped)

    @cached_property
    def timeline(self) -> Timeline | None:
        return timeline(self.index)

    @property
    def complete_timeline(self) -> Timeline | None:
        """The timeline, or None if a row has no date. Only declustering refuses such a row."""
        try:
            return self.timeline
        except ValueError:
            return None

    @property
    def used_rows(self) -> Integers:
        """The caller's positions of the rows that count."""
        return np.delete(np.arange(self.n_given), self.dropped)

    def column(self, j: int) -> str:
        return describe_columns([j], self.names)

    def positions(self, rows: Integers) -> Integers:
        return rows if self.kept is None else self.kept[rows]

    def at_given_rows(self, values: Floats) -> Floats:
        """Put values, one for each row here, at the caller's positions, with NaN between."""
        if self.kept is None:
            return values
        out = np.full((self.n_given, *values.shape[1:]), np.nan)
        out[self.kept] = values
        return out

    def copy(self, pool: Pool) -> Table:
        """This table with values that may be overwritten, in Fortran order."""
        return replace(self, values=_fortran_copy(self.values, pool))

    def probe(self) -> tuple[Integers, Floats]:
        """The caller's positions of the `probe_rows`, and their values."""
        places = self.used_rows[probe_rows(self.n_rows)]
        return places, self.values[places if self.kept is None else self.kept.searchsorted(places)]

    def cell(self, i: int, j: int) -> str:
        return describe_cell(i if self.kept is None else self.kept[i], j, self.index, self.names)

    def require_non_negative(self) -> None:
        if np.fmin.reduce(self.values, axis=None) < 0:
            i, j = np.argwhere(self.values < 0)[0]
            raise bad_value(self.name, self.values[i, j], self.cell(i, j))

    def require_varying(self) -> None:
        first, last = self.values[0], self.values[-1]
        suspects = np.flatnonzero(~((first < last) | (first > last))).tolist()
        columns = self.values.T
        constant = [
            j for j in suspects if not np.fmin.reduce(columns[j]) < np.fmax.reduce(columns[j])
        ]
        require_varying(self.name, len(self.values), constant, self.names)


def probe_rows(n: int) -> Integers:
    """Evenly spaced rows among n, which are read even from a table larger than memory."""
    return np.arange(0, n, -(-n // _PROBE_SIZE), dtype=np.int64)


def describe_cell(
    row: int, j: int, index: np.ndarray[Any, Any] | None, names: tuple[str, ...] | None
) -> str:
    label = row if index is None else index[row]
    text = np.datetime_as_string(label, "auto") if isinstance(label, np.datetime64) else str(label)
    return f"row {row}{f' ({text})' * (text not in ('', str(row)))}, {describe_columns([j], names)}"


def require_varying(name: str, n: int, constant: list[int], names: tuple[str, ...] | None) -> None:
    """Refuse too few rows, or columns without a tail."""
    if n < 2:
        raise ValueError(f"{name} has too few rows ({n}); give at least 2")
    if len(constant) == 1:
        where = describe_columns(constant, names)
        raise ValueError(f"{where} of {name} is constant, and so has no tail; remove it")
    if constant:
        where = describe_columns(constant, names)
        raise ValueError(f"{where} of {name} are constant, and so have no tail; remove them")


def bad_value(name: str, value: float, cell: str, gaps: Gaps | None = None) -> ValueError:
    if np.isfinite(value):
        advice = "values must be non-negative unless they are ranked, so standardize the data"
    else:
        advice = gaps.advice() if gaps and np.isnan(value) else "correct or remove it"
    return ValueError(f"{name} has {arrays.describe(value)} at {cell}; {advice}")


def read_table(
    given: Unpacked,
    missing: str,
    *,
    own: bool = False,
    new_rows: bool = False,
    widen: bool = True,
    pool: Pool,
) -> Table:
    """Check a table's values. With `own`, they may be overwritten, and are in Fortran order.

    `new_rows` are not ranked among themselves, so any of their columns may be empty. Without
    `widen` the values keep their type, which spares a copy of a table in single precision.
    """
    values = np.asarray(given.values)
    if own and not given.is_copy:
        values = _fortran_copy(values, pool)
    values, n = np.require(values, np.float64 if widen else None, ["A", "E"]), len(values)
    table = Table(values, given.name, given.names, check_index(given.index, n), n, grid=given.grid)
    if all(pool.map_rows(lambda rows: np.isfinite(values[rows]).all(), values.shape)):
        return table
    absent = np.isnan(values)
    gaps = Gaps(given.name, given.names, absent.sum(axis=1), absent.sum(axis=0))
    bad = ~np.isfinite(values) if missing == "raise" else np.isinf(values)
    if bad.any():
        i, j = np.unravel_index(np.argmax(bad), bad.shape)
        raise bad_value(table.name, values[i, j], table.cell(int(i), int(j)), gaps)
    if new_rows:
        dropped = np.flatnonzero(gaps.by_row >= (1 if missing == "drop" else values.shape[1]))
    else:
        dropped = gaps.dropped(missing)
    if len(dropped):
        kept = np.delete(np.arange(n, dtype=np.int64), dropped)
        if own:
            for column in values.T:
                column[: len(kept)] = column[kept]
        values = values[: len(kept)] if own else values[kept]
        table = replace(table, values=values, kept=kept, dropped=dropped)
    return replace(table, n_missing=gaps.remaining(missing, len(dropped)))


def _fortran_copy(source: np.ndarray[Any, Any], pool: Pool) -> Floats:
    values = np.empty(source.shape, order="F")
    (n, d), width = source.shape, min(source.shape[1], 128)
    step = max(256, 32768 // width)  # transposing by tiles keeps both sides in cache

    def copy(corner: tuple[int, int]) -> None:
        tile = slice(corner[0], corner[0] + step), slice(corner[1], corner[1] + width)
        values[tile] = source[tile]

    pool.map(copy, [(i, j) for j in range(0, d, width) for i in range(0, n, step)])
    return values
