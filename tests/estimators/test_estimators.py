import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import assert_same, blobs, factor_table
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator

import tailclust as tc
from tailclust.estimators import SphericalClustering, TailClustering

EXPECTED_FAILURES = {
    SphericalClustering: {
        "check_clustering": "it passes negative values, whatever the positive_only tag says",
    },
    TailClustering: {
        "check_clustering": "it wants every row of Gaussian blobs labelled; only extremes are",
    },
}


@pytest.mark.filterwarnings(
    "ignore::tailclust.TiesWarning", "ignore::sklearn.exceptions.SkipTestWarning"
)
@pytest.mark.parametrize(
    "estimator", [SphericalClustering(), TailClustering(fraction=0.5, orders=[1, 2])], ids=str
)
def test_scikit_learns_checks(estimator):
    expected = EXPECTED_FAILURES[type(estimator)]
    results = check_estimator(estimator, expected_failed_checks=expected)
    assert {r["check_name"] for r in results if r["status"] == "xfail"} == set(expected)


def test_the_clusterer_is_cluster_on_scaled_rows():
    angles = blobs(90, 4, 3)
    rows = np.vstack([angles * np.arange(1, 91)[:, None], np.zeros(4)])
    fitted = pickle.loads(pickle.dumps(clone(SphericalClustering(3, random_state=0)).fit(rows)))
    expected = tc.cluster(angles, 3, random_state=0)
    assert_allclose(fitted.cluster_centers_, expected.centers)
    assert_array_equal(fitted.labels_, [*expected.labels, -1])
    assert_array_equal(fitted.predict(rows), fitted.labels_)
    assert fitted.score(rows) == pytest.approx(-expected.cost)
    assert fitted.score(rows, sample_weight=np.full(91, 2)) == pytest.approx(-2 * expected.cost)
    with pytest.raises(ValueError, match="holds 1 weights; give one for each of the 91"):
        fitted.score(rows, sample_weight=[2])
    search = GridSearchCV(
        make_pipeline(FunctionTransformer(np.abs), fitted),
        {"sphericalclustering__n_clusters": [1, 3]},
        cv=2,
    )
    assert search.fit(-angles).best_params_ == {"sphericalclustering__n_clusters": 3}


def test_the_pipeline_estimator_is_fit():
    frame = pd.DataFrame(factor_table(), columns=list("abcde"))
    fitted = pickle.loads(pickle.dumps(clone(TailClustering(random_state=0)).fit(frame)))
    assert_same(fitted.result_, tc.fit(frame, random_state=0))
    assert_array_equal(fitted.predict(frame), fitted.labels_)
    assert (fitted.labels_ >= 0).sum() == 200
    pipeline = make_pipeline(FunctionTransformer(np.log), TailClustering(random_state=0))
    search = GridSearchCV(pipeline, {"tailclustering__orders": [1, 2, 3]}, cv=2).fit(frame)
    assert search.best_params_ == {"tailclustering__orders": 3}


def test_pairs_that_never_overlap_leave_a_score():
    X = factor_table()
    fitted = TailClustering(orders=3, missing="partial", random_state=0).fit(X)
    gappy = X.copy()
    gappy[::2, 0] = gappy[1::2, 1] = np.nan
    assert fitted.score(gappy) == pytest.approx(fitted.score(X), abs=0.01)
    alone = np.arange(len(X))[:, None] % 5 == np.arange(5)
    with pytest.raises(ValueError, match="no two columns"):
        fitted.score(np.where(alone, X, np.nan))


def test_transform_gives_each_rows_dissimilarity_to_each_pattern():
    X = factor_table()
    fitted = TailClustering(orders=3).fit(X)
    found, result = fitted.transform(X), fitted.result_
    expected = 1 - (result.sample.angles @ result.clustering.centers.T) ** 2
    assert_allclose(found[result.sample.rows], expected, atol=1e-12)
    assert_array_equal(found.argmin(axis=1)[result.sample.rows], result.clustering.labels)
    assert_array_equal(fitted.transform(X.min(axis=0, keepdims=True) - 1), [[1, 1, 1]])
    assert len(fitted.get_feature_names_out()) == 3
