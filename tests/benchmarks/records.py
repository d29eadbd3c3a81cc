"""Fits of imperfect records: with gaps, and with faults that should put the order in doubt."""

import warnings

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.signal import lfilter
from workloads import table

import tailclust as tc

SEED = 500_000  # the constants were tuned on seeds below 1,000
SHARE = 0.2  # of cells that are missing


def stations(rng, d=30, k=5):
    """Each station follows its own region's factor, and the next region's a little."""
    B, own = 0.05 * rng.random((d, k)), np.arange(d) * k // d
    B[np.arange(d), own] = 1
    B[np.arange(d), (own + 1) % k] += 0.4 * rng.random(d)
    return tc.SumLinear(B / B.sum(axis=1, keepdims=True), noise=0.1)


MODELS = {
    "30 stations, 5 factors": stations,
    "8 stations, 3 factors": lambda rng: stations(rng, 8, 3),
    "the paper's (10,6)": lambda rng: tc.simulate.design(10, 6, random_state=rng),
    "the paper's (6,6)": lambda rng: tc.simulate.design(6, 6, random_state=rng),
}


def in_spells(n, d, rng, length=50):
    return np.repeat(rng.random((n // length, d)) < SHARE, length, axis=0)


def late_starts(n, d, rng):
    return np.arange(n)[:, None] < rng.permutation(np.linspace(0, 2 * SHARE * n, d))


def shared_gap(n, d, rng):
    gaps = np.zeros((n, d), dtype=bool)
    gaps[: n // 2, rng.permutation(d)[: round(2 * SHARE * d)]] = True
    return gaps


GAPS = {"spells": in_spells, "late starts": late_starts, "one shared gap": shared_gap}


def errors(result, truth):
    """Root mean square errors of the atoms and of the coefficients, at the true order."""
    atoms = truth.spectral_measure().atoms
    match = linear_sum_assignment(-atoms @ result.measure.atoms.T)[1]
    wrong = (
        result.measure.atoms[match] - atoms,
        result.model.coefficients[:, match] - truth.coefficients,
    )
    return [np.sqrt(np.mean(x**2)) for x in wrong]


def gaps(n_models=60, seed=SEED):
    """5,000 rows, a fifth of cells missing: % right orders, and errors over those without gaps."""

    def trial(make, number):
        rng = np.random.default_rng([seed, number])
        truth = make(rng)
        X = truth.sample(5000, random_state=rng)
        options = {"alpha": 1, "missing": "partial", "random_state": number}
        for holes in [np.zeros(X.shape, dtype=bool), *(f(*X.shape, rng) for f in GAPS.values())]:
            gappy = np.where(holes, np.nan, X)
            result = tc.fit(gappy, **options)
            right = result.order == truth.order
            yield (
                right,
                *errors(result if right else tc.fit(gappy, orders=truth.order, **options), truth),
            )

    def row(name):
        whole, *gappy = np.mean([list(trial(MODELS[name], i)) for i in range(n_models)], axis=0)
        cells = [f"{100 * x[0]:.0f} / {x[1] / whole[1]:.2f} / {x[2] / whole[2]:.2f}" for x in gappy]
        return [name, f"{100 * whole[0]:.0f}", *cells]

    table(["order / atoms / coefficients", "no gaps", *GAPS], map(row, MODELS))


def _shape(rng):
    return int(rng.choice([500, 1000, 2500, 10_000])), int(rng.choice([2, 4, 10, 30]))


def _factors(rng, extra=0):
    n, d = _shape(rng)
    return stations(rng, d, max(d // 4, 2)).sample(n + extra, random_state=rng)


def _storms(rng):
    X = _factors(rng, 4)
    return np.maximum.reduce(
        [weight * X[i : len(X) - 4 + i] for i, weight in enumerate([0.4, 0.6, 0.8, 1, 0.5])]
    )


def _blocks(rng):
    X = _factors(rng)
    return np.repeat(X, rng.geometric(0.25, len(X)), axis=0)[: len(X)]


def _persistent(X, memory):
    return lfilter([1], [1, -memory], X, axis=0)[200:]


def _noise(rng):
    return rng.gumbel(size=_shape(rng))


def _with(rng, signal):
    X = _noise(rng)
    return X + signal(np.arange(len(X)))[:, None]


def _coded(rng):
    X = _noise(rng)
    X[rng.permutation(len(X))[: rng.integers(1, 20)], :2] = rng.choice(
        [9.96921e36, 999.9, 9999, 1e20]
    )
    return X


def _dry(rng, share):
    X = _factors(rng)
    return np.maximum(X - np.quantile(X, share, axis=0), 0)


RECORDS = {
    "independent rows": _factors,
    "rounded": lambda rng: _noise(rng).round(1),
    "half of the days dry": lambda rng: _dry(rng, 0.5),
    "storms of five rows": _storms,
    "rows repeated about four times": _blocks,
    "heavy-tailed AR(1), 0.8": lambda rng: _persistent(_factors(rng, 200), 0.8),
    "Gaussian AR(1), 0.9": lambda rng: _persistent(
        rng.normal(size=np.add(_shape(rng), (200, 0))), 0.9
    ),
    "random walks": lambda rng: rng.normal(size=_shape(rng)).cumsum(axis=0),
    "a trend of four noise scales": lambda rng: _with(rng, lambda t: 4 * t / len(t)),
    "a season of amplitude two noise scales": lambda rng: _with(
        rng, lambda t: 2 * np.sin(t / 58.13)
    ),
    "fill values in 1 to 19 rows": _coded,
    "88% of days dry": lambda rng: _dry(rng, 0.88),
}


def doubts(n_tables=300, seed=SEED):
    """% of tables, of 500 to 10,000 rows and 2 to 30 columns, with a doubt about the record."""

    def doubted(make, number):
        with warnings.catch_warnings(action="ignore", category=tc.TiesWarning):
            result = tc.fit(make(np.random.default_rng([seed, number])), orders=1, random_state=0)
        return bool(result._doubts)

    def row(name):
        return [name, f"{100 * np.mean([doubted(RECORDS[name], i) for i in range(n_tables)]):.1f}"]

    table(["record", "doubted"], map(row, RECORDS))
