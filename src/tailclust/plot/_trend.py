"""A variable's record, with return levels that move with the covariates."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .._answers import JointTail
from .._model.variables import choose_variables
from .._sample.ranks import End
from .._support import checks
from .._support.printing import printable
from ._style import COLOURS, axes, expect

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ("-", "--", "-.", ":")
# The limits are worked out in this many years, and interpolated between them.
_N_LIMITS = 7


def trend(
    result: JointTail,
    variable: int | str,
    *,
    return_periods: float | Iterable[float] = (2, 20),
    tail: End | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a variable's most extreme value in each year, and its return levels in that climate.

    Without covariates the levels are constant, and the figure shows whether they should be.

    Parameters
    ----------
    result : JointTail
        From `~tailclust.joint_tail`, for a record with dates.
    variable : str or int
        A name or a position.
    return_periods : float or list of float
        In years. The longest gets a band for its 95% limits.
    tail : "upper" or "lower", optional
        By default that of the fit.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> import tailclust as tc
    >>> days = np.arange("1990", "2020", dtype="datetime64[D]")
    >>> heat = np.random.default_rng(0).normal(size=len(days)) + np.linspace(0, 2, len(days))
    >>> tc.plot.trend(tc.joint_tail(heat, index=days, covariates="time"), 0).get_xlabel()
    'year'
    """
    result = expect(result, JointTail, "result", "joint_tail")
    chosen = choose_variables(variable, result.fit.columns, "variable")
    if len(chosen) != 1:
        raise ValueError(f"variable must name exactly one; got {len(chosen)}")
    periods = checks.each(return_periods, "return_periods", lambda t: checks.real(t, "each", 0))
    record, (side,) = result._record, result._reader.sides(chosen, tail)
    (values,), dates = record.columns(chosen), record.require_dates("a figure of the trend")
    kept = record.is_in_months & ~np.isnan(values)
    years, places = np.unique(dates.years[kept], return_inverse=True)
    peaks = np.full(len(years), -np.inf)
    np.maximum.at(peaks, places, side.sign * values[kept])
    levels, limits = _levels(result, side.column, tail, sorted(periods), years.tolist())

    ax = axes(ax)
    label = f"{'highest' if side.sign > 0 else 'lowest'} value of the year"
    ax.scatter(years, side.sign * peaks, s=14, color="black", linewidth=0, zorder=3, label=label)
    for i, (period, curve) in enumerate(zip(sorted(periods), levels.T, strict=True)):
        colour, label = COLOURS[i % (len(COLOURS) - 1)], f"{period:,.10g}-year level"
        ax.plot(years, curve, _DASHES[i % len(_DASHES)], color=colour, label=label)
    ax.fill_between(years, *limits, color=colour, alpha=0.18, lw=0, label="its 95% limits")
    ax.set_xlabel("year")
    ax.set_ylabel(printable(record.names[side.column]), parse_math=False)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax


def _levels(
    result: JointTail, j: int, tail: End | None, periods: list[float], years: list[int]
) -> tuple[checks.Floats, checks.Floats]:
    """The levels, (years, periods), and the last period's limits, (2, years)."""
    found, drift = result.return_level(periods, variables=j, tail=tail), result._record.drift
    levels, limits = found.values[:, 0], found.interval[:, -1]
    if drift is None or (covariates := drift.changes.covariates) is None:
        return np.tile(levels, (len(years), 1)), np.tile(limits, len(years))
    climates = np.array([*map(covariates.in_year, years)])
    changes = (climates - result._record.climate.covariates) @ drift.slopes[j]
    # Years with the same change have the same limits; with no slope, they follow the years.
    keys = changes if np.ptp(changes) else climates[:, 0]
    some = np.argsort(keys)[np.linspace(0, len(years) - 1, _N_LIMITS).astype(int)]
    answers = (
        result.at(year=years[i]).return_level(periods[-1], variables=j, tail=tail) for i in some
    )
    ends = np.array([answer.interval.ravel() for answer in answers]).T
    limits = np.array([np.interp(keys, keys[some], end) for end in ends])
    return drift.link(j).moved(levels, changes[:, None]), limits
