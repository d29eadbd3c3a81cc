"""The whole fit as an estimator."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted, validate_data

from .._dissimilarities import Dissimilarity, bind
from .._fitting.fit import fit
from .._model.dependence import empirical_chi
from .._sample.ranks import Tail
from .._support.checks import Count, Floats, Integers, Seed
from .._table.gaps import Missing
from .._time.runs import Run
from ._inputs import unmasked


class TailClustering(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator
):
    """Find the patterns of joint extremes in a raw table. Rows that are not extreme get -1.

    Parameters
    ----------
    fraction, dissimilarity, orders, t, alpha, standardize, tail, missing, radial_norm, decluster
        As for `~tailclust.fit`.
    season, covariates, random_state, n_jobs
        Likewise. The first two need a frame with dates as its index.

    Attributes
    ----------
    result_ : FitResult
        The whole fit.
    order_ : int
        The number of patterns, k.
    labels_ : ndarray of shape (n,)
        The pattern of each row of the extreme sample, and -1 for the others.
    coefficients_ : ndarray of shape (d, k)
        Those of the max-linear model.
    groups_ : ndarray of shape (d,)
        For each variable, the factor with its largest coefficient.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> estimator = tc.estimators.TailClustering(orders=[2, 3]).fit(X)
    >>> estimator.order_, estimator.groups_.tolist()
    (2, [0, 0, 1])
    >>> estimator.predict([[90, 80, 10], [1, 1, 1]]).tolist()
    [0, -1]
    """

    def __init__(
        self,
        *,
        fraction: float | Literal["auto"] = 0.1,
        dissimilarity: str | Dissimilarity = "pc",
        orders: Iterable[Count] | Count | None = None,
        t: float | Literal["auto"] = "auto",
        alpha: float = 2.0,
        standardize: bool = True,
        tail: Tail = "upper",
        missing: Missing = "raise",
        radial_norm: float = 2,
        decluster: Run | None = None,
        season: bool = False,
        covariates: Any = None,
        random_state: Seed = None,
        n_jobs: Count | None = None,
    ) -> None:
        self.fraction = fraction
        self.dissimilarity = dissimilarity
        self.orders = orders
        self.t = t
        self.alpha = alpha
        self.standardize = standardize
        self.tail = tail
        self.missing = missing
        self.radial_norm = radial_norm
        self.decluster = decluster
        self.season = season
        self.covariates = covariates
        self.random_state = random_state
        self.n_jobs = n_jobs

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"season": False, "covariates": None} | state)  # as older pickles lack

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing != "raise"
        tags.input_tags.positive_only = not self.standardize
        return tags

    def _validated(self, X: Any, *, fitting: bool) -> Any:
        """Apply scikit-learn's checks, but keep a frame, whose labels the result carries."""
        least = 2 if fitting else 1
        array = validate_data(
            self,
            unmasked(X),
            reset=fitting,
            ensure_all_finite=True if self.missing == "raise" else "allow-nan",
            ensure_min_samples=least,
            ensure_min_features=least,
        )
        return X if hasattr(X, "columns") else array

    def fit(self, X: Any, y: Any = None) -> Self:
        """Run `~tailclust.fit` on X.

        Parameters
        ----------
        X : table of shape (n, d)
            Raw values.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        X = self._validated(X, fitting=True)
        self.result_ = result = fit(X, **self.get_params(deep=False))
        self.order_, self.groups_ = result.order, result.groups
        self.coefficients_ = result.model.coefficients
        self.labels_ = np.full(len(X), -1, dtype=np.int64)
        self.labels_[result.sample.rows] = result.clustering.labels
        return self

    def predict(self, X: Any) -> Integers:
        """Return the pattern of each row that is extreme on the training margins.

        Parameters
        ----------
        X : table of shape (n, d)
            Raw values.

        Returns
        -------
        ndarray of shape (n,)
            A row that is not extreme gets -1.
        """
        check_is_fitted(self)
        X = self._validated(X, fitting=False)
        return self.result_.predict(X, extreme_only=True, missing=self.missing)

    def transform(self, X: Any) -> Floats:
        """Return the dissimilarity from each row's direction to each pattern, extreme or not.

        Parameters
        ----------
        X : table of shape (n, d)
            Raw values.

        Returns
        -------
        ndarray of shape (n, k)
            From 0 to 1. A row that has no direction, or is dropped for a gap, is at 1 from all.
        """
        check_is_fitted(self)
        result, X = self.result_, self._validated(X, fitting=False)
        n, rows, angles = result._angles(X, False, self.missing)
        found = np.ones((n, result.order))
        if len(rows):
            found[rows] = bind(result.dissimilarity).evaluate(angles, result.clustering.centers)
        return found

    @property
    def _n_features_out(self) -> int:
        return self.order_

    def score(self, X: Any, y: Any = None) -> float:
        """Return minus the mean squared error of the model's χ against that of X at level 0.9.

        The level is fixed, so that scores compare across fractions and dissimilarities. Pairs
        that are never observed together do not count.

        Parameters
        ----------
        X : table of shape (n, d)
            Raw values.
        y : None
            Ignored.

        Returns
        -------
        float
            At most 0. Higher is better.
        """
        check_is_fitted(self)
        X = self._validated(X, fitting=False)
        X = self.result_._stationary(X, self.missing)
        observed = empirical_chi(X, quantile=0.9, tail=self.result_.tail, missing=self.missing)
        gaps = (self.result_.model.chi() - observed)[np.triu_indices(len(observed), 1)]
        if np.isnan(gaps).all():
            raise ValueError(
                "no two columns of X are observed together in an extreme row; add rows"
            )
        return -float(np.nanmean(gaps**2))
