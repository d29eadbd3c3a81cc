"""When the rows happened: their order, the years that they cover, their storms and windows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.checks import Floats, Integers
from .._table.times import GREGORIAN_YEAR, Timeline
from .runs import Run, Span, check_run, clock
from .schedule import (
    Coverage,
    Years,
    catalogue_days,
    has_schedule,
    scheduled_coverage,
    step_changes,
    usual_steps,
    years_by_date,
)

_DAY = np.timedelta64(86_400_000_000, "us")
# Unless the caller declusters, a storm lasts while events come within this many days, or one row.
_DEFAULT_RUN = 3
# Rows at least this many days apart are seasonal or annual maxima, each a storm of its own.
_MAXIMA = 80
# Ensemble members that are joined end to end have at least this many rows each. In shuffled rows,
# the dates restart after about two.
_LEAST_MEMBER = 10
# A record that covers less than this part of its span, or of the year, gets a note.
_MOSTLY = 0.9
# The season of a variable's extremes is that of this share of its rows, or at least of so many.
_EXTREME_SHARE, _LEAST_EXTREMES = 0.01, 30


def row_windows(n: int, window: Run) -> Integers:
    """As `Calendar.windows`, for n rows without times."""
    return _window_ends(np.arange(n, dtype=np.int64), None, window)


def _window_ends(order: Integers, line: Timeline | None, window: Run) -> Integers:
    run = check_run(window, "window")
    assert run is not None
    if not isinstance(run, Span):
        run = min(run, len(order))  # no more is needed, and more could overflow
    when = np.maximum.accumulate(clock(order, line, run, "window"))  # the clocks may go back
    reach = run.length if isinstance(run, Span) else run
    return when.searchsorted(when + reach, "right").astype(np.int64)


def _pooled_members(times: np.ndarray[Any, Any]) -> Integers | None:
    """The ensemble member of each row, if the table goes through the same dates several times."""
    steps = np.sign(np.diff(times).astype(np.int64))
    restarts = steps == (-1 if steps.sum() >= 0 else 1)
    if not 0 < restarts.sum() < len(times) / _LEAST_MEMBER:
        return None
    members = np.append(0, np.cumsum(restarts))
    in_order = np.lexsort([members, times])
    same, other = times[in_order][1:] == times[in_order][:-1], np.diff(members[in_order]) > 0
    shared = np.append(same & other, False) | np.append(False, same & other)
    return members if shared.mean() > 0.5 else None


def _in_days(line: Timeline, order: Integers) -> tuple[Floats, Years]:
    """The sorted times, in days since the start of the first year, and the calendar's years."""
    times, civil = (t.astype(f"{t.dtype.kind}8[us]")[order] for t in (line.times, line.civil))
    if np.array_equal(civil[1:] > civil[:-1], times[1:] > times[:-1]):
        times = civil  # a schedule keeps to the clock, unless it runs through the repeated hour
    if times.dtype.kind == "M":
        first, last = np.array([times.min(), times.max()]).astype("M8[Y]").astype(np.int64)
        starts = np.arange(first, last + 3).astype("M8[Y]").astype("M8[D]")
        return (times - starts[0]) / _DAY, Years(GREGORIAN_YEAR, (starts - starts[0]).astype(int))
    days, year = (times - times.min()) / _DAY, line.days_per_year
    return days, Years(year, np.round(year * np.arange(days.max() // year + 3)).astype(np.int64))


class _Count(NamedTuple):
    """The years that some rows cover, by the rule of `schedule`."""

    years: float
    spanned: float  # years from first to last, over all members
    step: float  # in days
    irregular: bool
    weekly: float = 1.0  # the share of the week that is scheduled
    yearly: float = 1.0  # the share of the year that is scheduled
    step_changes: bool = False
    by_date: Floats | None = None  # the years that hold each date, if some seasons have far fewer


@dataclass(frozen=True, eq=False)
class _Dates:
    """The rows' times in order, member after member."""

    days: Floats
    members: Integers
    years: Years

    def stamps(self, rows: Integers) -> tuple[list[Floats], Floats]:
        """Each member's distinct times among the rows, and all the steps between them."""
        days, members = self.days[rows], self.members[rows]
        steps, within = np.diff(days), np.diff(members) == 0
        new = np.append(True, (steps > 0) | ~within)
        each = np.split(days[new], np.flatnonzero(np.diff(members[new])) + 1)
        return each, steps[within & (steps > 0)]

    def count(self, rows: Integers, whole: _Count | None = None) -> _Count:
        """Apply the rule to all the rows or, given what it found for the `whole`, to some."""
        each, steps = self.stamps(rows)
        year, irregular = self.years.length, not (len(steps) and has_schedule(steps))
        spanned = float(sum(days[-1] - days[0] for days in each)) / year
        if whole is None and irregular:
            wait = float(steps.mean())
            total = sum(catalogue_days(days, year) if len(days) > 1 else wait for days in each)
            return _Count(total / year, spanned, total / sum(map(len, each)), True)
        if whole is not None and (not len(steps) or (irregular and whole.irregular)):
            share = len(rows) / len(self.days)
            return whole._replace(years=whole.years * share, spanned=spanned)
        # Scattered rows of a table that has a schedule stand for one of its steps each.
        usual = np.full(len(steps), whole.step) if whole and irregular else usual_steps(steps)
        step, parts, known, start = float(np.median(usual)), [], dict[bytes, Coverage](), 0
        for days in each:
            own, start = usual[start : start + len(days) - 1], start + len(days) - 1
            if (key := days.tobytes()) not in known:  # members mostly share their dates
                own = np.append(own, own[-1] if len(own) else step)
                known[key] = scheduled_coverage(days, own, self.years)
            parts.append(known[key])
        days_covered, weekly, yearly = np.array(parts).T
        changes = step_changes(usual)
        shares = float(weekly.mean()), float(yearly.mean())
        by_date = None if irregular or step >= _MAXIMA else years_by_date(each, step, year)
        if by_date is not None and not changes:  # take out the short breaks
            by_date *= min(1.0, sum(map(len, each)) * step / shares[0] / by_date.sum())
        total = float(days_covered.sum()) / year
        return _Count(total, spanned, step, False, *shares, changes, by_date)


@dataclass(frozen=True, eq=False)
class Calendar:
    """All `rows` are increasing positions among the rows in time order, member after member."""

    order: Integers | None  # the caller's position of each row, if the rows have times
    _n: int
    _line: Timeline | None
    _dates: _Dates | None  # None if no time passes
    _decluster: int | Span | None
    _stated: float | None  # the caller's years
    _pooled: bool = False
    _last: dict[bytes, _Count] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        line: Timeline | None,
        n_rows: int,
        decluster: Run | None,
        years: float | None = None,
    ) -> Calendar | None:
        """Return None if no `years` are stated and no time passes between the rows."""
        run = check_run(decluster)
        stated = None if years is None else checks.real(years, "years", 0)
        if line is None:
            if stated is None:
                return None
            clock(np.arange(0), None, run)  # refuses a time span
            return cls(None, n_rows, None, None, run, stated)
        pooled = _pooled_members(line.times) if line.members is None else None
        line = line if pooled is None else line._replace(members=pooled)
        members = np.zeros(len(line.times), np.int64) if line.members is None else line.members
        order = np.lexsort([line.times, members]).astype(np.int64)
        days, calendar_years = _in_days(line, order)
        dates = _Dates(days, members[order], calendar_years)
        time_passes = len(dates.stamps(np.arange(len(order)))[1]) > 0
        if not time_passes and stated is None:
            return None
        timed = dates if time_passes else None
        return cls(order, n_rows, line, timed, run, stated, pooled is not None)

    @cached_property
    def _whole(self) -> _Count | None:
        return None if self._dates is None else self._dates.count(np.arange(self._n))

    def _count(self, rows: Integers) -> _Count:
        assert self._dates is not None
        assert self._whole is not None
        if len(rows) == self._n:
            return self._whole
        key = rows.tobytes()
        if (count := self._last.get(key)) is None:  # a question asks for its years, then its notes
            count = self._dates.count(rows, self._whole)
            self._last.clear()
            self._last[key] = count
        return count

    def years(self, rows: Integers, series: Iterable[Floats] | None = None) -> float:
        """The calendar years that the rows cover.

        If some seasons are observed in far fewer years than others, these are the years of the
        season in which the `series` are highest. Each has a value or NaN in every row of the table.
        """
        if len(rows) == 0:
            return 0.0
        if self._stated is None:
            count = self._count(rows)
            if count.by_date is None or series is None:
                return count.years
            assert self._dates is not None
            n = max(_LEAST_EXTREMES, int(_EXTREME_SHARE * len(rows)))
            highest = np.concatenate([rows[np.argsort(-own[rows])[:n]] for own in series])
            dates = (self._dates.days[highest] % self._dates.years.length).astype(np.int64)
            return float(1 / np.mean(1 / np.maximum(count.by_date[dates], 1)))
        if self._whole is None or self._whole.irregular:
            return self._stated * (len(rows) / self._n)
        return self._stated * min(1.0, self._count(rows).years / self._whole.years)

    @property
    def days_per_step(self) -> float | None:
        """The usual time that a timestamp stands for, with its share of nights and weekends."""
        return None if self._whole is None else self._whole.step / self._whole.weekly

    @property
    def regular_step(self) -> float | None:
        """The usual days from one row to the next, unless the times are irregular."""
        return None if self._whole is None or self._whole.irregular else self._whole.step

    def days_of_year(self, rows: Integers) -> Integers | None:
        """From 1, if the rows have dates."""
        if (line := self._line) is None or self.order is None:
            return None
        if (times := line.civil[self.order[rows]]).dtype.kind == "M":
            return (times.astype("M8[D]") - times.astype("M8[Y]")).astype(np.int64) + 1
        if line.origin is None:
            return None
        return ((times / _DAY + line.origin) % line.days_per_year).astype(np.int64) + 1

    @cached_property
    def _run(self) -> int | Span | None:
        """None if each row is a storm of its own."""
        if self._decluster is not None:
            return self._decluster
        if self._whole is None or (self._stated is not None and self._whole.irregular):
            return None
        coarse = _DEFAULT_RUN <= (self.days_per_step or 0) < _MAXIMA and not self._whole.irregular
        return 1 if coarse else Span(_DEFAULT_RUN * _DAY, civil=True)

    @property
    def steps_per_run(self) -> float:
        """The steps that may pass within a storm between two of its rows: 0 if each is its own."""
        if not isinstance(self._run, Span):
            return float(self._run or 0)
        return float(self._run.length / _DAY / (self.days_per_step or np.inf))

    @cached_property
    def _clock(self) -> np.ndarray[Any, Any] | None:
        return None if self.order is None else clock(self.order, self._line, self._run)

    def storms(self, rows: Integers) -> Integers:
        """The number of each row's storm, from 0, by runs declustering of these rows."""
        if self._run is None or len(rows) == 0:
            return np.arange(len(rows), dtype=np.int64)
        when = rows if self._clock is None else self._clock[rows]
        reach = self._run.length if isinstance(self._run, Span) else self._run
        return np.append(0, np.cumsum(np.diff(when) > reach)).astype(np.int64)

    @cached_property
    def run_ends(self) -> Integers:
        """For each row, the end (exclusive) of the later rows that would continue its storm."""
        rows = np.arange(self._n)
        if self._run is None:
            return rows + 1
        when = rows if self._clock is None else np.maximum.accumulate(self._clock)
        reach = self._run.length if isinstance(self._run, Span) else min(self._run, 2**62)
        return when.searchsorted(when + reach, "right").astype(np.int64)

    def windows(self, window: Run) -> Integers:
        """For each row, the end (exclusive) of its member's rows at most `window` later."""
        if self.order is None:
            return row_windows(self._n, window)
        return _window_ends(self.order, self._line, window)

    def notes(self, rows: Integers) -> list[str]:
        """What a reader must know of how the rows' years were counted."""
        if len(rows) == 0:
            return []
        if self._stated is not None:
            return [*self._on_stated(self._stated)]
        return [*self._on_repeats(rows), *_on_schedule(self._count(rows))]

    def _on_stated(self, years: float) -> Iterator[str]:
        if self._run is None:
            yield "Each row counts as a storm. For successive days, give decluster= too."
        dated = years if self._whole is None or self._whole.irregular else self._whole.years
        if not _MOSTLY < dated / years < 1 / _MOSTLY:
            yield (
                f"The record's length was given as {years:g} years, but its dates cover "
                f"{dated:.3g}. Every return period rests on the length that was given."
            )

    def _on_repeats(self, rows: Integers) -> Iterator[str]:
        assert self._dates is not None
        if self._pooled:
            yield (
                f"The dates repeat: the table goes through them {self._dates.members[-1] + 1} "
                "times. These are taken as independent runs, and their years are added. If they "
                "are copies, or sites in the same weather, the return period is too long."
            )
        if repeats := len(rows) - sum(map(len, self._dates.stamps(rows)[0])):
            yield (
                f"{repeats:,} of the {len(rows):,} rows repeat an earlier row's timestamp, whose "
                "time counts once. If they are separate runs, name the members in a MultiIndex, "
                "or state their total length as years=."
            )


def _on_schedule(count: _Count) -> Iterator[str]:
    if count.irregular:
        yield (
            "The times are irregular, so the rows are taken as a complete list of events, and the "
            "time between them counts as observed. To state the list's length, give years=."
        )
    if count.step_changes:
        yield (
            "The time step changes within the record, so its finer part weighs more in a "
            "probability per row; resample the table to one step."
        )
    if count.by_date is not None:
        yield (
            f"Some seasons are observed in {count.by_date.max():.0f} years and others in far "
            "fewer, so each extreme counts against the years that hold its own season."
        )
    elif count.yearly < _MOSTLY:
        yield (
            f"The record is seasonal: it holds {count.yearly:.0%} of the year, and each such "
            "season counts as a year. Events at other times of the year are not counted."
        )
    if count.years < _MOSTLY * count.spanned:
        yield (
            f"Gaps take {1 - count.years / count.spanned:.0%} of the {count.spanned:,.1f} years "
            "that the record spans, and are not counted as observed."
        )
