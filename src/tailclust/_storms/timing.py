"""When a record's rows happened, and which of them count as together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.checks import Floats, Integers
from .._table.times import Timeline
from .._time.calendar import Calendar, row_windows
from .._time.runs import Run, range_maxima
from .extremal_index import StormRate


@dataclass(frozen=True, eq=False)
class Timing:
    line: Timeline | None
    n_rows: int
    decluster: Run | None
    window: Run | None
    years: float | None

    @cached_property
    def calendar(self) -> Calendar | None:
        """None if the record's length is unknown."""
        windowed = self.window is not None
        return Calendar.of(self.line, self.n_rows, self.decluster, self.years, windowed=windowed)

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

    @cached_property
    def window_ends(self) -> Integers | None:
        """For each row, the end (exclusive) of the window that it starts."""
        if self.window is None:
            return None
        if self.calendar is None:
            return row_windows(self.n_rows, self.window)
        return self.calendar.windows(self.window)

    def over_window(self, series: Floats) -> Floats:
        """Each row's maximum over the window that it starts, if there is one. Gaps stay gaps."""
        if (ends := self.window_ends) is None:
            return series
        return np.where(np.isnan(series), np.nan, range_maxima(series, np.arange(len(ends)), ends))

    def storm_rate(self, scores: Floats) -> StormRate:
        """Of any series of exponential scores, in the rows that it has."""
        calendar, rows = self.required("a return period"), np.flatnonzero(~np.isnan(scores))
        return StormRate(scores, calendar.run_ends, len(rows) / calendar.years(rows))
