"""A table of answers as CSV or JSON, on standard output or in a file."""

from __future__ import annotations

import argparse
import csv
import glob
import io
import itertools
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from .._storage.files import write_atomically
from .inputs import note

_ROWS_AT_ONCE = 200


def add_arguments(command: argparse.ArgumentParser, default: str) -> None:
    group = command.add_argument_group("the output")
    add = group.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help=f"give one JSON object in place of {default}")
    add("--csv", action="store_true", help="give a CSV table; the notes go to standard error")
    group.add_argument(
        "--out",
        metavar="PATH",
        help="write to this file: JSON if its name ends in .json, and otherwise CSV",
    )


def check(arguments: argparse.Namespace, *other_inputs: str | None) -> None:
    """Refuse, before any work is done, an --out that cannot be written or would spoil the data."""
    if arguments.out is None:
        return
    out = Path(arguments.out).resolve()
    if out.is_dir() or not out.parent.is_dir():
        raise ValueError(f"--out must name a file in a folder that exists; got {arguments.out!r}")
    for given in filter(None, (*arguments.file, arguments.covariates, *other_inputs)):
        for path in (given, *glob.glob(given, recursive=True)):
            is_same = out.exists() and os.path.exists(path) and out.samefile(path)
            if is_same or out.is_relative_to(Path(path).resolve()):
                raise ValueError(
                    f"--out {arguments.out} is the data, or is in a folder of data; choose another"
                )


def wants_json(arguments: argparse.Namespace) -> bool:
    by_name = not arguments.csv and (arguments.out or "").lower().endswith(".json")
    return bool(arguments.json or by_name)


def as_text(label: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula."""
    risky = isinstance(label, str) and label.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{label}" if risky else label


def csv_text(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """Yield the lines a few at a time, with every digit of each number."""
    rows = iter(rows)
    while batch := list(itertools.islice(rows, _ROWS_AT_ONCE)):
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(batch)
        yield text.getvalue()


def give(
    arguments: argparse.Namespace,
    result: Any,
    summary: Callable[[Any], dict[str, Any]],
    rows: Callable[[Any], Iterable[Sequence[Any]]],
) -> None:
    """Give a result that has `columns` and `notes` as JSON, as CSV, or as it prints."""
    if wants_json(arguments):
        write(arguments, [json.dumps(summary(result)), "\n"], result.columns)
    elif arguments.csv or arguments.out is not None:
        for text in result.notes:
            note(text)
        write(arguments, csv_text(rows(result)), result.columns)
    else:
        print(result)


def write(arguments: argparse.Namespace, texts: Iterable[str], names: Sequence[str]) -> None:
    """`names` are the only text that may not be ASCII."""
    if arguments.out is None:
        sys.stdout.writelines(texts)
        return
    # Excel needs a byte-order mark to read anything but ASCII as UTF-8.
    mark = "\ufeff" * (not wants_json(arguments) and not "".join(names).isascii())
    content = (text.encode(errors="replace") for text in itertools.chain([mark], texts))
    write_atomically(arguments.out, content)
