"""fraction="auto" against the best fixed fraction in hindsight."""

import time

import numpy as np
from records import stations
from scipy.optimize import linear_sum_assignment
from workloads import table

import tailclust as tc

SEED = 700_000  # the constants were tuned on seeds below 1,000
FIXED = (0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002)
SIZES = (1000, 3000, 20_000, 100_000)


def _design(d, k, noise=0.0):
    return lambda rng: tc.MaxLinear(
        tc.simulate.design(d, k, random_state=rng).coefficients, noise=noise
    )


# The model, the options of the fit, and the share of dry days.
FAMILIES = {
    "(4,2), α = 1": (_design(4, 2), {"alpha": 1}, 0),
    "(6,6), α = 1, no ranks": (_design(6, 6), {"alpha": 1, "standardize": False}, 0),
    "(6,6), α = 2": (_design(6, 6), {}, 0),
    "(10,6), α = 1, noise": (_design(10, 6, 0.3), {"alpha": 1}, 0),
    "12 stations, noise": (lambda rng: stations(rng, 12, 3), {}, 0),
    "(4,2), 88% dry": (_design(4, 2), {}, 0.88),
    "12 stations, 70% dry": (lambda rng: stations(rng, 12, 3), {"alpha": 1}, 0.7),
}


def draw(family, n, seed):
    """A table, the options for it, and the true coefficients."""
    make, options, dry = FAMILIES[family]
    rng = np.random.default_rng(seed)
    truth = make(rng)
    X, B = truth.sample(n, random_state=rng), truth.coefficients
    X = np.maximum(X - np.quantile(X, dry, axis=0), 0) if dry else X
    return X, options, (B / B.sum(axis=1, keepdims=True)) ** (1 / options.get("alpha", 2))


def error(found, B):
    costs = ((found[:, :, None] - B[:, None]) ** 2).mean(axis=0)
    return np.sqrt(costs[linear_sum_assignment(costs)].mean())


def threshold(n_tables=12, seed=SEED):
    """The coefficients' error at the true order, the % of right orders, and the time."""

    def trial(family, n, number):
        X, options, B = draw(family, n, [seed, n, number])
        options = {"random_state": number, **options}

        def error_at(fraction):
            if fraction != "auto" and fraction * n < 2 * B.shape[1]:
                return np.inf
            try:
                found = tc.fit(X, fraction=fraction, orders=B.shape[1], **options)
            except ValueError:  # too few distinct or non-zero rows
                return np.inf
            return error(found.model.coefficients, B)

        def outcome(fraction):
            start = time.process_time()
            order = tc.fit(X, fraction=fraction, **options).order
            return order == B.shape[1], time.process_time() - start

        return *outcome("auto"), *outcome(0.1), *map(error_at, ("auto", *FIXED))

    def row(case):
        means = np.mean([trial(*case, number) for number in range(n_tables)], axis=0)
        right, spent, usual_right, usual_spent, auto, *fixed = means
        return [
            case[0],
            f"{case[1]:,}",
            FIXED[np.argmin(fixed)],
            f"{auto / min(fixed):.2f} / {fixed[1] / min(fixed):.2f}",
            f"{100 * right:.0f} / {100 * usual_right:.0f}",
            f"{spent / usual_spent:.1f}",
        ]

    header = ["family", "rows", "best fixed", "error: auto / 0.1", "order: auto / 0.1", "time"]
    table(header, map(row, [(family, n) for family in FAMILIES for n in SIZES]))
