"""A drift in words and figures, for the results that print it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._support import printing
from .drift import Drift
from .link import BELOW, ODDS, SCALE, SHIFT, VOLATILITY

_VERBS = {
    SHIFT: "shifts",
    SCALE: "scales",
    VOLATILITY: "scales",
    BELOW: "scales below its bound",
    ODDS: "scales in its odds",
}


def describe_drift(drift: Drift, columns: Sequence[str]) -> str:
    """What was taken out, and how each variable changes."""
    parts = ["the season"] * drift.changes.season
    parts += [f"the change with {printing.listed(drift.names)}"] * bool(drift.names)
    verbs: dict[str, list[str]] = {}
    for j, name in enumerate(columns):
        verbs.setdefault(_VERBS[drift.link(j).kind], []).append(name)
    how = "; ".join(f"{verb}: {printing.listed(names)}" for verb, names in verbs.items())
    return f"Taken out: {' and '.join(parts)} ({how})"


def slope_table(drift: Drift, columns: Sequence[str], most: int = 12) -> printing.TextTable:
    """Each variable's change for a unit of each covariate, with its standard error."""
    errors = np.sqrt(np.square(drift.influences[:, :most]).sum(axis=0))

    def cell(j: int, k: int) -> str:
        slope, error = float(drift.slopes[j, k]) + 0.0, float(errors[j, k])
        if drift.link(j).kind == SHIFT:
            return f"{slope:+.3g} ± {error:.2g}"
        slope *= -1 if drift.link(j).kind == BELOW else 1
        return f"{100 * math.expm1(min(slope, 700)):+.3g}% ± {100 * error:.2g}%"

    units = ["a year" if name == "time" else f"a unit of {name}" for name in drift.names]
    rows = [
        [name, _VERBS[drift.link(j).kind], *(cell(j, k) for k in range(len(units)))]
        for j, name in enumerate(columns[:most])
    ]
    more = [["..."] * (2 + len(units))] * (len(columns) > most)
    return printing.TextTable(["", "change", *(f"for {unit}" for unit in units)], rows + more)
