"""The fit's patterns, as the law and its answers need them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _tuned
from .._dissimilarities import bind
from .._fitting.result import FitResult
from .._law.conditional import INVOLVED, RowPatterns
from .._order.silhouette import nearest_two
from .._storms.record import Record, Side, fitted_sides
from .._support import arrays
from .._support.checks import Floats, Integers
from .._support.errors import DissimilarityError
from .._table.gaps import Missing
from .._time.runs import Run

# Below this log p, -log(1 - p) is p.
_SMALL = -20


def label_rows(record: Record, fit: FitResult) -> Integers:
    """The pattern nearest to each of the caller's rows, or -1."""
    if record.patterns is None:
        missing: Missing = "partial" if fit.sample.n_missing.any() else "drop"
        try:
            labels, start = np.empty(record.n_rows, np.int64), 0
            for X in record.row_blocks():
                rows = slice(start, start := start + len(X))
                index = None if fit._drift_fields is None else record.labels[rows]
                labels[rows] = fit.predict(X, missing=missing, index=index)
        except DissimilarityError:  # a stored fit whose plugin is gone still knows its extremes
            labels = np.full(record.n_rows, -1)
        labels[fit.sample.rows] = fit.clustering.labels
        record.patterns = labels
    return record.patterns


def _extremes(record: Record, fit: FitResult) -> Integers:
    """Where the fit's extremes are among the rows in time order."""
    order = record.timing.order
    return fit.sample.rows if order is None else np.argsort(order)[fit.sample.rows]


def for_law(record: Record, fit: FitResult, sides: Sequence[Side]) -> RowPatterns:
    """Patterns have slopes of their own if they are clear, and are about these tails."""
    k, labels = fit.order, label_rows(record, fit)
    order = record.timing.order
    labels = (labels if order is None else labels[order]) % (k + 1)
    groups = np.zeros(k + 1, np.int64)
    selection = fit.selection
    is_sharp = selection.asw[[*selection.orders].index(k)] >= _tuned.SHARP_SILHOUETTE
    has_own_slopes = selection.clear and is_sharp and len(fit.columns) > 1
    if has_own_slopes and set(sides) <= set(fitted_sides(fit.tail)):
        masses = np.sort(arrays.project(fit.clustering.centers, np.inf)) ** fit.model.alpha
        groups[:k] = np.where(masses[:, -2] < _tuned.LEAST_SECOND_MASS, 0, np.arange(k) + 1)
    extremes, own = _extremes(record, fit), fit.clustering.labels
    carriers, usual = np.tile(np.arange(k + 1), (len(sides), 1)), fit.groups
    for side, row in zip(sides, carriers, strict=True):
        tails = np.exp(-record[side].scores.values[extremes])
        high, low = (np.bincount(own, f, k + 1) for f in (tails < INVOLVED, tails >= INVOLVED))
        row[high <= low] = usual[side.column]  # a variable that was high there by chance
    return RowPatterns(labels, groups, carriers)


def count_seen(seen: Integers, record: Record, fit: FitResult, window: Run | None) -> Integers:
    """A row has its own pattern or, if the fit kept only peaks, that of the nearest peak."""
    extremes = _extremes(record, fit)
    rising = np.argsort(extremes)
    extremes, labels = extremes[rising], fit.clustering.labels[rising]
    nearest = np.searchsorted((extremes[1:] + extremes[:-1]) / 2, seen)
    # The longest that a storm is taken to run on either side of its peak.
    reach = 0 if record.decluster is None else 3 * fit.sample.n_exceedances / len(extremes)
    ends = record.timing.window_ends(window)
    belongs = np.abs(extremes[nearest] - seen) <= reach + (
        0 if ends is None else ends[seen] - seen - 1
    )
    return np.bincount(labels[nearest[belongs]], minlength=fit.order).astype(np.int64)


def of_new_rows(values: Floats, log_tails: Any, fit: FitResult, every: bool) -> Integers:
    """The pattern of each simulated row; unless `every`, -1 if it is not extreme for the fit."""
    labels, sample = np.full(len(values), -1), fit.sample
    step = max(1, 2**18 // values.shape[1])
    for start in range(0, len(values), step):
        if fit._margins is None:
            rows = np.maximum(values[start : start + step], 0)
        else:
            own = log_tails[start : start + step]  # in single precision, which is quicker
            log_rates = np.log(-np.log1p(-np.exp(own.clip(_SMALL, -1e-6))))
            log_rates += (own - _SMALL).clip(max=0)
            rows = np.exp((log_rates / -fit.model.alpha).clip(max=700), dtype=float)
        radii = arrays.row_norms(rows, sample.radial_norm)
        extreme = np.flatnonzero((radii > 0) & (every | (radii >= sample.radii[-1])))
        if len(extreme):
            angles = arrays.project(rows[extreme], sample.sphere_norm)
            nearest = nearest_two(bind(fit.dissimilarity), angles, fit.clustering.centers)[0]
            labels[start + extreme] = nearest
    return labels
