"""What the commands that ask a joint tail share: its arguments, and its making."""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING, Any

from .._time.runs import check_run
from . import inputs

if TYPE_CHECKING:
    import pandas as pd

    from .._answers import JointTail


def years(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"give a positive number of years; got {text!r}")
    return value


def _months(text: str) -> list[int]:
    months = []
    for part in text.split(","):
        ends = [int(end) if end.strip().isdecimal() else 0 for end in part.split("-")]
        if len(ends) > 2 or not all(1 <= end <= 12 for end in ends):
            raise argparse.ArgumentTypeError(f"write months as 6,7,8 or 11-3; got {text!r}")
        months += [(ends[0] + i - 1) % 12 + 1 for i in range((ends[-1] - ends[0]) % 12 + 1)]
    return months


def add_arguments(
    command: argparse.ArgumentParser, *aliases: str, window: bool = True, **defaults: Any
) -> None:
    """Add the arguments of a fit, with its `defaults`, and those about time.

    `aliases` are for --record-years.
    """
    add = command.add_argument_group("the record's timing").add_argument
    add(
        *aliases,
        "--record-years",
        dest="record_years",
        type=years,
        metavar="YEARS",
        help="the years that FILE covers, if it is a catalogue with a row for each storm "
        "(default: counted from its dates)",
    )
    command.set_defaults(window=None)
    if window:
        add(
            "--window",
            type=inputs.rows_or_span,
            metavar="SPAN",
            help="passing this far apart counts as together: rows, or a span such as 3D",
        )
    add = command.add_argument_group("the climate of the answer").add_argument
    add("--year", type=int, help="with --covariates: any that they cover (default: FILE's last)")
    add("--months", type=_months, metavar="6,7,8", help="these months alone, or a range as 11-3")
    inputs.add_arguments(command, **defaults)


def read_table(
    arguments: argparse.Namespace, length_flag: str, needs_length: str | None
) -> pd.DataFrame:
    """Read FILE. `needs_length` names what cannot do without the record's years, if any."""
    check_run(arguments.window, "--window")
    if arguments.year is not None and arguments.covariates is None:
        raise ValueError(
            "--year needs --covariates; for the length of a record, give --record-years"
        )
    frame, _ = inputs.read(arguments, least_columns=1)
    from .._table.times import timeline

    if timeline(frame.index[:2].to_numpy()) is None:
        advice = "add a column of dates, state their --date-format, or give"
        if isinstance(arguments.window, str):
            raise ValueError(
                f"--window is a time span, but the rows have no dates; {advice} a number of rows"
            )
        if needs_length and arguments.record_years is None:
            raise ValueError(
                f"{needs_length} needs to know how long the record is, but the rows have no dates; "
                f"{advice} the years that it covers as {length_flag}"
            )
    return frame


def options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `joint_tail`."""
    timing = {"window": arguments.window, "years": arguments.record_years}
    return inputs.common_options(arguments) | inputs.pattern_options(arguments) | timing


def read(arguments: argparse.Namespace, length_flag: str, needs_length: str | None) -> JointTail:
    """Read FILE as `read_table` does, and fit it."""
    frame = read_table(arguments, length_flag, needs_length)
    from .._answers import joint_tail

    return joint_tail(frame, **options(arguments)).at(year=arguments.year, months=arguments.months)
