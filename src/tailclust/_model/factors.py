"""Heavy-tailed factor models: max-linear, sum-linear and transformed-linear."""

from __future__ import annotations

import abc
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._support import arrays, checks, printing
from .._support.checks import Floats, Integers, Seed, is_from
from .._support.frozen import Frozen
from .._support.public import public
from .._support.quantity import Quantity
from .._table.containers import in_order
from .._table.names import check_names, labelled
from .exceedance import all_exceed
from .measure import SpectralMeasure
from .variables import choose_variables

if TYPE_CHECKING:
    import pandas


@public
@dataclass(frozen=True, eq=False, repr=False, init=False)
class FactorModel(Frozen, abc.ABC):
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
        """Return the limiting law of the angles, with an atom for each factor."""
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

    def sample(self, n: int, *, random_state: Seed = None) -> Floats:
        """Return n independent rows, as an (n, d) array."""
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
        """Return the stable tail dependence function at x, (d,), or at each row of x, (n, d).

        It is the limit, as s falls to 0, of the probability that some variable i exceeds its
        ``1 - s * x[i]`` quantile, over s. For a noiseless `MaxLinear` it also gives the joint
        distribution function exactly, as ``exp(-stdf(-log(u)))`` at marginal levels u.
        """
        x = arrays.real_array(in_order(x, self.columns, "x"), "x")
        rows = arrays.non_negative(np.atleast_2d(x), "x", 2)
        if rows.shape[1] != len(self.columns):
            raise ValueError(f"x must have a value for each of the {len(self.columns)} variables")
        values = np.sum([(rows * share).max(axis=1) for share in self._shares().T], axis=0)
        return float(values[0]) if np.ndim(x) == 1 else values

    def extremal_coefficient(self, variables: Iterable[int | str] | None = None) -> float:
        """Return how many independent variables the chosen ones amount to, in the limit.

        `variables` are names or positions, and all by default. The result runs from 1, for
        variables that are always extreme together, to their number.
        """
        return float(self._shares(choose_variables(variables, self.columns)).max(axis=0).sum())

    def chi(self) -> Floats:
        """Return χ, (d, d): the limit of the chance that one variable is extreme, given another."""
        shares = self._shares()
        shares = shares[:, np.count_nonzero(shares, axis=0) > 1]  # the rest join no pair
        chi = np.minimum([np.minimum(row, shares).sum(axis=1) for row in shares], 1.0)
        np.fill_diagonal(chi, 1)
        return chi

    def tpdm(self) -> Floats:
        """Return the tail pairwise dependence matrix, (d, d), of Cooley and Thibaud.

        It is a limit, for the variables on standard 2-Fréchet margins, so its diagonal is 1. For
        α = 2 and rows of unit norm it is ``B @ B.T``.
        """
        roots = np.sqrt(self._shares())
        return roots @ roots.T

    def exceedance_probability(
        self,
        quantiles: Any,
        *,
        variables: Iterable[int | str] | None = None,
        how: str = "all",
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
        limit : bool
            Return only the first-order term as the levels approach 1. It is quick for any number
            of variables, whereas the exact "all" is refused if it would take too long.

        Returns
        -------
        Quantity
            Its kind is "exact" for a noiseless `MaxLinear`. Otherwise it is "limit": right to
            first order as the levels approach 1.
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

    def __repr__(self) -> str:
        noise = f", noise {self.noise:g} of index {self.noise_alpha:g}" if self.noise else ""
        return (
            f"{type(self).__name__} of order {self.order} (alpha = {self.alpha:g}{noise})\n"
            + printing.matrix_grid(self.coefficients, self.columns).text()
        )


@public
class MaxLinear(FactorModel):
    """``X[i] = max(B[i, j] * Z[j] over j)``, or the noise if that is larger. See `FactorModel`."""

    def _combine(self, factors: Floats, noise: Floats | None) -> Floats:
        shape = (len(factors), len(self.coefficients))
        rows = np.zeros(shape) if noise is None else self.noise * noise
        for factor, column in zip(factors.T, self.coefficients.T, strict=True):
            np.maximum(rows, factor[:, None] * column, out=rows)
        return rows


@public
class SumLinear(FactorModel):
    """``X = B @ Z``, plus the noise. See `FactorModel`."""

    def _combine(self, factors: Floats, noise: Floats | None) -> Floats:
        return self._sum(factors, noise)


@public
class TransformedLinear(FactorModel):
    """``X = f(B @ g(Z))``, for f the softplus ``log(1 + exp(x))`` and g its inverse.

    This is the model of Cooley and Thibaud (2019). Noise enters the sum as a factor does. See
    `FactorModel`.
    """

    def _combine(self, factors: Floats, noise: Floats | None) -> Floats:
        def unbounded(z: Floats) -> Floats:
            return z + np.log(-np.expm1(-z))

        linear = self._sum(unbounded(factors), None if noise is None else unbounded(noise))
        return np.logaddexp(0, linear)
