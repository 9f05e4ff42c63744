"""A quick approximation of the timed process, for comparing many variants of it.

Each row is one certain course. Its rate of wear is renewed only when a load has moved by 2 %, and
a delay runs from a node's first exposure, whether or not that lasts.
"""

import numpy as np

from dbn.arrays import FloatArray, IntArray
from dbn.compiled import inlined, kernel
from dbn.custom_law import call
from dbn.random import stream, uniform
from dbn.thresholds import MARGIN

_MOVED = 0.02
_COLD = 1e-200
"""The rate of wear of a node that is not exposed. It is not 0, so that wear so far is kept."""
_NEVER = 1e150


@kernel
def rough_times(
    load: FloatArray,
    nodes: FloatArray,
    shock: FloatArray,
    custom_life: int,
    origins: FloatArray,
    runs: IntArray,
    emitted: FloatArray,
    received: FloatArray,
    delay: FloatArray,
) -> FloatArray:
    """The time at which each node fails, for each row of `origins` and of the arrays after it.

    The rows of `nodes` are a `Process`'s threshold, life, power, delay, duration and emits. What
    is left to chance is drawn from the stream that `runs` names.
    """
    threshold, life, power, own_delay, duration, emits = (
        nodes[0], nodes[1], nodes[2], nodes[3], nodes[4], nodes[5]
    )  # fmt: skip
    size, times = len(load), np.full(origins.shape, np.inf)
    state = np.empty((7, size))
    total, felt, rate, begins, due, ends, strength = (
        state[0], state[1], state[2], state[3], state[4], state[5], state[6]
    )  # fmt: skip
    standing = np.empty(size, np.uint32)
    for row in range(len(origins)):
        failed, key, left = times[row], stream(0, runs[row]), size
        now, next_end = 0.0, np.inf
        for j in range(size):
            total[j], felt[j], rate[j], begins[j], ends[j] = 0.0, 0.0, _COLD, -1.0, np.inf
            standing[j], due[j] = j, 0.0 if origins[row, j] > 0 else 1 / _COLD
        while now < _NEVER:
            for place in range(left - 1, -1, -1):
                i = standing[place]
                if due[i] <= now * MARGIN:
                    left -= 1
                    standing[place], failed[i], ends[i] = standing[left], now, now + duration[i]
                    lit = origins[row, i] > 0 or emits[i] == 1 or uniform(key, i) < emits[i]
                    strength[i], next_end = emitted[row, i] * lit, min(next_end, ends[i])
                    _add(total, strength[i], load[i])
                    for j in range(size if len(shock) and strength[i] else 0):
                        if uniform(key, (i + 1) * size + j) < shock[i, j]:
                            due[j] = now
            if next_end <= now:
                next_end = np.inf
                for j in range(size):
                    if ends[j] <= now:
                        ends[j] = np.inf
                        _add(total, -strength[j], load[j])
                    next_end = min(next_end, ends[j])
            soonest = next_end
            for place in range(left):
                i = standing[place]
                heat = total[i] * received[row, i]
                heat *= heat > threshold[i] * MARGIN
                if abs(heat - felt[i]) > _MOVED * felt[i] and now < due[i]:
                    if begins[i] < 0:
                        begins[i] = now + own_delay[i] + delay[row, i]
                    start, wear = max(now, begins[i]), 0.0
                    if heat and custom_life:
                        wear = 1 / call(custom_life, i, heat)
                    elif heat:
                        wear = heat ** power[i] / life[i]
                    wear = min(max(wear, _COLD), _NEVER)
                    due[i] = start + (due[i] - start) * rate[i] / wear
                    felt[i], rate[i] = heat, wear
                soonest = due[i] if due[i] < soonest else soonest
            now = soonest
    return times


@inlined
def _add(total: FloatArray, factor: float, part: FloatArray) -> None:
    for j in range(len(total)):
        total[j] += factor * part[j]
