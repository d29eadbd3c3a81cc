"""From an event's probability in a row to its storms a year, as in docs/return-periods.md.

An event is that `needed` of the variables at `places` pass levels with these `log_tails`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._storms.extremal_index import ExtremalIndex
from .._storms.series import Series
from .._support.checks import Floats
from .variables import Variables


def extremal_index(
    variables: Variables, places: Sequence[int], log_tails: Floats, needed: int
) -> tuple[float, float]:
    """θ for an event, and the standard error of log θ.

    For a rare event it is measured at lower levels, where storms last longer. From there it grows
    as that of the single variables does, whose storms are seen higher up.
    """
    run_ends = variables.timing.required("a return period").run_ends
    structure = variables.on_rows(variables.structure(places, log_tails, needed))
    index = ExtremalIndex(structure, run_ends)
    (theta, error), levels = index.with_error(0), np.array([0, min(index.top_level, 0)])

    def growth(i: int, log_tail: float) -> float:
        return math.log(np.divide(*variables.series[i].extremal_index.at(levels - log_tail)))

    # A mild threshold is passed throughout a storm, and says nothing of its length.
    weights = np.square(log_tails) + 1e-12
    mean = np.average([*map(growth, places, log_tails)], weights=weights)
    return min(theta * math.exp(mean), 1), error


def log_storms_a_year(
    variables: Variables,
    places: Sequence[int],
    log_tails: Floats,
    needed: int,
    log_chance: float,
    theta: float,
) -> float:
    """The rate of an event's storms. All the variables pass no more often than one does."""
    rows_a_year = len(variables.rows) / variables.years
    log_rate = log_chance + math.log(theta * rows_a_year) + log_joined(variables, log_chance)
    if not 1 < needed == len(places):
        return log_rate
    # Not the least rate: one long storm of a variable can meet several of another's.
    pairs = zip(places, log_tails, strict=True)
    most = max(variables.series[i].storm_rate.log_rate(log_tail) for i, log_tail in pairs)
    return min(log_rate, most)


def log_joined(variables: Variables, log_chance: float) -> float:
    """The logarithm of the number of storms that overlapping windows join into one run.

    It is the mean over the variables, each at the level that its windows pass with this log
    probability. A rate of runs is multiplied by it, so that a window hides no storm.
    """
    if variables.record.window is None:
        return 0.0

    def own(series: Series) -> float:
        in_row = float(series.in_row(np.array([log_chance]))[0])
        return series.storm_rate.log_rate(in_row) - series.rate_of_runs.log_rate(log_chance)

    return math.fsum(map(own, variables.series)) / len(variables.sides)
