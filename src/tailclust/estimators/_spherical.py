"""A clusterer of directions."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted, validate_data

from .._cluster.clustering import MAX_ITER, cluster
from .._dissimilarities import Dissimilarity, bind, get_dissimilarity
from .._support import arrays, checks
from .._support.checks import Count, Floats, Integers, Seed
from ._inputs import unmasked


class SphericalClustering(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator
):
    """Cluster the directions of non-negative rows, which it scales to the sphere.

    A row of zeros has no direction. It is left out of the fit, with the label -1 and a D of 1 to
    every centre.

    Parameters
    ----------
    n_clusters : int
        The number of centres.
    dissimilarity, n_init, max_iter, random_state, n_jobs
        As for `~tailclust.cluster`.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, d)
        On the dissimilarity's sphere, from the largest cluster.
    labels_ : ndarray of shape (n,)
        Each row's cluster.
    inertia_ : float
        The sum of D.
    n_iter_ : int
        Iterations of the last run.

    References
    ----------
    Janßen and Wan (2020), Electron. J. Statist. 14, 1211-1233, for "cosine".

    Fomichov and Ivanovs (2023), Biometrika 110, 135-153, for "pc".

    Examples
    --------
    >>> import tailclust as tc
    >>> X = [[9, 1], [50, 2], [3, 0], [1, 8], [0, 0]]
    >>> estimator = tc.estimators.SphericalClustering(2, random_state=0).fit(X)
    >>> estimator.labels_.tolist(), estimator.predict([[0, 4]]).tolist()
    ([0, 0, 0, 1, -1], [1])
    """

    def __init__(
        self,
        n_clusters: Count = 2,
        *,
        dissimilarity: str | Dissimilarity = "pc",
        n_init: Count | None = None,
        max_iter: Count = MAX_ITER,
        random_state: Seed = None,
        n_jobs: Count | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.dissimilarity = dissimilarity
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags

    def _directions(self, X: Any, *, fitting: bool) -> tuple[Floats, np.ndarray[Any, Any]]:
        """Return the angles of the non-zero rows, and a mask of those rows."""
        least = 2 if fitting else 1
        X = validate_data(
            self,
            unmasked(X),
            reset=fitting,
            dtype=np.float64,
            ensure_non_negative=True,
            ensure_min_features=least,
        )
        directed = X.any(axis=1)
        p = get_dissimilarity(self.dissimilarity).sphere_norm
        return (arrays.project(X[directed], p) if directed.any() else X[:0].copy()), directed

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Cluster the directions of the rows of X.

        Parameters
        ----------
        X : array of shape (n, d)
            Non-negative rows.
        y : None
            Ignored.
        sample_weight : array of shape (n,), optional
            Non-negative weights. A weight of 2 counts a row twice.

        Returns
        -------
        self
        """
        angles, directed = self._directions(X, fitting=True)
        if sample_weight is not None:
            sample_weight = arrays.row_weights(sample_weight, "sample_weight", len(directed))
            sample_weight = sample_weight[directed]
        if len(angles) < checks.integer(self.n_clusters, "n_clusters"):
            raise ValueError(f"n_samples={len(angles)} non-zero rows are fewer than n_clusters")
        result = cluster(
            angles,
            self.n_clusters,
            dissimilarity=self.dissimilarity,
            n_init=self.n_init,
            max_iter=self.max_iter,
            sample_weight=sample_weight,
            random_state=self.random_state,
            n_jobs=self.n_jobs,
        )
        self.cluster_centers_ = result.centers.copy()
        self.labels_ = np.full(len(directed), -1, dtype=np.int64)
        self.labels_[directed] = result.labels
        self.inertia_, self.n_iter_ = result.cost, result.n_iter
        self._n_features_out = len(result.centers)
        return self

    def _measure(self, X: Any) -> tuple[Floats, np.ndarray[Any, Any]]:
        check_is_fitted(self)
        angles, directed = self._directions(X, fitting=False)
        values = np.ones((len(directed), len(self.cluster_centers_)))
        kernel = bind(get_dissimilarity(self.dissimilarity))
        values[directed] = kernel.evaluate(angles, arrays.contiguous(self.cluster_centers_))
        return values, directed

    def transform(self, X: Any) -> Floats:
        """Return D from each row to each centre.

        Parameters
        ----------
        X : array of shape (n, d)
            Non-negative rows.

        Returns
        -------
        ndarray of shape (n, n_clusters)
        """
        return self._measure(X)[0]

    def predict(self, X: Any) -> Integers:
        """Return each row's nearest centre.

        Parameters
        ----------
        X : array of shape (n, d)
            Non-negative rows.

        Returns
        -------
        ndarray of shape (n,)
            A row of zeros gets -1.
        """
        values, directed = self._measure(X)
        return np.where(directed, values.argmin(axis=1), -1)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return minus the sum of D to the nearest centres. It always favours more clusters.

        Parameters
        ----------
        X, y, sample_weight
            As for `fit`.

        Returns
        -------
        float
        """
        values, directed = self._measure(X)
        weights = directed * 1.0
        if sample_weight is not None:
            weights *= arrays.row_weights(sample_weight, "sample_weight", len(values))
        return -float(weights @ values.min(axis=1))
