"""Any kind of whole number serves as a count."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tailclust as tc

MODEL = tc.SumLinear([[9, 1], [8, 2], [1, 9], [2, 8]], noise=0.5)
X = pd.DataFrame(MODEL.sample(1500, random_state=0) ** 0.2, pd.date_range("2000", periods=1500))
ANGLES = tc.extremes(tc.standardize(X)).angles
SEED = {"random_state": 0}


def drawn(pattern):
    ax = tc.plot.map(tc.fit(X, orders=3), x=range(4), y=range(4), pattern=pattern)
    plt.close(ax.figure)
    return np.asarray(ax.collections[0].get_array())


# Each takes the number 2.
CALLS = {
    "sample": lambda k: MODEL.sample(k, **SEED),
    "extremes": lambda k: tc.extremes(X, count=10 * k).angles,
    "cluster": lambda k: tc.cluster(ANGLES, k, n_init=k, max_iter=50 * k, n_jobs=k, **SEED).centers,
    "fit": lambda k: tc.fit(X, orders=[k, k + 1], decluster=k).at(k).measure.atoms,
    "groups": lambda k: tc.group_variables(X, k, decluster=k, n_jobs=k).at(k + 1).labels,
    "bootstrap": lambda k: tc.bootstrap(X, n_resamples=k, block=k, orders=k, **SEED).pair_shares,
    "probability": lambda k: tc.joint_tail(X, window=k).probability(quantiles=0.99, how=k).value,
    "lasting": lambda k: tc.joint_tail(X).probability(quantiles=0.9, lasting=k).value,
    "at": lambda k: (
        tc.joint_tail(X, covariates="time").at(year=1000 * k, months=k).return_level(k).values
    ),
    "draws": lambda k: tc.joint_tail(X).sample(k, n_jobs=k, **SEED).values,
    "event_set": lambda k: tc.joint_tail(X).event_set(years=k, **SEED).values,
    "backtest": lambda k: str(tc.joint_tail(X).backtest(block=k, **SEED)),
    "map": drawn,
    "design": lambda k: tc.simulate.design(2 * k, k, **SEED).coefficients,
    "study": lambda k: str(
        tc.simulate.study(designs=[(4, 2)], n_models=k, n=500 * k, orders=[k], **SEED)
    ),
    "estimator": lambda k: tc.estimators.SphericalClustering(k, n_init=k, **SEED).fit_predict(
        ANGLES
    ),
}


@pytest.mark.parametrize("kind", [np.int64, float])
@pytest.mark.parametrize("name", CALLS)
def test_a_count_of_any_type_gives_the_same_result(name, kind):
    np.testing.assert_array_equal(CALLS[name](kind(2)), CALLS[name](2))
