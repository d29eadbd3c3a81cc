"""A table of one variable gets the answers that it would get beside others."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tailclust as tc
from tailclust._cli import main

DAYS = pd.date_range("2001", periods=4000)
X = pd.DataFrame(np.random.default_rng(0).gamma(2, size=(4000, 2)).round(6), DAYS, ["Aire", "b"])
FLOW = X["Aire"].to_numpy()


@pytest.fixture(scope="module")
def beside():
    return tc.joint_tail(X, orders=1)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (X[["Aire"]], {"fraction": "auto"}),
        (X["Aire"], {"orders": 3}),
        (X["Aire"].rename_axis("time").to_xarray(), {}),
        (pl.Series("Aire", FLOW), {"index": DAYS}),
        (pl.DataFrame({"day": DAYS.to_numpy(), "Aire": FLOW}), {"index": "day"}),
        (FLOW, {"index": DAYS}),
        (FLOW.tolist(), {"index": DAYS, "standardize": False}),
        (da.from_array(FLOW, 1000), {"index": DAYS}),
    ],
)
def test_levels_and_probabilities(beside, table, options):
    J = pickle.loads(pickle.dumps(tc.joint_tail(table, **options)))
    assert_array_equal(J.return_level(50).interval, beside.return_level(50, variables=0).interval)
    p, expected = J.probability(13), beside.probability({0: 13})
    assert_allclose([p.value, p.return_period], [expected.value, expected.return_period])


def test_the_other_answers():
    J = tc.joint_tail(X["Aire"].mask(X["b"] > 5), missing="partial", tail="lower")
    level = J.return_level(10).values.item()
    assert (J.event_set(2000, random_state=0).values < level).sum() == pytest.approx(200, rel=0.2)
    assert J.sample(10, given={"Aire": level}, random_state=0).values.max() < level
    assert J.risk(1, return_period=10).value == pytest.approx(level, rel=0.05)
    assert J.model.coefficients.tolist() == [[1]]
    assert repr(J).startswith("Joint tail of 1 variable in")
    assert J.fit.pattern_members == (("Aire",),)
    with pytest.raises(ValueError, match="at least two"):
        J.backtest()
    with pytest.raises(ValueError, match="at least two columns"):
        tc.fit(X[["Aire"]])


def test_the_command(beside, tmp_path, capsys):
    X["Aire"].to_csv(path := str(tmp_path / "one.csv"), index_label="day")
    assert main(["levels", path, "--return-periods", "50"]) == 0
    assert capsys.readouterr().out == f"{beside.return_level(50, variables=0)}\n"
    assert main(["probability", path, "--thresholds", "Aire=13"]) == 0
    assert main(["fit", path]) == 1
    assert "needs at least 2" in capsys.readouterr().err
