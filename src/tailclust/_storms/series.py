"""One tail of one variable of a record, with all that is worked out for it alone."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._law.scores import Scores, exponential_scores
from .._marginal.given import GivenMargin
from .._marginal.margin import Margin
from .._support.checks import Floats
from .extremal_index import ExtremalIndex, StormRate
from .timing import Timing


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
        """In all its own rows, whatever the window."""
        return self._timing.storm_rate(self.scores.values)

    @cached_property
    def window_scores(self) -> Floats:
        """The score in each row, or the largest in the window that the row starts."""
        return self._timing.over_window(self.scores.values)

    @cached_property
    def extremal_index(self) -> ExtremalIndex:
        """Of the `window_scores`."""
        return ExtremalIndex(self.window_scores, self._timing.required("a return period").run_ends)

    @cached_property
    def rate_of_runs(self) -> StormRate:
        """As `storm_rate`, for runs of windows, which may join several storms."""
        return self._timing.storm_rate(-self.in_window(-self.window_scores))

    @cached_property
    def _window_table(self) -> tuple[Floats, Floats]:
        """Minus the log share of rows, and of windows, above rising levels.

        Beyond the top of the record their ratio stays as it is.
        """
        maxima = np.sort(self.window_scores[~np.isnan(self.window_scores)])
        top = math.log(2 * len(maxima)) / 2  # that of half the root of n rows
        levels = np.linspace(0, min(top, math.log(len(maxima) / 2)), 40)
        logs = -np.log1p(-maxima.searchsorted(levels) / len(maxima)) + 1e-9 * levels
        return np.append(levels, levels[-1] + 1000), np.append(logs, logs[-1] + 1000)

    def in_window(self, log_tails: Floats) -> Floats:
        """From the log probability that a row passes a level, to that for a window."""
        if self._timing.window is None:
            return log_tails
        return -np.interp(-log_tails, *self._window_table)

    def in_row(self, log_tails: Floats) -> Floats:
        """The inverse of `in_window`."""
        if self._timing.window is None:
            return log_tails
        return -np.interp(-log_tails, *self._window_table[::-1])
