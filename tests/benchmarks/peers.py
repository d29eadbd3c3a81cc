"""tailclust beside faiss and scikit-learn, on one thread each."""

import faiss
import numpy as np
from sklearn.cluster import KMeans
from workloads import (
    cost,
    design_angles,
    factor_angles,
    formless_angles,
    noisy_angles,
    table,
    timed,
)

import tailclust as tc

ORDERS = range(2, 15)
LARGE = ((100_000, 30, 12), (20_000, 200, 20))


def run_faiss(angles32, k, restarts, init=None):
    """Return the centres, and the number of iterations of the last restart."""
    kmeans = faiss.Kmeans(
        angles32.shape[1],
        k,
        niter=25,
        nredo=restarts,
        spherical=True,
        min_points_per_centroid=1,
        max_points_per_centroid=len(angles32),
    )
    kmeans.train(angles32, init_centroids=init)
    return kmeans.centroids, len(kmeans.obj)


def run_sklearn(angles, k, restarts, init="k-means++", **options):
    kmeans = KMeans(k, init=init, n_init=restarts, random_state=0, **options).fit(angles)
    return kmeans.cluster_centers_, kmeans.n_iter_


def sweep():
    """The paper's sweep: 1,000 angles, orders 2 to 14, peers with 100 restarts an order."""

    def row(d):
        times, excess = [], []
        for seed in range(3):
            angles = design_angles(d, 6, seed)
            angles32 = angles.astype(np.float32)
            options = {"orders": ORDERS, "random_state": seed, "repeats": 5}
            ours, selection = timed(tc.select_order, angles, dissimilarity="cosine", **options)
            pc, _ = timed(tc.select_order, angles, dissimilarity="pc", **options)
            by_faiss = [timed(run_faiss, angles32, k, 100, repeats=2) for k in ORDERS]
            by_sklearn = [timed(run_sklearn, angles, k, 100, repeats=1) for k in ORDERS]
            times.append([ours, pc, sum(t for t, _ in by_faiss), sum(t for t, _ in by_sklearn)])
            for k, (_, (centers, _)) in zip(ORDERS, by_faiss, strict=True):
                excess.append(
                    cost(angles, selection.clusterings[k].centers) / cost(angles, centers) - 1
                )
        ours, pc, by_faiss, by_sklearn = np.mean(times, axis=0)
        return [
            f"({d},6)",
            *(f"{1000 * t:.0f} ms" for t in (ours, by_faiss, by_sklearn)),
            f"{by_faiss / ours:.0f}×",
            f"{max(excess):+.3%}",
            f"{np.mean(excess):+.2%}",
            f"{pc / ours:.2f}",
        ]

    header = ["design", "tailclust", "faiss", "scikit-learn", "against faiss"]
    table([*header, "cost, worst", "cost, mean", "pc / cosine time"], map(row, (4, 6, 10)))


def large_cases():
    for m, d, k in LARGE:
        yield f"{m:,} × {d}, k = {k}, factors", factor_angles(m, d, k), k
        yield f"{m:,} × {d}, k = {k}, noisy", noisy_angles(m, d, k), k
        yield f"{m:,} × {d}, k = {k}, formless", formless_angles(m, d), k


def one_fit():
    """One large fit with default settings, over seven seeds, against peers with 10 restarts."""

    def row(case):
        name, angles, k = case
        runs = [
            timed(tc.cluster, angles, k, dissimilarity="cosine", random_state=seed, repeats=2)
            for seed in range(7)
        ]
        ours = np.median([t for t, _ in runs])
        pc, _ = timed(tc.cluster, angles, k, random_state=0, repeats=2)
        peers = [
            timed(run_faiss, angles.astype(np.float32), k, 10, repeats=2),
            timed(run_sklearn, angles, k, 10, repeats=1),
        ]
        best = min(cost(angles, c) for _, (c, _) in peers)
        excess = [cost(angles, result.centers) / best - 1 for _, result in runs]
        costs = [f"{max(excess):+.3%}", f"{np.mean(excess):+.3%}"]
        times = [f"{1000 * t:.0f} ms" for t in (ours, peers[0][0], peers[1][0])]
        ratio = min(t for t, _ in peers) / ours
        return [name, *times, f"{ratio:.1f}×", *costs, f"{1000 * pc:.0f} ms"]

    header = ["data", "tailclust", "faiss", "scikit-learn", "against the faster"]
    table([*header, "cost, worst", "cost, mean", "with pc"], map(row, large_cases()))


def iteration():
    """One run of at most 25 iterations from the same centres: whole time over iterations."""

    def row(case):
        name, angles, k = case
        init = angles[:k]
        ours, result = timed(
            tc.cluster, angles, k, dissimilarity="cosine", init=init, max_iter=25, repeats=5
        )
        peers = [
            timed(run_faiss, angles.astype(np.float32), k, 1, init.astype(np.float32)),
            timed(run_sklearn, angles, k, 1, init, max_iter=25, tol=0),
        ]
        runs = [(ours, result.n_iter), *((t, n_iter) for t, (_, n_iter) in peers)]
        each = [t / n_iter for t, n_iter in runs]
        cells = [f"{1000 * t / n_iter:.2f} ms ({n_iter})" for t, n_iter in runs]
        return [name, *cells, f"{min(each[1:]) / each[0]:.1f}×"]

    header = ["data", "tailclust (iterations)", "faiss", "scikit-learn", "against the faster"]
    table(header, map(row, large_cases()))
