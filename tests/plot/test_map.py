import numpy as np
import pandas as pd
import pytest
import xarray as xr
from drawing import drawn  # noqa: F401
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import tailclust as tc
from tailclust.plot._places import grid_of_cells

LAT, LON = np.array([52.0, 51, 50]), np.array([3.0, 4, 5, 6])
X, Y = {"a": 1.0, "b": 5.0, "c": 2.0, "d": 6.0}, {"a": 7.0, "b": 9.0, "c": 8.0, "d": 11.0}


def table(groups):
    return tc.SumLinear(np.eye(2)[groups] + 0.05, noise=0.1).sample(600, random_state=0)


def fit(data):
    return tc.fit(data, orders=2, random_state=0)


@pytest.fixture(scope="module")
def field():
    values = table([0, 0, 0, 1, 0, 0, 1, 1, 0, 1, 1, 1]).reshape(-1, 3, 4)
    values[:, 0, 0] = np.nan
    return xr.DataArray(values, {"lat": LAT, "lon": LON}, ("time", "lat", "lon"))


@pytest.fixture(scope="module")
def stations():
    return fit(pd.DataFrame(table([0, 1, 0, 1]), columns=list(X)))


def cells(ax):
    """The value that is drawn at each centre of a mesh."""
    mesh = ax.collections[0]
    corners = mesh.get_coordinates()
    centres = ((corners[1:, 1:] + corners[:-1, :-1]) / 2).reshape(-1, 2).round(6)
    pairs = zip(centres.tolist(), mesh.get_array().ravel().tolist(), strict=True)
    return {tuple(centre): value for centre, value in pairs if value is not None}


def expected(values, x="lon", y="lat"):
    parts = (part.to_numpy().ravel() for part in xr.broadcast(values, values[x], values[y]))
    return {(x, y): value for value, x, y in zip(*parts, strict=True) if value == value}


def dots(ax):
    """The places in each group."""
    return [sorted(map(tuple, points.get_offsets().tolist())) for points in ax.collections]


@pytest.mark.parametrize("dims", [("time", "lat", "lon"), ("lon", "time", "lat")])
def test_a_field_is_drawn_on_its_grid(field, dims, tmp_path):
    result = fit(field.transpose(*dims))
    result.save(tmp_path / "fit.json")
    ax, truth = tc.plot.map(tc.load(tmp_path / "fit.json")), result.to_xarray()
    assert cells(ax) == expected(truth.groups)
    assert len(cells(ax)) == 11
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_ylim()) == ("lon", "lat", (49.5, 52.5))
    assert ax.get_aspect() == pytest.approx(1 / np.cos(np.radians(51)))
    assert sorted(text.get_text() for text in ax.texts) == ["0", "1"]
    assert all(cells(ax)[text.get_position()] == int(text.get_text()) for text in ax.texts)
    assert cells(tc.plot.map(result, pattern=1)) == expected(truth.coefficients[1])


@pytest.mark.slow
def test_the_ways_to_give_a_grids_coordinates(field):
    result = fit(field)
    groups = result.to_xarray().groups
    assert cells(tc.plot.map(result, x="lat", y="lon")) == expected(groups, "lat", "lon")
    for x, y in [(LON, LAT), np.meshgrid(LON, LAT), (field.lon[::-1], field.lat)]:
        assert cells(tc.plot.map(result, x=x, y=y)) == expected(groups)


def test_a_curvilinear_grid_and_one_without_coordinates(field):
    bare = field.drop_vars(["lat", "lon"]).rename(lat="j", lon="i")
    result = fit(bare)
    assert cells(tc.plot.map(result)) == expected(result.to_xarray().groups, "i", "j")
    result = fit(bare.assign_coords(nav_lon=bare.i + bare.j / 4, nav_lat=bare.j - bare.i / 2))
    assert cells(tc.plot.map(result)) == expected(result.to_xarray().groups, "nav_lon", "nav_lat")


@pytest.mark.parametrize(
    ("lon", "limits"), [([0, 1, 358, 359], (-2.5, 1.5)), ([178, 179, -180, -179], (177.5, 181.5))]
)
def test_a_region_across_a_meridian_is_in_one_piece(field, lon, limits):
    assert tc.plot.map(fit(field.assign_coords(lon=lon))).get_xlim() == limits


@pytest.mark.slow
def test_further_dimensions_get_panels(field):
    result = fit(
        xr.concat([field, field[:, :, ::-1].assign_coords(lon=LON)], "level").assign_coords(
            level=[850, 500]
        )
    )
    groups, panels = result.to_xarray().groups, tc.plot.map(result).figure.axes
    assert [ax.get_title() for ax in panels] == ["level = 850", "level = 500"]
    assert [cells(ax) for ax in panels] == [expected(groups[0]), expected(groups[1])]
    given = pyplot.subplots()[1]
    with pytest.raises(ValueError, match=r"at=\{'level': 850\}"):
        tc.plot.map(result, ax=given)
    with pytest.raises(ValueError, match="no label 700"):
        tc.plot.map(result, at={"level": 700})
    assert tc.plot.map(result, at={"level": 500}, ax=given) is given
    assert cells(given) == expected(groups[1])


@pytest.mark.parametrize(
    "form",
    [
        lambda values: list(values.values()),
        lambda values: {"other": 0, **dict(reversed(values.items()))},
        lambda values: pd.Series(values).iloc[::-1],
        lambda values: pd.Series(values).iloc[::-1].to_xarray(),
    ],
)
def test_stations(stations, form):
    ax = tc.plot.map(stations, x=form(X), y=form(Y))
    assert dots(ax) == [[(X[n], Y[n]) for n in members] for members in stations.group_members]
    assert {text.get_text(): text.xy for text in ax.texts} == {n: (X[n], Y[n]) for n in X}
    first, second = (points.get_paths()[0].vertices for points in ax.collections)
    assert first.shape != second.shape


def test_one_pattern_at_stations_of_a_bare_model(stations):
    points = tc.plot.map(stations.model, x=X, y=Y, pattern=1).collections[0]
    assert_allclose(points.get_array(), stations.model.coefficients[:, 1])
    assert_array_equal(points.get_offsets(), [(X[n], Y[n]) for n in X])


def test_stations_of_a_field_bring_their_coordinates(field):
    result = fit(field.stack(station=["lat", "lon"]))
    truth = expected(result.to_xarray().groups)
    assert dots(tc.plot.map(result)) == [sorted(p for p in truth if truth[p] == j) for j in (0, 1)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "pass both x= and y="),
        ({"x": X}, "pass both x= and y="),
        ({"x": "lon", "y": Y}, "no coordinate 'lon'"),
        ({"x": [1, 2], "y": Y}, "each of the 4 variables"),
        ({"x": {"a": 1}, "y": Y}, "x: .*'b'"),
        ({"x": X, "y": Y | {"c": np.nan}}, "y has no finite value for column 'c'"),
        ({"x": list("abcd"), "y": Y}, "x must be .*numbers"),
        ({"x": X, "y": Y, "pattern": 2}, "from 0 to 1"),
        ({"x": X, "y": Y, "at": {"level": 1}}, "at must be"),
    ],
)
def test_bad_arguments_leave_no_figure(stations, options, message):
    with pytest.raises(ValueError, match=message):
        tc.plot.map(stations, **options)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("variables", [[""], ["max_rain_", "wind_"]])
def test_cells_are_placed_by_their_names(variables):
    places = [(v, y, x) for v in variables for y in (50.5, 50) for x in (-1, 0, 1)][1:]
    grid = grid_of_cells(tuple(f"{v}nav_lat={y} lon={x}" for v, y, x in places))
    ticks = {
        c.name: c.values[i]
        for c, i in zip(grid.coordinates, np.unravel_index(grid.cells, grid.shape), strict=True)
    }
    assert list(zip(ticks["nav_lat"], ticks["lon"], strict=True)) == [p[1:] for p in places]
    assert grid.n_empty == 1
    assert grid_of_cells(("a=1", "a=2")) is None
