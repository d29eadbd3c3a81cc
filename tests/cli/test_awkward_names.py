"""A variable may be called anything: with a comma, or as a column of an output is."""

import json

import numpy as np
import pandas as pd
import pytest

import tailclust as tc
from tailclust._cli import main

NAMES = ["Aire, Leeds", "pattern", "pattern low", "weight"]
VALUES = np.random.default_rng(0).gumbel(size=(1500, 4)).round(3)
TABLE = pd.DataFrame(VALUES, pd.date_range("1990", periods=1500, name="date"), NAMES)


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, *flags):
        TABLE.to_csv(tmp_path / "data.csv")
        assert main([command, str(tmp_path / "data.csv"), "--orders=2", *flags]) == 0
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("flag", ["--columns", "--variables"])
@pytest.mark.parametrize("name", ["Aire, Leeds", '"Aire, Leeds"'])
def test_lists_of_names_with_commas(run, flag, name):
    found = json.loads(run("levels", f"{flag}={name},weight", "--json"))
    assert found["columns"] == ["Aire, Leeds", "weight"]


def test_tails_and_conditions_of_names_with_commas(run):
    flags = "--tail=weight=lower,Aire, Leeds=lower", "--quantiles=0.9", "--variables=weight"
    given = "--given-quantiles=0.9", "--given-variables=Aire, Leeds"
    found = json.loads(run("probability", *flags, *given, "--json"))
    tail = tc.joint_tail(TABLE, orders=2, tail={"weight": "lower", NAMES[0]: "lower"})
    condition = {"quantiles": 0.9, "variables": NAMES[:1]}
    assert found["event"] == tail.probability(quantiles={"weight": 0.9}, given=condition).event


def test_outputs_keep_their_columns_apart(run):
    header = run("events", "--years=1").splitlines()[0]
    assert header == 'year,pattern_,"Aire, Leeds",pattern,pattern low,weight'
    tail = tc.joint_tail(TABLE, orders=2)
    contour = tail.contour(NAMES[1:3], return_period=5)
    frame = contour.to_frame()
    assert list(frame)[:4] == ["pattern", "pattern low", "pattern low_", "pattern low low"]
    assert frame.shape[1] == 6
    assert (frame[NAMES[1:3]].to_numpy() == contour.points).all()
    assert list(tail.event_set(1).to_frame().reset_index()) == ["year", "pattern_", *NAMES]


@pytest.mark.slow
def test_a_folder_of_tables_keeps_its_columns_apart(run, tmp_path):
    run("fit", f"--out={tmp_path / 'report'}")
    assert list(pd.read_csv(tmp_path / "report" / "atoms.csv")) == ["factor", "weight_", *NAMES]
