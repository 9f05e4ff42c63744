"""The kernel that samples runs without evidence.

A node is looked at only when its load is above the gate of its state, or its timer has run out, and
loads change only when a node changes what it emits. So the work follows the events, and not the
size of the process. The number drawn for a question depends only on the run, the time, the node and
the question's tag. Two processes sampled with one seed therefore meet the same luck, which sharpens
their comparison.

A processor cannot guess the outcome of a draw, and a wrong guess costs as much as several draws. So
nodes go through each part of a step together, and lists are filled without branching.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from dbn.arrays import FloatArray, IntArray
from dbn.cascade.kernels.lanes import WIDTH, aligned, exceeds, fetch, splat, store
from dbn.cascade.kernels.rule import GATE, KIND, LINEAR, THRESHOLD
from dbn.compiled import uncounted
from dbn.random import stream, uniform
from dbn.states.kernels.rule import (
    CAUSE,
    DAMAGE,
    DEAF,
    EMITS,
    LABEL,
    LABELS,
    MATRIX,
    NO,
    REACHED,
    RESTS,
    SHOCKS,
    STAGE,
    STATES,
    STRUCK,
    TAG,
    THEN,
    WAIT,
    WAKES,
    WOKEN,
    Rule,
    Scene,
    add_load,
    add_shocks,
    answers,
)
from dbn.states.kernels.sampler import PER_TAG, PER_TIME, Origins, Runs, enter, rounded, start_of
from dbn.states.machine import CHANCE, LAW, UNCALLED, UNCALLED_ORIGIN

ix = np.uint64
"""An index of this type is not checked for counting from the end."""
_MANY_BLOCKS = 16


class Room(NamedTuple):
    """The rest of a run's state, beside its `Scene`.

    Attributes:
        limit, gate: Each node's threshold, and the load above which its state may move.
        linear: The threshold of a node whose law is linear and whose load is not pierced; or -1.
        share: The change in what each listed node emits.
        deaf: For each block of nodes, how many of them no load can move any more.
        due, first_due, next_due: When each node's timer runs out; each time's nodes, in a chain.
            Time 0 stands for no timer, and its chain is never read.
        listed: Some of the active nodes, or their places among those.
        called: The nodes that have been looked at in this run.
        failed: For each common cause, then a 0.
        flow: For each time and label, the runs that enter it, less those that leave.
    """

    limit: FloatArray
    gate: FloatArray
    linear: FloatArray
    share: FloatArray
    deaf: IntArray
    due: IntArray
    first_due: IntArray
    next_due: IntArray
    listed: IntArray
    called: IntArray
    failed: IntArray
    flow: NDArray[np.int32]


def room_for(rule: Rule, scene: Scene) -> Room:
    """Room that fits a rule. One thread at a time may use it."""
    width = max(len(scene.load), len(rule.timing) + 1, len(rule.failure) + 1)
    floats = aligned(4 * (width // WIDTH + 1)).reshape(4, -1)
    flow = np.zeros((len(rule.timing), rule.node[-1, LABELS]), np.int32)
    return Room._make([*floats, *np.zeros((7, width), np.int64), flow])


@uncounted
def _exposed(scene: Scene, gates: FloatArray, reached: int, count: int) -> int:
    """Add the nodes whose load is above their gate to the `count` active ones."""
    for word in range(0, reached, 64):
        exposed = 0
        for block in range(word // WIDTH, word // WIDTH + 64 // WIDTH):
            above = exceeds(fetch(scene.load, block), fetch(gates, block))
            exposed |= above << (WIDTH * block & 63)
        while exposed:
            scene.active[ix(count)] = word + trailing_zeros(exposed)
            exposed, count = exposed & (exposed - 1), count + 1
    return count


@uncounted
def _decide(rule: Rule, time: int, scene: Scene, room: Room, key: np.uint64, left: int) -> None:
    """Take the listed nodes down their trees to a leaf. `scene.ways` has where each one is."""
    at, listed, timed = scene.ways, room.listed, (time + 1) * PER_TIME
    while left:
        asked, left = left, 0
        for k in range(ix(asked)):
            a = ix(listed[k])
            j, split = ix(scene.active[a]), ix(at[a])
            cause, tag, share = rule.split[split, CAUSE], rule.split[split, TAG], rule.number[split]
            luck = uniform(key, tag * PER_TAG + timed * (tag >= 0) + rule.draw[j])
            load, fixed = rounded(rule, j, scene.load[j]), cause == CHANCE
            if (fixed | (cause == LAW)) & (room.linear[j] >= 0):  # `answers`, without a branch.
                load *= share
                ignites = (load > room.limit[j]) & ((1 - luck) * load > room.linear[j])
                yes = (fixed & (luck < share)) | (ignites > fixed)
            else:
                yes = luck < answers(rule, time, scene.state, j, split, load)[0]
            at[a] = rule.split[split, ix(NO - yes)]
        for k in range(ix(asked)):
            listed[ix(left)], left = listed[k], left + (at[ix(listed[k])] >= 0)


@uncounted
def _move(rule: Rule, time: int, scene: Scene, room: Room, count: int) -> int:
    """Put each active node in the state of its leaf; list those that now emit more or less."""
    changes, last, flow = 0, len(rule.timing) - 1, room.flow[time]
    for a in range(ix(count)):
        j, state = ix(scene.active[a]), ~scene.ways[a]
        states, labels = rule.node[j, STATES], rule.node[j, LABELS]
        old, new = ix(states + scene.state[j]), ix(states + state)
        flow[ix(labels + rule.state[old, LABEL])] -= 1
        flow[ix(labels + rule.state[new, LABEL])] += 1
        room.deaf[j // ix(WIDTH)] += rule.state[new, DEAF] - rule.state[old, DEAF]
        wait, share = rule.state[new, WAIT], rule.trait[new, EMITS] - rule.trait[old, EMITS]
        due = ix((min(time + wait, last) + 1) * (wait > 0))
        scene.state[j], room.due[j] = rule.state[new, THEN], due
        room.gate[j] = rule.trait[new, RESTS] * room.limit[j]
        room.next_due[j], room.first_due[due] = room.first_due[due], j
        room.listed[ix(changes)], room.share[ix(changes)] = j, share
        changes += share != 0
    return changes


@uncounted
def _send(rule: Rule, time: int, scene: Scene, room: Room, changes: int, hearing: int) -> None:
    """Change the loads that the listed nodes send out. The blocks before `hearing` are deaf."""
    rows = rule.timing[time, MATRIX] * len(rule.needs)
    for k in range(ix(changes)):
        row, share = ix(rows + room.listed[k]), splat(room.share[k])
        begin, end = ix(rule.first_block[row]), ix(rule.first_block[row + ix(1)])
        if begin == end or rule.block[end - ix(1)] < hearing:
            continue
        for b in range(begin, end):
            block = rule.block[b]
            if end - begin < _MANY_BLOCKS or room.deaf[ix(block)] < WIDTH:
                added = share * fetch(rule.load, np.int64(b))
                store(scene.load, block, fetch(scene.load, block) + added)


@uncounted
def plain(
    rule: Rule,
    scene: Scene,
    room: Room,
    origins: Origins,
    values: FloatArray,
    seed: int,
    first: int,
    runs: Runs,
) -> None:
    """Make the runs. Their labels are left in `room.flow`."""
    size, width, times = len(rule.needs), len(scene.load), len(rule.timing)
    state, load, active, stage = scene.state, scene.load, scene.active, -1
    limits, gates, first_due, called, failed = (
        room.limit,
        room.gate,
        room.first_due,
        room.called,
        room.failed,
    )
    spontaneous = False
    for j in range(size):
        spontaneous |= rule.spontaneous[j] > 0
    for r in range(len(runs.loss)):
        key, touched, hearing = stream(seed, first + r), 0, 0
        for cause in range(len(rule.failure)):
            failed[cause] = uniform(key, 1 + rule.draw[size + cause]) < rule.failure[cause]
        for time in range(times):
            first_due[time] = -1
        start = start_of(origins, uniform(key, 0))
        for time in range(times):
            if rule.timing[time, STAGE] != stage:
                stage = rule.timing[time, STAGE]
                for j in range(size):
                    # Neither 0 nor infinite, so that its product with any `wakes` is a number.
                    limits[j] = min(max(rule.law[stage, GATE, j], 1e-300), 1e300)
                    linear = rule.law[stage, KIND, j] == LINEAR and rule.piercing[j] < 0
                    room.linear[j] = rule.law[stage, THRESHOLD, j] if linear else -1.0
                    wakes = rule.trait[rule.node[j, STATES] + state[j], WAKES]
                    gates[j] = np.inf if room.due[j] > time else wakes * limits[j]
            renewed = time == 0 or rule.timing[time, MATRIX] != rule.timing[time - 1, MATRIX]
            for block in range(width // WIDTH if renewed else 0):
                store(load, block, splat(0.0))
            count, shocks = 0, spontaneous and time == 0
            for k in range(touched if renewed or len(rule.shock) else 0):
                row = rule.node[called[k], STATES] + state[called[k]]
                if renewed:
                    add_load(rule, time, called[k], rule.trait[row, EMITS], load)
                if rule.state[row, SHOCKS]:
                    add_shocks(rule, time, called[k], scene.hit, scene.missed)
                    shocks = True
            for k in range(origins.first[start], 0 if time else origins.first[start + 1]):
                active[count], state[origins.node[k]] = origins.node[k], UNCALLED_ORIGIN
                count += 1
            j = first_due[time]
            while j >= 0:
                wakes = rule.trait[ix(rule.node[ix(j), STATES] + state[ix(j)]), WAKES]
                gates[ix(j)], j = wakes * limits[ix(j)], room.next_due[ix(j)]
            for j in range(size if shocks else 0):
                chance = scene.hit[j] if time else rule.spontaneous[j] * (state[j] == UNCALLED)
                scene.hit[j], scene.missed[j] = 0.0, 1.0
                draw = PER_TAG // 2 + (time + 1) * PER_TIME + rule.draw[j]
                if chance > 0 and room.due[j] <= time and uniform(key, draw) < chance:
                    active[count], gates[j], count = j, np.inf, count + 1
            struck, left = count, 0
            if time:
                count = _exposed(scene, gates, rule.timing[time, REACHED], count)
            if not (count or shocks) and stage == rule.timing[-1, STAGE]:
                latest = times - 1
                while latest > time and first_due[latest] < 0:
                    latest -= 1
                if latest == time:
                    break
            before = touched
            for a in range(ix(count)):
                called[ix(touched)] = active[a]
                touched += state[ix(active[a])] <= UNCALLED_ORIGIN
            for k in range(ix(before), ix(touched)):
                node = ix(called[k])
                state[node] = enter(rule, node, state[node], failed)
                room.deaf[node // ix(WIDTH)] += rule.state[
                    ix(rule.node[node, STATES] + state[node]), DEAF
                ]
            for a in range(ix(count)):
                node = ix(active[a])
                root = rule.state[
                    ix(rule.node[node, STATES] + state[node]), STRUCK if a < struck else WOKEN
                ]
                scene.ways[a], room.listed[ix(left)], left = root, a, left + (root >= 0)
            _decide(rule, time, scene, room, key, left)
            changes = _move(rule, time, scene, room, count)
            while room.deaf[hearing] == WIDTH:
                hearing += 1
            _send(rule, time, scene, room, changes * (time < times - 1), hearing)
        loss, count = 0.0, 0
        for k in range(ix(touched)):
            node = ix(called[k])
            damage = rule.trait[ix(rule.node[node, STATES] + state[node]), DAMAGE]
            loss += max(values[node], 0) * damage
            count += (values[node] >= 0) & (damage > 0)
            state[node], room.due[node], room.deaf[node // ix(WIDTH)] = UNCALLED, 0, 0
            gates[node] = rule.trait[ix(rule.node[node, STATES]), WAKES] * limits[node]
        runs.loss[r], runs.damaged[r] = loss, count
