"""The threshold, and the taking of the rows that pass it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import arrays, checks
from .._support.checks import Floats, Integers
from .._support.threads import Pool
from .._table.tables import Table
from .._time.runs import Span, check_run, clock, storm_peaks
from .filling import fill_gaps, make_room
from .sample import ExtremeSample, mean_observed


@dataclass(frozen=True, eq=False, repr=False)
class Threshold:
    """Which rows are extreme. Exactly one of `fraction`, `count` and `radius` is set."""

    fraction: float | None
    count: int | None
    radius: float | None
    radial_norm: float
    sphere_norm: float
    run: int | Span | None

    @classmethod
    def checked(
        cls, fraction: Any, count: Any, radius: Any, radial_norm: Any, sphere_norm: Any, run: Any
    ) -> Threshold:
        if sum(value is not None for value in (fraction, count, radius)) > 1:
            raise ValueError("give only one of fraction, count and radius")
        if count is not None:
            count = checks.integer(count, "count")
        elif radius is not None:
            radius = checks.real(radius, "radius", 0)
        elif isinstance(fraction, str) and fraction == "auto":
            raise ValueError('fraction="auto" needs the clusters: use fit, and take its sample')
        else:
            fraction = checks.share(0.1 if fraction is None else fraction, "fraction")
        radial_norm = checks.norm(radial_norm, "radial_norm")
        sphere_norm = checks.norm(sphere_norm, "sphere_norm")
        return cls(fraction, count, radius, radial_norm, sphere_norm, check_run(run))

    def size(self, n: int, n_missing: Integers | None) -> int | None:
        """How many of n rows to take, or None if that depends on their radii."""
        if self.fraction is not None:
            observed = mean_observed(n, n_missing)
            return math.ceil(self.fraction * observed * (1 - 1e-14))  # so that 0.07 * 100 is 7
        if self.count is not None and self.count > n:
            raise ValueError(f"count = {self.count} exceeds the {n} rows; use a smaller count")
        return self.count

    def cut(self, radii: Floats, size: int | None) -> float:
        """The least extreme radius, given `size`. `radii` holds all extreme ones but zeros."""
        if size is None:
            assert self.radius is not None
            return self.radius
        below = len(radii) - size
        return float(np.partition(radii, below)[below]) if below >= 0 else 0.0


def exceedances(
    table: Table, threshold: Threshold, pool: Pool | None = None
) -> tuple[Integers, Floats]:
    """The extreme rows, largest first, and their radii. No other rows need be present."""
    size = threshold.size(table.n_rows, table.n_missing)
    norms = arrays.row_norms if table.n_missing is None else arrays.observed_norms
    radii = norms(table.values, threshold.radial_norm, pool)
    cut = threshold.cut(radii, size)
    if radii.max() == np.inf:
        row = table.positions(np.argmax(radii, keepdims=True))[0]
        raise ValueError(
            f"the radial norm of row {row} overflows; rescale the data or raise radial_norm"
        )
    if cut == 0:
        raise ValueError(
            f"only {np.count_nonzero(radii)} rows of {table.name} are non-zero, and a zero row "
            "has no direction; use a smaller fraction or count"
        )
    if radii.max() < cut:
        raise ValueError(f"no row reaches radius = {cut:g}; the largest is {radii.max():g}")
    rows = _largest_first(table.values, radii, cut)[:size]
    return rows, radii[rows]


def to_sample(table: Table, threshold: Threshold, rows: Integers, radii: Floats) -> ExtremeSample:
    """Decluster the `exceedances`, fill their gaps, and project them."""
    n_exceedances = len(rows)
    if threshold.run is not None:
        when = clock(table.positions(rows), table.timeline, threshold.run)
        peaks = storm_peaks(when, threshold.run)
        rows, radii = rows[peaks], radii[peaks]
    positions, values, filled = table.positions(rows), table.values[rows], None
    if table.n_missing is not None:
        values, filled = fill_gaps(values, values), np.isnan(values)
        make_room(values, filled)
    return ExtremeSample(
        angles=arrays.project(values, threshold.sphere_norm),
        radii=radii,
        rows=positions,
        index=positions if table.index is None else np.asarray(table.index[positions]),
        columns=table.columns,
        radial_norm=threshold.radial_norm,
        sphere_norm=threshold.sphere_norm,
        n_rows=table.n_rows,
        n_dropped=len(table.dropped),
        n_exceedances=n_exceedances,
        _n_missing=table.n_missing,
        _filled=None if filled is None else np.ascontiguousarray(filled),
        _grid=table.grid,
    )


def take_extremes(table: Table, threshold: Threshold) -> ExtremeSample:
    """Sample a non-negative table."""
    return to_sample(table, threshold, *exceedances(table, threshold))


def _largest_first(values: Floats, radii: Floats, cut: float) -> Integers:
    """Order the rows that reach `cut` by radius, and rows of equal radius by their values."""
    rows = np.flatnonzero(radii >= cut).astype(np.int64)
    rows = rows[np.argsort(-radii[rows], kind="stable")]
    repeats = np.diff(radii[rows]) == 0
    if repeats.any():
        places = np.flatnonzero(np.append(repeats, False) | np.append(False, repeats))
        tied = rows[places]
        cells = -np.fmax(values[tied], 0)
        keys = [-radii[tied], *np.sort(cells, axis=1).T, *cells.T]
        rows[places] = tied[np.lexsort(keys[::-1])]
    return rows
