"""The figures that a design rests on, in the data's units: return levels and contours."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .._answers import JointTail, joint_tail, notes
from .._answers.levels import observed_peaks
from .._answers.variables import Variables
from .._answers.wording import digits
from .._model.variables import choose_variables
from .._sample.ranks import End, Tail
from .._storms.extremal_index import storm_peaks
from .._support import checks
from .._support.checks import Floats, Seed
from .._support.errors import TailclustWarning
from .._support.printing import printable
from .._support.threads import silenced
from ._style import COLOURS, axes, expect

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A curve of return levels starts at this many years, and ends at the power of ten that is at least
# `_BEYOND` times the record.
_SHORTEST, _BEYOND = 0.5, 3
# More simulated storms than this only make a blot, and a slow figure.
_MOST_STORMS = 30_000
# The room below and above a contour's points, as parts of their range, for each tail.
_ROOM = [[0.02], [0.25]], [[0.25], [0.02]]
_DASHES = ("-", "--", "-.", ":")


def return_levels(
    result: JointTail, variable: int | str, *, tail: End | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a variable's return levels and their 95% limits, over its observed storm peaks.

    The i-th most extreme peak in Y observed years is drawn at Y / i years. The last few places are
    very uncertain, so those peaks may well lie outside the band.

    Parameters
    ----------
    result : JointTail
        From `~tailclust.joint_tail`.
    variable : str or int
        A name or a position.
    tail : "upper" or "lower", optional
        By default that of the fit.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
    >>> tc.plot.return_levels(tc.joint_tail(X, years=60), "x0").get_ylabel()
    'x0'
    """
    result = expect(result, JointTail, "result", "joint_tail")
    chosen = choose_variables(variable, result.fit.columns, "variable")
    if len(chosen) != 1:
        raise ValueError(f"variable must name exactly one; got {len(chosen)}")
    (own,) = result._each(result._reader.sides(chosen, tail))
    peaks, years = observed_peaks(own), own.years
    shortest = max(min(_SHORTEST, years / 20), 1.05 * own.series[0].storm_rate.shortest_period)
    longest = 10.0 ** math.ceil(math.log10(_BEYOND * max(years, shortest)))
    periods = np.geomspace(shortest, longest, 120)
    levels = result.return_level(periods, variables=chosen, tail=tail)
    curve, (low, high) = levels.values[:, 0], levels.interval[..., 0]
    places = years / np.arange(1, len(peaks) + 1)
    places, peaks = places[places >= shortest], peaks[places >= shortest]

    ax = axes(ax)
    ax.plot(periods, curve, color=COLOURS[0], label="return level")
    ax.fill_between(periods, low, high, color=COLOURS[0], alpha=0.18, lw=0, label="95% limits")
    label = f"storm peaks in {notes.rounded(years)} years"
    ax.scatter(places, peaks, s=14, color="black", linewidth=0, zorder=3, label=label)
    ax.set(xscale="log", xlim=(shortest, longest), xlabel="return period (years)")
    ticks = [m * 10.0**e for e in range(-6, 13) for m in (1, 2, 5)]
    ticks = [tick for tick in ticks if shortest <= tick <= longest]
    ax.set_xticks(ticks, [f"{tick:,.10g}" for tick in ticks])
    ax.minorticks_off()
    # The far end of a heavy tail's band would flatten all the rest.
    span = np.ptp(shown := np.append(curve, peaks))
    bottom, top = ax.get_ylim()
    if span > 0:
        ax.set_ylim(max(bottom, shown.min() - span / 2), min(top, shown.max() + span / 2))
    ax.set_ylabel(printable(own.names[0]), parse_math=False)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    ax.legend(loc="upper left" if own.sides[0].sign > 0 else "lower left", frameon=False)
    return ax


def _observed_storms(pair: Variables) -> Floats:
    """Both values, or both peaks within the window, in each row where either variable peaks."""
    record, run_ends = pair.record, pair.timing.required("a contour").run_ends
    values = np.array(
        [side.sign * record.timing.held(record[side].values, record.window) for side in pair.sides]
    )
    scores = np.nan_to_num(
        [record.timing.held(x.scores.values, record.window) for x in pair.series], nan=-1
    )
    # Of the rows that share one variable's peak, the one in which the other is highest counts.
    series = (*(scores + 1e-9 * scores[::-1]), scores.min(axis=0))
    peaks = np.any([storm_peaks(each, run_ends) for each in series], axis=0)
    return values.T[peaks & ~np.isnan(values).any(axis=0)]


def _simulated_storms(
    result: JointTail, pair: Variables, years: int, rng: np.random.Generator
) -> Floats:
    """An event set of the two variables alone, in the tails that were asked for."""
    record = pair.record
    columns = [*record.moved([side.column for side in pair.sides])]
    tails: list[End] = ["upper" if side.sign > 0 else "lower" for side in pair.sides]
    given = {i: result._margins.get(side.column) for i, side in enumerate(pair.sides)}
    with silenced(TailclustWarning):  # the fit to the whole table gave the warnings
        alone = joint_tail(
            np.column_stack(columns),
            index=record.labels,
            margins={i: margin for i, margin in given.items() if margin is not None},
            window=record.window,
            years=record.years,
            decluster=record.decluster,
            tail=tails,
            missing="partial",
            random_state=rng,
        )
    return alone.event_set(years, random_state=rng).values


def contour(
    result: JointTail,
    variables: Iterable[int | str],
    *,
    return_periods: float | Iterable[float] = (10, 100),
    tail: Tail | None = None,
    random_state: Seed = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw the curves on which two variables both exceed once in T years, over their storms.

    Each curve has a band for its 95% limits, and a diamond at its most likely design event. Behind
    them are the observed storms, and simulated ones from up to five times the longest period.
    These come from a fit to the two variables alone, so a wide table costs no more.

    Parameters
    ----------
    result : JointTail
        From `~tailclust.joint_tail`.
    variables : two str or int
        For the x axis and the y axis.
    return_periods : float or list of float
        In years.
    tail : "upper", "lower", or a list or dict of these, optional
        By default that of the fit.
    random_state : int or numpy.random.Generator, optional
        Fixes the simulated storms.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
    >>> J = tc.joint_tail(X, years=60)
    >>> tc.plot.contour(J, ["x1", "x0"], return_periods=50).get_xlabel()
    'x1'
    """
    result = expect(result, JointTail, "result", "joint_tail")
    periods = checks.each(
        return_periods, "return_periods", lambda t: checks.real(t, "return_periods", 0)
    )
    chosen, rng = choose_variables(variables, result.fit.columns), checks.generator(random_state)
    curves = [result.contour(chosen, return_period=t, tail=tail) for t in sorted(set(periods))]
    sides = result._reader.sides(chosen, tail)
    pair = result._variables(sides)
    order = [*map(pair.sides.index, sides)]
    observed = _observed_storms(pair)[:, order]
    years = min(5 * max(periods), _MOST_STORMS * pair.years / max(len(observed), 1))
    years = max(int(float(f"{years:.1g}")), 1)
    simulated = _simulated_storms(result, pair, years, rng)[:, order]

    ax = axes(ax, 6.4, 6.2)
    label = f"simulated storms, {years:,} years"
    ax.scatter(
        simulated[:, 0],
        simulated[:, 1],
        s=7,
        color="0.72",
        linewidth=0,
        rasterized=True,
        label=label,
    )
    label = f"observed storms, {notes.rounded(pair.years)} years"
    ax.scatter(observed[:, 0], observed[:, 1], s=7, color="0.1", linewidth=0, label=label)
    for i, curve in enumerate(curves):
        colour, event = COLOURS[i % (len(COLOURS) - 1)], curve.design_event
        band = np.vstack([curve.interval[0], curve.interval[1, ::-1]])
        ax.fill(*band.T, color=colour, alpha=0.07, linewidth=0, zorder=0)
        ax.plot(*curve.interval.T, _DASHES[i % len(_DASHES)], color=colour, linewidth=0.7)
        label = f"{curve.return_period:,.10g}-year contour and 95% limits"
        ax.plot(*curve.points.T, _DASHES[i % len(_DASHES)], color=colour, lw=2, label=label)
        label = f"design event ({digits(event[0])}; {digits(event[1])})"
        ax.plot(*event, "D", color=colour, markeredgecolor="black", zorder=4, label=label)
    # The frame follows the record and the curves, and not the wildest simulated storm.
    shown = np.vstack([observed, *(curve.points for curve in curves)])
    room = np.ptp(shown, axis=0) * np.where([side.sign > 0 for side in sides], *_ROOM)
    low, high = shown.min(axis=0) - room[0], shown.max(axis=0) + room[1]
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set_xlabel(printable(curves[0].columns[0]), parse_math=False)
    ax.set_ylabel(printable(curves[0].columns[1]), parse_math=False)
    handles, labels = ax.get_legend_handles_labels()
    ax.legend(
        handles[::2] + handles[1::2],
        labels[::2] + labels[1::2],
        title=None
        if pair.record.window is None
        else f"Peaks within {notes.span(pair.record.window)} count as together",
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=2,
        frameon=False,
        fontsize="small",
    )
    return ax
