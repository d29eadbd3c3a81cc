"""What `JointTail.probability` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._storms.record import Record
from .._support.checks import Floats, Integers
from .._support.counts import WELL_SEEN, Z, inflation
from .._support.public import public
from .._support.report import Report
from . import notes, patterns, rates
from .events import Event
from .question import Question
from .wording import pattern_line


@public
@dataclass(frozen=True, eq=False, repr=False)
class Probability(Report):
    """The answer to one question. Made by `JointTail.probability`; `float` gives its value.

    Attributes
    ----------
    event : str
        The question, in words.
    value : float
        The probability for one row, or for one row that meets the condition. It is never 0. With a
        `window`, it is for the window that a row starts.
    interval : (float, float)
        Its 95% limits.
    return_period : float or None
        The mean years of observed time between storms with the event. None without dates, for a
        conditional probability, and for an event that holds most of the time.
    return_period_interval : (float, float) or None
        Its 95% limits.
    n_observed : int
        The rows in which the event was seen, with its condition if it has one.
    n_storms : int or None
        The storms that those rows make. None without dates.
    n_rows : int
        The rows that were looked at. If all must pass, those without a gap; otherwise, those in
        which most variables were observed or the event was seen.
    patterns : ndarray of shape (k,)
        How many of the `n_observed` rows belong to each pattern of the fit. A row that is not
        among the fit's extremes, or in one of their storms, belongs to none.
    notes : tuple of str
        How far the answer extrapolates, what it assumes, and whether the data support it.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2]]).sample(2000, random_state=0)
    >>> p = tc.joint_tail(X).probability(quantiles=0.999)
    >>> p.event, round(float(p), 3)
    ('x0 > its 99.9% level and x1 > its 99.9% level', 0.001)
    """

    event: str
    value: float
    interval: tuple[float, float]
    return_period: float | None
    return_period_interval: tuple[float, float] | None
    n_observed: int
    n_storms: int | None
    n_rows: int
    patterns: Integers
    notes: tuple[str, ...]
    _columns: tuple[str, ...]
    _events: tuple[Event, ...]
    _shares: Floats | None = None

    @property
    def pattern_shares(self) -> Floats:
        """The part of the probability that each of the k patterns carries. They sum to 1.

        They are all 0 if no pattern leads to the event, so that it occurs by coincidence alone.
        """
        if self._shares is None:  # an answer that was stored without them has only its counts
            return self.patterns / max(self.patterns.sum(), 1)
        return self._shares

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else repr(self)

    def _lines(self) -> list[str]:
        low, high = notes.lower_limit(self.interval[0]), self.interval[1]
        lines = [self.event, f"Probability {self.value:.3g} (95% interval {low} to {high:.3g})"]
        if self.return_period is not None and self.return_period_interval is not None:
            shortest, longest = self.return_period_interval
            lines.append(
                f"Return period {notes.rounded(self.return_period)} years "
                f"({notes.rounded(shortest)} to {notes.upper_limit(longest)})"
            )
        lines += pattern_line(self._shares)
        if self.n_observed:
            counts = [(f"pattern {j}", count) for j, count in enumerate(self.patterns)]
            counts.append(("none", self.n_observed - self.patterns.sum()))
            storms = (
                f", in {self.n_storms:,} storm{'s' * (self.n_storms != 1)}" if self.n_storms else ""
            )
            shares = ", ".join(f"{count:,} in {name}" for name, count in counts if count)
            lines.append(f"Seen {notes.times(self.n_observed)}{storms}: {shares}")
        return lines


def answer(question: Question) -> Probability:
    """Set the law's probability beside the record's count, and turn it into a return period."""
    variables, logs = question.variables, question.log_probability()
    record, fit, conditional = variables.record, variables.fit, len(question.events) > 1
    seen = question.seen(0)
    trials = rows = question.rows(seen)
    if conditional:
        trials = np.intersect1d(question.seen(1), rows, assume_unique=True)
        seen = np.intersect1d(seen, trials, assume_unique=True)
    calendar, n_storms, theta = record.timing.calendar, None, 1.0
    if calendar is not None:
        n_storms = len(np.unique(calendar.storms(seen)))
    has_period = calendar is not None and not conditional
    if has_period:
        theta, theta_error = rates.extremal_index(variables, *question.terms(0))
    hits = np.isin(trials, seen, assume_unique=True)
    # The mean rows to an independent occurrence, and then the count of those occurrences.
    size = 1 / theta if has_period else inflation(hits)
    count, expected = len(seen) / size, math.exp(logs[1]) * len(trials) / size
    if has_period and n_storms is not None:  # a common event's storms run together
        count = max(n_storms, min(count, expected))
    contradiction = notes.on_contradiction(count, expected) if logs[0] < logs[2] else ""
    if len(seen) and logs[0] < logs[2] and (len(seen) >= WELL_SEEN or contradiction):
        share = math.log(len(seen) / len(trials))  # widen the interval to hold what was seen
        logs = np.array([min(logs[0], share), logs[1], max(logs[2], share)])
    low, value, high = np.exp(logs).tolist()
    period, limits, on_time = None, None, notes.on_missing_dates(record)
    if has_period and calendar is not None:
        if value > 0.5 and calendar.steps_per_run >= 1:
            on_time = ["The event holds most of the time, so it has no return period."]
        else:
            period = math.exp(
                -rates.log_storms_a_year(variables, *question.terms(0), logs[1], theta)
            )
            longer, shorter = np.hypot(logs[[0, 2]] - logs[1], Z * theta_error).tolist()
            limits = period * math.exp(-shorter), period * math.exp(min(longer, 700))
            on_time = notes.on_time(variables, theta)
    remarks = [
        *notes.on_support(logs, len(seen), len(trials), conditional, theta, count),
        *filter(None, [contradiction]),
        *notes.on_thresholds(question),
        *notes.on_dependence(variables),
        *notes.on_table(variables),
        *on_time,
    ]
    return Probability(
        describe(question.events, record),
        value,
        (low, high),
        period,
        limits,
        len(seen),
        n_storms,
        len(rows),
        patterns.count_seen(seen, record, fit),
        tuple(remarks),
        record.names,
        question.events,
        question.estimate.pattern_shares,
    )


def describe(events: tuple[Event, ...], record: Record) -> str:
    within = "" if record.window is None else f", within {notes.window(record)}"
    return ", given ".join(event.describe(record.names) for event in events) + within
