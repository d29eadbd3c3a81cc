"""Threads that live for one call, progress bars, and silence on one thread."""

from __future__ import annotations

import _thread  # all that is needed of `threading`, which is slow to import
import os
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeVar, cast

from . import checks
from .checks import Count

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future, ThreadPoolExecutor

T = TypeVar("T")
R = TypeVar("R")

# `_running.pool` is the pool whose task this thread is running, if any.
_running = _thread._local()


class _Cancelled(BaseException):
    """Unwinds a task after another has failed. It never reaches the caller."""


def count_threads(n_jobs: Count | None) -> int:
    """Resolve `n_jobs`: None is one thread, -1 one for each usable CPU, -2 one fewer, and so on."""
    if n_jobs is None:
        return 1
    try:
        if not (isinstance(n_jobs, bool) or n_jobs >= 0):
            usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
            spared = checks.integer(-n_jobs, "n_jobs") - 1
            return max(1, (len(usable) or os.cpu_count() or 1) - spared)
        return checks.integer(n_jobs, "n_jobs")
    except (TypeError, ValueError):
        raise ValueError(
            f"n_jobs must be None (one thread), a number of threads, or -1 (all); got {n_jobs!r}"
        ) from None


class Pool:
    """Runs independent tasks on the calling thread and up to ``n_jobs - 1`` others.

    The others start when first needed and are joined when the ``with`` block ends, so nothing
    outlives a call and a later ``fork`` is safe.
    """

    def __init__(self, n_jobs: Count | None = None) -> None:
        self._n_threads = count_threads(n_jobs)
        self._executor: ThreadPoolExecutor | None = None
        self._parent: Pool | None = getattr(_running, "pool", None)
        self._failures: list[BaseException] = []
        self._busy = False

    def __enter__(self) -> Pool:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._executor is not None:
            self._executor.shutdown()

    def checkpoint(self) -> None:
        """End the running task if another has failed. Long tasks call this now and then."""
        if self._failures:
            raise _Cancelled
        if self._parent is not None:
            self._parent.checkpoint()

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """Return the results in order, or raise the first exception. Nested calls run serially."""
        tasks = list(items)
        if self._n_threads == 1 or len(tasks) < 2 or self._busy:
            return [function(task) for task in tasks]
        if self._executor is None:
            from concurrent.futures import ThreadPoolExecutor

            self._executor = ThreadPoolExecutor(self._n_threads - 1, "tailclust")
        results: list[Any] = [None] * len(tasks)
        waiting = list(reversed(range(len(tasks))))

        def work() -> None:
            outer, _running.pool = getattr(_running, "pool", None), self
            try:
                while not self._failures:
                    try:
                        position = waiting.pop()
                    except IndexError:
                        break
                    results[position] = function(tasks[position])
            except BaseException as error:
                self._failures.append(error)
            finally:
                _running.pool = outer

        self._busy = True
        try:
            n_helpers = min(self._n_threads, len(tasks)) - 1
            helpers = [self._executor.submit(work) for _ in range(n_helpers)]
            work()
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
        except BaseException as error:  # Ctrl-C while waiting, or no thread could start
            self._failures.append(error)
        self._busy = False
        if self._failures:
            raise self._failures[0]
        return results

    def map_rows(self, function: Callable[[slice], R], shape: tuple[int, ...]) -> list[R]:
        """Map over blocks of the rows of an array with this shape."""
        step = max(64, 2**20 // shape[1])
        return self.map(function, (slice(i, i + step) for i in range(0, shape[0], step)))


class _OnThread:
    """Stands for the pattern of a warnings filter, and matches any message on one thread."""

    def __init__(self) -> None:
        self.thread: int | None = _thread.get_ident()

    def match(self, message: str) -> bool:
        return self.thread == _thread.get_ident()


@contextmanager
def silenced(category: type[Warning] = Warning) -> Iterator[None]:
    """Ignore warnings on this thread alone.

    `warnings.catch_warnings` silences every thread, and restores a list of filters that another
    thread may have changed. This adds one filter and removes that one.
    """
    if getattr(sys.flags, "context_aware_warnings", False):  # each thread has filters of its own
        with warnings.catch_warnings(action="ignore", category=category):
            yield
        return
    filters: Any = warnings.filters
    here = _OnThread()
    filters.insert(0, entry := ("ignore", here, category, None, 0))
    try:
        yield
    finally:
        here.thread = None  # in case another thread has copied the list
        for own in (filters, cast(Any, warnings.filters)):
            with suppress(ValueError):
                own.remove(entry)


@contextmanager
def progress_bar(shown: bool, total: int, label: str) -> Iterator[Callable[[], object]]:
    """Yield a function that any thread may call to count one step."""
    if not checks.flag(shown, "progress"):
        yield lambda: None
        return

    class Bar(checks.optional("tqdm", "progress").tqdm):  # type: ignore[misc]
        monitor_interval = 0  # tqdm's monitor thread would outlive the call

    lock = _thread.allocate_lock()
    with Bar(total=total, desc=label, leave=False) as bar:

        def advance() -> None:
            with lock:
                bar.update()

        yield advance


def run_tasks(
    function: Callable[[T], R],
    tasks: list[T],
    *,
    n_jobs: Count | None,
    executor: Executor | None,
    progress: bool,
    label: str,
) -> list[R]:
    """Map `function` over `tasks`, on this call's threads or on the caller's executor."""
    if executor is not None and (n_jobs is not None or not hasattr(executor, "submit")):
        raise ValueError("executor must be a concurrent.futures.Executor, given without n_jobs")
    with progress_bar(progress, len(tasks), label) as advance:

        def counted(result: R) -> R:
            advance()
            return result

        if executor is None:
            with Pool(n_jobs) as pool:
                return pool.map(lambda task: counted(function(task)), tasks)
        return [counted(result) for result in _on_executor(executor, function, tasks)]


def _call(function: Callable[[T], R], task: T) -> R:
    return function(task)


def _same(value: T) -> T:
    return value


def _on_executor(executor: Executor, function: Callable[[T], R], tasks: list[T]) -> Iterator[R]:
    """Yield the results in order. `function` may hold a whole table, so few copies of it travel.

    A Dask cluster is sent it once. Other executors may copy it into each task, so they get only
    enough tasks at a time to keep their workers busy.
    """
    client: Any = getattr(executor, "_client", None)
    sent: Any = function
    if hasattr(client, "scatter"):
        at_once = len(tasks)
        if client.nthreads():
            sent = client.scatter([function], hash=False)[0]
        else:  # an adaptive cluster starts its first worker only for a task
            sent = client.submit(_same, function, pure=False)
    else:
        at_once = 2 * (getattr(executor, "_max_workers", None) or count_threads(-1))
    pending: deque[Future[R]] = deque()
    try:
        for task in tasks:
            if len(pending) == at_once:
                yield pending.popleft().result()
            pending.append(executor.submit(_call, sent, task))
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
