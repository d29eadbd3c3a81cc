"""The years that a record covers, against exact truths, and its storms and windows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from tailclust._table.containers import check_index
from tailclust._table.times import timeline
from tailclust._time.calendar import Calendar, row_windows

YEAR = 365.2425
DAYS = pd.date_range("1990", "2019-12-31")
HOURS = pd.date_range("2000", "2009-12-31 23:00", freq="h")
BUSINESS = DAYS[DAYS.day_of_week < 5]
MONTHS = pd.date_range("1950", periods=720, freq="MS")
WINTERS = DAYS[DAYS.month.isin([12, 1, 2])]


def calendar(index, decluster=None, years=None):
    return Calendar.of(timeline(check_index(index, len(index))), len(index), decluster, years)


def years(index, kept=None):
    return calendar(index).years(np.arange(len(index)) if kept is None else np.flatnonzero(kept))


def said(index):
    return " ".join(calendar(index).notes(np.arange(len(index))))


def at(days, hours):
    offsets = pd.to_timedelta(np.tile(hours, len(days)), "h")
    return days.repeat(len(hours)) + offsets


def scattered(index, missing, seed=0):
    return index[np.random.default_rng(seed).random(len(index)) >= missing]


def jittered(index, seconds):
    return index + pd.to_timedelta(
        np.random.default_rng(0).uniform(-1, 1, len(index)) * seconds, "s"
    )


def without(index, first, last):
    return index[(index.year < first) | (index.year > last)]


def events(first, last, n_years=60, a_year=15, seed=0):
    within = np.random.default_rng(seed).uniform(first, last, n_years * a_year)
    days = np.sort(YEAR * np.arange(n_years).repeat(a_year) + within)
    return pd.Timestamp("1950") + pd.to_timedelta(days.round(), "D")


def us_business():
    from pandas.tseries.holiday import USFederalHolidayCalendar

    return BUSINESS.difference(USFederalHolidayCalendar().holidays("1990", "2020"))


MARKET = at(BUSINESS[BUSINESS.year < 1995], range(10, 17))
SATURDAYS = DAYS[DAYS.day_of_week < 5 + (DAYS.year < 2008)]

SCHEDULES = {
    "daily": (DAYS, 30),
    "hourly": (HOURS, 10),
    "zoned hours": (HOURS.tz_localize("UTC").tz_convert("Europe/Berlin"), 10),
    "every fifth day": (DAYS[::5], 30),
    "weekly": (DAYS[::7], 30),
    "dekads": (DAYS[DAYS.day.isin([1, 11, 21])], 30),
    "monthly": (MONTHS, 60),
    "months as spans": (np.arange(1200).astype("m8[M]"), 100),
    "annual": (MONTHS[::12], 60),
    "annual maxima on their dates": (events(150, 250, a_year=1), 60),
    "business days": (BUSINESS, 30),
    "holidays": (us_business(), 30),
    "stray weekends": (BUSINESS.union(pd.DatetimeIndex(["2010-11-06", "2013-11-03"])), 30),
    "Saturdays at first": (SATURDAYS, 30),
    "Monday, Wednesday, Friday": (DAYS[DAYS.day_of_week.isin([0, 2, 4])], 30),
    "8, 13 and 18 h": (at(DAYS, [8, 13, 18]), 30),
    "6, 7 and 18 h": (at(DAYS, [6, 7, 18]), 30),
    "no two steps of a day alike": (at(DAYS, [0, 1, 3, 7, 15]), 30),
    "business days, then market hours": (
        BUSINESS[:5219].append(at(BUSINESS[5219:], range(10, 17))),
        30,
    ),
    "9 and 15 h, by hand": (jittered(at(DAYS, [9, 15]), 900), 30),
    "daily, by hand": (jittered(at(DAYS, [9]), 7200), 30),
    "market hours": (MARKET, 5),
    "market half hours": (at(BUSINESS[BUSINESS.year < 1995], np.arange(9.5, 16, 0.5)), 5),
    "New York": (MARKET.tz_localize("America/New_York"), 5),
    "New York in UTC": (MARKET.tz_localize("America/New_York").tz_convert("UTC"), 5),
    "Sydney in UTC": (
        at(BUSINESS[BUSINESS.year > 2009], range(10, 16))
        .tz_localize("Australia/Sydney")
        .tz_convert(None),
        10,
    ),
    "winters": (WINTERS, 30),
    "three winters": (WINTERS[59:330], 3),
    "winter hours": (HOURS[HOURS.month.isin([12, 1, 2])], 10),
    "winter months": (MONTHS[MONTHS.month.isin([12, 1, 2])], 60),
    "summer business days": (BUSINESS[BUSINESS.month.isin([6, 7, 8])], 30),
    "daily, then 6-hourly": (DAYS[:7305].append(at(DAYS[7305:], [0, 6, 12, 18])), 30),
    "monthly, then daily": (MONTHS[420:480].append(DAYS), 35),
    "daily, then market hours": (DAYS[:7305].append(at(BUSINESS[5219:], range(10, 17))), 30),
    "daily, hourly in floods": (DAYS.union(at(DAYS[::20], range(24))), 30),
    "a missing year": (without(DAYS, 2000, 2000), 29),
    "a missing decade": (without(DAYS, 2000, 2009), 20),
    "a missing decade of winters": (without(WINTERS, 2000, 2009), 20),
    "a missing decade of business days": (without(BUSINESS, 2000, 2009), 20),
    "a missing decade of months": (without(MONTHS, 1970, 1979), 50),
    "a missing decade of years": (without(MONTHS[::12], 1970, 1979), 50),
    "one gap in two years": (DAYS[:730].delete(range(100, 200)), 630 / YEAR),
    "one gap in 14 months": (DAYS[:425].delete(range(100, 200)), 325 / YEAR),
}


@pytest.mark.parametrize("name", SCHEDULES)
def test_what_is_skipped_regularly_counts_and_a_gap_does_not(name):
    index, truth = SCHEDULES[name]
    assert years(index) == pytest.approx(truth, rel=0.005)


@pytest.mark.parametrize("missing", [0.02, 0.1, 0.3, 0.45, 0.6])
@pytest.mark.parametrize(
    "name", ["daily", "hourly", "monthly", "business days", "market hours", "winters"]
)
def test_scattered_gaps_are_not_counted(name, missing):
    index, truth = SCHEDULES[name]
    left = scattered(index, missing)
    error = 0.005 if missing < 0.4 else 0.03  # many gaps now and then mimic a longer step
    assert years(left) == pytest.approx(truth * len(left) / len(index), rel=error)


@pytest.mark.parametrize("n_years", [1, 2, 3, 5])
@pytest.mark.parametrize("missing", [0.1, 0.3])
def test_chance_makes_no_season_in_a_short_record(n_years, missing):
    for seed in range(5):
        left = scattered(DAYS[: 365 * n_years], missing, seed)
        assert years(left) == pytest.approx(len(left) / YEAR, rel=0.02)


def test_a_gap_is_measured_in_the_step_of_its_time():
    early = scattered(DAYS[:7305:5], 0.2)
    truth = (5 * len(early) + len(DAYS[7305:])) / YEAR
    assert years(early.append(DAYS[7305:])) == pytest.approx(truth, rel=0.02)


def test_gaps_that_mimic_a_step_add_little():
    left = scattered(at(DAYS, [6, 7, 18]), 0.1)
    assert years(left) == pytest.approx(27, rel=0.02)


def test_a_column_has_its_own_schedule():
    assert years(HOURS, HOURS.hour % 3 == 0) == pytest.approx(10, rel=0.001)
    assert years(HOURS, HOURS.hour == 9) == pytest.approx(10, rel=0.001)
    assert years(DAYS, DAYS.month.isin(range(5, 11))) == pytest.approx(30, rel=0.001)
    assert years(DAYS, DAYS.year >= 2010) == pytest.approx(10, rel=0.001)
    few = np.random.default_rng(0).random(len(DAYS)) < 0.2
    assert years(DAYS, few) == pytest.approx(few.sum() / YEAR, rel=0.02)
    assert years(DAYS, DAYS[5] == DAYS) == pytest.approx(1 / YEAR)
    assert years(DAYS, DAYS.year < 0) == 0


@pytest.mark.parametrize("season", [(0, 365), (180, 300), (30, 300)])
@pytest.mark.parametrize("seed", range(3))
def test_a_catalogue_covers_its_years(season, seed):
    dates = events(*season, seed=seed)
    assert years(dates) == pytest.approx(60, rel=0.005)
    assert years(without(dates, 1970, 1979)) == pytest.approx(50, rel=0.01)
    assert years(dates, np.arange(900) % 5 != np.random.default_rng(0).integers(5, size=900)) == (
        pytest.approx(48, rel=0.05)
    )
    assert "irregular" in said(dates)


@pytest.mark.parametrize(("season", "a_year"), [((180, 300), 3), ((0, 365), 1)])
def test_a_sparse_catalogue_covers_its_years(season, a_year):
    found = [years(events(*season, 40, a_year, seed)) for seed in range(50)]
    assert found == pytest.approx([40] * 50, rel=0.05)


def test_a_short_catalogue_counts_its_last_quiet_season():
    assert years(events(180, 300, n_years=8)) == pytest.approx(8, rel=0.02)


@pytest.mark.parametrize("name", ["360_day", "noleap", "all_leap", "julian", "standard"])
def test_a_model_has_its_own_year(name):
    import xarray as xr

    days = xr.date_range("2000", "2012", calendar=name, use_cftime=True)[:-1]
    assert years(days) == pytest.approx(12, rel=1e-4)
    assert years(days[days.day == 1]) == pytest.approx(12, rel=1e-3)
    assert years(days[np.isin(days.month, [12, 1, 2])]) == pytest.approx(12, rel=0.005)


def test_members_add_up_and_share_no_storm_or_window():
    index = pd.MultiIndex.from_product([WINTERS, list("abc")])
    found, n = calendar(index), len(WINTERS)
    assert found.years(np.arange(3 * n)) == pytest.approx(90, rel=0.001)
    assert_array_equal(found.order[:3], [0, 3, 6])
    assert_array_equal(found.storms(np.array([n - 2, n - 1, n])), [0, 0, 1])
    for window in (2, "2D"):
        assert_array_equal(found.windows(window)[n - 3 : n + 1], [n, n, n, n + 3])
    assert "repeat" not in said(index)


def test_runs_joined_end_to_end_are_members():
    for one in (DAYS, DAYS[::-1]):
        pooled = one.append([one] * 4)
        assert years(pooled) == pytest.approx(150, rel=0.001)
        assert "goes through them 5 times" in said(pooled)


def test_other_repeated_dates_count_once():
    shuffled = DAYS.repeat(2)[np.random.default_rng(0).permutation(2 * len(DAYS))]
    for index in (DAYS.append(DAYS[100:130]), DAYS.repeat(4), shuffled):
        assert years(index) == pytest.approx(30, rel=0.001)
        assert f"{len(index) - len(DAYS):,} of the {len(index):,} rows repeat" in said(index)


def test_stated_years():
    rows = np.arange(900)
    for found in (
        Calendar.of(None, 900, None, 75),
        calendar(rows, years=75),
        calendar(events(180, 300), years=75),
        calendar(DAYS[:1].repeat(900), years=75),
    ):
        assert found.years(rows) == 75
        assert found.years(rows[:300]) == pytest.approx(25)
        assert_array_equal(found.storms(rows), rows)
        assert found.steps_per_run == 0
        assert [note[:26] for note in found.notes(rows)] == ["Each row counts as a storm"]
        assert found.windows(2)[-1] == 900
    assert_array_equal(calendar(rows, 2, 75).storms(np.array([0, 2, 5])), [0, 0, 1])
    with pytest.raises(ValueError, match="decluster is a time span"):
        calendar(rows, "3D", 75)
    for bad in (0, -1, np.nan, np.inf, "ten", True):
        with pytest.raises(ValueError, match="years must be"):
            calendar(rows, years=bad)


def test_regular_dates_keep_their_storms_when_years_are_stated():
    rows, right, wrong = (
        np.arange(730),
        calendar(DAYS[:730], years=2),
        calendar(DAYS[:730], years=9),
    )
    assert_array_equal(right.storms(np.array([0, 3, 7])), [0, 0, 1])
    assert (right.notes(rows), wrong.years(rows)) == ([], 9)
    assert "given as 9 years, but its dates cover 2" in wrong.notes(rows)[0]


def test_no_calendar_without_time():
    assert Calendar.of(None, 900, 3) is None
    for index in (np.arange(9), DAYS.astype(str), DAYS[:1].repeat(9), DAYS[:1]):
        assert calendar(index) is None


@pytest.mark.parametrize(
    ("index", "step", "per_run", "storms"),
    [
        (DAYS, 1, 3, [0, 0, 0, 1]),
        (WINTERS, 1, 3, [0, 0, 0, 1]),
        (BUSINESS, 1.4, 3 / 1.4, [0, 0, 0, 1]),
        (HOURS, 1 / 24, 72, [0, 0, 0, 0]),
        (DAYS[::7], 7, 1, [0, 0, 1, 2]),
        (MONTHS[::12], YEAR, 3 / YEAR, [0, 1, 2, 3]),
        (events(0, 365, a_year=5, seed=1), YEAR / 5, 15 / YEAR, [0, 1, 2, 3]),
    ],
)
def test_the_default_run(index, step, per_run, storms):
    found = calendar(index)
    assert (found.days_per_step, found.steps_per_run) == pytest.approx((step, per_run), rel=0.02)
    assert_array_equal(found.storms(np.array([0, 1, 4, 8])), storms)


@pytest.mark.parametrize("seed", range(3))
def test_storms_and_windows_follow_their_definitions(seed):
    rng = np.random.default_rng(seed)
    days = rng.integers(400, size=200)
    found, rows = calendar(days.astype("M8[D]"), "2D"), np.flatnonzero(rng.random(200) < 0.5)
    days = days[found.order]
    assert_array_equal(days, np.sort(days))
    assert_array_equal(np.diff(found.storms(rows)), np.diff(days[rows]) > 2)
    assert_array_equal(found.windows("3D"), (days <= days[:, None] + 3).sum(axis=1))
    steps = np.unique(days, return_inverse=True)[1]
    assert_array_equal(found.windows(3), (steps <= steps[:, None] + 3).sum(axis=1))


def test_jitter_changes_no_storm_or_window():
    exact, rough = calendar(HOURS, "2h"), calendar(jittered(HOURS, 60), "2h")
    rows = np.flatnonzero(np.random.default_rng(0).random(len(HOURS)) < 0.3)
    assert_array_equal(rough.storms(rows), exact.storms(rows))
    assert_array_equal(rough.windows("1D"), exact.windows("1D"))


def test_windows_without_times():
    assert_array_equal(row_windows(5, 2), [3, 4, 5, 5, 5])
    assert_array_equal(row_windows(3, 2**63 - 1), [3, 3, 3])
    with pytest.raises(ValueError, match=r"window is a time span.*give window as a number"):
        row_windows(5, "3D")
    with pytest.raises(ValueError, match="window must be"):
        calendar(DAYS).windows("soon")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("daily", ""),
        ("holidays", ""),
        ("market hours", ""),
        ("monthly", ""),
        ("6, 7 and 18 h", ""),
        ("no two steps of a day alike", ""),
        ("winters", "holds 25% of the year"),
        ("daily, then 6-hourly", "step changes"),
        ("monthly, then daily", "step changes"),
        ("a missing decade", "33% of the 30.0 years that the record spans"),
    ],
)
def test_notes(name, words):
    index = SCHEDULES[name][0]
    assert len(calendar(index).notes(np.arange(len(index)))) == bool(words)
    assert words in said(index)
