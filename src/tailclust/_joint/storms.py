"""From a probability per row to a return period: the time observed, and the rows in a storm."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._sample.decluster import Run, Span, check_run, clock
from .._sample.times import Timeline
from .._support.checks import Floats, Integers

_DAY, _YEAR = np.timedelta64(86400, "s"), 365.2425
# Unless the caller declusters, a storm lasts while events come within this many days, or one row.
_DEFAULT_RUN = 3
# Steps within this part of the median are regular: months differ by a tenth.
_REGULAR = 0.25
# In an irregular record, a step of this many medians is a gap.
_GAP = 20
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


@dataclass(frozen=True, eq=False)
class Calendar:
    """When the rows happened. Each array is for rows in time order, member after member."""

    stamps: Integers  # the number of each row's timestamp
    days_per_step: float
    clock: Floats  # the time in runs: rows more than 1 apart are in different storms
    steps_per_run: float

    @classmethod
    def of(
        cls, line: Timeline, labels: Any, order: Integers, decluster: Run | None
    ) -> Calendar | None:
        if line.times is None:
            return None
        times = line.times.astype(f"{line.times.dtype.kind}8[us]")[order]
        days = (times - times.min()) / _DAY
        steps = np.diff(days)
        if line.members is not None:
            steps[np.diff(line.members[order]) != 0] = -1
        if not (steps > 0).any():
            return None
        per_step = _days_per_step(days, steps[steps > 0])
        default = f"{_DEFAULT_RUN}D" if per_step < _DEFAULT_RUN else 1
        run = check_run(default if decluster is None else decluster)
        assert run is not None
        when = clock(order, labels, run)
        length, per_run = (
            (run.length, run.length / _DAY / per_step) if isinstance(run, Span) else (run, run)
        )
        stamps = np.concatenate([[0], np.cumsum(steps != 0)])
        return cls(stamps, per_step, (when - when.min()) / length, float(per_run))

    def years(self, rows: Integers) -> float:
        """The time that some rows cover."""
        return int(np.count_nonzero(np.diff(self.stamps[rows])) + 1) * self.days_per_step / _YEAR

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
