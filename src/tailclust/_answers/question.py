"""One question: its thresholds as probabilities, its answer, and the rows that bear on it."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .._law.law import Estimate
from .._marginal.margin import ESTIMATE, HIGH, LOW
from .._storms.record import Side
from .._support.checks import Floats, Integers
from .._support.counts import LOG_LEAST
from .events import Event
from .variables import Variables


def sides_of(events: tuple[Event, ...], names: tuple[str, ...]) -> list[Side]:
    sides = sorted({side for event in events for side in event.sides})
    if len(columns := [side.column for side in sides]) > len(set(columns)):
        raise ValueError(
            f"the event and given take opposite tails of "
            f"{names[max(columns, key=columns.count)]!r}; use one tail of a variable"
        )
    return sides


class Question:
    """`events` are the event, and its condition if it has one."""

    def __init__(self, variables: Variables, events: tuple[Event, ...]) -> None:
        self.variables, self.events = variables, events
        place = {side: i for i, side in enumerate(variables.sides)}
        self.places = [[place[side] for side in event.sides] for event in events]
        #: For each event, a row for each variable: the log (low, estimate, high) that it passes.
        self.log_tails = [*map(self._log_tails, events, self.places)]

    def _log_tails(self, event: Event, places: list[int]) -> Floats:
        variables, limits = self.variables, np.array(event.limits)
        if event.in_units:
            terms = zip(places, event.sides, event.limits, strict=True)
            return np.array([variables.margin(i).log_tail(s.sign * x) for i, s, x in terms])
        if event.in_years:
            pairs = zip(places, limits[:, None], strict=True)
            logs = [variables.log_tails_of_periods(*pair, "return_periods") for pair in pairs]
            return np.array(logs) * np.ones(3)
        return np.log1p(-limits)[:, None] * np.ones(3)

    def _at(self, *ends: int) -> Estimate:
        """The answer with each event's margins at their low limit, estimate or high limit."""
        terms = zip(self.places, self.log_tails, ends, self.events, strict=True)
        events = (self.variables.exceedance(p, logs[:, end], e.needed) for p, logs, end, e in terms)
        return self.variables.law.probability(*events)

    @cached_property
    def estimate(self) -> Estimate:
        return self._at(*[ESTIMATE] * len(self.events))

    def log_probability(self) -> Floats:
        """Return (low, estimate, high), with the errors of the dependence and of the margins."""
        log, squares = self.estimate.log, self.estimate.errors**2
        for i, tails in enumerate(self.log_tails):
            if (tails[:, LOW] < tails[:, HIGH]).any():
                before, after = [ESTIMATE] * i, [ESTIMATE] * (len(self.events) - i - 1)
                moves = [self._at(*before, end, *after).log - log for end in (LOW, HIGH)]
                squares = squares + np.square([min(*moves, 0), max(*moves, 0)]) * self._shared(i)
        below, above = np.sqrt(squares)
        high = max(min(log + above, self._log_bound()), log)
        return np.clip([log - below, log, high], LOG_LEAST, 0)

    def _shared(self, i: int) -> float:
        """The part of the variance that is left, since the margins do not all err the same way.

        Margins in one block are taken to err together, and different blocks independently.
        """
        widths = np.zeros(len(self.variables.sides))
        widths[self.places[i]] = self.log_tails[i][:, HIGH] - self.log_tails[i][:, LOW]
        sums = [widths[places].sum() for places in self.variables.law.places]
        return math.fsum(total**2 for total in sums) / math.fsum(sums) ** 2

    def _log_bound(self) -> float:
        """What the margins' upper limits allow: Fréchet's bound, or Rüger's for a count."""
        if len(self.events) > 1:
            return 0.0
        needed, places = self.events[0].needed, self.places[0]
        tails = self.variables.exceedance(places, self.log_tails[0][:, HIGH], needed).tails
        sums = np.cumsum(np.sort(tails))[-needed:]
        return math.log((sums / np.arange(1, needed + 1)).min())

    def terms(self, i: int) -> tuple[list[int], Floats, int]:
        """Event i's variables, their log tail probabilities, and how many must pass."""
        return self.places[i], self.log_tails[i][:, ESTIMATE], self.events[i].needed

    def seen(self, i: int) -> Integers:
        """The rows in which event i occurred, whatever their gaps."""
        event, variables, record = self.events[i], self.variables, self.variables.record
        if not event.in_units:
            return np.flatnonzero(variables.structure(*self.terms(i)) > 0)
        passed = [
            variables.margin(j).passes(
                record.timing.over_window(record[side].values), side.sign * limit
            )
            for j, side, limit in zip(self.places[i], event.sides, event.limits, strict=True)
        ]
        return np.flatnonzero(np.sum(passed, axis=0) >= event.needed)

    def rows(self, seen: Integers) -> Integers:
        """The rows that were looked at for the event, which occurred in those `seen`."""
        if all(event.needed == len(event.sides) for event in self.events):
            return self.variables.complete
        return np.union1d(self.variables.rows, seen)
