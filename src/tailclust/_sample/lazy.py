"""Tables that do not fit in memory. Imported only when a Dask array is passed.

A worker needs room for one whole column, and the caller for a few numbers a row.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import dask
import dask.array as da
import numpy as np

from .._screening.order_statistics import OrderStatistics, knot_ranks
from .._screening.suspects import warn_of_suspects
from .._support import arrays
from .._support.checks import Floats, Integers
from .._support.threads import Pool
from .._table.containers import Unpacked, check_index, floats
from .._table.gaps import Gaps
from .._table.names import default_names
from .._table.tables import Table, bad_value, describe_cell, probe_rows, require_varying
from .extremes import Threshold
from .ranks import Tail, rank_columns, tail_signs

_VALUES_IN_A_COLUMN_CHUNK = 2**22
_VALUES_IN_A_PASS = 2**25


@dataclass(frozen=True)
class Lazy:
    """A float64 Dask array, and what one pass over it showed. See `Source`."""

    given: Unpacked
    index: np.ndarray[Any, Any] | None
    used: np.ndarray[Any, Any]  # for each row, whether it is kept
    n_missing: Integers | None
    least: Floats  # for each column, over the rows that are kept
    most: Floats

    @classmethod
    def of(cls, given: Unpacked, missing: str) -> Lazy:
        array, name = given.values, given.name
        index, absent = check_index(given.index, len(array)), da.isnan(array)
        unused = absent if missing == "partial" else absent.any(axis=1)[:, None]
        by_row, by_column, infinite, least, most = dask.compute(
            absent.sum(axis=1, dtype=np.int32),
            absent.sum(axis=0),
            da.isinf(array).any(axis=1),
            da.where(unused, np.inf, array).min(axis=0),
            da.where(unused, -np.inf, array).max(axis=0),
        )
        gaps = Gaps(name, given.names, by_row, by_column)
        bad = infinite | (by_row > 0) if missing == "raise" else infinite
        if bad.any():
            row = array[(i := int(bad.argmax()))].compute()
            j = int(np.argmax(~np.isfinite(row) if missing == "raise" else np.isinf(row)))
            raise bad_value(name, row[j], describe_cell(i, j, index, given.names), gaps)
        dropped, used = gaps.dropped(missing), np.ones(len(array), dtype=bool)
        used[dropped] = False
        return cls(given, index, used, gaps.remaining(missing, len(dropped)), least, most)

    def require_varying(self) -> None:
        constant = np.flatnonzero(self.least == self.most).tolist()
        require_varying(self.given.name, int(self.used.sum()), constant, self.given.names)

    def raw_column(self, j: int) -> Floats:
        return np.where(self.used, self.given.values[:, j].compute(), np.nan)

    def raw_columns(self, columns: Sequence[int]) -> Iterator[Floats]:
        """As `raw_column` for each, in as few passes over the array as memory allows."""
        step = max(1, _VALUES_IN_A_PASS // len(self.used))
        for start in range(0, len(columns), step):
            for column in self.given.values[:, list(columns[start : start + step])].compute().T:
                yield np.where(self.used, column, np.nan)

    def raw_rows(self) -> Iterator[Floats]:
        """All the rows, a few whole chunks at a time."""
        array = self.given.values
        step = max(1, _VALUES_IN_A_COLUMN_CHUNK // (max(array.chunks[0]) * array.shape[1]))
        for start in range(0, array.numblocks[0], step):
            yield array.blocks[start : start + step].compute()

    def scan(self) -> tuple[Table, Iterator[Floats]]:
        self.require_varying()
        columns = self.raw_columns(range(self.given.values.shape[1]))
        probe = self._with_probe(self.given.values, np.empty(0, np.int64))
        return probe, (column[self.used] for column in columns)

    def unscaled(self, threshold: Threshold) -> Table:
        if self.least.min() < 0:
            column = self.raw_column(j := int(np.argmax(self.least < 0)))
            cell = describe_cell(i := int(np.argmax(column < 0)), j, self.index, self.given.names)
            raise bad_value(self.given.name, column[i], cell)
        return self._gather(self.given.values, None, threshold)[0]

    def ranked(
        self, threshold: Threshold, alpha: float, tail: Tail
    ) -> tuple[Table, OrderStatistics]:
        table, margins = self._gather(*self._ranked(alpha, tail), threshold)
        warn_of_suspects(margins, table.names)
        return table, margins

    def standardized(self, alpha: float, tail: Tail) -> Any:
        return self.given.repack(self._ranked(alpha, tail)[0])

    def _ranked(self, alpha: float, tail: Tail) -> tuple[Any, Any]:
        """Rank lazily, a few whole columns at a time. The margins come back delayed."""
        self.require_varying()
        n, d = self.given.values.shape
        signs = tail_signs(tail, self.given.names or default_names(d))
        width = max(1, _VALUES_IN_A_COLUMN_CHUNK // n)
        used = dask.delayed(np.packbits(self.used))
        blocks, knots = [], []
        # Plain tasks can spill to disk; the peer-to-peer method overruns small workers. So do the
        # blocks of 128 MB that Dask makes on the way, unless it is given a limit in bytes.
        limit = 8 * _VALUES_IN_A_COLUMN_CHUNK
        columns = self.given.values.rechunk((-1, width), method="tasks", block_size_limit=limit)
        for i, block in enumerate(columns.to_delayed().ravel()):
            own = slice(i * width, (i + 1) * width)
            gaps = None if self.n_missing is None else self.n_missing[own]
            ranked = dask.delayed(_rank, nout=2)(block, used, gaps, signs[own], alpha)
            blocks.append(da.from_delayed(ranked[0], (n, len(signs[own])), np.float64))
            knots.append(ranked[1])
        margins = dask.delayed(_join)(int(self.used.sum()), alpha, signs, knots, self.n_missing)
        return da.concatenate(blocks, axis=1), margins

    def _gather(self, array: Any, margins: Any, threshold: Threshold) -> tuple[Table, Any]:
        """Fetch the extreme rows, the few whose radius is within rounding of theirs, and a probe.

        The choice among them is then made in memory, so it does not depend on the chunks.
        """
        norms = functools.partial(_norms, p=threshold.radial_norm)
        lazy = da.reduction(
            array, norms, norms, axis=1, dtype=float, split_every=2, meta=np.empty(0)
        )
        radii, margins = dask.compute(lazy, margins)
        used: Integers = np.flatnonzero(self.used).astype(np.int64)
        radii = radii[used]
        cut = min(threshold.cut(radii, threshold.size(len(radii), self.n_missing)), radii.max())
        rows = used[radii >= max(cut * (1 - 1e-9), min(5e-324, radii.max()))]
        return self._with_probe(array, rows), margins

    def _with_probe(self, array: Any, rows: Integers) -> Table:
        """Fetch these of the caller's rows, and those of the probe."""
        used = np.flatnonzero(self.used)
        rows = np.union1d(rows, used[probe_rows(len(used))])
        name, names = self.given.name, self.given.names
        return Table(
            floats(array[rows].compute(), name),
            name,
            names,
            self.index,
            len(array),
            kept=rows,
            dropped=np.flatnonzero(~self.used).astype(np.int64),
            n_missing=self.n_missing,
            grid=self.given.grid,
        )


def _rank(
    block: Floats, packed: Any, n_missing: Integers | None, signs: Floats, alpha: float
) -> tuple[Floats, Floats]:
    used = np.unpackbits(packed, count=len(block)).astype(bool)
    values = np.asfortranarray(block[used])
    knots = rank_columns(values, n_missing, signs, alpha, Pool()).knots
    if len(values) == len(block):
        return values, knots
    padded = np.full(block.shape, np.nan)
    padded[used] = values
    return padded, knots


def _join(
    n: int, alpha: float, signs: Floats, knots: list[Floats], n_missing: Integers | None
) -> OrderStatistics:
    return OrderStatistics(
        n, alpha, signs, knot_ranks(n), np.asfortranarray(np.hstack(knots)), n_missing
    )


def _norms(block: Floats, axis: Any, keepdims: bool, *, p: float) -> Floats:
    """A p-norm of p-norms is the p-norm, so this serves at every level of the reduction."""
    norms = arrays.observed_norms(block, p)
    return norms[:, None] if keepdims else norms
