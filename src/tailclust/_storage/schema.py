"""A fit as plain JSON values, and back. Decoding checks every shape and range."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .._cluster.clustering import Clustering
from .._dissimilarities import Dissimilarity, bind, get_dissimilarity
from .._model.factors import MaxLinear
from .._model.measure import SpectralMeasure
from .._model.single import single_variable_model
from .._order.selection import OrderSelection, check_rule
from .._sample.sample import ExtremeSample
from .._screening.order_statistics import OrderStatistics
from .._support import arrays, checks
from .._support.errors import DissimilarityError
from .._support.frozen import FrozenMapping
from .._table.names import are_made_up, given_names
from . import drifts, grids, labels
from .encoding import unpacked


class FitParts(NamedTuple):
    """The fields of a `FitResult`, in order."""

    sample: ExtremeSample
    selection: OrderSelection
    measure: SpectralMeasure
    model: MaxLinear
    dissimilarity: Dissimilarity
    margins: OrderStatistics | None
    faults: tuple[str, ...] | None
    drift: dict[str, Any] | None


class Absent(Dissimilarity):
    """Stands in for the dissimilarity of a loaded fit, when that is not to be had."""

    def __init__(self, name: str, sphere_norm: float, reason: str = "") -> None:
        self.name, self.sphere_norm, self._reason = name, sphere_norm, reason

    def pairwise(self, u: Any, v: Any) -> NoReturn:
        raise DissimilarityError(
            f"this fit needs the dissimilarity {self.name!r} that it was made with, but "
            f"{self._reason}. Install its plugin, or pass it as load(path, dissimilarity=...)"
        )

    dual_bound = pairwise


def with_dissimilarity(result: FitParts, given: Dissimilarity | None) -> FitParts:
    """Attach a dissimilarity, if it reproduces the stored cost: a name alone may mislead."""
    name, p = result.dissimilarity.name, result.sample.sphere_norm
    clustering = result.selection.clusterings[result.selection.order]
    try:
        found = get_dissimilarity(given or name)
        cost = math.inf
        if found.sphere_norm == p:
            values = bind(found).evaluate(result.sample.angles, clustering.centers)
            cost = np.take_along_axis(values, clustering.labels[:, None], axis=1).sum()
        if not math.isclose(cost, clustering.cost, rel_tol=1e-6, abs_tol=1e-9):
            raise DissimilarityError(f"dissimilarity {found.name!r} does not give the fit's cost")
    except Exception as error:  # a plugin that the name found may not suit these data at all
        if given is not None:
            raise
        failure = f"the installed one fails on this fit ({type(error).__name__}: {error})"
        found = Absent(name, p, str(error) if isinstance(error, DissimilarityError) else failure)
    return result._replace(dissimilarity=found)


def _fields(source: object, names: str) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        return "inf" if isinstance(value, float) and value == math.inf else value

    return {name: plain(getattr(source, name)) for name in names.split()}


def encode(result: FitParts) -> dict[str, Any]:
    sample, selection, margins = result.sample, result.selection, result.margins
    return {
        "dissimilarity": result.dissimilarity.name,
        "columns": sample.columns,
        "named": not are_made_up(sample.columns),
        "grid": None if sample._grid is None else grids.encode(sample._grid),
        "model": _fields(result.model, "alpha coefficients"),
        "measure": _fields(result.measure, "atoms weights"),
        "selection": _fields(selection, "order runner_up clear notes t orders asw q"),
        "faults": result.faults,
        "drift": None if result.drift is None else drifts.encode(result.drift),
        "clusterings": [
            _fields(clustering, "centers weights cost n_iter converged labels")
            for clustering in selection.clusterings.values()
        ],
        "sample": {
            **_fields(sample, "radial_norm sphere_norm n_rows n_dropped n_exceedances"),
            **_fields(sample, "rows radii angles"),
            "n_missing": sample._n_missing,
            "filled": sample._filled,
            "index": labels.encode(sample.index),
        },
        "margins": None if margins is None else _fields(margins, "n signs ranks knots"),
    }


def checked_array(
    source: Any, name: str, shape: tuple[int, ...], low: float, high: float, whole: bool = False
) -> np.ndarray[Any, Any]:
    array = np.asarray(unpacked(source[name]))
    fits = array.shape == shape and array.dtype.kind in ("i" if whole else "if")
    if not (fits and np.isfinite(array).all() and ((array >= low) & (array <= high)).all()):
        raise ValueError(f"{name} is not an array of shape {shape} from {low:g} to {high:g}")
    return array.astype(np.int64 if whole else np.float64)


def _angles(source: Any, name: str, shape: tuple[int, int], p: float) -> np.ndarray[Any, Any]:
    if shape[1] == 1:
        return checked_array(source, name, shape, 1, 1)
    array = checked_array(source, name, shape, 0, 2)
    arrays.on_sphere(array, name, p)
    return array


def _strings(values: Any, name: str) -> tuple[str, ...]:
    if not (isinstance(values, list) and all(isinstance(value, str) for value in values)):
        raise ValueError(f"{name} is not a list of strings")
    return tuple(values)


def _gaps(source: Any, m: int, d: int, n_rows: int) -> tuple[Any, Any]:
    if source.get("n_missing") is None:
        return None, None
    filled = np.array(unpacked(source["filled"]))
    if filled.dtype != bool or filled.shape != (m, d):
        raise ValueError(f"filled is not an array of shape {(m, d)} of true and false")
    return checked_array(source, "n_missing", (d,), 0, n_rows - 2, whole=True), filled


def _sample(source: Any, columns: tuple[str, ...], grid: Any) -> ExtremeSample:
    radial_norm, sphere_norm = (
        checks.norm(math.inf if source[name] == "inf" else source[name], name)
        for name in ("radial_norm", "sphere_norm")
    )
    m = len(unpacked(source["rows"]))
    n_rows = checks.integer(source["n_rows"], "n_rows", m)
    n_dropped = checks.integer(source["n_dropped"], "n_dropped", 0)
    angles = _angles(source, "angles", (m, len(columns)), sphere_norm)
    n_missing, filled = _gaps(source, m, len(columns), n_rows)
    if filled is not None and not (~filled & (angles > 0)).any(axis=1).all():
        raise ValueError("an extreme row has no observed value")
    radii = checked_array(source, "radii", (m,), math.ulp(0), math.inf)
    n_exceedances = checks.integer(source["n_exceedances"], "n_exceedances", m)
    if (np.diff(radii) > 0).any() or n_exceedances > n_rows:
        raise ValueError("radii does not fall, or n_exceedances is above n_rows")
    return ExtremeSample(
        angles=angles,
        radii=radii,
        rows=checked_array(source, "rows", (m,), 0, n_rows + n_dropped - 1, whole=True),
        index=labels.decode(source["index"], m),
        columns=columns,
        radial_norm=radial_norm,
        sphere_norm=sphere_norm,
        n_rows=n_rows,
        n_dropped=n_dropped,
        n_exceedances=n_exceedances,
        _n_missing=n_missing,
        _filled=filled,
        _grid=None if grid is None else grids.decode(grid, len(columns)),
    )


def _clustering(source: Any, k: int, sample: ExtremeSample) -> Clustering:
    return Clustering(
        centers=_angles(source, "centers", (k, len(sample.columns)), sample.sphere_norm),
        labels=checked_array(source, "labels", (len(sample),), 0, k - 1, whole=True),
        weights=checked_array(source, "weights", (k,), 0, 1),
        cost=checks.real(source["cost"], "cost", 0, ends="[)"),
        n_iter=checks.integer(source["n_iter"], "n_iter", 0),
        converged=checks.flag(source["converged"], "converged"),
        columns=sample.columns,
    )


def _selection(source: Any, clusterings: Any, sample: ExtremeSample) -> OrderSelection:
    shape = (len(clusterings),)
    orders = checked_array(source, "orders", shape, 1, len(sample), whole=True)
    order, runner_up = checks.integer(source["order"], "order"), source["runner_up"]
    if runner_up is not None:
        runner_up = checks.integer(runner_up, "runner_up")
    if (np.diff(orders) <= 0).any() or not {order, runner_up or order} <= set(orders.tolist()):
        raise ValueError("orders does not rise, or lacks the chosen order")
    pairs = zip(orders.tolist(), clusterings, strict=True)
    return OrderSelection(
        order=order,
        runner_up=runner_up,
        clear=checks.flag(source["clear"], "clear"),
        notes=_strings(source["notes"], "notes"),
        orders=orders,
        asw=checked_array(source, "asw", shape, 0, 1),
        q=checked_array(source, "q", shape, 0, 1),
        clusterings=FrozenMapping({k: _clustering(item, k, sample) for k, item in pairs}),
        t=check_rule(source["t"]),
    )


def _margins(source: Any, alpha: float, sample: ExtremeSample) -> OrderStatistics:
    d = len(sample.columns)
    n, size = checks.integer(source["n"], "n", 2), len(unpacked(source["ranks"]))
    ranks = checked_array(source, "ranks", (size,), 0, n - 1, whole=True)
    knots = np.asfortranarray(checked_array(source, "knots", (size, d), -math.inf, math.inf))
    signs = checked_array(source, "signs", (d,), -1, 1)
    if (np.diff(ranks) <= 0).any() or (knots[1:] < knots[:-1]).any() or (abs(signs) != 1).any():
        raise ValueError("margins are out of order, or have a sign other than 1 or -1")
    if sample.n_missing.max() > n - 2:
        raise ValueError("margins have more gaps than values")
    return OrderStatistics(n, alpha, signs, ranks, knots, sample._n_missing)


def _model(body: Any, sample: ExtremeSample, k: int) -> tuple[SpectralMeasure, MaxLinear]:
    columns, alpha = sample.columns, checks.real(body["model"]["alpha"], "alpha", 0)
    if (d := len(columns)) == k == 1:
        return single_variable_model(sample, alpha)
    measure = SpectralMeasure(
        checked_array(body["measure"], "atoms", (k, d), 0, 2),
        checked_array(body["measure"], "weights", (k,), 0, 1),
        radial_norm=sample.radial_norm,
        sphere_norm=sample.sphere_norm,
        columns=columns,
    )
    B = checked_array(body["model"], "coefficients", (d, k), 0, 2)
    return measure, MaxLinear(B, alpha=alpha, columns=columns)


def decode(body: Any) -> FitParts:
    columns = _strings(body["columns"], "columns")
    columns = given_names(columns) if body.get("named") else columns
    sample = _sample(body["sample"], columns, body.get("grid"))
    selection = _selection(body["selection"], body["clusterings"], sample)
    measure, model = _model(body, sample, selection.order)
    margins = None if body["margins"] is None else _margins(body["margins"], model.alpha, sample)
    (name,) = _strings([body["dissimilarity"]], "dissimilarity")
    faults = None if body.get("faults") is None else _strings(body["faults"], "faults")
    drift = None if body.get("drift") is None else drifts.decode(body["drift"], len(columns))
    absent = Absent(name, sample.sphere_norm)
    return FitParts(sample, selection, measure, model, absent, margins, faults, drift)
