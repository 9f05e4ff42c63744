"""What the samplers of a process share, and the kernel for runs under evidence."""

import math
from typing import NamedTuple

import numpy as np

from dbn.arrays import FloatArray, IntArray
from dbn.compiled import kernel, uncounted
from dbn.random import stream, uniform
from dbn.states.kernels.rule import (
    CELL,
    DAMAGE,
    EMITS,
    ENTRY,
    LABEL,
    LABELS,
    MATRIX,
    SHOCKS,
    STATES,
    Index,
    Rule,
    Scene,
    add_load,
    add_shocks,
    find_active,
    settle,
)
from dbn.states.machine import UNCALLED, UNCALLED_ORIGIN

PER_TIME, PER_TAG = 2**20, 2**40


class Origins(NamedTuple):
    """Set k is ``node[first[k]:first[k + 1]]``; `cumulative` adds up the sets' weights."""

    cumulative: FloatArray
    first: IntArray
    node: IntArray


class Runs(NamedTuple):
    """What sampling gives.

    Attributes:
        labels: For each time and label, the sum of the runs' weights, then that of their squares.
            The heaviest run counts as 1.
        log_weight, loss, damaged, start: Of each run: `damaged` is a number of nodes, and
            `start` the number of its set of origins.
    """

    labels: FloatArray
    log_weight: FloatArray
    loss: FloatArray
    damaged: IntArray
    start: IntArray


class Guide(NamedTuple):
    """How runs are steered towards the evidence. Each array has a row per time up to the last.

    The columns are the states of all nodes, then two for each common cause: it holds, or fails.

    Attributes:
        favour: The chance of moving to a state is multiplied by this.
        explore: This share of each choice is made evenly, so that rare moves are tried.
        start_ratio: For each set of origins, the log of its true chance over its steered one.
        weights: If there are any, the runs are made again with these, to find the next two.
        chosen, offered: The weight of the runs that chose a state, and what they were expected to.
    """

    favour: FloatArray
    explore: float
    start_ratio: FloatArray
    weights: FloatArray
    chosen: FloatArray
    offered: FloatArray


@uncounted
def rounded(rule: Rule, node: Index, load: float) -> float:
    """A load without the traces that are left by adding others to it and taking them away again."""
    return np.rint(load * rule.scale[node]) / rule.scale[node]


@uncounted
def enter(rule: Rule, node: Index, state: int, failed: IntArray) -> int:
    """An uncalled node's state in its mode. A need of -1 picks the last 0 of `failed`."""
    mode = 0
    for k in range(rule.needs.shape[1]):
        mode |= failed[rule.needs[node, k]] << k
    return rule.entry[rule.node[node, ENTRY] + mode, state]


@uncounted
def _steered(
    guide: Guide, scene: Scene, a: int, time: int, first: int, u: float, weight: float
) -> tuple[int, float]:
    """Choose among the next states of an active node; and the ratio of true to steered chance."""
    count, total = scene.ways[a], 0.0
    if count == 1:
        return scene.target[a, 0], 1.0
    steers = time < len(guide.favour)
    for k in range(count):
        favour = guide.favour[time, first + scene.target[a, k]] if steers else 1.0
        scene.weight[k] = scene.chance[a, k] * favour
        total += scene.weight[k]
    explore, choice, ratio = guide.explore * steers, 0, 0.0
    for k in range(count):
        chance = (1 - explore) * scene.weight[k] / total + explore / count
        if u >= 0:
            choice, ratio = k, scene.chance[a, k] / chance
        u -= chance
        if steers and weight:
            guide.offered[time, first + scene.target[a, k]] += weight * chance
    if steers and weight:
        guide.chosen[time, first + scene.target[a, choice]] += weight
    return scene.target[a, choice], ratio


@uncounted
def start_of(origins: Origins, u: float) -> int:
    """The set of origins for a uniform number."""
    low, high = 0, len(origins.cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if u < origins.cumulative[middle] else (middle + 1, high)
    return low


@uncounted
def _tally(labels: FloatArray, history: IntArray, log_weight: float, heaviest: float) -> float:
    """Add a run's labels to the sums; return the log weight of the heaviest run so far."""
    if log_weight > heaviest:
        scale, heaviest = math.exp(heaviest - log_weight), log_weight
        for time in range(labels.shape[1]):
            for label in range(labels.shape[2]):
                labels[0, time, label] *= scale
                labels[1, time, label] *= scale * scale
    weight = math.exp(log_weight - heaviest)
    for time in range(len(history)):
        for j in range(history.shape[1]):
            labels[0, time, history[time, j]] += weight
            labels[1, time, history[time, j]] += weight * weight
    return heaviest


@kernel
def guided(
    rule: Rule,
    scene: Scene,
    origins: Origins,
    values: FloatArray,
    guide: Guide,
    seed: int,
    first: int,
    runs: Runs,
) -> None:
    """Make runs under evidence, each with its weight. `values` is negative for uncounted nodes."""
    size, state, load = len(rule.needs), scene.state, np.zeros(len(scene.load))
    failed, heaviest = np.zeros(len(rule.failure) + 1, np.int64), -np.inf
    history = np.empty((len(rule.timing), size), np.int64)
    for r in range(len(runs.loss)):
        weight = guide.weights[r] if len(guide.weights) else 0.0
        if len(guide.weights) and weight == 0:
            continue
        key, log_weight = stream(seed, first + r), 0.0
        for cause in range(len(rule.failure)):
            scene.ways[0], scene.target[0, 0], scene.target[0, 1] = 2, 0, 1
            scene.chance[0, 0], scene.chance[0, 1] = 1 - rule.failure[cause], rule.failure[cause]
            u, column = uniform(key, 1 + rule.draw[size + cause]), rule.node[-1, CELL] + 2 * cause
            failed[cause], ratio = _steered(guide, scene, 0, 0, column, u, weight)
            log_weight += math.log(ratio)
        for j in range(size):
            state[j], load[j] = enter(rule, j, UNCALLED, failed), 0.0
        runs.start[r] = start = start_of(origins, uniform(key, 0))
        log_weight += guide.start_ratio[start]
        for k in range(origins.first[start], origins.first[start + 1]):
            state[origins.node[k]] = enter(rule, origins.node[k], UNCALLED_ORIGIN, failed)
        for time in range(len(rule.timing)):
            renewed = (
                time == 1 or rule.timing[time, MATRIX] != rule.timing[max(time - 1, 0), MATRIX]
            )
            for j in range(size):
                scene.hit[j] = 0.0 if time else rule.spontaneous[j]
                scene.missed[j] = 1 - scene.hit[j]
                load[j] *= not renewed
            for j in range(size if time and (renewed or len(rule.shock)) else 0):
                row = rule.node[j, STATES] + state[j]
                if renewed and rule.trait[row, EMITS]:
                    add_load(rule, time, j, rule.trait[row, EMITS], load)
                if rule.state[row, SHOCKS]:
                    add_shocks(rule, time, j, scene.hit, scene.missed)
            for j in range(size):
                scene.load[j] = rounded(rule, j, load[j])
            active = find_active(rule, time, scene)
            log_weight += math.log(settle(rule, time, scene, active))
            if log_weight == -np.inf:
                break
            ratios = 1.0
            for a in range(active):
                j = scene.active[a]
                u = uniform(key, (time + 1) * PER_TIME + rule.draw[j])
                old = rule.node[j, STATES] + state[j]
                state[j], ratio = _steered(guide, scene, a, time, rule.node[j, CELL], u, weight)
                new = rule.node[j, STATES] + state[j]
                ratios *= ratio
                if not 1e-100 < ratios < 1e100:
                    log_weight, ratios = log_weight + math.log(ratios), 1.0
                if rule.trait[new, EMITS] != rule.trait[old, EMITS]:
                    add_load(rule, time, j, rule.trait[new, EMITS] - rule.trait[old, EMITS], load)
            log_weight += math.log(ratios)
            for j in range(size):
                row = rule.node[j, STATES] + state[j]
                history[time, j] = rule.node[j, LABELS] + rule.state[row, LABEL]
        if log_weight > -np.inf:
            heaviest = _tally(runs.labels, history, log_weight, heaviest)
        runs.log_weight[r], runs.loss[r], runs.damaged[r] = log_weight, 0.0, 0
        for j in range(size):
            damage = rule.trait[rule.node[j, STATES] + state[j], DAMAGE]
            runs.loss[r] += max(values[j], 0) * damage
            runs.damaged[r] += (values[j] >= 0) & (damage > 0)
