"""``tailclust groups``."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from . import inputs, outputs

if TYPE_CHECKING:
    from .._groups.result import VariableGroups


def add_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument_group("the groups").add_argument(
        "--n-groups", type=int, metavar="K", help="(default: chosen from the data)"
    )
    inputs.add_arguments(command, patterns=False, missing="partial")
    outputs.add_arguments(command, "the summary")


def summary(groups: VariableGroups) -> dict[str, Any]:
    return {
        "n_groups": groups.n_groups,
        "columns": groups.columns,
        "labels": groups.labels.tolist(),
        "members": groups.members,
        "stability": groups.stability.tolist(),
        "clear": groups.clear,
        "notes": groups.notes,
    }


def _rows(groups: VariableGroups) -> Iterator[list[Any]]:
    yield ["variable", "group", "stability"]
    for name, label in zip(groups.columns, groups.labels.tolist(), strict=True):
        yield [outputs.as_text(name), label, float(groups.stability[label])]


def run(arguments: argparse.Namespace) -> None:
    outputs.check(arguments)
    frame, _ = inputs.read(arguments, name_columns=False)  # the answer names them
    from .._groups.grouping import group_variables

    groups = group_variables(frame, arguments.n_groups, **inputs.common_options(arguments))
    outputs.give(arguments, groups, summary, _rows)
