"""How nodes wear under their loads, eight nodes at a time.

A node's wear is brought up to date only when its load changes. In between it is `DUE` at a time
that is known.
"""

from typing import Any, NamedTuple

import numpy as np

from dbn.arrays import FloatArray
from dbn.cascade.kernels.lanes import WIDTH, exceeds, fetch, raised, splat, store, where
from dbn.compiled import uncounted
from dbn.custom_law import call

GATE, POWER, LIFE, PASSED, FELT, RATE, WEAR, SINCE, DELAY, DUE = range(10)
"""The rows of a state, which has a column per node and is padded to a multiple of eight.

A load wears a node only above its GATE, which is infinite once it has failed. PASSED is the share
of the load that its guards let through, and FELT that share of the load that it has had SINCE some
time. WEAR and what is left of its DELAY are as they were then.
"""

_FASTEST = 1e300
"""An infinite rate times no time at all would be NaN."""


class Past(NamedTuple):
    """The `loads` on the nodes from each of the `moments` on, and room for sixteen numbers."""

    loads: FloatArray
    moments: FloatArray
    room: FloatArray


@uncounted
def feel(
    state: FloatArray, load: FloatArray, now: float, custom_life: int, room: FloatArray
) -> None:
    """Put the nodes under these loads from now on."""
    zero, one, moment = splat(0.0), splat(1.0), splat(now)
    for k in range(len(load) // WIDTH):
        felt, rate = fetch(state[FELT], k), fetch(state[RATE], k)
        new = fetch(load, k) * fetch(state[PASSED], k)
        exposed, wearing = exceeds(new, fetch(state[GATE], k)), exceeds(rate, zero)
        changed = (exposed | wearing) & (exceeds(new, felt) | exceeds(felt, new))
        if not changed:
            continue
        delay = fetch(state[DELAY], k)
        elapsed = where(changed & wearing, moment - fetch(state[SINCE], k), zero)
        waited = _least(delay, elapsed)
        delay, wear = delay - waited, fetch(state[WEAR], k) + (elapsed - waited) * rate
        if custom_life:
            faster = _own_rates(custom_life, new, changed & exposed, WIDTH * k, 1, room)
        else:
            faster = raised(new, fetch(state[POWER], k)) / fetch(state[LIFE], k)
        due = where(exposed, moment + delay + (one - _least(wear, one)) / faster, splat(np.inf))
        store(state[DELAY], k, delay)
        store(state[WEAR], k, wear)
        store(state[FELT], k, where(changed, new, felt))
        store(state[SINCE], k, where(changed, moment, fetch(state[SINCE], k)))
        store(state[RATE], k, where(changed, where(exposed, _finite(faster), zero), rate))
        store(state[DUE], k, where(changed, due, fetch(state[DUE], k)))


@uncounted
def feel_again(
    state: FloatArray, j: int, delay: float, past: Past, steps: int, custom_life: int
) -> None:
    """Go through the first `steps` of one node's past again, as it is now guarded."""
    room, felt = past.room, 0.0
    wear = rate = since = 0.0
    for first in range(0, steps, WIDTH):
        count = min(WIDTH, steps - first)
        for lane in range(WIDTH):
            room[lane] = past.loads[first + min(lane, count - 1), j]
        new = fetch(room, 0) * splat(state[PASSED, j])
        exposed = exceeds(new, splat(state[GATE, j]))
        if not exposed and not rate:
            continue
        if custom_life:
            rates = _own_rates(custom_life, new, exposed, j, 0, room)
        else:
            rates = raised(new, splat(state[POWER, j])) / splat(state[LIFE, j])
        store(room, 0, new)
        store(room, 1, where(exposed, _finite(rates), splat(0.0)))
        for lane in range(count):
            elapsed = past.moments[first + lane] - since if rate else 0.0
            waited = min(delay, elapsed)
            delay, wear = delay - waited, wear + (elapsed - waited) * rate
            felt, rate, since = room[lane], room[WIDTH + lane], past.moments[first + lane]
    state[FELT, j], state[RATE, j], state[WEAR, j] = felt, rate, wear
    state[SINCE, j], state[DELAY, j], state[DUE, j] = since, delay, np.inf
    if rate > 1 / _FASTEST:
        state[DUE, j] = since + delay + (max(1 - wear, 0.0) / rate if rate < _FASTEST else 0.0)


@uncounted
def soonest(state: FloatArray, room: FloatArray) -> float:
    """The least time at which any node is due."""
    least = splat(np.inf)
    for k in range(state.shape[1] // WIDTH):
        least = _least(least, fetch(state[DUE], k))
    store(room, 0, least)
    time = room[0]
    for lane in range(1, WIDTH):
        time = min(time, room[lane])
    return time


@uncounted
def _own_rates(
    address: int, loads: Any, wanted: int, node: int, stride: int, room: FloatArray
) -> Any:
    """The rates by a custom life, in the `wanted` lanes. Lane k is node ``node + stride k``."""
    store(room, 0, loads)
    for lane in range(WIDTH):
        if wanted >> lane & 1:
            room[lane] = 1 / call(address, node + stride * lane, room[lane])
    return fetch(room, 0)


@uncounted
def _finite(rates: Any) -> Any:
    slowest = splat(1 / _FASTEST)
    return _least(where(exceeds(rates, slowest), rates, slowest), splat(_FASTEST))


@uncounted
def _least(first: Any, second: Any) -> Any:
    return where(exceeds(first, second), second, first)
