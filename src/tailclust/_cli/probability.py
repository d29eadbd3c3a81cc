"""``tailclust probability``."""

from __future__ import annotations

import argparse
import json
import math
from typing import TYPE_CHECKING, Any

from .._time.runs import check_run
from . import inputs, joint

if TYPE_CHECKING:
    from .._answers import Probability


def _limits(text: str) -> list[tuple[str | None, float]]:
    """Read ``A=310,B=250``, or one number. A name may itself hold a comma."""
    limits: list[tuple[str | None, float]] = []
    pending = ""
    for part in text.split(","):
        name, equals, number = (pending + part).rpartition("=")
        if not equals and "=" in text:
            pending += f"{part},"
            continue
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        limits.append((name.strip().strip('"') if equals else None, value))
        pending = ""
    if (
        pending
        or any(math.isnan(value) for _, value in limits)
        or ("=" not in text and "," in text)
    ):
        raise argparse.ArgumentTypeError(f"write A=310,B=250 or one number; got {text!r}")
    return limits


def _how(text: str) -> int | str:
    if not (text in ("all", "any") or text.isdecimal()):
        raise argparse.ArgumentTypeError(f"give all, any or a count; got {text!r}")
    return int(text) if text.isdecimal() else text


def add_arguments(command: argparse.ArgumentParser) -> None:
    for title, prefix in (("the event", ""), ("a condition, if any", "given-")):
        group = command.add_argument_group(title)
        add = group.add_mutually_exclusive_group(required=not prefix).add_argument
        add(
            "--given" if prefix else "--thresholds",
            dest=f"{prefix}thresholds".replace("-", "_"),
            type=_limits,
            action="extend",
            metavar="A=310,B=250",
            help="thresholds, in the data's units",
        )
        add(
            f"--{prefix}quantiles",
            type=_limits,
            action="extend",
            metavar="LEVELS",
            help="one level such as 0.99, or A=0.99,B=0.999; in a lower tail, the lowest 1%%",
        )
        add(
            f"--{prefix}return-periods",
            type=_limits,
            action="extend",
            metavar="YEARS",
            help="each variable's own return level: one period such as 10, or A=10,B=100",
        )
        add = group.add_argument
        add(f"--{prefix}variables", metavar="A,B,...", help="those for one number (default: all)")
        add(f"--{prefix}how", type=_how, metavar="HOW", help="all (default), any, or a least count")
    command.add_argument_group("the event's duration").add_argument(
        "--lasting",
        type=inputs.rows_or_span,
        metavar="SPAN",
        help="the variables pass for this long on end: rows, or a span such as 3D",
    )
    joint.add_arguments(command, "--years")
    add = command.add_argument_group("the output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the summary")


def _event(arguments: argparse.Namespace, prefix: str) -> dict[str, Any] | None:
    """The keywords of `JointTail.probability` for the flags with a prefix."""
    variables, how = (getattr(arguments, prefix + name) for name in ("variables", "how"))
    kinds = ("thresholds", "quantiles", "return_periods")
    if (kind := next((name for name in kinds if getattr(arguments, prefix + name)), None)) is None:
        if variables is not None or how is not None:
            raise ValueError(
                "--given-variables and --given-how need --given or --given-quantiles, or "
                "--given-return-periods"
            )
        return None
    pairs = getattr(arguments, prefix + kind)
    limits = dict(pairs)
    if len(limits) < len(pairs) or (None in limits and len(limits) > 1):
        raise ValueError("give one limit for each variable, or one number for all of them")
    return {
        kind: limits.get(None, limits),
        "variables": variables,  # still text, until the names of the columns are known
        "how": "all" if how is None else how,
    }


def _summary(answer: Probability) -> dict[str, Any]:
    def years(value: float) -> float | None:
        return value if math.isfinite(value) else None

    period, limits = answer.return_period, answer.return_period_interval
    return {
        "event": answer.event,
        "probability": answer.value,
        "interval": answer.interval,
        "return_period": period and years(period),
        "return_period_interval": limits and [*map(years, limits)],
        "n_observed": answer.n_observed,
        "n_storms": answer.n_storms,
        "n_rows": answer.n_rows,
        "patterns": answer.patterns.tolist(),
        "pattern_shares": answer.pattern_shares.tolist(),
        "notes": answer.notes,
    }


def run(arguments: argparse.Namespace) -> None:
    event, given = _event(arguments, ""), _event(arguments, "given_")
    assert event is not None  # the parser requires it
    check_run(arguments.lasting, "--lasting")
    in_years = "return_periods" in event | (given or {})
    tail = joint.read(arguments, "--years", "--return-periods" if in_years else None)
    for own in filter(None, (event, given)):
        own["variables"] = inputs.names(own["variables"], tail.fit.columns)
    answer = tail.probability(**event, given=given, lasting=arguments.lasting)
    print(json.dumps(_summary(answer)) if arguments.json else answer)
