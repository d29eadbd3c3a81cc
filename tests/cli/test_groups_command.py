"""``tailclust groups``, and the groups that ``tailclust fit`` adds to an unclear fit."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import planted
import pytest

import tailclust as tc
from tailclust._cli import main

FRAME = pd.DataFrame(
    planted.regions(np.random.default_rng(0), planted.labels_of([3, 2, 2]), 1000)[0].round(4),
    pd.date_range("2001-01-01", periods=1000),
    ["=A1", *"bcdefg"],
)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("daily.csv", index_label="day")

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


def test_the_summary_the_table_and_json(run):
    expected = tc.group_variables(FRAME)
    assert run("groups daily.csv").out == f"{expected}\n"
    found = json.loads(run("groups daily.csv --json --n-groups 4 --tail lower").out)
    assert found["labels"] == tc.group_variables(FRAME, 4, tail="lower").labels.tolist()
    run("groups daily.csv --out groups.csv")
    lines = Path("groups.csv").read_text().splitlines()
    assert lines[:2] == ["variable,group,stability", "'=A1,0,1.0"]


def test_gaps_are_kept_by_default(run):
    FRAME.mask(FRAME < -2).to_csv("gaps.csv", index_label="day")
    assert "of the values are missing" in run("groups gaps.csv").out
    assert "missing value" in run("groups gaps.csv --missing raise", 1).err


def test_too_many_groups(run):
    assert "at most the number of variables, 7" in run("groups daily.csv --n-groups 8", 1).err


def test_an_unclear_fit_adds_the_groups(run):
    expected = tc.group_variables(FRAME)
    assert run("fit daily.csv").out.endswith(f"\n\n{expected}\n")
    found = json.loads(run("fit daily.csv --json").out)
    assert not found["clear"]
    assert found["variable_groups"]["labels"] == expected.labels.tolist()
    assert len(found["pattern_members"]) == found["order"]


def test_a_clear_fit_does_not(run, leeds):
    leeds["winter"].to_csv("leeds.csv", index=False)
    assert "stability" not in run("fit leeds.csv").out
    assert json.loads(run("fit leeds.csv --json").out)["variable_groups"] is None


def test_a_table_too_short_for_groups_is_still_fitted(run):
    FRAME[:19].to_csv("short.csv")
    assert "no groups of variables: X has too few rows" in run("fit short.csv --fraction 0.5").err
