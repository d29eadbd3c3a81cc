"""Refit the constants of t="auto", and print them for src/tailclust/_order/constants.py.

Clustering is the slow step and depends on no fitted constant, so its evidence is kept in a folder.
Empty that folder after a change to the evidence or to a family. Filling it takes about 20 minutes.
Before adopting new values, check them on other seeds: run.py order_rule order_doubts order_many.
To tune for a new kind of data, add a family to order_families.py and to TUNING.
"""

import argparse
import itertools
import pickle
from pathlib import Path
from typing import NamedTuple

import numpy as np
import order_families as families
from scipy.optimize import least_squares
from scipy.special import softmax
from workloads import real_tables

import tailclust as tc
from tailclust._dissimilarities import bind
from tailclust._order.constants import BARE, FIRST_ORDERS, FITTED
from tailclust._order.evidence import Evidence, Examiner, join
from tailclust._order.rule import Rule

# The limits of what is distinct are fitted to verdicts, and all else to the true orders' odds.
LIMITS = ("max_blur", "crowding", "single_tightening", "single_looseness")
WEIGHTS = tuple(name for name in FITTED._fields if name not in LIMITS)
# Bare angles have their own values of these. For them heaviness counts for nothing.
BARE_WEIGHTS = ("base", "per_size", "per_sample", "per_closeness", "per_betweenness")
BARE_WEIGHTS += ("per_looseness", "per_mean_ratio", "per_order", "single", "indistinct")

HOPELESS = 0.02  # is added to the true order's probability, so that hopeless samples do not pull
STEPS = (0.6, 0.85, 0.97, 1.03, 1.18, 1.6)  # multiples of a limit that are tried
LEAST_GAIN = 10  # in samples; a step that gains less would fit chance
# What a verdict earns. A correct order earns 1.
CLEAR = 0.5  # a correct order that is also called clear
DOUBTED = 3.0  # a sample without atoms that is not called clear

TUNING = families.DESIGNS | families.OTHERS | families.ONE_FACTOR | families.FORMLESS
TUNING |= families.ASSORTED | families.SHORT | families.LONG
TUNING |= families.RARE | families.NESTED | families.SCATTERED
TUNING |= {
    name: families.MANY[name]
    for name in ("pairs, k = 25", "pairs, k = 60", "regions, k = 25", "blobs, k = 40")
}
# Seeds for each family: more where the rule often errs, and fewer where a sample is slow.
SEEDS = {name: 180 if "catchments" in name or "1,000" in name else 90 for name in TUNING}
SEEDS |= dict.fromkeys(families.ASSORTED, 450) | dict.fromkeys(families.DESIGNS, 180)
SEEDS |= dict.fromkeys(families.SHORT, 600)
SEEDS |= dict.fromkeys(families.RARE, 100) | dict.fromkeys(families.MANY, 9)
SEEDS |= dict.fromkeys(families.LONG, 30) | dict.fromkeys(families.SCATTERED, 50)
SEEDS |= dict.fromkeys([*families.NESTED, "(4,2), ranks, α = 1", "(4,2), ranks, α = 2"], 150)
SEEDS |= {"(10,6), ranks, α = 2": 500, "sparse (3,3), n = 2,000, ranks, α = 2": 400}
SEEDS |= {"d = 4, max": 240, "(10,6), noise": 240, "2 independent variables, n = 1,000": 300}
SEEDS |= {"(4,6)": 360, "sparse (50,12)": 9}
SEEDS |= {"(4,6), n = 100,000": 15, "sparse (20,4), sum-linear, noise, ranks": 15}
# How much a sample counts, if not 1: more for the paper's designs and for the margins of `fit`.
COUNTS = dict.fromkeys(families.DESIGNS, 3) | {name: 3 for name in TUNING if "α = 2" in name}
COUNTS |= dict.fromkeys(families.LONG | families.SCATTERED, 3)
COUNTS |= {"(10,6), ranks, α = 2": 7, "(10,6)": 6, "(4,2), ranks, α = 1": 3, "d = 4, max": 4}
COUNTS |= {"k = 1, short": 2, "k = 3, short": 2, "d = 10, sum, more noise": 3}
COUNTS |= {name: 3 for name, family in families.RARE.items() if family.k == 2}
COUNTS |= {"Leeds summer": 60, "Leeds winter": 200}
# Without radii a small atom and a cluster of noise look alike, and missing the atom is worse.
BARE_COUNTS = dict.fromkeys(families.DESIGNS, 30) | dict.fromkeys(families.RARE, 10)
BARE_COUNTS |= dict.fromkeys(families.LONG | families.SCATTERED, 5)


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
        counts = COUNTS if has_radii[0] else BARE_COUNTS
        self.k, self.counts = np.array(k), np.array([counts.get(name, 1) for name in names])
        self.orders = evidence[0].orders
        e = Evidence(*map(np.array, zip(*evidence, strict=True)))._replace(orders=self.orders)
        self._sample = e, np.c_[list(m)], np.c_[list(d)]

    def outcomes(self, c):
        """For each case, whether the order is right, and whether its clusters are distinct."""
        rule = Rule(*self._sample, c)
        chosen = rule.preferences().argmax(axis=1)
        return self.orders[chosen] == self.k, rule.distinct()[np.arange(len(chosen)), chosen]

    def earnings(self, c):
        right, clear = self.outcomes(c)
        return self.counts @ np.where(self.k, right * (1 + CLEAR * clear), DOUBTED * ~clear)

    def losses(self, c):
        """For each case with atoms, minus the log-probability that the odds give the true order."""
        chances = softmax(Rule(*self._sample, c).odds(), axis=1)[self.orders == self.k[:, None]]
        return self.counts[self.k > 0] * np.log((1 + HOPELESS) / (chances + HOPELESS))


def stack(cases, has_radii):
    def key(case):
        return case.evidence.orders.tolist()

    kept = sorted((case for case in cases if case.has_radii == has_radii), key=key)
    return [Stack(list(group)) for _, group in itertools.groupby(kept, key)]


def rounded(value):
    return float(f"{value:.3g}")


def earnings(stacks, c):
    return sum(s.earnings(c) for s in stacks)


def fit_weights(stacks, c, names):
    """Maximise the likelihood of the true orders, by the Gauss-Newton method."""

    def changed(values):
        return c._replace(**dict(zip(names, values, strict=True)))

    def residuals(values):
        return np.sqrt(np.concatenate([s.losses(changed(values)) for s in stacks]))

    start = [getattr(c, name) for name in names]
    found = least_squares(residuals, start, x_scale="jac", diff_step=1e-3, ftol=1e-4, max_nfev=40)
    return changed(map(rounded, found.x))


def fit_limits(stacks, c):
    """Move one limit at a time, for as long as a step gains."""
    best, before = earnings(stacks, c), None
    while c != before:
        before = c
        for name in LIMITS:
            trials = [c._replace(**{name: rounded(getattr(c, name) * step)}) for step in STEPS]
            earned, trial = max((earnings(stacks, trial), trial) for trial in trials)
            if earned >= best + LEAST_GAIN:
                best, c = earned, trial
    return c


def report(title, stacks, in_use, fitted, names):
    best = earnings(stacks, fitted)
    print(f"{title}: earnings {earnings(stacks, in_use):.0f} in use, {best:.0f} refitted.")
    print(f"{'constant':20}{'in use':>8}{'refitted':>10}{'lost at 0':>11}")
    for name in names:
        lost = best - earnings(stacks, fitted._replace(**{name: 0}))
        print(f"{name:20}{getattr(in_use, name):8g}{getattr(fitted, name):10g}{lost:11.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to keep the evidence")
    cases = load(parser.parse_args().folder)
    full, bare = stack(cases, has_radii=True), stack(cases, has_radii=False)
    fitted = fit_limits(full, fit_weights(full, FITTED, WEIGHTS))
    report("With radii", full, FITTED, fitted, FITTED._fields)
    shared = {name: getattr(fitted, name) for name in (*LIMITS, "near_gap")}
    fitted = fit_weights(bare, BARE._replace(**shared), BARE_WEIGHTS)
    report("Bare angles", bare, BARE, fitted, BARE_WEIGHTS)


if __name__ == "__main__":
    main()
