"""Following paths of the process, from one event to the next.

A path meets a chance only where that can change what happens next. A guard that cools or delays is
called upon when its node would fail without it, and one that cuts a node's emission when the node
starts to emit. At each chance the path either draws, or takes the likelier side and leaves the
other as a `BRANCH`. A branch is followed by starting again from time 0 and taking the unlikelier
side at the chances that it and its ancestors name.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.cascade.kernels.lanes import WIDTH, exceeds, fetch, splat
from dbn.compiled import kernel, uncounted
from dbn.random import stream, uniform
from dbn.thresholds import MARGIN
from dbn.timed.process import Guards
from dbn.timed.wear import DELAY, DUE, GATE, PASSED, RATE, Past, feel, feel_again, soonest

Records = NDArray[Any]


def _record(whole: str, real: str) -> np.dtype[Any]:
    return np.dtype([(n, np.int64) for n in whole.split()] + [(n, float) for n in real.split()])


BRANCH = _record("parent chance start", "weight stake")
"""`weight` is its probability. `stake` is that of reaching it before the stop. A root has the
parent -1. `chance` numbers the chance in a run's random stream, and `start` is a row of origins."""
FAILURE = _record("path start node", "time mass loss")
"""A failure after the point at which its path left its parent's. `mass` is the probability of
getting this far before the stop, and `loss` the value of all that have failed, this one too."""
WALK = _record(
    "drawn seed queued most_paths most_events path branches failures events "
    "run branch start left failed",
    "cut floor weight now running loss",
)
"""The orders for one call, its counts so far, and the state of the path in hand; see `follow`."""

WORN, DARK, SHAKEN, ORIGIN = (np.int64(k) for k in range(1, 5))
"""How a node failed. A dark node has worn out, and emits nothing."""
SOUND, BROKEN = 1, 2
"""The state of a part that has been called upon."""

_ENDLESS = 1e300
"""A later time counts as never, so that a margin on it cannot overflow."""


class Nodes(NamedTuple):
    """A `Process` and each node's value. `fresh` is the state, as in `wear`, before any load."""

    load: FloatArray
    fresh: FloatArray
    duration: FloatArray
    shock: FloatArray
    emits: FloatArray
    custom_life: int
    values: FloatArray


class Clock(NamedTuple):
    """A `Stop`: one of the ascending `times` or, if there are none, lognormal."""

    times: FloatArray
    mu: float
    sigma: float
    never: float


class Paths(NamedTuple):
    """A row per path: when and how each node fails, each part's state, and the path's weight.

    The paths that find no row of their own share the last.
    """

    times: FloatArray
    fates: NDArray[np.int8]
    parts: NDArray[np.int8]
    weights: FloatArray


# Follows the branches `queue[path:queued]`, each from `origins[start]` up to `until[start]`, and
# returns early at a stated most, or when an array may not hold what one more path adds. If `drawn`,
# path k draws from the stream `runs[k]`, with every chance raised to `floor` and the weight put
# right for that. Otherwise new branches with a stake of at least `cut` join the queue.
#
# Loads change only when a node fails or stops emitting. A node is due when it would fail if nothing
# changed and every guard not yet called upon were broken: the earliest that it can.
@kernel
def follow(
    nodes: Nodes,
    guards: Guards,
    clock: Clock,
    origins: BoolArray,
    until: FloatArray,
    branches: Records,
    queue: IntArray,
    runs: IntArray,
    walks: Records,
    paths: Paths,
    failures: Records,
    chances: int,
) -> None:
    """Follow queued branches, and record their paths, their failures and their own branches."""
    size, walk, state = len(nodes.values), walks[0], np.empty(nodes.fresh.shape)
    strength, ends, delay = np.empty(size), np.empty(size), np.empty(size)
    order, guard = np.empty(size, np.int64), np.empty(size, np.int64)
    turns, load = np.empty(chances + 1, np.int64), np.empty(len(state[DUE]))
    most_steps = 2 * size + 2 if len(guards.received) else 0
    past = Past(np.empty((most_steps, size)), np.empty(most_steps), np.empty(2 * WIDTH))
    while walk.path < min(walk.queued, walk.most_paths) and walk.events < walk.most_events:
        if not walk.drawn and walk.branches + chances > min(len(branches), len(queue)):
            break
        if 0 < len(failures) < walk.failures + size:
            break
        row, first_branch = min(walk.path, len(paths.weights) - 1), walk.branches
        times, fates, parts = paths.times[row], paths.fates[row], paths.parts[row]
        _begin(walk, branches, queue[walk.path], turns)
        walk.run, walk.running = runs[walk.path], _running(clock, 0.0)
        for part in range(len(parts)):
            parts[part] = 0
        for field in range(len(state)):
            _copy(nodes.fresh[field], state[field])
        for j in range(len(load)):
            load[j] = 0.0
        at_first = origins[walk.start]
        for j in range(size):
            times[j], fates[j], guard[j], delay[j] = np.inf, 0, guards.first[j], state[DELAY, j]
            if at_first[j]:
                _fail(walk, j, ORIGIN, nodes.values[j], state, times, fates, order, failures)
        emitting, steps, next_end = 0, 0, np.inf
        while True:
            now, changed = walk.now, emitting < walk.failed or next_end <= walk.now
            while emitting < walk.failed:
                i = order[emitting]
                emitting += 1
                walk.events += 1
                strength[i], ends[i] = 1.0, now + nodes.duration[i]
                number = (size + 1) * size + 1 + i
                if fates[i] == WORN and not _happens(nodes.emits[i], number, walk, turns, branches):
                    strength[i], fates[i] = 0.0, DARK
                for g in range(guards.first[i], guards.first[i + 1]):
                    cuts = strength[i] > 0 and guards.emitted[g] < 1
                    if cuts and _holds(guards, g, parts, walk, turns, branches):
                        strength[i] *= guards.emitted[g]
                next_end = min(next_end, ends[i])
                _add(load, strength[i], nodes.load[i])
                for j in range(size if len(nodes.shock) else 0):
                    number = (i + 1) * size + 1 + j
                    if not fates[j] and _happens(nodes.shock[i, j], number, walk, turns, branches):
                        _fail(
                            walk, j, SHAKEN, nodes.values[j], state, times, fates, order, failures
                        )
            if next_end <= now:
                # Subtracting would leave a rounding error, which is above a threshold of 0.
                next_end = np.inf
                for j in range(size):
                    load[j] = 0.0
                for i in order[:emitting]:
                    if ends[i] > now:
                        next_end = min(next_end, ends[i])
                        _add(load, strength[i], nodes.load[i])
            if changed:
                feel(state, load, now, nodes.custom_life, past.room)
            if changed and most_steps:
                _copy(load, past.loads[steps])
                past.moments[steps] = now
                steps += 1
            walk.events += 1
            now = min(next_end, soonest(state, past.room))
            if now > min(until[walk.start], _ENDLESS):
                break
            walk.now, walk.running = now, _running(clock, now)
            for k in range(len(load) // WIDTH):
                while True:
                    due = exceeds(fetch(state[DUE], k), splat(now * MARGIN)) ^ 255
                    if not due:
                        break
                    j = WIDTH * k + trailing_zeros(due)
                    g = guard[j]
                    if g == guards.first[j + 1]:
                        _fail(walk, j, WORN, nodes.values[j], state, times, fates, order, failures)
                        continue
                    guard[j] += 1
                    walk.events += 1
                    void = guards.void_from[g] >= 0 and at_first[guards.void_from[g]]
                    received = 1.0 if void else guards.received[g]
                    helps = received < 1 or guards.delay[g] > 0
                    if helps and _holds(guards, g, parts, walk, turns, branches):
                        state[PASSED, j] *= received
                        delay[j] += guards.delay[g]
                        feel_again(state, j, delay[j], past, steps, nodes.custom_life)
        for k in range(first_branch, walk.branches):
            if branches[k].stake >= walk.cut:
                queue[walk.queued] = k
                walk.queued += 1
        paths.weights[row] = walk.weight
        walk.path += 1


@uncounted
def _begin(walk: Any, branches: Records, branch: int, turns: IntArray) -> None:
    """Start a path. `turns` gets the chances at which it takes the unlikelier side, last first."""
    own = branches[branch]
    walk.branch, walk.start, walk.left, walk.failed = branch, own.start, 0, 0
    walk.now = walk.loss = 0.0
    walk.weight = own.weight / own.stake if walk.drawn else own.weight
    while branches[branch].parent >= 0:
        turns[walk.left] = branches[branch].chance
        walk.left += 1
        branch = branches[branch].parent


@uncounted
def _happens(chance: float, number: int, walk: Any, turns: IntArray, branches: Records) -> bool:
    """Whether something happens that has this chance, and this number in a run's stream."""
    likely = chance > 0.5
    if chance <= 0 or chance >= 1:
        return likely
    if walk.left:
        turned = turns[walk.left - 1] == number
        walk.left -= turned
        return likely != turned
    if walk.drawn:
        raised = max(chance, walk.floor)
        happens = uniform(stream(walk.seed, walk.run), number) < raised
        walk.weight *= chance / raised if happens else (1 - chance) / (1 - raised)
        return happens
    other = branches[walk.branches]
    other.parent, other.chance, other.start = walk.branch, number, walk.start
    other.weight = walk.weight * min(chance, 1 - chance)
    other.stake = other.weight * walk.running
    walk.branches += other.stake > 0
    walk.weight *= max(chance, 1 - chance)
    return likely


# In a run's stream, number 0 is for its stopping time and 1 + j for node j being an origin. Then
# come the shocks, the nodes' emitting, and the parts.
@uncounted
def _holds(
    guards: Guards, g: int, parts: NDArray[np.int8], walk: Any, turns: IntArray, branches: Records
) -> bool:
    """Whether a guard works. Its parts are called upon in turn, until one is broken."""
    size = len(guards.first) - 1
    for place in range(guards.parts.shape[1]):
        part = guards.parts[g, place]
        if part >= 0 and not parts[part]:
            number = (size + 2) * size + 1 + guards.label[part]
            broken = _happens(guards.broken[part], number, walk, turns, branches)
            parts[part] = BROKEN if broken else SOUND
        if part >= 0 and parts[part] == BROKEN:
            return False
    return True


@uncounted
def _fail(
    walk: Any,
    j: int,
    fate: np.int64,
    value: float,
    state: FloatArray,
    times: FloatArray,
    fates: NDArray[np.int8],
    order: IntArray,
    failures: Records,
) -> None:
    state[GATE, j], state[RATE, j], state[DUE, j] = np.inf, 0.0, np.inf
    times[j], fates[j], order[walk.failed] = walk.now, fate, j
    walk.failed += 1
    walk.loss += value
    if len(failures) and not walk.left and fate != ORIGIN:
        failure = failures[walk.failures]
        failure.path, failure.start, failure.node = walk.path, walk.start, j
        failure.time, failure.mass, failure.loss = walk.now, walk.weight * walk.running, walk.loss
        walk.failures += 1


@uncounted
def _running(clock: Clock, now: float) -> float:
    """The chance that the process has not been stopped before now."""
    count = len(clock.times)
    if count:
        low, high = 0, count
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if clock.times[middle] < now else (low, middle)
        later = (count - low) / count
    else:
        later = math.erfc((np.log(now) - clock.mu) / clock.sigma / math.sqrt(2.0)) / 2
    return later + clock.never * (1 - later)


@uncounted
def _add(total: FloatArray, factor: float, part: FloatArray) -> None:
    for j in range(len(part)):
        total[j] += factor * part[j]


@uncounted
def _copy(source: FloatArray, target: FloatArray) -> None:
    for j in range(len(target)):
        target[j] = source[j]
