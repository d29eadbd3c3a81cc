"""Threads, forks, interrupts, failed allocations and leaks."""

import gc
import os
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from plugins import Plain, ThroughAbi, WithCenter, variant
from reference import assert_same, blobs, factor_table, random_angles

import tailclust as tc
from tailclust._support.threads import Pool

SANITISED = "ASAN_OPTIONS" in os.environ
LARGE = blobs(40_000, 30, 5, spread=0.2)
WORK = {
    "restarts": lambda **o: tc.cluster(LARGE[:1000], 9, **o),
    "sweep": lambda **o: tc.select_order(random_angles(600, 5), **o),
    "large cosine": lambda **o: tc.cluster(LARGE, 7, dissimilarity="cosine", **o),
    "large pc": lambda **o: tc.cluster(LARGE, 7, **o),
    "wide pc": lambda **o: tc.cluster(blobs(3000, 300, 4), 5, n_init=1, **o),
    "from given centres": lambda **o: tc.cluster(LARGE, 6, init=LARGE[:6], **o),
    "plugin": lambda **o: tc.cluster(LARGE, 5, dissimilarity=WithCenter(), **o),
    "fit": lambda **o: tc.fit(factor_table(250_000), orders=range(2, 6), **o),
}


@pytest.mark.parametrize("work", WORK)
def test_threads_never_change_a_bit(work):
    expected, helpers = WORK[work](random_state=0), set()
    threading.setprofile(lambda *event: helpers.add(threading.get_ident()))
    try:
        for n_jobs in (2, 5, -1):
            assert_same(WORK[work](random_state=0, n_jobs=n_jobs), expected)
    finally:
        threading.setprofile(None)
    assert helpers, "the work was too small to split"


def test_the_default_is_one_thread():
    seen = set()

    def pairwise(self, u, v):
        seen.add(threading.get_ident())
        return Plain.pairwise(self, u, v)

    tc.cluster(LARGE, 2, dissimilarity=variant(WithCenter, pairwise=pairwise))
    assert seen == {threading.get_ident()}


def test_many_callers_at_once():
    X = factor_table(3000)

    def fit(seed):
        return tc.fit(X, orders=range(1, 7), random_state=seed, n_jobs=1 + seed % 3)

    with ThreadPoolExecutor(8) as callers:
        assert_same(tuple(callers.map(fit, range(16))), tuple(map(fit, range(16))))


def test_a_failure_stops_the_other_threads():
    started = threading.Event()

    def task(fails):
        if fails:
            started.wait(30)
            raise KeyError("first")
        started.set()
        for _ in range(10**8):
            Pool().checkpoint()  # as a fit inside a bootstrap does
        finished.append(True)

    finished = []
    with pytest.raises(KeyError, match="first"), Pool(2) as pool:
        pool.map(task, [False, True])
    assert not finished


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_after_a_fork(python):
    code = """
        import os, numpy as np, tailclust as tc
        X = np.random.default_rng(0).pareto(1, (20_000, 4))
        fit = lambda: tc.fit(X, orders=range(1, 6), random_state=0, n_jobs=2).clustering.cost
        before = fit()
        if os.fork() == 0:
            os._exit(7 if fit() == before else 1)
        print("child", os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert "child 7" in python(code)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_ends_work_that_would_take_hours(python, n_jobs):
    code = f"""
        import _thread, signal, threading, numpy as np, tailclust as tc
        from tailclust import _ladder, _search
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _search.ladder = lambda points, *rest: [_ladder.Rung(points, 1e9, False)]
        angles = tc.extremes(np.random.default_rng(0).random((2000, 9)), fraction=1)
        timer = threading.Timer(0.5, _thread.interrupt_main)
        try:
            timer.start()
            tc.cluster(angles, 9, n_jobs={n_jobs})
        except KeyboardInterrupt:
            timer.join()
            print("threads left:", threading.active_count())
    """
    assert "threads left: 1" in python(code)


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


def traced(work):
    """The bytes still held after `work`, and the most held during it."""
    tracemalloc.start()
    try:
        work()
        gc.collect()
        return tracemalloc.get_traced_memory()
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


@pytest.mark.slow
@pytest.mark.xdist_group("memory")  # groups start first, so no worker is left with this at the end
def test_ten_thousand_fits_leak_nothing():
    """tracemalloc sees arrays and objects, and the resident size the core's own scratch blocks."""
    X = factor_table(60)

    def fail(self, *arguments):
        raise RuntimeError("broken")

    failing = [
        variant(pairwise=fail),
        variant(center=fail),
        variant(pairwise=lambda self, u, v: np.full((len(u), len(v)), np.nan)),
        ThroughAbi(status=5),
    ]

    def fits(count):
        for i in range(count):
            options = {"orders": 1 + (i % 100 < 2), "n_jobs": 1 + (i % 100 < 4), "random_state": i}
            if i % 2:
                with pytest.raises((RuntimeError, tc.DissimilarityError)):
                    tc.fit(X, dissimilarity=failing[i // 2 % 4], **options)
            else:
                tc.fit(X, **options)

    fits(200)
    threads, references = set(threading.enumerate()), sys.getrefcount(failing[0])
    assert traced(lambda: fits(1000))[0] < 100_000
    resident = psutil.Process().memory_info().rss
    fits(9000)
    gc.collect()
    assert SANITISED or psutil.Process().memory_info().rss - resident < 2_000_000
    assert set(threading.enumerate()) <= threads
    references_after = sys.getrefcount(failing[0])
    assert references_after <= references
