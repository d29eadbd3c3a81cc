"""Some variables of a record, with their margins, their calendar and their catalogue of storms."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._fitting.result import FitResult
from .._marginal.margin import ESTIMATE, Margin
from .._storms.catalogue import MOST_VARIABLES, Catalogue
from .._storms.exceedance import Exceedance
from .._storms.record import Record, Side, fitted_sides
from .._storms.replicates import ROOT, limits, moved, slope_errors
from .._support.checks import Flags, Floats, Integers
from .._support.counts import LOG_LEAST, inflation
from .._table.names import describe_columns
from . import patterns

# With fewer rows than this no tail can be told from the body.
_LEAST_ROWS = 20
# Catalogues of some variables alone are kept for this many questions.
_MOST_KEPT = 3
# Some rows are unlike the rest if their count of the top `_HIGH` of the other variables is off by
# `_UNLIKE` standard errors, and by this part of itself.
_HIGH, _UNLIKE, _MATERIAL = 0.1, 3, 0.5


class Catalogues:
    """A joint tail's one catalogue; and, where that cannot serve, those of the last questions."""

    def __init__(
        self,
        record: Record,
        fit: FitResult,
        given: Mapping[int, Any],
        whole: Catalogue | None = None,
    ) -> None:
        """Another climate leaves the ranks as they are, so it may share that one's `whole`."""
        self.record, self.fit, self.given, self.whole = record, fit, given, whole
        if whole is None and len(sides := fitted_sides(fit.tail)) <= MOST_VARIABLES:
            self.whole = self._new(record, sides, True)
        self._kept: tuple[Catalogue, ...] = ()

    def _new(self, record: Record, sides: Sequence[Side], both_tails: bool) -> Catalogue:
        return Catalogue(
            record, sides, partial(patterns.for_law, record, self.fit, sides), both_tails
        )

    def of(self, record: Record, sides: Sequence[Side]) -> Catalogue:
        if self.whole is not None and record is self.record:
            return self.whole
        kept = self._kept
        found = next((each for each in kept if each.sides == [*sides]), None)
        if found is None:  # one assignment, so that threads can share the list
            self._kept = (*kept[1 - _MOST_KEPT :], found := self._new(record, sides, False))
        return found


class Variables:
    """They are in the table's order. In each of the `rows`, most of them are observed."""

    def __init__(self, source: Catalogues, sides: Sequence[Side]) -> None:
        record, self._source = source.record, source
        self.fit, self.sides = source.fit, (sides := tuple(sorted(sides)))
        self.names = tuple(record.names[side.column] for side in sides)
        if source.whole is not None and record.lazy and len(sides) > 1:
            source.whole.record.load(source.whole.sides)
        record.load(sides)
        known = np.array([~np.isnan(record[side].values) for side in sides])
        alike = _rows_alike(record, sides, known)
        self.is_narrowed = not alike.all()
        self.rows = np.flatnonzero((2 * known.sum(axis=0) > len(sides)) & alike)
        self.complete = np.flatnonzero(known.all(axis=0))
        if (least := int(known[:, self.rows].sum(axis=1).min())) < _LEAST_ROWS:
            columns = describe_columns([side.column for side in sides], record.names)
            raise ValueError(
                f"only {least} rows have a value in {'most of ' * (len(sides) > 2)}{columns}, and "
                f"an answer needs {_LEAST_ROWS}; align their timestamps if those differ, "
                "ask about fewer variables, or use a longer record"
            )
        self.record = record.narrowed(sides, self.rows) if self.is_narrowed else record
        self.series, self.timing = [self.record[side] for side in sides], record.timing

    @cached_property
    def catalogue(self) -> Catalogue:
        return self._source.of(self.record, self.sides)

    @cached_property
    def years(self) -> float:
        series = [own.values for own in self.series]
        return self.timing.required("a return period").years(self.rows, series)

    def margin(self, i: int) -> Margin:
        distribution, series = self._source.given.get(self.sides[i].column), self.series[i]
        return series.margin if distribution is None else series.given_margin(distribution)

    def levels(self, i: int, log_tails: Floats, end: int = ESTIMATE) -> Floats:
        """Values of variable i, in its own units and sign, that have these tail probabilities."""
        return self.sides[i].sign * self.margin(i).level(log_tails, end) + 0.0

    def values(self, i: int, log_tails: Floats) -> Floats:
        """As `levels`, but a variable that takes both signs is extended at its other end too."""
        values, margin, (column, sign) = self.levels(i, log_tails), self.margin(i), self.sides[i]
        if column not in self._source.given and margin.values.min() < 0 < margin.values.max():
            other = self.record[Side(column, -sign)].margin
            low = log_tails > math.log1p(-np.mean(other.values > other.start))
            values[low] = -sign * other.level(np.log(-np.expm1(log_tails[low].clip(max=-1e-16))))
        return values

    def slope_errors(self, i: int, replicates: int) -> Floats:
        """The error of variable i's change to this climate: 0, and then each replicate's."""
        if (drift := self.record.drift) is None or not drift.names:
            return np.zeros(1 + replicates)
        distance = self.record.climate.covariates - drift.centre
        influences = drift.influences[:, self.sides[i].column] @ distance
        return np.append(0, slope_errors(influences, replicates))

    def changed(self, i: int, values: Floats, changes: Floats) -> Floats:
        """Values of variable i, signed so that large is extreme, after these further changes."""
        if (drift := self.record.drift) is None:
            return values
        column, sign = self.sides[i]
        return sign * drift.link(column).moved(sign * values, changes)

    def thresholds(self, i: int, log_tails: Floats, replicates: int) -> Floats:
        """Variable i's, signed so that large is extreme. Along the first axis of `log_tails` are
        the estimate, the replicates with their own errors, and any other forms.
        """
        errors = np.zeros((2, *log_tails.shape))
        errors[0, 1 : 1 + replicates].T[:] = self.series[i].errors(replicates)[0]
        errors[1, : 1 + replicates].T[:] = self.slope_errors(i, replicates)
        low, estimate, high = (self.margin(i).threshold(log_tails, end) for end in range(3))
        return self.changed(i, moved(low, estimate, high, errors[0]), errors[1])

    def threshold_limits(self, i: int, thresholds: Floats, replicates: int) -> Floats:
        """The 95% limits from such thresholds, within the values that the variable can take."""
        margin = self.margin(i)
        least = np.minimum(margin.values.min(), thresholds[0])
        greatest = np.maximum(margin.bound, thresholds[0])
        return self.level_limits(thresholds, replicates).clip(least, greatest)

    def level_limits(self, levels: Floats, replicates: int) -> Floats:
        """The `limits` of levels in the data's units.

        The error of a slope can multiply a positive level, whose replicates are then so skewed
        that its lower limit would pass 0. So that limit is at least the one from their logarithms.
        """
        low, high = limits(levels, replicates)
        if self.record.drift is not None and self.record.drift.names:
            positive = (levels > 0).all(axis=0)
            ratios = np.where(positive, levels, 1) / np.where(positive, levels[0], 1)
            least = levels[0] * np.exp(limits(np.log(ratios), replicates)[0])
            low = np.where(positive, np.maximum(low, least), low)
        return np.array([low, high])

    def errors(self, i: int) -> Floats:
        """Variable i's standard errors of its tail and of θ: 0, and then one for each replicate."""
        return np.pad(self.series[i].errors(self.catalogue.n_replicates), [(0, 0), (1, 0)])

    def exceedance(
        self,
        places: Sequence[int],
        log_tails: Floats,
        needed: int,
        in_years: bool = False,
        drifts: Floats | None = None,
    ) -> Exceedance:
        """The event that `needed` of these variables pass their levels.

        `log_tails` has each level's (low, estimate, high). Those of return levels move with θ.
        `drifts` are what the slopes' errors add to them, for each level and each replicate.
        """
        tails, rates = np.zeros((2, 1 + self.catalogue.n_replicates, len(places)))
        for k, (i, own) in enumerate(zip(places, log_tails, strict=True)):
            of_tail, of_index = self.errors(i)
            low, one, high = np.exp((own - own[ESTIMATE]) / ROOT)
            ratios = moved(low, one, high, of_tail).clip(1e-300)
            logs = own[ESTIMATE] + ROOT * np.log(ratios) + (0 if drifts is None else drifts[k])
            logs = logs.clip(LOG_LEAST, 0)
            if self.timing.calendar is not None:
                rate = self.series[i].storm_rate
                exact, rates[:, k] = rate.log_rates(logs), rate.log_rates(logs, of_index)
                if in_years:
                    logs, rates[:, k] = np.minimum(logs + exact - rates[:, k], 0), exact
            tails[:, k] = np.exp(logs)
        return Exceedance(tuple(self.sides[i] for i in places), tails, np.exp(rates), needed)

    def log_tails_of_periods(self, i: int, periods: Floats, name: str) -> Floats:
        """The log probability that a row passes variable i's level of each return period."""
        rate = self.series[i].storm_rate
        require_long_enough(periods.min(), rate.shortest_period, name, repr(self.names[i]))
        return rate.log_tails(-np.log(periods))


def require_long_enough(period: float, shortest: float, name: str, subject: str) -> None:
    if period <= shortest:
        raise ValueError(
            f"{name} must be over {shortest:.3g} years, since no level of {subject} is passed by "
            f"storms more often than that; got {period:g}"
        )


def _rows_alike(record: Record, sides: Sequence[Side], known: Flags) -> Flags:
    """Leave out a variable's gaps if the other variables are more or less extreme there.

    A summer gauge says nothing of winter, so its partner's winter floods must not count either.
    """
    alike = np.ones(known.shape[1], dtype=bool)
    if known.all() or len(sides) == 1:
        return alike
    high = np.array([record[side].scores.values > -math.log(_HIGH) for side in sides])
    highs, counts = high.sum(axis=0), known.sum(axis=0)
    for own_high, own in zip(high, known, strict=True):
        rows: Integers = np.flatnonzero(counts > own)
        shares, seen = (highs - own_high)[rows] / (counts - own)[rows], own[rows]
        if 0 < (size := int(seen.sum())) < len(rows):
            variance = shares.var() * (1 / size - 1 / len(rows)) * inflation(shares > _HIGH)
            surplus = abs(shares[seen].mean() - shares.mean())
            if surplus > max(_UNLIKE * math.sqrt(variance), _MATERIAL * _HIGH):
                alike &= own
    return alike
