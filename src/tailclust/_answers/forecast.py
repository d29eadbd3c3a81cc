"""A backtest in time: the earlier years predict the later ones, in the data's units."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._fitting.result import FitResult
from .._storms import frequency
from .._storms.climate import Climate
from .._storms.exceedance import Duration
from .._storms.record import Record, Side
from .._support import checks
from .._support.checks import Floats
from .backtest import Backtest, draw_sets, refit
from .events import Event
from .question import Question
from .variables import Catalogues, Variables

# The first part of the rows predicts the rest, by default at these quantiles of its own.
_EARLIER, _LEVELS = 0.7, (0.98, 0.997)
# The later rows are predicted in this many classes, each at its covariates' means.
_CLASSES = 5
_LEAST_ROWS = 100


def forecast(
    record: Record,
    result: FitResult,
    options: Mapping[str, Any],
    sides: list[Side],
    quantiles: Any,
    rng: np.random.Generator,
) -> Backtest:
    levels = checks.each(_LEVELS if quantiles is None else quantiles, "quantiles", _level)
    dates = record.require_dates("later=True")
    values = np.array([*record.columns([side.column for side in sides])])
    values[:, ~record.is_in_months] = np.nan
    is_earlier = dates.times < np.quantile(dates.times, _EARLIER)
    earlier, later = values[:, is_earlier], values[:, ~is_earlier]
    if min(np.isfinite(part).sum(axis=1).min() for part in (earlier, later)) < _LEAST_ROWS:
        raise ValueError(
            f"later=True needs {_LEAST_ROWS} values of each variable in the earlier years, and as "
            "many in the later; leave out the variables that start late or end early"
        )
    own = {"tail": ["upper" if side.sign > 0 else "lower" for side in sides]}
    changes = None if record.drift is None else record.drift.changes
    fit = refit(earlier.T, result, {**options, **own}, rng, record.labels[is_earlier], changes)
    past = Record([*earlier], record.labels[is_earlier], fit.columns, record.decluster)
    past.drift_fields, shared = fit._drift_fields, None
    signs = np.array([side.sign for side in sides])[:, None]
    thresholds = signs * np.nanquantile(signs * earlier, levels, axis=1, method="lower").T
    sets = [(j,) for j in range(len(sides))] + draw_sets(len(sides), rng)
    counts = np.zeros((4, len(sets), len(levels)))
    for rows, climate in _classes(record, fit, ~is_earlier):
        source = Catalogues(past.in_climate(climate), fit, {}, shared)
        shared = source.whole
        for m, members in enumerate(map(list, sets)):
            named = Variables(source, [Side(j, sides[j].sign) for j in members])
            for q, level in enumerate(levels):
                limits = thresholds[members, q]
                event = Event(named.sides, (*limits,), True, len(members))
                asked = Question(named, (event,), Duration()).exceedances
                ours = frequency.probability(named.catalogue, asked, Duration())[0][0]
                paper = fit.model.exceedance_probability(level, variables=members)
                now, then = (
                    _passes(part[members], limits, signs[members])
                    for part in (later[:, rows], earlier)
                )
                counted = then.sum() / max(len(then), 1)
                counts[:, m, q] += now.sum(), *(len(now) * np.array([ours, paper, counted]))
    names = [tuple(record.names[sides[j].column] for j in own) for own in sets for _ in levels]
    flat = counts.reshape(4, 1, -1)  # one held-out part, where other backtests have two
    observed, predicted, papers, _ = flat[:, 0]
    every = np.tile(levels, len(sets))
    return Backtest(tuple(names), every, observed.astype(np.int64), predicted, papers, flat)


def _level(value: Any) -> float:
    return checks.real(value, "quantiles", 0, 1)


def _passes(values: Floats, limits: Floats, signs: Floats) -> Any:
    """Whether all pass, in each row without a gap."""
    complete = values[:, ~np.isnan(values).any(axis=0)]
    return (signs * complete > signs * limits[:, None]).all(axis=0)


def _classes(record: Record, fit: FitResult, is_later: Any) -> list[tuple[Any, Climate]]:
    """The later rows, sorted by how far their covariates move the variables, and their climates."""
    if (drift := fit._drift) is None or drift.changes.covariates is None:
        return [(slice(None), Climate())]
    values = drift.changes.covariates.on(record.require_dates("later=True").take(is_later))
    moves = (values - drift.centre) @ drift.slopes.T
    order = np.argsort(moves[:, np.ptp(moves, axis=0).argmax()], kind="stable")
    classes = np.array_split(order, _CLASSES)
    return [(rows, Climate((*values[rows].mean(axis=0),))) for rows in classes]
