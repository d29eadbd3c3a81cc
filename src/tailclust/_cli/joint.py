"""What the commands that ask a joint tail share: its arguments, and its making."""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING

from .._time.runs import check_run
from . import inputs

if TYPE_CHECKING:
    from .._answers import JointTail


def years(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"give a positive number of years; got {text!r}")
    return value


def add_arguments(command: argparse.ArgumentParser, *aliases: str, window: bool = True) -> None:
    """Add the arguments of a fit, and those about time. `aliases` are for --record-years."""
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
    inputs.add_arguments(command)


def read(arguments: argparse.Namespace, length_flag: str, needs_length: str | None) -> JointTail:
    """Read and fit FILE. `needs_length` names what cannot do without the record's years, if any."""
    check_run(arguments.window, "--window")
    frame, _ = inputs.read(arguments, least_columns=1)
    from .._answers import joint_tail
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
    options = inputs.fit_options(arguments)
    return joint_tail(frame, window=arguments.window, years=arguments.record_years, **options)
