"""Neither a column's name nor a cell's mask is lost on the way in."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from reference import assert_same, factor_table

import tailclust as tc

X = factor_table(500)
FEW = {"orders": 3, "random_state": 0}
NAMED = pd.DataFrame(X).add_prefix("x")


@pytest.mark.parametrize("table", [X, NAMED])
def test_columns_called_x0_and_so_on_go_by_name(table):
    result = tc.fit(table, **FEW)
    assert_array_equal(result.predict(NAMED.iloc[:, ::-1]), result.predict(X))
    assert_array_equal(result.model.stdf(NAMED.iloc[:, ::-1]), result.model.stdf(X))


def test_only_made_up_names_fall_back_on_position(tmp_path):
    other = NAMED.set_axis(["x1", "x2", "x3", "x4", "x5"], axis=1)
    unnamed, named = tc.fit(X, **FEW), tc.fit(NAMED, **FEW)
    assert_array_equal(unnamed.predict(other), unnamed.predict(X))
    assert_array_equal(unnamed.model.stdf(other), unnamed.model.stdf(X))
    named.save(tmp_path / "fit.json")
    for result in (named, tc.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(named))):
        for call in (result.predict, result.model.stdf):
            with pytest.raises(ValueError, match="no column is called 'x0'"):
                call(other)


def test_a_multiindex_label_names_its_column():
    frame = pd.DataFrame(X, columns=pd.MultiIndex.from_product([["flow"], 101 + np.arange(5)]))
    first, third = frame.columns[0], frame.columns[2]
    assert tc.fit(frame, tail={third: "lower"}, **FEW).tail[2] == "lower"
    model = tc.fit(frame, **FEW).model
    expected = model.exceedance_probability(0.99, variables=[0, 2])
    assert model.exceedance_probability(0.99, variables=[first, third]) == expected
    assert model.exceedance_probability({first: 0.99, third: 0.99}) == expected
    assert len(tc.fit(frame, index=first, **FEW).columns) == 4


@pytest.mark.parametrize("names", [["rain", *"bcde"], ["x1", "x2", "x3", "x4", "x5"]])
def test_a_bootstrap_turns_the_tail_that_is_named(names):
    frame = pd.DataFrame(X * [-1, 1, 1, 1, 1], columns=names)
    found = tc.bootstrap(frame, tail={names[0]: "lower"}, n_resamples=4, **FEW)
    assert_array_equal(found.coefficients, tc.bootstrap(X, n_resamples=4, **FEW).coefficients)


HOLES = np.zeros(X.shape, dtype=bool)
HOLES[::50, 1] = True
MASKED = np.ma.array(np.where(HOLES, 9.96921e36, X), mask=HOLES)


class Variable:
    """As a netCDF4 variable, whose array is masked."""

    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return self.values


HIDDEN = {
    "array": MASKED,
    "variable": Variable(MASKED),
    "rows": list(MASKED),
    "some rows": [row if row.mask.any() else row.tolist() for row in MASKED],
    "variables as rows": tuple(map(Variable, MASKED)),
    "objects": np.ma.array(np.where(HOLES, "none", X.astype(object)), mask=HOLES),
}


@pytest.mark.parametrize("form", HIDDEN)
def test_masked_cells_are_missing(form):
    table, options = HIDDEN[form], {"missing": "drop", **FEW}
    expected = tc.fit(np.where(HOLES, np.nan, X), **options)
    assert_same(tc.fit(table, **options), expected)
    assert (expected.predict(table, missing="drop")[::50] == -1).all()
    estimator = tc.estimators.TailClustering(**options).fit(table)
    assert_same(estimator.result_, expected)
    assert_array_equal(estimator.predict(table), estimator.labels_)
    for refuses in (
        tc.fit,
        tc.estimators.TailClustering().fit,
        tc.estimators.SphericalClustering().fit,
    ):
        with pytest.raises(ValueError, match="NaN"):
            refuses(table)


def test_masked_dask_chunks():
    lazy = da.ma.masked_greater(da.from_array(MASKED.data, (200, 3)), 1e30)
    assert_same(tc.fit(lazy, missing="drop", **FEW), tc.fit(MASKED, missing="drop", **FEW))


def test_bytes_are_named_as_text():
    result = tc.fit(pd.DataFrame(X, columns=[b"a", b"b", b"c", b"d", b"e"]), **FEW)
    assert result.columns == tuple("abcde")
    expected = result.model.extremal_coefficient([0, 1, 2])
    assert result.model.extremal_coefficient(["a", b"b", "b'c'"]) == expected
