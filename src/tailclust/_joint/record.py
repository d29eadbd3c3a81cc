"""The caller's table, read a column at a time and in time order."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._sample.decluster import Run
from .._sample.source import InMemory, Source
from .._support.checks import Floats, Integers
from .._table.names import describe_columns
from .._table.times import timeline
from .counts import inflation
from .margins import Margin
from .scores import Scores, exponential_scores
from .storms import Calendar

# With fewer rows than this no tail can be told from the body.
_LEAST_ROWS = 20
# A table of up to this many values is ranked at once, which takes twice its memory again.
_MOST_PREPARED = 2_000_000

# Some rows are unlike the rest if their count of the top `_HIGH` of a column is off by `_UNLIKE`
# standard errors, and by a part that matters beside the answer's other errors.
_HIGH, _UNLIKE, _MATERIAL = 0.1, 3, 0.1


class Side(NamedTuple):
    """One tail of one column."""

    column: int
    sign: float


def fitted_sides(tails: Sequence[str]) -> list[Side]:
    return [Side(j, 1.0 if tail == "upper" else -1.0) for j, tail in enumerate(tails)]


def _bare(lazy: Any) -> Any:
    """A lazy source without the caller's container, which is not needed and may not pickle."""
    return replace(lazy, given=lazy.given._replace(repack=None))


class Record:
    """A table in memory is copied, so later changes to it do not matter. A Dask array stays lazy.

    What is worked out for a column is kept for later questions, but is not pickled.
    """

    def __init__(self, source: Source, names: tuple[str, ...], decluster: Run | None) -> None:
        self.names, self.decluster = names, decluster
        labels = source.labels()
        self.labels = None if labels is None else labels.copy()
        self.lazy = not isinstance(source, InMemory)
        self._source: Any = (
            _bare(source) if self.lazy else [*map(source.raw_column, range(len(names)))]
        )
        self._known: dict[Any, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_known": {}}

    def prepare(self, sides: Sequence[Side]) -> None:
        """Rank a small table ahead of its first question."""
        if not self.lazy and len(sides) * len(self._source[0]) <= _MOST_PREPARED:
            for side in sides:
                self.scores(side)

    def _once(self, key: Any, make: Any) -> Any:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def _times(self) -> tuple[Integers | None, Calendar | None]:
        if (line := timeline(self.labels)) is None:
            return None, None
        order = np.lexsort([line.times] if line.members is None else [line.times, line.members])
        return order, Calendar.of(line, order, self.decluster)

    @property
    def order(self) -> Integers | None:
        """The caller's position of each row here, if the rows have times."""
        return self._once("times", self._times)[0]

    @property
    def calendar(self) -> Calendar | None:
        return self._once("times", self._times)[1]

    def read(self, column: int) -> Floats:
        """A column with NaN in its gaps. Do not write to it."""
        values = self._source.raw_column(column) if self.lazy else self._source[column]
        return values if self.order is None else values[self.order]

    def values(self, side: Side) -> Floats:
        """A column, turned so that large is extreme."""
        return self._once(("values", side), lambda: side.sign * self.read(side.column))

    def observed(self, side: Side) -> Floats:
        values = self.values(side)
        gaps = np.isnan(values)
        return values[~gaps] if gaps.any() else values

    def scores(self, side: Side) -> Scores:
        return self._once(("scores", side), lambda: exponential_scores(self.values(side)))

    def margin(self, side: Side) -> Margin:
        return self._once(("margin", side), lambda: Margin(self.observed(side)))

    def shared_rows(self, sides: Sequence[Side]) -> Integers:
        """The rows in which all the columns are observed."""
        rows = np.flatnonzero(~np.any([np.isnan(self.values(side)) for side in sides], axis=0))
        if len(rows) < _LEAST_ROWS:
            columns = describe_columns([side.column for side in sides], self.names)
            raise ValueError(
                f"only {len(rows)} rows have a value in {columns}, and a probability needs "
                f"{_LEAST_ROWS}; ask about fewer variables, or use a longer record"
            )
        return rows

    def for_question(self, sides: Sequence[Side]) -> Record:
        """This record or, if the columns' shared rows are unlike the rest, those rows alone.

        A summer gauge says nothing of winter, so its partner's winter floods must not count either.
        """
        rows = self.shared_rows(sides)
        if not any(self._differs(side, rows) for side in sides):
            return self
        narrow = copy.copy(self)
        narrow._known = {"times": self._once("times", self._times)}
        for side in sides:
            values = narrow._known["values", side] = np.full(len(self.values(side)), np.nan)
            values[rows] = self.values(side)[rows]
        return narrow

    def _differs(self, side: Side, rows: Integers) -> bool:
        """Whether `rows` hold more or fewer of a column's high values than chance allows."""
        n = len(self.observed(side))
        if n == len(rows):
            return False
        high = self.scores(side).values > -math.log(_HIGH)
        variance = len(rows) * _HIGH * (1 - _HIGH) * (1 - len(rows) / n) * inflation(high)
        surplus = abs(high[rows].sum() - _HIGH * len(rows))
        return bool(surplus > max(_UNLIKE * math.sqrt(variance), _MATERIAL * _HIGH * len(rows)))

    def shared_scores(self, sides: Sequence[Side]) -> list[Scores]:
        """Scores on the shared rows, ranked among those so that every margin is exact there."""
        rows = self.shared_rows(sides)
        if len(rows) == len(self.values(sides[0])):
            return [*map(self.scores, sides)]
        return [
            Scores(self.scores(side).values[rows], self.scores(side).floor)
            if len(self.observed(side)) == len(rows)
            else exponential_scores(self.values(side)[rows])
            for side in sides
        ]
