"""From a probability per row to a return period: the time observed, and the rows in a storm."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._sample.decluster import Run, Span, check_run, clock
from .._support.checks import Floats, Integers
from .._table.times import Timeline

_DAY, _YEAR = np.timedelta64(86400, "s"), 365.2425
# Unless the caller declusters, a storm lasts while events come within this many days, or one row.
_DEFAULT_RUN = 3
# Steps within this part of the median are regular: months differ by a tenth.
_REGULAR = 0.25
# In an irregular record, a step of this many medians is a gap.
_GAP = 20
# A step of its own needs this many rows; fewer are gaps.
_LEAST_REGIME = 100
# Rows at least this many days apart are seasonal or annual maxima, each a storm of its own.
_MAXIMA = 80
# A storm's length is measured on the event's rows, or on at least this many of the nearest to it.
_LEAST_ROWS = 60


def _days_per_step(days: Floats, steps: Floats) -> float:
    """The time that one timestamp stands for. Gaps are not observed time; but hours of the week
    that are never recorded, as weekends on a market, are.
    """
    median = np.median(steps)
    regular = np.abs(steps - median) <= _REGULAR * median
    if regular.mean() < 0.5:
        return float(steps[steps <= _GAP * median].mean())
    step, slots = float(steps[regular].mean()), round(7 / median)
    if slots > 1 and math.isclose(slots * median, 7) and len(days) > 8 * slots:
        return step * slots / len(np.unique(np.round(days / median) % slots))
    return step


def _durations(days: Floats, steps: Floats) -> Floats:
    """The time that each timestamp stands for, if the record changes its step, as gauges do."""
    from scipy.ndimage import median_filter

    local = median_filter(steps, _LEAST_REGIME // 2 + 1)
    regimes = np.round(np.log2(local / np.median(steps)))
    durations = np.full(len(steps), _days_per_step(days, steps))
    for regime in np.unique(regimes) if regimes.any() else ():
        own = regimes == regime
        steady = np.mean(np.abs(steps[own] - local[own]) <= _REGULAR * local[own])
        if own.sum() >= _LEAST_REGIME and steady > 0.5:
            durations[own] = _days_per_step(days[own], steps[own])
    return durations


@dataclass(frozen=True, eq=False)
class Calendar:
    """When the rows happened. Each array is for rows in time order, member after member."""

    stamps: Integers  # the number of each row's timestamp
    days: Floats  # the time that each timestamp stands for
    days_per_step: float  # the usual one
    years_spanned: float
    clock: Floats  # the time in runs: rows more than 1 apart are in different storms
    steps_per_run: float

    @classmethod
    def of(cls, line: Timeline, order: Integers, decluster: Run | None) -> Calendar | None:
        """Return None if no time passes between the rows."""
        times = line.times.astype(f"{line.times.dtype.kind}8[us]")[order]
        days = (times - times.min()) / _DAY
        steps = np.diff(days)
        if line.members is not None:
            steps[np.diff(line.members[order]) != 0] = -1
        if not (steps > 0).any():
            return None
        durations = _durations(days[1:][steps > 0], steps[steps > 0])
        per_step = float(np.median(durations))
        default = 1 if _DEFAULT_RUN <= per_step < _MAXIMA else f"{_DEFAULT_RUN}D"
        run = check_run(default if decluster is None else decluster)
        assert run is not None
        when = clock(order, line, run)
        length, per_run = (
            (run.length, run.length / _DAY / per_step) if isinstance(run, Span) else (run, run)
        )
        stamps = np.concatenate([[0], np.cumsum(steps != 0)])
        # The first timestamp of a member has no step before it, and takes a neighbour's.
        own = np.maximum(np.cumsum(np.append(False, steps[steps != 0] > 0)) - 1, 0)
        span = float(days.max() + per_step) / _YEAR
        return cls(
            stamps, durations[own], per_step, span, (when - when.min()) / length, float(per_run)
        )

    def years(self, rows: Integers) -> float:
        """The time that some rows cover."""
        return float(self.days[np.unique(self.stamps[rows])].sum()) / _YEAR

    def storm_sizes(self, rows: Integers) -> Integers:
        starts = np.flatnonzero(np.diff(self.clock[rows], prepend=-np.inf) > 1 + 1e-9)
        return np.diff(starts, append=len(rows))

    def rows_per_storm(self, rows: Integers, slack: Floats, seen: int) -> tuple[float, float]:
        """The mean size of the event's storms, and the standard error of its logarithm.

        `slack` says how near each of `rows` came to the event, which `seen` of them reached.
        """
        n = len(rows)
        count = max(seen, min(_LEAST_ROWS, n // 10))
        sizes = self.storm_sizes(np.sort(rows[np.argpartition(-slack, count - 1)[:count]]))
        # At the lower level more storms run into each other by chance.
        chance = len(sizes) * (1 - seen / count) * math.floor(self.steps_per_run + 0.01) / n
        error = sizes.std() / sizes.mean() / math.sqrt(len(sizes))
        return max(1.0, float(sizes.mean()) * math.exp(-chance)), float(error)
