"""Compare two builds of the package, by CPU time on one thread and by the cost that they reach.

    python tests/benchmarks/builds.py OLD_FOLDER NEW_FOLDER PART [--folder CSV_FOLDER]

Each build runs in its own process. They take turns at each task, so that a busy machine slows both.
"""

import argparse
import functools
import json
import os
import subprocess
import sys
import time
import warnings

import numpy as np

ORDERS = range(2, 15)


def summed_cost(selection):
    return sum(selection.clusterings[k].cost for k in ORDERS)


def plugin_tasks(plugins, tables):
    import tailclust as tc

    def fit(X, D, seed):
        return summed_cost(tc.fit(X, dissimilarity=D, random_state=seed).selection)

    return {
        f"{D.name}, {name}": functools.partial(fit, X, D)
        for name, X in tables.items()
        for D in plugins
    }


def costly(_):
    """`fit` with Jensen-Shannon in Python, on 2,000 extremes."""
    from dissimilarities import JensenShannon
    from networks import stations
    from workloads import sparse_model

    import tailclust as tc

    tables = {}
    for d in (30, 150):
        model = sparse_model(d, 6, np.random.default_rng(0), tc.SumLinear, noise=0.5)
        tables[f"{d} variables of 6 factors"] = model.sample(20_000, random_state=0)
        tables[f"{d} stations"] = stations(d, 20_000)
    return plugin_tasks([JensenShannon()], tables)


def plugins(_):
    """`fit` with each plugin in Python."""
    from dissimilarities import PAIRWISE_ALONE, WITH_CENTER
    from networks import packaged_tables, stations

    name = "New York airports' weather"
    tables = {name: packaged_tables()[name], "35 stations": stations(35, 15_000)}
    return plugin_tasks(PAIRWISE_ALONE + WITH_CENTER, tables)


def sweeps(folder):
    """Orders 2 to 14 with cosine, on real tables, made-up stations and the paper's designs."""
    from networks import folder_tables, made_up_tables, packaged_tables, top_angles
    from workloads import design_angles

    import tailclust as tc

    def sweep(angles, seed):
        options = {"orders": ORDERS, "t": 0, "dissimilarity": "cosine", "random_state": seed}
        return summed_cost(tc.select_order(angles, **options))

    tables = (folder_tables(folder) if folder else {}) | packaged_tables() | made_up_tables()
    samples = {name: top_angles(X) for name, X in tables.items()}
    samples |= {f"the paper's ({d},6)": design_angles(d, 6, 0) for d in (4, 10)}
    return {name: functools.partial(sweep, angles) for name, angles in samples.items()}


def large(_):
    """One `cluster` of many angles."""
    from workloads import factor_angles

    import tailclust as tc

    def cluster(angles, D, seed):
        return tc.cluster(angles, 12, dissimilarity=D, random_state=seed).cost

    samples = [factor_angles(m, 30, 12) for m in (20_000, 100_000)]
    return {
        f"{len(angles):,} × 30, {D}": functools.partial(cluster, angles, D)
        for angles in samples
        for D in ("cosine", "pc")
    }


def ranks(_):
    """The ranking alone, of a field of 9,025 cells, of rounded values, and of a long table."""
    from networks import field

    from tailclust._sample.source import rank_columns
    from tailclust._support.threads import Pool

    def rank(X, seed):
        values = X.copy(order="F")
        start = time.process_time()
        rank_columns(values, None, np.ones(X.shape[1]), 2.0, Pool())
        return float(np.arange(len(X)) @ values[:, 0]), time.process_time() - start

    cells = field(95, 5000)
    tables = {
        "5,000 × 9,025": cells,
        "the same, from float32": cells.astype(np.float32).astype(float),
        "the same, in tenths and half zeros": np.maximum(cells, 0).round(1),
        "1,000,000 × 20": np.random.default_rng(0).normal(size=(1_000_000, 20)),
    }
    return {name: functools.partial(rank, np.asfortranarray(X)) for name, X in tables.items()}


# Each part, with its number of seeds and the runs of each, of which the quickest counts.
PARTS = {costly: (1, 2), plugins: (1, 2), sweeps: (10, 2), large: (5, 3), ranks: (1, 3)}


def serve(part, folder):
    """Name the tasks, then run each that is asked for. A task may time itself."""
    warnings.simplefilter("ignore")
    tasks = part(folder)
    print(json.dumps(list(tasks)), flush=True)
    for line in sys.stdin:
        name, seed = json.loads(line)
        start = time.process_time()
        result = tasks[name](seed)
        timed = result if isinstance(result, tuple) else (result, time.process_time() - start)
        print(json.dumps(timed), flush=True)


def start_server(build):
    environment = {**os.environ, "PYTHONPATH": build, "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, *sys.argv, "--serve"]
    server = subprocess.Popen(command, env=environment, text=True, **pipes)
    return server, json.loads(server.stdout.readline())


def ask(server, name, seed):
    print(json.dumps([name, seed]), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def compare(builds, n_seeds, n_runs):
    (old, names), (new, _) = map(start_server, builds)
    print("| task | old | new | speed-up | cost |\n|---|---|---|---|---|")
    ratios = []
    for name in names:
        runs = [
            [[ask(server, name, seed) for server in (old, new)] for _ in range(n_runs)]
            for seed in range(n_seeds)
        ]
        (old_cost, before), (new_cost, after) = np.min(runs, axis=1).mean(axis=0)
        ratios.append(before / after)
        times = f"{1000 * before:.1f} ms | {1000 * after:.1f} ms | {ratios[-1]:.2f}×"
        print(f"| {name} | {times} | {new_cost / old_cost - 1:+.3%} |", flush=True)
    print(f"Geometric mean: {np.exp(np.mean(np.log(ratios))):.2f}×")
    for server in (old, new):
        server.communicate()


def main():
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("builds", nargs=2, help="two folders that each hold a built tailclust")
    parser.add_argument("part", choices=parts)
    parser.add_argument("--folder", help="CSV files to add to the sweeps")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    part = parts[arguments.part]
    if arguments.serve:
        serve(part, arguments.folder)
    else:
        compare(arguments.builds, *PARTS[part])


if __name__ == "__main__":
    main()
