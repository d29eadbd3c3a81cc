"""A joint tail as plain JSON values, and back. The law is not stored: the record rebuilds it."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._fitting.recipe import Recipe
from .._fitting.result import FitResult
from .._storage import files, labels, schema
from .._storage.encoding import unpacked
from .._storms.climate import Climate
from .._storms.record import Record
from .._support import checks
from .._support.checks import Floats
from .._time.runs import check_run
from .bounds import check_bounds
from .patterns import label_rows

_OPTIONS = ("fraction", "alpha", "standardize", "radial_norm")  # with which a backtest refits


class JointTailParts(NamedTuple):
    """The fields of a `JointTail`, before its dissimilarity is found."""

    fit: schema.FitParts
    record: Record
    margins: dict[int, Any]
    options: dict[str, Any]


def save(
    path: str | os.PathLike[str],
    fit: FitResult,
    record: Record,
    margins: Mapping[int, Any],
    options: Mapping[str, Any],
) -> None:
    body = {
        "margins": [{"column": j, **_encode_margin(margins[j], record.names[j])} for j in margins],
        "fit": fit._encoded(),
        "options": {name: _encode_option(options[name]) for name in _OPTIONS},
        "record": {
            "columns": iter(record.columns(range(len(record.names)))),
            "index": None if record.labels is None else labels.encode(record.labels),
            "patterns": label_rows(record, fit),
            "decluster": labels.encode_cell(record.decluster),
            "window": labels.encode_cell(record.window),
            "years": record.years,
            "climate": record.climate._asdict(),
            "bounds": [
                {"column": j, "limits": [x if math.isfinite(x) else None for x in limits]}
                for j, limits in record.bounds.items()
            ],
        },
    }
    files.write(path, files.JOINT_TAIL, body)


def decode(body: Any) -> JointTailParts:
    fit = schema.decode(body["fit"])
    margins = {_column(item, fit): _decode_margin(item) for item in body["margins"]}
    options = {name: body["options"][name] for name in _OPTIONS}
    if options["radial_norm"] == "inf":
        options["radial_norm"] = np.inf
    Recipe.checked(**options)
    return JointTailParts(fit, _decode_record(body["record"], fit), margins, options)


def _column(item: Any, fit: schema.FitParts) -> int:
    last = len(fit.sample.columns) - 1
    return int(schema.checked_array(item, "column", (), 0, last, whole=True))


def _encode_option(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return bool(value)
    return "inf" if value == np.inf else float(value)


def _decode_column(source: Any, n: int, n_observed: int) -> Floats:
    values = np.asarray(unpacked(source))
    is_column = values.shape == (n,) and values.dtype.kind in "if" and not np.isinf(values).any()
    if not (is_column and np.isfinite(values).sum() == n_observed):
        raise ValueError(f"a column does not hold {n_observed} values in {n} rows")
    return values.astype(np.float64)


def _decode_record(source: Any, fit: schema.FitParts) -> Record:
    sample, k = fit.sample, fit.selection.order
    n = sample.n_rows + sample.n_dropped
    if len(source["columns"]) != len(sample.columns):
        raise ValueError(f"the record does not have {len(sample.columns)} columns")
    pairs = zip(source["columns"], sample.n_rows - sample.n_missing, strict=True)
    columns = [_decode_column(column, n, n_observed) for column, n_observed in pairs]
    if fit.margins is not None and fit.drift is None:
        for column, sign, top in zip(
            columns, fit.margins.signs, fit.margins.knots[-1], strict=True
        ):
            if np.nanmax(sign * column) != top:
                raise ValueError("a column's most extreme value is not that of the fit's margin")
    index = None if source["index"] is None else labels.decode(source["index"], n)
    decluster, window = (labels.decode_cell(source[name]) for name in ("decluster", "window"))
    check_run(decluster)
    check_run(window, "window")
    years = None if source["years"] is None else checks.real(source["years"], "years", 0)
    record = Record(columns, index, sample.columns, decluster, window, years)
    record.patterns = schema.checked_array(source, "patterns", (n,), -1, k - 1, whole=True)
    bounds = {_column(item, fit): item["limits"] for item in source.get("bounds", [])}
    record.bounds, record.drift_fields = check_bounds(bounds, record), fit.drift
    return _in_climate(record, source.get("climate"), fit)


def _in_climate(record: Record, source: Any, fit: schema.FitParts) -> Record:
    if source is None:
        return record
    names = () if record.drift is None else record.drift.names
    values = dict(zip(names, source["covariates"], strict=True))
    climate = Climate((0.0,) * len(names)).changed(
        record.drift, None, values or None, source["months"] or None
    )
    year = None if source["year"] is None else checks.integer(source["year"], "year", -(10**6))
    record = record.in_climate(climate._replace(year=year))
    signs = np.ones(len(record.names)) if fit.margins is None else fit.margins.signs
    record.fit_months(["upper" if sign > 0 else "lower" for sign in signs], fit.drift)
    return record


def _frozen(name: Any, args: Any, keywords: Any) -> Any:
    """The distribution of that name in scipy.stats, or None. Nothing else there is ever called."""
    from scipy import stats

    family = vars(stats).get(name)
    is_numeric = all(
        isinstance(x, int | float | np.integer | np.floating) for x in (*args, *keywords.values())
    )
    if not (is_numeric and isinstance(family, stats.rv_continuous | stats.rv_discrete)):
        return None
    frozen = family(*args, **keywords)
    with np.errstate(all="ignore"):  # parameters out of range leave it without a support
        return None if np.isnan(frozen.support()).any() else frozen


def _encode_margin(margin: Any, column: str) -> dict[str, Any]:
    family = getattr(margin, "dist", None)
    name = getattr(family, "name", None)
    args, keywords = getattr(margin, "args", ()), getattr(margin, "kwds", {})
    try:
        again = _frozen(name, args, keywords)
    except TypeError:  # another family has taken the name
        again = None
    is_scipys = type(again) is type(margin) and type(again.dist) is type(family)
    if not (is_scipys and np.array_equal(again.support(), margin.support())):
        raise ValueError(
            f"margins[{column!r}] cannot be saved, since a file holds no code: it must be a frozen "
            "distribution from scipy.stats with a valid number for each parameter, such as "
            f"scipy.stats.gamma(2, scale=3); got {type(margin).__name__}. Use one, or use pickle"
        )
    return {
        "name": name,
        "args": [*map(labels.encode_cell, args)],
        "keywords": {key: labels.encode_cell(value) for key, value in keywords.items()},
    }


def _decode_margin(source: Any) -> Any:
    args = [*map(labels.decode_cell, source["args"])]
    keywords = {key: labels.decode_cell(value) for key, value in source["keywords"].items()}
    if (margin := _frozen(source["name"], args, keywords)) is None:
        raise ValueError(f"a margin, {source['name']!r}, is not a distribution of this scipy.stats")
    return margin
