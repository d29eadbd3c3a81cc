"""The time that some timestamps cover: what they skip regularly counts, and a gap does not.

The rule is in docs/law.md. Times here are `days` since the start of the record's first
year, increasing and distinct.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Flags, Floats, Integers

# Two steps are alike if their ratio is below this, as those of any two months are.
_ALIKE = 1.12
# Times follow a schedule if this share of the steps are like the usual one (0.06 by chance),
# or if most are like the one a fixed number of steps later, up to `_LONGEST_PATTERN`.
_SCHEDULED, _LONGEST_PATTERN = 0.3, 12
# The usual step is a low quantile of the steps around, so that gaps do not lengthen it.
_LOW_QUANTILE, _AROUND = 0.2, 101
# So many like steps in succession are a step of their own. Gaps seldom fall so evenly.
_SUCCESSION = 6
# A step is unbroken until it is nearer to two usual steps than to one.
_UNBROKEN = 1.5
# A phase is skipped if it is observed less than this part as often as others. It is just over a
# half, since a change of the clocks moves a session by an hour for up to half of the weeks.
_SELDOM = 0.6
# ... and if scattered gaps would leave it so with less than this probability.
_CHANCE = 1e-3
# The weekly schedule is found anew for about every so many weeks that hold rows.
_WEEKS = 52
# Between random times, a wait of this many medians comes once in a million.
_LONGEST_WAIT = 20
# In days: a break that leaves out no season, and the least that counts as a season.
_SHORT_BREAK, _LEAST_SEASON = 15, 45


class Years(NamedTuple):
    """A calendar's years, from the first of the record."""

    length: float  # in days, on average
    starts: Integers  # the first day of each, and of one more


class Coverage(NamedTuple):
    days: float  # counted as observed
    weekly: float = 1.0  # the share of a week that is scheduled
    yearly: float = 1.0  # the share of a year that is


def _sums(groups: Integers, values: Floats | Flags) -> Floats:
    return np.bincount(groups.ravel(), values.ravel()).astype(np.float64, copy=False)


def _alike(first: Floats, second: Floats | float) -> Flags:
    return (first < _ALIKE * second) & (second < _ALIKE * first)


def _low_step(steps: Floats) -> float:
    rank = int(_LOW_QUANTILE * len(steps))
    return float(np.partition(steps, rank)[rank])


def has_schedule(steps: Floats) -> bool:
    """Whether the steps repeat, as those between the dates of events do not."""
    if _alike(steps, _low_step(steps)).mean() > _SCHEDULED:
        return True
    lags = range(1, min(_LONGEST_PATTERN, len(steps) // 2) + 1)
    return any(_alike(steps[k:], steps[:-k]).mean() > 0.5 for k in lags)


def usual_steps(steps: Floats) -> Floats:
    """For each step, the one that the record keeps at that time."""
    if steps.max() < _ALIKE * steps.min():
        return np.full(len(steps), steps.mean())
    usual = np.full(len(steps), _low_step(steps))
    if len(steps) > _AROUND:
        from scipy.ndimage import rank_filter

        usual = rank_filter(steps, int(_LOW_QUANTILE * _AROUND), _AROUND)
    firsts = np.flatnonzero(np.append(True, ~_alike(steps[1:], steps[:-1])))
    lengths = np.diff(firsts, append=len(steps))
    return np.where(np.repeat(lengths >= _SUCCESSION, lengths), steps, usual)


def step_changes(usual: Floats) -> bool:
    """Whether a tenth of the rows, or of the time, keep another step than the median one."""
    step = np.median(usual)
    other = (usual > _UNBROKEN * step) | (step > _UNBROKEN * usual)
    # Uneven readings make the usual step waver, but not for long.
    lasting = np.convolve(other, np.ones(_SUCCESSION))[: len(usual)] == _SUCCESSION
    return bool(max(lasting.mean(), usual[lasting].sum() / usual.sum()) > 0.1)


def catalogue_days(days: Floats, year: float) -> float:
    """The time covered by the dates of events: every wait counts, unless it is a gap.

    A gap is too long both for chance and for the quiet season, the wait that most years have. It
    counts as one such wait, and so does the time before the first event and after the last.
    """
    waits = np.sort(np.diff(days))
    n_years = len(np.unique(days // year))
    quiet = waits[-min(max(2, n_years // 2), len(waits))]
    gaps = waits > max(_LONGEST_WAIT * np.median(waits), 2 * quiet)
    return float(np.where(gaps, quiet, waits).sum() + quiet)


def scheduled_coverage(days: Floats, usual: Floats, years: Years) -> Coverage:
    """The time covered by timestamps, given the `usual` step after each."""
    steps = np.diff(days, append=np.inf)
    is_long = usual > years.length / 4
    if len(days) > 1 and is_long.mean() > 0.5 and np.median(steps[:-1]) > years.length / _UNBROKEN:
        # Annual maxima fall on any date, and each stands for its whole year.
        whole_years = years.length * np.maximum(1, np.round(usual / years.length))
        return Coverage(float(np.where(is_long, whole_years, usual).sum()))
    lasts = np.flatnonzero(steps >= _UNBROKEN * usual)
    starts, ends = days[np.append(0, lasts[:-1] + 1)], days[lasts] + usual[lasts]
    if len(lasts) == 1:
        return Coverage(float(ends[0] - starts[0]))
    return _fold_years(_Spells(starts, ends), years)


def years_by_date(each: list[Floats], step: float, year: float) -> Floats | None:
    """The number of years in which each date is observed, if that differs much between seasons.

    `each` holds the days of each member. Short breaks count as observed.
    """
    counts = np.zeros(math.ceil(year))
    for days in each:
        lasts = np.flatnonzero(np.diff(days, append=np.inf) > max(_SHORT_BREAK, _UNBROKEN * step))
        spells = _Spells(days[np.append(0, lasts[:-1] + 1)], days[lasts] + step)
        dates = year * np.arange(days[-1] // year + 2)[:, None] + np.arange(len(counts))
        counts += (spells.covered_until(dates + 1) - spells.covered_until(dates)).sum(axis=0)
    is_seldom = (counts > 0.9) & (counts < min(_SELDOM * counts.max(), counts.max() - 1.5))
    return counts if is_seldom.sum() >= _LEAST_SEASON else None


class _Spells:
    """The stretches of time that the rows cover without a break."""

    def __init__(self, starts: Floats, ends: Floats) -> None:
        self.starts, self.ends = starts, ends
        self._edges = np.column_stack([starts, ends]).ravel()
        self._totals = np.repeat(np.append(0, np.cumsum(ends - starts)), 2)[1:-1]

    def covered_until(self, days: np.ndarray[Any, Any]) -> Floats:
        return np.interp(days, self._edges, self._totals)


def _by_chance(seen: Floats, due: Floats, rate: Floats | float) -> Flags:
    """Whether a binomial count out of `due`, at this rate, may well be as low as `seen`."""
    from scipy.special import betainc

    return betainc(np.maximum(due - seen, 1e-9), seen + 1, np.clip(1 - rate, 0, 1)) >= _CHANCE


def _fold_weeks(spells: _Spells) -> tuple[Integers, Floats]:
    """The first week of each block of weeks, and the share of each weekday that it schedules."""
    # Cut the spells into pieces that lie within one week.
    first, last = np.floor(spells.starts / 7), np.ceil(spells.ends / 7) - 1
    counts = np.maximum(last - first, 0).astype(np.int64) + 1
    spell = np.repeat(np.arange(len(counts)), counts)
    week = first[spell] + np.arange(len(spell)) - (np.cumsum(counts) - counts)[spell]
    opens = np.clip(spells.starts[spell] - 7 * week, 0, 7)
    closes = np.clip(spells.ends[spell] - 7 * week, 0, 7)

    is_new = np.diff(week, prepend=-np.inf) > 0
    n_weeks = int(is_new.sum())
    n_blocks = max(1, round(n_weeks / _WEEKS))
    block = (np.cumsum(is_new) - 1) * n_blocks // n_weeks
    weeks = np.bincount(block[is_new])

    # Lay each block's weeks over one another, and count those that cover each phase.
    edges = np.concatenate([7 * block + opens, 7 * block + closes, np.arange(7 * n_blocks + 1)])
    changes = np.repeat([1.0, -1.0, 0.0], [len(block), len(block), 7 * n_blocks + 1])
    rising = np.argsort(edges)
    widths = np.diff(edges[rising])
    phases = np.flatnonzero(widths > 0)
    seen, widths = np.cumsum(changes[rising])[phases], widths[phases]
    day = edges[rising][phases].astype(np.int64)
    own = day // 7
    usual = _sums(own, widths * seen**2) / _sums(own, widths * seen)

    due, usual = weeks[own].astype(float), usual[own]
    low = np.flatnonzero((seen < _SELDOM * usual) & (due - seen >= 2))
    widths[low[~_by_chance(seen[low], due[low], usual[low] / due[low])]] = 0
    firsts = week[np.diff(block, prepend=-1) > 0].astype(np.int64)
    return firsts, _sums(day, widths).reshape(n_blocks, 7)


def _skipped(seen: Floats, due: Floats, cycles: Floats) -> Flags:
    """Which phases of the year are skipped, given the days `seen` and `due` in each.

    A stretch of neighbouring phases is judged as one, so a few years are enough to show a season.
    """
    # The chance that a phase which is observed in one year is observed in another.
    one_year = due / np.maximum(cycles, 1)
    pairs = np.sum(seen * (due - one_year))
    if pairs == 0:
        return np.zeros(len(seen), bool)
    rate = min(1.0, np.sum(seen * np.maximum(seen - one_year, 0)) / pairs)
    low = seen <= _SELDOM * rate * due
    stretch = np.cumsum(np.diff(low, prepend=low[0]))
    twice = _sums(stretch, np.round(cycles * (1 - seen / np.maximum(due, 1e-9))) >= 2) > 0
    chance = _by_chance(_sums(stretch, seen), _sums(stretch, due), rate)
    return low & (twice & ~chance)[stretch]


def _fold_years(spells: _Spells, years: Years) -> Coverage:
    """Count each year by the share of its scheduled time that is covered."""
    held = np.flatnonzero(np.diff(spells.covered_until(years.starts)) > 0)
    lengths, width = np.diff(years.starts)[held], math.ceil(years.length)

    # A row for each year and a column for each date. Short years have no 29 February.
    dates, short = np.arange(width), (lengths < width)[:, None]
    day = years.starts[held, None] + dates - (short & (dates > 59))
    exists = ~(short & (dates == 59))
    seen = exists * (spells.covered_until(day + 1) - spells.covered_until(day))
    firsts, weekdays = _fold_weeks(spells)
    week, weekday = np.divmod(day, 7)
    scheduled = exists * weekdays[np.maximum(firsts.searchsorted(week, "right") - 1, 0), weekday]
    seen = np.minimum(seen, _UNBROKEN * scheduled)  # stray rows add little or nothing

    # A holiday keeps its date, or its place in the month, as the third Monday of January does.
    within = (day + 1 > spells.starts[0]) & (day < spells.ends[-1])
    whole = scheduled.sum()
    for phase in (np.broadcast_to(dates, day.shape), weekday * width + _week_of_month(dates)):
        due = scheduled * within
        counts = (np.minimum(seen, due), due, due > 0)
        unit = due.sum() / max(np.count_nonzero(due), 1) or 1.0  # so that a full day is one trial
        observed, expected, cycles = (_sums(phase, count) for count in counts)
        scheduled = scheduled * ~_skipped(observed / unit, expected / unit, cycles)[phase]

    covered, full = seen.sum(axis=1), scheduled.sum(axis=1)
    days = float(lengths @ (covered / np.maximum(covered, full)))
    return Coverage(days, float(weekdays.mean()), float(full.sum() / whole))


def _week_of_month(dates: Integers) -> Integers:
    """Number the dates of a leap year by 5 * month + (day of the month - 1) // 7."""
    firsts = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
    month = firsts.searchsorted(dates, "right") - 1
    return 5 * month + (dates - firsts[month]) // 7
