"""Whether the extremes are a few spells, as prices, a trend or a season make them.

Each of these piles the extremes up at one phase of some period, which for a trend or a price is
about the record's length. So the test is a peak in the periodogram of the extreme rows' times.
Storms raise the periodogram over a wide band, and so a peak is judged against its neighbours.
"""

from __future__ import annotations

import numpy as np

from .._sample.tables import Table
from .._sample.times import timeline
from .._support.checks import Floats, Integers

# The mean resultant length of the extremes' phases: 0 if spread evenly, 0.64 if they fill half of
# the period. Below this, a cycle explains little of their dependence.
_CONCENTRATION = 0.5
# The peak's power over the median of its neighbours. Chance passes it once in 2 ** this.
_PROMINENCE = 16
_NEIGHBOURS = 30  # frequencies on each side
_PADDING = 4  # so that a period between two whole frequencies is not missed
_MOST_SLOTS = 2**15  # longer records are binned
_LEAST_CYCLES = 3  # fewer look like a trend


def _times(table: Table) -> tuple[Floats, bool]:
    """Each of the caller's rows in days, if they have times, or else by its position."""
    try:
        times = timeline(table.index).times
    except ValueError:  # a row without a date matters only to declustering
        times = None
    if times is None or times.min() == times.max():
        return np.arange(table.n_given, dtype=float), False
    return (times - times.min()) / np.timedelta64(1, "D"), True


def describe_spells(table: Table, rows: Integers) -> str:
    """Return a doubt about the exceedances in `rows`, or ""."""
    times, dated = _times(table)
    size = min(table.n_rows, _MOST_SLOTS)
    step = times.max() / (size - 1)
    slots = (times / step + 0.5).astype(np.intp)
    present = np.bincount(np.delete(slots, table.dropped), minlength=size)
    extreme = np.bincount(slots[table.positions(rows)], minlength=size)
    padded = _PADDING << (size - 1).bit_length()
    lengths = np.abs(np.fft.rfft(extreme / len(rows) - present / table.n_rows, padded))
    peak = int(lengths.argmax())
    reach = _NEIGHBOURS * padded // size
    around = np.median(lengths[max(peak - reach, 1) : peak + reach])
    if lengths[peak] < _CONCENTRATION or lengths[peak] ** 2 < _PROMINENCE * around**2:
        return ""
    if peak * size / padded < _LEAST_CYCLES:
        return (
            "The extremes are a few spells of the record, as with prices, levels or a trend, so "
            "the patterns say when each variable was high, not what drives them. Fit returns "
            "(--returns in the command) or changes, or remove the trend."
        )
    return (
        f"The extremes come in spells about every {padded * step / peak:.3g} "
        f"{'days' if dated else 'rows'}. A shared seasonal cycle makes even independent variables "
        "extreme together: remove the season, or fit one season alone. If the values are prices or "
        "trending levels, fit their returns."
    )
