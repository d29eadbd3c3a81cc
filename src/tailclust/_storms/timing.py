"""When a record's rows happened, and which of them count as together."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._support.checks import Flags, Floats, Integers
from .._table.times import Timeline
from .._time.calendar import Calendar, row_windows
from .._time.runs import Run, Span, check_run, range_maxima

# For a window or a duration, rows that are storms of their own are joined into runs of this many.
_LINKED_RUN = 3


@dataclass(frozen=True, eq=False)
class Timing:
    line: Timeline | None
    n_rows: int
    decluster: Run | None
    years: float | None
    _windows: dict[object, Integers] = field(default_factory=dict)

    @cached_property
    def calendar(self) -> Calendar | None:
        """None if the record's length is unknown."""
        return Calendar.of(self.line, self.n_rows, self.decluster, self.years)

    def required(self, purpose: str) -> Calendar:
        """The calendar, for a `purpose` that cannot do without one."""
        if self.calendar is None:
            raise ValueError(
                f"{purpose} needs to know how long the record is, but its rows have no dates; give "
                "joint_tail a table with dates as its index, or the record's length as years="
            )
        return self.calendar

    @property
    def order(self) -> Integers | None:
        """The caller's position of each row in time order, if the rows have times."""
        return None if self.calendar is None else self.calendar.order

    @cached_property
    def is_in_order(self) -> bool:
        return self.order is None or bool((np.diff(self.order) > 0).all())

    def within(self, n: int) -> Integers:
        """For each row, the end (exclusive) of the next n rows of its member."""
        if n == 0:
            return np.arange(1, self.n_rows + 1)
        return row_windows(self.n_rows, n) if self.calendar is None else self.calendar.windows(n)

    @cached_property
    def run_ends(self) -> Integers:
        """For each row, the end of the later rows that would continue its storm."""
        return self.within(0) if self.calendar is None else self.calendar.run_ends

    @cached_property
    def linked_run_ends(self) -> Integers:
        return self.within(_LINKED_RUN)

    def window_ends(self, window: Run | None) -> Integers | None:
        """For each row, the end (exclusive) of the window that it starts."""
        if window is None:
            return None
        if (ends := self._windows.get(key := repr(check_run(window, "window")))) is None:
            calendar = self.calendar
            ends = calendar.windows(window) if calendar else row_windows(self.n_rows, window)
            self._windows.clear()
            self._windows[key] = ends
        return ends

    def rows_in(self, lasting: Run | None) -> int:
        """The number of successive rows that cover a duration."""
        if not isinstance(span := check_run(lasting, "lasting"), Span):
            return min(span or 1, self.n_rows + 1)
        if self.calendar is None or (step := self.calendar.regular_step) is None:
            raise ValueError(
                "lasting is a time span, but the rows have no regular dates; give it as a number "
                "of rows"
            )
        steps = math.ceil(span.length / np.timedelta64(1, "D") / step - 0.01)
        return min(max(steps, 1), self.n_rows + 1)

    def held(self, series: Floats, window: Run | None, lasting: int = 1) -> Floats:
        """The level that each row's window passes, in `lasting` rows on end. Gaps stay gaps."""
        rows, found = np.arange(self.n_rows), series
        if (ends := self.window_ends(window)) is not None:
            found = range_maxima(series, rows, ends)
        if lasting > 1:
            ends, lowest = self.within(lasting - 1), np.where(np.isnan(found), np.inf, -found)
            joined = np.append(0, np.cumsum(self._is_followed))
            whole = (ends - rows >= lasting) & (joined[ends - 1] - joined[rows] == ends - 1 - rows)
            found = np.where(whole, -range_maxima(lowest, rows, ends), -np.inf)
        return np.where(np.isnan(series), np.nan, found)

    @cached_property
    def _is_followed(self) -> Flags:
        """Whether each row is followed by another with no break between."""
        follows = self.run_ends > np.arange(1, self.n_rows + 1)
        return follows if follows.any() else ~follows

    def rows_a_year(self, rows: Integers, series: Iterable[Floats]) -> float:
        return len(rows) / self.required("a return period").years(rows, series)
