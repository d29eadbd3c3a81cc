"""One question: its thresholds as probabilities, and the rows that bear on it."""

from __future__ import annotations

import numpy as np

from .._marginal.margin import ESTIMATE
from .._storms.exceedance import Duration
from .._storms.record import Side
from .._support.checks import Floats, Integers
from .._support.counts import LOG_LEAST
from .events import Event
from .variables import Variables

# A threshold's tail probability is worked out at this many errors of its slope, the middle one 0.
_N_KNOTS = 5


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

    def __init__(self, variables: Variables, events: tuple[Event, ...], duration: Duration) -> None:
        self.variables, self.events, self.duration = variables, events, duration
        place = {side: i for i, side in enumerate(variables.sides)}
        self.places = [[place[side] for side in event.sides] for event in events]
        #: For each event, a row for each variable: the log (low, estimate, high) that it passes.
        self.log_tails = [*map(self._log_tails, events, self.places)]
        self._drifts = [*map(self._drift, events, self.places, self.log_tails)]
        parts = zip(self.places, self.log_tails, events, self._drifts, strict=True)
        self.exceedances = [
            variables.exceedance(places, logs, event.needed, event.in_years, drifts)
            for places, logs, event, drifts in parts
        ]

    def _drift(self, event: Event, places: list[int], log_tails: Floats) -> Floats:
        """What the slopes' errors add to each threshold's log tail probability, in each replicate.
        A quantile or a return level moves with the climate, and so has no such error.
        """
        variables, replicates = self.variables, self.variables.catalogue.n_replicates
        found = np.zeros((len(places), 1 + replicates))
        for k, i in enumerate(places if event.in_units else ()):
            if (errors := variables.slope_errors(i, replicates)).any():
                knots = np.linspace(errors.min(), errors.max(), _N_KNOTS)
                levels = variables.changed(
                    i, event.sides[k].sign * np.array(event.limits[k]), -knots
                )
                logs = [variables.margin(i).log_tail(level)[ESTIMATE] for level in levels]
                found[k, 1:] = np.interp(errors[1:], knots, logs) - log_tails[k, ESTIMATE]
        return found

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

    def bounds(self) -> Floats:
        """The most that log p can be, with the margins at their (low, estimate, high).

        That is Fréchet's bound, or Rüger's for a count.
        """
        needed, moves = self.events[0].needed, np.outer(self._drifts[0].max(axis=1), [0, 0, 1])
        sums = np.cumsum(np.sort(np.exp(self.log_tails[0] + moves).clip(max=1), axis=0), axis=0)[
            -needed:
        ]
        logs = np.log((sums / np.arange(1, needed + 1)[:, None]).min(axis=0))
        is_plain = len(self.events) == 1 and self.duration.window is None
        return logs if is_plain else np.where(logs < LOG_LEAST / 2, LOG_LEAST, 0)

    def seen(self, i: int) -> Integers:
        """The rows in which event i occurred, whatever their gaps."""
        event, variables = self.events[i], self.variables
        passing = np.zeros(variables.timing.n_rows, np.int64)
        terms = zip(self.places[i], event.limits, self.log_tails[i][:, ESTIMATE], strict=True)
        for j, limit, log_tail in terms:
            series, sign = variables.series[j], variables.sides[j].sign
            own = series.values if event.in_units else series.scores.values
            held = variables.timing.held(own, *self.duration)
            passing += (
                variables.margin(j).passes(held, sign * limit)
                if event.in_units
                else held > -log_tail
            )
        return np.flatnonzero(passing >= event.needed)

    def rows(self, seen: Integers) -> Integers:
        """The rows that were looked at for the event, which occurred in those `seen`."""
        if all(event.needed == len(event.sides) for event in self.events):
            return self.variables.complete
        return np.union1d(self.variables.rows, seen)
