"""The annual losses of an event set, by return period."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import arrays, checks, printing
from .._support.checks import Floats, Integers
from .._support.counts import WELL_SEEN
from .._support.public import public
from .._support.report import Report
from .structure import checked_function
from .wording import digits

if TYPE_CHECKING:
    import pandas

_USUAL_PERIODS = (2, 5, 10, 20, 50, 100, 200, 250, 500, 1000, 2000, 5000, 10_000)


@public
@dataclass(frozen=True, eq=False, repr=False)
class ExceedanceCurve(Report):
    """The annual losses that one year in T passes. Made by `Simulation.exceedance_curve`.

    Attributes
    ----------
    return_periods : ndarray of shape (m,)
        T, in years: one over the chance that a year's loss is greater.
    occurrence : ndarray of shape (m,)
        For the largest loss of one storm in the year: the curve that insurers call OEP.
    aggregate : ndarray of shape (m,)
        For the total of the year's losses: the curve that insurers call AEP.
    average_annual_loss : float
        The mean of that total.
    notes : tuple of str
        What the curves leave out, and where they rest on few years.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
    >>> storms = tc.joint_tail(X, years=60).event_set(years=200, random_state=0)
    >>> curve = storms.exceedance_curve((storms.values - 2).clip(0).sum(axis=1))
    >>> curve.return_periods.tolist(), list(curve.to_frame())
    ([2.0, 5.0, 10.0, 20.0], ['occurrence', 'aggregate'])
    """

    return_periods: Floats
    occurrence: Floats
    aggregate: Floats
    average_annual_loss: float
    notes: tuple[str, ...]

    def to_frame(self) -> pandas.DataFrame:
        """Return a pandas frame of the "occurrence" and "aggregate" losses, by return period."""
        pandas = checks.optional("pandas", "pandas")
        cells = {"occurrence": self.occurrence, "aggregate": self.aggregate}
        return pandas.DataFrame(
            cells, pandas.Index(self.return_periods, name="return_period"), copy=True
        )

    def _lines(self) -> list[str]:
        return [f"Annual losses by return period; their mean is {digits(self.average_annual_loss)}"]

    def _table(self) -> printing.TextTable:
        parts = zip(self.return_periods, self.occurrence, self.aggregate, strict=True)
        rows = [[f"{period:,.10g}", *map(digits, losses)] for period, *losses in parts]
        return printing.TextTable(["years", "largest storm", "total"], rows)


def storm_losses(loss: Any, values: Floats, columns: tuple[str, ...]) -> Floats:
    """Read `loss`: a number for each storm, or a function of the storms' values."""
    if callable(loss):
        losses = checked_function(loss, columns)(values) if len(values) else np.empty(0)
    else:
        losses = arrays.real_array(loss, "loss").astype(float)
    if losses.shape != (len(values),):
        raise ValueError(
            f"loss must hold one number for each of the {len(values):,} storms, or be a function "
            f"of their values; got shape {losses.shape}"
        )
    return arrays.non_negative(losses, "loss", 1) if len(losses) else losses


def exceedance_curve(
    losses: Floats, years: Integers, n_years: int, return_periods: Any
) -> ExceedanceCurve:
    """`years` count from 1. A year without a storm has no loss."""
    if return_periods is None:
        return_periods = [t for t in _USUAL_PERIODS if t * WELL_SEEN <= n_years] or [n_years]
    periods = np.array(checks.each(return_periods, "return_periods", lambda t: _period(t, n_years)))
    largest, totals = np.zeros(n_years), np.bincount(years - 1, losses, n_years)
    np.maximum.at(largest, years - 1, losses)
    # The k-th largest of N years has the return period N / k.
    ranks = np.arange(1, n_years + 1)
    occurrence, aggregate = (
        np.interp(n_years / periods, ranks, np.sort(annual)[::-1]).astype(float)
        for annual in (largest, totals)
    )
    notes = []
    if periods.max() * WELL_SEEN > n_years:
        notes.append(
            f"A return period over {n_years / WELL_SEEN:,.10g} years rests on fewer than "
            f"{WELL_SEEN} of the {n_years:,} synthetic years; draw more."
        )
    if len(losses) and losses.min() > 0:
        notes.append(
            "Every storm has a loss. If storms too small for the set have one too, the totals and "
            "their mean are too low."
        )
    return ExceedanceCurve(periods, occurrence, aggregate, float(totals.mean()), tuple(notes))


def _period(value: Any, n_years: int) -> float:
    if (period := checks.real(value, "return_periods", 1, ends="[)")) > n_years:
        raise ValueError(
            f"return_periods must be at most the {n_years:,} years of the event set; got "
            f"{period:g}. Draw more years"
        )
    return period
