"""Return levels, event sets, risks and contours: against known truths, real tables and baselines.

Run `python tests/benchmarks/design.py [NAME ...] [--folder DIR] [--seed N]`.
"""

import itertools
import tracemalloc
import warnings

import joint_scores
import joint_tables
import joint_truths
import numpy as np
import pandas as pd
from joint_scores import cpu_seconds
from scipy import ndimage, stats
from workloads import table

import tailclust as tc

N_DAYS = 10_957  # 30 years


def _daily(X):
    return pd.DataFrame(X, pd.date_range("1990", periods=len(X))).add_prefix("x")


def _records(seed, folder):
    """Dated tables: real ones, and three known laws with and without storms."""
    yield from ((name, frame.dropna()) for name, frame in joint_tables.dated(folder))
    rng = np.random.default_rng(seed)
    for name, stormy in itertools.product(("max-linear", "logistic", "Gaussian"), (False, True)):
        E = joint_truths.truths(rng)[name].sample(N_DAYS, 6, rng)
        E = joint_truths.with_storms(E, rng) if stormy else E
        yield name + ", storms" * stormy, _daily(joint_truths.in_units(E))


def _percent(errors):
    return [f"{np.median(np.abs(errors)):.1%}", f"{np.max(np.abs(errors)):.1%}"]


def round_trips(seed=0, folder=None):
    """Levels of 2 to 1,000 years and 100-year contours, asked back: the median and worst error."""
    rows = []
    for name, frame in _records(seed, folder):
        J = tc.joint_tail(frame, window="3D", random_state=0)
        levels = J.return_level([2, 10, 100, 1000], variables=frame.columns[:4]).to_frame().level
        back = [J.probability({v: x}).return_period / T - 1 for (v, T), x in levels.items()]
        pair = list(frame.columns[:2])
        points = J.contour(pair, return_period=100).points
        curve = [J.probability(point, variables=pair).return_period / 100 - 1 for point in points]
        rows.append([name, *_percent(back), *_percent(curve)])
    table(["table", "levels", "worst", "contour", "worst"], rows)


def _pyextremes(series):
    """Peaks over the 98% quantile, three days apart, by maximum likelihood."""
    import pyextremes

    with warnings.catch_warnings(action="ignore"):
        model = pyextremes.EVA(series)
        model.get_extremes("POT", threshold=series.quantile(0.98), r="3D")
        model.fit_model(distribution="genpareto")
        return model.get_return_value(100)[0]


def levels(seed=0):
    """The 100-year level from 30 years of days: its relative error; 40 samples a margin."""
    rows = []
    for stormy in (False, True):
        rng, found = np.random.default_rng([seed, stormy]), []
        # With storms a value lasts three days, so a level is passed a third as often.
        truths = np.array([law.isf((3 if stormy else 1) / 36524) for law in joint_truths.MARGINS])
        for _ in range(40):
            E = rng.exponential(size=(N_DAYS, 4))
            X = _daily(joint_truths.in_units(joint_truths.with_storms(E, rng) if stormy else E))
            ours = tc.joint_tail(X, orders=1, random_state=0).return_level(100)
            found.append([ours.values[0], *ours.interval[:, 0], [_pyextremes(X[c]) for c in X]])
        ours, low, high, theirs = np.transpose(found / truths, (1, 2, 0))
        for j, law in enumerate(joint_truths.MARGINS):
            errors = [f"{np.sqrt(np.mean(np.log(r[j]) ** 2)):.1%}" for r in (ours, theirs)]
            biases = [f"{np.median(r[j]):.2f}" for r in (ours, theirs)]
            covered = f"{np.mean((low[j] <= 1) & (high[j] >= 1)):.0%}"
            rows.append([law.dist.name + ", storms" * stormy, *errors, *biases, covered])
    table(["margin", "rms error", "pyextremes", "bias", "pyextremes", "coverage"], rows)


def event_sets(seed=0, folder=None):
    """In 20,000 years, storms counted over storms expected, from the least to the greatest: for
    each variable's 2- and 20-year level, and for each pair that should pass them 400 times.
    """
    rows = []
    for (name, frame), window in itertools.product(_records(seed, folder), (None, "3D")):
        J, ratios = tc.joint_tail(frame, window=window, random_state=0), {1: [], 2: []}
        storms = J.event_set(20_000, random_state=seed).values
        for levels, size in itertools.product(J.return_level([2, 20]).values, ratios):
            for chosen in map(list, itertools.combinations(range(frame.shape[1]), size)):
                expected = 20_000 / J.probability(levels[chosen], variables=chosen).return_period
                if expected >= 400:
                    ratios[size].append(
                        (storms[:, chosen] > levels[chosen]).all(1).sum() / expected
                    )
        spans = (f"{min(own):.2f} to {max(own):.2f}" if own else "" for own in ratios.values())
        rows.append([name, window or "none", *spans])
    table(["table", "window", "variables", "pairs"], rows)


def _baselines(sums, q):
    """The quantile and shortfall: the historical ones, and a Pareto tail's on the top 5%."""
    value, start = np.quantile(sums, [q, 0.95])
    shape, _, scale = stats.genpareto.fit(sums[sums > start] - start, floc=0)
    level = start + stats.genpareto.isf((1 - q) / 0.05, shape, scale=scale)
    beyond = (scale + shape * (level - start)) / (1 - min(shape, 0.9))
    return [value, sums[sums >= value].mean()], [level, level + beyond]


def _risk_cases(training, rest, rng, n_sums):
    J, d = tc.joint_tail(training, random_state=0), training.shape[1]
    for _ in range(n_sums):
        chosen = rng.choice(d, min(d, rng.integers(2, 6)), replace=False)
        weights = rng.dirichlet(np.ones(len(chosen))) / training[:, chosen].std(axis=0)
        r, sums = J.risk(weights, variables=chosen, quantile=0.999), rest[:, chosen] @ weights
        truth = np.array([value := np.quantile(sums, 0.999), sums[sums >= value].mean()])
        limits = np.transpose([r.interval, r.shortfall_interval])
        others = _baselines(training[:, chosen] @ weights, 0.999)
        yield np.array([[r.value, r.shortfall], *others, *limits]) / truth


def risks(seed=0, folder=None):
    """The 99.9% quantile and shortfall of weighted sums, from 2,500 rows: the mean log error. The
    truth is 500,000 rows of a known law, or the rest of a real table, whose own noise the
    intervals do not allow for.
    """
    cases = {}
    for stormy, number in itertools.product((False, True), range(6)):
        rng = np.random.default_rng([seed, stormy, number])
        for law in joint_truths.truths(rng).values():
            E = law.sample(2500, 6, rng)
            X = joint_truths.in_units(joint_truths.with_storms(E, rng) if stormy else E)
            rest = joint_truths.in_units(law.sample(500_000, 6, rng))
            cases.setdefault("known" + ", storms" * stormy, []).extend(_risk_cases(X, rest, rng, 2))
    rng = np.random.default_rng(seed)
    for _, frame in joint_tables.from_folder(folder) if folder else joint_tables.held_out():
        X = frame.dropna().to_numpy(float)
        blocks = np.arange(len(X)) // 50
        for _ in range(5 * (len(X) > 5000)):
            training = np.isin(blocks, rng.permutation(blocks[-1] + 1)[:50])
            cases.setdefault("real", []).extend(_risk_cases(X[training], X[~training], rng, 3))
    rows = []
    for (name, ratios), (i, figure) in itertools.product(
        cases.items(), enumerate(["quantile", "shortfall"])
    ):
        *estimates, low, high = np.array(ratios)[..., i].T
        errors = [f"{np.abs(np.log(estimate)).mean():.1%}" for estimate in estimates]
        covered = np.mean((low <= 1) & (high >= 1))
        rows.append([name, figure, *errors, f"{np.median(estimates[0]):.2f}", f"{covered:.0%}"])
    table(["data", "figure", "error", "historical", "Pareto", "bias", "coverage"], rows)


def speed(seed=0, folder=None):
    """CPU seconds on one thread, each on a new JointTail of 30 years of days."""
    rng = np.random.default_rng(seed)
    gauges = tc.SumLinear(rng.random((20, 4)) ** 4, noise=0.5).sample(N_DAYS, random_state=rng)
    gauges = _daily(joint_truths.with_storms(gauges**0.3, rng))
    field = ndimage.gaussian_filter(rng.normal(size=(N_DAYS, 60, 60)), (1, 6, 6))
    field = _daily(np.exp(field.reshape(N_DAYS, -1) / field.std() / 2))
    tasks = {
        "a million rows of 10 variables": (gauges.iloc[:, :10], lambda J: J.sample(10**6)),
        "10,000 years at 20 gauges": (gauges, lambda J: J.event_set(10_000)),
        "a contour with its limits": (gauges, lambda J: J.contour([0, 1], return_period=100)),
        "a risk of 5 variables": (gauges.iloc[:, :5], lambda J: J.risk(1, quantile=0.999)),
    }
    for name, frame in joint_tables.dated(folder) if folder else ():
        X, more = frame.dropna(), f" of {name}"
        tasks[f"a million rows{more}"] = X.iloc[:, :10], lambda J: J.sample(10**6)
        tasks[f"10,000 years{more}"] = X, lambda J: J.event_set(10_000)
        tasks[f"a contour{more}"] = X, lambda J: J.contour([0, 1], return_period=100)
    rows = [
        [name, f"{cpu_seconds(task, tc.joint_tail(X, random_state=0)):.2f}"]
        for name, (X, task) in tasks.items()
    ]
    J, found = tc.joint_tail(field, orders=12, random_state=0), []
    seconds = cpu_seconds(lambda: found.append(J.event_set(1000).values.nbytes))
    J = tc.joint_tail(field, orders=12, random_state=0)
    tracemalloc.start()
    J.event_set(1000)
    peak = tracemalloc.get_traced_memory()[1] / found[0]
    rows.append([f"1,000 years on 3,600 cells, in {peak:.1f} times the output", f"{seconds:.0f}"])
    table(["task", "seconds"], rows)


if __name__ == "__main__":
    joint_scores.main(__doc__, [round_trips, levels, event_sets, risks, speed])
