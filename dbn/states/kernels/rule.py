"""The chances of each node's next state, given the states of all nodes before the step.

The chances of yes and no are computed apart and then only multiplied and added, so rare outcomes
keep their relative precision.
"""

from typing import NamedTuple

import numpy as np

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.cascade.kernels.lanes import WIDTH, aligned, fetch, splat, store
from dbn.cascade.kernels.rule import GATE, ignition
from dbn.compiled import kernel, uncounted
from dbn.states.machine import ABOVE, CHANCE, FUNCTION, LAW, LOADED

Index = int | np.uint64

STATES, ENTRY, CELL, LABELS = range(4)
"""The columns of `Rule.node`: where a node's part begins in `Rule.state`, in `Rule.entry`, in a row
over the states of all nodes, and in a row over their labels."""
FIRST, STEP, STRUCK, WOKEN, SHOCKS, LABEL, DEAF, WAIT, THEN = range(9)
"""The columns of `Rule.state`."""
EMITS, WAKES, DAMAGE, RESTS = range(4)
"""The columns of `Rule.trait`. RESTS is WAKES, but infinite for a state that starts a timer."""
STAGE, MATRIX, REACHED = range(3)
"""The columns of `Rule.timing`."""
CAUSE, YES, NO, TAG = range(4)
"""The columns of `Rule.split`."""


class Rule(NamedTuple):
    """A process cut down to n nodes. `Machine` explains the tables of states and splits.

    Attributes:
        node: A row per node, and one for the ends.
        needs: A row per node: its common causes, then -1.
        draw: The numbers that the nodes, then the common causes, have in the whole process.
        timing: A row per time: its stage, its matrix of loads, and the nodes reached by then.
        law, address: Each stage's law, then from `first_function` on the functions.
        scale: The power of ten that gives a node's largest load twelve digits before the point.
        first_block, block, load: Under matrix m, node i adds ``load[k]`` to the eight nodes of
            ``block[k]``, for k from ``first_block[m n + i]`` to the next entry.
        piercing, pierced: Each node's source whose load is not scaled; that load by matrix.
        first_shock, shocked, shock: The same for the shocks of each stage, node by node.
        likelihood: A row over the states of all nodes, for each time up to the last observation.
    """

    node: IntArray
    needs: IntArray
    failure: FloatArray
    draw: IntArray
    spontaneous: FloatArray
    entry: IntArray
    state: IntArray
    trait: FloatArray
    split: IntArray
    number: FloatArray
    widest: int
    timing: IntArray
    law: FloatArray
    address: IntArray
    first_function: int
    scale: FloatArray
    first_block: IntArray
    block: IntArray
    load: FloatArray
    piercing: IntArray
    pierced: FloatArray
    first_shock: IntArray
    shocked: IntArray
    shock: FloatArray
    likelihood: FloatArray


class Scene(NamedTuple):
    """Room for one joint state and its step.

    Attributes:
        hit, missed: The chances that some shock hits each node, and that none does.
        active: Begins with the nodes that may move.
        ways, target, chance: For each active node, how many next states, which, and their chances.
        waiting, weight: The branches of a tree that are yet to be followed.
    """

    state: IntArray
    load: FloatArray
    hit: FloatArray
    missed: FloatArray
    active: IntArray
    ways: IntArray
    target: IntArray
    chance: FloatArray
    waiting: IntArray
    weight: FloatArray


def scene_for(rule: Rule) -> Scene:
    """Room that fits a rule. One thread at a time may use it."""
    width, widest = (len(rule.needs) // 64 + 1) * 64, rule.widest
    state, active, ways = np.zeros((3, width), np.int64)
    load, hit, missed = aligned(3 * width // WIDTH).reshape(3, width)
    missed += 1
    target, chance = np.zeros((width, widest), np.int64), np.zeros((width, widest))
    waiting, weight = np.zeros(widest, np.int64), np.zeros(widest)
    return Scene(state, load, hit, missed, active, ways, target, chance, waiting, weight)


def gates(wakes: FloatArray, threshold: FloatArray) -> FloatArray:
    """`gate` for many nodes."""
    scaled = np.isfinite(wakes) & np.isfinite(threshold)
    return np.multiply(wakes, threshold, out=np.where(wakes < 0, wakes, np.inf), where=scaled)


@uncounted
def gate(wakes: float, threshold: float) -> float:
    """The load above which a state may move, given its `Machine.wakes` and the node's threshold."""
    return wakes if wakes < 0 else (wakes * threshold if max(wakes, threshold) < np.inf else np.inf)


@uncounted
def add_load(rule: Rule, time: int, node: int, share: float, load: FloatArray) -> None:
    """Add a share of what a node sends out."""
    row = rule.timing[time, MATRIX] * len(rule.needs) + node
    for k in range(rule.first_block[np.uint64(row)], rule.first_block[np.uint64(row + 1)]):
        block = rule.block[np.uint64(k)]
        store(load, block, fetch(load, block) + splat(share) * fetch(rule.load, k))


@uncounted
def add_shocks(rule: Rule, time: int, node: int, hit: FloatArray, missed: FloatArray) -> None:
    """Add a node's shocks as further, independent causes."""
    row = rule.timing[time, STAGE] * len(rule.needs) + node
    for k in range(rule.first_shock[row], rule.first_shock[row + 1]):
        j = rule.shocked[k]
        hit[j] += missed[j] * rule.shock[k]
        missed[j] *= 1 - rule.shock[k]


@uncounted
def answers(
    rule: Rule, time: int, state: IntArray, node: Index, split: Index, load: float
) -> tuple[float, float]:
    """The chances of yes and of no, given the state of each node and the load on this one."""
    cause, share = rule.split[split, CAUSE], rule.number[split]
    if cause == CHANCE:
        return share, 1 - share
    law, source = rule.timing[time, STAGE], rule.piercing[node]
    limit = rule.law[law, GATE, node]
    if cause == LOADED and limit < np.inf:
        limit = 0.0
    load *= share
    if source >= 0:
        emits = rule.trait[rule.node[source, STATES] + state[source], EMITS]
        load += (1 - share) * emits * rule.pierced[rule.timing[time, MATRIX], node]
    if cause >= FUNCTION:
        law = rule.first_function + cause - FUNCTION
    elif load <= limit:
        return 0.0, 1.0
    elif cause != LAW:
        return 1.0, 0.0
    return ignition(rule.law[law], node, load, rule.address[law])


@uncounted
def find_active(rule: Rule, time: int, scene: Scene) -> int:
    """List the nodes that may move, or whose state is weighed by evidence; return their number."""
    stage, count = rule.timing[time, STAGE], 0
    for j in range(len(rule.needs)):
        state = scene.state[j]
        row = rule.node[j, STATES] + state
        if time:
            moves = scene.load[j] > gate(rule.trait[row, WAKES], rule.law[stage, GATE, j])
        else:
            moves = rule.state[row, FIRST] != ~state
        if time < len(rule.likelihood):
            moves |= rule.likelihood[time, rule.node[j, CELL] + state] != 1
        scene.active[count] = j
        count += moves | (scene.hit[j] > 0)
    return count


@uncounted
def settle(rule: Rule, time: int, scene: Scene, active: int | np.int64) -> float:
    """Fill in the next states of the active nodes, given what is observed at that time.

    Returns the likelihood of what is observed.
    """
    waiting, weight, target, chance = scene.waiting, scene.weight, scene.target, scene.chance
    likelihood = 1.0
    for a in range(active):
        j = scene.active[a]
        row, count, total = rule.node[j, STATES] + scene.state[j], 0, 0.0
        waiting[0], weight[0] = rule.state[row, STEP if time else FIRST], scene.missed[j]
        waiting[1], weight[1] = rule.state[row, STRUCK], scene.hit[j]
        depth = 2
        while depth:
            depth -= 1
            at, mass = waiting[depth], weight[depth]
            while at >= 0 and mass > 0:
                yes, no = answers(rule, time, scene.state, j, at, scene.load[j])
                waiting[depth], weight[depth] = rule.split[at, YES], mass * yes
                at, mass, depth = rule.split[at, NO], mass * no, depth + (yes > 0)
            if mass > 0 and time < len(rule.likelihood):
                mass *= rule.likelihood[time, rule.node[j, CELL] + ~at]
            if mass > 0:
                k = 0
                while k < count and target[a, k] != ~at:
                    k += 1
                if k == count:
                    target[a, k], chance[a, k], count = ~at, 0.0, count + 1
                chance[a, k] += mass
                total += mass
        scene.ways[a] = count
        if time < len(rule.likelihood):
            likelihood *= total
            for k in range(count):
                chance[a, k] /= total
    return likelihood


@kernel
def extend_possible(rule: Rule, possible: BoolArray) -> None:
    """Mark what can follow row 0, if every node sends out the most that any of its states does."""
    size, width = len(rule.needs), rule.law.shape[2]
    load, hit, missed = np.empty(width), np.empty(width), np.ones(width)
    waiting = np.empty(rule.widest, np.int64)
    for time in range(len(possible) - 1):
        stage = rule.timing[time, STAGE]
        for j in range(size):
            load[j], hit[j], missed[j] = 0.0, 0.0 if time else rule.spontaneous[j], 1.0
        for j in range(size if time else 0):
            emits, shocks, shift = 0.0, 0, rule.node[j, STATES] - rule.node[j, CELL]
            for cell in range(rule.node[j, CELL], rule.node[j + 1, CELL]):
                if possible[time, cell]:
                    emits = max(emits, rule.trait[cell + shift, EMITS])
                    shocks |= rule.state[cell + shift, SHOCKS]
            if emits:
                add_load(rule, time, j, emits * (1 + 1e-9), load)
            if shocks:
                add_shocks(rule, time, j, hit, missed)
        for j in range(size):
            first, limit = rule.node[j, CELL], rule.law[stage, GATE, j]
            for cell in range(first, rule.node[j + 1, CELL]):
                row = cell - first + rule.node[j, STATES]
                waiting[0] = rule.state[row, STEP if time else FIRST]
                waiting[1] = rule.state[row, STRUCK]
                depth = (1 + (hit[j] > 0)) * possible[time, cell]
                while depth:
                    depth -= 1
                    at = waiting[depth]
                    while at >= 0:
                        cause = rule.split[at, CAUSE]
                        share = rule.number[at] if cause == LAW and rule.piercing[j] < 0 else 1.0
                        least = limit if cause in (ABOVE, LAW) else 0.0
                        waiting[depth] = rule.split[at, YES]
                        depth += cause == CHANCE or share * load[j] > least
                        at = rule.split[at, NO]
                    if time >= len(rule.likelihood) or rule.likelihood[time, first + ~at] > 0:
                        possible[time + 1, first + ~at] = True
