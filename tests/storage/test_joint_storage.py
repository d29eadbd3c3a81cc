"""A loaded joint tail answers as the saved one did, to the last bit."""

import datetime
import json
import os
import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from plugins import WithCenter
from reference import assert_same, factor_table
from scipy import stats
from test_storage import VERSION_1

import tailclust as tc
from tailclust._storage.files import checksum

STORED = VERSION_1.with_name("joint-tail-version-1.json")
N = 400
X, DAYS = factor_table(N)[:, 1:4] ** 0.3, pd.date_range("2001-03-01", periods=N)
GAPPY = np.where(np.random.default_rng(0).random(X.shape) < 0.05, np.nan, X)


def joint_tail(table=X, **options):
    return tc.joint_tail(table, **{"orders": 2, "random_state": 0, **options})


def answers(J, dated=True):
    found = [
        J.probability(quantiles=0.999, how=min(2, len(J.fit.columns))),
        J.sample(50, random_state=0),
    ]
    if dated:
        found += [J.return_level(20), J.event_set(2, random_state=0)]
    return (repr(J), *found)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "tail.json"


def reloaded(J, path):
    J.save(path)
    json.loads(path.read_text(), parse_constant=pytest.fail)
    return tc.load(path)


@pytest.mark.parametrize(
    "options",
    [
        {"years": 40, "tail": ["upper", "lower", "upper"], "radial_norm": np.inf},
        {"index": DAYS, "window": "2D", "decluster": np.int64(2), "standardize": False},
        {"index": DAYS[::-1], "window": pd.Timedelta("36h"), "table": GAPPY, "missing": "drop"},
        {"index": DAYS.tz_localize("Europe/London"), "window": datetime.timedelta(2)},
        {"index": DAYS.tz_localize("UTC").tz_convert("dateutil/US/Eastern"), "decluster": "2D"},
        {"years": 40, "bounds": {0: (0, None), 2: (-np.inf, 50)}},
        {"years": 40, "table": X[:, 0]},
        {"index": DAYS.to_period("D"), "decluster": np.timedelta64(1, "D")},
        {"index": xr.date_range("2001", periods=N, calendar="360_day", use_cftime=True)},
        {"index": pd.MultiIndex.from_product([["a", "b"], DAYS[: N // 2]]), "window": 2},
        {"index": [f"storm {i}" for i in range(N)], "years": 40, "table": X.astype(np.float32)},
        {"table": pd.DataFrame(GAPPY, DAYS, ["é", "inf", ""]), "missing": "partial"},
        {"table": da.from_array(GAPPY.astype(np.float32), 150), "years": 9, "missing": "drop"},
    ],
)
def test_the_answers_are_the_same(path, options):
    J = joint_tail(**options)
    loaded = reloaded(J, path)
    assert_same(loaded.fit, J.fit)
    assert_same(answers(loaded), answers(J))
    assert_same(answers(reloaded(loaded, path)), answers(J))


@pytest.mark.slow
def test_so_are_the_slower_answers_and_those_after_pickling(path):
    J = joint_tail(GAPPY, index=DAYS, missing="partial", fraction=0.2, alpha=1, radial_norm=1)
    loaded = pickle.loads(pickle.dumps(reloaded(J, path)))
    for ask in (
        lambda J: J.risk([1, -1, 2], return_period=10),
        lambda J: J.contour([0, 1], return_period=10),
        lambda J: J.backtest(),
        lambda J: J.model.coefficients,
    ):
        assert_same(ask(loaded), ask(J))


def test_a_field_keeps_its_grid(path):
    cells = np.insert(X, 2, np.nan, axis=1).reshape(N, 2, 2)
    J = joint_tail(xr.DataArray(cells, {"time": DAYS, "y": [5, 6]}, ("time", "y", "x")))
    found, expected = (K.sample(9, random_state=0).to_xarray() for K in (reloaded(J, path), J))
    xr.testing.assert_identical(found, expected)


def test_scipys_distributions_are_kept(path):
    margins = {
        0: stats.genextreme(np.float32(-0.1), 1, scale=0.3),
        1: stats.poisson(mu=2),
        2: stats.truncnorm(0, np.inf, scale=2),
    }
    J = joint_tail(margins=margins, years=40)
    assert_same(answers(reloaded(J, path)), answers(J))


class Impostor(stats.rv_continuous):
    def _cdf(self, x):
        return stats.logistic.cdf(x)


@pytest.mark.parametrize(
    "margin",
    [
        stats.norm.cdf,
        stats.norm([0, 1]),
        Impostor(name="norm")(),
        Impostor(name="gamma")(),
        type(stats.norm)(a=0, name="norm")(),
        stats.rv_histogram(np.histogram(X[:, 1]))(),
    ],
)
def test_any_other_margin_is_refused_before_anything_is_written(path, margin):
    with pytest.raises(ValueError, match=r"margins\['x1'\] cannot be saved.*scipy.stats"):
        joint_tail(margins={1: margin}).save(path)
    assert os.listdir(path.parent) == []


def test_it_answers_without_its_plugin(path):
    J = joint_tail(dissimilarity=WithCenter("pc"), years=40)
    loaded = reloaded(J, path)
    assert_array_equal(loaded._record.patterns, J.fit.predict(X))
    assert_same(loaded.probability(quantiles=0.999), J.probability(quantiles=0.999))
    assert_same(loaded.return_level(50), J.return_level(50))
    with pytest.raises(tc.DissimilarityError, match="dissimilarity="):
        loaded.backtest()
    assert_same(answers(tc.load(path, dissimilarity=WithCenter("pc"))), answers(J))


def test_a_version_1_file_opens_whole():
    """200 days in a time zone, with gaps, a window and a given margin. Never regenerate it."""
    J = tc.load(STORED)
    p = J.probability({"a": 1.3, "c": 1.2})
    assert (p.event, p.n_observed, p.n_storms, p.n_rows) == (
        "a > 1.3 and c > 1.2, within 2D",
        118,
        11,
        183,
    )
    assert J.fit.sample.n_missing.tolist() == [6, 5, 12]
    assert J._margins[1].mean() == stats.gamma(4, scale=0.3).mean()


def test_a_version_2_file_keeps_its_climate():
    """The record of the fit of version 4, for the winter of 2015. Never regenerate it."""
    J = tc.load(STORED.with_name("joint-tail-version-2-climate.json"))
    assert J._record.climate == ((1.5,), 2015, (1, 2, 12))
    assert J.probability({0: 3}).value > 0.5 > J.at(months=7).probability({0: 3}).value


def test_a_version_2_file_opens_whole():
    """200 events in 20 years, with bounds. Never regenerate it."""
    J = tc.load(STORED.with_name("joint-tail-version-2.json"))
    assert J._record.bounds == {0: (0, np.inf), 1: (0, 20)}
    assert J.return_level(1e9, variables="b").interval.max() <= 20


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-200], "damaged"),
        (lambda text: text.replace('"2D"', '"3D"'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "newer .* upgrade"),
        (lambda text: text.replace("tailclust.joint_tail", "tailclust.fit"), "lacks 'fit'"),
    ],
)
def test_damaged_and_newer_files(path, spoil, message):
    path.write_text(spoil(STORED.read_text()))
    with pytest.raises(ValueError, match=f"tail.json.*{message}"):
        tc.load(path)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda body: body["margins"][0].update(name="describe"), "not a distribution"),
        (lambda body: body["margins"][0].update(column=3), "column"),
        (lambda body: body["record"]["columns"].pop(), "3 columns"),
        (lambda body: body["record"]["columns"].reverse(), "values in 200 rows"),
        (lambda body: body["record"].update(patterns=[2] * 200), "patterns"),
        (lambda body: body["record"].update(window=["plain", "soon"]), "window"),
        (lambda body: body["record"].update(bounds=[{"column": 0, "limits": [9, 10]}]), "outside"),
        (lambda body: body["options"].update(alpha=0), "alpha"),
    ],
)
def test_impossible_content_behind_a_true_checksum(path, spoil, message):
    document = json.loads(STORED.read_text())
    spoil(document["joint_tail"])
    path.write_text(json.dumps(document | {"sha256": checksum(document["joint_tail"])}))
    with pytest.raises(ValueError, match=f"damaged: .*{message}"):
        tc.load(path)
