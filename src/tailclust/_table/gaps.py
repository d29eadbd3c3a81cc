"""Which rows each choice of `missing` keeps, and what to tell a caller whose table has gaps."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from .._support import checks
from .._support.checks import Integers
from .._support.errors import TailclustWarning, warn
from .names import describe_columns

Missing: TypeAlias = Literal["raise", "drop", "partial"]

# A column with less than this share of the fullest one's values is called nearly empty.
_NEARLY_EMPTY = 0.1
# With fewer values than this, not even one lies in a column's top tenth.
_LEAST_VALUES = 10


def check_missing(missing: str) -> str:
    return checks.choice(missing, "missing", get_args(Missing))


def nearly_empty(n_observed: Integers) -> Integers:
    return np.flatnonzero(n_observed < _NEARLY_EMPTY * n_observed.max())


class Gaps(NamedTuple):
    """The missing cells of a table, counted in each row and in each column."""

    name: str
    names: tuple[str, ...] | None
    by_row: Integers
    by_column: Integers

    def _sparse_columns(self) -> str:
        counts, found = len(self.by_row) - self.by_column, []
        sparse = nearly_empty(counts)
        for places, state in (
            (np.flatnonzero(counts == 0), "entirely empty"),
            (sparse[counts[sparse] > 0], "nearly empty"),
        ):
            if len(places):
                verb = "are" if len(places) > 1 else "is"
                found.append(f"{describe_columns(places, self.names)} {verb} {state}")
        return " and ".join(found)

    def advice(self) -> str:
        """What each choice would keep."""
        n, d = len(self.by_row), len(self.by_column)
        complete, missing = int((self.by_row == 0).sum()), int(self.by_column.sum())
        choices = (
            f'missing="drop" would keep {complete:,} of the {n:,} rows, and missing="partial" '
            f"all {n * d - missing:,} observed values ({missing:,} are missing)"
        )
        sparse = self._sparse_columns()
        return f"{sparse}, and best left out. As it is, {choices}" if sparse else choices

    def dropped(self, missing: str) -> Integers:
        """Return the rows that "drop" or "partial" leaves out, unless too little would remain."""
        n, d = len(self.by_row), len(self.by_column)
        if missing == "partial":
            thin = np.flatnonzero((n - self.by_column < _LEAST_VALUES) & (self.by_column > 0))
            if len(thin):
                raise ValueError(
                    f"{self.name} has fewer than {_LEAST_VALUES} values in "
                    f"{describe_columns(thin, self.names)}; leave out what is empty or nearly empty"
                )
            return np.flatnonzero(self.by_row == d).astype(np.int64)
        if self.by_row.all():
            emptiest = describe_columns([int(self.by_column.argmax())], self.names)
            raise ValueError(
                f"every row of {self.name} has a missing value, most often in {emptiest}; "
                + self.advice()
            )
        if self._sparse_columns():
            warn(f"most rows of {self.name} are dropped: {self.advice()}", TailclustWarning)
        return np.flatnonzero(self.by_row).astype(np.int64)

    def remaining(self, missing: str, n_dropped: int) -> Integers | None:
        """The gaps in each column once those rows are gone, or None if there are none."""
        counts = (self.by_column - n_dropped).astype(np.int64)
        return counts if missing == "partial" and counts.any() else None
