"""The curve on which two variables both exceed once in so many years."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._marginal.margin import ESTIMATE
from .._storms import frequency
from .._storms.exceedance import Duration, Exceedance
from .._support import checks
from .._support.checks import Floats
from .._support.public import public
from .._support.report import Report
from .._table.names import unused_names
from . import notes
from .variables import Variables
from .wording import digits

if TYPE_CHECKING:
    import pandas

# The curve has two arms, which meet where both thresholds are equally rare. Each has this many
# points, and ends where this share of the rows pass its milder threshold.
_N_POINTS, _MILDEST = 14, 0.9
# The density is averaged over this distance either way in each log tail probability.
_CELL = 0.4
# A point's log rate of storms is within this of the curve's.
_TOLERANCE = 5e-3
# The replicates' curves are found on this many rays, and interpolated between them.
_N_RAYS = 9


@public
@dataclass(frozen=True, eq=False, repr=False)
class Contour(Report):
    """The pairs of thresholds that are both passed once in T years. Made by `JointTail.contour`.

    Attributes
    ----------
    columns : (str, str)
        The variables' names, in the order of the question.
    return_period : float
        T, in years.
    points : ndarray of shape (m, 2)
        Along the curve, from the end where the second variable is extreme to the first's.
    interval : ndarray of shape (2, m, 2)
        The curves of the 95% limits: the less extreme one, and then the more extreme.
    design_event : ndarray of shape (2,)
        The point of the curve at which the density of the two variables is highest, of those at
        which both are beyond their medians.
    notes : tuple of str
        What the answer assumes, and how far the record supports it.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
    >>> J = tc.joint_tail(X, years=60)
    >>> c = J.contour(["x0", "x1"], return_period=100)
    >>> round(J.probability(c.design_event).return_period)
    100
    """

    columns: tuple[str, ...]
    return_period: float
    points: Floats
    interval: Floats
    design_event: Floats
    notes: tuple[str, ...]

    def to_frame(self) -> pandas.DataFrame:
        """Return the curve and its limits, with columns such as "rain" and "rain low"."""
        limits = [name + end for end in (" low", " high") for name in self.columns]
        names = [*self.columns, *unused_names(limits, self.columns)]
        cells = np.hstack([self.points, *self.interval])
        return checks.optional("pandas", "pandas").DataFrame(cells, columns=names)

    def _lines(self) -> list[str]:
        def pair(point: Floats) -> str:
            return ", ".join(f"{n} {digits(x)}" for n, x in zip(self.columns, point, strict=True))

        first, last = map(pair, self.points[[0, -1]])
        return [
            f"The {self.return_period:,.10g}-year contour of {' and '.join(self.columns)}",
            f"{len(self.points)} points, from ({first}) to ({last})",
            f"Most likely design event: {pair(self.design_event)}",
        ]


class _Solver:
    """Works on the two log tail probabilities of single rows."""

    def __init__(self, variables: Variables, period: float, duration: Duration) -> None:
        self.variables, self._duration = variables, duration
        self._log_period = math.log(period)

    def _event(self, logs: Floats, needed: int = 2) -> Exceedance:
        return self.variables.exceedance((0, 1), np.outer(logs, np.ones(3)), needed)

    def log_storms(self, logs: Floats, errs: bool = False) -> Floats:
        """The log of the storms in one return period; with the replicates' own θ, if it `errs`."""
        event = self._event(logs)
        event = event if errs else event._replace(rates=event.rates[:1] + 0 * event.rates)
        rates = frequency.storm_rate(self.variables.catalogue, event, self._duration)
        return np.log(rates) + self._log_period

    def solve(self, fixed: Floats, free: Floats, start: float) -> Floats:
        """The point fixed + t * free of the curve, or else that at t = 0. By the secant method,
        which halves the bracket if it strays.
        """
        low, high, t, slope, before = -700.0, 0.0, min(start, 0), 1.0, None
        for _ in range(60):
            excess = float(self.log_storms(fixed + t * free)[0])
            low, high = (low, t) if excess > 0 else (t, high)
            if abs(excess) < _TOLERANCE or high - low < 1e-4:
                break
            if before is not None:
                slope = max((excess - before[1]) / (t - before[0]), 0.1)
            before, t = (t, excess), t - np.clip(excess / slope, -3, 3)
            t = t if low < t < high else (low + high) / 2
        return fixed + t * free

    def attained(self, i: int, log_tail: float) -> tuple[float, float]:
        """The level nearest to a tail probability, and its own: they differ for tied values."""
        margin = self.variables.margin(i)
        level = float(margin.threshold(np.array([log_tail]))[0])
        return level, float(margin.log_tail(level)[ESTIMATE])

    def steps(self, logs: Floats) -> Floats:
        """How far along a point's ray each replicate's curve crosses it."""
        here, milder = (
            self.log_storms(logs, True),
            self.log_storms(logs + _CELL * logs / logs.min()),
        )
        return (here[0] - here) / np.clip((milder - here) / _CELL, 1, 4)

    def limits(self, logs: Floats, point: Floats, steps: Floats) -> Floats:
        """From the replicates' crossings of a point's ray, each in its own margins."""
        variables, ray = self.variables, logs / logs.min()
        crossings = np.minimum(logs + np.outer(steps.clip(logs.min(), -logs.min() / 2), ray), -1e-9)
        curves = np.empty((2, 2))
        for i in (0, 1):
            levels = variables.thresholds(i, crossings[:, i], variables.catalogue.n_replicates)
            levels += point[i] - levels[0]
            curves[:, i] = variables.threshold_limits(i, levels, variables.catalogue.n_replicates)
        return curves

    def density(self, logs: Floats) -> float:
        """The mean density about a point; but 0 below a median, or beside the least value."""
        corners = np.minimum(logs + np.array([[_CELL], [-_CELL]]), 0)
        margins = [*map(self.variables.margin, (0, 1))]
        edges = np.array([margin.level(corners[:, i]) for i, margin in enumerate(margins)])
        widths, least = edges[:, 1] - edges[:, 0], [margin.values.min() for margin in margins]
        if logs.max() > math.log(0.5) or (edges[:, 0] <= least).any() or widths.min() <= 0:
            return 0.0
        catalogue = self.variables.catalogue
        catalogue = catalogue if self._duration == Duration() else catalogue.linked
        events = self._event(corners[1], 1), self._event(corners[0])
        mass = frequency.counts(catalogue, events, self._duration)[0][0, 0, 2]
        return float(mass / widths[0] / widths[1])


def contour(
    variables: Variables, period: float, first: int, duration: Duration, words: str
) -> Contour:
    """`first` is the place among the variables of the one that the caller named first."""
    periods = np.array([period])
    alone = [variables.log_tails_of_periods(i, periods, "return_period")[0] for i in (0, 1)]
    solver, axes = _Solver(variables, period, duration), np.eye(2)
    corner = solver.solve(np.zeros(2), np.ones(2), max(alone))
    if corner[0] > math.log(0.5):
        raise ValueError(
            f"return_period is too short: {' and '.join(variables.names)} do not both pass even "
            f"their medians once in {period:g} years"
        )
    rows: list[tuple[Floats, Floats]] = []
    for mild in (1 - first, first):  # the arm along which this variable falls away from the corner
        severe, arm, logs = 1 - mild, {}, corner
        places = np.linspace(0, 1, _N_POINTS) ** 1.5
        for log_tail in (corner[0] + places * (math.log(_MILDEST) - corner[0]))[mild == first :]:
            level, log_tail = solver.attained(mild, log_tail)
            if level not in arm:
                logs = solver.solve(log_tail * axes[mild], axes[severe], logs[severe])
                point = level * axes[mild] + solver.attained(severe, logs[severe])[0] * axes[severe]
                arm[level] = logs, point
        rows = [*arm.values()][::-1] + rows if mild == first else [*arm.values()]
    signs, order = np.array([side.sign for side in variables.sides]), [first, 1 - first]
    points = (np.array([point for _, point in rows]) * signs + 0.0)[:, order]
    known = np.linspace(0, len(rows) - 1, _N_RAYS).round().astype(int)
    steps = np.array([solver.steps(rows[i][0]) for i in known]).T
    steps = np.array([np.interp(range(len(rows)), known, own) for own in steps]).T
    curves = np.stack([*map(solver.limits, *zip(*rows, strict=True), steps)], axis=1) * signs
    likeliest = int(np.lexsort(np.transpose([(-x.max(), solver.density(x)) for x, _ in rows]))[-1])
    return Contour(
        tuple(variables.names[i] for i in order),
        period,
        points,
        curves[..., order],
        points[likeliest].copy(),
        (
            *_on_record(variables, period, rows, duration),
            *[f"Both pass{words.removeprefix(',')}."] * bool(words),
            *notes.on_dependence(variables),
            *notes.on_table(variables),
            *notes.on_time(variables),
        ),
    )


def _on_record(
    variables: Variables, period: float, rows: list[tuple[Floats, Floats]], duration: Duration
) -> list[str]:
    """Whether too many of the record's storms passed some point of the curve."""
    record, calendar = variables.record, variables.timing.required("a contour")
    x, y = (record.timing.held(record[side].values, *duration) for side in variables.sides)
    passed = (np.flatnonzero((x > point[0]) & (y > point[1])) for _, point in rows)
    most = max(len(np.unique(calendar.storms(seen))) for seen in passed)
    expected = variables.years / period
    if most <= expected or not notes.on_contradiction(most, expected):
        return []
    return [
        f"The record contradicts part of the curve: {most} storms passed one of its points in "
        f"{notes.rounded(variables.years)} years. Design to the upper limit."
    ]
