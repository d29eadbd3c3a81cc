"""Random rows of the catalogue. A row holds a log tail probability for each variable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.conditional import N_CODES
from .._support.checks import Floats, Integers
from .._time.runs import Run
from .catalogue import Block, Catalogue
from .counting import Counter, at_least, thresholds
from .exceedance import Duration, Exceedance
from .record import Side

#: An array of codes, or of single precision.
Compact = np.ndarray[Any, Any]


class Rows(NamedTuple):
    """Some rows of a block's storms."""

    block: Block
    storms: Integers
    places: Integers  # within them; a ring takes any number
    within: Floats  # V, which says where in their codes the values lie

    @classmethod
    def whole(cls, block: Block, storms: Integers) -> Rows:
        """Every row of these storms."""
        lengths = block.lengths[storms]
        places = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        return cls(block, np.repeat(storms, lengths), places, np.full(len(places), 0.5))

    @classmethod
    def ordinary(cls, block: Block, n: int, rng: np.random.Generator) -> Rows:
        storms = choose(block.mixture * block.lengths, n, rng)
        return cls(block, storms, rng.integers(block.lengths[storms]), 1 - rng.random(n))

    def take(self, chosen: Any) -> Rows:
        return Rows(self.block, *(part[chosen] for part in self[1:]))

    def codes(self, sides: Sequence[Side], window: Run | None, centred: bool = False) -> Compact:
        """Of shape (sides, rows): the largest in the window that each row starts, or is amid."""
        block, storms = self.block, self.block.storms
        starts, lengths = storms.starts[self.storms], block.lengths[self.storms]
        widths, places = block.widths(window), self.places % lengths
        reach = widths[storms.origins[self.storms] + places] if len(widths) else 0 * places
        reach = np.minimum(reach, lengths - 1)
        located = [*map(block.locate, sides)]
        found = np.zeros((len(sides), len(places)), np.int16)
        for step in range(-reach.max(initial=0) * centred, reach.max(initial=0) + 1):
            cells = starts + ((places + np.clip(step, -reach, reach)) % lengths if step else places)
            for row, (column, flip) in zip(found, located, strict=True):
                np.maximum(row, storms.codes[column].take(cells) ^ flip, out=row)
        return found

    def log_tails(self, side: Side, codes: Compact) -> Floats:
        """The log probability that a row is beyond each of these values of a variable."""
        cumulative = self.block.tally(side).rows
        cells = self.block.storms.fits[self.storms] * (N_CODES + 1) + (N_CODES - 1) - codes
        low, high = cumulative.take(cells), cumulative.take(cells + 1)
        return np.log((low + self.within * (high - low)).clip(1e-300, 1))


def choose(weights: Floats, n: int, rng: np.random.Generator) -> Integers:
    """n independent draws, with these relative weights."""
    counts = rng.multinomial(n, weights / weights.sum() * (1 - 1e-12)) if n else 0 * weights
    return rng.permutation(np.repeat(np.arange(len(weights)), counts.astype(np.int64)))


def _write(rows: Rows, sides: Sequence[Side], window: Run | None, out: Compact) -> None:
    """Lower each column of `out` that is in the rows' block to their log tail probabilities."""
    own = [side for side in sides if side in rows.block]
    places = [i for i, side in enumerate(sides) if side in rows.block]
    for i, side, codes in zip(places, own, rows.codes(own, window), strict=True):
        out[:, i] = np.minimum(out[:, i], rows.log_tails(side, codes))


def draw_rows(
    catalogue: Catalogue,
    sides: Sequence[Side],
    window: Run | None,
    condition: Exceedance | None,
    n: int,
    rng: np.random.Generator,
) -> Floats:
    """Return n rows, of shape (n, sides), that meet the `condition` if there is one."""
    out = np.zeros((n, len(sides)), order="F")
    parts = {} if condition is None else dict(catalogue.parts([condition]))
    counts = {} if condition is None else _counts(parts, condition.needed, window, n, rng)
    for block in catalogue.blocks:
        if block in parts:
            rows = _rows_with(block, parts[block][0], counts[block], window, rng)
        else:
            rows = Rows.ordinary(block, n, rng)
        _write(rows, sides, window, out)
        # A long window takes in other storms, whole.
        others = rng.poisson(block.surplus(Duration(window)) * block.mixture.sum(), n)
        for number in range(others.max() * (block not in parts)):
            met, storms = out[others > number], choose(block.mixture, (others > number).sum(), rng)
            _write(Rows(block, storms, 0 * storms, rng.random(len(storms))), sides, window, met)
            out[others > number] = met
    if condition is not None:
        _complete(out, [*map(sides.index, condition.sides)], condition, rng)
    return out


def _counts(
    parts: dict[Block, list[Exceedance]],
    needed: int,
    window: Run | None,
    n: int,
    rng: np.random.Generator,
) -> dict[Block, Integers]:
    """How many variables pass in each block and row, given that `needed` do in all."""
    chances = {
        b: Counter(b, part, Duration(window)).rows()[0][0] + 1e-300 for b, part in parts.items()
    }
    later = [np.ones(1)]  # the distribution of the count in the last so many blocks
    for own in reversed(chances.values()):
        later.append((total := np.convolve(later[-1], own)) / total.max())
    lacking, counts = np.full(n, needed), {}
    for (block, own), rest in zip(chances.items(), later[-2::-1], strict=True):
        enough = np.append(at_least(rest), 0)[
            (lacking[:, None] - np.arange(len(own))).clip(0, len(rest))
        ]
        cumulative = np.cumsum(own * enough, axis=1)
        counts[block] = (cumulative[:, :-1] <= rng.random((n, 1)) * cumulative[:, -1:]).sum(axis=1)
        lacking -= counts[block]
    return counts


def _rows_with(
    block: Block, event: Exceedance, counts: Integers, window: Run | None, rng: np.random.Generator
) -> Rows:
    """Rows in which exactly so many variables pass; or, if no row has that many, the most."""
    tallies, fits = [*map(block.tally, event.sides)], block.storms.fits
    pairs = zip(tallies, event.tails[0], strict=True)
    limits = [thresholds(own.rows, np.full(block.n_fits, tail)) for own, tail in pairs]
    near = np.any(
        [own.peaks >= x[fits] for own, (x, _) in zip(tallies, limits, strict=True)], axis=0
    )
    rows = Rows.whole(block, np.flatnonzero((near | (counts.min() == 0)) & (block.mixture > 0)))
    fits, codes = fits[rows.storms], rows.codes(event.sides, window)
    # A variable passes if V is under its room, so m of them do between the m-th room and the next.
    rooms = [
        (x - level[fits] + part[fits]).clip(0, 1)
        for x, (level, part) in zip(codes, limits, strict=True)
    ]
    rooms = [np.ones(len(fits)), *np.sort(rooms, axis=0)[::-1], np.zeros(len(fits))]
    chosen, within = np.empty(len(counts), np.int64), np.empty(len(counts))
    for count in np.unique(counts):
        own, possible = counts == count, sorted(range(len(rooms) - 1), key=lambda m: abs(m - count))
        m = next(m for m in possible if (rooms[m] > rooms[m + 1]).any())
        spans = rooms[m] - rooms[m + 1]
        chosen[own] = picked = choose(
            spans / spans.max() * block.mixture[rows.storms], own.sum(), rng
        )
        within[own] = rooms[m][picked] - rng.random(len(picked)) * spans[picked]
    return rows.take(chosen)._replace(within=within)


def _complete(out: Floats, places: list[int], event: Exceedance, rng: np.random.Generator) -> None:
    """Raise variables in the rows that lack some, as those from the normal part of the law do."""
    logs = np.log(event.tails[0])
    passing = (out[:, places] <= logs).sum(axis=1)
    for i, log_tail in zip(places, logs, strict=True):
        raised = (passing < event.needed) & (out[:, i] > log_tail)
        out[raised, i] = log_tail - rng.exponential(size=raised.sum())
        passing += raised
