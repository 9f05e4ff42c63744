"""The chance that each node is on after one step, given the set that is on before it.

A set is an array of 64-bit words, node j being bit j. The chances of being on and off are
computed apart, never as one minus the other, so both keep their relative precision.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from dbn.arrays import BitArray, FloatArray, IntArray
from dbn.cascade.kernels.lanes import WIDTH, fetch, store
from dbn.compiled import inlined, kernel, uncounted
from dbn.custom_law import call

GATE, THRESHOLD, KIND, A, B, SPONTANEOUS, IF_ON, IF_OFF = range(8)
"""The rows of `Rule.law`. A load ignites only above GATE, the threshold plus a rounding margin."""
LINEAR, PROBIT, CUSTOM = range(3)
ALWAYS = NEVER = -1


class Rule(NamedTuple):
    """A stage cut down to m nodes, with columns padded to a multiple of eight.

    Attributes:
        load: A row per node, then one for the nodes left out because they are always on.
        law: A column per node.
        shock: A row per source of a shock.
        shock_nodes: For each source, its node (or ALWAYS) and the node that ends it (or NEVER).
        plain: There are no shocks, spontaneous ignitions or likelihoods.
        custom_law: The address of a law written in Python, or 0.
    """

    load: FloatArray
    law: FloatArray
    shock: FloatArray
    shock_nodes: IntArray
    plain: bool
    custom_law: int


@inlined
def is_on(words: BitArray, node: int) -> bool:
    """Whether a node is in a set."""
    return (words[node >> 6] >> np.uint64(node & 63)) & np.uint64(1) != 0


@kernel
def _curved(kind: float, a: float, b: float, load: float, custom_law: int) -> tuple[float, float]:
    if kind == CUSTOM:
        chance = call(custom_law, int(a), load)
        return chance, 1 - chance
    z = (a + b * math.log(load)) / math.sqrt(2)
    smaller = math.erfc(abs(z)) / 2
    return (smaller, 1 - smaller) if z < 0 else (1 - smaller, smaller)


@inlined
def linear(law: FloatArray, j: int | np.uint64, load: Any) -> tuple[Any, Any]:
    """`ignition` by the linear law, for one load or for the eight of a row of lanes."""
    return (load - law[THRESHOLD, j]) / load, law[THRESHOLD, j] / load


@uncounted
def ignition(
    law: FloatArray, node: int | np.uint64, load: float, custom_law: int
) -> tuple[float, float]:
    """The chances of igniting and of not igniting, for a load above the node's gate."""
    j = np.uint64(node)
    if law[KIND, j] == LINEAR:
        return linear(law, j, load)
    return _curved(law[KIND, j], law[A, j], law[B, j], load, custom_law)


@inlined
def add_loads(matrix: FloatArray, words: BitArray, size: int, load: FloatArray) -> None:
    """Fill in the load that a set puts on the first `size` nodes."""
    stride, blocks = matrix.shape[1] // WIDTH, (size + WIDTH - 1) // WIDTH
    for block in range(blocks):
        store(load, block, fetch(matrix, (len(matrix) - 1) * stride + block))
    for w in range(len(words)):
        word = words[w]
        while word:
            row = (64 * w + np.int64(trailing_zeros(word))) * stride
            word &= word - np.uint64(1)
            for block in range(blocks):
                store(load, block, fetch(load, block) + fetch(matrix, row + block))


@kernel
def other_causes(rule: Rule, words: BitArray, size: int, on: FloatArray, off: FloatArray) -> float:
    """Add shocks and spontaneous ignition, then condition on the likelihoods of the step."""
    for k in range(len(rule.shock_nodes)):
        source, end = rule.shock_nodes[k, 0], rule.shock_nodes[k, 1]
        if (source == ALWAYS or is_on(words, source)) and (end == NEVER or not is_on(words, end)):
            for j in range(size):
                on[j] += off[j] * rule.shock[k, j]
                off[j] *= 1 - rule.shock[k, j]
    law, weight = rule.law, 1.0
    for j in range(size):
        on[j] += off[j] * law[SPONTANEOUS, j]
        off[j] *= 1 - law[SPONTANEOUS, j]
        if law[IF_ON, j] != 1 or law[IF_OFF, j] != 1:
            total = on[j] * law[IF_ON, j] + off[j] * law[IF_OFF, j]
            weight *= total
            if total > 0:
                on[j] = on[j] * law[IF_ON, j] / total
                off[j] = off[j] * law[IF_OFF, j] / total
    return weight


@inlined
def settle(
    rule: Rule, words: BitArray, size: int, load: FloatArray, on: FloatArray, off: FloatArray
) -> float:
    """Fill in the chances of the first `size` nodes; return the likelihood of the step."""
    law = rule.law
    for j in range(size):
        if is_on(words, j):
            on[j], off[j] = 1.0, 0.0
        elif load[j] > law[GATE, j]:
            on[j], off[j] = ignition(law, j, load[j], rule.custom_law)
        else:
            on[j], off[j] = 0.0, 1.0
    return 1.0 if rule.plain else other_causes(rule, words, size, on, off)


@kernel
def apply_law(law: FloatArray, custom_law: int, nodes: IntArray, loads: FloatArray) -> FloatArray:
    """Each node's chances under the load beside it: a row for igniting, and one for not."""
    result = np.zeros((2, len(nodes)))
    for k in range(len(nodes)):
        result[1, k] = 1.0
        if loads[k] > law[GATE, nodes[k]]:
            result[0, k], result[1, k] = ignition(law, nodes[k], loads[k], custom_law)
    return result
