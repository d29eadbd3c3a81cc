"""What `fit` returns."""

from __future__ import annotations

import itertools
import os
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._cluster.clustering import Clustering
from .._covariates.drift import Drift
from .._covariates.wording import describe_drift
from .._dissimilarities import Dissimilarity, bind
from .._model.factors import MaxLinear
from .._model.measure import SpectralMeasure
from .._model.single import single_variable_model
from .._order.selection import OrderSelection, describe_selection
from .._order.silhouette import nearest_two
from .._sample.filling import fill_gaps
from .._sample.ranks import End, to_frechet
from .._sample.sample import ExtremeSample, describe_sample, fraction_of, observed_rows
from .._sample.source import load_table
from .._sample.stationary import stationary_rows
from .._screening.order_statistics import OrderStatistics
from .._support import arrays, checks, printing
from .._support.checks import Count, Floats, Integers
from .._support.frozen import Frozen
from .._support.public import public
from .._support.report import html_view
from .._table.containers import labels_of, select_columns
from .._table.fields import Grid
from .._table.gaps import Missing
from . import doubts, members

if TYPE_CHECKING:
    import pandas
    import xarray


@public
@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Frozen):
    """Every stage of a fit. Made by `fit` and `load`.

    Pattern j is cluster j, atom j and factor j, counted from 0 and from the most frequent.

    Attributes
    ----------
    sample : ExtremeSample
        The extreme rows, as angles and radii.
    selection : OrderSelection
        The clustering at each order tried, and the choice among them.
    measure : SpectralMeasure
        The chosen clustering's centres as atoms, and its clusters' shares as weights.
    model : MaxLinear
        The factor model for that measure.
    dissimilarity : Dissimilarity
        The D that the angles were clustered by.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> result = tc.fit(X)
    >>> result.order, result.group_members
    (2, (('x0', 'x1'), ('x2',)))
    >>> result.model.coefficients.shape
    (3, 2)
    """

    sample: ExtremeSample
    selection: OrderSelection
    measure: SpectralMeasure
    model: MaxLinear
    dissimilarity: Dissimilarity
    _margins: OrderStatistics | None
    _faults: tuple[str, ...] | None = None  # of the doubts with which the notes begin
    _drift_fields: dict[str, Any] | None = None  # the season and the slopes, as plain values

    def __post_init__(self) -> None:
        vars(self.measure)["_dissimilarity"] = self.dissimilarity

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.__post_init__()

    @property
    def order(self) -> int:
        """The number of patterns."""
        return self.selection.order

    @property
    def fraction(self) -> float:
        """The share of the rows that passed the threshold, before any declustering."""
        return fraction_of(self.sample)

    @property
    def clustering(self) -> Clustering:
        """The clustering of `sample` at the chosen order."""
        return self.selection.clusterings[self.order]

    @property
    def columns(self) -> tuple[str, ...]:
        """The variables' names."""
        return self.sample.columns

    @property
    def tail(self) -> tuple[End, ...]:
        """The extreme end of each variable: "upper" or "lower"."""
        signs = np.ones(len(self.columns)) if self._margins is None else self._margins.signs
        return tuple("upper" if sign > 0 else "lower" for sign in signs)

    @property
    def groups(self) -> Integers:
        """For each variable, the factor with its largest coefficient."""
        return self.model.groups

    @property
    def group_members(self) -> tuple[tuple[str, ...], ...]:
        """For each factor, the names of the variables in its group. A group can be empty."""
        pairs = list(zip(self.columns, self.groups, strict=True))
        return tuple(tuple(name for name, group in pairs if group == j) for j in range(self.order))

    @property
    def pattern_members(self) -> tuple[tuple[str, ...], ...]:
        """For each pattern, the names of the variables that it involves. These sets may overlap.

        A variable is involved if it is in its own top fifth in three quarters of the pattern's
        largest extremes, which a small coefficient is enough for.
        """
        is_ranked = self._margins is not None
        flags = members.involved(self.sample, self.clustering, self.model.alpha, is_ranked)
        return tuple(tuple(itertools.compress(self.columns, own)) for own in flags)

    @property
    def _drift(self) -> Drift | None:
        return None if self._drift_fields is None else Drift.from_plain(self._drift_fields)

    @property
    def _doubts(self) -> tuple[doubts.Doubt, ...]:
        """The notes that concern the record, and so undermine more than the order."""
        return doubts.doubts_among(self.selection.notes, self._faults)

    def at(self, k: Count) -> FitResult:
        """Return this fit at another of the orders tried, without clustering again.

        Parameters
        ----------
        k : int
            One of ``selection.orders``.

        Returns
        -------
        FitResult
            The same sample and clusterings, with the measure, model and groups of order k. The
            rule did not choose that order, so its selection is not `clear`, and has no runner-up.

        Raises
        ------
        ValueError
            If order k was not tried.

        See Also
        --------
        OrderSelection.near_ties, tailclust.plot.tree

        Examples
        --------
        >>> import tailclust as tc
        >>> truth = tc.MaxLinear([[0.7, 0.3, 0], [0.3, 0.7, 0], [0, 0, 1]])
        >>> result = tc.fit(truth.sample(5000, random_state=0))
        >>> result.order, sorted(result.at(2).group_members)
        (3, [('x0', 'x1'), ('x2',)])
        """
        selection, k = self.selection, checks.integer(k, "k")
        if k not in selection.clusterings:
            raise ValueError(
                f"k must be one of the orders tried, {selection.orders.tolist()}; got {k}. "
                f"For another, use fit(X, orders={k})"
            )
        if k == self.order:
            return self
        notes = selection.notes
        if selection.runner_up is not None:  # the other notes are about the rule's own order
            notes = (*map(str, self._doubts), f"The rule chose order {self.order}.")
        selection = replace(selection, order=k, runner_up=None, clear=False, notes=notes)
        measure, model = to_model(self.sample, selection.clusterings[k], self.model.alpha)
        return replace(self, selection=selection, measure=measure, model=model)

    def events(self) -> pandas.DataFrame:
        """Return the extreme rows in table order.

        Returns
        -------
        pandas.DataFrame
            Indexed by the rows' labels, with each one's "row", "pattern" and "radius".

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
        >>> events = tc.fit(X, orders=2).events()
        >>> len(events), list(events.columns)
        (200, ['row', 'pattern', 'radius'])
        """
        sample = self.sample
        cells = {"row": sample.rows, "pattern": self.clustering.labels, "radius": sample.radii}
        frame = checks.optional("pandas", "pandas").DataFrame(cells, index=sample.index)
        return frame.sort_values("row")

    def to_xarray(self) -> xarray.Dataset:
        """Return the patterns and groups on the grid of the field that was fitted.

        For a plain table, the grid is one dimension called "variable".

        Returns
        -------
        xarray.Dataset
            The `coefficients` and `atoms` for each pattern and cell, the patterns' `weights`, and
            each cell's pattern in `groups`. Cells that were set aside are NaN.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
        >>> tc.fit(X, orders=2).to_xarray()["coefficients"].dims
        ('pattern', 'variable')
        """
        grid = self.sample._grid or Grid.of_names(self.columns)
        if taken := {"pattern", "coefficients", "atoms", "weights", "groups"} & set(grid.dims):
            raise ValueError(
                f"the field has a dimension called {min(taken)!r}; rename it, and refit"
            )
        dims = ("pattern", *grid.dims)
        return grid.dataset(
            {
                "coefficients": (dims, grid.lay_out(self.model.coefficients.T.copy())),
                "atoms": (dims, grid.lay_out(self.measure.atoms.copy())),
                "weights": ("pattern", self.measure.weights.copy()),
                "groups": (grid.dims, grid.lay_out(self.groups[None])[0]),
                "pattern": np.arange(self.order),
            }
        )

    def predict(
        self,
        X: Any,
        *,
        extreme_only: bool = False,
        missing: Missing = "raise",
        index: Any = None,
        covariates: Any = None,
    ) -> Integers:
        """Return the pattern nearest to each new row, on the training margins.

        Values beyond the training maximum all count as just beyond it. Past 10,000 rows, a fit
        remembers each column's top 5,000 values and thins the rest.

        Parameters
        ----------
        X : table of shape (n, d)
            Raw values. Named columns are matched by name, and any others are ignored.
        extreme_only : bool
            Give -1 to a row whose radius is below all those of the training sample.
        missing : "raise", "drop" or "partial"
            With "drop", a row with a missing value gets -1. With "partial", its gaps are filled
            from the most similar extremes of the training sample.
        index : array or str, optional
            The rows' dates, if X has none of its own. A fit with `season` or `covariates` needs
            them, to put new rows through the same change.
        covariates : series or frame, optional
            Values of the fit's covariates, for rows that those given to `fit` do not cover.

        Returns
        -------
        ndarray of shape (n,)
            A row with no direction, being at or below every training minimum, gets -1.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
        >>> result = tc.fit(X, orders=2)
        >>> result.predict([[90, 80, 10], [10, 20, 90], [1, 1, 1]], extreme_only=True).tolist()
        [0, 1, -1]
        """
        n, rows, angles = self._angles(X, extreme_only, missing, index, covariates)
        labels = np.full(n, -1, dtype=np.int64)
        if len(rows):
            labels[rows] = nearest_two(bind(self.dissimilarity), angles, self.clustering.centers)[0]
        return labels

    def _angles(
        self,
        X: Any,
        extreme_only: bool,
        missing: Missing,
        index: Any = None,
        covariates: Any = None,
    ) -> tuple[int, Integers, Floats]:
        """The number of new rows, those that have a direction, and their angles."""
        index = labels_of(X, index)
        X, single = select_columns(X, self.columns), len(self.columns) == 1
        table = load_table(X, "X", missing=missing, new_rows=True, single=single, index=index)
        if table.values.shape[1] != len(self.columns):
            raise ValueError(
                f"X has {table.values.shape[1]} columns, but the fit has {len(self.columns)}"
            )
        if len(table.values) == 0:
            return table.n_given, np.empty(0, np.int64), table.values
        table = stationary_rows(table, self._drift, covariates)
        if self._margins is None:
            table.require_non_negative()
        else:
            table = replace(table, values=to_frechet(self._margins, table.values))
        radii = arrays.observed_norms(table.values, self.sample.radial_norm)
        least = self.sample.radii[-1] if checks.flag(extreme_only, "extreme_only") else 0
        # A stored fit's least extreme stays one, though another CPU may round its radius down.
        rows = np.flatnonzero((radii > 0) & (radii >= least * (1 - 1e-14)))
        values = table.values[rows]
        if len(rows):
            if table.n_missing is not None:
                values = fill_gaps(values, observed_rows(self.sample))
            values = arrays.project(values, self.sample.sphere_norm)
        return table.n_given, table.positions(rows), values

    def _stationary(self, X: Any, missing: Missing) -> Any:
        """The fitted columns of a table, without any season and trend that the fit took out."""
        if self._drift is None:
            return X
        index, X = labels_of(X, None), select_columns(X, self.columns)
        table = load_table(X, "X", missing=missing, new_rows=True, index=index)
        return stationary_rows(table, self._drift, None).values

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole fit as versioned JSON, for `load`.

        Parameters
        ----------
        path : str or path
            A file that is there is replaced atomically.

        Examples
        --------
        >>> import tempfile
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     tc.fit(X, orders=2).save(f"{folder}/fit.json")
        ...     tc.load(f"{folder}/fit.json").order
        2
        """
        from .._storage import files

        files.write(path, files.FIT, self._encoded())

    def _encoded(self) -> dict[str, Any]:
        from .._storage import schema

        return schema.encode(
            schema.FitParts(*(getattr(self, field.name) for field in fields(self)))
        )

    def _summary(self) -> tuple[list[str], printing.TextTable, list[str]]:
        lower = [
            name for name, side in zip(self.columns, self.tail, strict=True) if side == "lower"
        ]
        head = [
            describe_sample(self.sample),
            f"Dissimilarity {self.dissimilarity.name}, alpha = {self.model.alpha:g}"
            + (f", lower tail of {printing.listed(lower)}" if lower else ""),
            *([] if self._drift is None else [describe_drift(self._drift, self.columns)]),
            *describe_selection(self.selection),
        ]
        grid = printing.atom_grid(
            self.model.coefficients.T, self.measure.weights, self.columns, "factor"
        )
        return head, grid, self._variable_lines()

    def _variable_lines(self, most: int = 60) -> list[str]:
        """The groups, if the order is clear. Otherwise the largest coefficients mean little."""
        if not self.selection.clear:
            patterns = enumerate(self.pattern_members)
            return [
                *(f"Pattern {j} involves {printing.listed(names, most)}" for j, names in patterns),
                "For groups of variables that do not rest on the order, use group_variables, or "
                "the command tailclust groups.",
            ]
        groups = dict(enumerate(self.group_members))
        lines = [f"Group {j}: {printing.listed(x, most)}" for j, x in groups.items() if x]
        if empty := [str(j) for j, names in groups.items() if not names]:
            title = f"Group{'s' * (len(empty) > 1)} {printing.listed(empty)}"
            lines.append(f"{title}: (no variable has its largest coefficient here)")
        return lines

    def __repr__(self) -> str:
        head, grid, groups = self._summary()
        above, below = ("\n".join(map(printing.wrapped, lines)) for lines in (head, groups))
        return f"{above}\n\n{grid.text()}\n\n{below}"

    def _repr_html_(self) -> str:
        head, grid, groups = self._summary()
        return html_view(head, [grid.html()], groups)


def to_model(
    sample: ExtremeSample, clustering: Clustering, alpha: float
) -> tuple[SpectralMeasure, MaxLinear]:
    """Read a clustering as a spectral measure, and that as a model."""
    if len(sample.columns) == 1:
        return single_variable_model(sample, alpha)
    weights = clustering.weights
    if sample.n_missing.any():
        # A pattern is seen only as often as its variables are observed.
        masses = arrays.project(clustering.centers, np.inf) ** alpha
        seen = (masses * (1 - sample.n_missing / sample.n_rows)).sum(axis=1) / masses.sum(axis=1)
        weights = weights / seen / (weights / seen).sum()
    measure = SpectralMeasure(
        clustering.centers,
        weights,
        radial_norm=sample.radial_norm,
        sphere_norm=sample.sphere_norm,
        columns=sample.columns,
    )
    return measure, MaxLinear.from_measure(measure, alpha=alpha)
