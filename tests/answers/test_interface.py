"""What callers and hosts may do: any kind of count or margin, their own error state and limits."""

import sys

import numpy as np
import pandas as pd
import pytest
import results
from scipy import stats

import tailclust as tc

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")

RETURNS = pd.DataFrame(
    0.01 * np.random.default_rng(0).standard_t(4, (2500, 2)), pd.date_range("2000", periods=2500)
)


@pytest.fixture(scope="module")
def J():
    return tc.joint_tail(RETURNS, tail="lower")


def test_a_small_short_position_leaves_the_risk_a_loss(J):
    long, hedged = (J.risk([1, weight], quantile=0.99) for weight in (0.01, -0.01))
    assert hedged.value == pytest.approx(long.value, rel=0.01)
    assert long.value < 0
    assert not any("tail=" in note for note in long.notes)
    assert any(
        'the lower tail of the function; for the other, give tail="upper"' in note
        for note in hedged.notes
    )
    assert any("the upper tail" in note for note in J.risk([1, -1], quantile=0.99).notes)
    assert not any("tail=" in note for note in J.risk([1, -1], quantile=0.99, tail="upper").notes)


def test_a_tail_probability_in_place_of_a_quantile_gets_a_note(J):
    assert any("give 0.95" in note for note in J.risk([1, 1], quantile=0.05).notes)
    assert not any("extreme end" in note for note in J.risk([1, 1], quantile=0.95).notes)


@pytest.mark.parametrize("whole", [np.int64, np.uint8, float, np.float32])
def test_any_whole_number_is_a_count(J, whole):
    def answers(count):
        fit = tc.fit(RETURNS, orders=count(2), decluster=count(3), n_jobs=count(1))
        return [
            fit,
            fit.at(count(2)),
            J.probability(quantiles=0.9, how=count(2), window=count(2), lasting=count(2)),
            J.probability(quantiles=0.9, window=count(0)),
            J.event_set(count(20), random_state=0),
            J.sample(count(20), random_state=0),
            J.at(months=count(3)),
            tc.group_variables(RETURNS, count(2)),
        ]

    assert repr(answers(whole)) == repr(answers(int))
    with pytest.raises(ValueError, match="n must be"):
        J.sample(20.5)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="SciPy has it from 1.16")
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_scipys_newer_distributions_answer_as_the_frozen_ones(tail):
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.binomial(20, 0.25, 3000), rng.normal(size=3000)])
    new, old = (
        tc.joint_tail(X, margins=dict(enumerate(margins)), tail=tail, years=30)
        for margins in (
            [stats.Binomial(n=20, p=0.25), stats.Normal()],
            [stats.binom(20, 0.25), stats.norm()],
        )
    )
    for limits in [{0: x} for x in (2, 2.5, 10, 10.5)] + [{1: x} for x in (-9, 0.3, 9)]:
        assert new.probability(limits).value == pytest.approx(
            old.probability(limits).value, rel=1e-9, abs=0
        )
    np.testing.assert_allclose(new.return_level(50).values, old.return_level(50).values)


def test_an_object_whose_cdf_is_no_function_is_refused():
    with pytest.raises(ValueError, match="must have a cdf method"):
        tc.joint_tail(RETURNS, margins={0: stats.ecdf(RETURNS[0])})


@pytest.mark.slow
def test_every_result_is_made_under_a_hosts_strict_errors():
    with np.errstate(all="raise"):
        for result in results.every_result.__wrapped__():
            assert repr(result)
        assert set(np.geterr().values()) == {"raise"}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_simulation_is_refused_before_it_meets_a_memory_limit(python):
    code = """
        import resource, numpy as np, tailclust as tc
        J = tc.joint_tail(np.random.default_rng(0).normal(size=(500, 2)))
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 2**30, resource.RLIM_INFINITY))
        print(len(J.sample(1000)))
        J.sample(10**7)
    """
    printed = python(code, status=1)
    assert printed.startswith("1000")
    assert "ValueError: n is too large" in printed
