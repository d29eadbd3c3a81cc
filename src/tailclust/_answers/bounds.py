"""The physical limits that a caller gives for some variables."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._storms.record import Record
from .._support import checks
from .._table.names import find_column
from .._table.tables import describe_cell


def read_bounds(bounds: Any, names: tuple[str, ...]) -> dict[int, tuple[float, float]]:
    """Return the least and greatest possible values, by the columns' positions."""
    if not isinstance(bounds, Mapping):
        raise ValueError(
            "bounds must be a dict from variables to pairs of limits, as {'humidity': (0, 100)}; "
            f"got {type(bounds).__name__}"
        )
    by_place = {find_column(key, names, "bounds"): limits for key, limits in bounds.items()}
    return {j: _pair(limits, names[j]) for j, limits in by_place.items()}


def check_bounds(bounds: Mapping[int, Any], record: Record) -> dict[int, tuple[float, float]]:
    """Return each column's least and greatest possible value, which the record must keep to."""
    limits = {j: _pair(pair, record.names[j]) for j, pair in bounds.items()}
    for (j, (low, high)), values in zip(limits.items(), record.columns([*limits]), strict=True):
        # A limit of 0.1 holds a value that was stored as 0.1 in single precision.
        with np.errstate(over="ignore"):
            stored = np.array([low, high], np.float32).astype(float)
        outside = ((values < low) | (values > high)) & ~np.isin(values, stored)
        if outside.any():
            cell = describe_cell(i := int(outside.argmax()), j, record.labels, record.names)
            raise ValueError(
                f"X has {values[i]:.7g} at {cell}, outside its bounds ({low:g}, {high:g}); "
                "correct the value, or widen the bounds"
            )
    return limits


def _pair(limits: Any, column: str) -> tuple[float, float]:
    name = f"bounds[{column!r}]"
    if isinstance(limits, str | Mapping) or np.shape(np.array(limits, dtype=object)) != (2,):
        raise ValueError(f"{name} must be a pair, as (0, 100) or (0, None); got {limits!r}")
    low, high = (
        end if limit is None else checks.real(limit, name, -math.inf, math.inf, ends="[]")
        for limit, end in zip(limits, (-math.inf, math.inf), strict=True)
    )
    if not low < high:
        raise ValueError(f"{name} must have its lower limit first; got {limits!r}")
    return low, high
