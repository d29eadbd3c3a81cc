"""How near the optimiser comes to the optimum, and what plugins cost."""

import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from dissimilarities import PAIRWISE_ALONE, WITH_CENTER
from networks import packaged_tables, stations
from workloads import design_angles, factor_angles, real_tables, table, timed

import tailclust as tc
from tailclust._core.descent import Descent
from tailclust._core.points import Points
from tailclust._dissimilarities import bind

ORDERS = range(2, 15)


def best_of_plain_restarts(angles, k, name, restarts=5000):
    """D-weighted seeding in NumPy, then Lloyd's iteration alone."""
    D, rng = tc.get_dissimilarity(name), np.random.default_rng(k)
    descent = Descent(Points(bind(D), angles, np.ones(len(angles))), k)
    between, best = D.pairwise(angles, angles).astype(np.float32), np.inf
    for _ in range(restarts // 250):
        nearest, seeds = np.ones((250, len(angles)), np.float32), []
        for _ in range(k):
            odds = nearest.cumsum(axis=1)
            seeds.append((odds < rng.random((250, 1)) * odds[:, -1:]).sum(axis=1))
            np.minimum(nearest, between[seeds[-1]], out=nearest)
        best = min(best, *(descent.finish(angles[rows], 10_000)[2] for rows in np.transpose(seeds)))
    return best


def optimum():
    """Cost over the best of 5,000 plain restarts: orders 2 to 14, five seeds for each."""
    kinds = {
        "the four designs": [
            design_angles(d, k, 100 + seed) for d, k in tc.simulate.DESIGNS for seed in (0, 1)
        ],
        "real tables": [
            tc.extremes(tc.standardize(X), count=max(len(X) // 10, 30)).angles
            for X in real_tables().values()
        ],
        "6,000 × 10, subsampled": [factor_angles(6000, 10, 6)],
    }

    def excess(angles, name):
        with ThreadPoolExecutor(2) as pool:
            best = np.array(
                list(pool.map(lambda k: best_of_plain_restarts(angles, k, name), ORDERS))
            )
        for seed in range(5):
            options = {"dissimilarity": name, "random_state": seed}
            sweep = [
                c.cost
                for c in tc.select_order(angles, orders=ORDERS, t=0, **options).clusterings.values()
            ]
            assert (np.diff(sweep) <= 0).all()
            yield [
                sweep / best - 1,
                [tc.cluster(angles, k, **options).cost for k in ORDERS] / best - 1,
            ]

    def rows():
        for kind, samples in kinds.items():
            for name in ("cosine", "pc"):
                found = np.array([each for angles in samples for each in excess(angles, name)])
                yield [
                    kind,
                    name,
                    *(f"{f(found[:, j]):+.3%}" for j in (0, 1) for f in (np.mean, np.max)),
                ]

    table(["data", "D", "`select_order`, mean", "worst", "`cluster`, mean", "worst"], rows())


def plugins():
    """The sweep of 1,000 angles, d = 10, at each depth of plugin."""
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from examples import install_examples
    from plugins import Plain, WithCenter

    angles = design_angles(10, 6, 0)
    with tempfile.TemporaryDirectory() as folder:
        sys.path.insert(0, str(install_examples(Path(folder))))
        cases = {
            "built-in pc": "pc",
            "depth 3: the geodesic example": "geodesic",
            "depth 2: pc with its own centre update": WithCenter("pc"),
            "depth 1: pc from `pairwise` alone": Plain("pc"),
            "depth 1: the Hellinger example": "hellinger",
        }
        times = {}
        for name, D in cases.items():
            sample = tc.extremes(
                angles, fraction=1, sphere_norm=tc.get_dissimilarity(D).sphere_norm
            )
            repeats = 7 if D in ("pc", "geodesic") else 1
            times[name], _ = timed(
                tc.select_order,
                sample,
                orders=ORDERS,
                dissimilarity=D,
                random_state=0,
                repeats=repeats,
            )
    rows = ([name, f"{t:.2f} s", f"{t / times['built-in pc']:.1f}×"] for name, t in times.items())
    table(["dissimilarity", "time", "against the built-in"], rows)


def plugin_fits():
    """CPU time of `fit` over that with pc, and its mean cost over the best of three more seeds."""
    tables = {name: real_tables()[name] for name in ("European stock losses", "Leeds summer")}
    tables |= {name: X for name, X in packaged_tables().items() if X.shape[1] > 10}
    tables |= {"35 stations": stations(35), "150 stations": stations(150, 5000)}
    kinds, ratios = PAIRWISE_ALONE + WITH_CENTER, []

    def fit(X, D, **options):
        start = time.process_time()
        found = tc.fit(X, dissimilarity=D, **options).selection.clusterings
        return time.process_time() - start, np.array([found[k].cost for k in ORDERS])

    def row(name):
        X = tables[name]
        built_in = min(fit(X, "pc")[0] for _ in range(3))
        runs = [fit(X, D) for D in kinds]
        best = [np.min([fit(X, D, t=0, random_state=s)[1] for s in (1, 2, 3)], 0) for D in kinds]
        ratios.append([seconds / built_in for seconds, _ in runs])
        cells = zip(ratios[-1], runs, best, strict=True)
        return [
            name,
            X.shape[1],
            *(f"{r:.1f}×, {np.mean(c / b - 1):+.2%}" for r, (_, c), b in cells),
        ]

    with warnings.catch_warnings(action="ignore", category=tc.TiesWarning):
        table(["data", "d", *(D.name for D in kinds)], map(row, tables))
    print("Geometric means:", np.exp(np.log(ratios).mean(axis=0)).round(1))
