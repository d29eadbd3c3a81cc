"""The extreme rows of a table, as angles and radii."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import arrays, checks, printing
from .._support.checks import Flags, Floats, Integers
from .._support.public import public
from .._support.report import Report

if TYPE_CHECKING:
    import pandas

    from .._table.fields import Grid


@public
@dataclass(frozen=True, eq=False, repr=False)
class ExtremeSample(Report):
    """The m extreme rows of a table, largest first. Made by `extremes`.

    Attributes
    ----------
    angles : ndarray of shape (m, d)
        Each row over its sphere norm.
    radii : ndarray of shape (m,)
        Each row's radial norm, over its observed values.
    rows : ndarray of shape (m,)
        Each row's position in the caller's table, dropped rows included.
    index : ndarray of shape (m,)
        Each row's label, such as its date. Equal to `rows` if the table had no labels.
    columns : tuple of str
        The variables' names: "x0", "x1", ... if the table had none.
    radial_norm, sphere_norm : float
        The p of each norm.
    n_rows : int
        The rows that the sample was taken from.
    n_dropped : int
        The rows left out for missing values.
    n_exceedances : int
        The extreme rows before declustering.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> sample = tc.extremes(tc.standardize(X), fraction=0.05)
    >>> sample
    ExtremeSample: 100 extremes of 2000 rows and 3 variables
    >>> sample.angles.shape
    (100, 3)
    """

    angles: Floats
    radii: Floats
    rows: Integers
    index: np.ndarray[Any, Any]
    columns: tuple[str, ...]
    radial_norm: float
    sphere_norm: float
    n_rows: int
    n_dropped: int
    n_exceedances: int
    _n_missing: Integers | None = None
    _filled: Flags | None = None
    _grid: Grid | None = None

    @property
    def n_missing(self) -> Integers:
        """For each variable, its gaps in the `n_rows` rows: 0 unless ``missing="partial"``."""
        return np.zeros(len(self.columns), np.int64) if self._n_missing is None else self._n_missing

    @property
    def filled(self) -> Flags:
        """True where a coordinate of `angles` was missing, and is taken from a similar row."""
        return np.zeros(self.angles.shape, bool) if self._filled is None else self._filled

    @property
    def n_empty(self) -> int:
        """The cells of a field that were set aside for being always missing."""
        return 0 if self._grid is None else self._grid.n_empty

    def __len__(self) -> int:
        return len(self.radii)

    def __repr__(self) -> str:
        return f"ExtremeSample: {describe_sample(self)}"

    def _lines(self) -> list[str]:
        return [repr(self)]

    def _table(self) -> printing.TextTable:
        """The largest extremes."""
        rows = [
            [label_text(self.index[i]), f"{self.radii[i]:.4g}", *printing.decimals(self.angles[i])]
            for i in range(min(len(self), 5))
        ]
        return printing.TextTable(["largest", "radius", *self.columns], rows)

    def to_frame(self) -> pandas.DataFrame:
        """Return the angles as a pandas frame, with the table's labels."""
        frame = checks.optional("pandas", "pandas").DataFrame
        return frame(self.angles, index=self.index, columns=list(self.columns), copy=True)


def label_text(label: Any) -> str:
    """A row's label as text, and a time to no more digits than it needs."""
    is_time = isinstance(label, np.datetime64)
    return str(np.datetime_as_string(label, "auto") if is_time else label)


def describe_sample(sample: ExtremeSample) -> str:
    text = f"{len(sample)} extremes of {sample.n_rows} rows and {len(sample.columns)} variables"
    if sample.n_exceedances > len(sample):
        text += f", declustered from {sample.n_exceedances} exceedances"
    if sample.n_dropped:
        text += f"; {sample.n_dropped} row{'s' * (sample.n_dropped > 1)} dropped for missing values"
    if missing := int(sample.n_missing.sum()):
        share = 100 * missing / (sample.n_rows * len(sample.columns))
        text += f"; {missing} value{'s' * (missing > 1)} missing ({share:.2g}%)"
    if sample.n_empty:
        text += f"; {sample.n_empty} empty cell{'s' * (sample.n_empty > 1)} set aside"
    return text


def mean_observed(n: int, n_missing: Integers | None) -> float:
    """The mean number of values in a column of n rows, which is what a fraction is taken of.

    Gaps hide extremes, and making up their number would lower the threshold.
    """
    return n if n_missing is None else n - float(n_missing.mean())


def fraction_of(sample: ExtremeSample) -> float:
    """The `fraction` that gives this sample."""
    return sample.n_exceedances / mean_observed(sample.n_rows, sample._n_missing)


def observed_rows(sample: ExtremeSample) -> Floats:
    """The extreme rows on the common scale, with NaN in their gaps."""
    rows = np.where(sample.filled, np.nan, sample.angles)
    return rows * (sample.radii / arrays.observed_norms(rows, sample.radial_norm))[:, None]
