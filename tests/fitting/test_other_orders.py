"""A fit at another of its orders, and the orders that nearly tie."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from plugins import Plain
from reference import factor_table, random_angles

import tailclust as tc

X = factor_table(600)


@pytest.mark.parametrize("gaps", [False, True])
def test_at_is_the_fit_of_that_order(gaps, tmp_path):
    table = np.where(gaps & (np.random.default_rng(0).random(X.shape) < 0.05), np.nan, X)
    options = {"missing": "partial", "alpha": 1, "random_state": 0}
    result, alone = tc.fit(table, **options), tc.fit(table, orders=2, **options)
    result.at(2).save(tmp_path / "two")
    for two in (result.at(2), result.at(5).at(2), tc.load(tmp_path / "two")):
        assert_allclose(two.model.coefficients, alone.model.coefficients, atol=1e-6)
        assert_array_equal(two.predict(X), alone.predict(X))
        assert two.selection.notes == ("The rule chose order 3.",)
        assert "Order 2 (set by hand; tried 1 to 14)" in repr(two)
    assert result.at(3) is result


def test_at_never_calls_the_plugin_and_refuses_an_untried_order():
    plugin = Plain()
    result = tc.fit(X, orders=[2, 3], dissimilarity=plugin, random_state=0)
    plugin.pairwise = None
    assert result.at(2).measure.atoms.shape == (2, 5)
    with pytest.raises(ValueError, match=r"orders tried, \[2, 3\]; got 4"):
        result.at(4)
    with pytest.raises(ValueError, match="k must be"):
        result.at(2.5)


def test_near_ties_are_within_a_standard_error():
    angles = random_angles(200, 6)
    selection = tc.select_order(angles, orders=range(2, 12), t=0.003, random_state=0)
    scores, asw = selection.scores(0.003), selection.asw[selection.order - 2]
    close = selection.orders[scores.max() - scores <= np.sqrt(asw * (1 - asw) / 200) / 2]
    assert 0 < len(selection.near_ties) < 9
    assert {selection.order, *selection.near_ties} == set(close)
    assert selection.runner_up in selection.near_ties
    assert "Nearly tied with order" in repr(selection)


def test_only_a_fixed_t_prints_the_ranges_of_t():
    auto, fixed = (tc.fit(X, t=t, random_state=0) for t in ("auto", 0.01))
    assert auto.selection.near_ties == ()
    assert "from t =" not in repr(auto)
    assert "from t =" in repr(fixed)
