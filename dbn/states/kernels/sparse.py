"""Kernels for a distribution held as a list of joint states and their masses.

A joint state is a row of 64-bit words. It has a field for each node's state, then one for each
common cause. ``fields[k]`` gives the word, the shift and the mask of field k.
"""

from typing import Any

import numpy as np

from dbn.arrays import BitArray, BoolArray, FloatArray, IntArray
from dbn.compiled import kernel, uncounted
from dbn.states.kernels.rule import (
    DAMAGE,
    EMITS,
    ENTRY,
    LABEL,
    LABELS,
    SHOCKS,
    STATES,
    Rule,
    Scene,
    add_load,
    add_shocks,
    find_active,
    settle,
)
from dbn.states.machine import UNCALLED, UNCALLED_ORIGIN

UNDRAWN, HOLDS, FAILED = range(3)
"""The field of a common cause."""


@uncounted
def _get(fields: BitArray, rows: BitArray, row: int, field: int) -> Any:
    return np.int64((rows[row, fields[field, 0]] >> fields[field, 1]) & fields[field, 2])


@uncounted
def _change(fields: BitArray, rows: BitArray, row: int, field: int, old: int, new: int) -> None:
    rows[row, fields[field, 0]] ^= np.uint64(old ^ new) << fields[field, 1]


@uncounted
def _read(rule: Rule, time: int, scene: Scene, fields: BitArray, rows: BitArray, row: int) -> int:
    """Set the scene to a joint state; return the number of its active nodes."""
    size = len(rule.needs)
    for j in range(size):
        scene.state[j], scene.load[j] = _get(fields, rows, row, j), 0.0
        scene.hit[j] = 0.0 if time else rule.spontaneous[j]
        scene.missed[j] = 1 - scene.hit[j]
    for j in range(size if time else 0):
        state = rule.node[j, STATES] + scene.state[j]
        if rule.trait[state, EMITS]:
            add_load(rule, time, j, rule.trait[state, EMITS], scene.load)
        if rule.state[state, SHOCKS]:
            add_shocks(rule, time, j, scene.hit, scene.missed)
    return find_active(rule, time, scene)


@kernel
def call(
    rule: Rule, time: int, scene: Scene, fields: BitArray, rows: BitArray, forget: bool
) -> IntArray:
    """For each row, an undrawn common cause that an active node needs, or -1.

    Nodes whose causes are all drawn enter their mode. With `forget`, a cause that no node waits for
    is cleared, so that rows which differ in it alone become one.
    """
    size, wanted = len(rule.needs), np.full(len(rows), -1)
    waits_for, awaited = np.empty(size, np.int64), np.empty(len(rule.failure), np.bool_)
    for row in range(len(rows)):
        waiting = False
        awaited[:] = False
        for j in range(size):
            state, mode, waits_for[j] = _get(fields, rows, row, j), 0, -1
            if state > UNCALLED_ORIGIN:
                continue
            for k in range(rule.needs.shape[1]):
                if rule.needs[j, k] >= 0:
                    drawn = _get(fields, rows, row, size + rule.needs[j, k])
                    waits_for[j] = rule.needs[j, k] if drawn == UNDRAWN else waits_for[j]
                    mode |= (drawn == FAILED) << k
            if waits_for[j] < 0:
                _change(fields, rows, row, j, state, rule.entry[rule.node[j, ENTRY] + mode, state])
                continue
            waiting = True
            for k in range(rule.needs.shape[1]):
                if rule.needs[j, k] >= 0:
                    awaited[rule.needs[j, k]] = True
        for cause in range(len(awaited) if forget else 0):
            if not awaited[cause]:
                field = size + cause
                _change(fields, rows, row, field, _get(fields, rows, row, field), UNDRAWN)
        for a in range(_read(rule, time, scene, fields, rows, row) if waiting else 0):
            if waits_for[scene.active[a]] >= 0:
                wanted[row] = waits_for[scene.active[a]]
    return wanted


@kernel
def totals(
    rule: Rule,
    time: int,
    scene: Scene,
    fields: BitArray,
    rows: BitArray,
    mass: FloatArray,
    counted: BoolArray,
    by_mode: bool,
) -> tuple[FloatArray, FloatArray, FloatArray, float]:
    """Look one step ahead without listing any successor.

    Returns the likelihood of the step from each row, the mass of each label after it, the mass by
    the number of damaged nodes among those `counted`, and the number of successors. With `by_mode`,
    an uncalled node is shared among the modes that it may be in.
    """
    size, successors = len(rule.needs), 0.0
    likelihood, labels = np.empty(len(rows)), np.zeros(rule.node[-1, LABELS])
    count, trial = np.zeros(len(counted) + 1), np.empty(len(counted) + 1)
    for row in range(len(rows)):
        active = _read(rule, time, scene, fields, rows, row)
        likelihood[row] = settle(rule, time, scene, active)
        weight, ways, a = mass[row] * likelihood[row], 1.0, 0
        trial[0], least, most = weight, 0, 0
        for j in range(size if weight > 0 else 0):
            states, first, state = rule.node[j, STATES], rule.node[j, LABELS], scene.state[j]
            damaged, whole = 0.0, 0.0
            if a < active and scene.active[a] == j:
                for k in range(scene.ways[a]):
                    later, chance = states + scene.target[a, k], scene.chance[a, k]
                    labels[first + rule.state[later, LABEL]] += weight * chance
                    damaged += chance * (rule.trait[later, DAMAGE] > 0)
                    whole += chance * (rule.trait[later, DAMAGE] == 0)
                ways, a = min(ways * scene.ways[a], 1e60), a + 1
            elif state == UNCALLED and by_mode:
                needed = 0
                while needed < rule.needs.shape[1] and rule.needs[j, needed] >= 0:
                    needed += 1
                for mode in range(1 << needed):
                    chance = weight
                    for k in range(needed):
                        drawn = _get(fields, rows, row, size + rule.needs[j, k])
                        fails = drawn - 1.0 if drawn else rule.failure[rule.needs[j, k]]
                        chance *= fails if mode >> k & 1 else 1 - fails
                    entered = states + rule.entry[rule.node[j, ENTRY] + mode, UNCALLED]
                    labels[first + rule.state[entered, LABEL]] += chance
            else:
                labels[first + rule.state[states + state, LABEL]] += weight
                damaged = rule.trait[states + state, DAMAGE]
            if j < len(counted) and counted[j] and damaged > 0:
                if whole == 0:
                    least += 1
                    continue
                most += 1
                trial[most] = 0
                for k in range(most, 0, -1):
                    trial[k] = trial[k] * whole + trial[k - 1] * damaged
                trial[0] *= whole
        for k in range(most + 1):
            count[least + k] += trial[k]
        successors += ways * (weight > 0)
    return likelihood, labels, count, successors


@kernel
def expand(
    rule: Rule,
    time: int,
    scene: Scene,
    fields: BitArray,
    rows: BitArray,
    mass: FloatArray,
    floor: float,
    room: int,
) -> tuple[int, IntArray, BitArray, FloatArray, float]:
    """List the successors whose mass is at least `floor`, for as many rows as fit in `room`.

    A row's likeliest successor comes first. Each other one moves some nodes to a less likely state,
    which multiplies its chance by a ratio of at most 1. With the nodes in descending order of their
    best ratio, the first that falls under the floor ends a branch, and `tail` gives the whole mass
    of what is cut off.

    Returns the number of rows done; each successor's source, row and chance; and the mass dropped.
    """
    width, target, ratio = len(scene.state), scene.target, scene.chance
    order, tail = np.empty(width, np.int64), np.empty(width + 1)
    source, chance = np.empty(room, np.int64), np.empty(room)
    out, next_change = np.empty((room, rows.shape[1]), np.uint64), np.empty(room, np.int64)
    used, dropped = 0, 0.0
    for row in range(len(rows)):
        if mass[row] == 0:
            continue
        if used == room:
            return row, source, out, chance, dropped
        active = _read(rule, time, scene, fields, rows, row)
        settle(rule, time, scene, active)
        for w in range(rows.shape[1]):
            out[used, w] = rows[row, w]
        likeliest, changes = 1.0, 0
        for a in range(active):
            for end in range(1, scene.ways[a]):
                for k in range(end, 0, -1):
                    if ratio[a, k] > ratio[a, k - 1]:
                        ratio[a, k], ratio[a, k - 1] = ratio[a, k - 1], ratio[a, k]
                        target[a, k], target[a, k - 1] = target[a, k - 1], target[a, k]
            _change(fields, out, used, scene.active[a], scene.state[scene.active[a]], target[a, 0])
            likeliest *= ratio[a, 0]
            for k in range(1, scene.ways[a]):
                ratio[a, k] /= ratio[a, 0]
            if scene.ways[a] > 1:
                place, changes = changes, changes + 1
                while place > 0 and ratio[order[place - 1], 1] < ratio[a, 1]:
                    order[place], place = order[place - 1], place - 1
                order[place] = a
        if mass[row] * likeliest < floor:
            dropped += mass[row]
            continue
        tail[changes] = 0
        for place in range(changes - 1, -1, -1):
            others = 0.0
            for k in range(1, scene.ways[order[place]]):
                others += ratio[order[place], k]
            tail[place] = others + (1 + others) * tail[place + 1]
        source[used], chance[used], next_change[used] = row, likeliest, 0
        at, end, cut = used, used + 1, 0.0
        while at < end:
            for place in range(next_change[at], changes):
                a = order[place]
                if mass[row] * chance[at] * ratio[a, 1] < floor:
                    cut += chance[at] * tail[place]
                    break
                for k in range(1, scene.ways[a]):
                    if mass[row] * chance[at] * ratio[a, k] < floor:
                        cut += chance[at] * ratio[a, k] * (1 + tail[place + 1])
                        continue
                    if end == room:
                        return row, source[:used], out[:used], chance[:used], dropped
                    for w in range(rows.shape[1]):
                        out[end, w] = out[at, w]
                    _change(fields, out, end, scene.active[a], target[a, 0], target[a, k])
                    source[end], chance[end] = row, chance[at] * ratio[a, k]
                    next_change[end], end = place + 1, end + 1
            at += 1
        used, dropped = end, dropped + mass[row] * cut
    return len(rows), source[:used], out[:used], chance[:used], dropped
