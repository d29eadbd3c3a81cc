"""The whole fit as an estimator."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from .._dissimilarities import Dissimilarity
from .._fitting.fit import fit
from .._model.dependence import empirical_chi
from .._sample.decluster import Run
from .._sample.margins import Tail
from .._support.checks import Integers, Seed
from ._inputs import unmasked


class TailClustering(ClusterMixin, BaseEstimator):
    """Find the patterns of joint extremes in a raw table. Rows that are not extreme get -1.

    Parameters
    ----------
    fraction, dissimilarity, orders, t, alpha, standardize, tail, missing, radial_norm, decluster
        As for `~tailclust.fit`.
    random_state, n_jobs
        Likewise.

    Attributes
    ----------
    result_ : FitResult
    order_ : int
    labels_ : ndarray of shape (n,)
        The pattern of each row of the extreme sample, and -1 for the others.
    coefficients_ : ndarray of shape (d, k)
    groups_ : ndarray of shape (d,)
    """

    def __init__(
        self,
        *,
        fraction: float | str = 0.1,
        dissimilarity: str | Dissimilarity = "pc",
        orders: Iterable[int] | int | None = None,
        t: float | str = "auto",
        alpha: float = 2.0,
        standardize: bool = True,
        tail: Tail = "upper",
        missing: str = "raise",
        radial_norm: float = 2,
        decluster: Run | None = None,
        random_state: Seed = None,
        n_jobs: int | None = None,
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
        self.random_state = random_state
        self.n_jobs = n_jobs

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
        """Run `~tailclust.fit` on X, (n, d)."""
        X = self._validated(X, fitting=True)
        self.result_ = result = fit(X, **self.get_params(deep=False))
        self.order_, self.groups_ = result.order, result.groups
        self.coefficients_ = result.model.coefficients
        self.labels_ = np.full(len(X), -1, dtype=np.int64)
        self.labels_[result.sample.rows] = result.clustering.labels
        return self

    def predict(self, X: Any) -> Integers:
        """Return the pattern of each row that is extreme on the training margins, or else -1."""
        check_is_fitted(self)
        X = self._validated(X, fitting=False)
        return self.result_.predict(X, extreme_only=True, missing=self.missing)

    def score(self, X: Any, y: Any = None) -> float:
        """Return minus the mean squared gap between the model's χ and that of X at level 0.9.

        The level is fixed, so that scores compare across fractions and dissimilarities. Pairs
        that are never observed together do not count.
        """
        check_is_fitted(self)
        X = self._validated(X, fitting=False)
        observed = empirical_chi(X, quantile=0.9, tail=self.result_.tail, missing=self.missing)
        gaps = (self.result_.model.chi() - observed)[np.triu_indices(len(observed), 1)]
        if np.isnan(gaps).all():
            raise ValueError(
                "no two columns of X are observed together in an extreme row; add rows"
            )
        return -float(np.nanmean(gaps**2))
