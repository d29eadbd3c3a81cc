"""Impossible values and caps: the right ones are named, and heavy tails raise few alarms."""

import numpy as np
import pandas as pd
import pytest
from benchmarks import joint_truths
from scipy import stats

import tailclust as tc
from tailclust._screening.outliers import outlying_rows, times_capped

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")

LAWS = [stats.norm(), stats.t(3), stats.cauchy(), stats.pareto(1), stats.lognorm(2), stats.expon()]


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_an_impossible_value_is_named_by_its_row_and_column(tail, count):
    sign, days = 1 if tail == "upper" else -1, pd.date_range("1990", periods=5000)
    X = pd.DataFrame(np.random.default_rng(0).normal(70, 9, (5000, 2)).round(), days, ["a", "b"])
    X.iloc[[4000, 10, 2000][:count], 1] = sign * np.array([54112, 5411, 7200][:count])
    J = tc.joint_tail(X[::-1], tail=tail)
    for answer in J.return_level(100), J.probability(quantiles=0.99), J.risk(1, quantile=0.99):
        (note,) = (note for note in answer.notes if "Far beyond the rest" in note)
        assert f"{sign * 54112} at row 999 (2000-12-14), column 'b'" in note
        assert note.count(" at row ") == count
    assert not any("Far beyond" in note for note in J.return_level(100, variables="a").notes)


@pytest.mark.xfail(strict=True, reason="94.5% are found; more would cost over 2% of false alarms")
def test_a_prices_unadjusted_split_is_found():
    returns = 0.008 * stats.t(4).rvs((200, 2500), random_state=0)
    returns[:, 77] = np.log(0.5)
    assert np.mean([outlying_rows(-x).tolist() == [77] for x in returns]) > 0.95


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.dist.name)
@pytest.mark.parametrize("step", [0, 0.1, 1])
def test_sound_tails_raise_few_alarms(law, step):
    rng = np.random.default_rng(0)
    columns = law.rvs((500, 2000), random_state=rng)
    columns = (columns / step).round() if step else columns
    columns[::2] = [joint_truths.with_storms(x, rng, 1.5) for x in columns[::2]]
    assert np.mean([len(outlying_rows(x)) > 0 for x in columns]) <= 0.02
    assert np.mean([times_capped(x) > 0 for x in columns]) <= 0.02


@pytest.mark.parametrize("times", [2, 4, 8])
def test_a_cap_that_is_reached_a_few_times(times):
    losses = np.random.default_rng(1).lognormal(9, 1.5, 3000)
    cap = np.sort(losses)[-times]
    J = tc.joint_tail(losses.clip(max=cap), years=100)
    levels = J.return_level(1000)
    assert levels.values.item() <= cap or f"{cap:.7g}, is reached" in " ".join(levels.notes)
    bounded = tc.joint_tail(losses.clip(max=cap), years=100, bounds={0: (0, cap)})
    assert bounded.return_level(1000).values.item() <= cap
