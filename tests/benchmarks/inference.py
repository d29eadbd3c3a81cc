"""The paper's study, and what the bootstrap's intervals, orders and groups are worth."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from workloads import real_tables, table

import tailclust as tc


def study():
    """The paper's section 6.1 and its supplement, with 300 models a design: % correct orders."""
    found = tc.simulate.study(n_models=300, fractions=[0.1, 0.01], random_state=2024, n_jobs=-1)
    print(found, end="\n\n")


def coverage():
    """How often 95% intervals hold the truth: 100 tables, 100 resamples each, order fixed at 3."""
    B = [[0.7, 0.2, 0.1], [0.6, 0.1, 0.3], [0.1, 0.8, 0.1], [0.2, 0.6, 0.2], [0.1, 0.1, 0.8]]
    model = tc.MaxLinear(B)

    def independent(n, seed):
        return model.sample(n, random_state=seed)

    def storms(n, seed):
        """A moving maximum: each shock lasts three rows, and the limit is unchanged."""
        X = model.sample(n + 2, random_state=seed)
        return np.maximum.reduce([X[2:], 0.8 * X[1:-1], 0.6 * X[:-2]])

    def covered(boot, measure, coefficients):
        order = linear_sum_assignment(-boot.fit.measure.atoms @ measure.atoms.T)[1]
        truths = {
            "atoms": measure.atoms[order],
            "weights": measure.weights[order],
            "coefficients": coefficients[:, order],
        }
        limits = {name: boot.interval(name) for name in truths}
        return [
            np.mean((limits[name][0] <= x) & (x <= limits[name][1])) for name, x in truths.items()
        ]

    def row(case):
        name, draw, fraction, block = case
        options = {"orders": 3, "alpha": 1, "fraction": fraction}
        population = tc.fit(draw(2_000_000, 10**6), random_state=0, **options)
        targets = [
            (population.measure, population.model.coefficients),
            (model.spectral_measure(), model.coefficients),
        ]
        boots = (
            tc.bootstrap(
                draw(4000, seed),
                n_resamples=100,
                block=block,
                random_state=seed,
                n_jobs=-1,
                **options,
            )
            for seed in range(100)
        )
        found = np.mean([[covered(boot, *target) for target in targets] for boot in boots], axis=0)
        return [name, *(" / ".join(f"{100 * x:.0f}" for x in shares) for shares in found)]

    cases = [
        ("independent rows, top 10%", independent, 0.1, None),
        ("independent rows, top 2%", independent, 0.02, None),
        ("storms, top 10%, single rows", storms, 0.1, None),
        ("storms, top 10%, `block=30`", storms, 0.1, 30),
    ]
    table(["data", "of the value at that threshold", "of the limit"], map(row, cases))


def bootstrap_orders():
    """The mean order of 40 fits, and of 10 resamples of each."""

    def row(case):
        d, k, n = case
        tables = [
            tc.simulate.design(d, k, random_state=seed).sample(n, random_state=seed)
            for seed in range(600_000, 600_040)
        ]
        boots = [tc.bootstrap(X, n_resamples=10, random_state=0) for X in tables]
        means = np.mean([[boot.fit.order, boot.orders.mean()] for boot in boots], axis=0)
        return [f"({d},{k}), n = {n:,}", *(f"{mean:.2f}" for mean in means)]

    table(["design", "fit", "resamples"], map(row, [(4, 2, 600), (6, 6, 1000), (10, 6, 1000)]))


def halves():
    """Pairs called stable in one half of a real record, and in one group in the other half's fit.

    TAILCLUST_TABLES names a folder of CSV files to use in place of the packaged tables.
    """
    folder, totals = os.environ.get("TAILCLUST_TABLES"), []
    files = sorted(Path(folder).glob("*.csv")) if folder else []
    tables = {path.stem: pd.read_csv(path).select_dtypes("number") for path in files}

    def shares(name, counts):
        same, stable, stayed, grouped, regrouped = counts
        return [
            name,
            same,
            stable,
            f"{100 * stayed / max(stable, 1):.0f}",
            grouped,
            f"{100 * regrouped / max(grouped, 1):.0f}",
        ]

    def row(item):
        X = np.asarray(item[1], dtype=float)
        with warnings.catch_warnings(action="ignore", category=tc.TiesWarning):
            boots = [
                tc.bootstrap(half, n_resamples=50, block=10, missing="partial", random_state=0)
                for half in np.array_split(X, 2)
            ]
        pairs = np.triu_indices(X.shape[1], 1)
        grouped = np.array([(b.fit.groups[:, None] == b.fit.groups)[pairs] for b in boots])
        stable = np.array([b.pair_shares[pairs] >= 0.9 for b in boots])
        masks = stable, stable & grouped[::-1], grouped, grouped & grouped[::-1]
        totals.append([boots[0].fit.order == boots[1].fit.order, *(mask.sum() for mask in masks)])
        return shares(item[0], totals[-1])

    rows = [row(item) for item in (tables or dict(real_tables())).items()]
    header = ["table", "same order", "stable pairs", "% stay", "pairs in one fit", "% stay"]
    table(header, [*rows, shares("all", np.sum(totals, axis=0))])
