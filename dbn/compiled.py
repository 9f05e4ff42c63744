"""Compiling kernels and running them on all cores.

Kernels release the interpreter lock and run on ordinary threads, in pieces of a fraction of a
second. Python regains control between pieces, which is what lets Ctrl-C and progress bars work.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import numba

from dbn.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")


def _compile(function: F, **options: Any) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    compiled._cache = KernelCache(function)
    return compiled


def kernel(function: F) -> F:
    """Compile a function over plain arrays, cached on disk where that is possible."""
    return _compile(function)


def inlined(function: F) -> F:
    """Compile a small helper into the kernels that call it."""
    return _compile(function, forceinline=True)


def uncounted(function: F) -> F:
    """As `inlined`, for a helper that makes no array: it skips counting references to its own."""
    return _compile(function, forceinline=True, _nrt=False)


def cores() -> int:
    """Threads to use: every core, unless ``NUMBA_NUM_THREADS`` says fewer."""
    return int(numba.config.NUMBA_NUM_THREADS)


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool per process, since threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="knockon")


def on_all_cores(function: Callable[[T], R], pieces: Sequence[T]) -> Iterator[R]:
    """`function` of each piece, in order. Pieces not yet begun are dropped on an interrupt.

    `function` must not call this in turn: it would wait for the threads that it occupies.
    """
    if len(pieces) < 2 or cores() == 1:
        return map(function, pieces)
    return _pool(cores(), os.getpid()).map(function, pieces)
