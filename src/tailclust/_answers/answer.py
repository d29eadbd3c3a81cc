"""What `JointTail.probability` returns."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass

import numpy as np

from .._marginal.margin import HIGH
from .._storms import frequency
from .._storms.replicates import ROOT, limits
from .._support.checks import Floats, Integers
from .._support.counts import LOG_LEAST, WELL_SEEN, inflation, log_limits
from .._support.public import public
from .._support.report import Report
from . import notes, patterns
from .events import Event
from .question import Question
from .ratio import ProbabilityRatio, ratio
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
    _chances: Floats | None = None  # the estimate, the replicates and the other forms
    _origin: int = 0  # the same for answers that share their replicates
    _climate: str = ""

    @property
    def pattern_shares(self) -> Floats:
        """The part of the probability that each of the k patterns carries. They sum to 1.

        They are all 0 if no pattern leads to the event, so that it occurs by coincidence alone.
        """
        if self._shares is None:  # an answer that was stored without them has only its counts
            return self.patterns / max(self.patterns.sum(), 1)
        return self._shares

    def ratio(self, other: Probability) -> ProbabilityRatio:
        """Return how many times as likely this event is as another, with a 95% interval.

        Answers of one joint tail share their replicates, even in different climates. So what they
        have in common, such as an error in the tail, largely cancels.

        Parameters
        ----------
        other : Probability
            Usually the same question, from `JointTail.at` for another climate.

        Returns
        -------
        ProbabilityRatio

        References
        ----------
        Philip and others (2020), Adv. Stat. Clim. Meteorol. Oceanogr. 6, 177-203.

        Examples
        --------
        >>> import numpy as np
        >>> import tailclust as tc
        >>> days = np.arange("1970", "2020", dtype="datetime64[D]")
        >>> heat = np.random.default_rng(0).normal(size=len(days)) + np.linspace(0, 1, len(days))
        >>> J = tc.joint_tail(heat, index=days, covariates="time")
        >>> now, then = J.probability(3), J.at(year=1970).probability(3)
        >>> round(now.ratio(then).value, -1)  # the truth is 17
        20.0
        """
        if not isinstance(other, Probability):
            raise ValueError(f"other must be an answer of probability; got {type(other).__name__}")
        if self._chances is None or other._chances is None:
            raise ValueError(
                "an answer that was stored without its replicates has no ratio; ask again"
            )
        first, second = (", in ".join(filter(None, [p.event, p._climate])) for p in (self, other))
        remarks = [note for note in (*self.notes, *other.notes) if notes.is_a_warning(note)]
        is_shared = self._origin == other._origin
        return ratio(
            self._chances, other._chances, is_shared, (first, second), [*dict.fromkeys(remarks)]
        )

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


def _with_limits(found: Floats, replicates: int, seen: float, most: Floats) -> Floats:
    """Return (low, estimate, high). The logarithms of these ratios to the estimate are at `most` so
    large, and the limits take in what was `seen` unless that is 0.
    """
    ratios = limits((found / found[0]) ** (1 / ROOT), replicates).clip(1e-300)
    logs = np.minimum(ROOT * np.log(ratios), most[::2]) + math.log(found[0])
    low, high = np.exp(logs.clip(LOG_LEAST, 700)) if np.ptp(ratios) else found[[0, 0]]
    if seen and low < high:
        low, high = min(low, seen), max(high, seen)
    return np.array([min(low, found[0]), found[0], max(high, found[0])])


def answer(question: Question, timing_words: str) -> Probability:
    """Set the catalogue's counts beside the record's."""
    variables, events, duration = question.variables, question.exceedances, question.duration
    record, catalogue, conditional = variables.record, variables.catalogue, len(events) > 1
    chances, shares = frequency.probability(catalogue, events, duration)
    seen = question.seen(0)
    trials = rows = question.rows(seen)
    if conditional:
        trials = np.intersect1d(question.seen(1), rows, assume_unique=True)
        seen = np.intersect1d(seen, trials, assume_unique=True)
    calendar, n_storms, rates = record.timing.calendar, None, None
    on_time = notes.on_missing_dates(record)
    size = inflation(np.isin(trials, seen, assume_unique=True))  # rows to a separate occurrence
    if calendar is not None:
        joined = (np.diff(seen) == 1) & (duration.window is not None)  # these windows overlap
        n_storms = int((~joined & (np.diff(calendar.storms(seen)) > 0)).sum()) + (len(seen) > 0)
        if not conditional and chances[0] > 0.5 and calendar.steps_per_run >= 1:
            on_time = ["The event holds most of the time, so it has no return period."]
        elif not conditional:
            rates = frequency.storm_rate(catalogue, events[0], duration)
            size = max(chances[0] * len(variables.rows) / variables.years / rates[0], 1)
            on_time = notes.on_time(variables, size)
    count, expected = len(seen) / size, chances[0] * len(trials) / size
    if rates is not None and n_storms is not None:  # a common event's storms run together
        count = max(n_storms, min(count, expected))
    contradiction = notes.on_contradiction(count, expected) if np.ptp(chances) else ""
    counts = len(seen) > 0 and (len(seen) >= WELL_SEEN or bool(contradiction))
    most = question.bounds() - math.log(chances[0])
    share = len(seen) / len(trials) if counts else 0.0
    if chances[0] < math.exp(LOG_LEAST / 2):  # beyond a cap, only the count of 0 sets a limit
        share = math.exp(min(question.bounds()[HIGH], log_limits(0, max(len(trials), 1), 1)[1]))
    low, value, high = (
        _with_limits(chances, catalogue.n_replicates, share, most).clip(max=1).tolist()
    )
    periods: list[float] = []
    if rates is not None:
        observed, most = counts * rates[0] * count / expected, most * [1, 1, 0] + [0, 0, np.inf]
        periods = (1 / _with_limits(rates, catalogue.n_replicates, observed, most)).tolist()
    remarks = [
        *notes.on_support(
            np.log([low, value, high]), len(seen), len(trials), conditional, expected, count
        ),
        *filter(None, [contradiction]),
        *notes.on_thresholds(question),
        *notes.on_window(record, duration.window),
        *notes.on_dependence(variables),
        *notes.on_table(variables),
        *on_time,
    ]
    return Probability(
        describe(question.events, record.names) + timing_words,
        value,
        (low, high),
        periods[1] if periods else None,
        (periods[2], periods[0]) if periods else None,
        len(seen),
        n_storms,
        len(rows),
        patterns.count_seen(seen, record, variables.fit, duration.window),
        tuple(remarks),
        record.names,
        question.events,
        shares,
        chances,
        zlib.crc32(
            variables.fit.sample.rows.astype("<i8").tobytes() + bytes(record.climate.months)
        ),
        record.climate.describe(record.drift),
    )


def describe(events: tuple[Event, ...], names: tuple[str, ...]) -> str:
    return ", given ".join(event.describe(names) for event in events)
