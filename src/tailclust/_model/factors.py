"""Heavy-tailed factor models: max-linear, sum-linear and transformed-linear."""

from __future__ import annotations

import abc
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Self, overload

import numpy as np

from .._support import arrays, checks, printing
from .._support.checks import Count, Floats, Integers, Seed, is_from
from .._support.public import public
from .._support.quantity import Quantity
from .._support.report import Report
from .._table.containers import in_order
from .._table.names import check_names, labelled
from .exceedance import all_exceed
from .measure import SpectralMeasure
from .variables import choose_variables, pair_frame

if TYPE_CHECKING:
    import pandas


@public
@dataclass(frozen=True, eq=False, repr=False, init=False)
class FactorModel(Report, abc.ABC):
    """d variables driven by k independent standard α-Fréchet factors.

    The three models share their spectral measure, and so every measure of tail dependence.
    Those measures describe the variables on a common scale, so they do not change when a row of
    B is multiplied by a constant.

    Parameters
    ----------
    B : array of shape (d, k)
        Non-negative coefficients, without a row or a column of zeros; kept as `coefficients`.
    alpha : float
        The tail index.
    noise : float
        The scale of an independent Fréchet noise in each variable. By default there is none.
    noise_alpha : float, optional
        The noise's tail index, above `alpha`. The default is twice `alpha`.
    columns : iterable of str, optional
        The variables' names.

    See Also
    --------
    MaxLinear, SumLinear, TransformedLinear

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 5.

    Examples
    --------
    >>> import tailclust as tc
    >>> B = [[0.9, 0.1], [0.1, 0.9]]
    >>> kinds = tc.MaxLinear, tc.SumLinear, tc.TransformedLinear
    >>> [round(kind(B).extremal_coefficient(), 2) for kind in kinds]
    [1.8, 1.8, 1.8]
    """

    coefficients: Floats
    alpha: float
    noise: float
    noise_alpha: float
    columns: tuple[str, ...]

    def __init__(
        self,
        B: Any,
        *,
        alpha: float = 1.0,
        noise: float = 0.0,
        noise_alpha: float | None = None,
        columns: Iterable[str] | None = None,
    ) -> None:
        coefficients = arrays.non_negative(B, "B", 2).copy()
        if len(coefficients) < 2:
            raise ValueError("B must have shape (d, k), with a row for each of d >= 2 variables")
        for axis, kind in ((1, "row"), (0, "column")):
            if not (used := coefficients.any(axis=axis)).all():
                raise ValueError(f"{kind} {used.argmin()} of B is all zero; remove it")
        if columns is None and is_from(B, "pandas", "DataFrame"):
            columns = B.index
        alpha = checks.real(alpha, "alpha", 0)
        lighter = 2 * alpha if noise_alpha is None else noise_alpha
        self.__setstate__(
            {
                "coefficients": coefficients,
                "alpha": alpha,
                "noise": checks.real(noise, "noise", 0, ends="[)"),
                "noise_alpha": checks.real(lighter, "noise_alpha", alpha),
                "columns": check_names(columns, len(coefficients)),
            }
        )

    @classmethod
    def from_measure(cls, measure: SpectralMeasure, *, alpha: float = 1.0) -> Self:
        """Return the model for a spectral measure, with each row of B of unit α-norm.

        Column j is proportional to ``weights[j] ** (1 / alpha)`` times atom j over its radial
        norm. An estimated measure gives its variables slightly unequal margins; scaling the rows
        corrects that, and so moves the model's own measure a little from the one given.

        Parameters
        ----------
        measure : SpectralMeasure
            Each atom becomes a factor.
        alpha : float
            The tail index.

        Returns
        -------
        FactorModel
            Of the class that this is called on.

        References
        ----------
        Deng, Tang and Bai (2024), arXiv:2406.14535, section 5.2.

        Examples
        --------
        >>> import tailclust as tc
        >>> H = tc.SpectralMeasure([[1, 0], [0.5, 0.5]], [0.2, 0.8], radial_norm=1, sphere_norm=1)
        >>> tc.MaxLinear.from_measure(H).coefficients.round(2).tolist()
        [[0.33, 0.67], [0.0, 1.0]]
        """
        if not isinstance(measure, SpectralMeasure):
            raise ValueError(f"measure must be a SpectralMeasure; got {type(measure).__name__}")
        alpha = checks.real(alpha, "alpha", 0)
        sizes = (measure.weights / measure.weights.max()) ** (1 / alpha)
        B = arrays.project(measure.atoms, measure.radial_norm).T * sizes
        if not (used := B.any(axis=1)).all():
            raise ValueError(
                f"column {measure.columns[used.argmin()]!r} is zero in every atom, so no factor "
                "drives it; standardize the data, use a higher order, or leave the column out"
            )
        return cls(arrays.project(B, alpha), alpha=alpha, columns=measure.columns)

    @property
    def order(self) -> int:
        """The number of factors, k."""
        return self.coefficients.shape[1]

    @property
    def groups(self) -> Integers:
        """For each variable, the factor with its largest coefficient; the first of equals."""
        return self.coefficients.argmax(axis=1).astype(np.int64)

    def spectral_measure(
        self, *, radial_norm: float = 2, sphere_norm: float = 2
    ) -> SpectralMeasure:
        """Return the limiting law of the angles, with an atom for each factor.

        Parameters
        ----------
        radial_norm, sphere_norm : float
            The p of the norm that says which rows are extreme, and of the atoms' sphere.

        Returns
        -------
        SpectralMeasure
            Atom j is column j of B, scaled to the sphere. Its weight is in proportion to that
            column's radial norm to the power α.

        Examples
        --------
        >>> import tailclust as tc
        >>> H = tc.MaxLinear([[0.5, 0.5], [0, 1]]).spectral_measure(radial_norm=1)
        >>> H.weights.round(2).tolist()
        [0.25, 0.75]
        """
        radial_norm = checks.norm(radial_norm, "radial_norm")
        sphere_norm = checks.norm(sphere_norm, "sphere_norm")
        factors = self.coefficients.T / self.coefficients.max()
        sizes = arrays.row_norms(factors, radial_norm)
        masses = (sizes / sizes.max()) ** self.alpha
        return SpectralMeasure(
            arrays.project(factors, sphere_norm),
            masses / masses.sum(),
            radial_norm=radial_norm,
            sphere_norm=sphere_norm,
            columns=self.columns,
        )

    def sample(self, n: Count, *, random_state: Seed = None) -> Floats:
        """Draw independent rows from the model.

        Parameters
        ----------
        n : int
            The number of rows.
        random_state : int or numpy.random.Generator, optional
            Fixes the draws.

        Returns
        -------
        ndarray of shape (n, d)

        Examples
        --------
        >>> import tailclust as tc
        >>> tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(5, random_state=0).shape
        (5, 3)
        """
        n, rng = checks.integer(n, "n"), checks.generator(random_state)
        with np.errstate(all="ignore"):
            factors = rng.exponential(size=(n, self.order)) ** (-1 / self.alpha)
            shape = (n, len(self.coefficients))
            noise = rng.exponential(size=shape) ** (-1 / self.noise_alpha) if self.noise else None
            rows = self._combine(factors, noise)
        if not np.isfinite(rows).all():
            raise ValueError(
                f"the sample overflows at alpha = {self.alpha:g}; raise it, or shrink B"
            )
        return rows

    @abc.abstractmethod
    def _combine(self, factors: Floats, noise: Floats | None) -> Floats: ...

    def _sum(self, factors: Floats, noise: Floats | None) -> Floats:
        rows = np.einsum("nk,dk->nd", factors, self.coefficients)  # BLAS's rounding can vary
        return rows if noise is None else rows + self.noise * noise

    def _shares(self, chosen: list[int] | None = None) -> Floats:
        """Each factor's share of the tail of each chosen variable."""
        rows = self.coefficients if chosen is None else self.coefficients[chosen]
        powers = (rows / rows.max(axis=1, keepdims=True)) ** self.alpha
        return powers / powers.sum(axis=1, keepdims=True)

    def stdf(self, x: Any) -> Any:
        """Return the stable tail dependence function at x.

        It is the limit, as s falls to 0, of the probability that some variable i exceeds its
        ``1 - s * x[i]`` quantile, over s. For a noiseless `MaxLinear` it also gives the joint
        distribution function exactly, as ``exp(-stdf(-log(u)))`` at marginal levels u.

        Parameters
        ----------
        x : array of shape (d,) or (n, d)
            One non-negative point, or one in each row.

        Returns
        -------
        float or ndarray of shape (n,)

        References
        ----------
        Einmahl, Krajina and Segers (2012), Ann. Statist. 40, 1764-1793.

        Examples
        --------
        >>> import tailclust as tc
        >>> tc.MaxLinear([[0.5, 0.5], [0, 1]]).stdf([1, 2])
        2.5
        """
        x = arrays.real_array(in_order(x, self.columns, "x"), "x")
        rows = arrays.non_negative(np.atleast_2d(x), "x", 2)
        if rows.shape[1] != len(self.columns):
            raise ValueError(f"x must have a value for each of the {len(self.columns)} variables")
        values = np.sum([(rows * share).max(axis=1) for share in self._shares().T], axis=0)
        return float(values[0]) if np.ndim(x) == 1 else values

    def extremal_coefficient(self, variables: Iterable[int | str] | None = None) -> float:
        """Return how many independent variables the chosen ones amount to, in the limit.

        Parameters
        ----------
        variables : iterable of str or int, optional
            Names or positions; all by default.

        Returns
        -------
        float
            From 1, for variables that are always extreme together, to their number.

        References
        ----------
        Schlather and Tawn (2003), Biometrika 90, 139-156.

        Examples
        --------
        >>> import tailclust as tc
        >>> model = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]], columns=["a", "b", "c"])
        >>> round(model.extremal_coefficient(["a", "b"]), 2)
        1.1
        """
        return float(self._shares(choose_variables(variables, self.columns)).max(axis=0).sum())

    @overload
    def chi(self, *, as_frame: Literal[False] = False) -> Floats: ...
    @overload
    def chi(self, *, as_frame: bool) -> pandas.DataFrame: ...
    def chi(self, *, as_frame: bool = False) -> Floats | pandas.DataFrame:
        """Return χ: the limit of the chance that one variable is extreme, given that another is.

        Parameters
        ----------
        as_frame : bool
            Return a pandas frame, with the variables' names on both axes.

        Returns
        -------
        ndarray or pandas.DataFrame of shape (d, d)

        See Also
        --------
        tailclust.empirical_chi

        References
        ----------
        Coles, Heffernan and Tawn (1999), Extremes 2, 339-365.

        Examples
        --------
        >>> import tailclust as tc
        >>> model = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]], columns=["a", "b", "c"])
        >>> model.chi(as_frame=True)
             a    b    c
        a  1.0  0.9  0.2
        b  0.9  1.0  0.3
        c  0.2  0.3  1.0
        """
        shares = self._shares()
        shares = shares[:, np.count_nonzero(shares, axis=0) > 1]  # the rest join no pair
        chi = np.minimum([np.minimum(row, shares).sum(axis=1) for row in shares], 1.0)
        np.fill_diagonal(chi, 1)
        return pair_frame(chi, self.columns) if checks.flag(as_frame, "as_frame") else chi

    def tpdm(self) -> Floats:
        """Return the tail pairwise dependence matrix.

        It is a limit, for the variables on standard 2-Fréchet margins, so its diagonal is 1. For
        α = 2 and rows of unit norm it is ``B @ B.T``.

        Returns
        -------
        ndarray of shape (d, d)

        References
        ----------
        Cooley and Thibaud (2019), Biometrika 106, 587-604.

        Examples
        --------
        >>> import tailclust as tc
        >>> tc.MaxLinear([[1, 0], [0.6, 0.8]], alpha=2).tpdm().round(2).tolist()
        [[1.0, 0.6], [0.6, 1.0]]
        """
        roots = np.sqrt(self._shares())
        return roots @ roots.T

    def exceedance_probability(
        self,
        quantiles: Any,
        *,
        variables: Iterable[int | str] | None = None,
        how: Literal["all", "any"] = "all",
        limit: bool = False,
    ) -> Quantity:
        """Return the probability that all, or any, of some variables exceed marginal quantiles.

        Parameters
        ----------
        quantiles : float, array or dict
            The level in (0, 1), such as 0.99, for all the chosen variables or for each. A dict
            or a labelled Series gives levels by name, and by default chooses the variables too.
        variables : iterable of str or int, optional
            Names or positions; all by default.
        how : "all" or "any"
            Whether every chosen variable must exceed its quantile, or at least one.
        limit : bool
            Return only the first-order term as the levels approach 1. It is quick for any number
            of variables, whereas the exact "all" is refused if it would take too long.

        Returns
        -------
        Quantity
            Its kind is "exact" for a noiseless `MaxLinear`. Otherwise it is "limit": right to
            first order as the levels approach 1.

        Examples
        --------
        >>> import tailclust as tc
        >>> model = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]], columns=["a", "b", "c"])
        >>> p = model.exceedance_probability(0.99, variables=["a", "b"])
        >>> round(p, 4), p.kind
        (0.009, 'exact')
        """
        if isinstance(quantiles := labelled(quantiles), Mapping):
            variables = list(quantiles) if variables is None else variables
        elif isinstance(variables, Set) and np.iterable(quantiles):
            raise ValueError(
                "variables is a set, which has no order to match quantiles; use a list"
            )
        chosen = choose_variables(variables, self.columns)
        shares, names = self._shares(chosen), [self.columns[j] for j in chosen]
        ordered = in_order(quantiles, names, "quantiles")
        levels = arrays.real_array(ordered, "quantiles").astype(float)
        if levels.shape not in ((), (len(shares),)) or not ((levels > 0) & (levels < 1)).all():
            raise ValueError(
                "quantiles must be a level strictly between 0 and 1, such as 0.99, or one for "
                f"each of the {len(shares)} variables; got {quantiles!r}"
            )
        every = checks.choice(how, "how", ("all", "any")) == "all"
        if checks.flag(limit, "limit"):
            rates = shares * (1 - levels[..., None])
            return Quantity(min((rates.min(0) if every else rates.max(0)).sum(), 1), "limit")
        rates = shares * -np.log(levels[..., None])
        value = all_exceed(rates) if every else -np.expm1(-rates.max(axis=0).sum())
        return Quantity(
            value, "exact" if isinstance(self, MaxLinear) and not self.noise else "limit"
        )

    def to_frame(self) -> pandas.DataFrame:
        """Return the coefficients as a pandas frame, with a row for each variable."""
        frame = checks.optional("pandas", "pandas").DataFrame
        table = frame(self.coefficients, index=list(self.columns), copy=True)
        return table.rename_axis(index="variable", columns="factor")

    def _lines(self) -> list[str]:
        noise = f", noise {self.noise:g} of index {self.noise_alpha:g}" if self.noise else ""
        return [f"{type(self).__name__} of order {self.order} (alpha = {self.alpha:g}{noise})"]

    def _table(self) -> printing.TextTable:
        return printing.matrix_grid(self.coefficients, self.columns)


@public
class MaxLinear(FactorModel):
    """The factor model ``X[i] = max(B[i, j] * Z[j] over j)``, or the noise if that is larger.

    Parameters
    ----------
    B, alpha, noise, noise_alpha, columns
        As for `FactorModel`, which has the methods.

    References
    ----------
    Einmahl, Krajina and Segers (2012), Ann. Statist. 40, 1764-1793.

    Examples
    --------
    >>> import tailclust as tc
    >>> tc.MaxLinear([[0.9, 0.1], [0.2, 0.8]], columns=["rain", "sea"])
    MaxLinear of order 2 (alpha = 1)
    factor      0      1
    rain    0.900  0.100
    sea     0.200  0.800
    """

    def _combine(self, factors: Floats, noise: Floats | None) -> Floats:
        shape = (len(factors), len(self.coefficients))
        rows = np.zeros(shape) if noise is None else self.noise * noise
        for factor, column in zip(factors.T, self.coefficients.T, strict=True):
            np.maximum(rows, factor[:, None] * column, out=rows)
        return rows


@public
class SumLinear(FactorModel):
    """The factor model ``X = B @ Z``, plus the noise.

    Parameters
    ----------
    B, alpha, noise, noise_alpha, columns
        As for `FactorModel`, which has the methods.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 5.1.

    Examples
    --------
    >>> import numpy as np
    >>> import tailclust as tc
    >>> X = tc.SumLinear([[1, 0], [0, 1], [1, 1]]).sample(100, random_state=0)
    >>> np.allclose(X[:, 2], X[:, 0] + X[:, 1])
    True
    """

    def _combine(self, factors: Floats, noise: Floats | None) -> Floats:
        return self._sum(factors, noise)


@public
class TransformedLinear(FactorModel):
    """The factor model ``X = f(B @ g(Z))``, for f the softplus and g its inverse.

    The softplus is ``log(1 + exp(x))``. Noise enters the sum as a factor does.

    Parameters
    ----------
    B, alpha, noise, noise_alpha, columns
        As for `FactorModel`, which has the methods.

    References
    ----------
    Cooley and Thibaud (2019), Biometrika 106, 587-604.

    Examples
    --------
    >>> import tailclust as tc
    >>> model = tc.TransformedLinear([[1, 0], [0.6, 0.8]], alpha=2)
    >>> model.sample(100, random_state=0).shape, model.tpdm().round(2).tolist()
    ((100, 2), [[1.0, 0.6], [0.6, 1.0]])
    """

    def _combine(self, factors: Floats, noise: Floats | None) -> Floats:
        def unbounded(z: Floats) -> Floats:
            return z + np.log(-np.expm1(-z))

        linear = self._sum(unbounded(factors), None if noise is None else unbounded(noise))
        return np.logaddexp(0, linear)
