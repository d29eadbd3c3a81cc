"""Failed allocations, peaks and leaks."""

import gc
import multiprocessing
import os
import platform
import sys
import sysconfig
import threading
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil
import pytest
from plugins import ThroughAbi, variant
from reference import blobs, factor_table

import tailclust as tc

SANITISED = "ASAN_OPTIONS" in os.environ
ROUNDS, CALLS = 9, 1000
LEAK = 200 * CALLS  # bytes in a round: the resident size moves by whole pages, so allow some


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or SANITISED, reason="needs a limit on address space")
def test_a_failed_allocation_is_a_memory_error(python):
    code = """
        import resource, numpy as np, tailclust as tc
        angles = tc.extremes(np.random.default_rng(0).pareto(1, (200_000, 8)), fraction=1).angles
        run = lambda: tc.cluster(angles, 8, random_state=0).cost
        expected, outcomes = run(), set()
        limits = resource.getrlimit(resource.RLIMIT_AS)
        for spare in [*range(0, 40, 2), 1000]:
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + spare * 2**20, limits[1]))
            try:
                outcomes.add(str(run() == expected))
            except MemoryError:
                outcomes.add("MemoryError")
            resource.setrlimit(resource.RLIMIT_AS, limits)
        print(sorted(outcomes))
    """
    assert "['MemoryError', 'True']" in python(code, MALLOC_MMAP_THRESHOLD_="65536")


def traced(work, warm_up=lambda: None):
    """The bytes that `work` adds to those held after `warm_up`, and the most held at any time."""

    def after(step):
        step()
        gc.collect()
        # The interpreter's cache of attribute look-ups holds thousands of names.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        return tracemalloc.get_traced_memory()

    tracemalloc.start()
    try:
        (before, _), (held, peak) = after(warm_up), after(work)
        return held - before, peak
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("repeats", [0, 5])
def test_wide_data_need_no_square_matrix(repeats):
    angles = blobs(300, 3000, 3, spread=0.001)
    angles[:repeats] = angles[-1]
    assert traced(lambda: tc.cluster(angles, 3, n_init=1))[1] < 3 * angles.nbytes


@pytest.mark.xdist_group("memory")
def test_a_fit_needs_little_more_than_a_copy_of_its_table():
    X = np.tile(factor_table(200_000), 4)
    assert traced(lambda: tc.fit(X, orders=3))[1] < 1.5 * X.nbytes


def in_a_new_process(function, *arguments):
    """Earlier tests leave freed pages resident, and a leak could hide in those."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def growth(work):
    """The bytes by which each round of `work` grows the resident size."""
    sizes = [psutil.Process().memory_info().rss]
    for _ in range(ROUNDS):
        work()
        gc.collect()
        sizes.append(psutil.Process().memory_info().rss)
    return np.diff(sizes)


def leaks(steps):
    """A leak grows in every round. An allocator fills its caches in a few, by any amount."""
    return np.median(steps) > LEAK


def hoard(sizes):
    kept, sizes = [], iter(sizes)

    def work():
        size = next(sizes)
        kept.extend(b"x" * size for _ in range(CALLS))

    return growth(work)


@pytest.mark.slow
@pytest.mark.skipif(SANITISED, reason="the sanitiser holds on to freed memory")
def test_a_leak_is_told_from_a_growing_cache():
    assert leaks(in_a_new_process(hoard, [1000] * ROUNDS))
    assert not leaks(in_a_new_process(hoard, [8000, 0, 0, 8000] + [0] * ROUNDS))


def fit_ten_thousand_times():
    """tracemalloc sees arrays and objects, and the resident size the core's own scratch blocks."""
    X = factor_table(60)

    def fail(self, *arguments):
        raise RuntimeError("broken")

    # One capsule for all: ctypes makes a class for each, and free-threaded 3.13 frees no class.
    abi = ThroughAbi(status=5)
    capsule = abi.kernel()
    failing = [
        variant(pairwise=fail),
        variant(center=fail),
        variant(pairwise=lambda self, u, v: np.full((len(u), len(v)), np.nan)),
        variant(kernel=lambda self: capsule),
    ]

    def fits(count=CALLS):
        for i in range(count):
            options = {"orders": 1 + (i % 100 < 2), "n_jobs": 1 + (i % 100 < 4), "random_state": i}
            if i % 2:
                with pytest.raises((RuntimeError, tc.DissimilarityError)):
                    tc.fit(X, dissimilarity=failing[i // 2 % 4], **options)
            else:
                tc.fit(X, **options)

    def references():
        gc.collect()
        return sys.getrefcount(failing[0]) + sys.getrefcount(capsule)

    fits(200)
    threads, before = set(threading.enumerate()), references()
    held, steps = traced(fits, warm_up=fits)[0], growth(fits)
    assert held < 100_000, held
    assert set(threading.enumerate()) <= threads
    assert references() <= before
    return steps


@pytest.mark.slow
@pytest.mark.xdist_group("memory")  # groups start first, so no worker is left with this at the end
def test_ten_thousand_fits_leak_nothing():
    steps = in_a_new_process(fit_ten_thousand_times)
    print("growth in each round:", steps)
    assert SANITISED or not leaks(steps)
    # Under the GIL, glibc's allocator is steady enough for a bound on the total too.
    if platform.libc_ver()[0] == "glibc" and not sysconfig.get_config_var("Py_GIL_DISABLED"):
        assert SANITISED or steps.sum() < 2_000_000
