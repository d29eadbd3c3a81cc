"""The reader's options, and how its messages spell them: as flags or as keywords."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from .._support.printing import listed


@dataclass(frozen=True)
class Options:
    """None means "work it out"."""

    note: Callable[[str], None]
    columns: str | Sequence[str] | None = None
    by: str | Sequence[str] | None = None
    table: int | None = None
    returns: bool = False
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet: str | None = None
    na: tuple[str, ...] = ()
    date_format: str | None = None
    allow_missing: bool = False
    need_times: bool = False
    warn: Callable[[str], None] | None = None  # takes the doubts, in place of `note`
    in_python: bool = False  # then messages name keywords
    least_columns: int = 2
    keeps_all: bool = False  # whether years, counters and flags stay among the columns
    is_part: bool = False  # whether the table is to be joined to others

    def doubt(self, text: str) -> None:
        """Note a guess that changes the values, or a sign that they are not fit for use."""
        (self.warn or self.note)(text)

    def muted(self, notes: list[tuple[str, bool]]) -> Options:
        """Return options that only collect their notes and doubts, for `repeat`."""
        return replace(
            self,
            note=lambda text: notes.append((text, False)),
            warn=lambda text: notes.append((text, True)),
        )

    def repeat(self, notes: list[tuple[str, bool]]) -> None:
        for text, is_doubt in notes:
            (self.doubt if is_doubt else self.note)(text)

    def say(self, name: str, *values: str | int) -> str:
        """Spell an option as this user would type it."""
        if self.in_python:
            given = list(values) if len(values) > 1 else values[0] if values else None
            return f"{name}={'' if given is None else repr(given)}"
        flag = "--" + name.replace("_", "-")
        if not values or values[0] is True:
            return flag
        if name == "na" or values == ("",):  # a value that starts with a dash needs the sign
            return " ".join(f"{flag}={value and shlex.quote(str(value))}" for value in values)
        cells = [f'"{v}"' if "," in str(v) and len(str(v)) > 1 else str(v) for v in values]
        return f"{flag} {shlex.quote(','.join(cells))}"


def find_column(key: str, names: Sequence[str]) -> int | None:
    """Return the position of a column given by its name, or by its number from 1."""
    if key in names:
        return names.index(key)
    key = key.removeprefix("column ")
    is_position = key.isdecimal() and len(key) < 9 and 1 <= int(key) <= len(names)
    return int(key) - 1 if is_position else None


def unknown_column(option: str, key: str, names: Sequence[str]) -> ValueError:
    known = listed([*map(repr, names)])
    return ValueError(f"{option}: it has no column {key!r}; its columns are {known}")
