"""What the stages of reading pass to each other, and the limits on its size."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

MAX_BYTES = 2**31
MAX_COLUMNS = 20_000
MAX_CELLS = 200_000_000

# A line or row number, from 1, and the trimmed cells there.
Row: TypeAlias = tuple[int, list[str]]


@dataclass(frozen=True)
class Options:
    """What the user said of the file. None means "work it out"."""

    note: Callable[[str], None]
    columns: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet: str | None = None
    na: tuple[str, ...] = ()
    date_format: str | None = None
    allow_missing: bool = False
    need_times: bool = False


class Sheet(NamedTuple):
    """Columns of cells, each a PyArrow array of text or, from Parquet, of float64."""

    names: list[str]  # "" where the header gives none
    cells: list[Any]
    lines: Sequence[int]
    unit: str  # "line" or "row"
    point_is_usual: bool = True  # whether a lone "1.234" may be read with a decimal point

    def place(self, i: int, j: int) -> str:
        column = repr(self.names[j]) if self.names[j] else j + 1
        return f"{self.unit} {self.lines[i]}, column {column}"


def check_size(n_rows: int, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS or n_rows * n_columns > MAX_CELLS:
        raise ValueError(
            f"the table passes the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells; "
            "give larger data to tailclust.fit in Python, as a Dask array"
        )


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"its content passes the limit of {MAX_BYTES / 2**30:g} GiB; "
            "give larger data to tailclust.fit in Python, as a Dask array"
        )
