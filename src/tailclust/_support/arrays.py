"""Checks of array arguments, and projection on a sphere."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from .._core import norms, points
from .checks import Floats
from .threads import Pool

# Loose enough for float32 values, and for values printed to six decimals.
_SPHERE_TOLERANCE = 1e-5


def may_hide_a_mask(values: Any) -> bool:
    """Whether np.asarray could drop a mask from this, or from one of its rows."""
    kinds = set(map(type, values)) if isinstance(values, list | tuple) else {type(values)}
    return any(
        hasattr(kind, "__array__") and kind is not np.ndarray and not issubclass(kind, np.generic)
        for kind in kinds
    )


def split_mask(values: Any) -> tuple[np.ndarray[Any, Any], np.ndarray[Any, Any] | None]:
    """Return a plain array and its mask, which may come from `__array__` or from single rows."""
    if isinstance(values, list | tuple) and may_hide_a_mask(values):
        rows, masks = zip(*map(split_mask, values), strict=True)
        if all(mask is None for mask in masks):
            return np.array(rows), None
        whole = [np.zeros(rows[0].shape, bool) if mask is None else mask for mask in masks]
        return np.array(rows), np.array(whole)
    array = np.asanyarray(values)
    masked = hasattr(type(array), "filled") and np.ma.isMaskedArray(array)  # np.ma loads slowly
    return np.asarray(array), np.ma.getmaskarray(array) if masked else None


def real_array(values: Any, name: str) -> np.ndarray[Any, Any]:
    """Return an array of some real dtype, without a copy where possible. Masked cells are NaN."""
    try:
        array, mask = split_mask(values)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    if array.dtype.kind == "O" and mask is not None:
        array = np.where(mask, np.nan, array)
    if array.dtype.kind == "O" and array.ndim > 0:
        for place, cell in np.ndenumerate(array):
            number = isinstance(cell, numbers.Real) or type(cell).__name__ == "Decimal"
            if not (number or cell is None):
                raise ValueError(f"{name} holds {cell!r} at {list(place)}; give only real numbers")
        try:
            array = array.astype(np.float64)
        except OverflowError:
            raise ValueError(f"{name} holds a number too large for float64; rescale it") from None
    if array.dtype.kind == "c":
        raise ValueError(f"{name} holds complex values; pass their real part or their modulus")
    if array.dtype.kind not in "biuf":
        found = {"U": "text", "S": "text", "O": type(values).__name__}
        raise ValueError(
            f"{name} must be a dense array of numbers, not "
            f"{found.get(array.dtype.kind, array.dtype)}; convert it first"
        )
    return array if mask is None else np.where(mask, np.nan, array)


def contiguous(array: np.ndarray[Any, Any]) -> Floats:
    """Return the layout that the compiled code reads."""
    return np.require(array, np.float64, ["C", "A", "E"])


def non_negative(values: Any, name: str, ndim: int) -> Floats:
    """Return a non-empty array of finite values >= 0."""
    array = contiguous(real_array(values, name))
    if array.ndim != ndim or array.size == 0:
        raise ValueError(f"{name} must be a non-empty {ndim}-D array; got shape {array.shape}")
    if not (array.min() >= 0 and array.max() < np.inf):
        place = np.argwhere(~((array >= 0) & (array < np.inf)))[0]
        where = f"row {place[0]}, column {place[1]}" if ndim == 2 else f"position {place[0]}"
        raise ValueError(
            f"{name} has {describe(array[tuple(place)])} at {where}; "
            "every value must be finite and non-negative"
        )
    return array


def describe(value: float) -> str:
    """Name what is wrong with a value."""
    if np.isnan(value):
        return "a missing value (NaN, null or masked)"
    return "an infinite value" if np.isinf(value) else f"a negative value ({value:g})"


def row_norms(values: Floats, p: float, pool: Pool | None = None) -> Floats:
    """Return the p-norm of each non-negative row."""
    out = np.empty(len(values))
    (pool or Pool()).map_rows(
        lambda rows: norms.row_norms(values[rows], p, out[rows]), values.shape
    )
    return out


def observed_norms(values: Floats, p: float, pool: Pool | None = None) -> Floats:
    """As `row_norms`, over the cells that are not NaN."""
    blocks = (pool or Pool()).map_rows(
        lambda rows: row_norms(np.fmax(values[rows], 0), p), values.shape
    )
    return np.concatenate([np.empty(0), *blocks])


def project(values: Floats, p: float) -> Floats:
    """Scale each non-negative, non-zero row to unit p-norm, whatever its magnitude."""
    scaled = np.divide(values, row_norms(values, np.inf)[:, None], order="C")
    lengths = row_norms(scaled, p)
    if not np.isfinite(lengths).all():
        raise ValueError(f"the {p:g}-norm of these rows overflows; use a larger norm")
    scaled /= lengths[:, None]
    return scaled


def on_sphere(
    values: Any,
    name: str,
    p: float,
    d: int | None = None,
    pool: Pool | None = None,
    advice: str = "",
) -> Floats:
    """Return rows on the non-negative p-norm sphere, mending errors of rounding only.

    `advice` ends the message about a row that is off the sphere.
    """
    array = contiguous(real_array(values, name))
    if (
        array.ndim != 2
        or array.shape[0] < 1
        or array.shape[1] < 2
        or d not in (None, array.shape[1])
    ):
        raise ValueError(
            f"{name} must be 2-D, with at least one row and {d or 'two or more'} columns; "
            f"got shape {array.shape}"
        )
    if p == 2 and all(
        (pool or Pool()).map_rows(lambda rows: points.on_sphere(array[rows], 1e-14), array.shape)
    ):
        return array
    lengths = row_norms(non_negative(array, name, 2), p)
    errors = np.abs(lengths - 1)
    if errors.max() > _SPHERE_TOLERANCE:
        row = int(np.argmax(errors > _SPHERE_TOLERANCE))
        if lengths[row] == 0:
            raise ValueError(f"row {row} of {name} is zero, and so has no direction; remove it")
        raise ValueError(
            f"row {row} of {name} is off the unit sphere: its {p:g}-norm is {lengths[row]:.7g}. "
            f"Divide each row by its {p:g}-norm{advice}"
        )
    return array / lengths[:, None] if errors.max() > 5e-15 else array


def row_weights(values: Any, name: str, m: int) -> Floats:
    """Return m non-negative weights."""
    weights = non_negative(values, name, 1)
    if len(weights) != m:
        raise ValueError(f"{name} holds {len(weights)} weights; give one for each of the {m} rows")
    return weights


def shares(weights: Any, k: int) -> Floats:
    """Return k positive weights that sum to 1."""
    array = non_negative(weights, "weights", 1)
    if len(array) != k or array.min() == 0 or abs(array.sum() - 1) > 1e-4:
        raise ValueError(
            f"weights must be {k} positive numbers, one for each atom, that sum to 1; "
            f"got {np.array2string(array, threshold=12)}"
        )
    return array / array.sum() if abs(array.sum() - 1) > 1e-14 else array.copy()
