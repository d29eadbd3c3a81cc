"""``tailclust fit``."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from .._fitting.fit import fit
from .._sample.margins import Tail
from .._support import checks
from .._support.printing import printable


def _tail(text: str) -> Tail:
    parts = [part.strip() for part in text.split(",")]
    if "=" in text:
        return {name.strip(): side for name, _, side in (part.rpartition("=") for part in parts)}
    return parts if len(parts) > 1 else text


def run(arguments: argparse.Namespace) -> None:
    for module in ("pandas", "pyarrow", *(["matplotlib"] if arguments.out else [])):
        checks.optional(module, "cli")
    from .._reading import Options, read_file
    from . import export

    if arguments.out and Path(arguments.out).is_file():
        raise ValueError(f"--out must name a folder, but {arguments.out} is a file")

    def note(text: str) -> None:
        print(f"note: {printable(text)}", file=sys.stderr)

    options = Options(
        columns=arguments.columns,
        delimiter=arguments.delimiter,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        header_row=arguments.header_row,
        sheet=arguments.sheet,
        na=tuple(arguments.na),
        date_format=arguments.date_format,
        allow_missing=arguments.missing == "drop",
        need_times=isinstance(arguments.decluster, str),
        note=note,
    )
    frame, set_aside = read_file(arguments.file, options)
    result = fit(
        frame,
        fraction=arguments.fraction,
        dissimilarity=arguments.dissimilarity,
        orders=arguments.orders,
        t=arguments.t,
        alpha=arguments.alpha,
        tail=_tail(arguments.tail),
        missing=arguments.missing,
        decluster=arguments.decluster,
        random_state=checks.integer(arguments.seed, "--seed", 0),
        n_jobs=arguments.jobs,
        progress=sys.stderr.isatty() and not arguments.no_progress,
    )
    print(json.dumps(export.summary(result, set_aside)) if arguments.json else result)
    if arguments.out:
        written = export.write_folder(result, frame, Path(arguments.out), note)
        note(f"wrote {', '.join(written)} in {arguments.out}")
