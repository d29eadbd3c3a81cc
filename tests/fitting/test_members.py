"""The variables that each pattern involves."""

import numpy as np
import planted
import pytest

import tailclust as tc
from tailclust._fitting import members


def share_found(design, n_models, **options):
    found = []
    for rng in map(np.random.default_rng, range(100, 100 + n_models)):
        model = tc.simulate.design(*design, random_state=rng)
        sets = tc.fit(model.sample(10_000, random_state=rng), **options).pattern_members
        found += [tuple(np.compress(b > 0, model.columns)) in sets for b in model.coefficients.T]
    return np.mean(found)


@pytest.mark.slow
@pytest.mark.parametrize("design", tc.simulate.DESIGNS[1:])
@pytest.mark.parametrize("options", [{}, {"alpha": 1, "standardize": False}])
def test_the_factors_sets_are_found(design, options):
    assert share_found(design, 25, **options) >= 0.93


@pytest.mark.slow
@pytest.mark.parametrize(("name", "value"), [("HIGH_SHARE", 0.02), ("USUAL_PART", 0.25)])
def test_and_are_not_with_other_constants(monkeypatch, name, value):
    monkeypatch.setattr(members, name, value)
    assert share_found((10, 6), 25) < 0.93


def test_sets_overlap_and_do_not_depend_on_the_units():
    model = tc.MaxLinear([[1, 0], [0.95**0.5, 0.05**0.5], [0, 1]], alpha=2)
    X = model.sample(5000, random_state=0)
    for result in (tc.fit(X), *(tc.fit(X * unit, standardize=False) for unit in (1e-200, 1e200))):
        assert sorted(result.pattern_members) == [("x0", "x1"), ("x1", "x2")]


def test_leeds(winter_fit):
    assert winter_fit.pattern_members == (("NO2", "NO", "PM10"), ("O3",), ("SO2",))


def test_an_unclear_fit_points_to_the_groups_of_variables():
    X = planted.regions(np.random.default_rng(0), planted.labels_of([3, 3]))[0]
    for result in (tc.fit(X).at(4), tc.joint_tail(X)):
        assert "Group 0" not in repr(result)
        assert "Pattern 0 involves x" in repr(result)
        assert "group_variables" in repr(result)
