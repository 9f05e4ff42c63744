"""The sampler's loops. Each goes node by node, and within a node through a piece of runs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dbn.arrays import FloatArray, IntArray
from dbn.compiled import inlined, kernel
from dbn.random import stream, uniform

States = NDArray[np.uint16]
"""``states[node, run]``."""

NONE = -1


class Tables(NamedTuple):
    """A network as flat arrays. A node's row is the sum of its parents' states times their strides.

    Attributes:
        arcs: Node j's parents and strides are those from ``arcs[j]`` to ``arcs[j + 1]``.
        sizes: Each node's number of states.
        thresholds: Where in `numbers` its cumulative probabilities start, as ``[state, row]``
            without the last state; `NONE` for an observed node.
        gains: Where the factor on a run's weight starts, by row; `NONE` if that is always 1.
        rows: Its number of rows; `NONE` for a rule, which has no table.
    """

    arcs: IntArray
    parents: IntArray
    strides: IntArray
    sizes: IntArray
    thresholds: IntArray
    gains: IntArray
    rows: IntArray
    numbers: FloatArray


@inlined
def _sums(weights: FloatArray) -> tuple[float, float]:
    """The sum and the sum of squares, in two halves side by side so that neither waits."""
    half = len(weights) // 2
    first, second = weights[:half], weights[half:]
    a = a2 = 0.0
    b = second[-1] * (len(weights) % 2)
    b2 = b * b
    for k in range(half):
        a, a2 = a + first[k], a2 + first[k] * first[k]
        b, b2 = b + second[k], b2 + second[k] * second[k]
    return a + b, a2 + b2


@kernel
def advance(
    tables: Tables, node: int, seed: int, first: int, states: States, weights: FloatArray
) -> int:
    """Draw from `node` on, up to a rule or until the weights need attention. Returns the next node.

    They need it once the runs are worth fewer than half their number, or before they underflow.
    """
    runs = len(weights)
    keys, row = np.empty(runs, np.uint64), np.empty(runs, np.uint32)
    draws = np.empty(runs)
    for run in range(runs):
        keys[run] = stream(seed, first + run)
    while node < len(tables.sizes) and tables.rows[node] != NONE:
        for run in range(runs):
            row[run] = 0
        for arc in range(tables.arcs[node], tables.arcs[node + 1]):
            parent, stride = states[tables.parents[arc]], np.uint32(tables.strides[arc])
            for run in range(runs):
                row[run] += parent[run] * stride
        if tables.thresholds[node] != NONE:
            own = states[node]
            for run in range(runs):
                draws[run] = uniform(keys[run], node)
            for state in range(tables.sizes[node] - 1):
                thresholds = tables.numbers[tables.thresholds[node] + state * tables.rows[node] :]
                for run in range(runs):
                    own[run] += draws[run] >= thresholds[row[run]]
        node += 1
        if tables.gains[node - 1] != NONE:
            gains = tables.numbers[tables.gains[node - 1] :]
            for run in range(runs):
                weights[run] *= gains[row[run]]
            total, squares = _sums(weights)
            if total < 1e-20 or 2 * total * total < runs * squares:
                break
    return node


@kernel
def count(states: States, nodes: IntArray, cells: IntArray, counts: FloatArray) -> None:
    """Count the runs in each state. Node j's states have the cells from ``cells[j]`` on."""
    for node in nodes:
        own = states[node]
        for state in range(cells[node + 1] - cells[node]):
            found, wanted = np.int32(0), np.uint16(state)
            for run in range(len(own)):
                found = np.int32(found + (own[run] == wanted))
            counts[cells[node] + state] = found


@kernel
def weigh(
    states: States,
    nodes: IntArray,
    cells: IntArray,
    places: NDArray[np.uint32],
    weights: FloatArray,
    starts: IntArray,
    totals: FloatArray,
    sums: FloatArray,
) -> None:
    """Sum, over batches of runs with weight w and a share x in a state, w x, w^2 x and w^2 x^2.

    Batch b has the runs from ``starts[b]`` on, and the weight ``totals[b]``. These nodes' states
    of a run are at its place in `places`.
    """
    for node in nodes:
        own, cell, size = states[node], cells[node], cells[node + 1] - cells[node]
        # Runs take turns among four sums, so that one addition need not wait for the last.
        parts = np.zeros((size, 4))
        for batch in range(len(totals)):
            at = places[starts[batch] : starts[batch + 1]]
            weight = weights[starts[batch] : starts[batch + 1]]
            for run in range(len(at)):
                parts[own[at[run]], run & 3] += weight[run]
            for state in range(size):
                part = 0.0
                for turn in range(4):
                    part += parts[state, turn]
                    parts[state, turn] = 0.0
                sums[0, cell + state] += part
                sums[1, cell + state] += part * totals[batch]
                sums[2, cell + state] += part * part
