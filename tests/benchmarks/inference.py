"""The paper's study, and the coverage of bootstrap intervals."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from workloads import table

import tailclust as tc


def study():
    """The paper's section 6.1, with 300 models a design: % correct orders."""
    print(
        tc.simulate.study(n_models=300, fractions=0.1, random_state=2024, n_jobs=-1, progress=True),
        end="\n\n",
    )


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
