"""Pickles from the releases. Each file holds objects, and their attributes as plain values.

It was written by its release, on NumPy 1.26 so that any supported NumPy opens it. Never
regenerate one.
"""

import io
import pickle
import pkgutil
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from reference import assert_same
from results import every_result

import tailclust as tc

STORED = Path(__file__).parents[1] / "data" / "first-release.pickle"
# Never add to these: a new pickle names public paths, or holds plain values.
RELEASED_PATHS = [
    "_dissimilarities.builtin:Cosine",
    "_dissimilarities.builtin:PrincipalComponent",
    "_frozen:FrozenMapping",
    "_joint.events:Event",
    "_joint.record:Record",
    "_joint.record:Side",
    "_margins:Margins",
    "_model.refined:RefinedModel",
    "_sample.containers:Unpacked",
    "_sample.lazy:Lazy",
    "_sample.fields:Coordinate",
    "_sample.fields:Grid",
    "_sample.margins:Margins",
    "_sample.names:Given",
    "_storage.schema:Absent",
    "_support.frozen:FrozenMapping",
    "estimators._pipeline:TailClustering",
    "estimators._spherical:SphericalClustering",
    "simulate._study:Study",
    "testing._dissimilarity:CheckFailure",
]


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(STORED.read_bytes())


def assert_holds(found, expected):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key] if isinstance(found, Mapping) else getattr(found, key), value)
    elif isinstance(expected, tuple):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    elif isinstance(expected, float):  # one that is derived may round otherwise on another CPU
        assert found == pytest.approx(expected, rel=1e-14, abs=0, nan_ok=True)
    else:
        assert_array_equal(found, expected, strict=isinstance(expected, np.ndarray))


@pytest.mark.parametrize("path", RELEASED_PATHS)
def test_private_paths_that_released_pickles_name(path):
    assert isinstance(pkgutil.resolve_name(f"tailclust.{path}"), type)


@pytest.mark.slow
@pytest.mark.parametrize("path", RELEASED_PATHS)
def test_each_is_found_in_a_process_that_has_imported_nothing(python, path):
    module, name = path.split(":")
    code = f"import pickle; print(pickle.loads(b'ctailclust.{module}\\n{name}\\n.'))"
    assert "<class 'tailclust." in python(code)


@pytest.mark.parametrize(
    "path", ["containers:Unpacked", "fields:Coordinate", "fields:Grid", "names:Given"]
)
def test_classes_that_moved_are_pickled_under_their_released_paths(path):
    pickled = pickle.dumps(pkgutil.resolve_name(f"tailclust._table.{path}"))
    assert b"tailclust._sample." in pickled


def private_paths(value, protocol):
    """The private paths that a pickle of `value` needs in order to open."""
    paths = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("tailclust") and "._" in f"{module}.{name}":
                paths.add(f"{module.removeprefix('tailclust.')}:{name}")
            return super().find_class(module, name)

    again = Recorder(io.BytesIO(pickle.dumps(value, protocol))).load()
    assert type(again) is type(value)
    return paths


@pytest.mark.slow
@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_no_pickle_names_a_new_private_path(protocol):
    exports = [getattr(tc, name) for name in tc.__all__]
    found = set().union(*(private_paths(x, protocol) for x in [*every_result(), *exports]))
    assert "_support.frozen:FrozenMapping" in found
    assert found - set(RELEASED_PATHS) == set()


def test_every_attribute_is_kept(stored):
    assert len(stored["objects"]) == 10
    assert_holds(stored["objects"], stored["attributes"])


def test_they_print_and_pickle_again(stored):
    for name, value in stored["objects"].items():
        again = pickle.loads(pickle.dumps(value))
        assert repr(again) == repr(value)
        assert_holds(again, stored["attributes"][name])


@pytest.fixture(scope="module")
def second():
    return pickle.loads(STORED.with_name("second-release.pickle").read_bytes())


def test_a_joint_tail_and_its_answers_are_kept(second):
    assert_holds(second["objects"], second["attributes"])
    for value in second["objects"].values():
        assert repr(pickle.loads(pickle.dumps(value))) == repr(value)
    answer, backtest = second["objects"]["answer"], second["objects"]["backtest"]
    assert_array_equal(answer.pattern_shares, answer.patterns / answer.patterns.sum())
    assert set(backtest.total) == {"predicted", "paper"}


def test_a_stored_joint_tail_answers_as_a_new_one_does(second):
    stored, answer = second["objects"]["joint"], second["objects"]["answer"]
    options = {"missing": "partial", "orders": 2, "decluster": "2D", "random_state": 0}
    new = tc.joint_tail(second["X"], index=second["days"], **options)
    assert stored.probability({0: 2, 1: 2}).n_observed == answer.n_observed
    for ask in (
        lambda J: J.probability({2: 1.5}, given=answer).interval,
        lambda J: J.probability({0: 2, 1: 2}).return_period,
        lambda J: J.return_level(10).values,
        lambda J: J.sample(50, random_state=0).values,
    ):
        np.testing.assert_allclose(ask(stored), ask(new))
    assert second["objects"]["plain"].backtest().observed.sum() > 0


def test_a_fit_still_predicts_and_saves(stored, tmp_path):
    result, X = stored["objects"]["fit"], stored["X"]
    assert_array_equal(result.predict(X, missing="drop"), stored["predicted"])
    result.save(tmp_path / "fit.json")
    assert_same(tc.load(tmp_path / "fit.json"), result)
    with pytest.raises(tc.DissimilarityError, match="'gone'"):
        stored["objects"]["absent"].predict(X, missing="drop")
