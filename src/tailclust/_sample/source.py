"""The one entry point for a caller's table, whether it is in memory or a Dask array."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from .._screening.order_statistics import OrderStatistics
from .._screening.suspects import warn_of_suspects
from .._support.checks import Floats, is_from
from .._support.threads import Pool
from .._table.containers import Unpacked, unpack
from .._table.gaps import check_missing
from .._table.tables import Table, read_table
from .extremes import Threshold
from .ranks import Tail, rank_columns, tail_signs


class Source(Protocol):
    """What the layers above may ask of a table. Ranking may use up a copy of it, so ask nothing
    more after `ranked` or `standardized`, unless it was opened with `keep`.
    """

    @property
    def given(self) -> Unpacked: ...

    def raw_columns(self, columns: Sequence[int]) -> Iterator[Floats]:
        """As `raw_column` for each."""

    def require_varying(self) -> None:
        """Refuse too few rows, or a constant column."""

    def raw_column(self, j: int) -> Floats:
        """A new array with column j for each of the caller's rows: NaN if missing or dropped."""

    def scan(self) -> tuple[Table, Iterator[Floats]]:
        """The table with only its probe's rows, and each column in all the rows that count."""

    def unscaled(self, threshold: Threshold) -> Table:
        """At least the extreme rows, as they were given."""

    def ranked(
        self, threshold: Threshold, alpha: float, tail: Tail
    ) -> tuple[Table, OrderStatistics]:
        """At least the extreme rows, on Fréchet margins, and the margins that they had."""

    def standardized(self, alpha: float, tail: Tail) -> Any:
        """Every row on Fréchet margins, in the caller's kind of table."""


def open_table(
    data: Any,
    name: str,
    *,
    missing: str = "raise",
    index: Any = None,
    pool: Pool | None = None,
    keep: bool = False,
    single: bool = False,
) -> Source:
    """Check a table of any kind. `name` is the argument's, and `single` allows one variable."""
    missing, given = check_missing(missing), unpack(data, name, index, single=single)
    if is_from(given.values, "dask.array", "Array"):
        from .lazy import Lazy

        return Lazy.of(given, missing)
    return InMemory(given, missing, pool or Pool(), keep)


def hold_table(data: Any, name: str, *, missing: str, index: Any, pool: Pool) -> InMemory:
    """As `open_table` with `keep`, but bring even a lazy table into memory."""
    missing = check_missing(missing)
    return InMemory(unpack(data, name, index), missing, pool, keep=True)


def load_table(
    data: Any,
    name: str,
    *,
    missing: str,
    new_rows: bool = False,
    single: bool = False,
    index: Any = None,
) -> Table:
    """Check a table of any kind, and bring all of it into memory. Do not write to its values."""
    missing = check_missing(missing)
    return read_table(
        unpack(data, name, index, single=single), missing, new_rows=new_rows, pool=Pool()
    )


@dataclass(frozen=True)
class InMemory:
    given: Unpacked
    missing: str
    pool: Pool
    keep: bool  # whether `table` must outlive the ranking

    @cached_property
    def table(self) -> Table:
        return read_table(self.given, self.missing, pool=self.pool)

    def require_varying(self) -> None:
        self.table.require_varying()

    def raw_column(self, j: int) -> Floats:
        return self.table.at_given_rows(self.table.values[:, j].copy())

    def raw_columns(self, columns: Sequence[int]) -> Iterator[Floats]:
        return map(self.raw_column, columns)

    def scan(self) -> tuple[Table, Iterator[Floats]]:
        table = read_table(self.given, self.missing, widen=False, pool=self.pool)
        table.require_varying()
        rows, probe = table.probe()
        columns = (column.astype(np.float64) for column in table.values.T)
        return replace(table, values=probe.astype(np.float64), kept=rows), columns

    def unscaled(self, threshold: Threshold) -> Table:
        self.table.require_non_negative()
        return self.table

    def _ranked(self, alpha: float, tail: Tail) -> tuple[Table, OrderStatistics]:
        if self.keep:
            table = self.table.copy(self.pool)
        else:
            table = read_table(self.given, self.missing, own=True, pool=self.pool)
        table.require_varying()
        signs = tail_signs(tail, table.columns)
        margins = rank_columns(table.values, table.n_missing, signs, alpha, self.pool)
        warn_of_suspects(margins, table.names)
        return table, margins

    def ranked(
        self, threshold: Threshold, alpha: float, tail: Tail
    ) -> tuple[Table, OrderStatistics]:
        return self._ranked(alpha, tail)

    def standardized(self, alpha: float, tail: Tail) -> Any:
        table, _ = self._ranked(alpha, tail)
        return self.given.repack(table.at_given_rows(table.values))
