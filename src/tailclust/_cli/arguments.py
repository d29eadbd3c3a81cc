"""The command's arguments."""

from __future__ import annotations

import argparse
import re

from .._version import __version__
from . import demo, fit, listing


def _orders(text: str) -> list[int]:
    orders: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r" *(\d{1,4})(?:[-:](\d{1,4}))? *", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise argparse.ArgumentTypeError(f"write orders as 1-10, 2,3,5 or 4; got {text!r}")
        orders += range(int(match[1]), int(match[2] or match[1]) + 1)
    return orders


def _penalty(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give auto or a number; got {text!r}") from None


def _run(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _add_fit_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", metavar="FILE", help="CSV, TSV, xlsx or Parquet; - for standard input"
    )

    add = command.add_argument_group("the fit").add_argument
    add(
        "--columns", metavar="A,B,...", help="names, or numbers from 1 (default: every measurement)"
    )
    add("--tail", default="upper", help="upper (default), lower, or by column: A=lower,B=lower")
    add(
        "--missing",
        choices=["raise", "drop"],
        default="raise",
        help="stop at a row with a gap (default), or drop it",
    )
    add(
        "--fraction",
        type=float,
        default=0.1,
        help="the share of rows that are extreme (default: 0.1)",
    )
    add(
        "--dissimilarity",
        default="pc",
        metavar="NAME",
        help="see `tailclust dissimilarities` (default: pc)",
    )
    add("--orders", type=_orders, help="as 1-10, 2,3,5 or 4 (default: 1-14)")
    add("-t", "--t", type=_penalty, default="auto", help="the silhouette's penalty (default: auto)")
    add("--alpha", type=float, default=2.0, help="the tail index of the common scale (default: 2)")
    add(
        "--decluster",
        type=_run,
        metavar="RUN",
        help="one event a storm: rows, or a span such as 3D",
    )
    add("--seed", type=int, default=0, help="(default: 0)")
    add("--jobs", type=int, default=-1, help="threads (default: one for each CPU)")

    add = command.add_argument_group("the file, where it cannot be worked out").add_argument
    add("--delimiter", metavar="CHAR", help="one character, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help=". or ,")
    add("--encoding", help="such as cp1251 or shift_jis")
    add("--header-row", type=int, metavar="LINE", help="the line of the names, from 1; 0 for none")
    add("--sheet", help="the name of a workbook's sheet")
    add(
        "--na",
        action="append",
        default=[],
        metavar="TEXT",
        help="a further code for a missing value, as --na=-999",
    )
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")

    add = command.add_argument_group("the output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add("--out", metavar="DIR", help="write the saved fit, CSV tables and figures there")
    add("--no-progress", action="store_true", help="no progress bar, even on a terminal")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        "tailclust", description="Find which variables are extreme together.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"tailclust {__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    made = {}
    for name, run, summary in (
        ("fit", fit.run, "fit a table in a file"),
        ("demo", demo.run, "simulate a factor model, and recover it"),
        ("dissimilarities", listing.run, "list the dissimilarities and their sources"),
    ):
        made[name] = commands.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        made[name].set_defaults(run=run)
    _add_fit_arguments(made["fit"])
    made["demo"].add_argument("--seed", type=int, default=0, help="(default: 0)")
    return top
