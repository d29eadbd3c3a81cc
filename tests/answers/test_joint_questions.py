"""The ways to ask, what an answer holds, and the tables that it can come from."""

import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import tailclust as tc
from tailclust._cli import main

B = [[0.7, 0, 0.3, 0], [0.7, 0, 0, 0.3], [0, 1, 0, 0]]
NAMES = ["Aire", "Calder", "Tees"]


def rivers(n=4000, freq="D", repeat=1):
    X = np.repeat(tc.MaxLinear(B).sample(n // repeat, random_state=0) ** 0.2, repeat, axis=0)
    return pd.DataFrame(X, columns=NAMES, index=pd.date_range("1950", periods=len(X), freq=freq))


def prepared(X, **options):
    return tc.joint_tail(X, **{"orders": 2, "random_state": 0} | options)


@pytest.fixture(scope="module")
def J():
    return prepared(rivers())


def test_the_fit_is_that_of_fit(J):
    expected = tc.fit(rivers(), orders=2, random_state=0)
    np.testing.assert_array_equal(J.fit.model.coefficients, expected.model.coefficients)
    assert "3 variables in 4,000 rows" in repr(J)


def test_ways_to_put_one_event(J):
    first = J.probability({"Aire": 3, "Calder": 4})
    assert first.event == "Aire > 3 and Calder > 4"
    for p in (
        J.probability([4, 3], variables=["Calder", 0]),
        J.probability(pd.Series({"Calder": 4, "Aire": 3}), how=2),
        J.probability({"Tees": 1, "Calder": 4, 0: 3}, variables={"Aire", "Calder"}),
    ):
        assert repr(p) == repr(first)


def test_ways_to_put_one_condition(J):
    answers = [
        J.probability(quantiles=0.999, variables="Calder", given=given)
        for given in (
            "Aire",
            [0],
            {"Aire": 0.999},
            {"quantiles": 0.999, "variables": "Aire"},
            J.probability(quantiles={"Aire": 0.999}),
        )
    ]
    assert len(set(map(repr, answers))) == 1
    assert answers[0].value == pytest.approx(0.7, abs=0.15)
    assert answers[0].return_period is None
    assert J.probability(quantiles={"Calder": 0.99}, given={"Aire": 3}).event.endswith("Aire > 3")


def test_an_independent_condition_changes_nothing(J):
    for how in ("all", "any"):
        question = {"quantiles": 0.999, "variables": [0, 1], "how": how}
        assert J.probability(**question, given="Tees").value == pytest.approx(
            J.probability(**question).value
        )


def test_the_tail_is_that_of_the_fit_unless_given():
    J, frame = prepared(rivers(), tail={"Tees": "lower"}), rivers()
    assert J.probability({"Tees": 0.8}).n_observed == (frame.Tees < 0.8).sum()
    assert J.probability({"Tees": 2}, tail="upper").n_observed == (frame.Tees > 2).sum()
    assert J.probability(quantiles={"Tees": 0.99}).event == "Tees < its 1% level"
    assert any("give 0.99" in note for note in J.probability(quantiles={"Tees": 0.01}).notes)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({}, "either thresholds"),
        ({"thresholds": 1, "quantiles": 0.9}, "either thresholds"),
        ({"quantiles": 99}, "strictly between 0 and 1"),
        ({"quantiles": 1}, "strictly between 0 and 1"),
        ({"quantiles": [0.9, 0.9]}, "one for each of the 3"),
        ({"thresholds": {"Aire": np.nan}}, "finite"),
        ({"thresholds": {"Aire": "high"}}, "thresholds"),
        ({"thresholds": {"Ouse": 1}}, "no column is called 'Ouse'"),
        ({"thresholds": {"Aire": 1, 0: 2}}, "none twice"),
        ({"thresholds": {}}, "at least one"),
        ({"thresholds": [1, 2], "variables": {0, 1}}, "is a set"),
        ({"quantiles": 0.9, "how": 4}, "from 1 to 3"),
        ({"quantiles": 0.9, "how": True}, "how must be"),
        ({"quantiles": 0.9, "tail": "left"}, "tail must be"),
        ({"quantiles": 0.9, "tail": ["lower"]}, "one entry for each"),
        ({"thresholds": 2, "given": "Aire"}, "say what they pass"),
        ({"quantiles": 0.9, "given": {"quantiles": 2}}, "in given, quantiles"),
        ({"quantiles": 0.9, "given": {"quantiles": 0.9, "hwo": 1}}, "the key 'hwo'"),
        ({"quantiles": 0.9, "given": {"quantiles": 0.9, "tail": "lower"}}, "opposite tails"),
    ],
)
def test_bad_questions(J, question, message):
    with pytest.raises(ValueError, match=message):
        J.probability(**question)


def test_bad_margins_and_records(J):
    for margins, message in (
        ([1], "must be a dict"),
        ({"Aire": 3}, "cdf"),
        ({"Ouse": abs}, "Ouse"),
    ):
        with pytest.raises(ValueError, match=message):
            prepared(rivers(300), margins=margins)
    with pytest.raises(ValueError, match=r"probability in \[0, 1\]"):
        prepared(rivers(300), margins={"Aire": abs}).probability({"Aire": 3})
    with pytest.raises(ValueError, match="without a condition"):
        J.probability(quantiles=0.9, given=J.probability({0: 2}, given={1: 2}))
    frame = rivers(600)
    frame.iloc[:295, 0] = frame.iloc[305:, 1] = np.nan
    with pytest.raises(ValueError, match="only 10 rows have a value in columns 'Aire', 'Calder'"):
        prepared(frame, missing="partial").probability(quantiles=0.9, variables=[0, 1])


def test_an_answer_is_frozen_prints_and_pickles(J):
    p = J.probability(quantiles=0.99, variables=["Aire", "Calder"])
    with pytest.raises(dataclasses.FrozenInstanceError):
        p.value = 1
    copy = pickle.loads(pickle.dumps(p))
    assert repr(copy) == repr(p) == f"{p}"
    assert not copy.patterns.flags.writeable
    assert f"{p:.5f}" == f"{float(p):.5f}"
    assert "Return period" in repr(p)


def test_notes_say_how_far_an_answer_extrapolates(J):
    assert "little or no extrapolation" in J.probability(quantiles=0.9, variables=[0, 1]).notes[0]
    assert "25 times as long" in J.probability(quantiles={0: 1 - 1e-5}).notes[0]
    assert "cannot support" in J.probability(quantiles={0: 1 - 1e-9}).notes[1]
    assert any("beyond the record of Aire" in note for note in J.probability({0: 30}).notes)


def test_doubts_about_the_record_reach_the_notes():
    prices = np.random.default_rng(0).normal(size=(3000, 3)).cumsum(axis=0)
    assert any("A doubt" in note for note in prepared(prices).probability(quantiles=0.99).notes)


@pytest.mark.parametrize("decluster", [None, 1])
def test_seen_events_have_their_patterns(decluster):
    J = prepared(
        rivers(repeat=2).sample(frac=1, random_state=0), decluster=decluster, fraction=0.04
    )
    p = J.probability(quantiles=0.995, variables=["Aire", "Calder"])
    assert p.patterns[J.fit.groups[0]] == p.patterns.sum() == p.n_observed > 5


def test_later_changes_to_the_table_do_not_matter():
    X, dates = rivers().to_numpy(copy=True), rivers().index.to_numpy(copy=True)
    J, expected = prepared(X, index=dates), prepared(X.copy(), index=dates.copy())
    X[:], dates[:] = 0, dates[0]
    assert repr(J.probability([0.8, 1, 1], tail="lower")) == repr(
        expected.probability([0.8, 1, 1], tail="lower")
    )


def test_a_dask_array_gives_the_same():
    import dask.array as da

    X = rivers().to_numpy()
    J = prepared(da.from_array(X, chunks=(2000, 1)))
    assert repr(J.probability({0: 3, 2: 2})) == repr(prepared(X).probability({0: 3, 2: 2}))
    np.testing.assert_allclose(J.model.coefficients, prepared(X).model.coefficients, atol=1e-3)


def test_a_question_reads_only_its_own_columns_of_a_wide_dask_array():
    import dask.array as da

    rng, read = np.random.default_rng(0), set()
    X = rng.pareto(2, (400, 1)) + rng.exponential(size=(400, 102))

    def spy(block, block_id=None):
        read.add(block_id[1])
        return block

    J = prepared(da.from_array(X, chunks=(400, 17)).map_blocks(spy, meta=X[:0, :0]))
    read.clear()
    p = J.probability({0: 3, 40: 2})
    assert repr(p) == repr(prepared(X).probability({0: 3, 40: 2}))
    assert read == {0, 2}
    assert any("over 100 variables" in note for note in p.notes)


def test_a_lazy_field_pickles():
    import xarray as xr

    frame = rivers(500)
    field = xr.DataArray(frame.to_numpy()[:, None], {"time": frame.index}, ("time", "y", "x"))
    J = pickle.loads(pickle.dumps(prepared(field.chunk(time=250))))
    assert J.probability([2, 2, 1]).value == prepared(frame).probability([2, 2, 1]).value


def period(frame, **options):
    return prepared(frame, **options).probability(quantiles={"Aire": 0.9999}).return_period


@pytest.mark.parametrize(
    ("freq", "rows_a_year"), [("D", 365.24), ("B", 260.9), ("W", 52.18), ("6h", 1461)]
)
def test_a_return_period_follows_the_calendar(freq, rows_a_year):
    assert period(rivers(12_000, freq)) == pytest.approx(10_000 / rows_a_year, rel=0.1)


def test_a_return_period_counts_storms_not_rows():
    assert period(rivers(12_000, repeat=4)) == pytest.approx(4 * 10_000 / 365.24, rel=0.15)
    J = prepared(rivers(12_000, repeat=4))
    p = J.probability(quantiles={"Aire": 0.99})
    assert p.n_observed == 120
    assert p.return_period == pytest.approx(12_000 / 365.2425 / p.n_storms, rel=0.05)
    p = J.probability({"Aire": 5})
    assert p.return_period_interval[0] < p.return_period < p.return_period_interval[1]


def test_a_return_period_counts_only_the_time_observed():
    frame = rivers(12_000)
    gappy = frame.copy()
    gappy.iloc[3000:9000, 0] = np.nan
    members = pd.concat({m: frame.iloc[m::3].set_axis(frame.index[:4000]) for m in range(3)})
    for found in (period(gappy, missing="partial"), period(gappy.dropna()), period(members)):
        assert found == pytest.approx(10_000 / 365.24, rel=0.1)
    assert prepared(frame.reset_index(drop=True)).probability(quantiles=0.9).return_period is None


def test_the_backtest_beats_the_papers_model():
    rng = np.random.default_rng(0)
    J = prepared(rng.normal(size=(4000, 1)) + rng.normal(size=(4000, 4)))
    result = pickle.loads(pickle.dumps(J.backtest()))
    assert result.factor["predicted"] < 1.5 < 2.5 < result.factor["paper"]
    assert 0.7 < result.bias["predicted"] < 1.4
    assert len(result.to_frame()) == len(result.observed) == (6 + 4) * 2
    assert "the paper's model" in repr(result)
    ax = tc.plot.backtest(J)
    np.testing.assert_allclose(
        sum(np.split(ax.collections[-1].get_offsets()[:, 1], 2)), result.predicted
    )
    pytest.importorskip("matplotlib.pyplot").close(ax.figure)


def test_the_backtest_holds_rows_out():
    """Two variables are one in the first block and opposed in the second."""
    x = np.random.default_rng(0).normal(size=2000)
    J = prepared(np.column_stack([x, np.r_[x[:1000], -x[1000:]]]))
    result = J.backtest(block=1000, quantiles=0.99)
    assert result.observed.tolist() == [10]
    assert result.predicted == pytest.approx([10], rel=0.1)
    with pytest.raises(ValueError, match="each half"):
        J.backtest(block=5000)
    with pytest.raises(ValueError, match="at least two"):
        J.backtest(variables=0)


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    path = tmp_path_factory.mktemp("joint") / "rivers.csv"
    rivers().rename_axis("date").to_csv(path)
    return ["probability", str(path), "--orders", "2", "--jobs", "1"]


@pytest.mark.parametrize(
    ("flags", "question"),
    [
        ("--thresholds Aire=3,Calder=4", {"thresholds": {"Aire": 3, "Calder": 4}}),
        ("--quantiles 0.99 --how 2", {"quantiles": 0.99, "how": 2}),
        (
            "--quantiles 0.99 --variables Calder --given Aire=2",
            {"quantiles": {1: 0.99}, "given": {0: 2}},
        ),
        (
            "--thresholds Aire=2 --given-quantiles Calder=0.9,Tees=0.99 --given-how any",
            {"thresholds": {0: 2}, "given": {"quantiles": {1: 0.9, 2: 0.99}, "how": "any"}},
        ),
    ],
)
def test_the_command_asks_the_same(J, command, capsys, flags, question):
    assert main([*command, *flags.split(), "--json"]) == 0
    found, p = json.loads(capsys.readouterr().out), J.probability(**question)
    assert (found["event"], found["n_observed"]) == (p.event, p.n_observed)
    assert [found["probability"], *found["interval"]] == pytest.approx([p.value, *p.interval])
    assert found["return_period"] == pytest.approx(p.return_period)


def test_the_command_explains_bad_flags(command, capsys):
    assert main([*command, "--thresholds", "Ouse=3"]) == 1
    assert "no column is called 'Ouse'" in capsys.readouterr().err
    assert main([*command, "--quantiles", "0.9", "--given-how", "any"]) == 1
    for flags in ([], ["--thresholds", "Aire=high"], ["--thresholds", "1,2"]):
        with pytest.raises(SystemExit, match="2"):
            main([*command, *flags])


def _rivers(n=7300):
    days = pd.date_range("2000", periods=n)
    flows = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2]]).sample(n, random_state=3) ** 0.3
    return pd.DataFrame(flows, days, ["a", "b"])


def _joint(frame, **options):
    return tc.joint_tail(frame, orders=1, random_state=0, **options)


def test_a_seasonal_gauge_is_judged_in_its_season():
    frame = _rivers()
    winter = ~frame.index.month.isin(range(5, 11))
    frame.loc[winter] *= 2
    frame.loc[winter, "b"] = np.nan
    found = _joint(frame, missing="partial").probability({"b": 3}, given={"a": 3})
    summer = frame[~winter]
    assert float(found) == pytest.approx((summer.b[summer.a > 3] > 3).mean(), abs=0.05)
    assert any("those rows alone" in note for note in found.notes)
    frame = _rivers()
    frame.loc[winter, "b"] = np.nan
    found = _joint(frame, missing="partial").probability({"a": 3, "b": 3})
    assert not any("those rows alone" in note for note in found.notes)


@pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")
def test_a_return_period_survives_a_change_of_step():
    frame, limits = _rivers(), {"a": 3, "b": 3}
    mixed = pd.concat([frame[:"2017"], frame["2018":].resample("6h").ffill()])
    found = _joint(mixed).probability(limits)
    assert found.return_period == pytest.approx(
        _joint(frame).probability(limits).return_period, rel=0.1
    )
    assert any("counts 20 years" in note for note in found.notes)
    assert any("step changes" in note for note in found.notes)
    chosen_days = _joint(frame[frame.index.month <= 6]).probability(limits)
    assert any("seasonal" in note for note in chosen_days.notes)


def test_annual_maxima_have_the_return_period_one_over_p():
    maxima = _rivers(100).set_axis(pd.date_range("1920", periods=100, freq="YS"))
    found = _joint(maxima).probability(quantiles=0.5, variables="a")
    assert found.return_period == pytest.approx(2, rel=0.01)


@pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")
def test_notes_on_margins_and_limits_that_cannot_be_right():
    frame = _rivers()

    def said(J, *question, **more):
        return " ".join(J.probability(*question, **more).notes)

    assert "contradicts" in said(_joint(frame, margins={"a": lambda x: 0.5}), {"a": 5})
    assert "as exact" in said(
        _joint(frame, margins={"a": lambda x: np.exp(-(x ** (-1 / 0.3)))}), {"a": 5}
    )
    assert "taken to end there" in said(_joint(frame), {"a": -1}, tail="lower")
    assert "just inside" in said(_joint((frame - 1).clip(lower=0)), {"a": 0}, tail="lower")
    assert "parse them" in said(_joint(frame.set_axis(frame.index.astype(str))), {"a": 5})
    assert "no limit years" not in repr(
        _joint(frame, margins={"a": lambda x: 1}).probability({"a": 5})
    )


def test_the_record_that_an_event_needs_is_its_return_period():
    frame = rivers(7305, repeat=3)
    found = prepared(frame).probability(quantiles=0.99999, variables=["Aire", "Calder"])
    longer = float(found.notes[0].split("take a record ")[1].split()[0])
    assert 20 * longer == pytest.approx(found.return_period, rel=0.01)


def test_the_least_probability_is_not_printed_as_a_limit():
    X = np.random.default_rng(0).random((2000, 2))
    found = prepared(X).probability({0: 1.015})
    assert found.interval[0] < 1e-299 < found.value
    assert "interval 0 to" in repr(found)
