"""Occurrence and aggregate loss curves."""

import numpy as np
import pandas as pd
import pytest
from benchmarks import joint_truths
from numpy.testing import assert_allclose

import tailclust as tc

X = joint_truths.Logistic(0.5).sample(400, 2, np.random.default_rng(0))


@pytest.fixture(scope="module")
def J():
    return tc.joint_tail(pd.DataFrame(X, columns=["a", "b"]), years=200, orders=1)


@pytest.fixture(scope="module")
def storms(J):
    return J.event_set(20_000, random_state=0)


def damage(rows):
    return (rows["a"] + rows["b"] - 2).clip(lower=0)


def test_the_curves_are_order_statistics_of_the_years(storms):
    losses = damage(storms.to_frame())
    by_year = losses.groupby("year").agg(["max", "sum"]).reindex(range(1, 20_001), fill_value=0)
    assert len(set(storms.years)) < 19_000  # the years without a storm count too
    for loss in (damage, losses, losses.to_numpy()):
        curve = storms.exceedance_curve(loss)
        ranks = (20_000 / curve.return_periods).astype(int)
        assert_allclose(curve.to_frame(), np.sort(by_year, axis=0)[-ranks])
        assert curve.average_annual_loss == pytest.approx(by_year["sum"].mean())
    assert curve.return_periods[[0, -1]].tolist() == [2, 2000]
    assert storms.ids.tolist() == [*range(1, len(storms) + 1)]


def test_the_largest_loss_follows_the_return_levels(J, storms):
    periods = np.array([2, 10, 50])
    curve = storms.exceedance_curve(storms.values[:, 0], return_periods=periods)
    levels = J.return_level(-1 / np.log1p(-1 / periods), variables="a").values[:, 0]
    assert_allclose(curve.occurrence, levels, rtol=0.03)
    assert "too small for the set" in curve.notes[0]


def test_a_short_set_says_so(J):
    assert "draw more" in J.event_set(5, random_state=0).exceedance_curve(damage).notes[0]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda s: s.exceedance_curve([1, 2]), "one number for each of the"),
        (lambda s: s.exceedance_curve(-s.values[:, 0]), "negative value"),
        (lambda s: s.exceedance_curve(s.values[:, 0] * np.nan), "missing value"),
        (lambda s: s.exceedance_curve(lambda x: x), "one number for each row"),
        (lambda s: s.exceedance_curve(damage, return_periods=1e5), "at most the 20,000 years"),
        (lambda s: s.exceedance_curve(damage, return_periods=0.5), "return_periods must be"),
    ],
)
def test_bad_requests(storms, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(storms)


def test_a_sample_has_no_years(J):
    rows = J.sample(10, random_state=0)
    assert rows.ids is None
    with pytest.raises(ValueError, match="use event_set"):
        rows.exceedance_curve(damage)
