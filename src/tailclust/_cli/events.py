"""``tailclust events``."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .._support.threads import progress_bar
from .._table.names import unused_names
from . import inputs, joint, outputs

if TYPE_CHECKING:
    from .._answers import Simulation


def _whole_years(text: str) -> int:
    if not (years := joint.years(text)).is_integer():
        raise argparse.ArgumentTypeError(f"give a whole number of years; got {text!r}")
    return int(years)


def add_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument_group("the event set").add_argument(
        "--years",
        type=_whole_years,
        default=1000,
        help="how many synthetic years to draw (default: 1000); for the years that FILE itself "
        "covers, see --record-years",
    )
    joint.add_arguments(command)
    outputs.add_arguments(command, "the CSV table")


def _values(storms: Simulation, progress: bool) -> Iterator[list[float]]:
    with progress_bar(progress, len(storms), "storms written") as advance:
        for row in storms.values:
            yield row.tolist()
            advance()


def _rows(storms: Simulation, progress: bool) -> Iterator[list[Any]]:
    assert storms.years is not None
    names = [*map(outputs.as_text, storms.columns)]
    yield [*unused_names(["year", "pattern"], names), *names]
    parts = storms.years.tolist(), storms.patterns.tolist(), _values(storms, progress)
    for year, pattern, values in zip(*parts, strict=True):
        yield [year, pattern, *values]


def _json_text(storms: Simulation, progress: bool) -> Iterator[str]:
    """One object, a storm at a time."""
    assert storms.years is not None
    head = {
        "columns": storms.columns,
        "n_years": storms.n_years,
        "notes": storms.notes,
        "years": storms.years.tolist(),
        "patterns": storms.patterns.tolist(),
    }
    yield f'{json.dumps(head)[:-1]}, "values": ['
    for i, values in enumerate(_values(storms, progress)):
        yield ", " * (i > 0) + json.dumps(values)
    yield "]}\n"


def run(arguments: argparse.Namespace) -> None:
    outputs.check(arguments)
    progress = inputs.shows_progress(arguments)
    storms = joint.read(arguments, "--record-years", "an event set").event_set(
        arguments.years, random_state=arguments.seed, n_jobs=arguments.jobs, progress=progress
    )
    inputs.note(f"drew {len(storms):,} storms in {arguments.years:,} synthetic years")
    if arguments.out is None and sys.stdout.isatty():
        progress = False  # the rows would break the bar up
    if outputs.wants_json(arguments):
        outputs.write(arguments, _json_text(storms, progress), storms.columns)
    else:
        for note in storms.notes:
            inputs.note(note)
        outputs.write(arguments, outputs.csv_text(_rows(storms, progress)), storms.columns)
