"""Delimited text: its encoding, its delimiter and its rows."""

from __future__ import annotations

import codecs
import collections
import contextlib
import csv
import dataclasses
import io
import itertools
import re
from collections.abc import Iterable, Iterator

from . import blocks
from .cells import is_missing, is_number, n_numbers
from .header import HEAD
from .options import Options
from .sheet import JUDGED, FoundTable, Row

# UTF-32 goes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_SPELT = {"tab": "\t", "\\t": "\t", "space": " "}
_FORMATS = "text, xlsx, Parquet or NetCDF"
_MAX_LINE = 2**22


def _encoding(content: bytes, options: Options) -> str:
    if options.encoding:
        return options.encoding
    for encoding, marks in _MARKS.items():
        if content.startswith(marks):
            return encoding
    head = content[:4096]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    try:
        content.isascii() or content.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" not in head:
            options.doubt(
                "the file is not UTF-8, so it was read as Windows-1252; "
                f"if names look wrong, give {options.say('encoding')}"
            )
        return "cp1252"
    return "utf-8"


def _lines(content: bytes, encoding: str, options: Options) -> Iterator[str]:
    number, option = 0, options.say("encoding")
    try:
        text = io.TextIOWrapper(
            io.BytesIO(content), encoding, "replace" if encoding == "cp1252" else "strict", None
        )
        while line := text.readline(_MAX_LINE):
            number += 1
            if "\0" in line:
                raise ValueError(f"line {number} holds binary data; give {_FORMATS}")
            if len(line) == _MAX_LINE:
                raise ValueError(f"line {number} passes the limit of {_MAX_LINE:,} characters")
            yield line.lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        given = options.say("encoding", encoding)
        raise ValueError(f"{given} is not a known text encoding") from None
    except UnicodeError as error:
        fault = f"it is not valid {encoding} after line {number} ({error})"
        raise ValueError(f"{fault}; give {option}") from None


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number:
                within = (line for cell in cells for line in cell.splitlines()[1:])
                if any(n_numbers(line.split(delimiter)) > 1 for line in within):
                    raise csv.Error("a cell runs on over lines of numbers")
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {number} seems to have an unclosed quote ({error})") from None


def _cut(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """The cells of each line that a delimiter cuts."""
    for line in lines:
        with contextlib.suppress(ValueError):
            yield from [cells for _, cells in _rows([line], delimiter) if len(cells) > 1]


def _merit(lines: list[str], delimiter: str) -> tuple[float, bool, int]:
    """How well a delimiter cuts the last lines into equally many cells, and those into numbers."""
    last = lines[-50:]
    if not (rows := list(_cut(last, delimiter))):
        return 0, False, 0
    width, count = collections.Counter(map(len, rows)).most_common(1)[0]
    # The last lines may be a spell of gaps, so numbers are sought as far up as need be.
    earlier = (row for row in _cut(lines[-51::-1], delimiter) if len(row) == width)
    valued = filter(n_numbers, itertools.chain(reversed(rows), earlier))
    cells = [cell for row in itertools.islice(valued, 10) for cell in row[:JUDGED]]
    numbers, share = sum(map(is_number, cells)), count / len(last)
    # A tab, a semicolon or a bar on nearly every line is no accident, as a comma or space can be.
    rank = {"\t": 4, ";": 3, "|": 3, ",": 2, " ": 1}[delimiter] if numbers > 1 else 0
    n_spaced = sum(bool(re.fullmatch(r"\d+ +-?\d+", cell)) for cell in cells)
    if delimiter == "," and 4 * n_spaced > len(cells):
        rank = 0  # decimal commas between spaces
    return round(share + 0.2) * rank + share * (numbers > 0), any(map(is_missing, rows[-1])), width


def _mixes_tabs_and_spaces(head: list[str], line: str) -> bool:
    """Whether spaces part numbers within a cell, and a header has a name for each of those."""
    cells = [cell.split() for cell in line.split("\t") if not is_number(cell.strip())]
    if not any(len(parts) > 1 and all(map(is_number, parts)) for parts in cells):
        return False
    rows = (row for row in map(str.split, head) if len(row) == len(line.split()))
    return any(not any(map(is_number, row)) for row in rows)


def read(content: bytes, options: Options) -> list[FoundTable]:
    encoding = _encoding(content, options)
    lines = _lines(content, encoding, options)
    head = list(itertools.islice(lines, HEAD))
    delimiter = _SPELT.get(options.delimiter or "", options.delimiter)
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.IGNORECASE)):
        delimiter, head[0] = delimiter or declared[1], "\n"
    if delimiter is None:
        sample = [line for line in head if line.strip() and not line.startswith("#")]
        delimiter = max(",\t;| ", key=lambda candidate: _merit(sample, candidate))
        if delimiter == "\t" and _mixes_tabs_and_spaces(head, sample[-1]):
            delimiter = " "
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(
            f"{options.say('delimiter')} must be one character, tab or space; got {delimiter!r}"
        )
    rows = _rows(itertools.chain(head, lines), delimiter)
    return blocks.to_tables(rows, "line", dataclasses.replace(options, delimiter=delimiter))
