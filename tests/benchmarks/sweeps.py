"""Sweeps over the orders on data like users', and on the data that are hardest to search."""

import warnings

import numpy as np
from networks import field, folder_tables, made_up_tables, packaged_tables, stations, top_angles
from peers import ORDERS, run_faiss
from workloads import cost, factor_angles, formless_angles, table, timed

import tailclust as tc


def time_sweeps(angles, seeds=range(3)):
    """Return the median times with cosine and with pc, and each seed's cosine clusterings."""
    runs = [
        [
            timed(
                tc.select_order,
                angles,
                orders=ORDERS,
                t=0,
                dissimilarity=D,
                random_state=s,
                repeats=2,
            )
            for D in ("cosine", "pc")
        ]
        for s in seeds
    ]
    cosine, pc = np.median([[seconds for seconds, _ in pair] for pair in runs], axis=0)
    return cosine, pc, [pair[0][1].clusterings for pair in runs]


def real_data(folder=None):
    """Orders 2 to 14 on real tables, stations and fields, against faiss with 100 restarts."""
    tables = folder_tables(folder) if folder else packaged_tables() | made_up_tables()
    ratios = []

    def row(name):
        with warnings.catch_warnings(action="ignore", category=tc.TiesWarning):
            angles = top_angles(tables[name])
        ours, pc, found = time_sweeps(angles)
        peer = {k: timed(run_faiss, angles.astype(np.float32), k, 100, repeats=1) for k in ORDERS}
        theirs = sum(seconds for seconds, _ in peer.values())
        excess = [
            cost(angles, clusterings[k].centers) / cost(angles, centers) - 1
            for clusterings in found
            for k, (_, (centers, _)) in peer.items()
        ]
        ratios.append(theirs / ours)
        return [
            name,
            "{:,} × {}".format(*angles.shape),
            *(f"{1000 * t:.0f} ms" for t in (ours, theirs)),
            f"{ratios[-1]:.0f}×",
            f"{max(excess):+.3%}",
            f"{np.mean(excess):+.2%}",
            f"{pc / ours:.2f}",
        ]

    header = ["data", "angles", "tailclust", "faiss", "against faiss"]
    table([*header, "cost, worst", "cost, mean", "pc / cosine time"], map(row, tables))
    print(f"Geometric mean: {np.exp(np.mean(np.log(ratios))):.0f}×")


def widths():
    """Orders 2 to 14 on 1,000 angles of ever more stations or cells: pc against cosine."""

    def row(d):
        X = stations(d) if d < 200 else field(round(d**0.5))
        cosine, pc, _ = time_sweeps(top_angles(X), seeds=range(3 if d < 2000 else 1))
        return [f"{d:,}", f"{1000 * cosine:.0f} ms", f"{1000 * pc:.0f} ms", f"{pc / cosine:.2f}"]

    sizes = (4, 16, 32, 33, 64, 128, 129, 400, 900, 3600, 5041)
    table(["d", "cosine", "pc", "ratio"], map(row, sizes))


def hard():
    """Formless and nearly identical angles, and many orders, with pc."""
    close = 1 + 1e-7 * np.random.default_rng(0).normal(size=(1000, 10))
    close /= np.linalg.norm(close, axis=1, keepdims=True)

    def sweep(angles, orders):
        found = tc.select_order(angles, orders=orders, random_state=0).clusterings
        return sum(found[k].cost for k in orders)

    works = {
        "1,000 × 150 formless, orders 2 to 14": lambda: sweep(formless_angles(1000, 150), ORDERS),
        "1,000 × 10 within 1e-7, k = 60": lambda: tc.cluster(close, 60, random_state=0).cost,
        "1,000 × 40 factors, orders 1 to 60": lambda: sweep(
            factor_angles(1000, 40, 30), range(1, 61)
        ),
        "1,000 × 40 formless, orders 1 to 60": lambda: sweep(
            formless_angles(1000, 40), range(1, 61)
        ),
    }

    def row(name):
        seconds, total = timed(works[name], repeats=1)
        return [name, f"{seconds:.2f} s", f"{total:.6g}"]

    table(["work", "time", "sum of the costs"], map(row, works))
