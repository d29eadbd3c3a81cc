"""One of every kind of result, from a table with dates, gaps and awkward names."""

import functools

import numpy as np
import pandas as pd

import tailclust as tc

NAMES = ["<script>alert(1)</script>", "US$ & CA$", "x\x1b[2J"]


@functools.cache
def every_result():
    B = [[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]
    models = [kind(B, columns=NAMES) for kind in (tc.MaxLinear, tc.SumLinear, tc.TransformedLinear)]
    values = models[1].sample(1500, random_state=0) ** 0.25
    values[::50, 0] = np.nan
    X = pd.DataFrame(values, pd.date_range("2000-01-01", periods=len(values)), NAMES)
    options = {"missing": "partial", "orders": [2, 3], "random_state": 0}
    J = tc.joint_tail(X, decluster="2D", **options)
    fit, p = J.fit, J.probability(quantiles=0.99, variables=NAMES[:2])
    return [
        *models,
        *(fit, fit.at(3), fit.sample, fit.selection, fit.clustering, fit.measure),
        tc.bootstrap(X, n_resamples=3, **options),
        tc.stability(X, fractions=[0.1, 0.2], **options),
        tc.simulate.study(designs=[(4, 2)], n_models=1, n=500, fractions=0.1, orders=[2, 3]),
        tc.group_variables(X, missing="partial"),
        tc.compare(X[:700], X[700:], missing="partial"),
        J,
        J.model,
        p,
        J.probability({NAMES[2]: 3.14159265}, given=p),
        J.return_level([2, 10]),
        J.sample(20, given={NAMES[0]: 3}, random_state=0),
        J.event_set(2, random_state=0),
        J.event_set(30, random_state=0).exceedance_curve(lambda x: x[:, 0]),
        J.risk([1, 1, 1], quantile=0.99),
        J.contour(NAMES[:2], return_period=5),
        J.backtest(),
        p.ratio(J.probability(quantiles=0.995, variables=NAMES[:2])),
        tc.joint_tail(X, season=True, covariates="time", **options).at(year=2010, months=[1, 2]),
    ]
