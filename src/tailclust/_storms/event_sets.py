"""The storms of many synthetic years, a row for each."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core.conditional import N_CODES, RESOLUTION
from .._core.counting import summarise
from .._support.checks import Floats, Integers
from .._time.runs import Run
from .catalogue import Block, Catalogue
from .draws import Compact, Rows, choose
from .record import Side

# An event set holds about this many storms a year over all its variables, which keeps a field's
# set small; but always one a year for each, unless a variable has fewer.
_STORMS_A_YEAR = 100
# However slow a variable is, a storm of its own passes the level of this top share of its rows.
_MILDEST = 0.2


class Events(NamedTuple):
    """The rows that an event set draws from, for one block. The last axis is the rows'."""

    storms: Integers
    places: Integers  # within the storm, where its rarest variable peaks
    codes: Compact  # (variables, rows)
    log_rates: Floats  # of the storms a year that are as rare, for that variable
    lengths: Integers  # the storm's rows in which that variable is above its lowest level


def lowest_level(catalogue: Catalogue, side: Side) -> tuple[float, float]:
    """The log tail probability above which a variable makes a storm, and its storms a year."""
    rate, wanted = catalogue.record[side].storm_rate, max(_STORMS_A_YEAR / len(catalogue.sides), 1)
    log_tail = np.minimum(rate.log_tails(np.log([wanted])), math.log(_MILDEST))
    return float(log_tail[0]), math.exp(rate.log_rates(log_tail)[0])


def _peak_rates(block: Block, side: Side) -> Compact:
    """The log of the storms a year that peak higher than each; inf below the lowest level."""
    found, catalogue = block.tally(side), block.catalogue
    rates = (found.storms[:, 1:] + found.storms[:, :-1]) / 2 * catalogue.rows_a_year
    log_tail, least = lowest_level(catalogue, side)
    counts = (rates < least) | (found.rows[:, 1:] < math.exp(log_tail))
    table = np.where(counts, np.log(rates.clip(1e-300)), np.inf).astype(np.float32)
    return table.take(block.storms.fits * N_CODES + (N_CODES - 1) - found.peaks)


def _events(block: Block, window: Run | None, rng: np.random.Generator) -> Iterator[Events]:
    """Each storm gives a row for its rarest variable's peak. A variable that is e ** -x of its own
    peak there, on the Pareto scale, gets a row for that peak with probability 1 - e ** -x.
    """
    rates = np.array([_peak_rates(block, side) for side in block.sides])
    storms = np.flatnonzero((rates.min(axis=0) < np.inf) & (block.mixture > 0))
    slack = (RESOLUTION * rng.exponential(size=len(storms))).astype(np.int16)
    near_peaks = np.array([block.tally(side).peaks[storms] for side in block.sides]) - slack
    log_tails = np.array([lowest_level(block.catalogue, side)[0] for side in block.sides])
    lowest = (N_CODES // 2 - RESOLUTION * (math.log(2) + log_tails)).astype(np.int16)
    rates, courses = rates[:, storms], (*block.storms[:3], block.widths(window))
    while len(storms):
        codes, (places, lengths) = np.empty(rates.shape, np.int16), np.empty((2, len(storms)), "i8")
        summarise(*courses, storms, rates.argmin(axis=0), lowest, codes, places, lengths)
        yield Events(storms, places, codes, rates.min(axis=0), lengths.clip(1))
        rates[codes >= near_peaks] = np.inf
        left = rates.min(axis=0) < np.inf
        storms, rates, near_peaks = storms[left], rates[:, left], near_peaks[:, left]


def _single_rows(block: Block) -> Iterator[Events]:
    """If each row is a storm, the first block's rows are all the storms."""
    storms = np.flatnonzero(block.mixture * (block is block.catalogue.blocks[0]))
    places, lengths = np.zeros_like(storms), np.ones_like(storms)
    yield Events(storms, places, block.storms.codes[:, storms], np.zeros(len(storms)), lengths)


class EventSet:
    """The storms of some years. Each block's own stand beside ordinary rows of the other blocks."""

    def __init__(
        self, catalogue: Catalogue, years: int, window: Run | None, rng: np.random.Generator
    ) -> None:
        self._catalogue, self._years, self._window, self._rng = catalogue, years, window, rng
        self._events = {}
        for block in catalogue.blocks:
            parts = (
                _events(block, window, rng) if catalogue.has_long_storms else _single_rows(block)
            )
            self._events[block] = Events(*map(np.hstack, zip(*parts, strict=True)))
        self._rates = np.hstack([block.mixture[e.storms] for block, e in self._events.items()])
        #: The mean number of storms.
        self.size = years * catalogue.rows_a_year * self._rates.sum()

    def draw(self) -> tuple[Compact, Integers, Integers]:
        """Return the storms' log tail probabilities, (storms, variables); the rows of the record
        whose dates they have; and their lengths in rows.
        """
        catalogue, rng, n = self._catalogue, self._rng, self._rng.poisson(self.size)
        chosen, dates = choose(self._rates, n, rng), np.empty(n, np.int64)
        log_rates = np.hstack([events.log_rates for events in self._events.values()])[chosen]
        lengths = np.hstack([events.lengths for events in self._events.values()])[chosen]
        out = np.empty((n, len(catalogue.sides)), np.float32, order="F")
        columns = dict(zip(catalogue.sides, out.T, strict=True))
        for block, events in self._events.items():
            is_own = (chosen >= 0) & (chosen < len(events.storms))
            own = chosen[is_own]
            rows = Rows(block, events.storms[own], events.places[own], 1 - rng.random(len(own)))
            dates[is_own] = block.rows[block.storms.origins[rows.storms] + rows.places]
            others = Rows.ordinary(block, n - len(own), rng)
            for side, codes in zip(block.sides, events.codes, strict=True):
                beside = others.codes([side], self._window, centred=True)[0]
                columns[side][is_own] = rows.log_tails(side, codes[own])
                columns[side][~is_own] = others.log_tails(side, beside)
                if catalogue.has_long_storms:
                    self._give_own_rate(columns[side], side, log_rates)
            chosen = chosen - len(events.storms)
        return out, dates, lengths

    def _give_own_rate(self, column: Compact, side: Side, log_rates: Floats) -> None:
        """Give a variable's highest values the levels of a Poisson process with its own rate.

        None is rarer than the peak that its row was drawn for, since that storm has its own row.
        Milder values keep their tail probabilities, raised to the power that joins them on.
        """
        rate, rng = self._catalogue.record[side].storm_rate, self._rng
        junction, least = lowest_level(self._catalogue, side)
        high = np.flatnonzero(column < junction)
        column[high] = np.maximum(
            column[high], rate.log_tails(log_rates[high] - 0.5).clip(max=junction)
        )
        arrivals = np.cumsum(rng.standard_exponential(len(high))) / self._years
        levels = rate.log_tails(np.log(arrivals[arrivals < least]))
        top = high[np.argsort(column[high])[: len(levels)]]
        if len(top):
            column *= levels[-1] / column[top[-1]]
        np.maximum(column, levels[-1] if len(top) else junction, out=column)
        column[top] = levels
