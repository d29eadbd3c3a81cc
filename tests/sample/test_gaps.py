"""missing="partial", and what the other choices say of gaps."""

import functools

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from plugins import Metric, WithCenter
from reference import assert_same, factor_table, matching

import tailclust as tc
from tailclust._sample.filling import fill_gaps, make_room
from tailclust._sample.ranks import to_frechet

X = factor_table(3000)
GAPPY = np.where(np.repeat(np.random.default_rng(0).random((100, 5)) < 0.2, 30, axis=0), np.nan, X)
GAPPY[11] = np.nan
OPTIONS = {"missing": "partial", "orders": range(1, 6), "random_state": 0}


@pytest.fixture(scope="module")
def result():
    return tc.fit(GAPPY, **OPTIONS)


def test_each_column_is_ranked_on_its_own_values():
    Z = tc.standardize(GAPPY[:600], missing="partial")
    assert_array_equal(np.isnan(Z), np.isnan(GAPPY[:600]))
    for z, x in zip(Z.T, GAPPY[:600].T, strict=True):
        assert_allclose(z[~np.isnan(x)], reference.standardize(x[~np.isnan(x)]), rtol=1e-12)


def test_a_table_without_gaps_fits_as_ever():
    assert_same(tc.fit(X, **OPTIONS), tc.fit(X, **{**OPTIONS, "missing": "raise"}))


def test_the_fit_is_near_the_one_without_gaps_and_says_what_was_missing(result):
    whole, sample = tc.fit(X, **OPTIONS), result.sample
    assert result.order == whole.order == 3
    order = matching(result.measure.atoms, whole.measure.atoms)
    assert_allclose(result.model.coefficients[:, order], whole.model.coefficients, atol=0.05)
    assert (sample.n_rows, sample.n_dropped) == (2999, 1)
    assert_array_equal(sample.n_missing, np.isnan(GAPPY).sum(axis=0) - 1)
    assert_array_equal(sample.filled, np.isnan(GAPPY[sample.rows]))
    assert len(sample) == np.ceil(0.1 * np.isfinite(GAPPY).sum() / 5)
    assert f"{sample.n_missing.sum()} values missing" in repr(sample)


def test_the_steps_and_predict_agree_with_the_fit(result):
    sample = tc.extremes(tc.standardize(GAPPY, missing="partial"), missing="partial")
    assert_array_equal(sample.angles, result.sample.angles)
    labels = result.predict(GAPPY, missing="partial", extreme_only=True)
    assert_array_equal(labels[sample.rows], result.clustering.labels)
    assert (labels >= 0).sum() == len(sample)
    new = [[99, np.nan, 1, np.nan, 1], [1, np.nan, 99, np.nan, 1], [np.nan] * 5]
    assert result.predict(new, missing="partial").tolist() == [*result.groups[[0, 2]], -1]
    assert result.predict(new, missing="drop").tolist() == [-1] * 3


def test_long_columns_keep_their_own_margins():
    long = factor_table(24_000)
    long[:9000, 0], long[-23_000:, 4] = np.nan, np.nan
    fitted = tc.fit(long, missing="partial", orders=1, fraction=0.01)
    found, exact = to_frechet(fitted._margins, long), tc.standardize(long, missing="partial")
    assert_allclose(
        np.exp(-1 / found[exact > 0] ** 2), np.exp(-1 / exact[exact > 0] ** 2), atol=1e-3
    )
    assert_array_equal(found[exact > 3], exact[exact > 3])
    assert "column 4" in fitted.selection.notes[0]


def test_the_order_of_rows_does_not_matter(result):
    shuffled = tc.fit(np.random.default_rng(1).permutation(GAPPY), **OPTIONS)
    assert_array_equal(shuffled.sample.angles, result.sample.angles)


@pytest.mark.parametrize("columns", [[0], [0, 2], [2, 3], [1, 3, 4]])
def test_a_shared_gap_is_no_pattern_and_moves_no_weight(columns):
    gappy = factor_table(6000, seed=2)
    whole = tc.fit(gappy, **OPTIONS)
    gappy[:3000, columns] = np.nan
    found = tc.fit(gappy, **OPTIONS)
    assert sorted(found.group_members) == sorted(whole.group_members)
    order = matching(found.measure.atoms, whole.measure.atoms)
    assert_allclose(found.measure.weights[order], whole.measure.weights, atol=0.05)


@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_a_gap_takes_the_median_of_three_like_rows(scale):
    rng = np.random.default_rng(0)
    rows = np.where(rng.random((80, 6)) < 0.3, np.nan, 1 + rng.pareto(2, (80, 6)))
    rows[:, 0], rows[5:, 5] = 1 + rng.pareto(2, 80), np.nan
    rows[:5, 5] = 1 + rng.random(5)
    expected = rows.copy()
    for i, j in np.argwhere(np.isnan(rows)):
        seen, donors = ~np.isnan(rows[i]), rows[~np.isnan(rows[:, j])]
        u, V = rows[i, seen], np.nan_to_num(donors[:, seen])
        ratios = np.linalg.norm(u) / np.linalg.norm(V, axis=1)
        costs = 0.05 * np.log(ratios) ** 2 - (reference.unit(V) @ reference.unit(u)) ** 2
        expected[i, j] = np.median((donors[:, j] * ratios)[np.argsort(costs)[:3]])
    assert_allclose(fill_gaps(scale * rows, scale * rows) / scale, expected, rtol=1e-9)


@pytest.mark.parametrize("alpha", [1, 2])
def test_a_missed_storm_does_not_lift_the_ranks_of_the_next(alpha):
    """Three gauges rank alike, but one was down in the three greatest storms."""
    storms = np.sort(X[:, :1], axis=0) * [1, 2, 3]
    storms[-3:, 0] = np.nan
    Z = tc.standardize(storms, alpha=alpha, missing="partial")
    assert Z[-4, 0] / Z[-4, 1] == pytest.approx(4 ** (1 / alpha), rel=0.01)
    angles = tc.extremes(Z, missing="partial").angles[:8]
    assert_allclose((angles[:, 0] / angles[:, 1]) ** alpha, 1, atol=0.5)


def test_raw_values_are_not_ranked_again():
    values = X[np.argsort(-X.sum(axis=1))[:300]]
    same = values.copy()
    make_room(same, np.random.default_rng(0).random(values.shape) < 0.2)
    assert_array_equal(same, values)


def test_records_that_never_overlap_are_named():
    apart = X.copy()
    apart[:1500, 0], apart[1500:, 1] = np.nan, np.nan
    found = tc.fit(apart, **OPTIONS)
    assert not found.selection.clear
    assert "columns 0, 1" in found.selection.notes[0]
    assert np.isnan(tc.empirical_chi(apart, missing="partial")[0, 1])


def test_chi_uses_the_rows_that_each_pair_has():
    levels = [np.quantile(x[~np.isnan(x)], 0.95, method="inverted_cdf") for x in GAPPY.T]
    both = GAPPY[~np.isnan(GAPPY[:, :2]).any(axis=1), :2] > levels[:2]
    chi = tc.empirical_chi(GAPPY, missing="partial")
    assert chi[0, 1] == pytest.approx(both.all(axis=1).sum() / both.sum(axis=0).mean())
    assert_array_equal(chi.diagonal(), 1)


@pytest.mark.parametrize("plugin", [WithCenter("pc"), Metric()])
def test_any_plugin(plugin):
    found = tc.fit(GAPPY[:1000], dissimilarity=plugin, **{**OPTIONS, "orders": 3})
    assert sorted(found.group_members) == [("x0", "x1"), ("x2", "x3"), ("x4",)]


@pytest.mark.parametrize(
    "more", [{}, {"standardize": False}, {"decluster": 2, "tail": {4: "lower"}}]
)
def test_dask_and_saved_fits(more, tmp_path):
    expected = tc.fit(GAPPY, **OPTIONS, **more)
    assert_same(tc.fit(da.from_array(GAPPY, (1100, 3)), **OPTIONS, **more), expected)
    expected.save(tmp_path / "fit.json")
    assert_same(tc.load(tmp_path / "fit.json"), expected)


def test_resampling_and_the_estimator(result):
    assert_same(tc.stability(GAPPY, fractions=[0.1, 0.2], **OPTIONS).fits[0], result)
    boot = tc.bootstrap(GAPPY, n_resamples=10, block=60, **OPTIONS)
    assert boot.n_failed == 0
    assert_allclose(boot.coefficients.mean(axis=0), result.model.coefficients, atol=0.04)
    estimator = tc.estimators.TailClustering(**OPTIONS).fit(GAPPY)
    assert_array_equal(estimator.predict(GAPPY), estimator.labels_)


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array])
def test_the_error_says_what_each_choice_would_keep(wrap):
    complete, observed = np.isfinite(GAPPY).all(axis=1).sum(), np.isfinite(GAPPY).sum()
    with pytest.raises(ValueError, match=f"keep {complete:,} of the 3,000 .* all {observed:,} obs"):
        tc.fit(wrap(GAPPY))


def test_empty_and_nearly_empty_columns_are_named_together():
    frame = pd.DataFrame(X, columns=list("abcde")).assign(f=np.nan, g=np.nan)
    frame.loc[4:, "b"] = np.nan
    for missing in ("raise", "drop"):
        with pytest.raises(
            ValueError, match=r"'f', 'g' are entirely empty and column 'b' is nearly"
        ):
            tc.fit(frame, missing=missing)
    with pytest.raises(ValueError, match="columns 'b', 'f', 'g'"):
        tc.fit(frame, missing="partial")
    with pytest.warns(tc.TailclustWarning, match="'b' is nearly empty"):
        tc.standardize(frame.iloc[:, :5], missing="drop")


@pytest.mark.parametrize(
    "function", [tc.fit, tc.joint_tail, functools.partial(tc.bootstrap, n_resamples=2)]
)
def test_a_table_is_checked_once(function):
    sparse = X.copy()
    sparse[250:, 1] = np.nan
    with pytest.warns(tc.TailclustWarning, match="nearly empty") as caught:
        function(sparse, missing="drop", orders=2, random_state=0)
    assert len(caught) == 1
