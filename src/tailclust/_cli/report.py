"""``tailclust report``."""

from __future__ import annotations

import argparse

from . import inputs, joint, outputs


def add_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the report").add_argument
    add("--out", default="report.html", metavar="PATH", help="the page (default: report.html)")
    add("--title", help="its heading")
    add(
        "--coordinates",
        metavar="FILE",
        help="for a map: a row for each variable, with its name, lon and lat (or x and y)",
    )
    add("--n-groups", type=int, metavar="K", help="(default: chosen from the data)")
    joint.add_arguments(command, "--years", missing="partial", fraction="auto")


def run(arguments: argparse.Namespace) -> None:
    outputs.check(arguments, arguments.coordinates)
    frame = joint.read_table(arguments, "--years", None)
    from .._report.making import report, title_for

    report(
        frame,
        arguments.out,
        title=title_for(arguments.file) if arguments.title is None else arguments.title,
        coordinates=arguments.coordinates,
        n_groups=arguments.n_groups,
        year=arguments.year,
        months=arguments.months,
        **joint.options(arguments),
    )
    inputs.note(f"wrote {arguments.out}")
