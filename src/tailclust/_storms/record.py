"""The caller's table, read by columns and in time order."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._law.scores import Scores, exponential_scores
from .._marginal.margin import Margin
from .._sample.source import InMemory, Source
from .._support.checks import Floats, Integers
from .._support.public import pickled_in
from .._time.calendar import Calendar, row_windows
from .._time.runs import Run
from .extremal_index import range_maxima

T = TypeVar("T")


@pickled_in("tailclust._joint.record")
class Side(NamedTuple):
    """One tail of one column."""

    column: int
    sign: float


def fitted_sides(tails: Sequence[str]) -> list[Side]:
    return [Side(j, 1.0 if tail == "upper" else -1.0) for j, tail in enumerate(tails)]


def _bare(lazy: Any) -> Any:
    """A lazy source without the caller's container, which is not needed and may not pickle."""
    return replace(lazy, given=lazy.given._replace(repack=None))


@pickled_in("tailclust._joint.record")
class Record:
    """A table in memory is copied, so later changes to it do not matter. A Dask array stays lazy.

    What is worked out for a column is kept for later questions, but is not pickled. Pickles name
    this class, and older ones lack the three attributes that have defaults here.
    """

    window: Run | None = None
    years: float | None = None
    #: The pattern nearest to each of the caller's rows, once it is known.
    patterns: Integers | None = None

    def __init__(
        self,
        columns: Any,
        labels: Any,
        names: tuple[str, ...],
        decluster: Run | None,
        window: Run | None = None,
        years: float | None = None,
    ) -> None:
        """`columns` is a list of arrays with NaN in their gaps, or a lazy source."""
        self.names, self.decluster, self.window, self.years = names, decluster, window, years
        self.labels, self.lazy, self._source = labels, not isinstance(columns, list), columns
        self._known: dict[Any, Any] = {}

    @classmethod
    def of(cls, source: Source, names: tuple[str, ...], *timing: Any) -> Record:
        """`timing` is `decluster`, `window` and `years`, which are checked against the labels."""
        labels, held = source.labels(), isinstance(source, InMemory)
        columns = [*map(source.raw_column, range(len(names)))] if held else _bare(source)
        record = cls(columns, None if labels is None else labels.copy(), names, *timing)
        if record.window is not None or record.years is not None:
            _ = record.calendar, record.window_ends
        return record

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_known": {}}

    def once(self, key: Any, make: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    @property
    def n_rows(self) -> int:
        return len(self._source.used if self.lazy else self._source[0])

    @property
    def calendar(self) -> Calendar | None:
        timing, windowed = (self.labels, self.decluster, self.years), self.window is not None
        return self.once(
            "calendar", lambda: Calendar.of(*timing, n_rows=self.n_rows, windowed=windowed)
        )

    @property
    def order(self) -> Integers | None:
        """The caller's position of each row here, if the rows have times."""
        return None if self.calendar is None else self.calendar.order

    @property
    def window_ends(self) -> Integers | None:
        """For each row, the end (exclusive) of the window that it starts."""
        window, calendar = self.window, self.calendar
        if window is None:
            return None
        if calendar is None:
            return self.once("windows", lambda: row_windows(self.n_rows, window))
        return self.once("windows", lambda: calendar.windows(window))

    def over_window(self, series: Floats) -> Floats:
        """Each row's maximum over the window that it starts, if there is one. Gaps stay gaps."""
        if (ends := self.window_ends) is None:
            return series
        return np.where(np.isnan(series), np.nan, range_maxima(series, np.arange(len(ends)), ends))

    def columns(self, columns: Sequence[int]) -> Iterator[Floats]:
        """Columns in the caller's order of rows, with NaN in their gaps. Do not write to them."""
        if self.lazy:
            return self._source.raw_columns(columns)
        return (self._source[j] for j in columns)

    def row_blocks(self) -> Iterator[Floats]:
        """The whole table in the caller's order, a part at a time."""
        if self.lazy:
            yield from self._source.raw_rows()
            return
        step = max(1, 2**22 // len(self.names))
        for start in range(0, self.n_rows, step):
            yield np.array([column[start : start + step] for column in self._source]).T

    def read(self, sides: Sequence[Side]) -> Iterator[Floats]:
        """Columns in time order, signed so that large is extreme. Do not write to them."""
        order = self.order
        is_sorted = order is None or self.once("sorted", lambda: bool((np.diff(order) > 0).all()))
        for side, values in zip(sides, self.columns([s.column for s in sides]), strict=True):
            in_time = np.ascontiguousarray(values, float) if is_sorted else values[order]
            yield in_time if side.sign > 0 else -in_time

    def load(self, sides: Sequence[Side]) -> None:
        """Read ahead, so that a lazy table is read once for all of these."""
        new = [side for side in sides if ("values", side) not in self._known]
        self._known.update(zip((("values", side) for side in new), self.read(new), strict=True))

    def values(self, side: Side) -> Floats:
        return self.once(("values", side), lambda: next(self.read([side])))

    def observed(self, side: Side) -> Floats:
        values = self.values(side)
        gaps = np.isnan(values)
        return values[~gaps] if gaps.any() else values

    def scores(self, side: Side) -> Scores:
        return self.once(("scores", side), lambda: exponential_scores(self.values(side)))

    def window_scores(self, side: Side) -> Floats:
        return self.once(("window", side), lambda: self.over_window(self.scores(side).values))

    def margin(self, side: Side) -> Margin:
        return self.once(("margin", side), lambda: Margin(self.observed(side)))

    def narrowed(self, sides: Sequence[Side], rows: Integers) -> Record:
        """This record as if the columns had been observed in `rows` alone."""
        narrow = copy.copy(self)
        narrow._known = {"calendar": self.calendar}
        for side in sides:
            values = np.full(self.n_rows, np.nan)
            values[rows] = self.values(side)[rows]
            narrow._known["values", side] = values
            narrow._known["values", Side(side.column, -side.sign)] = -values
        return narrow
