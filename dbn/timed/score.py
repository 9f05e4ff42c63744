"""A quick approximation of the timed process, for comparing many variants of it.

Each row is one certain course. Its rate of wear is renewed only when a load has moved by 2 %, and
a delay runs from a node's first exposure, whether or not that lasts.
"""

import numpy as np

from dbn.arrays import FloatArray, IntArray
from dbn.compiled import kernel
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
    for row in range(len(origins)):
        failed, key, now = times[row], stream(0, runs[row]), 0.0
        for j in range(size):
            total[j], felt[j], rate[j], begins[j], ends[j] = 0.0, 0.0, _COLD, -1.0, np.inf
            due[j] = 0.0 if origins[row, j] > 0 else 1 / _COLD
        while now < _NEVER:
            for i in range(size):
                change = 0.0
                if ends[i] <= now:
                    change, ends[i] = -strength[i], np.inf
                elif due[i] <= now * MARGIN:
                    failed[i], due[i], ends[i] = now, np.inf, now + duration[i]
                    lit = origins[row, i] > 0 or emits[i] == 1 or uniform(key, i) < emits[i]
                    change = strength[i] = emitted[row, i] * lit
                    for j in range(size if len(shock) and change else 0):
                        if failed[j] > now and uniform(key, (i + 1) * size + j) < shock[i, j]:
                            due[j] = now
                if change:
                    for j in range(size):
                        total[j] += change * load[i, j]
            soonest = np.inf
            for j in range(size):
                heat = total[j] * received[row, j]
                heat *= heat > threshold[j] * MARGIN
                if abs(heat - felt[j]) > _MOVED * felt[j] and now < due[j] < np.inf:
                    if begins[j] < 0:
                        begins[j] = now + own_delay[j] + delay[row, j]
                    start, wear = max(now, begins[j]), _COLD
                    if heat and custom_life:
                        wear = max(1 / call(custom_life, j, heat), _COLD)
                    elif heat:
                        wear = max(heat ** power[j] / life[j], _COLD)
                    due[j] = start + (due[j] - start) * rate[j] / wear
                    felt[j], rate[j] = heat, min(wear, _NEVER)
                soonest = min(soonest, due[j], ends[j])
            now = soonest
    return times
