"""Kernels for a distribution held as an array with an axis per node."""

import numpy as np

from dbn.arrays import BitArray, FloatArray, IntArray
from dbn.compiled import kernel
from dbn.states.kernels.rule import (
    CELL,
    EMITS,
    LABEL,
    LABELS,
    SHOCKS,
    STAGE,
    STATES,
    Rule,
    Scene,
    settle,
)

_RUN, _LEAST_RUN = 512, 16
"""The numbers that a sweep likes to work on in one loop, and the fewest that are worth a loop."""


@kernel
def tabulate(
    rule: Rule,
    time: int,
    scene: Scene,
    node: int,
    loads: FloatArray,
    signals: IntArray,
    kinds: IntArray,
    moves: IntArray,
    table: FloatArray,
) -> None:
    """Fill in the chance of each move (rows) under each combination of the others' signals.

    Node i puts ``loads[i]`` on this one, and is in one of the first ``kinds[i]`` states of
    ``signals[i]``; the last node's changes fastest. A move is a state, the next, and whether its
    chance varies. Moves from one state are listed together.
    """
    size = len(kinds)
    shock, digit = np.zeros(size), np.zeros(size, np.int64)
    for i in range(size if time else 0):
        row = rule.timing[time, STAGE] * len(rule.needs) + i
        for k in range(rule.first_shock[row], rule.first_shock[row + 1]):
            if rule.shocked[k] == node:
                shock[i] = rule.shock[k]
    scene.active[0] = node
    for column in range(table.shape[1]):
        load, hit = 0.0, 0.0 if time else rule.spontaneous[node]
        missed = 1 - hit
        for i in range(size):
            scene.state[i] = signals[i, digit[i]]
            row = rule.node[i, STATES] + scene.state[i]
            load += loads[i] * rule.trait[row, EMITS]
            if rule.state[row, SHOCKS]:
                hit, missed = hit + missed * shock[i], missed * (1 - shock[i])
        scene.load[node], scene.hit[node], scene.missed[node] = load, hit, missed
        scene.state[node], likelihood = -1, 1.0
        for m in range(len(moves)):
            if column and not moves[m, 2]:
                continue
            if moves[m, 0] != scene.state[node]:
                scene.state[node] = moves[m, 0]
                likelihood = settle(rule, time, scene, np.int64(1))
            for k in range(scene.ways[0]):
                if scene.target[0, k] == moves[m, 1]:
                    table[m, column] = scene.chance[0, k] * likelihood
        for i in range(size - 1, -1, -1):
            digit[i] = digit[i] + 1 if digit[i] + 1 < kinds[i] else 0
            if digit[i]:
                break


@kernel
def _offsets(
    sizes: IntArray, begin: int | np.int64, end: int, axis: int, strides: IntArray, signal: IntArray
) -> BitArray:
    """Where each place of some axes, but `axis`, is in the source, the target and the table."""
    count = 1
    for i in range(begin, end):
        count *= 1 if i == axis else sizes[i]
    offsets, count = np.zeros((3, count), np.uint64), 1
    for i in range(end - 1, begin - 1, -1):
        if i != axis:
            for place in range(sizes[i] - 1, -1, -1):
                for row in range(3):
                    shift = np.uint64(strides[row, i] * (place if row < 2 else signal[i, place]))
                    for k in range(count):
                        offsets[row, place * count + k] = offsets[row, k] + shift
            count *= sizes[i]
    return offsets


@kernel
def sweep(
    source: FloatArray,
    target: FloatArray,
    sizes: IntArray,
    axis: int,
    ends: tuple[int, int],
    terms: IntArray,
    table: FloatArray,
    signal: IntArray,
    kinds: IntArray,
) -> None:
    """Multiply one axis by a sparse matrix whose entries depend on the other axes.

    The axis goes from ``ends[0]`` places to ``ends[1]``. A term is a place in the source, one in
    the target, a row of `table`, and whether that row varies. Place p of axis i sends
    ``signal[i, p]``, which counts if ``kinds[i] > 1``. Terms are sorted by their target, and every
    target has one.
    """
    size = len(sizes)
    strides, reads, writes, columns = np.empty((3, size), np.int64), 1, 1, 1
    run, cut = 1, size
    for i in range(size - 1, -1, -1):
        strides[0, i], strides[1, i], strides[2, i] = reads, writes, columns * (kinds[i] > 1)
        reads *= ends[0] if i == axis else sizes[i]
        writes *= ends[1] if i == axis else sizes[i]
        columns *= kinds[i]
        if cut == i + 1 and run < (_LEAST_RUN if i == axis else _RUN):
            run, cut = run * (1 if i == axis else sizes[i]), i
    zero = np.int64(0)
    outer = _offsets(sizes, zero, cut, axis, strides, signal)
    inner = _offsets(sizes, cut, size, axis, strides, signal)
    flat, count, steady = table.reshape(-1), np.uint64(run), True
    for i in range(cut, size):
        steady &= kinds[i] == 1
    for o in range(outer.shape[1]):
        for t in range(len(terms)):
            read = outer[0, o] + np.uint64(terms[t, 0] * strides[0, axis])
            write = outer[1, o] + np.uint64(terms[t, 1] * strides[1, axis])
            varies, adds = np.uint64(terms[t, 3]), t > 0 and terms[t - 1, 1] == terms[t, 1]
            at = np.uint64(terms[t, 2] * table.shape[1]) + varies * outer[2, o]
            factor = flat[at]
            if cut <= axis:
                for k in range(count):
                    term = flat[at + varies * inner[2, k]] * source[read + inner[0, k]]
                    place = write + inner[1, k]
                    target[place] = target[place] + term if adds else term
            elif varies and not steady:
                for k in range(count):
                    term = flat[at + inner[2, k]] * source[read + k]
                    target[write + k] = target[write + k] + term if adds else term
            elif adds:
                for k in range(count):
                    target[write + k] += factor * source[read + k]
            else:
                for k in range(count):
                    target[write + k] = factor * source[read + k]


@kernel
def marginals(
    rule: Rule, possible: IntArray, sizes: IntArray, mass: FloatArray, spare: FloatArray
) -> FloatArray:
    """The mass of each label. The places of the axes are the states marked in `possible`.

    Each axis is summed out once it is read, so all together take less than two passes.
    """
    labels, rest = np.zeros(rule.node[-1, LABELS]), np.uint64(len(mass))
    for j in range(len(sizes)):
        rest, at = rest // np.uint64(sizes[j]), np.uint64(0)
        for cell in range(rule.node[j, CELL], rule.node[j + 1, CELL]):
            if possible[cell]:
                total = 0.0
                for k in range(rest):
                    total += mass[at + k]
                    spare[k] = spare[k] + mass[at + k] if at else mass[k]
                state = rule.node[j, STATES] + cell - rule.node[j, CELL]
                labels[rule.node[j, LABELS] + rule.state[state, LABEL]] += total
                at += rest
        mass = spare
    return labels
