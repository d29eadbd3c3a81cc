"""Refit the constants of t="auto", and print them for src/tailclust/_order/constants.py.

Clustering is the slow step and depends on no fitted constant, so its evidence is kept in a folder.
Empty that folder after a change to the evidence or to a family.
"""

import argparse
import itertools
import pickle
from pathlib import Path
from typing import NamedTuple

import numpy as np
import order_families as families
from scipy.optimize import minimize
from workloads import real_tables

import tailclust as tc
from tailclust._dissimilarities import bind
from tailclust._order.constants import FIRST_ORDERS, FITTED
from tailclust._order.evidence import Evidence, Examiner, join
from tailclust._order.rule import Rule

MERIT = ("base", "per_size", "per_sample", "per_order", "per_gap", "per_blur", "per_heaviness")
STEPS = (0.6, 0.85, 0.97, 1.03, 1.18, 1.6)  # multiples of a constant that are tried
LEAST_GAIN = 1.5  # in samples; a step that gains less would fit chance

# What a sample earns. A correct order earns 1.
CLEAR = 0.5  # a correct order that is also called clear
DOUBTED = 1.0  # a sample without atoms that is not called clear
DESIGN_WEIGHT, BARE_WEIGHT, LEEDS_WEIGHT = 2, 0.3, 30

TUNING = families.DESIGNS | families.OTHERS | families.ONE_FACTOR | families.FORMLESS
TUNING |= {
    name: families.MANY[name]
    for name in ("pairs, k = 25", "pairs, k = 60", "regions, k = 25", "blobs, k = 40")
}
# Seeds for each family: more where the rule often errs, and fewer where a sample is slow.
SEEDS = dict.fromkeys(TUNING, 50) | dict.fromkeys(families.ONE_FACTOR, 25)
SEEDS |= dict.fromkeys(families.FORMLESS, 70) | dict.fromkeys(families.MANY, 12)
SEEDS |= {
    "2 catchments, sum-linear": 150,
    "2 catchments, max-linear": 100,
    "4 catchments, sum-linear": 100,
    "(4,6)": 300,
    "(6,6)": 120,
    "(10,6)": 120,
    "(4,6), ranks, α = 1": 100,
    "(10,6), noise": 100,
    "(6,6), n = 1,000": 150,
    "(4,2), n = 1,000, ranks, α = 2": 100,
    "(4,6), n = 100,000": 15,
    "sparse (50,12)": 8,
    "sparse (20,4), sum-linear, noise, ranks": 15,
    "sparse (5,8)": 80,
    "sparse (8,3), transformed, α = 2": 25,
    "sparse (6,4), n = 600, noise, ranks, α = 2": 100,
}


class Case(NamedTuple):
    family: str
    k: int
    m: int
    d: int
    has_radii: bool
    evidence: Evidence


def examine(family, k, angles, radii, clusterings):
    """Yield a sample's case with its radii, and without."""
    for given in (radii, None):
        examiner = Examiner(bind(tc.get_dissimilarity("pc")), angles, given)
        evidence = join(map(examiner.examine, clusterings))
        yield Case(family, k, *angles.shape, examiner.has_radii, evidence)


def simulate(name, k, samples):
    cases = []
    for seed, sample in enumerate(samples):
        # A number for t keeps the default to the first orders.
        orders = range(k - 3, k + 4) if k > FIRST_ORDERS[-1] else None
        clusterings = tc.select_order(sample, orders=orders, t=0, random_state=seed).clusterings
        cases += examine(name, k, sample.angles, sample.radii, clusterings.values())
    return cases


def load(folder):
    """Return every case, simulating those that the folder lacks."""
    sources = {name: (f.k, map(f.sample, range(SEEDS[name]))) for name, f in TUNING.items()}
    for name, k in {"Leeds summer": 5, "Leeds winter": 3}.items():
        sources[name] = k, (tc.extremes(tc.standardize(real_tables()[n])) for n in [name])
    folder.mkdir(parents=True, exist_ok=True)
    cases = []
    for name, (k, samples) in sources.items():
        path = folder / f"{name}.pickle"
        if not path.exists():
            path.write_bytes(pickle.dumps([tuple(case) for case in simulate(name, k, samples)]))
        cases += itertools.starmap(Case, pickle.loads(path.read_bytes()))
    return cases


class Stack:
    """Cases with the same orders, which one call of the rule judges together."""

    def __init__(self, cases):
        names, k, m, d, has_radii, evidence = zip(*cases, strict=True)
        self.names, self.k = np.array(names), np.array(k)
        e = Evidence(*map(np.array, zip(*evidence, strict=True)))._replace(
            orders=evidence[0].orders
        )
        self.rule = Rule(e, np.c_[list(m)], np.c_[list(d)], has_radii[0])
        self.weights = np.where(np.isin(names, list(families.DESIGNS)), DESIGN_WEIGHT, 1.0)
        if self.rule.has_radii:
            self.weights[np.char.startswith(self.names, "Leeds")] = LEEDS_WEIGHT
        else:
            self.weights *= BARE_WEIGHT

    def outcomes(self, c):
        """For each case, whether the order is right, and whether its clusters are distinct."""
        rule = self.rule._replace(c=c)
        chosen = rule.choose(rule.scores(), rule.counts())
        return rule.e.orders[chosen] == self.k, rule.distinct()[np.arange(len(chosen)), chosen]

    def earnings(self, c):
        right, clear = self.outcomes(c)
        return self.weights @ np.where(self.k, right * (1 + CLEAR * clear), DOUBTED * ~clear)

    def merit_loss(self, c):
        """A smooth count of errors: some order should confirm k atoms, and none should more."""
        rule, rows = self.rule._replace(c=c), np.flatnonzero(self.k > 1)
        orders = rule.e.orders
        table = np.full((len(rows), len(orders), orders[-1] + 1), -np.inf)
        table[:, np.arange(orders[-1] + 1) < orders[:, None]] = rule.merits()[rows]
        table[~rule.distinct()[rows]] = -np.inf
        best = np.sort(table)[..., ::-1].max(axis=1).clip(-50, 50)
        last, extra = (best[np.arange(len(rows)), self.k[rows] - i] for i in (1, 0))

        def error(x):  # bounded, so that hopeless cases do not pull
            return np.logaddexp(0, x) - np.logaddexp(0, x - 4)

        # A missed atom may still be found by the score, while a false one always does harm.
        return self.weights[rows] @ (error(-last) + 1.5 * error(extra))


def stack(cases):
    def key(case):
        return case.has_radii, case.evidence.orders.tolist()

    return [Stack(list(group)) for _, group in itertools.groupby(sorted(cases, key=key), key)]


def rounded(value):
    return float(f"{value:.3g}")


def fit_merit(stacks, c):
    """Fit the merit's weights together, since no one of them can move far alone."""
    start = np.array([getattr(c, name) for name in MERIT])

    def changed(multiples):
        return c._replace(**dict(zip(MERIT, (start * multiples).tolist(), strict=True)))

    def loss(multiples):
        return sum(s.merit_loss(changed(multiples)) for s in stacks if s.rule.has_radii)

    found = minimize(loss, np.ones(len(MERIT)), method="BFGS", options={"maxiter": 25, "eps": 1e-4})
    return type(c)(*map(rounded, changed(found.x)))


def earnings(stacks, c):
    return sum(s.earnings(c) for s in stacks)


def fit_singly(stacks, c):
    """Move one constant at a time, for as long as a step gains."""
    best, before = earnings(stacks, c), None
    while c != before:
        before = c
        for name in c._fields:
            trials = [c._replace(**{name: rounded(getattr(c, name) * step)}) for step in STEPS]
            earned, trial = max((earnings(stacks, trial), trial) for trial in trials)
            if earned >= best + LEAST_GAIN:
                best, c = earned, trial
    return c


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to keep the evidence")
    stacks = stack(load(parser.parse_args().folder))
    start = max(FITTED, fit_merit(stacks, FITTED), key=lambda c: earnings(stacks, c))
    fitted = fit_singly(stacks, start)
    best = earnings(stacks, fitted)
    print(f"Earnings: {earnings(stacks, FITTED):.1f} in use, {best:.1f} refitted.")
    print(f"{'constant':20}{'in use':>8}{'refitted':>10}{'lost at 0':>11}")
    for name, old, new in zip(fitted._fields, FITTED, fitted, strict=True):
        lost = best - earnings(stacks, fitted._replace(**{name: 0}))
        print(f"{name:20}{old:8g}{new:10g}{lost:11.1f}")


if __name__ == "__main__":
    main()
