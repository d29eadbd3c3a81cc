"""The climate that a record is moved to, and the months that are kept of it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._covariates.drift import Drift
from .._support import checks, printing
from .._table.names import labelled

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905


class Climate(NamedTuple):
    covariates: tuple[float, ...] = ()
    year: int | None = None  # that they are from, if any
    months: tuple[int, ...] = ()  # none for all

    def changed(self, drift: Drift | None, year: Any, covariates: Any, months: Any) -> Climate:
        """This climate, but for what the caller gives."""
        found = self if months is None else self._replace(months=_checked_months(months))
        if year is None and covariates is None:
            return found
        if drift is None or (table := drift.changes.covariates) is None:
            raise ValueError(
                "year and covariates need a joint tail whose margins change: make it with "
                'covariates="time", or with a series'
            )
        if year is not None:
            year = checks.integer(year, "year", -(10**6))
            found = found._replace(covariates=(*table.in_year(year).tolist(),), year=year)
        if covariates is None:
            return found
        values = dict(zip(table.names, found.covariates, strict=True))
        if not isinstance(covariates := labelled(covariates), Mapping):
            covariates = {table.names[0]: covariates} if len(values) == 1 else {None: None}
        if unknown := [name for name in covariates if name not in values]:
            names = printing.listed([*map(repr, values)])
            raise ValueError(
                f"covariates must be a dict with keys from {names}; got {unknown[0]!r}"
            )
        for name, value in covariates.items():
            values[name] = checks.real(value, f"covariates[{name!r}]", -np.inf)
        return found._replace(covariates=(*values.values(),), year=None)

    def describe(self, drift: Drift | None) -> str:
        """As "the climate of 2020 (warming = 1.01), in Jun, Jul, Aug"; or nothing."""
        names = () if drift is None else drift.names
        values = ", ".join(f"{n} = {x:.6g}" for n, x in zip(names, self.covariates, strict=True))
        parts = []
        if self.year is not None:
            parts.append(f"the climate of {self.year}" + f" ({values})" * (names != ("time",)))
        elif values:
            parts.append(f"the climate with {values}")
        if self.months:
            parts.append(f"{', '.join(_MONTHS[month - 1] for month in self.months)} alone")
        return ", in ".join(parts)

    def beyond(self, drift: Drift | None) -> list[str]:
        """A note for each covariate that lies outside its range in the record."""
        if drift is None:
            return []
        # A year's middle may lie a little beyond a record that ends early in that year.
        slack = 0.5 * (drift.names == ("time",)) + 1e-9 * np.ptp(drift.extent, axis=0)
        ranges = zip(drift.names, self.covariates, *drift.extent, slack, strict=True)
        return [
            f"The covariate {name} = {x:.6g} is beyond its fitted range, from {low:.6g} to "
            f"{high:.6g}: the answer assumes that the change goes on at the same rate."
            for name, x, low, high, room in ranges
            if not low - room <= x <= high + room
        ]


def _checked_months(months: Any) -> tuple[int, ...]:
    found = sorted(set(checks.each(months, "months", lambda m: checks.integer(m, "months"))))
    if found[-1] > len(_MONTHS):
        raise ValueError(f"months must be from 1 to 12, as [6, 7, 8]; got {months!r}")
    return () if len(found) == len(_MONTHS) else tuple(found)
