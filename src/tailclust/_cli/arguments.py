"""The commands. Each is a module with `run`, and `add_arguments` if it takes any."""

from __future__ import annotations

import argparse

from .._version import __version__
from . import demo, events, fit, groups, levels, listing, probability, report

_COMMANDS = (
    ("report", report, "one HTML page about a table in a file, to send to a colleague"),
    ("groups", groups, "which variables are extreme together, from a table in a file"),
    ("fit", fit, "fit a table in a file"),
    ("probability", probability, "how likely a joint extreme is, from a table in a file"),
    ("levels", levels, "the return levels of each variable, from a table in a file"),
    ("events", events, "synthetic years of storms, from a table in a file"),
    ("demo", demo, "simulate a factor model, and recover it"),
    ("dissimilarities", listing, "list the dissimilarities and their sources"),
)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        "tailclust", description="Find which variables are extreme together.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"tailclust {__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    for name, module, summary in _COMMANDS:
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(run=module.run)
        if hasattr(module, "add_arguments"):
            module.add_arguments(command)
    return top
