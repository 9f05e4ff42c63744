"""Kernels for a distribution held as one number for every set of nodes.

The set with bit mask s is lane ``s % 8`` of row ``s // 8``. The eight sets of a row differ in the
first three nodes only, and are worked on together. Rows come in blocks: the middle bits of s
number the row within its block, and the top bits number the block.

``odds[row]`` describes one step from the sets of a row. Entry 2j is the chance that node j is on
after it, entry 2j + 1 that it is off, and the last entry is the likelihood of the step.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.cascade.kernels.lanes import WIDTH, exceeds, fetch, splat, store
from dbn.cascade.kernels.rule import GATE, Rule, add_loads, ignition, is_on, other_causes
from dbn.compiled import inlined, kernel

LOW = 3
"""The bits of a set that number its lane."""

_HAS = np.array([[lane >> bit & 1 for lane in range(WIDTH)] for bit in range(LOW)], float)
_LACKS = 1 - _HAS


@inlined
def _any(lanes: Any) -> bool:
    return exceeds(lanes, splat(0.0)) != 0


@inlined
def _across(rows: FloatArray) -> FloatArray:
    sums = np.zeros(len(rows))
    for row in range(len(rows)):
        for lane in range(WIDTH):
            sums[row] += rows[row, lane]
    return sums


@kernel
def fill(rule: Rule, first: int, mass: FloatArray, filled: BoolArray, odds: FloatArray) -> None:
    """Work out the odds of the rows that have mass and lack them. `first` numbers row 0."""
    size, width = odds.shape[1] // 2, rule.load.shape[1]
    words = np.zeros(width // 64 + 1, np.uint64)
    load, on, off = np.empty(width), np.empty(width), np.empty(width)
    from_lane = np.zeros((size, WIDTH))
    for i in range(min(LOW, len(rule.load) - 1)):
        for j in range(size):
            store(from_lane, j, fetch(from_lane, j) + splat(rule.load[i, j]) * fetch(_HAS, i))
    for row in range(len(mass)):
        if filled[row] or not _any(fetch(mass, row)):
            continue
        filled[row], words[0], at = True, (first + row) * WIDTH, row * odds.shape[1]
        add_loads(rule.load, words[:1], size, load)
        for j in range(size):
            burning = fetch(_HAS, j) if j < LOW else splat(1.0 if is_on(words, j) else 0.0)
            store(odds, at + 2 * j, burning)
            store(odds, at + 2 * j + 1, splat(1.0) + splat(-1.0) * burning)
            exposed = exceeds(splat(load[j]) + fetch(from_lane, j), splat(rule.law[GATE, j]))
            exposed &= exceeds(splat(1.0), burning)
            while exposed:
                lane = np.uint64(trailing_zeros(exposed))
                exposed &= exposed - 1
                p, q = ignition(rule.law, j, load[j] + from_lane[j, lane], rule.custom_law)
                odds[row, np.uint64(2 * j), lane], odds[row, np.uint64(2 * j + 1), lane] = p, q
        store(odds, at + 2 * size, splat(1.0))
        for k in range(0 if rule.plain else WIDTH):
            words[0] = (first + row) * WIDTH + k
            for j in range(size):
                on[j], off[j] = odds[row, 2 * j, k], odds[row, 2 * j + 1, k]
            odds[row, 2 * size, k] = other_causes(rule, words, size, on, off)
            for j in range(size):
                odds[row, 2 * j, k], odds[row, 2 * j + 1, k] = on[j], off[j]


@kernel
def totals(odds: FloatArray, mass: FloatArray, counted: BoolArray) -> tuple[FloatArray, FloatArray]:
    """The mass with each node on after the step, then all the mass; and the mass by count.

    Given a set, the count is a sum of independent trials, so no successor is listed.
    """
    entries, size = odds.shape[1], odds.shape[1] // 2
    on = np.zeros((size + 1, WIDTH))
    count, trial = np.zeros((len(counted) + 1, WIDTH)), np.empty((len(counted) + 1, WIDTH))
    for row in range(len(mass)):
        if not _any(fetch(mass, row)):
            continue
        at = row * entries
        weight = fetch(mass, row) * fetch(odds, at + 2 * size)
        for j in range(size):
            store(on, j, fetch(on, j) + weight * fetch(odds, at + 2 * j))
        store(on, size, fetch(on, size) + weight)
        store(trial, 0, weight)
        most = 0
        for j in range(len(counted)):
            p, q = fetch(odds, at + 2 * j), fetch(odds, at + 2 * j + 1)
            if counted[j] and _any(p):
                below = splat(0.0)
                for k in range(most + 1):
                    here = fetch(trial, k)
                    store(trial, k, here * q + below * p)
                    below = here
                most += 1
                store(trial, most, below * p)
        for k in range(most + 1):
            store(count, k, fetch(count, k) + fetch(trial, k))
    return _across(on), _across(count)


@kernel
def expect(odds: FloatArray, mass: FloatArray, values: FloatArray, out: FloatArray) -> None:
    """For each set with mass, the expected sum of the values of the nodes on after the step."""
    for row in range(len(mass)):
        if _any(fetch(mass, row)):
            total = splat(0.0)
            for j in range(len(values)):
                total = total + splat(values[j]) * fetch(odds, row * odds.shape[1] + 2 * j)
            store(out, row, total)


@kernel
def fan_out(odds: FloatArray, mass: FloatArray, first: int, bits: int) -> float:
    """How many pairs of a row and a successor row the step has."""
    pairs = 0.0
    for row in range(len(mass)):
        if _any(fetch(mass, row)):
            successors = 1.0
            for j in range(LOW, bits):
                can = _any(fetch(mass, row) * fetch(odds, row * odds.shape[1] + 2 * j))
                successors *= 2 if can and not (first + row) >> (j - LOW) & 1 else 1
            pairs += successors
    return pairs


@inlined
def _successors(
    odds: FloatArray, row: int, weight: Any, middle: int, top: int, block: int, out: FloatArray
) -> int:
    """The outer product over a row's middle nodes, for successors in one block.

    Returns the mask of the middle nodes that can turn on, or -1 if the block is out of reach.
    ``out[k]`` gets the weight of the k-th smallest subset of that mask.
    """
    at = row * odds.shape[1]
    weight = weight * fetch(odds, at + odds.shape[1] - 1)
    for k in range(top):
        weight = weight * fetch(odds, at + 2 * (LOW + middle + k) + 1 - (block >> k & 1))
    if not _any(weight):
        return -1
    store(out, 0, weight)
    safe, exposed, count = ~row & ((1 << middle) - 1), 0, 1
    while safe:
        k = trailing_zeros(safe)
        safe &= safe - 1
        p, q = fetch(odds, at + 2 * (LOW + k)), fetch(odds, at + 2 * (LOW + k) + 1)
        if _any(weight * p):
            for subset in range(count):
                so_far = fetch(out, subset)
                store(out, count + subset, so_far * p)
                store(out, subset, so_far * q)
            exposed |= 1 << k
            count *= 2
    return exposed


@inlined
def _lane_to_lanes(odds: FloatArray, row: int, lane: int) -> Any:
    """The chance that the first three nodes go from one lane to each lane."""
    product = splat(1.0)
    for j in range(LOW):
        p, q = splat(odds[row, 2 * j, lane]), splat(odds[row, 2 * j + 1, lane])
        product = product * (p * fetch(_HAS, j) + q * fetch(_LACKS, j))
    return product


@kernel
def scatter(
    odds: FloatArray, mass: FloatArray, middle: int, top: int, block: int, out: FloatArray
) -> None:
    """Add to `out`, one block of the next distribution, the mass that comes from one block."""
    weights = np.empty((len(out), WIDTH))
    for row in range(len(mass)):
        if not _any(fetch(mass, row)):
            continue
        exposed = _successors(odds, row, fetch(mass, row), middle, top, block, weights)
        if exposed < 0:
            continue
        t0, t1 = _lane_to_lanes(odds, row, 0), _lane_to_lanes(odds, row, 1)
        t2, t3 = _lane_to_lanes(odds, row, 2), _lane_to_lanes(odds, row, 3)
        t4, t5 = _lane_to_lanes(odds, row, 4), _lane_to_lanes(odds, row, 5)
        t6, t7 = _lane_to_lanes(odds, row, 6), _lane_to_lanes(odds, row, 7)
        subset, k = 0, np.uint64(0)
        while True:
            even = fetch(out, row | subset) + splat(weights[k, 0]) * t0 + splat(weights[k, 2]) * t2
            odd = splat(weights[k, 1]) * t1 + splat(weights[k, 3]) * t3
            even = even + splat(weights[k, 4]) * t4 + splat(weights[k, 6]) * t6
            odd = odd + splat(weights[k, 5]) * t5 + splat(weights[k, 7]) * t7
            store(out, row | subset, even + odd)
            if subset == exposed:
                break
            subset, k = (subset - exposed) & exposed, k + np.uint64(1)


@kernel
def gather(
    odds: FloatArray, wanted: FloatArray, middle: int, top: int, block: int, later: FloatArray
) -> FloatArray:
    """The reverse of `scatter`: what one block of later values adds to each set's expectation.

    `wanted` is 1 for the sets whose expectation is needed, and 0 for the rest.
    """
    weights, out = np.empty((len(later), WIDTH)), np.zeros(wanted.shape)
    for row in range(len(wanted)):
        if not _any(fetch(wanted, row)):
            continue
        exposed = _successors(odds, row, fetch(wanted, row), middle, top, block, weights)
        if exposed < 0:
            continue
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = splat(0.0)
        subset, k = 0, 0
        while True:
            weight, to = fetch(weights, k), np.uint64(row | subset)
            s0, s1 = s0 + weight * splat(later[to, 0]), s1 + weight * splat(later[to, 1])
            s2, s3 = s2 + weight * splat(later[to, 2]), s3 + weight * splat(later[to, 3])
            s4, s5 = s4 + weight * splat(later[to, 4]), s5 + weight * splat(later[to, 5])
            s6, s7 = s6 + weight * splat(later[to, 6]), s7 + weight * splat(later[to, 7])
            if subset == exposed:
                break
            subset, k = (subset - exposed) & exposed, k + 1
        at = row * odds.shape[1]
        p, q = fetch(odds, at), fetch(odds, at + 1)
        s0, s2, s4, s6 = s0 * q + s1 * p, s2 * q + s3 * p, s4 * q + s5 * p, s6 * q + s7 * p
        p, q = fetch(odds, at + 2), fetch(odds, at + 3)
        s0, s4 = s0 * q + s2 * p, s4 * q + s6 * p
        store(out, row, s0 * fetch(odds, at + 5) + s4 * fetch(odds, at + 4))
    return out


@kernel
def march(
    rule: Rule, mass: FloatArray, bits: IntArray, counted: BoolArray, odds: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The `totals` of every step under one rule, a row each, and the last one's count.

    ``bits[t]`` is the size of the distribution at time t, which must fit one block.
    """
    steps, filled = len(bits) - 1, np.zeros(len(odds), np.bool_)
    zero: Any = np.int64(0)  # A literal 0 would make Numba compile the callees a second time.
    rows, count = np.empty((steps, odds.shape[1] // 2 + 1)), np.empty(0)
    for step in range(steps):
        fill(rule, zero, mass, filled, odds)
        on, count = totals(odds, mass, counted[: len(counted) if step + 1 == steps else 0])
        for j in range(len(on)):
            rows[step, j] = on[j]
        if step + 1 < steps:
            middle = bits[step + 1] - LOW
            later = np.zeros((1 << middle, WIDTH))
            scatter(odds, mass, middle, zero, zero, later)
            mass = later
    return rows, count
