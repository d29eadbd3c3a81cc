"""Auxiliary times, Arrow's decimals and R's NA mean what their ordinary forms do."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import tailclust as tc
from tailclust._table.containers import unpack

DAYS = pd.date_range("2000", periods=400)
VALUES = np.random.default_rng(0).gumbel(size=(400, 4)).round(3)


@pytest.mark.parametrize("name", ["time", "observed"])
def test_an_auxiliary_coordinate_of_dates_is_time(name):
    coordinates = {name: ("obs", DAYS), "opened": ("station", DAYS[:4])}
    field = xr.DataArray(VALUES.T, coordinates, ("station", "obs"))
    series = xr.Dataset({f"v{j}": ("obs", VALUES[:, j]) for j in range(4)}, {name: ("obs", DAYS)})
    grid = xr.DataArray(VALUES.T.reshape(2, 2, -1), {name: ("obs", DAYS)}, ("y", "x", "obs"))
    for data in (field, field.T, field.assign_coords(obs=np.arange(400)), series, grid):
        found = unpack(data, "X")
        assert_array_equal(found.values, VALUES)
        assert_array_equal(found.index, DAYS)


def test_arrow_decimals_are_numbers():
    cells = [Decimal("1.25"), None, Decimal("-3.50")]
    column = pd.Series(cells, dtype=pd.ArrowDtype(pa.decimal128(6, 2)))
    found = unpack(pd.DataFrame({"a": column, "b": [1, 2, 3]}), "X").values
    assert_array_equal(found, [[1.25, 1], [np.nan, 2], [-3.5, 3]])


@pytest.mark.parametrize(("kind", "bits"), [("8", 0x7FF00000000007A2), ("4", 0x7F8007A2)])
@pytest.mark.parametrize("container", [np.asfortranarray, np.ascontiguousarray, pd.DataFrame])
def test_a_signalling_nan_is_a_gap(kind, bits, container):
    plain = VALUES.astype(f"f{kind}")
    plain[-40:, 1] = np.nan
    from_r = plain.copy()
    from_r.view(f"u{kind}")[-40:, 1] = bits
    found, expected = (tc.fit(container(X), missing="partial", orders=2) for X in (from_r, plain))
    assert_array_equal(found.measure.atoms, expected.measure.atoms)
    assert (from_r.view(f"u{kind}")[-40:, 1] == bits).all()
