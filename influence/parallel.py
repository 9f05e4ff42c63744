"""Running many independent evaluations, here or on a Dask cluster."""

import ctypes
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Generic, TypeVar

from dbn.compiled import cores
from dbn.errors import held_warnings, warn
from dbn.progress import task

if TYPE_CHECKING:
    from collections.abc import Generator

    from influence.remote import Cluster

T = TypeVar("T")
R = TypeVar("R")

_cluster: "ContextVar[Cluster | None]" = ContextVar("cluster", default=None)
_in_job: ContextVar[bool] = ContextVar("in_job", default=False)


@contextmanager
def cluster(scheduler: str | None) -> Iterator[None]:
    """Within this block `run_all` uses the Dask scheduler at that address, if one is given."""
    if scheduler is None:
        yield
        return
    from influence.remote import connected

    with connected(scheduler) as remote:
        token = _cluster.set(remote)
        try:
            yield
        finally:
            _cluster.reset(token)


def run_all(
    function: Callable[[T], R], items: Sequence[T], name: str, *, at_once: int | None = None
) -> list[R]:
    """`function` of each item, in order; `name` labels the progress bar.

    On this machine the jobs are joblib's threads, since the kernels release the interpreter lock:
    one to a core, or `at_once` if memory allows no more. An error in one job, or Ctrl-C, ends
    them all. A job may use `on_all_cores`; if it calls `run_all`, that runs in the job's thread.
    """
    remote = _cluster.get()
    if remote is None and len(items) < 2:
        return [function(item) for item in items]
    threads = 1 if _in_job.get() else min(cores(), at_once or cores(), len(items))
    if remote is not None:
        outputs = remote.each(_Job(function), items)
    elif threads > 1:
        outputs = _on_threads(_Job(function), items, threads)
    else:
        outputs = ((function(item), []) for item in items)
    results: list[R] = []
    with task(name) as report, closing(outputs):
        for result, cautions in outputs:
            for caution in cautions:
                warn(caution)
            results.append(result)
            report(len(results) / len(items))
    return results


class _Job(Generic[T, R]):
    """A function that runs in another thread or on a worker, where it starts no further jobs.

    It returns its warnings beside its result, so that they reach the caller.
    """

    def __init__(self, function: Callable[[T], R]) -> None:
        self.function = function

    def __call__(self, item: T) -> tuple[R, list[str]]:
        token = _in_job.set(True)
        try:
            with held_warnings() as cautions:
                return self.function(item), cautions
        finally:
            _in_job.reset(token)


def _on_threads(
    function: Callable[[T], R], items: Sequence[T], threads: int
) -> "Generator[R, None, None]":
    from joblib import Parallel, delayed

    busy = _BusyThreads()
    jobs = (delayed(busy.run)(function, item) for item in items)
    try:
        yield from Parallel(threads, backend="threading", return_as="generator")(jobs)
    finally:
        busy.interrupt()


class _BusyThreads:
    """The threads that are inside a job.

    Python raises Ctrl-C in the main thread alone, and joblib leaves running jobs to finish. They
    would keep the cores busy, and the process alive, so the interrupt is passed on to them.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._threads: set[int] = set()
        self._interrupted = False

    def run(self, function: Callable[[T], R], item: T) -> R:
        """`function` of the item, unless it is interrupted."""
        thread = threading.get_ident()
        try:
            with self._lock:
                if self._interrupted:
                    raise KeyboardInterrupt
                self._threads.add(thread)
            return function(item)
        finally:
            with self._lock:
                self._threads.discard(thread)

    def interrupt(self) -> None:
        """Raise KeyboardInterrupt in each job as soon as it is back from its kernel."""
        with self._lock:
            self._interrupted = True
            for thread in self._threads:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
                )
