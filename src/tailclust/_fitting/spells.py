"""Whether the extremes are a few spells, as prices, a trend or a season make them.

Two tests share the work. Prices wander: their steps are tiny beside their range. A season or a
trend piles the extremes up at one phase of some period, which for a trend is about the record's
length, and so makes a peak in the periodogram of their times. Storms raise the periodogram over a
wide band, so a peak is judged against its neighbours.
"""

from __future__ import annotations

import numpy as np

from .._screening.random_walks import wandering
from .._screening.trends import has_clustered_volatility
from .._support.checks import Floats, Integers
from .._table.names import describe_columns
from .._table.tables import Table
from .._table.times import GREGORIAN_YEAR

# The mean resultant length of the extremes' phases: 0 if uniform, 0.64 if they fill half of
# the period. Below this, a cycle explains little of their dependence.
_CONCENTRATION = 0.5
# The peak's power over the median of its neighbours. Chance passes it once in 2 ** this.
_PROMINENCE = 16
_NEIGHBOURS = 30  # frequencies on each side
_PADDING = 4  # so that a period between two whole frequencies is not missed
_MOST_SLOTS = 2**15  # longer records are binned
_LEAST_CYCLES = 3  # fewer look like a trend
# Without dates, a cycle of fewer rows than a year has months comes from how the rows were sorted.
_LEAST_ROWS_PER_CYCLE = 11
_SOME = 50  # columns, whose volatility is looked at
_CYCLE = "The extremes come in spells about every"
_MEND = (
    "so the result says when each variable was high, not what drives them. Fit returns "
    'or changes, or take the trend out with covariates="time".'
)
_VOLATILITY = (
    "The extremes are a few spells of high volatility. Divide each variable by its recent "
    "volatility, or give the logarithm of that as covariates=."
)


def describe_spells(table: Table, rows: Integers) -> str:
    """Return a doubt about the exceedances in these of the caller's `rows`, or ""."""
    line = table.complete_timeline
    stamps, members = (None, None) if line is None else (line.times, line.members)
    if stamps is None or stamps.min() == stamps.max():
        times, unit = np.arange(table.n_given, dtype=float), "rows"
    else:
        times, unit = (stamps - stamps.min()) / np.timedelta64(1, "D"), "days"
    probed, values = table.probe()
    order = np.lexsort([times[probed], *([] if members is None else [members[probed]])])
    if columns := wandering(values[order]):
        return (
            f"The values of {describe_columns(columns, table.names)} wander as prices or a "
            f"trend do. Their extremes are a few spells of the record, {_MEND}"
        )
    period = _period(table, rows, times)
    if period is None or (unit == "rows" and period < _LEAST_ROWS_PER_CYCLE):
        return ""
    is_yearly = unit == "days" and abs(period / GREGORIAN_YEAR - 1) < 0.03
    if not is_yearly and np.mean([*map(_is_volatile, values[order].T[:_SOME])]) >= 0.5:
        return _VOLATILITY
    if period * _LEAST_CYCLES > times.max():
        return f"The extremes are a few spells of the record, as with a trend or prices, {_MEND}"
    return (
        f"{_CYCLE} {period:.4g} {unit}. A shared seasonal cycle "
        "makes even independent variables extreme together: to see what else does, take the "
        "season out with season=True, or fit one season alone."
    )


def _is_volatile(values: Floats) -> bool:
    """By its ranks about their middle, since the values may be on any scale."""
    values = values[~np.isnan(values)]
    return has_clustered_volatility(
        (np.sort(values).searchsorted(values) - len(values) / 2).astype(float)
    )


def is_about_a_cycle(doubt: str) -> bool:
    return _CYCLE in doubt


def _period(table: Table, rows: Integers, times: Floats) -> float | None:
    """The period at one phase of which the extremes pile up, if there is one."""
    size = min(table.n_rows, _MOST_SLOTS)
    step = times.max() / (size - 1)
    slots = (times / step + 0.5).astype(np.intp)
    present = np.bincount(np.delete(slots, table.dropped), minlength=size)
    extreme = np.bincount(slots[rows], minlength=size)
    padded = _PADDING << (size - 1).bit_length()
    lengths = np.abs(np.fft.rfft(extreme / len(rows) - present / table.n_rows, padded))
    peak = int(lengths.argmax())
    reach = _NEIGHBOURS * padded // size
    around = np.median(lengths[max(peak - reach, 1) : peak + reach])
    if lengths[peak] < _CONCENTRATION or lengths[peak] ** 2 < _PROMINENCE * around**2:
        return None
    return float(padded * step / peak)
