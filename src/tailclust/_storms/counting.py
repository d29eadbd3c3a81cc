"""Counting the rows and the storms of one block in which so many variables exceed.

A table has a row for the estimate, one for each replicate, and one for each of the two other forms.
The estimate is the mean count of the replicates' storms, at the margins' own estimates.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._core.conditional import N_CODES
from .._core.counting import count
from .._support.checks import Floats, Integers
from .catalogue import Block
from .exceedance import Duration, Exceedance

# Separate storms can complete an event together if it has at most this many terms in a block.
MOST_MEETING = 8


def with_forms(rows: Floats) -> Floats:
    """From the estimate and the replicates to a table: the forms have the estimate's margins."""
    return np.concatenate([rows, rows[:1], rows[:1]])


def thresholds(cumulative: Floats, amounts: Floats) -> tuple[Integers, Floats]:
    """For each fit, the code and the fraction of it above which lies an amount of the weight."""
    above = (cumulative[:, 1:-1] < amounts[:, None]).sum(axis=1)
    low, high = np.take_along_axis(cumulative, above[:, None] + [0, 1], axis=1).T
    fractions = ((amounts - low) / np.maximum(high - low, 1e-300)).clip(0, 1)
    return np.where(amounts < cumulative[:, -1], N_CODES - 1 - above, -1), fractions


def _for_fits(amounts: Floats) -> Floats:
    """From (estimate and replicates, terms) to (terms, fits, passes): a pass at the estimate and,
    if the replicates' margins differ from it, one at those.
    """
    own = np.concatenate([amounts[1:], 0 * amounts[:2]])
    passes = [np.broadcast_to(amounts[0], own.shape), own]
    return np.transpose(passes[: 1 + (amounts != amounts[0]).any()])


class Counter:
    """Counts the terms of one or two events in a block. A *state* says which or how many hold.

    A window that is longer than a storm takes in other storms too. They come as a Poisson process,
    and the variables that pass in any of them are joined (Marshall and Olkin, 1967).
    """

    def __init__(self, block: Block, events: Sequence[Exceedance], duration: Duration) -> None:
        self._block, self._events, self._lasting = block, events, duration.lasting
        self._sides = [side for event in events for side in event.sides]
        self._window, self._widths = duration.window, block.widths(duration.window)
        self._surplus = block.surplus(duration)
        self._shape = tuple(len(event.sides) + 1 for event in events)
        self._by_count = np.repeat([*self._shape[1:], 1], [len(event.sides) for event in events])
        self._keeps_sets = self._surplus > 0 and len(self._sides) <= MOST_MEETING
        self._steps = 2 ** np.arange(len(self._sides)) if self._keeps_sets else self._by_count

    def _count(
        self, tails: Floats, steps: Integers, widths: Integers, once: bool
    ) -> tuple[Floats, Floats]:
        """The table of the states, and the estimate's for each pattern: in rows, or in storms if
        each counts `once`. The terms' `tails` are as from `_for_fits`.
        """
        block, (n_terms, n_fits, n_passes) = self._block, tails.shape
        peaks = np.empty((len(block.lengths), n_terms), np.int16)
        levels = np.empty((n_passes, n_fits, n_terms), np.int64)
        fractions = np.empty(levels.shape)
        for k, found in enumerate(map(block.tally, self._sides)):
            peaks[:, k] = found.peaks
            for i, own in enumerate(tails[k].T):
                levels[i, :, k], fractions[i, :, k] = thresholds(found.rows, own)
        located = [*map(block.locate, self._sides)]
        columns = np.array([column for column, _ in located], np.int64)
        flips = np.array([flip for _, flip in located], np.int16)
        least = 1 if self._surplus else max(self._events[-1].needed, 1)
        options = steps.astype(np.int32), least, widths, self._lasting, once
        out = np.zeros((n_passes, n_fits, len(block.catalogue.patterns.groups), steps.sum() + 1))
        for i in range(n_passes):
            terms = columns, flips, peaks, levels[i], fractions[i]
            count(*block.storms, *terms, *options, out[i])
        by_pattern = out[0, :-2].mean(axis=0)
        table = np.concatenate([by_pattern[None], out[-1, :-2], out[0, -2:]]).sum(axis=1)
        return table, by_pattern[:-1]

    def _met(self, states: Floats, tails: Floats, time: float) -> Floats:
        """The table of `states` once the storms of so many rows have joined in."""
        throughout = np.full(len(self._block.rows), len(self._block.rows))
        rates = self._count(tails, self._steps, throughout, True)[0]
        every = np.arange(len(states.T))
        for state in np.flatnonzero(rates.any(axis=0)):
            if self._keeps_sets:
                joined = every | state
            else:  # each count is the larger of the two
                pairs = zip(
                    divmod(every, self._steps[0]), divmod(state, self._steps[0]), strict=True
                )
                first, second = (np.maximum(*pair) for pair in pairs)
                joined = first * self._steps[0] + second
            arriving = states * -np.expm1(-time * rates[:, [state]])
            states = states * np.exp(-time * rates[:, [state]])
            np.add.at(states.T, joined, arriving.T)
        return states

    def _as_counts(self, states: Floats) -> Floats:
        if self._keeps_sets:
            cells = (np.arange(len(states.T))[:, None] // self._steps % 2) @ self._by_count
            states = states @ (cells[:, None] == np.arange(np.prod(self._shape)))
        return states.reshape(-1, *self._shape)

    def rows(self) -> tuple[Floats, Floats]:
        """The table of the probabilities of each count, or pair of counts; and the patterns'."""
        tails = _for_fits(np.hstack([event.tails for event in self._events]))
        states, by_pattern = self._count(tails, self._steps, self._widths, False)
        states[:, 0] = np.maximum(1 - states.sum(axis=1), 0)
        if self._surplus:
            states = self._met(states, tails, self._surplus)
        weight = self._block.normal.weight
        normal = self._normal([event.tails**self._lasting for event in self._events])
        return (1 - weight) * self._as_counts(states) + weight * normal, self._as_counts(by_pattern)

    def _normal(self, tails: Sequence[Floats]) -> Floats:
        """The normal part's table, from each event's chances that its terms hold there. That part
        has no course in time: a term holds for L rows with the chance p ** L.
        """
        if self._block.normal.weight == 0:
            return np.zeros((len(tails[0]) + 2, *self._shape))
        sides = sorted(set(self._sides))
        both = np.zeros((2, len(tails[0]), len(sides)))
        for row, event, own in zip(both, self._events, tails, strict=False):
            row[:, np.array([*map(sides.index, event.sides)], int)] = own
        table = self._block.normal.counts(both, (*self._shape, 1)[:2])
        return with_forms(table.reshape(-1, *self._shape))

    def storms(self) -> Floats:
        """The table of the storms, for each row, in which at least c of an event's terms hold."""
        block, (event,) = self._block, self._events
        own = event.rates / block.catalogue.rows_a_year
        pairs = np.broadcast_arrays(_for_fits(event.tails), _for_fits(own))
        tails = np.array([*map(block.peak_tails, self._sides, *pairs)])
        rates = at_least(self._count(tails, self._by_count, self._widths, True)[0])
        if self._surplus and self._window is not None:
            # Two storms meet if they are up to a window apart, either way. By the theorem of
            # Birnbaum, Esary and Marshall (1966), this rate of completions rises with the time.
            time, none = (
                2 * block.mean_width(self._window),
                np.zeros((len(rates), self._steps.sum() + 1)),
            )
            none[:, 0] = 1
            counts = self._as_counts(self._met(none, tails, time))
            met, unmet = at_least(counts)[:, 1:], np.cumsum(counts, axis=1)[:, :-1]
            logs = np.where(met < 0.5, np.log1p(-met.clip(max=0.5)), np.log(unmet.clip(1e-300)))
            gain = np.maximum(-logs / time - rates[:, 1:], 0)
            rates[:, 1:] += min(self._surplus / block.storm_length, 1) * gain
        weight, every = block.normal.weight, 1 / block.storm_length
        shares = np.minimum(own / every, 1) * event.tails ** (self._lasting - 1)
        return (1 - weight) * rates + weight * every * at_least(self._normal([shares]))


def at_least(table: Floats) -> Floats:
    """From the amount at each count, along the last axis, to that at this count or more."""
    return np.cumsum(table[..., ::-1], axis=-1)[..., ::-1]
