"""Threads, forks and interrupts."""

import os
import sys
import sysconfig
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from plugins import Plain, WithCenter, variant
from reference import assert_same, blobs, factor_table, random_angles

import tailclust as tc
from tailclust._support.threads import Pool, silenced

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
SLOW = {"wide pc", "plugin", "fit"}


@pytest.mark.parametrize(
    "work", [pytest.param(work, marks=[pytest.mark.slow] * (work in SLOW)) for work in WORK]
)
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


@pytest.mark.slow
def test_threads_import_register_and_fit_at_once(python):
    code = """
        import threading
        from concurrent.futures import ThreadPoolExecutor
        import numpy as np, tailclust as tc

        COUNT = 12
        barrier = threading.Barrier(COUNT, timeout=300)
        X = np.random.default_rng(0).pareto(1, (150, 3))

        class Plugin(tc.Dissimilarity):
            def __init__(self, name):
                self.name = name

            def pairwise(self, u, v):
                return 1 - u @ v.T

            def center(self, points, weights, start):
                return weights @ points

            def dual_bound(self, u, v):
                return np.linalg.norm(u[:, None] - v, axis=2)

        def claim(name):
            try:
                tc.register_dissimilarity(plugin := Plugin(name))
            except tc.DissimilarityError:
                return False
            return tc.get_dissimilarity(name) is plugin

        def fit(i):
            name = ["pc", "cosine", "shared", f"own{i}"][i % 4]
            result = tc.fit(X, orders=2, dissimilarity=name, random_state=i, n_jobs=1 + i % 3)
            return result.model.coefficients.tobytes(), result.predict(X).tobytes()

        def work(i):
            barrier.wait()
            claims = claim("shared"), claim(f"own{i}")
            for name in np.roll(tc.__all__, 3 * i).tolist():
                getattr(tc, name)
            return *claims, fit(i)

        with ThreadPoolExecutor(COUNT) as callers:
            shared, own, fits = zip(*callers.map(work, range(COUNT)))
        print(sum(shared), sum(own), fits == tuple(map(fit, range(COUNT))))
    """
    assert python(code) == "1 12 True\n"


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="needs free threading")
def test_no_module_turns_the_gil_on(python):
    code = """
        import importlib, pkgutil, sys
        import tailclust as tc, tailclust._core as core
        for module in pkgutil.iter_modules(core.__path__):
            importlib.import_module(f"{core.__name__}.{module.name}")
        for name in [*tc.__all__, "simulate", "testing", "theory"]:
            getattr(tc, name)
        print(sys._is_gil_enabled())
    """
    assert python(code, PYTHON_GIL="") == "False\n"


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
        from tailclust._cluster import budget, rung
        signal.signal(signal.SIGINT, signal.default_int_handler)
        rung.afford = lambda *_: budget.FULL._replace(swaps=10**12)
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


def test_silence_is_kept_to_one_thread():
    before = list(warnings.filters)
    with ThreadPoolExecutor(1) as other:
        if getattr(sys.flags, "thread_inherit_context", False):
            other.submit(int).result()  # a thread started later would copy this one's filters
        with silenced():
            warnings.warn("here", stacklevel=1)
            with pytest.raises(UserWarning, match="there"):
                other.submit(warnings.warn, "there").result()
    assert warnings.filters == before
    with pytest.raises(UserWarning, match="here"):
        warnings.warn("here", stacklevel=1)
