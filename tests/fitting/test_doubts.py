"""Records whose faults would make a confident answer wrong, and sound ones that are left alone."""

import json
import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from reference import factor_table
from scipy.signal import lfilter

import tailclust as tc
from tailclust._storage.files import checksum

DAYS = pd.date_range("2001", periods=2500)


def doubts(X, **options):
    """The notes about the record, which come before those about the clusters."""
    result = tc.fit(X, orders=1, **options)
    assert not (result._doubts and result.selection.clear)
    texts = tuple(map(str, result._doubts))
    assert result.selection.notes[: len(texts)] == texts
    return " ".join(texts)


def noise(seed=0, d=4):
    return np.random.default_rng(seed).gumbel(size=(2500, d))


@pytest.mark.parametrize("seed", range(5))
def test_prices_are_doubted_and_their_returns_are_not(seed):
    steps = np.random.default_rng(seed).normal(0, 0.01, (2500, 4))
    prices = np.exp(steps.cumsum(axis=0))
    assert "Fit returns" in doubts(prices) == doubts(da.from_array(prices, (900, 4)))
    assert "Fit returns" in doubts(prices, standardize=False)
    assert "Fit returns" in doubts(pd.DataFrame(prices, DAYS).sample(frac=1, random_state=0))
    assert "of column 4 wander" in doubts(np.c_[steps, prices[:, 0] * 1.001 ** np.arange(2500)])
    assert not doubts(steps)


def test_a_trend_and_a_season():
    t = np.arange(2500)[:, None]
    assert "trend" in doubts(noise() + t / 600)
    seasonal = pd.DataFrame(noise() + 2 * np.cos(2 * np.pi * t / 365.25), DAYS)
    assert "every 36" in doubts(seasonal)
    assert "rows. A shared seasonal cycle" in doubts(seasonal.to_numpy(), decluster=3)
    assert not doubts(seasonal - seasonal.groupby(DAYS.month).transform("mean"))


def test_a_record_of_winters_is_not_seasonal():
    frame, winter = pd.DataFrame(noise(), DAYS), DAYS.month <= 3
    assert not doubts(frame[winter])
    frame.loc[~winter] = np.nan
    assert not doubts(frame, missing="drop")


def test_storms_are_not_spells():
    for seed in range(30):
        assert not doubts(lfilter([1], [1, -0.8], factor_table(1500, seed), axis=0))


def test_dry_days_are_doubted_and_the_advice_mends_them():
    X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9], [0.15, 0.85]]).sample(
        3000, random_state=0
    )
    rain = np.maximum(X - np.quantile(X, 0.88, axis=0), 0)
    assert "fraction=0.03 " in doubts(rain)
    result = tc.fit(rain, fraction=0.03, random_state=0)
    assert (result.order, result.selection.clear) == (2, True)
    with pytest.warns(tc.TiesWarning):
        assert "no tail to rank" in doubts(rain, tail="lower")


@pytest.mark.parametrize(
    ("code", "tail", "count"),
    [(9.96921e36, "upper", 1), (999.9, "upper", 3), (-99.99, "lower", 2), (-28316.82, "lower", 20)],
)
def test_a_fill_value_is_named_in_every_column(code, tail, count):
    frame = pd.DataFrame(noise().astype("f4"), columns=list("abcd"))
    frame.iloc[:count, 0], frame.iloc[7, 2] = np.float32(code), np.float32(code)
    with pytest.warns(tc.TiesWarning, match="in columns 'a', 'c'"):
        assert "in columns 'a', 'c'" in doubts(frame, tail=tail)
    with pytest.warns(tc.TiesWarning, match="in columns 'a', 'c'"):
        tc.empirical_chi(frame, tail=tail)
    with pytest.warns(tc.TiesWarning, match="fill values"):
        assert not doubts(frame, tail={"upper": "lower", "lower": "upper"}[tail])


def test_two_codes_and_unranked_values():
    X = noise()
    X[:3, 0], X[3:6, 0] = -99.99, -99.9
    with pytest.warns(tc.TiesWarning, match=r"-99.99 in column 0; -99.9 in column 0"):
        tc.standardize(X)
    Z = factor_table()
    Z[:5, 1] = 1e20
    assert "1e+20 in column 1" in doubts(Z, standardize=False)


@pytest.mark.parametrize("alpha", [0.5, 1, 3])
def test_heavy_tails_are_not_fill_values(alpha):
    for seed in range(10):
        assert not doubts(np.random.default_rng(seed).pareto(alpha, (500, 40)))


def test_doubts_keep_their_type_when_stored_and_older_fits_keep_their_doubts(tmp_path):
    result, path = tc.fit(noise().cumsum(axis=0), orders=1), tmp_path / "fit.json"
    assert [doubt.fault for doubt in result._doubts] == ["spells"]
    result.save(path)
    assert tc.load(path)._doubts == pickle.loads(pickle.dumps(result))._doubts == result._doubts
    assert b"_fitting" not in pickle.dumps(result)

    saved = json.loads(path.read_text("utf-8"))
    texts = [str(doubt) for doubt in result._doubts]
    del saved["fit"]["faults"], vars(result)["_faults"]
    path.write_text(json.dumps(saved | {"sha256": checksum(saved["fit"])}), "utf-8")
    for older in (tc.load(path), pickle.loads(pickle.dumps(result))):
        assert [str(doubt) for doubt in older._doubts] == texts
