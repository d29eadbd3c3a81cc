"""What the stages of reading pass to each other, and the limits on its size."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from .._support import printing
from .options import Options

MAX_BYTES = 2**31
MAX_COLUMNS = 20_000
MAX_CELLS = 200_000_000
_USE_DASK = "give larger data to tailclust.fit in Python, as a Dask array"

# Fewer rows of numbers than this are metadata or a summary, and too few to judge a column by.
MIN_ROWS = 10

# A row is judged by this many of its first cells, which bounds the time on a wide table.
JUDGED = 200

# A line or row number, from 1, and the trimmed cells there.
Row: TypeAlias = tuple[int, list[str]]

# A column's name in parts, such as a measurement and a station.
Label: TypeAlias = tuple[str, ...]


class Sheet(NamedTuple):
    """Columns of cells, each a PyArrow array of text or, from a binary file, of float64."""

    names: list[str]  # "" where the header gives none
    cells: list[Any]
    lines: Sequence[int]
    unit: str  # what `lines` count, such as "line" or "row"
    point_is_usual: bool = True  # whether a lone "1.234" may be read with a decimal point
    labels: Sequence[Label] = ()  # the parts of each name, if it has several
    times: Any = None  # a pandas index, if the format itself dates the rows
    by: str | None = None  # the column of stations, if the format itself names one

    def text(self, j: int) -> Any:
        """Column j as text, with "" in its empty cells."""
        return self.cells[j].cast("string").fill_null("")

    def place(self, i: int, j: int) -> str:
        column = repr(self.names[j]) if self.names[j] else j + 1
        return f"{self.unit} {self.lines[i]}, column {column}"


class FoundTable(NamedTuple):
    """One of the tables in a file. Its faults are raised only if it is opened."""

    title: str
    n_rows: int
    open: Callable[[Options], Sheet]
    name: str = ""  # from a line above its header
    file: str = ""  # if there are several


@contextlib.contextmanager
def blamed(file: str) -> Iterator[None]:
    """Put the name of a file, if it has one, on any fault."""
    try:
        yield
    except ValueError as error:
        error.args = (f"{file}: {error}" if file else str(error),)
        raise


def joined(label: Label) -> str:
    return "_".join(filter(None, label))


def listed(names: Iterable[object], limit: int = 60) -> str:
    return printing.listed([*map(repr, names)], limit)


@contextlib.contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """The libraries raise exceptions of every class on damaged files."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"it is not a readable {kind} file ({error}); save it again") from None


def check_size(n_rows: int, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS or n_rows * n_columns > MAX_CELLS:
        limit = f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        raise ValueError(f"the table passes the limit of {limit}; {_USE_DASK}")


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"its content passes the limit of {MAX_BYTES / 2**30:g} GiB; {_USE_DASK}")
