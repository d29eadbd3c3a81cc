"""NetCDF files of stations and of grids."""

import gzip
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from published import ABCD, DAYS, GAPPY, VALUES, N, table

import tailclust as tc
from tailclust._reading import netcdf, sheet

pytestmark = [
    pytest.mark.filterwarnings("ignore:numpy.ndarray size changed"),  # as netCDF4 loads
    pytest.mark.filterwarnings("ignore::tailclust.TailclustWarning"),
]

STATIONS = xr.Dataset(
    {"pr": (("station", "time"), GAPPY.T), "height": ("station", [1.0, 5, 2, 8])},
    {"time": DAYS, "station": ABCD},
)
LAND = np.insert(VALUES, [1, 3], np.nan, axis=1).reshape(N, 2, 3, 1)
GRID = xr.Dataset(
    {
        "t2m": (("valid_time", "lat", "lon", "level"), LAND),
        "time_bnds": (("valid_time", "nv"), np.c_[np.arange(N), np.arange(N) + 1.0]),
        "mask": (("lat", "lon"), np.ones((2, 3))),
    },
    {"valid_time": DAYS, "lat": np.float32([50.1, 50.2]), "lon": [0.0, 0.25, 0.5]},
).transpose("lat", "valid_time", ...)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
def test_stations(path, monkeypatch, form):
    packing = {"dtype": "int32", "scale_factor": 0.01, "_FillValue": -1}
    STATIONS.to_netcdf(path, format=form, encoding={"pr": packing})
    content = path.read_bytes()
    path.write_bytes(gzip.compress(content))
    frame = tc.read(path)
    assert (list(frame), list(frame.index)) == (ABCD, list(DAYS))
    assert_allclose(frame, GAPPY)
    path.write_bytes(content[: len(content) // 2])
    with pytest.raises(ValueError, match="not a readable NetCDF"):
        tc.read(path)
    path.write_bytes(content)
    monkeypatch.setattr(sheet, "MAX_CELLS", 100)
    with pytest.raises(ValueError, match="passes the limit"):
        tc.read(path)


def test_a_grid_gives_the_fit_of_its_field(path):
    GRID.to_netcdf(path, engine="scipy")
    frame = tc.read(path)
    assert list(frame)[:2] == ["lat=50.1 lon=0", "lat=50.1 lon=0.5"]
    assert_array_equal(frame, VALUES)
    assert "2 of the 6 places" in frame.attrs["notes"][0]
    fits = [tc.fit(data, orders=2, fraction=0.2, random_state=0) for data in (frame, GRID.t2m)]
    assert_allclose(fits[0].model.coefficients, fits[1].model.coefficients)


@pytest.mark.slow
def test_several_variables(path):
    hourly = xr.DataArray(VALUES, {"hour": DAYS, "station": ABCD})
    STATIONS.assign(wind=STATIONS.pr * 2, gust=hourly).to_netcdf(path)
    with pytest.raises(ValueError, match=r"table=1\. 1: pr, wind .* 2: gust"):
        tc.read(path)
    assert list(tc.read(path, table=1))[3:5] == ["pr_D", "wind_A"]
    assert_array_equal(tc.read(path, columns=["wind", "D", "A"]), 2 * GAPPY[:, [3, 0]])
    assert_array_equal(tc.read(path, columns="gust"), VALUES)


def test_a_variable_for_each_series(path):
    table().rename_axis("time").to_xarray().to_netcdf(path, engine="scipy")
    assert tc.read(path).equals(table())


def test_a_list_of_observations(path):
    xr.Dataset(
        {"flow": ("obs", VALUES.ravel())},
        {"time": ("obs", DAYS.repeat(4)), "site": ("obs", ABCD * N)},
    ).to_netcdf(path)
    assert tc.read(path).equals(table())


def test_other_calendars(path):
    days = xr.date_range("2001", periods=N, calendar="360_day", use_cftime=True)
    xr.Dataset({"pr": (("time", "station"), VALUES)}, {"time": days}).to_netcdf(path)
    frame = tc.read(path)
    assert list(frame.index) == list(days)
    fits = [tc.fit(frame, orders=2, fraction=0.3, decluster=run) for run in ("2D", 2)]
    assert_array_equal(fits[0].sample.rows, fits[1].sample.rows)
    months = ("time", np.arange(N), {"units": "months since 1960-01-01"})
    xr.Dataset({"pr": (("station", "time"), VALUES.T)}, {"time": months}).to_netcdf(
        path, engine="scipy"
    )
    assert_array_equal(tc.read(path), VALUES)


def test_a_fill_value_that_is_not_declared(path):
    STATIONS.fillna(9.96921e36).astype("f4").to_netcdf(path, format="NETCDF3_CLASSIC")
    assert_allclose(tc.read(path), GAPPY, rtol=1e-6)


@pytest.mark.slow
def test_damage_on_which_hdf5_never_returns(path, monkeypatch):
    STATIONS.to_netcdf(path, format="NETCDF4")
    content = bytearray(path.read_bytes())
    heap = content.index(b"GCOL") + 16
    content[heap : heap + 16] = bytes(16)  # an object of no length
    path.write_bytes(content)
    monkeypatch.setattr(netcdf, "PATIENCE", 3)
    with pytest.raises(ValueError, match="not a readable NetCDF"):
        tc.read(path)


def test_a_file_without_data(path):
    xr.Dataset(attrs={"title": "nothing"}).to_netcdf(path)
    with pytest.raises(ValueError, match="no numeric variable"):
        tc.read(path)


def written(path, sizes, form="NETCDF3_CLASSIC", **variables):
    """Write each variable, given as dimensions, values and attributes, as it is."""
    import netCDF4

    with netCDF4.Dataset(path, "w", format=form) as file:
        for dim, size in sizes.items():
            file.createDimension(dim, size)
        for name, (dims, values, attrs) in variables.items():
            values, attrs = np.asarray(values), dict(attrs)
            fill = attrs.pop("_FillValue", None)
            variable = file.createVariable(name, values.dtype, dims.split(), fill_value=fill)
            variable.setncatts(attrs)
            variable.set_auto_maskandscale(False)
            variable[:] = values
    return path


SINCE = {"units": "days since 2001-01-01"}
TIME, WIDE = ("time", np.arange(N, dtype="f8"), SINCE), {"time": N, "s": 4, "c": 1}
NAMES = ("s c", np.array(ABCD, "S1")[:, None], {"cf_role": "timeseries_id"})
PACKED = (100 * VALUES).round().astype("i2")
SCALE = {"scale_factor": 0.01, "add_offset": 2.0}


@pytest.mark.parametrize(
    ("values", "attrs"),
    [
        (VALUES.astype("f4"), {"valid_range": np.float32([5, 15])}),
        (VALUES, {"valid_min": 8.0}),
        (VALUES, {"valid_max": 15.0, "_FillValue": VALUES[0, 0]}),
        (PACKED, {"valid_range": np.int16([500, 1500]), **SCALE}),
        (PACKED, {"missing_value": PACKED[0, :2], "_FillValue": PACKED[1, 0], **SCALE}),
        (np.where(PACKED > 1500, -32767, PACKED).astype("i2"), SCALE),
        (
            (PACKED + 32000).astype("i2"),
            {"_Unsigned": "true", "_FillValue": np.int16(-1), "valid_max": np.int16(-32000)},
        ),
    ],
)
@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_what_netcdf4_masks_is_missing(path, form, values, attrs):
    import netCDF4

    written(path, WIDE, form, time=TIME, q=("time s", values, attrs))
    with netCDF4.Dataset(path) as file:
        expected = file["q"][:].astype(float).filled(np.nan)
    assert 0 < np.isnan(expected).mean() < 0.9
    assert_array_equal(tc.read(path, na=""), expected)


def test_a_stale_range_costs_no_dates(path):
    time = (*TIME[:2], SINCE | {"valid_max": 30.0})
    assert tc.read(written(path, WIDE, time=time, name=NAMES, q=("time s", VALUES, {}))).equals(
        table()
    )


def test_ancillary_variables_are_read_only_if_asked_for(path):
    flow = ("time s", VALUES, {"ancillary_variables": "error n", "units": "mm since 9am"})
    error, n = ("time s", VALUES / 10, {}), ("time", VALUES[:, 0], {})
    frame = tc.read(written(path, WIDE, time=TIME, name=NAMES, flow=flow, error=error, n=n))
    assert frame.equals(table())
    assert "'error': ancillary" in frame.attrs["notes"][0]
    assert_array_equal(tc.read(path, columns="error"), VALUES / 10)


@pytest.mark.parametrize("layout", ["contiguous", "indexed", "padded"])
def test_stations_with_their_own_times(path, layout):
    values = VALUES.copy()
    values[:30, 0] = values[100:, 1] = values[50:60, 3] = np.nan
    stations, days = np.nonzero(np.isfinite(values.T))
    flows, sizes = values[days, stations], {"s": 4, "c": 1, "obs": len(days)}
    dims, extra = "obs", {}
    if layout == "contiguous":
        extra["n"] = ("s", np.bincount(stations).astype("i4"), {"sample_dimension": "obs"})
    elif layout == "indexed":
        order = days.argsort(kind="stable")
        stations, days, flows = stations[order], days[order], flows[order]
        extra["k"] = ("obs", stations.astype("i4"), {"instance_dimension": "s"})
    else:
        order = np.isnan(values.T).argsort(axis=1, kind="stable")
        dims, sizes["obs"], flows = "s obs", N, np.take_along_axis(values.T, order, axis=1)
        days = np.where(np.isnan(flows), np.nan, order)
    time, flow = (dims, days.astype("f8"), SINCE), (dims, flows, {"coordinates": "time name"})
    frame = tc.read(written(path, sizes, name=NAMES, time=time, flow=flow, **extra))
    assert frame.sort_index(axis=1).equals(table(values=values))


def test_a_file_for_each_year(tmp_path):
    for name, rows in (("late", slice(60, None)), ("early", slice(60))):
        STATIONS.isel(time=rows).to_netcdf(tmp_path / f"{name}.nc", engine="scipy")
    assert tc.read(tmp_path).equals(table(values=GAPPY))


@pytest.mark.parametrize(("name", "value"), [("frozen", True), ("executable", "python-floods")])
def test_an_application_is_not_started_again_and_its_threads_may_read(
    path, monkeypatch, name, value
):
    STATIONS.assign({f"v{j}": STATIONS.pr + j for j in range(9)}).to_netcdf(path)
    expected = tc.read(path)
    monkeypatch.setattr(sys, name, value, raising=False)
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: pytest.fail("a process was started"))
    with ThreadPoolExecutor(4) as pool:
        assert all(frame.equals(expected) for frame in pool.map(tc.read, [path] * 8))


def write_rain(path, form, values, of_rain=(), of_file=(), of_time=()):
    import netCDF4

    with netCDF4.Dataset(path, "w", format=form) as file:
        file.createDimension("time", N)
        file.createDimension("station", 4)
        time = file.createVariable("time", "f8", ("time",))
        rain = file.createVariable("rain", values.dtype, ("time", "station"), fill_value=False)
        time[:], rain[:] = np.arange(N), values
        time.setncatts(dict(of_time) or {"units": "days since 2001-01-01"})
        rain.setncatts(dict(of_rain))
        file.setncatts(dict(of_file))


@pytest.mark.parametrize("kind", ["u1", "i1"])
def test_bytes_have_no_default_fill(path, kind):
    packed = np.random.default_rng(0).permutation(4 * N).astype("u1").view(kind).reshape(N, 4)
    write_rain(path, "NETCDF4", packed, {"scale_factor": 0.5})
    assert_array_equal(tc.read(path), packed / 2)


@pytest.mark.parametrize("name", ["mode", "variables", "dimensions", "data", "fp", "_attributes"])
def test_attributes_may_have_any_name(path, name):
    write_rain(path, "NETCDF3_CLASSIC", VALUES, {name: "text"}, {name: "text"})
    assert_array_equal(tc.read(path), VALUES)


@pytest.mark.parametrize(
    "attrs",
    [
        {"units": "DAYS SINCE 2001-01-01T00:00:00Z", "calendar": "GREGORIAN"},
        {"Units": "Days Since 2001-01-01"},
    ],
)
def test_units_may_be_in_capitals(path, attrs):
    write_rain(path, "NETCDF3_CLASSIC", VALUES, of_time=attrs)
    assert list(tc.read(path).index) == list(DAYS)
