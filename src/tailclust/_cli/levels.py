"""``tailclust levels``."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from . import inputs, joint, outputs

if TYPE_CHECKING:
    from .._answers import ReturnLevels


def _periods(text: str) -> list[float]:
    return [*map(joint.years, text.split(","))]


def add_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the levels").add_argument
    add(
        "--return-periods",
        type=_periods,
        action="extend",
        metavar="YEARS,...",
        help="(default: 2,10,100)",
    )
    add("--variables", metavar="A,B,...", help="(default: all that are fitted)")
    joint.add_arguments(command, "--years", window=False)
    outputs.add_arguments(command, "the summary")


def _summary(levels: ReturnLevels) -> dict[str, Any]:
    return {
        "columns": levels.columns,
        "return_periods": levels.return_periods.tolist(),
        "values": levels.values.tolist(),
        "interval": levels.interval.tolist(),
        "notes": levels.notes,
    }


def _rows(levels: ReturnLevels) -> Iterator[list[Any]]:
    yield ["variable", "return_period", "level", "low", "high"]
    for j, name in enumerate(levels.columns):
        for i, period in enumerate(levels.return_periods):
            numbers = period, levels.values[i, j], *levels.interval[:, i, j]
            yield [outputs.as_text(name), *map(float, numbers)]


def run(arguments: argparse.Namespace) -> None:
    outputs.check(arguments)
    tail = joint.read(arguments, "--years", "a return level")
    variables = inputs.names(arguments.variables, tail.fit.columns)
    levels = tail.return_level(arguments.return_periods or [2, 10, 100], variables=variables)
    outputs.give(arguments, levels, _summary, _rows)
