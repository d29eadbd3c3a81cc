"""The catalogue: weighted storms of all the variables, in which every answer is counted."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import _tuned
from .._core.conditional import N_CODES
from .._core.counting import tally
from .._law.blocks import delays, independent_blocks
from .._law.conditional import ConditionalModel, NewStorms, RowPatterns
from .._law.normal import NormalPart
from .._support.checks import Floats, Integers
from .._support.counts import block_length
from .._time.runs import Run
from .cutting import fitted_lags, storm_edges
from .exceedance import Duration, Exceedance
from .record import Record, Side
from .replicates import MOST_REPLICATES, bootstrap_weights, n_replicates

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: All the answers about a table of up to this many variables come from one catalogue.
MOST_VARIABLES = 100
# A catalogue has at most about this many storms, rows, and values of two bytes; and half as many
# storms and rows if it has fewer replicates to share them.
_STORMS, _ROWS, _VALUES = 280_000, 2_400_000, 120_000_000
# A variable on its own needs only this part of them, since its margin is known.
_ALONE = 0.25
# A quarter of the new storms pass their thresholds by more than this, on the Laplace scale.
_REACH = 10.0
# Slopes are fitted at so many lags each way, or at one in a wide table.
_MOST_LAGS = 12


class Tally(NamedTuple):
    """One tail of one variable in a block's storms."""

    peaks: NDArray[np.int16]  # of each storm
    rows: Floats  # [fit, m]: the share of the rows in the top m codes
    storms: Floats  # [fit, m]: the storms, for each row, that peak in them


class Block:
    """Variables that depend on each other, and their storms.

    They are held in an order that depends on their ranks alone, and so do all the answers.
    """

    def __init__(self, catalogue: Catalogue, sides: Sequence[Side]) -> None:
        self.catalogue, record = catalogue, catalogue.record
        self.sides = sorted(sides, key=lambda side: _checksum(record[side].scores.values))
        self._places = {side.column: i for i, side in enumerate(self.sides)}
        observed = np.any([~np.isnan(record[side].values) for side in sides], axis=0)
        #: The rows of the record that its storms are made from.
        self.rows = np.flatnonzero(observed)
        self._tallies: dict[Side, Tally] = {}

    def __contains__(self, side: Side) -> bool:
        return side.column in self._places

    def _ends(self, ends: Integers) -> Integers:
        """From ends among the record's rows, to those among the block's."""
        return self.rows.searchsorted(ends[self.rows])

    def widths(self, window: Run | None) -> Integers:
        """The number of later rows that each row's window takes in; none without a window."""
        if (ends := self.catalogue.record.timing.window_ends(window)) is None:
            return np.zeros(0, np.int64)
        return self._ends(ends) - np.arange(1, len(self.rows) + 1)

    @cached_property
    def _fitted(self) -> tuple[NewStorms, NormalPart, float]:
        catalogue, record, d = self.catalogue, self.catalogue.record, len(self.catalogue.sides)
        scores = [record[side].scores for side in self.sides]
        columns = [own._replace(values=own.values[self.rows]) for own in scores]
        heights = np.fmax.reduce([column.values for column in columns])
        places = np.array([*map(catalogue.sides.index, self.sides)])
        delayed = np.broadcast_to(catalogue.delays, (d, d))[places][:, places[:MOST_VARIABLES]]
        ends = np.maximum(catalogue.run_ends, record.timing.within(int(delayed.max())))
        edges = storm_edges(heights, self._ends(ends))
        lags = fitted_lags(edges, delayed, _MOST_LAGS if d <= MOST_VARIABLES else 1)
        model = ConditionalModel(
            columns,
            edges,
            lags,
            catalogue.weights[:, self.rows[edges[:-1]] // block_length(record.n_rows)],
            catalogue.patterns.of(places, self.rows),
            catalogue.has_both_tails,
        )
        part = 1 if len(columns) > 1 else max(_ALONE, 2 / d)
        full = 1 if catalogue.n_replicates == MOST_REPLICATES else 0.5
        size = part * full * _STORMS, part * min(full * _ROWS, _VALUES / d), _REACH
        storms = model.new_storms(*size if catalogue.size is None else catalogue.size)
        return storms, NormalPart.of(model.Y, lags), len(self.rows) / (len(edges) - 1)

    @property
    def storms(self) -> NewStorms:
        return self._fitted[0]

    @property
    def normal(self) -> NormalPart:
        return self._fitted[1]

    @property
    def storm_length(self) -> float:
        """The mean number of rows in one of the record's storms."""
        return self._fitted[2]

    @cached_property
    def lengths(self) -> Integers:
        return np.diff(self.storms.starts)

    @cached_property
    def mixture(self) -> Floats:
        """The storms' weights in the law, which is the mean of the replicates."""
        replicates = self.catalogue.n_replicates
        return self.storms.weights * (self.storms.fits < replicates) / replicates

    def mean_width(self, window: Run) -> float:
        """The mean of `widths`, as if the record's end cut no window short."""
        n = len(self.rows)
        return n * (1 - math.sqrt(1 - 2 * self.widths(window).mean() / n))

    def surplus(self, duration: Duration) -> float:
        """The rows by which a window outlasts a storm."""
        if duration.window is None:
            return 0.0
        return max(self.mean_width(duration.window) + 2 - duration.lasting - self.storm_length, 0)

    def locate(self, side: Side) -> tuple[int, int]:
        """A variable's row among the codes, and what turns them to this tail by an exclusive or."""
        column = self._places[side.column]
        return column, (N_CODES - 1) * (side != self.sides[column])

    def tally(self, side: Side) -> Tally:
        if (found := self._tallies.get(side)) is not None:
            return found
        (column, flip), storms = self.locate(side), self.storms
        peaks, sums = np.empty(len(storms.fits), np.int16), np.zeros((2, self.n_fits, N_CODES + 1))
        tally(storms.codes[column], flip, storms.starts, storms.fits, storms.weights, peaks, *sums)
        found = Tally(peaks, *sums)
        if len(self.sides) > MOST_VARIABLES:  # a wide block keeps only the last
            self._tallies = {}
        self._tallies[side] = found
        return found

    @property
    def n_fits(self) -> int:
        """The replicates, and the two other forms."""
        return self.catalogue.n_replicates + 2

    def peak_tails(self, side: Side, tails: Floats, rates: Floats) -> Floats:
        """The tail probabilities that stand for some levels when storms are counted.

        At each, the catalogue has the variable's own `rates` of storms for each row, as far as a
        move of the level by the factor (p / p₀) ** ±`OWN_RATE` allows. So a level milder than p₀
        stays where it is, though its runs span many storms. All have the shape (fits, levels).
        """
        found, (mildest, power) = self.tally(side), _tuned.OWN_RATE
        matched = np.array([*map(np.interp, rates, found.storms, found.rows)])
        factors = (tails / mildest).clip(1e-100, 1) ** power
        return matched.clip(tails * factors, tails / factors)


class Catalogue:
    """The storms of some variables of a record, in independent blocks. Each is built on first use.

    `sides` are the tails that its storms are cut by. With `has_both_tails` it reaches far into
    their opposite tails too. If `is_linked`, rows that are storms of their own are joined into
    runs, for a question with a window or a duration. `size` replaces the default for `new_storms`.
    """

    def __init__(
        self,
        record: Record,
        sides: Sequence[Side],
        patterns: Callable[[], RowPatterns],
        has_both_tails: bool,
        is_linked: bool = False,
        size: tuple[float, float, float] | None = None,
    ) -> None:
        self.record, self.sides, self._patterns = record, [*sides], patterns
        self.has_both_tails, self.size = has_both_tails, size
        self.run_ends = record.timing.linked_run_ends if is_linked else record.timing.run_ends
        self.n_replicates = n_replicates(len(sides))

    @cached_property
    def has_long_storms(self) -> bool:
        return bool((self.run_ends > np.arange(1, len(self.run_ends) + 1)).any())

    @cached_property
    def linked(self) -> Catalogue:
        """The catalogue for a question about several rows."""
        if self.has_long_storms:
            return self
        options = self.has_both_tails, True, self.size
        return Catalogue(self.record, self.sides, lambda: self.patterns, *options)

    def resized(self, n_storms: float, n_rows: float, reach: float) -> Catalogue:
        """Other storms from the same fit."""
        is_linked = self.run_ends is not self.record.timing.run_ends
        options = self.has_both_tails, is_linked, (n_storms, n_rows, reach)
        return Catalogue(self.record, self.sides, lambda: self.patterns, *options)

    @cached_property
    def patterns(self) -> RowPatterns:
        return self._patterns()

    @cached_property
    def weights(self) -> Floats:
        return bootstrap_weights(self.record.n_rows, self.n_replicates)

    def _scores(self) -> Floats:
        self.record.load(self.sides)
        return np.array([self.record[side].scores.values for side in self.sides])

    @cached_property
    def delays(self) -> Integers:
        run = int(np.median(self.run_ends - np.arange(1, len(self.run_ends) + 1)))
        return delays(self._scores(), run)

    @cached_property
    def _split(self) -> tuple[list[Block], float]:
        places, error = independent_blocks(self._scores(), self.delays)
        blocks = [Block(self, [self.sides[i] for i in own]) for own in places]
        return sorted(blocks, key=lambda b: _checksum(self.record[b.sides[0]].scores.values)), error

    @property
    def blocks(self) -> list[Block]:
        return self._split[0]

    def parts(self, events: Sequence[Exceedance]) -> Iterator[tuple[Block, list[Exceedance]]]:
        """The blocks that some events name, and each one's part of them."""
        for block in self.blocks:
            places = [[i for i, side in enumerate(e.sides) if side in block] for e in events]
            if any(places):
                yield block, [event.only(own) for event, own in zip(events, places, strict=True)]

    @property
    def unseen_correlation(self) -> float:
        """The standard error of a correlation between two blocks."""
        return self._split[1]

    @cached_property
    def rows_a_year(self) -> float:
        rows = np.unique(np.concatenate([block.rows for block in self.blocks]))
        return self.record.timing.rows_a_year(rows, (self.record[s].values for s in self.sides))


def _checksum(scores: Floats) -> int:
    """Of the ranks, since the scores' last bits vary with the CPU."""
    scores = scores[~np.isnan(scores)]
    ranks = np.exp(-scores) * len(scores)  # each is a whole number and a half
    return zlib.crc32(ranks.astype("<i8").tobytes())
