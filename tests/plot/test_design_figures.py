"""The figures of a joint tail draw its own answers."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from drawing import drawn  # noqa: F401
from numpy.testing import assert_allclose, assert_array_equal
from reference import factor_table

import tailclust as tc

X = pd.DataFrame(factor_table(1000)[:, :3] ** 0.3, columns=["a", r"$\b$", "c"]) * [1, 10, -1]
TAILS = {"c": "lower"}


@pytest.fixture(scope="module")
def J():
    return tc.joint_tail(X, years=50, tail=TAILS, orders=2, random_state=0)


@pytest.mark.parametrize(("name", "tail"), [(r"$\b$", None), ("c", None), ("a", "lower")])
def test_return_levels_over_the_peaks(J, name, tail):
    ax = tc.plot.return_levels(J, name, tail=tail)
    periods, curve = ax.lines[0].get_data()
    assert_array_equal(curve, J.return_level(periods, variables=name, tail=tail).values[:, 0])
    peaks = X[name].sort_values(ascending=name in "ac")[:100]
    assert_allclose(ax.collections[-1].get_offsets(), np.c_[50 / np.arange(1, 101), peaks])
    assert ax.get_ylim()[0] <= min(*curve, *peaks) < max(*curve, *peaks) <= ax.get_ylim()[1]


@pytest.mark.slow
@pytest.mark.parametrize("names", [[r"$\b$", "a"], ["c", "a"]])
def test_a_contour_over_the_storms(J, names):
    ax, curve = tc.plot.contour(J, names, return_periods=20), J.contour(names, return_period=20)
    expected = [*curve.interval, curve.points, [curve.design_event]]
    for line, points in zip(ax.lines, expected, strict=True):
        assert_array_equal(line.get_xydata(), points)
    simulated, observed = (np.asarray(dots.get_offsets()) for dots in ax.collections)
    assert_array_equal(observed, X[names])
    assert_allclose(np.median(simulated, axis=0), X[names].median(), rtol=0.1)
    assert [ax.get_xlabel(), ax.get_ylabel()] == names


@pytest.mark.slow
def test_a_window_pairs_peaks_that_are_days_apart():
    table = X.set_axis(pd.date_range("2001", periods=len(X)))
    table.iloc[500, 0], table.iloc[502, 1], table.iloc[7, 0] = 40, 400, np.nan
    J = tc.joint_tail(table, window="2D", missing="partial", orders=2, random_state=0)
    observed = tc.plot.contour(J, [0, 1], return_periods=2).collections[1].get_offsets().tolist()
    assert observed.count([40, 400]) == 1


def test_a_backtest_is_drawn_half_by_half(J):
    result = J.backtest(variables=[0, 1])
    dots = tc.plot.backtest(result).collections[1:]
    for name, points in zip(("counting", "paper", "predicted"), dots, strict=True):
        errors = np.diff(np.log1p(np.asarray(points.get_offsets())))
        assert np.exp(np.abs(errors).mean()) == pytest.approx(result.factor[name])
    figure = dots[0].figure
    figure.canvas.draw()
    assert all(figure.bbox.contains(*corner) for corner in figure.axes[0].get_tightbbox().corners())
    stored = dataclasses.replace(result, _halves=None)
    assert len(tc.plot.backtest(stored).get_legend().texts) == 2


def test_bad_requests(J):
    with pytest.raises(ValueError, match="result must be the result of joint_tail"):
        tc.plot.return_levels(J.fit, "a")
    with pytest.raises(ValueError, match="exactly one"):
        tc.plot.return_levels(J, ["a", "c"])
    with pytest.raises(ValueError, match="exactly two"):
        tc.plot.contour(J, "a")
    with pytest.raises(ValueError, match="years="):
        tc.plot.return_levels(tc.joint_tail(X, orders=1), "a")
