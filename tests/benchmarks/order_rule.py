"""How often t="auto" finds the true order, and how often it is sure of one that does not exist."""

import time

import numpy as np
import order_families as families
from order_families import REPORT_SEED
from workloads import formless_angles, table

import tailclust as tc

FIXED_T = (0, 0.001, 0.003, 0.005, 0.007, 0.01, 0.02, 0.05)
SLOW = ("(4,6), n = 100,000", "sparse (50,12)", "sparse (20,4), sum-linear, noise, ranks")


def selections(family, n_models, dissimilarity="pc", bare=False):
    for seed in range(REPORT_SEED, REPORT_SEED + n_models):
        sample = family.sample(seed)
        given = sample.angles if bare else sample
        yield tc.select_order(given, dissimilarity=dissimilarity, random_state=seed)


def rates(family, n_models, **options):
    """The % correct with "auto", the % it calls clear, and the % correct at each fixed t."""

    def outcomes(selection):
        # As in the paper's study, a fixed t chooses among the orders from 2, unless k is 1.
        first = int(family.k > 1)
        fixed = [selection.orders[first + selection.scores(t)[first:].argmax()] for t in FIXED_T]
        return [selection.order == family.k, selection.clear, *np.equal(fixed, family.k)]

    return 100 * np.mean([outcomes(s) for s in selections(family, n_models, **options)], axis=0)


def report(chosen, n_models, **options):
    found = {
        name: rates(family, n_models // 5 if name in SLOW else n_models, **options)
        for name, family in chosen.items()
    }
    found["mean"] = np.mean(list(found.values()), axis=0)
    best = 2 + found["mean"][2:].argmax()
    columns = [0, 2 + FIXED_T.index(0.003), best, 1]
    header = ["family", "auto", "t = 0.003", f"best fixed t ({FIXED_T[best - 2]})", "called clear"]
    table(header, ([name, *(f"{x:.1f}" for x in row[columns])] for name, row in found.items()))


def order_rule():
    """t="auto" on the four designs, and on other families: % correct."""
    report(families.DESIGNS, 300)
    for chosen in families.OTHERS, families.ONE_FACTOR, families.ASSORTED, families.SHORT:
        report(chosen, 100)
    report(families.RARE | families.NESTED, 50)
    report(families.LONG | families.SCATTERED, 20)


def order_rule_variants():
    """t="auto" on the four designs with cosine, and on bare angles."""
    report(families.DESIGNS, 100, dissimilarity="cosine")
    report(families.DESIGNS, 100, bare=True)


def order_doubts():
    """The % of samples without atoms that are called clear."""
    for chosen, n_models in (families.FORMLESS, 50), (families.UNSEEN_FORMLESS, 25):
        found = {name: rates(family, n_models)[1] for name, family in chosen.items()}
        found["mean"] = np.mean(list(found.values()))
        table(["family", "called clear"], ([name, f"{x:.1f}"] for name, x in found.items()))


def order_many():
    """Correct orders for 15 to 60 patterns; and what the look past 14 costs without any."""
    found = {}
    for family in families.MANY.values():
        n_models = 6 if family.law in (families.pairs, families.blobs) else 2  # the rest are wide
        hits = [s.order == family.k for s in selections(family, n_models)]
        found.setdefault(family.law.__name__, []).extend(hits)
    table(["family", "correct"], ([name, f"{sum(x)} of {len(x)}"] for name, x in found.items()))

    def seconds(angles, orders):
        start = time.process_time()
        tc.select_order(angles, orders=orders, random_state=0)
        return time.process_time() - start

    def ratio(m, d):
        angles = formless_angles(m, d, REPORT_SEED)
        times = [[seconds(angles, orders) for orders in (None, range(1, 15))] for _ in range(2)]
        return np.divide(*np.min(times, axis=0))

    shapes = [(200, 3), (700, 2), (1000, 5), (1000, 20), (10_000, 10)]
    table(["m", "d", "CPU time over that of 1 to 14"], ([*s, f"{ratio(*s):.2f}"] for s in shapes))
