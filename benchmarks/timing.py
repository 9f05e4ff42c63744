"""Timing, and running a job in a child process: under a memory cap, or on another release."""

import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any

_SLOWING = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
_TIMED = """
import time, knockon
{set_up}
timings = []
for _ in range({repeats} + 1):
    begun = time.perf_counter()
    {call}
    timings.append(time.perf_counter() - begun)
print(min(timings[1:]))
"""


def at_full_speed() -> None:
    """Start this command afresh without the settings that slow NumPy, and so flatter knockon."""
    if any(name in os.environ for name in _SLOWING):
        kept = {name: value for name, value in os.environ.items() if name not in _SLOWING}
        os.execve(sys.executable, sys.orig_argv, kept)


def against_release(python: str, jobs: dict[str, tuple[str, str, int]]) -> None:
    """Time each job here and under another Python, in which a release is installed.

    A job is the code that sets it up, the call to time, and how often to repeat that.
    """
    for name, (set_up, call, repeats) in jobs.items():
        code = _TIMED.format(set_up=set_up, call=call, repeats=repeats)
        # -I keeps this folder off the other Python's path.
        ours, theirs = (
            float(subprocess.run([*command, "-c", code], stdout=subprocess.PIPE, check=True).stdout)
            for command in ([sys.executable], [python, "-I"])
        )
        print(f"{name}: {ours * 1e3:,.2f} ms, the release {theirs * 1e3:,.2f} ms;", end=" ")
        print(f"ratio {theirs / ours:.2f}")


def best_time(job: Callable[[], object], repeats: int = 5, warm_up: bool = True) -> float:
    """The least of several timings, in seconds."""
    if warm_up:
        job()
    timings = []
    for _ in range(repeats):
        begun = time.perf_counter()
        job()
        timings.append(time.perf_counter() - begun)
    return min(timings)


def in_child(
    job: Callable[..., Any], *arguments: Any, cap: float = 16, seconds: int = 0
) -> tuple[Any, float]:
    """`job`'s result and peak resident GiB in a fresh process.

    The result is None if `cap` GiB, or `seconds` if given, is too little.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(_capped, job, arguments, cap, seconds).result()
        except (MemoryError, BrokenProcessPool):
            return None, cap


def _capped(
    job: Callable[..., Any], arguments: tuple[Any, ...], cap: float, seconds: int
) -> tuple[Any, float]:
    resource.setrlimit(resource.RLIMIT_AS, (int(cap * 2**30),) * 2)
    signal.alarm(seconds)
    try:
        result = job(*arguments)
    except Exception as error:
        if "bad_alloc" in str(error):  # pyAgrum has no class of its own for this.
            raise MemoryError from None
        raise
    # Not ru_maxrss, which starts from the parent's peak.
    status = Path("/proc/self/status").read_text()
    return result, int(status.split("VmHWM:")[1].split()[0]) / 2**20
