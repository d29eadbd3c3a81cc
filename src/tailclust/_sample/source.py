"""The one door for a caller's table, whether it is in memory or a Dask array."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from .._support.checks import Floats
from .._support.threads import Pool
from .extremes import Threshold
from .margins import Margins, Tail, rank_columns, tail_signs
from .tables import Table, container_like, is_from, read_table


class Source(Protocol):
    """What the layers above may ask of a table. Asking changes nothing."""

    def require_varying(self) -> None:
        """Refuse too few rows, or a constant column."""

    def raw_column(self, j: int) -> Floats:
        """A new array with column j for each of the caller's rows: NaN if missing or dropped."""

    def labels(self) -> np.ndarray[Any, Any] | None:
        """The label of each of the caller's rows, if they have any."""

    def unscaled(self, threshold: Threshold) -> Table:
        """At least the extreme rows, as they were given."""

    def ranked(self, threshold: Threshold, alpha: float, tail: Tail) -> tuple[Table, Margins]:
        """At least the extreme rows, on Fréchet margins, and the margins that they had."""

    def standardized(self, alpha: float, tail: Tail) -> Any:
        """Every row on Fréchet margins, in the caller's kind of table."""


def open_table(
    data: Any, name: str, *, missing: str = "raise", index: Any = None, pool: Pool | None = None
) -> Source:
    """Check a table of any kind. `name` is the argument's, for messages."""
    if is_from(data, "dask.array", "Array"):
        from .lazy import Lazy

        return Lazy.of(data, name, missing, index)
    return InMemory(data, name, missing, index, pool or Pool())


@dataclass(frozen=True)
class InMemory:
    data: Any
    name: str
    missing: str
    index: Any
    pool: Pool

    def _read(self, own: bool) -> Table:
        return read_table(
            self.data, self.name, missing=self.missing, index=self.index, own=own, pool=self.pool
        )

    @cached_property
    def table(self) -> Table:
        return self._read(own=False)

    def require_varying(self) -> None:
        self.table.require_varying()

    def raw_column(self, j: int) -> Floats:
        return self.table.spread(self.table.values[:, j].copy())

    def labels(self) -> np.ndarray[Any, Any] | None:
        return self.table.index

    def unscaled(self, threshold: Threshold) -> Table:
        self.table.require_non_negative()
        return self.table

    def _ranked(self, alpha: float, tail: Tail) -> tuple[Table, Margins]:
        table = self._read(own=True)
        table.require_varying()
        margins = rank_columns(table.values, tail_signs(tail, table.columns), alpha, self.pool)
        margins.warn_of_ties(table)
        return table, margins

    def ranked(self, threshold: Threshold, alpha: float, tail: Tail) -> tuple[Table, Margins]:
        return self._ranked(alpha, tail)

    def standardized(self, alpha: float, tail: Tail) -> Any:
        table, _ = self._ranked(alpha, tail)
        return container_like(self.data)(table.spread(table.values))
