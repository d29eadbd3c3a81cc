"""The caller's table, read by columns and in time order."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .._covariates.drift import Drift, Terms, fit_drift
from .._sample.source import InMemory, Source
from .._support.checks import Flags, Floats, Integers
from .._support.public import pickled_in
from .._support.threads import Pool
from .._table.tables import Table
from .._table.times import Timeline, timeline
from .._time.dates import Dates, dates_of
from .._time.runs import Run
from .climate import Climate
from .series import Series
from .timing import Timing

# The attributes that a pickle holds. The rest follow from them.
_STORED = {
    "names",
    "decluster",
    "window",
    "years",
    "labels",
    "lazy",
    "_source",
    "patterns",
    "bounds",
    "drift_fields",
    "_climate",
}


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

    What is worked out for a column is kept for later questions, but is not pickled. Older pickles
    lack the attributes that have defaults here.
    """

    window: Run | None = None
    years: float | None = None
    #: For some columns, the least and the greatest value that is physically possible.
    bounds: Mapping[int, tuple[float, float]] = MappingProxyType({})
    #: The pattern nearest to each of the caller's rows, once it is known.
    patterns: Integers | None = None
    #: The season and the slopes, as plain values. Columns are read as if in one `climate`.
    drift_fields: dict[str, Any] | None = None
    _climate: tuple[Any, ...] = ()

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
        self._series: dict[Side, Series] = {}

    @classmethod
    def of(
        cls,
        source: Source,
        table: Table,
        decluster: Run | None,
        window: Run | None,
        years: float | None,
    ) -> Record:
        """`table` is what the fit read of the source. The timing is checked against its labels."""
        names, held = table.columns, isinstance(source, InMemory)
        columns = [*map(source.raw_column, range(len(names)))] if held else _bare(source)
        labels = None if table.index is None else table.index.copy()
        record = cls(columns, labels, names, decluster, window, years)
        if (line := table.complete_timeline) is not None:  # the fit has parsed the dates already
            record._timeline = copy.deepcopy(line)
        if window is not None or years is not None:
            _ = record.timing.calendar, record.timing.window_ends(window)
        return record

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name in _STORED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _series={})

    @property
    def n_rows(self) -> int:
        return len(self._source.used if self.lazy else self._source[0])

    @cached_property
    def _timeline(self) -> Timeline | None:
        return timeline(self.labels)

    @cached_property
    def timing(self) -> Timing:
        return Timing(self._timeline, self.n_rows, self.decluster, self.years)

    @cached_property
    def dates(self) -> Dates | None:
        """In the caller's order of rows."""
        return dates_of(self.labels, self._timeline)

    def require_dates(self, purpose: str) -> Dates:
        if self.dates is None:
            raise ValueError(f"{purpose} needs dates, but the rows have none; give them as index=")
        return self.dates

    @cached_property
    def drift(self) -> Drift | None:
        return None if self.drift_fields is None else Drift.from_plain(self.drift_fields)

    @property
    def climate(self) -> Climate:
        return Climate(*self._climate)

    def in_climate(self, climate: Climate) -> Record:
        record = copy.copy(self)  # which keeps only what a pickle does
        record._climate, record._timeline, record.timing = (*climate,), self._timeline, self.timing
        return record

    def fit_months(self, tails: Sequence[str], whole_year: dict[str, Any] | None) -> None:
        """Give a new record the slopes of its own months, or those of the `whole_year`."""
        kept, self.drift_fields = self.is_in_months, whole_year
        if not kept.any():
            raise ValueError(f"the record has no row in the months {list(self.climate.months)}")
        if whole_year is None or kept.all() or not (whole := Drift.from_plain(whole_year)).names:
            return
        columns = (values[kept] for values in self.columns(range(len(self.names))))
        signs = np.array([side.sign for side in fitted_sides(tails)])
        dates = self.require_dates("months").take(kept)
        own = fit_drift(whole.changes, dates, columns, signs, self.bounds, Pool())
        self.drift_fields = own.plain()

    @cached_property
    def is_in_months(self) -> Flags:
        """Whether each of the caller's rows is in the climate's months."""
        if not (months := self.climate.months):
            return np.ones(self.n_rows, bool)
        return np.isin(self.require_dates("months").months, months)

    @cached_property
    def _terms(self) -> Terms:
        assert self.drift is not None
        return self.drift.terms(self.require_dates("a climate"))

    def moved(self, columns: Sequence[int]) -> Iterator[Floats]:
        """As `columns`, but in the climate, and with gaps outside its months."""
        for j, values in zip(columns, self.columns(columns), strict=True):
            if self.drift is not None and (covariates := self.climate.covariates):
                values = self.drift.in_climate(j, values, self._terms, np.array(covariates))
            yield np.where(self.is_in_months, values, np.nan) if self.climate.months else values

    def columns(self, columns: Sequence[int]) -> Iterator[Floats]:
        """Columns as they were given, with NaN in their gaps. Do not write to them."""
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
        """Columns in the climate and in time order, signed so that large is extreme. Do not write
        to them.
        """
        order = None if self.timing.is_in_order else self.timing.order
        for side, values in zip(sides, self.moved([s.column for s in sides]), strict=True):
            in_time = np.ascontiguousarray(values, float) if order is None else values[order]
            yield in_time if side.sign > 0 else -in_time

    def _keep(self, side: Side, values: Floats) -> None:
        low, high = self.bounds.get(side.column, (-math.inf, math.inf))
        bound, name = high if side.sign > 0 else -low, self.names[side.column]
        self._series[side] = Series(values, side.sign, bound, name, self.timing)

    def load(self, sides: Sequence[Side]) -> None:
        """Read ahead, so that a lazy table is read once for all of these."""
        new = [side for side in sides if side not in self._series]
        for side, values in zip(new, self.read(new), strict=True):
            self._keep(side, values)

    def __getitem__(self, side: Side) -> Series:
        if side not in self._series:
            self.load([side])
        return self._series[side]

    def narrowed(self, sides: Sequence[Side], rows: Integers) -> Record:
        """This record as if the columns had been observed in `rows` alone."""
        narrow = copy.copy(self)
        narrow.timing = self.timing
        for side in sides:
            values = np.full(self.n_rows, np.nan)
            values[rows] = self[side].values[rows]
            narrow._keep(side, values)
            narrow._keep(Side(side.column, -side.sign), -values)
        return narrow
