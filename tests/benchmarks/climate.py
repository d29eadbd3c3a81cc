"""Seasons, trends and covariates: on later years of real records, against known truths, and speed.

Run `python tests/benchmarks/climate.py [NAME ...] [--folder DIR] [--seed N]`.
"""

import itertools
from pathlib import Path

import joint_scores
import joint_tables
import joint_truths
import numpy as np
import pandas as pd
from changing import DAYS, Changing, warming
from joint_scores import cpu_seconds
from workloads import table

import tailclust as tc


def _days_over(frame, known, **options):
    """For each variable and two of its earlier quantiles: the days predicted, and those seen."""
    J, years = tc.joint_tail(frame[known], missing="partial", **options), frame.index.year
    views = {year: J.at(year=year) if options else J for year in years[~known].unique()}
    for name, q in itertools.product(frame, (0.98, 0.997)):
        steps, rest = np.unique(frame[name].dropna()), frame[name][~known].dropna()
        place = steps.searchsorted(frame[name][known].quantile(q), "right")
        level, days = steps[place - 1 : place + 1].mean(), rest.index.year.value_counts()
        chances = (views[year].probability({name: level}).value for year in days.index)
        yield days.to_numpy() @ [*chances], (rest > level).sum()


def real(seed=0, folder=None):
    """Days over each variable's 98% and 99.7% levels, in the last 30% of the years or in the odd
    ones. Each cell has the total of predicted over observed, the typical factor of error, and the
    worst. The covariate is the folder's global_temperature.csv, as a mean over nine years.
    """
    covariate = warming()
    if folder:
        annual = pd.read_csv(Path(folder, "global_temperature.csv"), index_col=0).iloc[:, 0]
        covariate = annual.rolling(9, center=True, min_periods=4).mean()
    rows = []
    for name, frame in joint_tables.dated(folder, every_column=True):
        frame, years = frame.loc[:, frame.notna().mean() > 0.96], frame.index.year
        for split, known in ("later", years < np.quantile(years, 0.7)), ("odd", years % 2 == 0):
            rows.append([name, split])
            for options in {}, {"season": True, "covariates": covariate}:
                predicted, seen = np.transpose([*_days_over(frame, known, **options)])
                errors = np.abs(np.log((predicted + 1) / (seen + 1)))
                total, factors = predicted.sum() / seen.sum(), np.exp([errors.mean(), errors.max()])
                rows[-1].append("{:.2f}, {:.2f} ({:.1f})".format(total, *factors))
    table(["table", "years", "stationary", "season and warming"], rows)


def known(seed=0):
    """A joint 20-year event in the first and the last of 70 years; 30 records a row. The errors are
    geometric means, and the baseline is the stationary joint tail.
    """
    rows, laws = [], (joint_truths.Gaussian(0.7), joint_truths.Logistic(0.6))
    for kind, law, trend in itertools.product(("shift", "scale"), laws, (1, 0)):
        truth, errors, plain, held = Changing(kind, law, trend), [], [], []
        levels = [truth.level(year) for year in (1950, 2019)]
        for number in range(30):
            X = truth.sample(np.random.default_rng([seed, number]))
            J = tc.joint_tail(X, season=True, covariates="time", orders=1)
            views, steady = [J.at(year=1950), J], tc.joint_tail(X, orders=1)
            answers = [view.probability(x) for view, x in zip(views, levels, strict=True)]
            errors.append([np.log(p.value * 20 * 365.25) for p in answers])
            plain += [np.log(steady.probability(x).value * 20 * 365.25) for x in levels]
            low, high = answers[1].ratio(views[0].probability(levels[1])).interval
            ratio = truth.chance(levels[1], 2019) / truth.chance(levels[1], 1950)
            limits = np.array([p.interval for p in answers]) * 20 * 365.25
            held.append([*((limits[:, 0] <= 1) & (limits[:, 1] >= 1)), low <= ratio <= high])
        factors = np.exp([*np.abs(errors).mean(0), np.abs(errors).max(), np.abs(plain).mean()])
        covered = np.mean(held, axis=0)
        case = kind, type(law).__name__, "yes" if trend else "no"
        rows.append([*case, *map("{:.2f}".format, factors), f"{covered[:2].mean():.0%}"])
        rows[-1].append(f"{covered[2]:.0%}")
    errors = "first year", "last year", "worst", "stationary"
    table(["change", "law", "trend", *errors, "coverage", "of the ratio"], rows)


def orders(seed=0):
    """The paper's designs, 50 models each: the right orders, when each variable is scaled by a
    season and a trend of its own.
    """
    days, rows = DAYS[:10_000], []
    for d, k in (4, 2), (4, 6), (6, 6), (10, 6):
        right = []
        for number in range(50):
            rng = np.random.default_rng([seed, d, k, number])
            X = tc.simulate.design(d, k, random_state=rng).sample(len(days), random_state=rng)
            phases = 2 * np.pi * (days.day_of_year.to_numpy()[:, None] / 365.25 + rng.random(d))
            trends = np.linspace(-0.5, 0.5, len(days))[:, None] * rng.uniform(-2, 2, d)
            changed = pd.DataFrame(X * np.exp(np.cos(phases) + trends), days)
            fits = tc.fit(X), tc.fit(changed), tc.fit(changed, season=True, covariates="time")
            right.append([fit.order == k for fit in fits])
        rows.append([f"({d}, {k})", *map("{:.0%}".format, np.mean(right, axis=0))])
    table(["design", "unchanged", "changed", "changed, with the options"], rows)


def speed(seed=0):
    """CPU seconds for 25,000 days of 30 variables: the joint tail, and its first answer."""
    rng, rows = np.random.default_rng(seed), []
    E = joint_truths.Gaussian(0.7).sample(len(DAYS), 30, rng)
    X = Changing("scale", None, 1).in_units(E)[:25_000]

    def first(**options):
        tc.joint_tail(X, **options).probability(8, variables=[0, 1])

    for options in {}, {"season": True, "covariates": "time"}:
        seconds = min(cpu_seconds(first, **options) for _ in range(3))
        rows.append(["season and time" if options else "stationary", f"{seconds:.2f}"])
    table(["joint tail", "seconds"], rows)


if __name__ == "__main__":
    joint_scores.main(__doc__, [real, known, orders, speed])
