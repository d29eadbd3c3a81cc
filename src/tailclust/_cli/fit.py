"""``tailclust fit``."""

from __future__ import annotations

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._fitting.fit import fit
from .._support import checks
from .._support.errors import TailclustWarning
from .._support.threads import silenced
from . import groups, inputs

if TYPE_CHECKING:
    import pandas as pd

    from .._fitting.result import FitResult
    from .._groups.result import VariableGroups

# Two doubts that begin with the same so many letters are of one kind.
_DOUBT_START = 40


def add_arguments(command: argparse.ArgumentParser) -> None:
    inputs.add_arguments(command)
    add = command.add_argument_group("the output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add("--out", metavar="DIR", help="write the saved fit, CSV tables and figures there")


def run(arguments: argparse.Namespace) -> None:
    if arguments.out:
        checks.optional("matplotlib", "cli")
        if Path(arguments.out).is_file():
            raise ValueError(f"--out must name a folder, but {arguments.out} is a file")
        out = Path(arguments.out).resolve()
        if any(out.is_relative_to(Path(path).resolve()) for path in arguments.file):
            raise ValueError(
                f"--out {arguments.out} lies in a folder of data, so its tables would later be "
                "read as stations; choose another"
            )
    frame, set_aside = inputs.read(arguments, name_columns=not arguments.json)  # JSON has them
    from . import export  # needs pandas, whose absence `read` explains

    common = inputs.common_options(arguments)
    result = fit(frame, **common, **inputs.pattern_options(arguments))
    found = None if result.selection.clear else _groups(frame, common)
    try:  # the files come first, as printing ends the command if its reader has left
        if arguments.out:
            written = export.write_folder(
                result, frame, arguments.missing, Path(arguments.out), inputs.note
            )
            inputs.note(f"wrote {', '.join(written)} in {arguments.out}")
    finally:
        if arguments.json:
            added = {"variable_groups": None if found is None else groups.summary(found)}
            print(json.dumps(export.summary(result, set_aside) | added))
        else:
            print(result if found is None else f"{result}\n\n{_without_doubts(found, result)}")


def _groups(frame: pd.DataFrame, options: dict[str, Any]) -> VariableGroups | None:
    from .._groups.grouping import group_variables

    try:
        with silenced(TailclustWarning):  # the fit has given the same warnings
            return group_variables(frame, **options)
    except ValueError as error:
        inputs.note(f"no groups of variables: {error}")
        return None


def _without_doubts(found: VariableGroups, result: FitResult) -> VariableGroups:
    """The fit's printout has the doubts about the record already."""
    known = {doubt.text[:_DOUBT_START] for doubt in result._doubts}
    return replace(found, notes=tuple(x for x in found.notes if x[:_DOUBT_START] not in known))
