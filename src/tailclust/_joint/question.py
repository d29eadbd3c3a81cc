"""One question: its thresholds on a common scale, its probability, and the rows that bear on it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Floats, Integers
from .copula import Copula, largest
from .counts import LOG_LEAST, SIDES
from .events import Event
from .margins import given_log_tail
from .record import Record, Side

# An event and its condition share errors, which cancel in their ratio; but never below this part.
_LEAST_UNSHARED = 0.6


class Region(NamedTuple):
    """At least `needed` variables pass their thresholds `y` on the exponential scale."""

    y: dict[Side, float]
    needed: int

    def raised_to(self, other: Region) -> dict[Side, float]:
        return {side: max(y, other.y.get(side, 0.0)) for side, y in self.y.items()}


class Question:
    def __init__(
        self, record: Record, margins: Mapping[int, Any], event: Event, given: Event | None
    ) -> None:
        self.margins = margins
        self.events = (event,) if given is None else (event, given)
        self.sides = tuple(sorted({side for each in self.events for side in each.sides}))
        if len(columns := [side.column for side in self.sides]) > len(set(columns)):
            raise ValueError(
                f"the event and given take opposite tails of "
                f"{record.names[max(columns, key=columns.count)]!r}; use one tail of a variable"
            )
        self.record = record.for_question(self.sides)
        self.is_narrowed = self.record is not record
        self.rows = record.shared_rows(self.sides)
        #: For each event, each variable's own chance: logarithms (low, estimate, high) in a row.
        self.log_tails = [self._log_tails(each) for each in self.events]
        self._copulas: dict[tuple[Side, ...], Copula] = {}

    def _log_tails(self, event: Event) -> Floats:
        if not event.in_units:
            return np.log1p(-np.array(event.limits))[:, None] * np.ones(3)
        rows = []
        for side, limit in zip(event.sides, event.limits, strict=True):
            if (margin := self.margins.get(side.column)) is None:
                rows.append(self.record.margin(side).log_tail(side.sign * limit))
            else:
                name = self.record.names[side.column]
                rows.append(given_log_tail(margin, limit, side.sign, name))
        return np.array(rows)

    def copula(self, sides: tuple[Side, ...]) -> Copula:
        if sides not in self._copulas:
            self._copulas[sides] = Copula(self.record.shared_scores(sides))
        return self._copulas[sides]

    def _chance(self, region: Region) -> Floats:
        sides = tuple(sorted(region.y))
        return self.copula(sides).at_least(np.array([region.y[s] for s in sides]), region.needed)

    def _together(self, event: Region, given: Region) -> Floats:
        """The chance of both. It rises as `event.needed` falls, or any threshold."""
        every = self._chance(Region(event.y | given.raised_to(event), len(self.sides)))
        if event.needed == len(event.y) and given.needed == len(given.y):
            return every
        copula, alone = self.copula(self.sides), self._chance(event)
        first, second = (np.array([*map(self.sides.index, r.y)]) for r in (event, given))
        if copula.separates(first, second):
            factors = np.array([alone, self._chance(given)])
            errors = factors - factors[:, 1:2]
            doubt = copula.unseen(factors[:, 1]) ** 2 + (errors**2).sum(axis=0)
            return np.maximum(every, factors[:, 1].sum() + SIDES * np.sqrt(doubt))
        y, condition = np.array([*event.y.values()]), np.array([*given.y.values()])
        # Each count stands in for the higher ones too, and none for "all" given "all".
        top = len(y) - (given.needed == len(given.y))
        estimates = [
            copula.both((first, y, count), (second, condition, given.needed))
            for count in range(event.needed, top + 1)
        ]
        bounds = [every, np.minimum(np.max(estimates, axis=0), alone)]
        # Where the two share variables, enough of one event implies the other.
        shared = len(event.y.keys() & given.y.keys())
        for one, other in ((event, given), (given, event)):
            if (count := max(one.needed, other.needed + len(one.y) - shared)) <= len(one.y):
                bounds.append(self._chance(Region(one.raised_to(other), count)))
        return np.max(bounds, axis=0)

    def _at(self, *ends: int) -> Floats:
        """The answer with each event's margins at their low (0), estimate (1) or high (2)."""
        regions = [
            Region(dict(zip(event.sides, -tails[:, end], strict=True)), event.needed)
            for event, tails, end in zip(self.events, self.log_tails, ends, strict=True)
        ]
        if len(regions) == 1:
            return self._chance(regions[0])
        both, condition = self._together(*regions), self._chance(regions[1])
        wide, shared = np.abs(both - both[1]), np.abs(condition - condition[1])
        least = _LEAST_UNSHARED * np.maximum(wide, shared)
        widths = np.sqrt(np.maximum(wide**2 - shared**2, least**2))
        return min(both[1] - condition[1], 0.0) + SIDES * widths

    def log_probability(self) -> Floats:
        """Return (low, estimate, high), with the errors of the dependence and of the margins."""
        middle = [1] * len(self.events)
        logs = self._at(*middle)
        squares = (logs - logs[1]) ** 2
        for i, tails in enumerate(self.log_tails):
            if (tails[:, 0] < tails[:, 2]).any():
                moves = [
                    self._at(*middle[:i], end, *middle[i + 1 :])[1] - logs[1] for end in (0, 2)
                ]
                squares += np.array([min(*moves, 0), 0, max(*moves, 0)]) ** 2 * self._alike(i)
        return np.clip(logs[1] + SIDES * np.sqrt(squares), LOG_LEAST, 0)

    def _alike(self, i: int) -> float:
        """The part of the variance that is left, since the margins do not all err the same way.

        Margins in one block are taken to err together, and different blocks independently.
        """
        widths = self.log_tails[i][:, 2] - self.log_tails[i][:, 0]
        sums = [widths[block].sum() for block in self.copula(self.events[i].sides).blocks]
        return math.fsum(total**2 for total in sums) / math.fsum(sums) ** 2

    def slack(self, i: int) -> Floats:
        """How far event i's thresholds could all rise with it still occurring, in each row."""
        scores = np.array([self.record.scores(s).values[self.rows] for s in self.events[i].sides])
        return largest(scores + self.log_tails[i][:, 1:2], self.events[i].needed)

    def seen(self, i: int) -> Integers:
        """The rows in which event i occurred."""
        event = self.events[i]
        if not event.in_units:
            return self.rows[self.slack(i) > 0]
        passed = [
            self.record.values(side)[self.rows] > side.sign * limit
            for side, limit in zip(event.sides, event.limits, strict=True)
        ]
        return self.rows[np.sum(passed, axis=0) >= event.needed]
