"""Every kind of result, as the third release pickled and saved it. Never regenerate these files.

The pickle holds the objects, and their public attributes as plain values. The saved files are of
the same joint tails: one with dates, gaps and a window, a catalogue of events, and a field.
"""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import assert_same
from test_pickles import STORED, assert_holds

import tailclust as tc

TAILS = ["dated", "catalogue", "field"]


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(STORED.with_name("third-release.pickle").read_bytes())


def saved(name):
    return tc.load(STORED.with_name(f"third-release-{name}.json"))


def test_every_attribute_is_kept_and_survives_another_pickling(stored):
    assert len(stored["objects"]) == 22
    assert_holds(stored["objects"], stored["attributes"])
    for name, value in stored["objects"].items():
        again = pickle.loads(pickle.dumps(value))
        assert repr(again) == repr(value)
        assert_holds(again, stored["attributes"][name])


def test_answers_still_give_frames(stored):
    objects = stored["objects"]
    for name in ("sample", "event set"):
        assert_array_equal(objects[name].to_frame(), objects[name].values)
    assert objects["field event set"].to_xarray().dims == ("event", "lat", "lon")
    assert_array_equal(objects["levels"].to_frame()["level"], objects["levels"].values.T.ravel())
    assert_array_equal(objects["contour"].to_frame()[["a", "c"]], objects["contour"].points)


@pytest.mark.parametrize("name", TAILS)
def test_a_saved_joint_tail_holds_what_the_pickled_one_does(stored, name):
    loaded, pickled = saved(name), stored["objects"][name]
    assert_holds(loaded, stored["attributes"][name])
    assert_same(loaded.probability(quantiles=0.99), pickled.probability(quantiles=0.99))
    assert_same(loaded.return_level(10), pickled.return_level(10))


def test_a_saved_fit_keeps_its_grid(stored):
    assert_holds(saved("fit"), stored["attributes"]["field"]["fit"])
    assert saved("fit").to_xarray()["groups"].isnull().values.tolist() == [[0, 0], [1, 0]]


def test_a_stored_joint_tail_answers_as_a_new_one_does(stored):
    frame = pd.DataFrame(stored["X"], stored["days"], ["a", "b", "c"])
    options = {"missing": "partial", "decluster": "2D", "window": "2D", "orders": [2, 3]}
    new, old = tc.joint_tail(frame, random_state=0, **options), stored["objects"]["dated"]
    earlier = stored["objects"]["probability"]
    assert old.probability({"a": 2, "b": 2}).n_observed == earlier.n_observed
    for ask in (
        lambda J: J.probability({"c": 1.8}, given=earlier).interval,
        lambda J: J.probability({"a": 2, "b": 2}).return_period,
        lambda J: J.risk([1, 1, 1], quantile=0.99).value,
        lambda J: J.event_set(2, random_state=0).values,
    ):
        assert_allclose(ask(old), ask(new))


def test_an_estimator_still_predicts(stored):
    complete = ~np.isnan(stored["X"]).any(axis=1)
    found = pickle.loads(stored["estimator"]).predict(stored["X"][complete])
    assert_array_equal(found, stored["predicted"][complete])
