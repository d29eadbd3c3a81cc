"""How time and memory grow, and what threads and instruction sets add."""

import _thread
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from networks import stations, top_angles
from scipy.stats import rankdata
from workloads import design_angles, factor_angles, formless_angles, sparse_model, table, timed

import tailclust as tc
from tailclust._core import cpu


def big_table(n, d=20):
    rng = np.random.default_rng(0)
    model = sparse_model(d, 6, rng, tc.SumLinear, noise=0.5)
    X = np.empty((n, d))
    for start in range(0, n, 500_000):
        X[start : start + 500_000] = model.sample(min(500_000, n - start), random_state=rng)
    return X


def peak_bytes(function, *args, **options):
    """The most memory held at once beyond the input. NumPy allocates all but small blocks."""
    tracemalloc.start()
    try:
        function(*args, **options)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def ranks():
    """standardize, against the same formula on scipy.stats.rankdata."""

    def by_scipy(X):
        with np.errstate(divide="ignore"):
            return (-np.log((rankdata(X, method="min", axis=0) - 1) / len(X))) ** -0.5

    X = big_table(1_000_000)
    (ours, Z), (theirs, expected) = timed(tc.standardize, X), timed(by_scipy, X, repeats=2)
    np.testing.assert_allclose(Z, expected, rtol=1e-9)
    row = ["1,000,000 × 20", f"{ours:.2f} s", f"{theirs:.2f} s", f"{theirs / ours:.1f}×"]
    table(["data", "tailclust", "SciPy", "ratio"], [row])


def sort_blocks(blocks, n_jobs):
    """Work with no serial part: what the machine gives to two threads."""
    with ThreadPoolExecutor(n_jobs) as executor:
        list(executor.map(lambda block: [np.sort(block)[0] for _ in range(40)], blocks))


def threads():
    """Two threads against one."""
    X, angles = big_table(1_000_000), factor_angles(1_000_000, 30, 12)
    seeded = {"random_state": 0}
    sweep = {**seeded, "orders": range(2, 15)}
    works = {
        "for scale: NumPy sorting separate blocks": (sort_blocks, [X.reshape(400, -1)[:80]], {}),
        "`standardize`, 1,000,000 × 20": (tc.standardize, [X], {}),
        "`fit`, 1,000,000 × 20": (tc.fit, [X], seeded),
        "`select_order`, 100,000 × 30": (tc.select_order, [angles[:100_000]], sweep),
        "`select_order`, 1,000 × 35 stations": (tc.select_order, [top_angles(stations(35))], sweep),
        "`cluster`, 1,000,000 × 30, k = 12": (tc.cluster, [angles, 12], seeded),
        "`cluster`, 100,000 × 30, k = 12": (tc.cluster, [angles[:100_000], 12], seeded),
        "`bootstrap`, 200 resamples of 10,000 × 10": (tc.bootstrap, [X[:10_000, :10]], seeded),
    }

    def row(name):
        function, args, options = works[name]
        rounds = 2 if function is tc.bootstrap else 7
        pairs = [
            [timed(function, *args, n_jobs=n, repeats=1, **options)[0] for n in (1, 2)]
            for _ in range(rounds)
        ]
        one, two = np.min(pairs, axis=0)
        return [name, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}×"]

    table(["work", "one thread", "two threads", "ratio"], map(row, works))


def growth():
    """Time and peak memory as the data grow."""

    def row(name, function, data, *args):
        seconds, _ = timed(function, data, *args, random_state=0, repeats=2)
        extra = peak_bytes(function, data, *args, random_state=0)
        return [
            name,
            f"{seconds:.2f} s",
            f"{extra / 1e6:.0f} MB",
            f"{1 + extra / data.nbytes:.2f}×",
        ]

    def rows():
        for n in (1_000_000, 10_000_000):
            yield row(f"`fit`, {n:,} × 20", tc.fit, big_table(n))
        yield row(
            "`cluster`, pc, 2,000 × 5,000, k = 5", tc.cluster, factor_angles(2000, 5000, 5), 5
        )

    table(["work", "time", "memory beyond the input", "peak over input, input included"], rows())


def simd():
    """Each SIMD path: the sweep, one large fit, and the assignment kernel's arithmetic rate."""
    from tailclust._core.descent import Descent
    from tailclust._core.points import Points
    from tailclust._dissimilarities import bind

    small, large = design_angles(6, 6, 0), factor_angles(100_000, 30, 12)

    def gigaflops(m, d, k):
        angles = formless_angles(m, d)
        descent = Descent(Points(bind(tc.get_dissimilarity("cosine")), angles, np.ones(m)), k)
        seconds, _ = timed(descent.measure, angles[:k], repeats=3000)
        return f"{2 * m * d * k / seconds / 1e9:.0f}"

    def row(path):
        cpu.select(path)
        options = {"dissimilarity": "cosine", "random_state": 0, "repeats": 5}
        sweep, _ = timed(tc.select_order, small, orders=range(2, 15), **options)
        fit, _ = timed(tc.cluster, large, 12, **options)
        return [path, f"{1000 * sweep:.0f} ms", f"{1000 * fit:.0f} ms", gigaflops(3200, 30, 12)]

    active = cpu.active()
    table(["path", "(6,6) sweep", "100,000 × 30 fit", "kernel, GFLOP/s"], map(row, cpu.available()))
    cpu.select(active)
    square = np.ones((2000, 2000), np.float32)
    seconds, _ = timed(np.matmul, square, square, repeats=10)
    print(f"For scale, NumPy's float32 matrix product: {2 * 2000**3 / seconds / 1e9:.0f} GFLOP/s")


def latency():
    """What importing adds to NumPy's import, and how long Ctrl-C waits."""
    code = "from time import perf_counter as now; a = now(); import numpy\n"
    code += "b = now(); import tailclust; print(b - a, now() - b)"
    runs = [subprocess.check_output([sys.executable, "-c", code]).split() for _ in range(31)]
    numpy, added = 1000 * np.median(np.array(runs, dtype=float), axis=0)

    def wait(function, args, n_jobs, delay):
        timer, start = threading.Timer(delay, _thread.interrupt_main), time.perf_counter()
        timer.start()
        try:
            while True:
                function(*args, n_jobs=n_jobs)
        except KeyboardInterrupt:
            return time.perf_counter() - start - delay

    signal.signal(signal.SIGINT, signal.default_int_handler)
    works = [(tc.fit, [big_table(2_000_000)]), (tc.cluster, [formless_angles(20_000, 1000), 20])]
    waits = [
        wait(*work, n_jobs, delay)
        for work in works
        for n_jobs in (1, 2)
        for delay in np.linspace(0.1, 3.5, 6)
    ]
    rows = [
        ["importing NumPy, median", f"{numpy:.0f} ms"],
        ["importing tailclust after it, median", f"{added:.0f} ms"],
        [f"Ctrl-C, worst of {len(waits)}", f"{max(waits):.2f} s"],
    ]
    table(["wait", "time"], rows)
