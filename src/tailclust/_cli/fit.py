"""``tailclust fit``."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from .._fitting.fit import fit
from .._support import checks
from . import inputs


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

    result = fit(frame, **inputs.fit_options(arguments))
    try:  # the files come first, as printing ends the command if its reader has left
        if arguments.out:
            written = export.write_folder(
                result, frame, arguments.missing, Path(arguments.out), inputs.note
            )
            inputs.note(f"wrote {', '.join(written)} in {arguments.out}")
    finally:
        print(json.dumps(export.summary(result, set_aside)) if arguments.json else result)
