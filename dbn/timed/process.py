"""The timed process: when each node fails, given those that fail at time 0.

A failed node i puts ``load[i, j]`` on node j for ``duration[i]``. While its summed load q is above
its threshold, j first uses up its `delay`, and then wears at the rate ``q ** power / life``. It
fails when its wear reaches 1. Under a steady load that is after ``delay + life / q ** power``.
"""

from typing import NamedTuple

import numpy as np

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.compiled import inlined, kernel
from dbn.random import stream, uniform
from dbn.thresholds import MARGIN

_FASTEST = 1e300
"""An infinite rate times no time at all would be NaN."""


class Process(NamedTuple):
    """The arrays of the process, each with an entry per node.

    ``shock[i, j]`` is the chance that the failure of i fails j at once. It has no rows if there
    are no shocks, and the process is then deterministic.
    """

    load: FloatArray
    threshold: FloatArray
    life: FloatArray
    power: FloatArray
    delay: FloatArray
    duration: FloatArray
    shock: FloatArray

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.threshold)

    @property
    def has_shocks(self) -> bool:
        """Whether chance plays a part after time 0."""
        return len(self.shock) > 0

    @classmethod
    def inert(cls, size: int) -> "Process":
        """A process in which no failure leads to another."""
        never, one = np.full(size, np.inf), np.ones(size)
        return cls(np.zeros((size, size)), never, one, one, one, never, np.zeros((0, size)))


def failure_times(
    process: Process,
    origins: BoolArray,
    until: FloatArray,
    seed: int = 0,
    runs: IntArray | None = None,
) -> FloatArray:
    """For each row of `origins`, the time at which each node fails; infinite if after `until`.

    Shocks are drawn from the streams of `seed` that `runs` names, one to a row.
    """
    # Writable and contiguous, so that one compiled version serves every caller.
    arrays = Process(*(np.require(array, float, ("C", "W")) for array in process))
    times = np.full(origins.shape, np.inf)
    runs = np.arange(len(origins)) if runs is None else runs
    _follow(arrays, np.where(origins, 0.0, np.inf), np.array(until, dtype=float), seed, runs, times)
    return times


# Loads change only when a node fails or stops emitting, so the process jumps from one such event
# to the next. `due` holds when each node would fail if nothing changed.
@kernel
def _follow(
    process: Process,
    dues: FloatArray,
    until: FloatArray,
    seed: int,
    runs: IntArray,
    times: FloatArray,
) -> None:
    size = len(process.threshold)
    state = np.empty((6, size))
    load, felt, rate, wear, since, delay = (
        state[0], state[1], state[2], state[3], state[4], state[5]
    )  # fmt: skip
    ends = np.empty(size)
    for row in range(len(dues)):
        due, failed, key = dues[row], times[row], stream(seed, runs[row])
        for j in range(size):
            load[j] = felt[j] = rate[j] = wear[j] = since[j] = 0.0
            delay[j], ends[j] = process.delay[j], -np.inf
        now, next_end = _least(due), np.inf
        while now < np.inf and now <= until[row]:
            for i in range(size):
                if due[i] <= now * MARGIN:
                    due[i], failed[i], ends[i] = np.inf, now, now + process.duration[i]
                    next_end = min(next_end, ends[i])
                    _add(load, process.load[i])
                    if len(process.shock):
                        _shake(process.shock[i], key, (i + 1) * size + 1, now, failed, due)
            if next_end <= now:
                next_end = _sum_again(process.load, now, ends, load)
            soonest = next_end
            for j in range(size):
                exposed = load[j] > process.threshold[j] * MARGIN
                changed = (exposed or rate[j] > 0) and load[j] != felt[j]
                if changed and failed[j] == np.inf and due[j] > now:
                    if rate[j] > 0:
                        waited = min(delay[j], now - since[j])
                        delay[j] -= waited
                        wear[j] += (now - since[j] - waited) * rate[j]
                    felt[j], since[j], rate[j], due[j] = load[j], now, 0.0, np.inf
                    if exposed:
                        rate[j] = min(load[j] ** process.power[j] / process.life[j], _FASTEST)
                        due[j] = now + delay[j] + max(1 - wear[j], 0.0) / rate[j]
                soonest = min(soonest, due[j])
            now = soonest


@inlined
def _least(values: FloatArray) -> float:
    least = np.inf
    for value in values:
        least = min(least, value)
    return least


@inlined
def _add(total: FloatArray, part: FloatArray) -> None:
    for j in range(len(total)):
        total[j] += part[j]


@inlined
def _shake(
    chances: FloatArray, key: np.uint64, draw: int, now: float, failed: FloatArray, due: FloatArray
) -> None:
    """Make the nodes that one failure's shock reaches due at once."""
    for j in range(len(chances)):
        if chances[j] > 0 and failed[j] == np.inf and uniform(key, draw + j) < chances[j]:
            due[j] = now


@inlined
def _sum_again(loads: FloatArray, now: float, ends: FloatArray, load: FloatArray) -> float:
    """Sum the loads of the nodes that still emit, and return when the next one stops.

    Subtracting would leave a rounding error, which is above a threshold of 0.
    """
    next_end = np.inf
    for j in range(len(load)):
        load[j] = 0.0
    for i in range(len(load)):
        if ends[i] > now:
            next_end = min(next_end, ends[i])
            _add(load, loads[i])
    return next_end
