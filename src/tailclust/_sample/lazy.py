"""Tables that do not fit in memory. Imported only when a Dask array is passed.

A worker needs room for one whole column, and the caller for a few numbers a row.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any

import dask
import dask.array as da
import numpy as np

from .._support import arrays, checks
from .._support.checks import Floats, Integers
from .._support.threads import Pool
from .extremes import Threshold
from .margins import Margins, Tail, knot_ranks, rank_columns, tail_signs
from .tables import Table, bad_value, check_index, check_shape, default_names, require_varying

_VALUES_IN_A_COLUMN_CHUNK = 2**22


@dataclass(frozen=True)
class Lazy:
    """A float64 Dask array, and what one pass over it showed. See `Source`."""

    array: Any
    name: str
    index: np.ndarray[Any, Any] | None
    complete: np.ndarray[Any, Any]  # for each row, whether it has no missing value
    least: Floats  # for each column, over the complete rows
    most: Floats
    margins: Any = None  # delayed, once standardised

    @classmethod
    def of(cls, data: Any, name: str, missing: str, index: Any) -> Lazy:
        checks.choice(missing, "missing", ("raise", "drop"))
        arrays.real_array(np.empty(0, data.dtype), name)
        if np.isnan(data.shape).any():
            data = data.copy().compute_chunk_sizes()
        check_shape(data.shape, name)
        array = data.map_blocks(_floats, name, meta=np.empty((0, 0)))
        complete = ~da.isnan(array).any(axis=1)
        complete, infinite, least, most = dask.compute(
            complete,
            da.isinf(array).any(axis=1),
            da.where(complete[:, None], array, np.inf).min(axis=0),
            da.where(complete[:, None], array, -np.inf).max(axis=0),
        )
        bad = infinite if missing == "drop" else infinite | ~complete
        if bad.any():
            row = array[int(bad.argmax())].compute()
            j = np.argmax(np.isinf(row) if missing == "drop" else ~np.isfinite(row))
            raise bad_value(name, row[j], f"row {bad.argmax()}, column {j}")
        if not complete.any():
            raise ValueError(f"every row of {name} has a missing value; leave out empty columns")
        return cls(array, name, check_index(index, len(complete)), complete, least, most)

    def require_varying(self) -> None:
        constant = [f"column {j}" for j in np.flatnonzero(self.least == self.most)]
        require_varying(self.name, int(self.complete.sum()), constant)

    def require_non_negative(self) -> None:
        if self.least.min() < 0:
            j = int(np.argmax(self.least < 0))
            column = self.array[:, j].compute()
            i = np.argmax((column < 0) & self.complete)
            raise bad_value(self.name, column[i], f"row {i}, column {j}")

    def raw_column(self, j: int) -> Floats:
        return np.where(self.complete, self.array[:, j].compute(), np.nan)

    def labels(self) -> np.ndarray[Any, Any] | None:
        return self.index

    def unscaled(self, threshold: Threshold) -> Table:
        self.require_non_negative()
        return _gather(self, threshold)[0]

    def ranked(self, threshold: Threshold, alpha: float, tail: Tail) -> tuple[Table, Margins]:
        table, margins = _gather(self._ranked(alpha, tail), threshold)
        margins.warn_of_ties(table)
        return table, margins

    def standardized(self, alpha: float, tail: Tail) -> Any:
        return self._ranked(alpha, tail).array

    def _ranked(self, alpha: float, tail: Tail) -> Lazy:
        """Rank lazily, a few whole columns at a time."""
        self.require_varying()
        n, d = self.array.shape
        signs = tail_signs(tail, default_names(d))
        width = max(1, _VALUES_IN_A_COLUMN_CHUNK // n)
        complete = dask.delayed(np.packbits(self.complete))
        blocks, knots = [], []
        # Plain tasks can spill to disk; the peer-to-peer method overruns small workers.
        for i, block in enumerate(
            self.array.rechunk((-1, width), method="tasks").to_delayed().ravel()
        ):
            own_signs = signs[i * width : (i + 1) * width]
            ranked = dask.delayed(_rank, nout=2)(block, complete, own_signs, alpha)
            blocks.append(da.from_delayed(ranked[0], (n, len(own_signs)), np.float64))
            knots.append(ranked[1])
        margins = dask.delayed(_join)(int(self.complete.sum()), alpha, signs, knots)
        return replace(self, array=da.concatenate(blocks, axis=1), margins=margins)


def _floats(block: Any, name: str) -> Floats:
    return np.require(arrays.real_array(block, name), np.float64, ["A", "E"])


def _rank(block: Floats, packed: Any, signs: Floats, alpha: float) -> tuple[Floats, Floats]:
    complete = np.unpackbits(packed, count=len(block)).astype(bool)
    values = np.asfortranarray(block[complete])
    knots = rank_columns(values, signs, alpha, Pool()).knots
    if len(values) == len(block):
        return values, knots
    spread = np.full(block.shape, np.nan)
    spread[complete] = values
    return spread, knots


def _join(n: int, alpha: float, signs: Floats, knots: list[Floats]) -> Margins:
    return Margins(n, alpha, signs, knot_ranks(n), np.asfortranarray(np.hstack(knots)))


def _norms(block: Floats, axis: Any, keepdims: bool, *, p: float) -> Floats:
    """A p-norm of p-norms is the p-norm, so this serves at every level of the reduction."""
    norms = arrays.row_norms(np.require(block, np.float64, ["A"]), p)
    return norms[:, None] if keepdims else norms


def _gather(data: Lazy, threshold: Threshold) -> tuple[Table, Any]:
    """Fetch the extreme rows, and the few whose radius is within rounding of theirs.

    The choice among them is then made in memory, so it does not depend on the chunks.
    """
    n = len(data.complete)
    norms = functools.partial(_norms, p=threshold.radial_norm)
    lazy = da.reduction(
        data.array, norms, norms, axis=1, dtype=float, split_every=2, meta=np.empty(0)
    )
    radii, margins = dask.compute(lazy, data.margins)
    complete: Integers = np.flatnonzero(data.complete).astype(np.int64)
    radii = radii[complete]
    cut = min(threshold.cut(radii, len(radii)), radii.max())
    rows = complete[radii >= max(cut * (1 - 1e-9), min(5e-324, radii.max()))]
    values = _floats(data.array[rows].compute(), data.name)
    return Table(values, data.name, None, data.index, n, rows, n - len(complete)), margins
