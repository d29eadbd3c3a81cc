"""Row labels as places in the calendar: the year, the month, and the phases of the year and day."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Floats, Integers
from .._table.times import Timeline

# Whole numbers in this range are taken for years. Row numbers start lower.
_YEARS = 800, 3000
# The days before each month but the first, in a model's year of 365 days.
_MONTH_STARTS = np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


class Dates(NamedTuple):
    years: Integers
    months: Integers  # from 1; 0 if only the year is known
    phases: Floats  # the part of its year that has passed
    hours: Floats  # the part of its day that has passed

    @property
    def times(self) -> Floats:
        """In years."""
        return self.years + self.phases

    @property
    def has_months(self) -> bool:
        return bool(self.months.all())

    def take(self, rows: Any) -> Dates:
        return Dates(self.years[rows], self.months[rows], self.phases[rows], self.hours[rows])

    def describe(self, row: int) -> str:
        day = f", day {int(self.phases[row] * 365.25 + 0.3) + 1}" * self.has_months
        return f"{self.years[row]}{day}"


def dates_of(labels: Any, line: Timeline | None) -> Dates | None:
    """From labels that are years, or from their timeline. None if they have no calendar."""
    if line is None:
        return None if labels is None else _whole_years(np.asarray(labels))
    day = np.timedelta64(1, "D")
    if line.civil.dtype.kind == "M":
        times, years = line.civil.astype("M8[us]"), line.civil.astype("M8[Y]")
        start, end = years.astype("M8[D]"), (years + np.timedelta64(1, "Y")).astype("M8[D]")
        days, months = (times - start) / day, line.civil.astype("M8[M]").astype(np.int64) % 12
        return Dates(
            years.astype(np.int64) + 1970, months + 1, days * (day / (end - start)), days % 1
        )
    if line.origin is None:
        return None
    length, elapsed = line.days_per_year, line.civil / day + line.origin
    passed, days = np.divmod(elapsed, length)
    starts = 30 * np.arange(1, 12) if length == 360 else _MONTH_STARTS + (length == 366)
    months = starts.searchsorted(days, "right") + 1
    return Dates(passed.astype(np.int64) + line.first_year, months, days / length, elapsed % 1)


def _whole_years(labels: np.ndarray[Any, Any]) -> Dates | None:
    if labels.dtype.kind not in "iuf" or not ((labels >= _YEARS[0]) & (labels <= _YEARS[1])).all():
        return None
    if (labels % 1).any():
        return None
    years = labels.astype(np.int64)
    return Dates(years, np.zeros_like(years), np.full(len(years), 0.5), np.zeros(len(years)))
