"""Return levels of single variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from .._marginal.given import GivenMargin
from .._marginal.margin import ESTIMATE
from .._storms.extremal_index import storm_peaks
from .._storms.replicates import MOST_REPLICATES
from .._support import checks, printing
from .._support.checks import Floats
from .._support.counts import MISS
from .._support.public import public
from .._support.report import Report
from . import notes
from .variables import Variables
from .wording import digits

if TYPE_CHECKING:
    import pandas

# A return period gets a note if it is over this many times as long as the record.
_FAR = 10


@public
@dataclass(frozen=True, eq=False, repr=False)
class ReturnLevels(Report):
    """The levels that storms pass once in so many years. Made by `JointTail.return_level`.

    Attributes
    ----------
    return_periods : ndarray of shape (m,)
        In years.
    columns : tuple of s str
        The variables' names.
    values : ndarray of shape (m, s)
        In the data's units.
    interval : ndarray of shape (2, m, s)
        The lower and the upper 95% limits, from the replicates of each margin.
    notes : tuple of str
        What the answer assumes, and how far the record supports it.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2]]).sample(600, random_state=0) ** 0.2
    >>> levels = tc.joint_tail(X, years=60).return_level([10, 100])
    >>> low, high = levels.interval
    >>> bool((low < levels.values).all() and (levels.values < high).all())
    True
    """

    return_periods: Floats
    columns: tuple[str, ...]
    values: Floats
    interval: Floats
    notes: tuple[str, ...]

    def to_frame(self) -> pandas.DataFrame:
        """Return a row for each variable and return period, with the level and its limits."""
        pandas = checks.optional("pandas", "pandas")
        index = pandas.MultiIndex.from_product(
            [self.columns, self.return_periods], names=["variable", "return_period"]
        )
        parts = zip(("level", "low", "high"), (self.values, *self.interval), strict=True)
        return pandas.DataFrame({name: part.T.flatten() for name, part in parts}, index)

    def _lines(self) -> list[str]:
        return ["Return levels, with 95% intervals"]

    def _table(self) -> printing.TextTable:
        cells = np.array([self.values, *self.interval])
        rows = [
            [name, f"{period:,.10g}", *map(digits, cells[:, t, j])]
            for j, name in enumerate(self.columns)
            for t, period in enumerate(self.return_periods)
        ]
        return printing.TextTable(["", "years", "level", "low", "high"], rows)


def observed_peaks(variable: Variables) -> Floats:
    """The peak of each of one variable's storms, from the most extreme, in its own units."""
    side, record = variable.sides[0], variable.record
    values = np.nan_to_num(record[side].values, nan=-np.inf)
    peaks = values[storm_peaks(values, variable.timing.required("a return level").run_ends)]
    return side.sign * np.sort(peaks)[::-1]


def _remark(variable: Variables, periods: Floats, levels: Floats) -> str:
    margin, sign = variable.margin(0), variable.sides[0].sign
    counts = (sign * observed_peaks(variable)[:, None] > sign * levels).sum(axis=0)
    # Only rare levels are checked: at lower ones storms run together, so their count misleads.
    rare = (counts > 0) & (periods > variable.years / _FAR)
    p_values = special.gammainc(np.maximum(counts, 1), variable.years / periods)  # Poisson
    if (rare & (p_values < 2 * MISS)).any():
        return (
            "The record contradicts a level of {}: storms passed it more often than its return "
            "period allows. Design to the upper limit."
        )
    if isinstance(margin, GivenMargin):
        return "The margin given for {} is taken as exact."
    if not margin.has_tail:
        return (
            "The extremes of {} pile up at a limit, or have too few distinct values to fit a tail, "
            "so no level goes beyond the record."
        )
    if periods.max() > _FAR * variable.years:
        return f"A return period is over {_FAR} times as long as the record of {{}}."
    return ""


def _with_limits(variable: Variables, periods: Floats) -> Floats:
    """The (low, estimate, high) levels. Each replicate has its own θ and its own tail."""
    series, log_tails = (
        variable.series[0],
        variable.log_tails_of_periods(0, periods, "return_periods"),
    )
    of_index = np.append(0, series.errors(MOST_REPLICATES)[1])[:, None]
    rate = series.storm_rate
    moves = rate.log_rates(log_tails) - rate.log_rates(log_tails, of_index)
    levels = variable.thresholds(0, np.minimum(log_tails + moves, 0), MOST_REPLICATES)
    low, high = variable.threshold_limits(0, levels, MOST_REPLICATES)
    return np.array([low, levels[0], high])


def return_levels(each: Sequence[Variables], periods: Floats) -> ReturnLevels:
    """Each item of `each` is a single variable, so that it keeps all its own rows."""
    found = np.empty((3, len(periods), len(each)))
    remarks: dict[str, list[str]] = {}
    for j, variable in enumerate(each):
        found[:, :, j] = variable.sides[0].sign * _with_limits(variable, periods) + 0.0
        remark = _remark(variable, periods, found[ESTIMATE, :, j])
        remarks.setdefault(remark, []).append(variable.names[0])
    on_time = notes.on_time(min(each, key=lambda variable: variable.years))[1:]
    least, most = (notes.rounded(f(v.years for v in each)) for f in (min, max))
    years = f"The levels rest on {least}{f' to {most}' * (most != least)} years observed."
    return ReturnLevels(
        periods,
        tuple(variable.names[0] for variable in each),
        found[ESTIMATE].copy(),
        np.array([found.min(axis=0), found.max(axis=0)]),
        (*notes.gathered(remarks), *notes.on_table(*each), years, *on_time),
    )
