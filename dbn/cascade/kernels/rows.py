"""The work on one row of eight sets, from which the kernels of `dense` are made.

The set with bit mask s is lane ``s % 8`` of row ``s // 8``. The eight sets of a row differ in the
first three nodes only, and are worked on together.

``odds[row]`` describes one step from the sets of a row. Entry 2j is the chance that node j is on
after it, entry 2j + 1 that it is off, and the last entry is the likelihood of the step.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from dbn.arrays import BoolArray, FloatArray
from dbn.cascade.kernels.lanes import WIDTH, exceeds, fetch, splat, store, where
from dbn.cascade.kernels.rule import GATE, KIND, LINEAR, Rule, ignition, linear
from dbn.compiled import inlined

LOW = 3
"""The bits of a set that number its lane."""
NEAR = 5
"""How many exposed nodes have the chances of all their subsets in the innermost table."""

_WITH = (0b10101010, 0b11001100, 0b11110000)
"""The lanes in which each of the first three nodes is on."""


@inlined
def positive(lanes: Any) -> int:
    """The mask of the lanes that are above 0."""
    return exceeds(lanes, splat(0.0))


@inlined
def lane_loads(rule: Rule, size: int) -> FloatArray:
    """The load on each node (rows) in each lane of row 0."""
    loads, nodes = np.empty((size, WIDTH)), len(rule.load) - 1
    for j in range(size):
        total = splat(rule.load[nodes, j])
        for i in range(min(LOW, nodes)):
            total = total + where(_WITH[i], splat(rule.load[i, j]), splat(0.0))
        store(loads, j, total)
    return loads


@inlined
def find_odds(
    rule: Rule, loads: FloatArray, members: int, load: FloatArray, odds: FloatArray, row: int
) -> None:
    """Fill in ``odds[row]`` from the law alone. `members` is the row's first set.

    `loads` are the `lane_loads`, and `load` is room for a row of the rule's matrix.
    """
    law, size, at = rule.law, len(loads), row * odds.shape[1]
    one, zero, stride = splat(1.0), splat(0.0), len(load) // WIDTH
    for block in range(stride):
        total, sources = zero, members
        while sources:
            total = total + fetch(rule.load, trailing_zeros(sources) * stride + block)
            sources &= sources - 1
        store(load, block, total)
    for j in range(size):
        burning = _WITH[j] if j < LOW else -(members >> min(j, 63) & 1)
        total = splat(load[j]) + fetch(loads, j)
        exposed = exceeds(total, splat(law[GATE, j])) & ~burning
        p, q = where(burning, one, zero), where(burning, zero, one)
        if law[KIND, j] == LINEAR:
            ignites, stays = linear(law, j, total)
            p, q, exposed = where(exposed, ignites, p), where(exposed, stays, q), 0
        store(odds, at + 2 * j, p)
        store(odds, at + 2 * j + 1, q)
        while exposed:
            lane = np.uint64(trailing_zeros(exposed))
            exposed &= exposed - 1
            yes, no = ignition(law, j, load[j] + loads[j, lane], rule.custom_law)
            odds[row, np.uint64(2 * j), lane], odds[row, np.uint64(2 * j + 1), lane] = yes, no
    store(odds, at + 2 * size, one)


@inlined
def add_on(odds: FloatArray, row: int, weight: Any, on: FloatArray, first: int) -> None:
    """Add to the rows of `on` from `first` the weight with each node on, then all the weight."""
    size, at = odds.shape[1] // 2, row * odds.shape[1]
    for j in range(size):
        store(on, first + j, fetch(on, first + j) + weight * fetch(odds, at + 2 * j))
    store(on, first + size, fetch(on, first + size) + weight)


@inlined
def add_count(
    odds: FloatArray, row: int, weight: Any, counted: BoolArray, trial: FloatArray, out: FloatArray
) -> None:
    """Add the weight to `out` by the number of counted nodes that are on after the step.

    Given a set, that number is a sum of independent trials, so no successor is listed.
    """
    store(trial, 0, weight)
    at, least, most = row * odds.shape[1], 0, 0
    for j in range(len(counted)):
        p, q = fetch(odds, at + 2 * j), fetch(odds, at + 2 * j + 1)
        if counted[j] and not positive(q):
            least += 1
        elif counted[j] and positive(p):
            below = splat(0.0)
            for k in range(most + 1):
                here = fetch(trial, k)
                store(trial, k, here * q + below * p)
                below = here
            most += 1
            store(trial, most, below * p)
    for k in range(most + 1):
        store(out, least + k, fetch(out, least + k) + fetch(trial, k))


@inlined
def exposed_in(odds: FloatArray, row: int, lanes: int, safe: int) -> int:
    """Those of the nodes `safe` that can turn on in any of these lanes. Bit 0 is node 3."""
    exposed = 0
    while safe:
        k = trailing_zeros(safe)
        safe &= safe - 1
        exposed |= (positive(fetch(odds, row * odds.shape[1] + 2 * (LOW + k))) & lanes != 0) << k
    return exposed


@inlined
def subsets(odds: FloatArray, row: int, nodes: int, out: FloatArray) -> None:
    """``out[k]`` gets the chance that of these nodes just the k-th smallest subset turns on."""
    store(out, 0, splat(1.0))
    count = 1
    while nodes:
        at = row * odds.shape[1] + 2 * (LOW + trailing_zeros(nodes))
        nodes &= nodes - 1
        p, q = fetch(odds, at), fetch(odds, at + 1)
        for subset in range(count):
            so_far = fetch(out, subset)
            store(out, count + subset, so_far * p)
            store(out, subset, so_far * q)
        count *= 2


@inlined
def _lane_to_lanes(odds: FloatArray, row: int, lane: int) -> Any:
    """The chance that the first three nodes go from one lane to each lane."""
    product = splat(1.0)
    for j in range(LOW):
        if lane >> j & 1:
            product = where(_WITH[j], product, splat(0.0))
        else:
            p, q = odds[np.uint64(row), 2 * j, lane], odds[np.uint64(row), 2 * j + 1, lane]
            product = product * where(_WITH[j], splat(p), splat(q))
    return product


@inlined
def tabulate(odds: FloatArray, row: int, exposed: int, table: FloatArray) -> tuple[int, int]:
    """Split the exposed nodes into near and far ones, and fill in the table that `spread` reads.

    Its parts are the moves between lanes, and the `subsets` of the near and of the far nodes.
    Small tables for two groups stay in the fastest cache, where one for all the nodes would not.
    """
    far = exposed
    for _ in range(NEAR):
        far &= far - 1
    for lane in range(WIDTH):
        store(table, lane, _lane_to_lanes(odds, row, lane))
    subsets(odds, row, exposed ^ far, table[WIDTH:])
    subsets(odds, row, far, table[WIDTH + 2**NEAR :])
    return exposed ^ far, far


@inlined
def new_table(rows: int) -> FloatArray:
    """Room for `tabulate`, if the successors lie within that many rows. The last row is spare."""
    return np.empty((WIDTH + 2**NEAR + (rows >> NEAR) + 2, WIDTH))


@inlined
def spread(table: FloatArray, weight: Any, near: int, far: int, out: FloatArray, row: int) -> None:
    """Add a weight to the rows of `out` that follow from ``out[row]``.

    Lanes 4 to 7 lead only to each other, which saves a quarter of the arithmetic.
    """
    far_set, i, spare = 0, WIDTH + 2**NEAR, np.uint64(len(table) - 1)
    while True:
        store(table, len(table) - 1, weight * fetch(table, i))
        t0, t1 = fetch(table, 0) * splat(table[spare, 0]), fetch(table, 1) * splat(table[spare, 1])
        t2, t3 = fetch(table, 2) * splat(table[spare, 2]), fetch(table, 3) * splat(table[spare, 3])
        t4, t5 = fetch(table, 4) * splat(table[spare, 4]), fetch(table, 5) * splat(table[spare, 5])
        t6, t7 = fetch(table, 6) * splat(table[spare, 6]), fetch(table, 7) * splat(table[spare, 7])
        near_set, k = 0, np.uint64(WIDTH)
        while True:
            upper = splat(table[k, 4]) * t4 + splat(table[k, 5]) * t5
            upper = upper + splat(table[k, 6]) * t6 + splat(table[k, 7]) * t7
            total = fetch(out, row + far_set + near_set)
            total = total + splat(table[k, 0]) * t0 + splat(table[k, 1]) * t1
            total = total + splat(table[k, 2]) * t2 + splat(table[k, 3]) * t3
            store(out, row + far_set + near_set, where(_WITH[2], total + upper, total))
            if near_set == near:
                break
            near_set, k = (near_set - near) & near, k + np.uint64(1)
        if far_set == far:
            break
        far_set, i = (far_set - far) & far, i + 1
