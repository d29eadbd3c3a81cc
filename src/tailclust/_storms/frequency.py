"""An event's probability and its rate of storms, from the counts in the blocks that it names.

Each comes as an array for `replicates.limits`: the estimate, the replicates, and the other forms.
Every step is monotone in the counts, so an event that implies another is never the more frequent.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .. import _tuned
from .._support.checks import Floats
from .._support.counts import LOG_LEAST
from .catalogue import Block, Catalogue
from .counting import Counter, at_least, with_forms
from .exceedance import Duration, Exceedance

_LEAST = math.exp(LOG_LEAST)


def _is_exact(events: Sequence[Exceedance], duration: Duration) -> bool:
    """Whether only one variable's margin is asked about."""
    return duration == Duration() and len({s for event in events for s in event.sides}) == 1


def _rows(block: Block, events: Sequence[Exceedance], duration: Duration) -> tuple[Floats, Floats]:
    """The table of each pair of counts in a block, and that of the estimate's patterns."""
    table, by_pattern = Counter(block, events, duration).rows()
    return (table, by_pattern) if len(events) > 1 else (table[..., None], by_pattern[..., None])


def _convolve(first: Floats, second: Floats, last: Sequence[int]) -> Floats:
    """The table of the sums of two independent pairs of counts. The last cells hold all beyond."""
    (m, n), fits = first.shape[1:], max(len(first), len(second))
    total = np.zeros((fits, m + second.shape[1] - 1, n + second.shape[2] - 1))
    for i, j in np.ndindex(second.shape[1:]):
        total[:, i : i + m, j : j + n] += first * second[:, i, j, None, None]
    for axis, cell in enumerate(last, 1):
        if total.shape[axis] > cell + 1:
            total = np.add.reduceat(total, np.arange(cell + 1), axis=axis)
    return total


def _with_unseen(
    catalogue: Catalogue, events: Sequence[Exceedance], found: Floats, tied: float
) -> Floats:
    """Add two forms for dependence that the record is too short to show. `tied` is the answer if
    the variables were extreme together always.

    In the first they are so in a share δ of the storms. That would have shown had it added a few
    storms at the level which k independent variables all pass once, so δ is about n ** (1 / k - 1).
    In the second, blocks that count as independent are slightly opposed. For normal variables, a
    correlation ρ moves the logarithm about 2 ρ of the way to `tied`.
    """
    sides, k = {s for e in events for s in e.sides}, max(sum(e.needed for e in events), 2)
    if len(sides) == 1:
        return np.append(found, [found[0]] * 2)
    n = min(catalogue.record[side].effective_rows for side in sides)
    share = min(_tuned.UNSEEN_STORMS * n ** (1 / k - 1), 1)
    blocks = sum(1 for _ in catalogue.parts(events))
    way = 2 * _tuned.UNSEEN_ERRORS * catalogue.unseen_correlation * (min(blocks, k) - 1) / (k - 1)
    opposed = found[0] * (found[0] / max(tied, _LEAST)) ** way
    return np.append(found, [(1 - share) * found[0] + share * tied, opposed])


def counts(
    catalogue: Catalogue, events: Sequence[Exceedance], duration: Duration
) -> tuple[Floats, Floats]:
    """The table of the probability of each pair of counts, up to those that the events need; and
    the estimate's for each pattern.
    """
    last = [event.needed for event in events] + [0] * (len(events) == 1)
    (table, shares), *others = (_rows(*part, duration) for part in catalogue.parts(events))
    for own, own_shares in others:
        shares = _convolve(shares, own[:1], last) + _convolve(table[:1], own_shares, last)
        table = _convolve(table, own, last)
    return table, shares


def probability(
    catalogue: Catalogue, events: Sequence[Exceedance], duration: Duration
) -> tuple[Floats, Floats]:
    """The probability of an event, given a second if there is one; and the patterns' shares."""
    m, n = events[0].needed, events[-1].needed * (len(events) > 1)

    def counted(source: Catalogue, duration: Duration) -> tuple[Floats, Floats]:
        table, shares = counts(source, events, duration)
        both, rest = table[:, m:, n:].sum(axis=(1, 2)), table[:, :m, n:].sum(axis=(1, 2))
        return np.array([both, both + rest]), shares[:, m:, n:].sum(axis=(1, 2))

    chances, carried = counted(catalogue if duration == Duration() else catalogue.linked, duration)
    if duration != Duration() and catalogue.linked is not catalogue:
        chances = _beside_single_rows(chances, counted(catalogue, Duration())[0], duration)
    tails = [np.sort(with_forms(event.tails))[:, -event.needed] for event in events]
    given = tails[1] if len(events) > 1 else np.ones(len(tails[0]))
    tied = np.minimum(tails[0], given) / given
    found = tied if _is_exact(events, duration) else chances[0] / np.maximum(chances[1], 5e-324)
    found = _with_unseen(catalogue, events, found.clip(_LEAST, 1), tied[0])
    return found.clip(_LEAST, 1), carried / (carried.sum() or 1)


def _beside_single_rows(linked: Floats, single: Floats, duration: Duration) -> Floats:
    """Rows that are storms of their own have a second catalogue for questions about several rows.
    A window's answer from it is at least that for one row, and a spell's at most.
    """
    if duration.lasting == 1:
        return np.maximum(linked, single)
    return np.minimum(linked, single) if duration.window is None else linked


def _block_storms(block: Block, event: Exceedance, duration: Duration) -> Floats:
    """The table of the storms a year with at least c of the event's variables, for each c.

    Any of them passes at least as often as each does; and c of s at most as often as any
    s - c + 1 do in all (Fréchet's bounds). With each variable's own rate, these also hold a slow
    variable to that rate at levels so mild that one of its runs spans many storms.
    """
    rows_a_year, own = block.catalogue.rows_a_year, with_forms(event.rates)
    if _is_exact([event], duration._replace(window=None)):
        return np.hstack([own, own])

    def counted(part: Exceedance) -> Floats:
        counter = Counter(block, [part], duration)
        is_a_row = not block.catalogue.has_long_storms
        return rows_a_year * (at_least(counter.rows()[0]) if is_a_row else counter.storms())

    rates = counted(event)
    if duration.lasting > 1:
        each = [counted(event.only([i])._replace(needed=1))[:, 1] for i in range(len(event.sides))]
        own = np.minimum(own, np.transpose(each))
    rates[:, 1] = np.maximum(rates[:, 1], own.max(axis=1))
    rates[:, 1:] = np.minimum(rates[:, 1:], np.cumsum(np.sort(own), axis=1)[:, ::-1])
    return rates


def _joined(first: Floats, second: Floats) -> Floats:
    """Two independent blocks, each (2, table, c): the rows and the storms a year with at least c.

    A storm of both starts when one starts while the other holds. Its rate is at most either's.
    """
    (rows, storms), (other_rows, other_storms) = first, second
    size = rows.shape[1] + other_rows.shape[1] - 1
    total, alone = np.zeros((2, len(rows), size)), np.zeros((len(rows), size))
    exactly, year = -np.diff(other_rows, axis=1, append=0), rows[0, 0]
    for c in range(other_rows.shape[1]):
        total[0, :, c : c + rows.shape[1]] += rows * exactly[:, [c]] / year
        total[0, :, :c] += exactly[:, [c]]
        a, b = np.minimum(storms, rows), np.minimum(other_storms, other_rows)[:, [c]]
        both = (a * (other_rows[:, [c]] - b) + b * rows) / year
        both = storms if c == 0 else np.minimum(both, np.minimum(storms, other_storms[:, [c]]))
        both = np.hstack([other_storms[:, [c]], both[:, 1:]])
        total[1, :, c : c + rows.shape[1]] += both
        np.maximum(alone[:, c : c + rows.shape[1]], both, out=alone[:, c : c + rows.shape[1]])
    total[1] = np.minimum(total[1], np.maximum(total[0], alone))
    total[1, :, 1:] = np.minimum.accumulate(total[1, :, 1:], axis=1)
    return total


def storm_rate(catalogue: Catalogue, event: Exceedance, duration: Duration) -> Floats:
    """The storms a year in which an event occurs."""

    def counted(source: Catalogue, duration: Duration) -> Floats:
        parts = [(block, part) for block, (part,) in source.parts([event])]
        if len(parts) == 1:
            return _block_storms(*parts[0], duration)[:, event.needed]
        total = None
        for block, part in parts:
            rows = at_least(Counter(block, [part], duration).rows()[0])
            rows[:, 0] = 1
            own = np.array([source.rows_a_year * rows, _block_storms(block, part, duration)])
            total = own if total is None else _joined(total, own)[..., : event.needed + 1]
        assert total is not None
        return total[1, :, event.needed]

    rates = counted(catalogue if duration == Duration() else catalogue.linked, duration)
    if duration != Duration() and catalogue.linked is not catalogue:
        rates = _beside_single_rows(rates, counted(catalogue, Duration()), duration)
    tied = np.sort(event.rates[0])[-event.needed]
    return _with_unseen(catalogue, [event], rates.clip(_LEAST), tied).clip(_LEAST)
