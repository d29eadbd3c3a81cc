"""A sound table is read back, wherever its gaps fall and however pandas writes it."""

import random

import numpy as np
import pandas as pd
import pytest
from fuzzing import ROUNDS, SEED
from numpy.testing import assert_allclose

import tailclust as tc

NAMES = [["A", "B", "C"], ["Upper Aire", "Köln", "St. Ives, weir"], ["T0001", "T0014", "B2440"]]
NAMES += [["27071", "27079", "25001"]]
TEXT = [{}, {"sep": "\t"}, {"sep": "|"}, {"sep": " "}, {"sep": ";", "decimal": ","}]
TEXT += [{"quoting": 1}, {"compression": "gzip"}, {"compression": "zip"}, {"encoding": "utf-16"}]


def some_table(rng):
    n = rng.choice([40] * 5 + [150] * 4 + [1200])  # the last passes the lines that are judged
    draw = np.random.default_rng(rng.getrandbits(32))
    values = (rng.choice([-30, 0, 900]) + 40 * draw.gumbel(size=(n, 3))).round(rng.choice([0, 2]))
    if rng.random() < 0.3:
        values[draw.random(values.shape) < 0.6] = 0  # dry days
    for _ in range(rng.choice([0, 1, 1, 3])):
        length = rng.choice([1, 2, n // 5])
        start = rng.choice([0, n - length, rng.randrange(n)])
        values[start : start + length, rng.choice([0, 1, 2, slice(None)])] = np.nan
    times = pd.date_range("1999-12-20", periods=n, freq=rng.choice(["D", "D", "h", "MS"]))
    return pd.DataFrame(values, times.rename("date"), rng.choice(NAMES))


def laid_out(table, rng):
    wide = table.reset_index()
    long = wide.melt("date", var_name="station", value_name="flow")
    return rng.choice(
        [
            wide,
            wide[::-1],
            wide.assign(source="survey")[["source", *wide]],
            long,
            long[["station", "date", "flow"]],
            long.sort_values("date", kind="stable"),
            long.assign(unit="m3/s"),
        ]
    )


def write(frame, path, rng):
    form = rng.choice(["text"] * 6 + ["xlsx", "parquet"])
    if form == "xlsx":
        with path.open("wb") as file:
            frame.to_excel(file, index=False)
    elif form == "parquet":
        frame.to_parquet(path, index=False)
    else:
        options = rng.choice(TEXT)
        gaps = ["NA", "NaN", "-"] + [""] * 2 * (options.get("sep") != " ")
        frame.to_csv(path, index=False, na_rep=rng.choice(gaps), **options)


def check_round_trip(path, rng):
    table = some_table(rng)
    write(laid_out(table, rng), path, rng)
    found, table = tc.read(path).dropna(how="all"), table.dropna(how="all")
    assert sorted(found.columns) == sorted(table.columns)
    assert list(found.index) == list(table.index)
    assert_allclose(found[table.columns], table, rtol=1e-14)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tailclust.TailclustWarning")
def test_what_is_written_is_read(tmp_path):
    rng = random.Random(SEED)
    for _ in range(ROUNDS // 8):
        check_round_trip(tmp_path / "file", rng)
