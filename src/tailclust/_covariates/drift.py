"""Every variable's season and slopes: g(X) = u(t) + β · c(t) + s(t) Z, where Z is stationary."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .. import _tuned
from .._support import checks
from .._support.checks import Floats, Integers
from .._support.counts import WELL_SEEN
from .._support.threads import Pool
from .._time.dates import Dates
from .covariates import Covariates, read_covariates, require_informative
from .link import VOLATILITY, Link, choose_link
from .regression import QuantileFit, log_mean_excess, season_terms
from .shrinkage import shrunk

# A covariate that changes mostly within the years is judged on at least this many blocks of rows.
_LEAST_BLOCKS = 20
# A season needs this many values of a variable for each of its terms.
_VALUES_A_TERM = 5
_COLUMNS_AT_ONCE = 64


class Changes(NamedTuple):
    """What the caller asks to have taken out."""

    season: bool
    covariates: Covariates | None

    @classmethod
    def checked(cls, season: Any, covariates: Any) -> Changes | None:
        changes = cls(checks.flag(season, "season"), read_covariates(covariates))
        return changes if changes.season or changes.covariates is not None else None

    def n_terms(self, is_hourly: bool) -> int:
        one_day = Dates(np.ones(1, np.int64), np.ones(1, np.int64), np.zeros(1), np.zeros(1))
        return season_terms(one_day, is_hourly).shape[1] if self.season else 1

    def require_dates(self, dates: Dates | None, name: str) -> Dates:
        if dates is None or (self.season and not dates.has_months):
            raise ValueError(
                f"{'season=True needs' if self.season else 'covariates need'} to know when each "
                f"row happened, but the rows of {name} have no dates; give them as its index, as "
                "index=, or as a column of its file"
            )
        return dates


class Terms(NamedTuple):
    """The regressors of some rows."""

    season: Floats  # the first column is 1
    covariates: Floats  # less their means in the record

    def take(self, rows: Any) -> Terms:
        return Terms(self.season[rows], self.covariates[rows])


class Drift(NamedTuple):
    """It has d variables, k covariates and p terms of the season."""

    changes: Changes
    is_hourly: bool
    centre: Floats  # (k,): the covariates' means in the record
    extent: Floats  # (2, k): their least and greatest values there
    links: Floats  # (d, 5): the fields of each `Link`
    quantiles: Floats  # (d, p): the coefficients of u
    levels: Floats  # (d,): its mean in the record
    excesses: Floats  # (d, p): the coefficients of log s
    slopes: Floats  # (d, k)
    influences: Floats  # (blocks, d, k): independent errors of the slopes

    @property
    def names(self) -> tuple[str, ...]:
        return () if self.changes.covariates is None else self.changes.covariates.names

    def link(self, j: int) -> Link:
        return Link(int(self.links[j, 0]), *self.links[j, 1:].tolist())

    def terms(self, dates: Dates) -> Terms:
        season, values = _terms(self.changes, dates, self.is_hourly)
        return Terms(season, values - self.centre)

    def stationary(self, j: int, x: Floats, terms: Terms) -> Floats:
        """Variable j without its season and its trend: as at the mean u, s and covariates."""
        link, change = self.link(j), -(terms.covariates @ self.slopes[j])
        if self.changes.season:
            g = link.g(x)
            scales = np.exp((terms.season @ self.excesses[j]).clip(-1, 1))
            with np.errstate(invalid="ignore"):
                new = self.levels[j] + (g + change - terms.season @ self.quantiles[j]) / scales
                change = np.where(np.isfinite(g), new - g, 0)
        return link.moved(x, change)

    def in_climate(self, j: int, x: Floats, terms: Terms, climate: Floats) -> Floats:
        """Variable j as if the covariates had always had these values. The season stays in."""
        return self.link(j).moved(x, (climate - self.centre - terms.covariates) @ self.slopes[j])

    def plain(self) -> dict[str, Any]:
        """As built-in types and arrays, for a pickle or a file."""
        season, covariates = self.changes
        own = None if covariates is None else covariates._asdict()
        return self._asdict() | {"changes": {"season": season, "covariates": own}}

    @classmethod
    def from_plain(cls, fields: Mapping[str, Any]) -> Drift:
        own = fields["changes"]["covariates"]
        changes = Changes(fields["changes"]["season"], own and Covariates(**own))
        return cls(**{**fields, "changes": changes})


def _terms(changes: Changes, dates: Dates, is_hourly: bool) -> Terms:
    ones = np.ones((len(dates.years), 1))
    return Terms(
        season_terms(dates, is_hourly) if changes.season else ones,
        ones[:, :0] if changes.covariates is None else changes.covariates.on(dates),
    )


def _blocks(dates: Dates, covariates: Floats) -> Integers:
    """Each row's year; or part of one, if a short record's covariates vary within the year."""
    years = np.unique(dates.years, return_inverse=True)[1]
    means = np.array([np.bincount(years, x) / np.bincount(years) for x in covariates.T]).T
    if years.max() + 1 >= _LEAST_BLOCKS or (means[years].var(0) > covariates.var(0) / 2).any():
        return years
    return np.argsort(np.argsort(dates.times, kind="stable")) * _LEAST_BLOCKS // len(years)


class _Own(NamedTuple):
    """One variable's part of a `Drift`, before the slopes are shrunk."""

    link: Link
    quantiles: Floats
    level: float
    excesses: Floats
    slopes: Floats
    influences: Floats
    widening: Floats
    spread: float


def _fit_variable(
    x: Floats, sign: float, bounds: tuple[float, float], terms: Terms, blocks: Integers
) -> _Own:
    n_blocks, known, k = int(blocks.max()) + 1, np.isfinite(x), terms.covariates.shape[1]
    x, (season, covariates), blocks = x[known], terms.take(known), blocks[known]
    units = covariates.std(axis=0) if k else np.ones(0)
    every = np.hstack([season, covariates / np.where(units > 0, units, 1)])
    link, nothing = choose_link(x, every, bounds), np.zeros(season.shape[1])
    sign = 1 if link.kind == VOLATILITY else sign
    y = sign * link.g(x)
    free = np.isfinite(y) & (x > link.least) & (x < link.greatest)
    own = _Own(link, nothing, 0.0, nothing, np.zeros(k), np.zeros((n_blocks, k)), np.ones(k), 0.0)
    if free.sum() < WELL_SEEN or np.ptp(y[free]) == 0:
        return own
    # Dry days count as drizzle, so that a dry season does not make its few showers extreme.
    low, high = np.quantile(y[free], [0.25, 1])
    y, level = np.where(free, y, y.clip(low, high)), 1 - _tuned.REGRESSED_SHARE * free.mean() ** 0.5
    weights = np.ones(len(y))
    if len(nothing) > 1 and free.sum() >= _VALUES_A_TERM * len(nothing):
        fit = QuantileFit(y, season, level)
        u = season @ fit.coefficients
        excesses, mean = log_mean_excess(y - u, season), sign * float(u.mean())
        own = own._replace(quantiles=sign * fit.coefficients, level=mean, excesses=excesses)
        # Seasons may change at different rates, so the one that has the extremes counts most.
        weights = np.maximum(np.exp((u - u.max()) / fit.spread), _tuned.OFF_SEASON_WEIGHT)
    if k and (units > 0).all():
        fit = QuantileFit(y, every, level, weights)
        slopes, (influences, widening) = fit.coefficients[-k:], fit.influences(k, blocks, n_blocks)
        own = own._replace(slopes=sign * slopes / units, influences=sign * influences / units)
        own = own._replace(widening=widening, spread=fit.spread)
    return own


def fit_drift(
    changes: Changes,
    dates: Dates,
    columns: Iterable[Floats],
    signs: Floats,
    bounds: Mapping[int, tuple[float, float]],
    pool: Pool,
) -> Drift:
    """`columns` have NaN in their gaps, and `signs` say which of their tails is regressed."""
    # Daily rows that are stamped an hour later in summer have no daily cycle.
    is_hourly = len(np.unique((24 * dates.hours).round())) > 2 or bool(np.ptp(dates.hours) > 0.2)
    season, values = _terms(changes, dates, is_hourly)
    if changes.covariates is not None:
        require_informative(changes.covariates.names, values)
    terms = Terms(season, values - values.mean(axis=0))
    blocks = _blocks(dates, values) if values.size else np.zeros(len(values), np.int64)

    def fit(numbered: tuple[int, Floats]) -> _Own:
        j, x = numbered
        return _fit_variable(x, signs[j], bounds.get(j, (-math.inf, math.inf)), terms, blocks)

    numbered, fits = enumerate(columns), []
    while batch := [*islice(numbered, _COLUMNS_AT_ONCE)]:
        fits += pool.map(fit, batch)
    links, quantiles, levels, excesses, raw, errors, widening, spreads = map(
        np.array, zip(*fits, strict=True)
    )
    slopes, influences = np.zeros(raw.shape), errors.transpose(1, 0, 2)
    for kind in np.unique(links[spreads > 0, 0]):
        own = (links[:, 0] == kind) & (spreads > 0)
        units = spreads[own, None]
        slopes[own] = units * shrunk(raw[own] / units, influences[:, own] / units)
    # What the shrinkage took away may have been real, so it counts as one more error.
    influences = np.concatenate([influences * widening, [raw - slopes]])
    extent = np.array([values.min(axis=0), values.max(axis=0)])
    parts = links, quantiles, levels, excesses, slopes, influences
    return Drift(changes, is_hourly, values.mean(axis=0), extent, *parts)
