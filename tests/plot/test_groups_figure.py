"""The figures of groups of variables."""

import numpy as np
import planted
import pytest
import xarray as xr
from matplotlib import pyplot
from numpy.testing import assert_allclose

import tailclust as tc

X = planted.sectors(np.random.default_rng(0), np.arange(6) % 2)[0]


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


def test_chi_is_in_the_order_of_the_groups():
    own = pyplot.subplots()[1]
    assert tc.plot.groups(tc.group_variables(X), ax=own) is own
    order = [0, 2, 4, 1, 3, 5]
    assert [label.get_text() for label in own.get_yticklabels()] == [f"x{j}" for j in order]
    assert_allclose(own.images[0].get_array(), tc.empirical_chi(X[:, order]), atol=0.025)
    assert [x.get_text() for x in own.child_axes[0].get_yticklabels()] == ["0: 1.00", "1: 1.00"]
    assert [frame.get_width() for frame in own.patches] == [3, 3]


def test_a_map_of_a_field_and_of_stations():
    field = xr.DataArray(X.reshape(-1, 3, 2), dims=("time", "y", "x"))
    mesh = tc.plot.map(tc.group_variables(field)).collections[0]
    assert mesh.get_array().tolist() == [[0, 1]] * 3
    ax = tc.plot.map(tc.group_variables(X), x=range(6), y=range(6))
    assert ax.collections[1].get_offsets()[:, 0].tolist() == [1, 3, 5]


def test_wrong_results_are_refused():
    with pytest.raises(ValueError, match="result of group_variables"):
        tc.plot.groups(tc.fit(X))
    with pytest.raises(ValueError, match="pattern needs the result of fit"):
        tc.plot.map(tc.group_variables(X), pattern=0)
