"""What `JointTail.probability` returns."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass

import numpy as np

from .._fitting.result import FitResult
from .._support.checks import Floats, Integers
from .._support.frozen import Frozen
from .._support.public import public
from . import notes
from .counts import Z, take_in_count
from .events import Event
from .question import Question
from .record import Record


@public
@dataclass(frozen=True, eq=False, repr=False)
class Probability(Frozen):
    """The answer to one question. Made by `JointTail.probability`; `float` gives its value.

    Attributes
    ----------
    event : str
        The question, in words.
    value : float
        The probability for one row, or for one row that meets the condition. It is never 0.
    interval : (float, float)
        Its 95% limits.
    return_period : float or None
        The mean years of observed time between storms with the event. None without dates, and
        for a conditional probability.
    return_period_interval : (float, float) or None
    n_observed : int
        The rows in which the event was seen, with its condition if it has one.
    n_storms : int or None
        The storms that those rows make. None without dates.
    n_rows : int
        The rows in which every variable of the question was observed.
    patterns : ndarray of shape (k,)
        How many of the `n_observed` rows belong to each pattern of the fit. A row that is not
        among the fit's extremes, or in one of their storms, belongs to none.
    notes : tuple of str
        How far the answer extrapolates, what it assumes, and whether the data support it.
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

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else repr(self)

    def __repr__(self) -> str:
        low, high = notes.lower_limit(self.interval[0]), self.interval[1]
        lines = [self.event, f"Probability {self.value:.3g} (95% interval {low} to {high:.2g})"]
        if self.return_period is not None and self.return_period_interval is not None:
            shortest, longest = self.return_period_interval
            lines.append(
                f"Return period {notes.rounded(self.return_period)} years "
                f"({notes.rounded(shortest)} to {notes.upper_limit(longest)})"
            )
        if self.n_observed:
            counts = [(f"pattern {j}", count) for j, count in enumerate(self.patterns)]
            counts.append(("none", self.n_observed - self.patterns.sum()))
            storms = (
                f", in {self.n_storms:,} storm{'s' * (self.n_storms != 1)}" if self.n_storms else ""
            )
            shares = ", ".join(f"{count:,} in {name}" for name, count in counts if count)
            lines.append(f"Seen {notes.times(self.n_observed)}{storms}: {shares}")
        lines += [f"Note: {note}" for note in self.notes]
        return "\n".join(textwrap.fill(line, 88, subsequent_indent="  ") for line in lines)


def answer(question: Question, fit: FitResult) -> Probability:
    record, logs = question.record, question.log_probability()
    conditional = len(question.events) > 1
    trials = question.seen(1) if conditional else question.rows
    seen = np.intersect1d(question.seen(0), trials, assume_unique=True)
    if conditional:
        logs = take_in_count(logs, len(seen), len(trials))
    low, value, high = np.exp(logs).tolist()
    period, limits, n_storms, size = None, None, None, 1.0
    on_time = []
    if (calendar := record.calendar) is not None:
        n_storms = len(calendar.storm_sizes(seen))
        if not conditional:
            years = calendar.years(question.rows)
            size, error = calendar.rows_per_storm(question.rows, question.slack(0), len(seen))
            period, limits = _return_period(logs, years / len(question.rows) * size, error)
            on_time = [*notes.on_time(calendar, years, size)]
    elif record.labels is not None and isinstance(record.labels[0], str):
        on_time = ["The row labels are text; for a return period, parse them as dates."]
    remarks = [
        *notes.on_support(logs, len(seen), len(trials), conditional, size),
        *notes.on_variables(question),
        *notes.on_dependence(question),
        *(f"A doubt about the whole table: {doubt}" for doubt in fit._doubts),
        *on_time,
    ]
    return Probability(
        ", given ".join(event.describe(record.names) for event in question.events),
        value,
        (low, high),
        period,
        limits,
        len(seen),
        n_storms,
        len(question.rows),
        _patterns(seen, record, fit),
        tuple(remarks),
        record.names,
        question.events,
    )


def _return_period(logs: Floats, years: float, error: float) -> tuple[float, tuple[float, float]]:
    """`years` are the length of a storm, and `error` the standard error of their logarithm."""
    period = years * math.exp(-logs[1])
    longer, shorter = np.hypot(logs[[0, 2]] - logs[1], Z * error).tolist()
    return period, (period * math.exp(-shorter), period * math.exp(longer))


def _patterns(seen: Integers, record: Record, fit: FitResult) -> Integers:
    """A row has its own pattern or, if the fit kept only peaks, that of the nearest peak."""
    order = record.order
    extremes = fit.sample.rows if order is None else np.argsort(order)[fit.sample.rows]
    rising = np.argsort(extremes)
    extremes, labels = extremes[rising], fit.clustering.labels[rising]
    nearest = np.searchsorted((extremes[1:] + extremes[:-1]) / 2, seen)
    # The longest that a storm is taken to run on either side of its peak.
    reach = 0 if record.decluster is None else 3 * fit.sample.n_exceedances / len(extremes)
    belongs = np.abs(extremes[nearest] - seen) <= reach
    return np.bincount(labels[nearest[belongs]], minlength=fit.order).astype(np.int64)
