"""Weighted storms of the whole catalogue, over which any function of a row can be averaged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats, Integers
from .._time.runs import Run
from .catalogue import Block, Catalogue
from .draws import Compact, Rows, choose
from .record import Side

# Several blocks share about this many values in a fit.
_VALUES = 2**21


class WeightedStorms(NamedTuple):
    codes: Compact  # (variables, rows)
    starts: Integers  # the first row of each storm
    weights: Floats  # of each row; they sum to 1
    patterns: Integers  # of each row


def weighted_storms(
    catalogue: Catalogue, sides: Sequence[Side], window: Run | None, fit: int
) -> WeightedStorms:
    """The storms of one fit.

    Each block's storms run beside ordinary rows of the other blocks. These pairings are merged by
    the balance heuristic of multiple importance sampling (Veach and Guibas, 1995).
    """
    blocks = [block for block in catalogue.blocks if any(side in block for side in sides)]
    rng, own = np.random.default_rng(fit), {b: np.flatnonzero(b.storms.fits == fit) for b in blocks}
    values = {b: b.lengths[own[b]].sum() * len(sides) * len(blocks) for b in blocks}
    steps = {b: 1 if len(blocks) == 1 else int(-(-values[b] // _VALUES)) for b in blocks}
    leads = {b: Rows.whole(b, own[b][rng.integers(steps[b]) :: steps[b]]) for b in blocks}
    places = np.concatenate([rows.places for rows in leads.values()])
    starts = np.flatnonzero(places == 0)
    lengths = np.diff(starts, append=len(places))
    codes, densities = np.empty((len(sides), len(places)), np.int16), np.zeros(len(starts))
    patterns, highest, first = np.zeros(len(places), np.int64), np.full(len(places), -1), 0
    for block, lead in leads.items():
        chances = block.storms.weights * block.lengths
        storms = own[block][choose(chances[own[block]], len(starts), rng)]
        phases, led = rng.integers(block.lengths[storms]), lead.storms[lead.places == 0]
        storms[first : first + len(led)], phases[first : first + len(led)] = led, 0
        first += len(led)
        densities += 1 / steps[block] / np.maximum(chances[storms], 1e-300)
        shifted = np.repeat(phases, lengths) + places
        rows = Rows(block, np.repeat(storms, lengths), shifted, np.full(len(places), 0.5))
        members = _members(block, sides)
        codes[members] = rows.codes([sides[i] for i in members], window)
        height = codes[members].max(axis=0)
        patterns = np.where(height > highest, block.storms.patterns[rows.storms], patterns)
        highest = np.maximum(height, highest)
    weights = np.repeat(1 / densities / lengths, lengths)
    return WeightedStorms(codes, starts, weights / weights.sum(), patterns)


def _members(block: Block, sides: Sequence[Side]) -> list[int]:
    return [i for i, side in enumerate(sides) if side in block]


def code_tails(block: Block, side: Side, fit: int, errors: float | None = None) -> Floats:
    """The log probability that a row is beyond the middle of each code.

    With the standard `errors` of θ, it is that of the level which a storm's peak there counts as.
    """
    cumulative = block.tally(side).rows[fit, ::-1]
    logs = np.log(((cumulative[1:] + cumulative[:-1]) / 2).clip(1e-300))
    if errors is None:
        return logs
    grid = -np.geomspace(45, 1e-3, 400)
    own = block.catalogue.record[side].storm_rate.log_rates(grid, errors)
    tails, rates = np.exp([grid, own])[:, None].repeat(block.n_fits, axis=1)
    moved = block.peak_tails(side, tails, rates / block.catalogue.rows_a_year)[fit]
    return np.interp(logs, np.maximum.accumulate(np.log(moved)), grid)
