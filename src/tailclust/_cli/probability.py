"""``tailclust probability``."""

from __future__ import annotations

import argparse
import json
import math
from typing import TYPE_CHECKING, Any

from . import inputs

if TYPE_CHECKING:
    from .._joint import Probability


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
        limits.append((name.strip() if equals else None, value))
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
        add = group.add_argument
        add(f"--{prefix}variables", metavar="A,B,...", help="those for one number (default: all)")
        add(f"--{prefix}how", type=_how, metavar="HOW", help="all (default), any, or a least count")
    inputs.add_arguments(command)
    add = command.add_argument_group("the output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the summary")


def _event(arguments: argparse.Namespace, prefix: str) -> dict[str, Any] | None:
    """The keywords of `JointTail.probability` for the flags with a prefix."""
    thresholds, quantiles, variables, how = (
        getattr(arguments, prefix + name)
        for name in ("thresholds", "quantiles", "variables", "how")
    )
    if not (pairs := thresholds or quantiles):
        if variables is not None or how is not None:
            raise ValueError("--given-variables and --given-how need --given or --given-quantiles")
        return None
    limits = dict(pairs)
    if len(limits) < len(pairs) or (None in limits and len(limits) > 1):
        raise ValueError("give one limit for each variable, or one number for all of them")
    return {
        "thresholds" if thresholds else "quantiles": limits.get(None, limits),
        "variables": None if variables is None else [name.strip() for name in variables.split(",")],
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
        "notes": answer.notes,
    }


def run(arguments: argparse.Namespace) -> None:
    event, given = _event(arguments, ""), _event(arguments, "given_")
    assert event is not None  # the parser requires it
    frame, _ = inputs.read(arguments)
    from .._joint import joint_tail

    answer = joint_tail(frame, **inputs.fit_options(arguments)).probability(**event, given=given)
    print(json.dumps(_summary(answer)) if arguments.json else answer)
