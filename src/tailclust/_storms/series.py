"""One tail of one variable of a record, with all that is worked out for it alone."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._law.scores import Scores, exponential_scores
from .._marginal.given import GivenMargin
from .._marginal.margin import Margin
from .._screening import outliers, trends
from .._support.checks import Floats, Integers
from .._support.counts import inflation
from .._time.dates import Dates
from .extremal_index import StormRate
from .replicates import standard_errors
from .timing import Timing

# A margin's error follows the excesses in this top share of the rows.
_HIGH = 0.05


class Series:
    """`values` are in time order, with NaN in their gaps, and signed so that large is extreme.

    Do not write to them. Each property is worked out once, on first use.
    """

    def __init__(
        self, values: Floats, sign: float, bound: float, name: str, timing: Timing
    ) -> None:
        self.bound = bound  # signed as the values are
        self.values, self._sign, self._name, self._timing = values, sign, name, timing
        self._given: GivenMargin | None = None
        self._trend: float | None = None
        self._errors: dict[int, Floats] = {}

    @property
    def observed(self) -> Floats:
        gaps = np.isnan(self.values)
        return self.values[~gaps] if gaps.any() else self.values

    @cached_property
    def margin(self) -> Margin:
        return Margin(self.observed, self.bound)

    def given_margin(self, distribution: Any) -> GivenMargin:
        """The margin, if the caller gave its distribution. That is the same for every question."""
        if self._given is None:
            self._given = GivenMargin(self.observed, distribution, self._sign, self._name)
        return self._given

    @cached_property
    def scores(self) -> Scores:
        return exponential_scores(self.values)

    @cached_property
    def storm_rate(self) -> StormRate:
        rows = np.flatnonzero(~np.isnan(self.values))
        rows_a_year = self._timing.rows_a_year(rows, [self.values])
        return StormRate(self.scores, self._timing.run_ends, rows_a_year)

    @cached_property
    def effective_rows(self) -> float:
        """The number of independent rows that would say as much about its extremes."""
        scores = self.scores.values[~np.isnan(self.values)]
        return len(scores) / inflation(scores > -np.log(_HIGH))

    @cached_property
    def outlying_rows(self) -> Integers:
        return outliers.outlying_rows(self.values)

    @cached_property
    def times_capped(self) -> int:
        return 0 if self.bound < np.inf else outliers.times_capped(self.observed)

    @cached_property
    def has_clustered_volatility(self) -> bool:
        return trends.has_clustered_volatility(self.values)

    def trend_factor(self, dates: Dates) -> float:
        """Of its top values, as `trends.trend_factor`. The record's dates are in time order."""
        if self._trend is None:
            known, level = ~np.isnan(self.values), max(-np.log(_HIGH), self.scores.floor)
            self._trend = trends.trend_factor(self.scores.values[known] > level, dates.take(known))
        return self._trend

    def errors(self, replicates: int) -> Floats:
        """The standard errors that each replicate makes in its tail, and in its extremal index."""
        if replicates not in self._errors:
            excesses = np.maximum(self.scores.values + np.log(_HIGH), 0)
            high = np.sign(excesses)
            ends = high > np.append(high[1:], 0)
            terms = excesses, ends - high * ends.sum() / max(np.nansum(high), 1)
            self._errors[replicates] = np.array([standard_errors(x, replicates) for x in terms])
        return self._errors[replicates]
