"""The command, apart from how it reads files."""

import csv
import errno
import json
import os
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from reference import assert_same, factor_table

import tailclust as tc
from tailclust._cli import main

FRAME = pd.DataFrame(
    factor_table(400).round(3),
    pd.date_range("2001-01-01", periods=400),
    ["=A1", "b", "c", "d", "é"],
)


@pytest.fixture
def path(tmp_path):
    FRAME.to_csv(tmp_path / "table.csv", index_label="day")
    return str(tmp_path / "table.csv")


def test_the_demo(python):
    output = python(["-m", "tailclust", "demo"])
    assert "true order: 6" in output
    assert "estimated order: 6" in output
    assert float(output.split("coefficient: ")[1].split()[0]) < 0.1


def test_the_summary(path, capsys):
    assert main(["fit", path]) == 0
    out, err = capsys.readouterr()
    assert out == f"{tc.fit(FRAME, random_state=0)}\n"
    assert err.splitlines() == [
        "note: the rows are labelled by 'day'",
        "note: fitting 5 columns: '=A1', 'b', 'c', 'd', 'é'",
    ]


def test_options_and_json(path, capsys):
    options = "--columns d,3,é --tail b=lower --fraction 0.2 --dissimilarity cosine"
    options += " --orders 2-3,5 --t 0.05 --alpha 1 --seed 3 --decluster 2D --json"
    assert main(["fit", path, *options.split()]) == 0
    found = json.loads(capsys.readouterr().out)
    expected = tc.fit(
        FRAME[["d", "b", "é"]],
        tail={"b": "lower"},
        fraction=0.2,
        dissimilarity="cosine",
        orders=[2, 3, 5],
        t=0.05,
        alpha=1,
        random_state=3,
        decluster=2,
    )
    assert (found["order"], found["columns"]) == (expected.order, ["d", "b", "é"])
    assert_allclose(found["weights"], expected.measure.weights)
    assert_allclose(found["atoms"], expected.measure.atoms)
    assert_allclose(found["coefficients"], expected.model.coefficients)


@pytest.mark.slow
def test_the_output_folder(path, tmp_path):
    folder = tmp_path / "new" / "out"
    assert main(["fit", path, "--out", str(folder)]) == 0
    assert_same(tc.load(folder / "fit.json").model, tc.fit(FRAME, random_state=0).model)
    assert {file.stem for file in folder.glob("*.png")} == {
        "scores",
        "coefficients",
        "angles",
        "chi",
    }
    tables = {
        f.stem: list(csv.reader(f.read_text("utf-8-sig").splitlines()))
        for f in folder.glob("*.csv")
    }
    assert [row[0] for row in tables["coefficients"]] == ["variable", "'=A1", "b", "c", "d", "é"]
    assert tables["atoms"][0][:3] == ["factor", "weight", "'=A1"]
    assert tables["events"][1][0].startswith("2001-01")
    assert len(tables["scores"]) == 15


def test_standard_input(python):
    output = python(
        ["-m", "tailclust", "fit", "-", "--json"],
        stdin=FRAME.to_csv(index=False, sep="\t", lineterminator="\n"),
    )
    found = json.loads(output.splitlines()[0])  # on Windows, a note on the pipe's encoding follows
    assert (found["order"], found["columns"]) == (3, list(FRAME))


def test_progress_shows_on_a_terminal(path, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for extra in ([], ["--no-progress"]):
        main(["fit", path, "--orders", "2", *extra])
        assert ("clustering" in capsys.readouterr().err) == (not extra)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--fraction 2", "fraction must be"),
        ("--t -1", "t must be"),
        ("--dissimilarity nope", "'cosine'"),
        ("--columns b,zz", "no column 'zz'"),
        ("--columns b", "its own column in --columns"),
        ("--columns day,b", "line 2, column 'day'"),
        ("--tail zz=lower", "no column is called 'zz'"),
        ("--encoding nope", "not a known"),
        ("--orders 300", "distinct angles"),
    ],
)
def test_faults_end_in_one_line(path, capsys, arguments, message):
    assert main(["fit", path, *arguments.split()]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]


def test_paths_that_cannot_be_used(path, tmp_path, capsys):
    (tmp_path / "empty").mkdir()
    for arguments in (
        [str(tmp_path / "absent.csv")],
        [str(tmp_path / "*.xlsx")],
        [str(tmp_path / "empty")],
        [path, "--orders", "2", "--out", path],
        [str(tmp_path), "--out", str(tmp_path / "report")],
    ):
        assert main(["fit", *arguments]) == 1
        out, err = capsys.readouterr()
        assert str(tmp_path) in err.splitlines()[-1]
        assert not out


GAPPY = FRAME.mask(np.random.default_rng(0).random(FRAME.shape) < 0.02)
STEPS = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, FRAME.shape), *FRAME.axes)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (np.exp(STEPS.cumsum())[::-1].to_csv(), STEPS[1:]),
        (GAPPY.to_csv(na_rep="ice jam"), GAPPY.dropna()),
        (f"Daily\n{FRAME.to_csv()}\nHalved\n{(FRAME[::2]).to_csv()}", FRAME),
    ],
    ids=["prices", "codes", "tables"],
)
def test_the_first_message_names_the_options(tmp_path, capsys, content, expected):
    (tmp_path / "file").write_text(content, "utf-8", newline="")
    command = ["fit", str(tmp_path / "file"), "--orders", "3", "--json"]
    main(command)
    first = capsys.readouterr().err.splitlines()[0]
    advice = re.search(r"--(returns|table \d|na=.* --missing drop)", first)[0]
    assert main(command + shlex.split(advice)) == 0
    found = json.loads(capsys.readouterr().out)["coefficients"]
    assert_allclose(found, tc.fit(expected, orders=3, random_state=0).model.coefficients)


def test_gaps(tmp_path, capsys):
    long = GAPPY.reset_index(names="date").melt("date", var_name="site").dropna()
    long.to_csv(tmp_path / "file", index=False)
    command = ["fit", str(tmp_path / "file"), "--by", "site", "--orders", "3", "--json"]
    assert main(command) == 1
    kept = f"drop to keep the {len(GAPPY.dropna())} complete rows of 400 .* partial .* in 400 rows"
    assert re.search(kept, capsys.readouterr().err)
    assert main([*command, "--missing", "partial"]) == 0
    found = json.loads(capsys.readouterr().out)
    expected = tc.fit(GAPPY, orders=3, missing="partial", random_state=0)
    assert_allclose(found["coefficients"], expected.model.coefficients)
    assert found["n_missing"] == GAPPY.isna().sum().tolist()


@pytest.mark.parametrize(
    ("platform", "error", "is_silent"),
    [
        ("linux", BrokenPipeError(errno.EPIPE, "Broken pipe"), True),
        ("win32", OSError(errno.EINVAL, "Invalid argument"), True),
        ("win32", OSError(errno.EINVAL, "Invalid argument", "a?.csv"), False),
        ("linux", OSError(errno.EINVAL, "Invalid argument"), False),
    ],
)
def test_a_closed_pipe_is_no_fault(capsys, monkeypatch, platform, error, is_silent):
    def fail(arguments):
        raise error

    with open(os.devnull, "w") as sink, monkeypatch.context() as patch:
        patch.setattr("tailclust._cli.demo.run", fail)
        patch.setattr(sys, "stdout", sink)
        patch.setattr(sys, "platform", platform)
        assert main(["demo"]) == 1
    assert (capsys.readouterr().err == "") == is_silent


@pytest.mark.slow
def test_the_readmes_example(python, tmp_path):
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    flows = 100 * FRAME.iloc[:, :2].set_axis(["Aire", "Calder"], axis=1) ** 0.2
    flows.iloc[5, 0] = float("nan")
    flows.to_csv(tmp_path / "flows.csv")
    blocks = [part.split("```")[0] for part in readme.split("```python\n")[1:]]
    output = python(f"import os; os.chdir({str(tmp_path)!r})\n" + "".join(blocks))
    assert output.startswith(readme.split("```text\n")[1].split("```")[0])
    assert "Falls against the euro" in (tmp_path / "report.html").read_text("utf-8")
    assert float(output.split()[-1]) > 0  # the return period


def test_a_file_for_each_station(tmp_path, capsys):
    for name in "bcd":
        FRAME[[name]].to_csv(tmp_path / f"{name}_daily.csv", header=["flow"], index_label="date")
    expected = tc.fit(FRAME[["b", "c", "d"]], orders=2, random_state=0)
    for paths in (sorted(tmp_path.iterdir()), [tmp_path], [tmp_path / "*.csv"]):
        assert main(["fit", *map(str, paths), "--orders", "2"]) == 0
        assert capsys.readouterr().out == f"{expected}\n"


RETIRED = np.exp(STEPS.cumsum())
RETIRED.iloc[200:, 0] = RETIRED.iloc[:200, 1] = np.nan
SEASONAL = FRAME.copy()  # one column varies only while another is missing
SEASONAL.iloc[200:, 0], SEASONAL.iloc[:200, 1] = np.nan, 0
SHORT = FRAME[:12].assign(b="?!", c=1.0, d=1.0, é=1.0)


@pytest.mark.parametrize(
    "files",
    [
        [RETIRED.to_csv()],
        [SEASONAL.to_csv()],
        [GAPPY.to_csv()],
        [SEASONAL.to_csv().replace(",,", ",Ice,", 20)],
        [GAPPY[["b"]].to_csv(na_rep="Ice"), GAPPY[["c"]].to_csv(na_rep="Eqp")],
        [f"Sites\n{SHORT.to_csv()}\nDaily\n{GAPPY.to_csv()}"],
        ["".join(f"\n{k}\n{GAPPY[[k]].to_csv(header=['q'], index_label='date')}" for k in "bcd")],
    ],
    ids=["retired", "seasonal", "gaps", "code", "two codes", "tables", "stations"],
)
@pytest.mark.filterwarnings("ignore::tailclust.TailclustWarning")
def test_every_option_that_is_offered_works(tmp_path, capsys, files):
    for i, content in enumerate(files):
        (tmp_path / f"{i}.csv").write_text(content, "utf-8", newline="")
    command = ["fit", str(tmp_path), "--orders", "2"]
    assert main(command) == 1
    offers = re.findall(
        r"(?: --(?:returns|na=\w+|(?:table|by|missing) \w+))+", capsys.readouterr().err
    )
    assert offers
    for offer in offers:
        assert main(command + offer.split()) == 0, offer


@pytest.mark.slow
def test_the_folder_of_a_grid_has_a_map_even_if_nobody_reads_the_output(tmp_path, monkeypatch):
    cells = factor_table(400)[:, :4].reshape(400, 2, 2)
    coordinates = {"time": FRAME.index, "lat": [50.0, 50.5], "lon": [-1.0, 0.0]}
    xr.DataArray(cells, coordinates, name="rain").to_netcdf(tmp_path / "a.nc", engine="scipy")
    read, write = os.pipe()
    os.close(read)
    with open(write, "w", buffering=1) as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", pipe)
        assert main(["fit", str(tmp_path / "a.nc"), "--out", str(tmp_path / "out")]) == 1
    assert {"fit.json", "map.png"} <= {file.name for file in (tmp_path / "out").iterdir()}
