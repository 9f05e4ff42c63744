"""The sampler's loops. Each goes node by node, and within a node through a piece of runs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dbn.arrays import FloatArray, IntArray
from dbn.compiled import kernel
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
            gains, total, squares = tables.numbers[tables.gains[node - 1] :], 0.0, 0.0
            for run in range(runs):
                weight = weights[run] * gains[row[run]]
                weights[run] = weight
                total += weight
                squares += weight * weight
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
    places: IntArray,
    weights: FloatArray,
    starts: IntArray,
    families: FloatArray,
    sums: FloatArray,
) -> None:
    """Sum, over families of runs with weight w and a share x in a state, w x, w^2 x and w^2 x^2.

    Family f has the runs from ``starts[f]`` on, and the weight ``families[f]``. These nodes' states
    of a run are at its place in `places`.
    """
    parts = np.zeros(cells[-1])
    for node in nodes:
        own, cell = states[node], cells[node]
        for family in range(len(families)):
            for run in range(starts[family], starts[family + 1]):
                parts[cell + own[places[run]]] += weights[run]
            for k in range(cell, cells[node + 1]):
                sums[0, k] += parts[k]
                sums[1, k] += parts[k] * families[family]
                sums[2, k] += parts[k] * parts[k]
                parts[k] = 0.0
