"""A damaged saved fit or joint tail either works or is refused with ValueError."""

import base64
import copy
import datetime
import json
import random

import numpy as np
import pytest
import xarray as xr
from fuzzing import ROUNDS, SEED, is_deliberate, mutate, overwrite
from reference import assert_same
from test_storage import DAYS, VERSION_1, X, fit

import tailclust as tc
from tailclust._storage import encoding
from tailclust._storage.files import checksum

pytestmark = pytest.mark.slow

ODD_NUMBERS = [-1, 0, 1, 2, 0.5, 2**31, 2**63 - 1, 1e308, 1e-320, float("nan"), float("inf")]
ODD_VALUES = [*ODD_NUMBERS, None, True, 10**30, 10**400, "", "inf", "object", "pattern", [], {}]
ODD_VALUES += [[[]], [1, [2]], ["timestamp", "x", "/"], {"dtype": "object", "values": [["tuple"]]}]
LABELS = [None, 1.5, "b", np.int8(3), b"x", ("a", 1), datetime.timedelta(2), datetime.time(3)]
LABELS += [DAYS[0].date(), DAYS[0].to_period("D"), DAYS[0].tz_localize("Europe/London"), "a"]


def fit_of_a_field():
    """A field with gaps, an empty cell, coordinates in two dimensions and a model's calendar."""
    cells = np.insert(X, 2, np.nan, axis=1)
    cells[::7, 0] = cells[40:60, 3] = np.nan
    coordinates = {
        "time": xr.date_range("2001", periods=len(X), calendar="noleap", use_cftime=True),
        "y": ["north", "south"],
        "lon": (("y", "x"), np.arange(6.0).reshape(2, 3)),
    }
    field = xr.DataArray(cells.reshape(-1, 2, 3), coordinates, ("time", "y", "x"))
    return fit(field, missing="partial")


@pytest.fixture(
    params=["version-1", "version-2", "version-3", "field", "packed field", "labels", "joint tail"]
)
def path(request, tmp_path, monkeypatch):
    path = tmp_path / "fit.json"
    if request.param == "packed field":
        monkeypatch.setattr(encoding, "_MOST_LISTED", 0)
    if "field" in request.param:
        fit_of_a_field().save(path)
    elif request.param == "labels":
        fit(index=np.fromiter(LABELS * 10, object), fraction=0.4, standardize=False).save(path)
    elif request.param == "joint tail":
        path.write_bytes(VERSION_1.with_name("joint-tail-version-1.json").read_bytes())
    else:
        path.write_bytes(VERSION_1.with_name(f"fit-{request.param}.json").read_bytes())
    return path


def repacked(packed, rng):
    """A well-formed packed array, with an odd value, type or shape."""
    array = encoding.unpacked(packed).astype(float)
    array.flat[rng.randrange(array.size)] = rng.choice(ODD_NUMBERS)
    array = rng.choice([array] * 4 + [array.T, array[1:], array[:0], array[None]])
    dtype = rng.choice([packed["dtype"]] * 5 + ["|b1", "|i1", "<i8", "<u8", "<f8"])
    with np.errstate(all="ignore"):
        content = base64.b64encode(array.astype(dtype).tobytes()).decode()
    return {"base64": content, "dtype": dtype, "shape": array.shape}


def body_key(document):
    return document["format"].removeprefix("tailclust.")


def some_place(document, rng):
    parent, key = document, body_key(document)
    while (
        isinstance(parent[key], dict | list)
        and parent[key]
        and (parent is document or rng.random() < 0.8)
    ):
        parent = parent[key]
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    return parent, key


def damaged(original, rng):
    document = copy.deepcopy(original)
    (parent, key), (other, other_key) = some_place(document, rng), some_place(original, rng)
    if isinstance(parent, dict) and "base64" in parent and rng.random() < 0.8:
        parent.update(repacked(parent, rng))
    elif rng.random() < 0.2:
        del parent[key]
    else:
        parent[key] = other[other_key] if rng.random() < 0.2 else rng.choice(ODD_VALUES)
    return json.dumps({**document, "sha256": checksum(document.get(body_key(document)))})


def attempt(action):
    """Return what an action gives, or None if tailclust refuses it in its own words."""
    try:
        return action()
    except ValueError as error:
        if not is_deliberate(error):
            raise
    return None


def is_loaded(path, original, rng):
    path.write_text(damaged(original, rng))
    result = attempt(lambda: tc.load(path))
    if result is None:
        return False
    if isinstance(result, tc.JointTail):
        answer = attempt(lambda: result.probability(quantiles=0.99))
        assert answer is None or 0 < answer.value <= 1
        attempt(lambda: repr(result.return_level(10)))
        result.save(path)
        assert_same(attempt(lambda: tc.load(path).probability(quantiles=0.99)), answer)
        return True
    repr(result), result.events(), attempt(result.to_xarray)
    assert 0 < result.fraction <= 1
    assert np.isfinite(result.model.chi()).all()
    labels = attempt(lambda: result.predict([[np.nan, 1, 2, 3, 4], range(5)], missing="partial"))
    assert labels is None or labels.max() < result.order
    result.save(path)
    assert repr(tc.load(path)) == repr(result)
    return True


def test_the_loader_even_behind_a_valid_checksum(path):
    rng, original, rounds = random.Random(SEED), json.loads(path.read_text()), ROUNDS // 3
    assert 0 < sum(is_loaded(path, original, rng) for _ in range(rounds)) < rounds


def contents(result):
    if isinstance(result, tc.FitResult):
        return result
    return result.fit, tuple(result._record.columns(range(3))), result._record.labels


def test_the_checksum_lets_no_damage_through(path):
    rng, content, sound = random.Random(SEED), path.read_bytes(), tc.load(path)
    for _ in range(ROUNDS // 4):
        path.write_bytes(rng.choice([mutate, overwrite])(content, rng))
        if (result := attempt(lambda: tc.load(path))) is not None:
            assert_same(contents(result), contents(sound))
