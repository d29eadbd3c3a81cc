"""xarray fields, and results on their grids."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from reference import assert_same

import tailclust as tc

B = np.repeat([[1, 0.1], [0.1, 1]], 6, axis=0)
VALUES = tc.SumLinear(B, noise=0.05).sample(600, random_state=0)
VALUES[:, [1, 11]] = np.nan
LAND = ~np.isnan(VALUES[0])
FIELD = xr.DataArray(
    VALUES.reshape(600, 4, 3),
    {
        "time": pd.date_range("2001", periods=600),
        "lat": [50.0, 50.5, 51.0, 51.5],
        "lon": [0, 1, 2],
        "height": (("lat", "lon"), np.arange(12.0).reshape(4, 3)),
    },
    ("time", "lat", "lon"),
)


def fit(field, **options):
    return tc.fit(field, orders=range(1, 4), random_state=0, **options)


def test_a_field_fits_as_its_land_cells_do():
    result, plain = fit(FIELD), fit(VALUES[:, LAND])
    assert_array_equal(result.model.coefficients, plain.model.coefficients)
    assert (result.sample.n_empty, result.columns[1]) == (2, "lat=50.0 lon=2")
    assert "2 empty cells set aside" in repr(result.sample)
    assert_array_equal(result.sample.index, FIELD.time[result.sample.rows])
    maps = result.to_xarray()
    assert maps.coefficients.dims == ("pattern", "lat", "lon")
    assert_array_equal(maps.groups.values.ravel()[LAND], result.groups)
    assert_array_equal(maps.atoms.values.reshape(2, 12)[:, LAND], result.measure.atoms)
    assert_array_equal(maps.groups.isnull(), FIELD[0].isnull())
    xr.testing.assert_equal(maps.height, FIELD.height)


@pytest.mark.parametrize("dims", [("lon", "lat", "time"), ("lat", "time", "lon")])
@pytest.mark.parametrize("time", ["time", "valid"])
def test_dimensions_in_any_order(dims, time):
    result, turned = fit(FIELD), FIELD.transpose(*dims).rename(time=time)
    xr.testing.assert_allclose(
        fit(turned).to_xarray().transpose(..., "lat", "lon"), result.to_xarray()
    )
    assert_array_equal(result.predict(turned), result.predict(VALUES[:, LAND]))
    xr.testing.assert_equal(
        tc.standardize(turned), tc.standardize(FIELD).transpose(*dims).rename(time=time)
    )


def test_a_dask_backed_field_stays_lazy_and_equal():
    lazy = FIELD.chunk(time=250, lat=2)
    assert_same(fit(lazy, decluster="2D"), fit(FIELD, decluster="2D"))
    Z = tc.standardize(lazy)
    assert isinstance(Z.data, da.Array)
    xr.testing.assert_equal(Z.compute(), tc.standardize(FIELD))
    assert tc.bootstrap(lazy, n_resamples=2, orders=2).n_failed == 0


FORMS = {
    "stacked": FIELD.stack(cell=("lat", "lon")),
    "bare": xr.DataArray(VALUES),
    "no coordinates": xr.DataArray(FIELD.values, dims=FIELD.dims),
    "dataset": FIELD.drop_vars("height").assign_coords(lon=list("uvw")).to_dataset("lon"),
    "members as rows": FIELD.coarsen(time=300)
    .construct(time=("member", "day"))
    .drop_vars("time")
    .stack(time=("member", "day")),
}


@pytest.mark.parametrize("form", FORMS)
def test_other_forms_predict_save_and_pickle(form, tmp_path):
    field = FORMS[form]
    result = fit(field)
    assert result.sample.n_empty == 2
    assert_array_equal(result.sample.rows, fit(FIELD).sample.rows)
    assert_array_equal(result.predict(field)[result.sample.rows], result.clustering.labels)
    assert type(tc.standardize(field)) is type(field)
    result.save(tmp_path / "fit.json")
    for again in (tc.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(result))):
        xr.testing.assert_identical(again.to_xarray(), result.to_xarray())


def test_a_stacked_grid_unstacks():
    groups = fit(FORMS["stacked"]).to_xarray().groups.unstack()
    xr.testing.assert_equal(groups, fit(FIELD).to_xarray().groups)


def test_a_plain_table_has_one_dimension():
    result = fit(VALUES[:, LAND])
    assert result.to_xarray().groups.sel(variable="x9") == result.groups[9]


@pytest.mark.parametrize(
    ("field", "message"),
    [
        (xr.DataArray(FIELD.values), "not clear which is time"),
        (FIELD * np.nan, "only 0 of the cells"),
        (FIELD.where(FIELD.time != FIELD.time[3]), r"row 3 \(2001-01-04.*'lat=50.0 lon=0'"),
        (xr.Dataset({"rain": FIELD, "bounds": FIELD.time}), r"as X\['rain'\]"),
        (FIELD.values, "give it as xarray"),
    ],
)
def test_refusals(field, message):
    with pytest.raises(ValueError, match=message):
        fit(field)


def test_a_calendar_across_the_columns_is_turned_with_a_warning():
    days = xr.date_range("2000", periods=600, calendar="noleap", use_cftime=True)
    with pytest.warns(tc.TailclustWarning, match=r"'Time', is taken as time"):
        result = fit(xr.DataArray(VALUES.T, {"Time": days}, ("station", "Time")))
    assert_array_equal(result.sample.rows, fit(FIELD).sample.rows)
