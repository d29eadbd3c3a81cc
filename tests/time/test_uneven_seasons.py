"""Extremes count against the years in which their own season was observed."""

import numpy as np
import pandas as pd
import pytest

import tailclust as tc
from tailclust._table.times import timeline
from tailclust._time.calendar import Calendar

DAYS = pd.date_range("2000", "2011-12-31")


LONG_STORMS = pytest.mark.xfail(
    reason="Where winter is a ninth of the rows, it is one run at the levels that θ is fitted to.",
    strict=True,
)


@pytest.mark.parametrize("peak", [15, 200])
def test_the_years_are_those_of_the_extremes_season(peak):
    days = DAYS[(DAYS.year < 2002) | DAYS.month.isin([6, 7, 8])]
    calendar = Calendar.of(timeline(days.to_numpy()), len(days), None)
    heights = -np.abs(days.day_of_year.to_numpy() - peak) * 1.0
    found = calendar.years(np.arange(len(days)), [heights])
    assert found == pytest.approx(2 if peak == 15 else 12, rel=0.01)


@pytest.mark.parametrize(
    ("stormy", "whole_years"),
    [
        pytest.param("winter", 2, marks=LONG_STORMS),
        *[("winter", 4), ("winter", 6), ("summer", 2), ("summer", 4), ("summer", 6)],
    ],
)
def test_whole_years_and_summers(whole_years, stormy):
    rng, is_summer = np.random.default_rng(0), DAYS.month.isin([6, 7, 8])
    is_stormy = is_summer if stormy == "summer" else DAYS.month.isin([12, 1, 2])
    noise = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], len(DAYS))
    waves = pd.DataFrame(np.exp(0.3 * noise + 1.5 * is_stormy[:, None]), DAYS, ["a", "b"])
    is_whole = DAYS.year < 2000 + whole_years
    uneven = tc.joint_tail(waves[is_whole | is_summer], orders=2)
    even = tc.joint_tail(waves if stormy == "summer" else waves[is_whole], orders=2)
    for levels in ({"a": 7}, {"a": 6.5, "b": 6.5}):
        found, expected = uneven.probability(levels), even.probability(levels)
        assert found.return_period == pytest.approx(expected.return_period, rel=0.2)
    assert any("its own season" in note for note in found.notes)
