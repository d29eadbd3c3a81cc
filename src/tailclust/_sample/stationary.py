"""A table without its season and its trend, for the steps that take it to be stationary."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._covariates.covariates import read_covariates
from .._covariates.drift import Changes, Drift, Terms, fit_drift
from .._support.checks import Floats
from .._support.threads import Pool
from .._table.containers import check_index
from .._table.names import default_names
from .._table.tables import Table
from .._table.times import timeline
from .._time.dates import dates_of
from .ranks import Tail, tail_signs
from .source import InMemory, Source


def made_stationary(
    source: Source,
    changes: Changes | None,
    tail: Tail,
    pool: Pool,
    bounds: Mapping[int, tuple[float, float]] | None = None,
) -> tuple[Source, Drift | None]:
    """Return a source of the same kind, in the data's units, and what was taken out of it."""
    if changes is None:
        return source, None
    given, (n, d) = source.given, source.given.values.shape
    source.require_varying()
    labels = check_index(given.index, n)
    dates = changes.require_dates(dates_of(labels, timeline(labels)), given.name)
    signs = tail_signs(tail, given.names or default_names(d))
    drift = fit_drift(changes, dates, source.raw_columns(range(d)), signs, bounds or {}, pool)
    terms = drift.terms(dates)
    if isinstance(source, InMemory):
        values = stationary_block(given.values, drift, terms)
        return replace(source, given=given._replace(values=values, is_copy=True)), drift
    from .lazy import Lazy

    of_block = functools.partial(_dask_block, drift=drift, terms=terms)
    values = given.values.map_blocks(of_block, meta=np.empty((0, 0)))
    assert isinstance(source, Lazy)
    missing = "drop" if source.n_missing is None else "partial"
    return Lazy.of(given._replace(values=values), missing), drift


def stationary_rows(table: Table, drift: Drift | None, covariates: Any) -> Table:
    """Put new rows through a fit's change. `covariates` stand in for the fit's own."""
    if (new := read_covariates(covariates)) is not None:
        names = () if drift is None else drift.names
        if drift is None or not (new.names == names or len(new.names) == len(names) == 1):
            raise ValueError(f"covariates must be those of the fit, {names}; got {new.names}")
        drift = drift._replace(changes=drift.changes._replace(covariates=new))
    if drift is None:
        return table
    dates = drift.changes.require_dates(dates_of(table.index, table.timeline), table.name)
    terms = drift.terms(dates.take(table.used_rows))
    return replace(table, values=stationary_block(table.values, drift, terms))


def stationary_block(values: Any, drift: Drift, terms: Terms, first: int = 0) -> Floats:
    """A new array in Fortran order, for the columns from `first` on."""
    out = np.empty(values.shape, order="F")
    for j in range(values.shape[1]):
        out[:, j] = drift.stationary(first + j, values[:, j].astype(float), terms)
    return out


def _dask_block(block: Floats, drift: Drift, terms: Terms, block_info: Any = None) -> Floats:
    rows, columns = block_info[0]["array-location"]
    return stationary_block(block, drift, terms.take(slice(*rows)), columns[0])
