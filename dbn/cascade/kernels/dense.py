"""Kernels for a distribution held as one number for every set of nodes.

Sets come in rows of eight, as `rows` describes, and rows come in blocks. The middle bits of a set
number the row within its block, and the top bits number the block.
"""

from typing import Any

import numpy as np

from dbn.arrays import BoolArray, FloatArray
from dbn.cascade.kernels import rows
from dbn.cascade.kernels.lanes import WIDTH, fetch, splat, store
from dbn.cascade.kernels.rows import LOW, positive
from dbn.cascade.kernels.rule import Rule, other_causes
from dbn.compiled import inlined, kernel


@kernel
def fill(rule: Rule, first: int, mass: FloatArray, filled: BoolArray, odds: FloatArray) -> None:
    """Work out the odds of the rows that have mass and lack them. `first` numbers row 0."""
    size, width = odds.shape[1] // 2, rule.load.shape[1]
    words, loads = np.zeros(width // 64 + 1, np.uint64), rows.lane_loads(rule, size)
    load, on, off = np.empty(width), np.empty(width), np.empty(width)
    for row in range(len(mass)):
        if filled[row] or not positive(fetch(mass, row)):
            continue
        filled[row] = True
        rows.find_odds(rule, loads, (first + row) * WIDTH, load, odds, row)
        for k in range(0 if rule.plain else WIDTH):
            words[0] = (first + row) * WIDTH + k
            for j in range(size):
                on[j], off[j] = odds[row, 2 * j, k], odds[row, 2 * j + 1, k]
            odds[row, 2 * size, k] = other_causes(rule, words, size, on, off)
            for j in range(size):
                odds[row, 2 * j, k], odds[row, 2 * j + 1, k] = on[j], off[j]


@kernel
def totals(odds: FloatArray, mass: FloatArray, counted: BoolArray) -> tuple[FloatArray, FloatArray]:
    """By lane: the mass with each node on after the step, then all of it; and the mass by count."""
    entries = odds.shape[1]
    on = np.zeros((entries // 2 + 1, WIDTH))
    count, trial = np.zeros((len(counted) + 1, WIDTH)), np.empty((len(counted) + 1, WIDTH))
    for row in range(len(mass)):
        if positive(fetch(mass, row)):
            weight = fetch(mass, row) * fetch(odds, (row + 1) * entries - 1)
            rows.add_on(odds, row, weight, on, 0)
            rows.add_count(odds, row, weight, counted, trial, count)
    return on, count


@kernel
def expect(odds: FloatArray, mass: FloatArray, values: FloatArray, out: FloatArray) -> None:
    """For each set with mass, the expected sum of the values of the nodes on after the step."""
    for row in range(len(mass)):
        if positive(fetch(mass, row)):
            total = splat(0.0)
            for j in range(len(values)):
                total = total + splat(values[j]) * fetch(odds, row * odds.shape[1] + 2 * j)
            store(out, row, total)


@kernel
def fan_out(odds: FloatArray, mass: FloatArray, first: int, bits: int) -> float:
    """How many pairs of a row and a successor row the step has."""
    pairs = 0.0
    for row in range(len(mass)):
        lanes, successors = positive(fetch(mass, row)), 1.0
        if lanes:
            exposed = rows.exposed_in(odds, row, lanes, ~(first + row) & ((1 << (bits - LOW)) - 1))
            while exposed:
                successors, exposed = 2 * successors, exposed & (exposed - 1)
            pairs += successors
    return pairs


@inlined
def _into_block(odds: FloatArray, row: int, weight: Any, middle: int, top: int, block: int) -> Any:
    """A row's weight times the step's likelihood and the chance of ending in a block."""
    if not positive(weight):
        return weight
    at = row * odds.shape[1]
    weight = weight * fetch(odds, at + odds.shape[1] - 1)
    for k in range(top):
        weight = weight * fetch(odds, at + 2 * (LOW + middle + k) + 1 - (block >> k & 1))
    return weight


@kernel
def scatter(
    odds: FloatArray, mass: FloatArray, middle: int, top: int, block: int, out: FloatArray
) -> None:
    """Add to `out`, one block of the next distribution, the mass that comes from one block."""
    table = rows.new_table(len(out))
    for row in range(len(mass)):
        weight = _into_block(odds, row, fetch(mass, row), middle, top, block)
        if positive(weight):
            exposed = rows.exposed_in(odds, row, positive(weight), ~row & (len(out) - 1))
            near, far = rows.tabulate(odds, row, exposed, table)
            rows.spread(table, weight, near, far, out, row)


@kernel
def gather(
    odds: FloatArray, wanted: FloatArray, middle: int, top: int, block: int, later: FloatArray
) -> FloatArray:
    """The reverse of `scatter`: what one block of later values adds to each set's expectation.

    `wanted` is 1 for the sets whose expectation is needed, and 0 for the rest.
    """
    chances, out = np.empty((len(later), WIDTH)), np.zeros(wanted.shape)
    for row in range(len(wanted)):
        weight = _into_block(odds, row, fetch(wanted, row), middle, top, block)
        if not positive(weight):
            continue
        exposed = rows.exposed_in(odds, row, positive(weight), ~row & (len(later) - 1))
        rows.subsets(odds, row, exposed, chances)
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = splat(0.0)
        subset, k = 0, 0
        while True:
            chance, to = fetch(chances, k), np.uint64(row | subset)
            s0, s1 = s0 + chance * splat(later[to, 0]), s1 + chance * splat(later[to, 1])
            s2, s3 = s2 + chance * splat(later[to, 2]), s3 + chance * splat(later[to, 3])
            s4, s5 = s4 + chance * splat(later[to, 4]), s5 + chance * splat(later[to, 5])
            s6, s7 = s6 + chance * splat(later[to, 6]), s7 + chance * splat(later[to, 7])
            if subset == exposed:
                break
            subset, k = (subset - exposed) & exposed, k + 1
        at = row * odds.shape[1]
        p, q = fetch(odds, at), fetch(odds, at + 1)
        s0, s2, s4, s6 = s0 * q + s1 * p, s2 * q + s3 * p, s4 * q + s5 * p, s6 * q + s7 * p
        p, q = fetch(odds, at + 2), fetch(odds, at + 3)
        s0, s4 = s0 * q + s2 * p, s4 * q + s6 * p
        store(out, row, weight * (s0 * fetch(odds, at + 5) + s4 * fetch(odds, at + 4)))
    return out


@kernel
def march(
    rule: Rule, size: int, mass: FloatArray, length: int, counted: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """The `totals` of every step under one plain rule, and the last step's count.

    ``mass[t]`` is for time t and has `length` rows in use. Only ``mass[0]`` is filled in at first.

    A set leads only to itself and to sets with a larger mask. So the rows can be taken in order,
    each through all the steps at once, and its odds are worked out just once.
    """
    steps, stride = mass.shape[:2]
    here: Any = np.int64(0)  # A literal 0 would make Numba compile the callees a second time.
    odds, loads = np.empty((1, 2 * size + 1, WIDTH)), rows.lane_loads(rule, size)
    load, table = np.empty(rule.load.shape[1]), rows.new_table(length)
    on = np.zeros((steps, size + 1, WIDTH))
    count, trial = np.zeros((len(counted) + 1, WIDTH)), np.empty((len(counted) + 1, WIDTH))
    for row in range(length):
        known, lanes, near, far = False, here, here, here
        for step in range(steps):
            weight = fetch(mass, step * stride + row)
            if not positive(weight):
                continue
            if not known:
                rows.find_odds(rule, loads, row * WIDTH, load, odds, here)
                known = True
            rows.add_on(odds, here, weight, on, step * (size + 1))
            if step + 1 == steps:
                rows.add_count(odds, here, weight, counted, trial, count)
                break
            if positive(weight) & ~lanes:
                lanes |= positive(weight)
                exposed = rows.exposed_in(odds, here, lanes, ~row & (length - 1))
                near, far = rows.tabulate(odds, here, exposed, table)
            rows.spread(table, weight, near, far, mass, (step + 1) * stride + row)
    return on, count
