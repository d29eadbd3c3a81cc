"""No answer goes beyond a variable's physical limits."""

import pickle

import numpy as np
import pandas as pd
import pytest
from benchmarks import joint_truths
from scipy import stats

import tailclust as tc
from tailclust._marginal.margin import Margin

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")

HUMIDITY = stats.beta(5, 1.5, scale=100)
SCORES = joint_truths.Logistic(0.5).sample(3000, 2, np.random.default_rng(0))
X = pd.DataFrame(
    {"humidity": HUMIDITY.isf(np.exp(-SCORES[:, 0])), "heat": 20 + 3 * SCORES[:, 1]},
    pd.date_range("2001", periods=3000),
)
BOUNDS = {"humidity": (0, 100)}


def everything(J):
    """Every value that an answer gives for the humidity."""
    levels, curve = J.return_level([2, 1000, 1e6]), J.contour([0, 1], return_period=1000)
    risk = J.risk({"humidity": 1}, return_period=1000)
    parts = [levels.interval, curve.points, curve.interval, J.event_set(300, random_state=0).values]
    parts.append(J.sample(2000, given={"heat": 70}, random_state=0).values)
    return np.r_[*(part[..., 0].ravel() for part in parts), risk.interval, risk.shortfall_interval]


@pytest.mark.parametrize("recorded", [X, X.round(), X.astype(np.float32)])
@pytest.mark.parametrize("sign", [1, -1])
def test_no_answer_passes_a_bound(recorded, sign):
    tail, limits = {1: "upper", -1: "lower"}[sign], sorted([0, sign * 100])
    table = recorded.assign(humidity=sign * recorded["humidity"])
    J = tc.joint_tail(table, bounds={"humidity": limits}, tail={"humidity": tail}, orders=1)
    assert (sign * everything(pickle.loads(pickle.dumps(J)))).max() <= 100
    p = J.probability({"humidity": sign * 100})
    assert p.interval[1] < 1e-299
    assert any("cannot be passed" in note for note in p.notes)


def test_without_it_they_do():
    assert everything(tc.joint_tail(X, orders=1)).max() > 100


@pytest.mark.xfail(reason="the doubt about the shape keeps the answers about three times too high")
def test_a_bound_makes_the_far_tail_more_accurate():
    def error(seed, bound):
        margin = Margin(HUMIDITY.rvs(3000, random_state=seed), bound)
        return abs(margin.log_tail(HUMIDITY.isf(1e-5))[1] - np.log(1e-5))

    bounded, free = (np.mean([error(seed, x) for seed in range(20)]) for x in (100, np.inf))
    assert bounded < min(free / 2, np.log(4))


@pytest.mark.parametrize("bound", [1e9, 1e18, 1e100])
def test_a_distant_bound_changes_nothing(bound):
    free, far = (tc.joint_tail(X, orders=1, bounds=b) for b in (None, {"heat": (None, bound)}))
    np.testing.assert_allclose(far.return_level(100).values, free.return_level(100).values, 1e-6)


def test_a_value_in_single_precision_may_lie_on_its_bound():
    table = (X / 1000).clip(upper=0.099).astype(np.float32)
    J = tc.joint_tail(table, bounds={"humidity": (0, 0.099)}, orders=1)
    assert J.probability({"humidity": 0.099}).value < 1e-299


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {"humidity": (0, 90)}}, r"at row \d+ \(2001.*'humidity', outside its bounds"),
        ({"bounds": {"humidity": (100, 0)}}, "lower limit first"),
        ({"bounds": {"humidity": 100}}, "must be a pair"),
        ({"bounds": {"humidity": (0, np.nan)}}, r"bounds\['humidity'\] must be a number"),
        ({"bounds": {"rain": (0, None)}}, "no column is called 'rain'"),
        ({"bounds": (0, 100)}, "bounds must be a dict"),
        ({"bounds": BOUNDS, "margins": {"humidity": HUMIDITY}}, "both margins and bounds"),
    ],
)
def test_bad_bounds(options, message):
    with pytest.raises(ValueError, match=message):
        tc.joint_tail(X, orders=1, **options)
