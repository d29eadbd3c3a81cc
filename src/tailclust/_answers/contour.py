"""The curve on which two variables both exceed once in so many years."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._law.law import Estimate
from .._marginal.margin import ESTIMATE, HIGH, LOW
from .._support import checks
from .._support.checks import Floats
from .._support.counts import Z
from .._support.public import public
from .._support.report import Report
from . import notes, rates
from .variables import Variables
from .wording import digits

if TYPE_CHECKING:
    import pandas

# The curve has two arms, which meet where both thresholds are equally rare. Each has this many
# points, and ends where this share of the rows pass its milder threshold.
_N_POINTS, _MILDEST = 14, 0.9
# The density is averaged over this distance either way in each log tail probability.
_CELL = 0.4
# A limit of the curve is searched for in at most this many steps, to this error in its log p.
_SECANT_STEPS, _TOLERANCE = 3, 0.05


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
        curves = zip(("", " low", " high"), (self.points, *self.interval), strict=True)
        cells = {n + end: xy[:, j].copy() for end, xy in curves for j, n in enumerate(self.columns)}
        return checks.optional("pandas", "pandas").DataFrame(cells)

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

    def __init__(self, variables: Variables, period: float) -> None:
        self.variables = variables
        self._log_period = math.log(period)

    def estimate(self, logs: Floats) -> Estimate:
        return self.variables.law.probability(self.variables.exceedance((0, 1), logs, 2))

    def extremal_index(self, logs: Floats) -> tuple[float, float]:
        return rates.extremal_index(self.variables, (0, 1), logs, 2)

    def log_storms(self, logs: Floats) -> float:
        """The logarithm of the storms that are expected in one return period."""
        log, (theta, _) = self.estimate(logs).log, self.extremal_index(logs)
        return (
            rates.log_storms_a_year(self.variables, (0, 1), logs, 2, log, theta) + self._log_period
        )

    def solve(self, fixed: Floats, free: Floats, low: float, high: float) -> Floats:
        """The point fixed + t * free of the curve, for t between the bounds or else at one."""
        from scipy.optimize import brentq

        known: dict[float, float] = {}

        def excess(t: float) -> float:
            if t not in known:
                known[t] = self.log_storms(fixed + t * free)
            return 0.0 if abs(known[t]) < 2e-3 else known[t]

        # The rate is nearly proportional to the free probability, so a few such steps often do.
        t = (low + high) / 2
        for _ in range(4):
            if excess(t) == 0:
                return fixed + t * free
            low, high = (low, t) if excess(t) > 0 else (t, high)
            t = min(max(t - excess(t), low), high)
        if excess(low) >= 0 or excess(high) <= 0:
            return fixed + (low if excess(low) >= 0 else high) * free
        return fixed + brentq(excess, low, high, xtol=1e-4) * free

    def attained(self, i: int, log_tail: float) -> tuple[float, float]:
        """The level nearest to a tail probability, and its own: they differ for tied values."""
        margin = self.variables.margin(i)
        level = float(margin.threshold(np.array([log_tail]))[0])
        return level, float(margin.log_tail(level)[ESTIMATE])

    def _at_limit(self, logs: Floats, centre: Estimate, theta_error: float, way: int) -> Floats:
        """The point of the ray whose lower (`way` = -1) or upper limit is the `centre`."""

        def point(t: float) -> Floats:
            return np.minimum(logs - way * t * logs / logs.min(), -1e-9)

        def overlap(found: Estimate) -> float:
            return way * (found.log - centre.log) + math.hypot(
                found.errors[max(way, 0)], theta_error
            )

        # Secant steps. The first takes the probability as proportional to the rarer margin's.
        t, left, slope = 0.0, overlap(centre), 1.0
        for _ in range(_SECANT_STEPS):
            if abs(left) < _TOLERANCE:
                break
            step = max(left / slope, -t / 2)
            found = overlap(self.estimate(point(t + step)))
            t, left, slope = t + step, found, max((left - found) / step, 0.5)
        return point(max(t + left / slope, t / 2))

    def limits(self, logs: Floats, point: Floats) -> Floats:
        """Move a point along its ray by the error of the dependence, and by that of its margins."""
        curves, centre = np.empty((2, 2)), self.estimate(logs)
        theta_error = Z * self.extremal_index(logs)[1]
        for place, (end, way) in enumerate(((LOW, -1), (HIGH, 1))):
            moved = self._at_limit(logs, centre, theta_error, way)
            for i, margin in enumerate(map(self.variables.margin, (0, 1))):
                others = [margin.threshold(moved[[i]]), margin.threshold(logs[[i]], end)]
                curves[place, i] = point[i] + way * np.hypot(*(np.ravel(others) - point[i]))
                curves[place, i] = np.clip(
                    curves[place, i], margin.values.min(), self.variables.series[i].bound
                )
        return curves

    def density(self, logs: Floats) -> float:
        """The mean density about a point; but 0 below a median, or beside the least value."""
        corners = np.minimum(logs + np.array([[_CELL], [-_CELL]]), 0)
        margins = [*map(self.variables.margin, (0, 1))]
        edges = np.array([margin.level(corners[:, i]) for i, margin in enumerate(margins)])
        widths, least = edges[:, 1] - edges[:, 0], [margin.values.min() for margin in margins]
        if logs.max() > math.log(0.5) or (edges[:, 0] <= least).any() or widths.min() <= 0:
            return 0.0
        mass = sum(
            (-1) ** (i + j) * math.exp(self.estimate(np.array([corners[i, 0], corners[j, 1]])).log)
            for i, j in np.ndindex(2, 2)
        )
        return float(mass / widths[0] / widths[1])


def contour(variables: Variables, period: float, first: int) -> Contour:
    """`first` is the place among the variables of the one that the caller named first."""
    periods = np.array([period])
    alone = [variables.log_tails_of_periods(i, periods, "return_period")[0] for i in (0, 1)]
    solver, axes, record = _Solver(variables, period), np.eye(2), variables.record
    corner = solver.solve(np.zeros(2), np.ones(2), min(alone) - 2, math.log(0.5))
    if abs(solver.log_storms(corner)) > 0.05:
        raise ValueError(
            f"return_period is too short: {' and '.join(variables.names)} do not both pass even "
            f"their medians once in {period:g} years"
        )
    rows: list[tuple[Floats, Floats]] = []
    for mild in (1 - first, first):  # the arm along which this variable falls away from the corner
        severe, arm = 1 - mild, {}
        steps = np.linspace(0, 1, _N_POINTS) ** 1.5
        for log_tail in (corner[0] + steps * (math.log(_MILDEST) - corner[0]))[mild == first :]:
            level, log_tail = solver.attained(mild, log_tail)
            if level not in arm:
                bounds = alone[severe] - 1.5, min(corner[0] + 1.5, 0)
                logs = solver.solve(log_tail * axes[mild], axes[severe], *bounds)
                point = level * axes[mild] + solver.attained(severe, logs[severe])[0] * axes[severe]
                arm[level] = logs, point
        rows = [*arm.values()][::-1] + rows if mild == first else [*arm.values()]
    signs, order = np.array([side.sign for side in variables.sides]), [first, 1 - first]
    points = (np.array([point for _, point in rows]) * signs + 0.0)[:, order]
    limits = np.array([solver.limits(*row) for row in rows]).transpose(1, 0, 2) * signs
    likeliest = int(np.lexsort(np.transpose([(-x.max(), solver.density(x)) for x, _ in rows]))[-1])
    return Contour(
        tuple(variables.names[i] for i in order),
        period,
        points,
        limits[..., order],
        points[likeliest].copy(),
        (
            *_on_record(variables, period, rows),
            *[f"Both pass within {notes.window(record)}."] * (record.window is not None),
            *notes.on_dependence(variables),
            *notes.on_table(variables),
            *notes.on_time(variables),
        ),
    )


def _on_record(variables: Variables, period: float, rows: list[tuple[Floats, Floats]]) -> list[str]:
    """Whether too many of the record's storms passed some point of the curve."""
    record, calendar = variables.record, variables.timing.required("a contour")
    x, y = (record.timing.over_window(record[side].values) for side in variables.sides)
    passed = (np.flatnonzero((x > point[0]) & (y > point[1])) for _, point in rows)
    most = max(len(np.unique(calendar.storms(seen))) for seen in passed)
    expected = variables.years / period
    if most <= expected or not notes.on_contradiction(most, expected):
        return []
    return [
        f"The record contradicts part of the curve: {most} storms passed one of its points in "
        f"{notes.rounded(variables.years)} years. Design to the upper limit."
    ]
