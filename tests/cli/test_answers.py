"""The commands that ask a joint tail give the library's answers."""

import io
import json
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from reference import factor_table

import tailclust as tc
from tailclust._cli import main

FRAME = pd.DataFrame(
    (factor_table(800)[:, 1:4] ** 0.3).round(4),
    pd.date_range("2001-01-01", periods=800),
    ["=A1", "b", "é"],
)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("daily.csv", index_label="day")
    FRAME.to_csv("storms.csv", index=False)


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        assert main([*line.split(), "--orders", "2"]) == status
        return capsys.readouterr()

    return run


def joint_tail(table=FRAME, **options):
    table = table.reset_index(drop=True) if "years" in options else table  # as in storms.csv
    return tc.joint_tail(table, orders=2, random_state=0, **options)


def read_csv(source):
    """Python's own `float` reads every digit."""
    table = pd.read_csv(source, dtype=str).drop(columns="variable", errors="ignore")
    return table.map(float)


def test_levels_as_a_summary_a_table_and_json(run):
    assert run("levels daily.csv").out == f"{joint_tail().return_level([2, 10, 100])}\n"
    levels = joint_tail(years=50).return_level([5, 20], variables=["é", "=A1"])
    line = "levels storms.csv --years 50 --return-periods 5,20 --variables é,=A1"
    out, err = run(f"{line} --csv")
    assert_array_equal(read_csv(io.StringIO(out)).iloc[:, 1:], levels.to_frame())
    assert out.splitlines()[-1].startswith("'=A1,20.0,")
    assert levels.notes[-1] in err
    assert run(f"{line} --out levels.csv").out == ""
    assert Path("levels.csv").read_bytes() == out.encode("utf-8-sig")
    run(f"{line} --out levels.json")
    found = json.loads(Path("levels.json").read_text())
    assert found == json.loads(run(f"{line} --json").out)
    assert_array_equal(found["interval"], levels.interval)
    assert_array_equal(found["values"], levels.values)


@pytest.mark.parametrize(
    ("line", "options"),
    [("daily.csv --window 2D", {"window": "2D"}), ("storms.csv --record-years 80", {"years": 80})],
)
def test_the_years_of_events_are_the_synthetic_ones(run, line, options):
    storms = joint_tail(**options).event_set(30, random_state=0)
    table = read_csv(io.StringIO(run(f"events {line} --years 30").out))
    assert list(table) == ["year", "pattern", "'=A1", "b", "é"]
    assert_array_equal(table, storms.to_frame().reset_index())
    found = json.loads(run(f"events {line} --years 30 --json").out)
    assert found["n_years"] == 30
    for name in ("values", "years", "patterns"):
        assert_array_equal(found[name], getattr(storms, name))


def test_an_event_set_without_a_storm(run):
    line = "events storms.csv --record-years 1e9 --years 1"
    assert json.loads(run(f"{line} --json").out)["values"] == []
    assert len(run(line).out.splitlines()) == 1


def test_a_probability_of_return_levels_within_a_window(run):
    J = joint_tail(window=2, years=40)
    line = "probability storms.csv --years 40 --window 2 --json --return-periods"
    found, p = json.loads(run(f"{line} 10 --how 2").out), J.probability(return_periods=10, how=2)
    assert (found["probability"], found["return_period"]) == (p.value, p.return_period)
    assert found["pattern_shares"] == p.pattern_shares.tolist()
    p = J.probability(return_periods={"b": 5}, given={"return_periods": {"é": 20}})
    assert json.loads(run(f"{line} b=5 --given-return-periods é=20").out)["probability"] == p.value


def test_a_terminal_gets_progress_bars(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "storms written" in run("events daily.csv --years 5 --out e.csv").err
    assert "%|" not in run("events daily.csv --years 5 --out e.csv --no-progress").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("levels storms.csv", "covers as --years"),
        ("events storms.csv --years 100", "covers as --record-years"),
        ("probability storms.csv --return-periods 10", "covers as --years"),
        ("probability storms.csv --quantiles 0.99 --window 3D", "--window is a time span"),
        ("events daily.csv --window soon", "--window must be"),
        ("events daily.csv --years 1e15", "years is too large"),
        ("levels daily.csv --variables z", "no column is called 'z'"),
        ("levels daily.csv --out ./daily.csv", "is the data"),
        ("levels d*.csv --out daily.csv", "is the data"),
        ("events . --out new.csv", "folder of data"),
        ("events daily.csv --out nowhere/e.csv", "a folder that exists"),
    ],
)
def test_faults_are_named_and_nothing_is_written(run, line, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    out, err = run(line, status=1)
    assert (out, message in err) == ("", True), err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    "line",
    [
        "events daily.csv --years 2.5",
        "levels daily.csv --return-periods 10,nan",
        "levels daily.csv --json --csv",
    ],
)
def test_arguments_that_cannot_be_parsed(line):
    with pytest.raises(SystemExit, match="2"):
        main(line.split())
