"""The caller's covariates, and their values on given dates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._support import arrays, printing
from .._support.checks import Floats
from .._table.containers import check_index, unpack
from .._table.names import column_names
from .._table.times import timeline
from .._time.dates import Dates, dates_of

# A frame whose first column has one of these names is by that column.
_KEYS = {"year", "date", "time", "month", "day"}
# A covariate repeats the others if they explain all but this part of its variance.
_LEAST_OWN_VARIANCE = 1e-3
_DAY = 1 / 365


class Covariates(NamedTuple):
    """Each value holds from its start for one step. With no values, the one covariate is time."""

    names: tuple[str, ...]
    period: str  # "year" or "month" for those of the calendar, or else ""
    step: float  # in years
    starts: Floats  # rising, in years
    values: Floats  # (starts, names)

    def on(self, dates: Dates) -> Floats:
        """The values in each of these rows, of shape (rows, names)."""
        if len(self.starts) == 0:
            return dates.times[:, None]
        times = _period_starts(dates, self.period) + 1e-9
        places = self.starts.searchsorted(times, "right") - 1
        lacking = (places < 0) | (times - self.starts[places] >= self.step)
        if lacking.any():
            raise ValueError(
                f"covariates must cover every row, but {lacking.sum():,} of {len(times):,} rows "
                f"have no value, the first in {dates.describe(int(lacking.argmax()))}; they run "
                f"{self._span()}. Extend or fill them, or leave those rows out"
            )
        return self.values[places]

    def in_year(self, year: int) -> Floats:
        """The mean values in a calendar year."""
        if len(self.starts) == 0:
            return np.array([year + 0.5])
        if not (own := np.floor(self.starts + 1e-9) == year).any():
            raise ValueError(
                f"the covariates have no value in {year}; they run {self._span()}. Give their "
                f"values instead, as covariates={{{self.names[0]!r}: ...}}"
            )
        return self.values[own].mean(axis=0)

    def _span(self) -> str:
        return f"from {int(self.starts[0])} to {int(self.starts[-1])}"


TIME = Covariates(("time",), "", 0.0, np.empty(0), np.empty((0, 1)))


def _period_starts(dates: Dates, period: str) -> Floats:
    if period == "year":
        return dates.years.astype(float)
    if not dates.has_months:
        raise ValueError("the rows have only years, so covariates must be by year too")
    return dates.years + (dates.months - 1) / 12 if period == "month" else dates.times


def read_covariates(given: Any) -> Covariates | None:
    if given is None or isinstance(given, Covariates):
        return given
    if isinstance(given, str):
        if given != "time":
            raise ValueError(f'covariates must be "time", or a series or frame; got {given!r}')
        return TIME
    names, labels, values = _unpacked(given)
    if (dates := dates_of(labels, timeline(labels))) is None:
        raise ValueError(
            "covariates must be indexed by year or by date, as a pandas series or frame, an xarray "
            "object, or a dict from years to values"
        )
    if np.isinf(values).any():
        raise ValueError("covariates must be finite; they hold an infinite value")
    times, known = np.sort(dates.times), ~np.isnan(values).any(axis=1)
    if not known.any():
        raise ValueError("covariates hold no date on which all of them have a value")
    step = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    period = "year" if 0.9 < step < 1.1 else "month" if 0.9 < 12 * step < 1.1 else ""
    period = period if dates.has_months else "year"
    starts = _period_starts(dates, period)
    if not period and step > 0.9 * _DAY:  # a day's value holds from its midnight
        starts = starts - dates.hours * _DAY
    if len(np.unique(starts)) < len(starts):
        raise ValueError(f"covariates have two values for one {period or 'date'}; keep one of them")
    rising = np.flatnonzero(known)[np.argsort(starts[known])]
    step = {"year": 1, "month": 1 / 12}.get(period, 0.99 * step if step < 2 * _DAY else 1.02 * step)
    return Covariates(names, period, step, starts[rising], values[rising])


def _unpacked(given: Any) -> tuple[tuple[str, ...], Any, Floats]:
    """The names, the labels and the values."""
    if isinstance(given, dict):
        values = arrays.real_array([*given.values()], "covariates").astype(float)
        if values.ndim != 1:
            raise ValueError("a dict of covariates must go from years to numbers; or use a frame")
        return ("covariate",), np.array([*given]), values[:, None]
    first = (column_names(given) or ("",))[0]
    is_keyed = first.lower() in _KEYS and not isinstance(given, Mapping) and len(given.columns) > 1
    table = unpack(given, "covariates", first if is_keyed else None, single=True)
    names = ("covariate",) if table.names in (None, ("x0",)) else table.names
    values = np.asarray(table.values, float)
    return (*map(str, names or ()),), check_index(table.index, len(values)), values


def require_informative(names: tuple[str, ...], values: Floats) -> None:
    """Refuse a covariate that is constant in these rows, or that the earlier ones determine."""
    centred = values - values.mean(axis=0)
    for k, (name, column) in enumerate(zip(names, centred.T, strict=True)):
        if np.ptp(values[:, k]) <= 1e-12 * np.abs(values[:, k]).max():
            raise ValueError(f"the covariate {name!r} is constant in the record; leave it out")
        earlier = centred[:, :k] / centred[:, :k].std(axis=0)
        rest = column - earlier @ np.linalg.lstsq(earlier, column, rcond=None)[0] if k else column
        if name in names[:k] or rest.var() < _LEAST_OWN_VARIANCE * column.var():
            raise ValueError(
                f"the covariate {name!r} repeats {printing.listed([*map(repr, names[:k])])} in the "
                "record, so their effects cannot be told apart; leave one out"
            )
