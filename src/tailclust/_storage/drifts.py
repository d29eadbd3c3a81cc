"""A fit's season and slopes as plain JSON values, and back."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._covariates.covariates import Covariates
from .._covariates.drift import Changes, Drift
from .._covariates.link import N_KINDS
from .._support import checks
from .._support.checks import Floats
from .encoding import unpacked

# A file holds no infinity, so this stands for the lack of a bound.
_NO_BOUND = float(np.finfo(float).max)


def encode(fields: dict[str, Any]) -> dict[str, Any]:
    """`fields` are from `Drift.plain`. Its arrays are written flat."""

    def flat(own: dict[str, Any]) -> dict[str, Any]:
        arrays = {name: x for name, x in own.items() if isinstance(x, np.ndarray)}
        return own | {name: x.ravel().clip(-_NO_BOUND, _NO_BOUND) for name, x in arrays.items()}

    changes = fields["changes"]
    covariates = changes["covariates"] and flat(changes["covariates"])
    return flat(fields) | {"changes": changes | {"covariates": covariates}}


def _array(source: Any, name: str, *shape: int) -> Floats:
    values = np.asarray(unpacked(source[name]))
    if values.dtype.kind not in "if" or not np.isfinite(values).all():
        raise ValueError(f"{name} is not an array of numbers")
    return values.astype(float).reshape(shape)


def _covariates(source: Any) -> Covariates:
    names, starts = tuple(source["names"]), _array(source, "starts", -1)
    is_named = names and all(isinstance(name, str) for name in names)
    if (
        not is_named
        or source["period"] not in ("year", "month", "")
        or (np.diff(starts) <= 0).any()
    ):
        raise ValueError("the covariates lack names, or are out of order")
    step = checks.real(source["step"], "step", 0, ends="[)")
    values = _array(source, "values", len(starts), len(names) if len(starts) else 1)
    return Covariates(names, source["period"], step, starts, values)


def decode(source: Any, d: int) -> dict[str, Any]:
    own, is_hourly = source["changes"]["covariates"], checks.flag(source["is_hourly"], "is_hourly")
    season = checks.flag(source["changes"]["season"], "season")
    changes = Changes(season, None if own is None else _covariates(own))
    k = 0 if changes.covariates is None else changes.covariates.values.shape[1]
    links, p = _array(source, "links", d, 5), changes.n_terms(is_hourly)
    if not np.isin(links[:, 0], range(N_KINDS)).all() or (links[:, 3] > links[:, 4]).any():
        raise ValueError("a variable changes in no known way")
    drift = Drift(
        changes,
        is_hourly,
        _array(source, "centre", k),
        _array(source, "extent", 2, k),
        np.where(np.abs(links) == _NO_BOUND, np.copysign(math.inf, links), links),
        _array(source, "quantiles", d, p),
        _array(source, "levels", d),
        _array(source, "excesses", d, p),
        _array(source, "slopes", d, k),
        _array(source, "influences", -1 if k else 0, d, k),
    )
    return drift.plain()
