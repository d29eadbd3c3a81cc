import datetime
import decimal
import json
import os
import pickle
import stat
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from plugins import Metric, WithCenter
from reference import assert_same, factor_table

import tailclust as tc
from tailclust._dissimilarities import registry
from tailclust._storage.files import checksum

VERSION_1 = Path(__file__).parents[1] / "data" / "fit-version-1.json"
X, DAYS = factor_table(120), pd.date_range("2001-03-01", periods=120)


def fit(table=X, **options):
    return tc.fit(table, **{"orders": range(1, 4), "random_state": 0, **options})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fit.json"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"standardize": False, "t": 0.02},
        {"radial_norm": np.inf, "tail": "lower", "decluster": 1, "orders": 1},
    ],
)
def test_nothing_is_lost(path, options):
    result = fit(pd.DataFrame(X, columns=["é", "inf", "", "a\n", "水"]), **options)
    result.save(path)
    assert_same(tc.load(path), result)
    assert_array_equal(tc.load(path).predict(X), result.predict(X))
    json.loads(path.read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.as_unit("ns").tz_localize("Europe/London") + pd.Timedelta(1, "ns"),
        DAYS.to_period("D"),
        DAYS - DAYS[0],
        DAYS.date,
        DAYS.tz_localize("UTC").to_pydatetime(),
        DAYS.strftime("%d %B"),
        np.arange(120).astype("S"),
        np.arange(120).astype("U3"),
        np.arange(120, dtype=np.uint64) + np.uint64(2**63),
        np.r_[np.linspace(0, 1, 60), [np.nan] * 60].astype(np.float32),
        pd.MultiIndex.from_arrays([DAYS, ["a", "b"] * 60]),
        np.array(
            [None, 1.5, pd.NA, pd.NaT, np.int8(3), datetime.timedelta(2), datetime.time(3), b"x"]
            * 15
        ),
    ],
    ids=lambda index: str(index.dtype),
)
def test_row_labels_of_every_kind(path, index):
    result = fit(index=index, fraction=0.5, orders=1)
    result.save(path)
    found = tc.load(path).sample.index
    assert found.dtype == result.sample.index.dtype or found.dtype.kind in "SU"
    assert list(map(str, found)) == list(map(str, result.sample.index))
    assert list(map(type, found)) == list(map(type, result.sample.index))


def test_a_failed_save_leaves_the_old_file(path, monkeypatch):
    fit().save(path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="Decimal cannot be saved"):
        fit(index=[decimal.Decimal(i) for i in range(120)]).save(path)

    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        fit(orders=1).save(path)
    assert path.read_bytes() == before
    assert os.listdir(path.parent) == [path.name]


def test_a_version_1_file_opens_whole(path):
    """This file was written by the first release. Never regenerate it."""
    result, stored = tc.load(VERSION_1), json.loads(VERSION_1.read_text())["fit"]
    assert (result.order, result.sample.n_dropped, result.tail[4]) == (3, 1, "lower")
    assert sorted(result.group_members) == [("a", "b"), ("c", "d"), ("e",)]
    assert_allclose(result.model.coefficients, stored["model"]["coefficients"], rtol=0)
    assert result.events().index[0].year == 2001
    assert (
        result.predict([[99, 99, 1, 1, -1], [1, 1, 1, 1, -99]]).tolist()
        == result.groups[[0, 4]].tolist()
    )
    result.save(path)
    assert_same(tc.load(path), result)


def test_a_version_2_file_opens_whole(path):
    """A field with gaps and an empty cell, whose knots are packed. Never regenerate it."""
    stored = VERSION_1.with_name("fit-version-2.json")
    result = tc.load(stored)
    assert (result.order, result.sample.n_empty, result.sample.filled.any()) == (2, 1, True)
    assert result.sample.n_missing.tolist() == [40, 0, 0, 0, 0]
    assert_array_equal(result.to_xarray().groups.sel(lat=50.0).isnull(), [False, True, False])
    assert result.predict([[np.nan, 999, 1, 1, 1]], missing="partial") == result.groups[0]
    result.save(path)
    assert_same(tc.load(path), result)


def test_a_version_3_file_opens_whole(path):
    """Random walks, about which the fit has doubts. Never regenerate it."""
    stored = VERSION_1.with_name("fit-version-3.json")
    result, faults = tc.load(stored), json.loads(stored.read_text())["fit"]["faults"]
    assert len(faults) == len(result._doubts) > 0
    assert result._faults == tuple(faults)
    result.save(path)
    assert_same(tc.load(path), result)


def test_a_version_4_file_opens_whole(path):
    """Twelve years of half months, with a season and a covariate. Never regenerate it."""
    result = tc.load(VERSION_1.with_name("fit-version-4.json"))
    assert (result._drift.changes.season, result._drift.names) == (True, ("warming",))
    days = np.array(["2001-01-01", "2001-07-01"], "M8[D]")
    assert result.predict([[3, 3]] * 2, index=days, extreme_only=True).tolist() == [-1, 0]
    result.save(path)
    assert_same(tc.load(path), result)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-200], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: "[1]", "not a saved fit"),
        (lambda text: text.replace('"order": 3', '"order": 2'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 5'), "newer .* upgrade"),
        (lambda text: text.replace('"version": 1', '"version": true'), "damaged"),
        (lambda text: text.replace('"sha256"', '"md5"'), "lacks 'sha256'"),
    ],
)
def test_damaged_and_newer_files(path, spoil, message):
    path.write_text(spoil(VERSION_1.read_text()))
    with pytest.raises(ValueError, match=f"fit.json.*{message}"):
        tc.load(path)


@pytest.mark.parametrize(
    ("field", "spoil"),
    [
        ("radii", lambda radii: [*radii[:-1], 0.0]),
        ("radii", lambda radii: radii[::-1]),
        ("n_exceedances", lambda count: 10**6),
    ],
)
def test_an_impossible_sample_behind_a_true_checksum(path, field, spoil):
    document = json.loads(VERSION_1.read_text())
    sample = document["fit"]["sample"]
    sample[field] = spoil(sample[field])
    path.write_text(json.dumps(document | {"sha256": checksum(document["fit"])}))
    with pytest.raises(ValueError, match=f"damaged: .*{field}"):
        tc.load(path)


def test_subnormal_radii_are_no_damage(path):
    result = tc.fit(X * 1e-315, standardize=False, alpha=1, orders=2, random_state=0)
    result.save(path)
    assert_same(tc.load(path), result)


def test_a_fit_opens_without_its_plugin(path):
    result = fit(dissimilarity=WithCenter("pc"))
    result.save(path)
    assert_same(tc.load(path).selection, result.selection)
    with pytest.raises(tc.DissimilarityError, match=r"'plain'.*dissimilarity="):
        tc.load(path).predict(X)
    assert_array_equal(tc.load(path, dissimilarity=WithCenter("pc")).predict(X), result.predict(X))
    for other in (WithCenter("cosine"), Metric()):
        with pytest.raises(tc.DissimilarityError, match="does not give the fit's cost"):
            tc.load(path, dissimilarity=other)


@pytest.mark.parametrize("fault", [ValueError, RuntimeError, IndexError])
def test_a_fit_opens_when_the_installed_plugin_does_not_suit_it(path, monkeypatch, fault):
    class Unsuited(WithCenter):
        def pairwise(self, u, v):
            raise fault("three weights")

    result = fit(dissimilarity=WithCenter())
    result.save(path)
    monkeypatch.setitem(registry._registered, "plain", Unsuited())
    assert_same(tc.load(path).selection, result.selection)
    with pytest.raises(tc.DissimilarityError, match=r"three weights.*dissimilarity="):
        tc.load(path).predict(X)


@pytest.mark.parametrize("index", [None, np.arange(60_000).astype("M8[h]")])
def test_a_large_fit_saves_in_less_memory_than_it_takes(path, index):
    result = fit(np.tile(factor_table(60_000), 4), fraction=0.3, orders=[1, 2], index=index)
    tracemalloc.start()
    try:
        result.save(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < len(pickle.dumps(result)) / 2
    assert_same(tc.load(path), result)


def test_a_failed_save_over_a_read_only_file_leaves_nothing_behind(path, monkeypatch):
    """Windows neither replaces nor deletes a read-only file."""

    def as_on_windows(function):
        def guarded(*paths):
            if not os.stat(paths[-1]).st_mode & stat.S_IWRITE:
                raise PermissionError(13, "Access is denied")
            function(*paths)

        return guarded

    fit().save(path)
    path.chmod(stat.S_IREAD)
    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    with pytest.raises(PermissionError, match=r"fit\.json"):
        fit(orders=1).save(path)
    assert os.listdir(path.parent) == [path.name]
