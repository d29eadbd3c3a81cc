"""Some variables of a record, with their margins, their law and their calendar."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._fitting.result import FitResult
from .._law.law import Exceedance, Law
from .._law.scores import Scores, exponential_scores
from .._marginal.margin import ESTIMATE, Margin
from .._storms.extremal_index import StormRate, largest
from .._storms.record import Record, Side
from .._support.checks import Flags, Floats, Integers
from .._support.counts import inflation
from .._table.names import describe_columns
from . import patterns

# With fewer rows than this no tail can be told from the body.
_LEAST_ROWS = 20
# The laws of recent questions are kept while they have at most this many variables in all.
_MOST_KEPT = 40
# Some rows are unlike the rest if their count of the top `_HIGH` of the other variables is off by
# `_UNLIKE` standard errors, and by a part that matters beside the answer's other errors.
_HIGH, _UNLIKE, _MATERIAL = 0.1, 3, 0.1


class Variables:
    """`rows` are those that the law is fitted to: most of the variables are observed in each."""

    def __init__(
        self, record: Record, fit: FitResult, given: Mapping[int, Any], sides: tuple[Side, ...]
    ) -> None:
        self.fit, self.sides, self._given = fit, sides, given
        self.names = tuple(record.names[side.column] for side in sides)
        record.load(sides)
        known = np.array([~np.isnan(record[side].values) for side in sides])
        usable = 2 * known.sum(axis=0) > len(sides)
        alike = _rows_alike(record, sides, known)
        self.is_narrowed = not alike.all()
        self.rows = np.flatnonzero(usable & alike)
        self.complete = np.flatnonzero(known.all(axis=0))
        if (least := int(known[:, self.rows].sum(axis=1).min())) < _LEAST_ROWS:
            columns = describe_columns([side.column for side in sides], record.names)
            raise ValueError(
                f"only {least} rows have a value in {'most of ' * (len(sides) > 2)}{columns}, and "
                f"an answer needs {_LEAST_ROWS}; ask about fewer variables, or use a longer record"
            )
        self.record = record.narrowed(sides, self.rows) if self.is_narrowed else record
        self.series, self.timing = [self.record[side] for side in sides], record.timing

    def margin(self, i: int) -> Margin:
        distribution, series = self._given.get(self.sides[i].column), self.series[i]
        return series.margin if distribution is None else series.given_margin(distribution)

    def levels(self, i: int, log_tails: Floats, end: int = ESTIMATE) -> Floats:
        """Values of variable i, in its own units and sign, that have these tail probabilities."""
        return self.sides[i].sign * self.margin(i).level(log_tails, end) + 0.0

    def values(self, i: int, log_tails: Floats) -> Floats:
        """As `levels`, but a variable that takes both signs is extended at its other end too."""
        values, margin, (column, sign) = self.levels(i, log_tails), self.margin(i), self.sides[i]
        if column not in self._given and margin.values.min() < 0 < margin.values.max():
            other = self.record[Side(column, -sign)].margin
            low = log_tails > math.log1p(-np.mean(other.values > other.start))
            values[low] = -sign * other.level(np.log(-np.expm1(log_tails[low].clip(max=-1e-16))))
        return values

    @cached_property
    def scores(self) -> list[Floats]:
        """Each variable's exponential score in each row, or its largest over the window."""
        return [self.record[side].window_scores for side in self.sides]

    def _column(self, i: int) -> Scores:
        own = self.series[i].scores
        if self.record.window is None and len(self.rows) == len(own.values):
            return own
        floor = -float(self.series[i].in_window(np.array([-own.floor]))[0])
        ends = self.record.timing.window_ends
        span = 1.0 if ends is None else float(np.mean(ends[self.rows] - self.rows))
        return Scores(exponential_scores(self.scores[i][self.rows]).values, floor, span)

    @cached_property
    def law(self) -> Law:
        columns = [*map(self._column, range(len(self.sides)))]
        return Law(columns, patterns.for_law(self.record, self.fit, self.sides, self.rows))

    def exceedance(self, places: Sequence[int], log_tails: Floats, needed: int) -> Exceedance:
        """The event, for the law, that `needed` of these variables pass levels of single rows."""
        tails = np.zeros(len(self.sides))
        for i, log_tail in zip(places, log_tails, strict=True):
            tails[i] = math.exp(self.series[i].in_window(log_tail))
        return Exceedance(tails, needed)

    def structure(self, places: Sequence[int], log_tails: Floats, needed: int) -> Floats:
        """In each row, how far all the levels could rise with that event still occurring."""
        return largest(np.array([self.scores[i] for i in places]) + log_tails[:, None], needed)

    @cached_property
    def years(self) -> float:
        return self.timing.required("a return period").years(self.rows)

    def on_rows(self, series: Floats) -> Floats:
        """A series with NaN outside `rows`."""
        if len(self.rows) == len(series):
            return series
        kept = np.full(len(series), np.nan)
        kept[self.rows] = series[self.rows]
        return kept

    def log_tails_of_periods(self, i: int, periods: Floats, name: str) -> Floats:
        """The log probability that a row passes variable i's level of each return period."""
        rate = self.series[i].storm_rate
        require_long_enough(periods, rate, name, repr(self.names[i]))
        return rate.log_tails(-np.log(periods))


class RecentVariables:
    """The variables of the last few questions, so that their laws are not fitted again."""

    def __init__(self, record: Record, fit: FitResult, given: Mapping[int, Any]) -> None:
        self._record, self._fit, self._given = record, fit, given
        self._kept: tuple[Variables, ...] = ()

    def get(self, sides: Sequence[Side]) -> Variables:
        """The variables, in the table's order."""
        key, recent = tuple(sorted(sides)), self._kept
        kept = [each for each in recent if each.sides != key]
        found = next((each for each in recent if each.sides == key), None)
        kept.append(found or Variables(self._record, self._fit, self._given, key))
        while len(kept) > 1 and sum(len(each.sides) for each in kept) > _MOST_KEPT:
            del kept[0]
        self._kept = tuple(kept)  # one assignment, so that threads can share it
        return kept[-1]


def require_long_enough(periods: Floats, rate: StormRate, name: str, subject: str) -> None:
    if periods.min() <= rate.shortest_period:
        raise ValueError(
            f"{name} must be over {rate.shortest_period:.3g} years, since no level of {subject} is "
            f"passed by storms more often than that; got {periods.min():g}"
        )


def _rows_alike(record: Record, sides: Sequence[Side], known: Flags) -> Flags:
    """Leave out a variable's gaps if the other variables are more or less extreme there.

    A summer gauge says nothing of winter, so its partner's winter floods must not count either.
    """
    alike = np.ones(known.shape[1], dtype=bool)
    if known.all() or len(sides) == 1:
        return alike
    high = np.array([record[side].scores.values > -math.log(_HIGH) for side in sides])
    highs, counts = high.sum(axis=0), known.sum(axis=0)
    for own_high, own in zip(high, known, strict=True):
        rows: Integers = np.flatnonzero(counts > own)
        shares, seen = (highs - own_high)[rows] / (counts - own)[rows], own[rows]
        if 0 < (size := int(seen.sum())) < len(rows):
            variance = shares.var() * (1 / size - 1 / len(rows)) * inflation(shares > _HIGH)
            surplus = abs(shares[seen].mean() - shares.mean())
            if surplus > max(_UNLIKE * math.sqrt(variance), _MATERIAL * _HIGH):
                alike &= own
    return alike
