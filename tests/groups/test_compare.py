"""`compare` keeps its level under storms, and finds a variable that changes its group."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import planted
import pytest
from reference import assert_same

import tailclust as tc
from tailclust._groups import comparison

pytestmark = pytest.mark.filterwarnings("ignore:heavy ties")

rng = np.random.default_rng
BEFORE = planted.labels_of([4] * 3)
AFTER = np.r_[1, BEFORE[1:]]
NAMES = list("abcdefghijkl")
X, SAME, CHANGED = (
    pd.DataFrame(planted.sectors(rng(seed), labels, 2000)[0], columns=NAMES)
    for seed, labels in enumerate([BEFORE, BEFORE, AFTER])
)


def test_a_change_is_found_and_named():
    result = tc.compare(X, CHANGED)
    assert result.p_value < 0.01
    assert {first for first, _ in result.pairs[:5]} == {"a"}
    pair = result.to_frame().loc["a", "b"]
    assert pair["chi_X"] > pair["chi_Y"]
    assert (np.diff(result.pair_p_values) >= 0).all()
    assert "differs at the 5% level" in repr(result)
    assert_same(pickle.loads(pickle.dumps(result)), result)


def test_margins_containers_and_the_order_of_columns_do_not_matter():
    result = tc.compare(X, SAME)
    assert result.p_value > 0.05
    assert_same(tc.compare(X, np.exp(SAME[NAMES[::-1]] / 50)), result)
    assert_same(tc.compare(X, da.from_array(SAME.to_numpy(), 500), n_jobs=2), result)
    signs, tail = np.r_[-1, np.ones(11)], ["lower"] + ["upper"] * 11
    assert_same(tc.compare(X * signs, (SAME * signs)[NAMES[::-1]], tail=tail), result)


def test_a_record_does_not_differ_from_itself():
    assert tc.compare(X, X).p_value == 1
    twins = X.assign(b=X["a"]), SAME.assign(b=SAME["a"])
    assert tc.compare(*twins).to_frame().loc[("a", "b"), "p_value"] == 1


def test_dry_days_in_one_record_are_no_difference():
    dry = X.clip(lower=X.quantile(0.9), axis=1)
    assert tc.compare(X, dry).p_value > 0.9


def test_a_pair_that_one_record_lacks_is_left_out():
    gappy = SAME.copy()
    gappy.loc[:999, "a"] = gappy.loc[1000:, "b"] = np.nan
    result = tc.compare(X, gappy, missing="partial")
    assert ("a", "b") not in result.pairs
    assert result.notes[-1].endswith("left out: 1.")


def test_a_wide_table_is_compared_through_a_sample(monkeypatch):
    monkeypatch.setattr(comparison, "_MOST_VARIABLES", 5)
    result = tc.compare(X, SAME)
    assert len(result.pairs) == 10
    assert "Only 5 of the 12" in result.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("storms", [planted.repeated, planted.autoregressive, planted.with_gaps])
def test_false_alarms(storms):
    def p_value(own):
        records = (storms(own, planted.sectors(own, BEFORE[::2], n)[0]) for n in (1000, 3000))
        return tc.compare(*records, missing="partial").p_value

    p_values = np.array([p_value(rng(seed)) for seed in range(300)])
    assert 0.02 <= np.mean(p_values <= 0.05) <= 0.08  # 5%, and 2.4 standard errors
    assert 0.44 < p_values.mean() < 0.56


@pytest.mark.slow
@pytest.mark.parametrize("coarsen", [lambda x: np.maximum(x - 1.3, 0), lambda x: (2 * x).round()])
def test_dry_days_and_rounding_in_one_record_raise_no_alarm(coarsen):
    def p_value(own):
        first, second = (planted.regions(own, BEFORE[::2], 3000, (0, 0.95, 0.3))[0] for _ in "XY")
        return tc.compare(first, coarsen(second)).p_value

    assert np.mean([p_value(rng(seed)) <= 0.05 for seed in range(200)]) <= 0.085


@pytest.mark.slow
@pytest.mark.xfail(reason="the blocks of the two records are too unlike")
def test_false_alarms_between_independent_rows_and_very_long_spells():
    def p_value(own):
        first, second = (planted.regions(own, BEFORE[:8], 3000, (0, 0.8, 0.6))[0] for _ in "XY")
        return tc.compare(first, planted.autoregressive(own, second, 0.95)).p_value

    assert np.mean([p_value(rng(seed)) <= 0.05 for seed in range(200)]) <= 0.085


def test_long_spells_get_a_note():
    slow = planted.autoregressive(rng(0), SAME.to_numpy(), 0.95)
    assert "few separate spells" in tc.compare(X, slow).notes[-1]


@pytest.mark.slow
def test_the_power_under_storms():
    def p_value(own):
        records = (planted.regions(own, labels, 2000)[0] for labels in (BEFORE, AFTER))
        return tc.compare(*(planted.repeated(own, record) for record in records)).p_value

    assert np.mean([p_value(rng(seed)) <= 0.05 for seed in range(50)]) >= 0.9


@pytest.mark.parametrize(
    ("second", "options", "message"),
    [
        (SAME.drop(columns="c"), {}, "only one of X and Y has 'c'"),
        (SAME.to_numpy()[:, :5], {}, "X has 12 columns and Y has 5"),
        (SAME[:30], {}, "at least 50 rows"),
        (SAME.assign(d=1), {}, "column 'd' of Y is constant"),
        (SAME.mask(SAME > 9), {}, "Y has a missing value"),
        (SAME, {"fraction": 2}, "fraction must be"),
        (SAME, {"fraction": 0.001}, "under 10 extremes"),
        (SAME, {"index": np.arange(2000)}, "index must name a column"),
    ],
)
def test_bad_input(second, options, message):
    with pytest.raises(ValueError, match=message):
        tc.compare(X, second, **options)
