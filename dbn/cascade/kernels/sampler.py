"""Kernels that sample runs of a cascade.

A run is its list of ignitions. Loads change only when a node ignites, and then only in the
blocks of eight nodes that it reaches, so the work follows the events and not the size of the plant.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from dbn.arrays import FloatArray, IntArray
from dbn.cascade.kernels.lanes import WIDTH, exceeds, fetch, store
from dbn.cascade.kernels.rule import KIND, LINEAR, Rule, ignition, settle
from dbn.compiled import kernel
from dbn.random import stream, uniform

DRAWS_PER_STEP = 2**20


class Blocks(NamedTuple):
    """Node i adds ``load[k]`` to block ``block[k]``, for k from ``first[i]`` to ``first[i + 1]``.

    A node's load on itself is minus infinity, which takes it out of the draws once it is on.
    """

    first: IntArray
    block: IntArray
    load: FloatArray


class Runs(NamedTuple):
    """In run r, ``node[r, k]`` turned on at ``time[r, k]``, for each k below ``length[r]``."""

    node: NDArray[np.uint16]
    time: NDArray[np.uint16]
    length: IntArray
    log_weight: FloatArray


@kernel
def begin(
    seed: int, first: int, cumulative: FloatArray, start: NDArray[np.bool_], runs: Runs
) -> None:
    """Draw each run's start set."""
    for r in range(len(runs.length)):
        u, low, high = uniform(stream(seed, first + r), 0), 0, len(cumulative) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if u < cumulative[middle] else (middle + 1, high)
        for j in range(start.shape[1]):
            if start[low, j]:
                runs.node[r, runs.length[r]], runs.time[r, runs.length[r]] = j, 0
                runs.length[r] += 1


@kernel
def advance(
    rule: Rule,
    blocks: Blocks,
    draws: IntArray,
    reached: IntArray,
    steps: tuple[int, int],
    seed: int,
    first: int,
    runs: Runs,
) -> None:
    """Take each run through a range of steps that share one rule.

    The number drawn for a node depends only on the run, the step and ``draws[node]``. Two
    cascades sampled with one seed therefore meet the same luck, which sharpens their comparison.
    """
    law, width = rule.law, rule.load.shape[1]
    load, on, off = np.empty(width), np.empty(width), np.empty(width)
    last_load, words = np.zeros(width), np.zeros(width // 64 + 1, np.uint64)
    for r in range(len(runs.length)):
        node, time, key = runs.node[r], runs.time[r], stream(seed, first + r)
        added, count = np.uint64(0), np.uint64(runs.length[r])
        for block in range(width // WIDTH):
            store(load, block, fetch(rule.load, (len(rule.load) - 1) * (width // WIDTH) + block))
        for step in range(steps[0], steps[1]):
            for event in range(added, count):
                i = np.uint64(node[event])
                for k in range(
                    np.uint64(blocks.first[i]), np.uint64(blocks.first[i + np.uint64(1)])
                ):
                    block = blocks.block[k]
                    store(load, block, fetch(load, block) + fetch(blocks.load, np.int64(k)))
            added, size, offset = count, reached[step + 1], (step + 1) * DRAWS_PER_STEP
            if not rule.plain:
                words[:] = 0
                for event in range(count):
                    words[node[event] >> 6] |= np.uint64(1) << np.uint64(node[event] & 63)
                runs.log_weight[r] += math.log(settle(rule, words, size, load, on, off))
                for j in range(size):
                    if on[j] > 0 and load[j] >= 0:
                        node[count], time[count] = j, step + 1
                        count += np.uint64(uniform(key, offset + draws[j]) < on[j])
                continue
            quiet = True
            for word in range(0, size, 64):
                exposed = 0
                for block in range(word // WIDTH, (min(word + 64, size) + WIDTH - 1) // WIDTH):
                    exposed |= exceeds(fetch(load, block), fetch(law, block)) << (
                        WIDTH * block & 63
                    )
                quiet &= exposed == 0
                while exposed:
                    i = np.uint64(word + trailing_zeros(exposed))
                    exposed &= exposed - 1
                    if law[KIND, i] == LINEAR or load[i] != last_load[i]:
                        last_load[i], on[i] = load[i], ignition(law, i, load[i], rule.custom_law)[0]
                    node[count], time[count] = i, step + 1
                    count += np.uint64(uniform(key, offset + draws[i]) < on[i])
            if quiet:
                break
        runs.length[r] = count


@kernel
def ignitions(runs: Runs, weight: FloatArray, times: int) -> FloatArray:
    """The weight of the runs in which each node (columns) turned on at each time (rows)."""
    total = np.zeros((times, runs.node.shape[1] - 1))
    for r in range(len(weight)):
        for k in range(runs.length[r]):
            total[runs.time[r, k], runs.node[r, k]] += weight[r]
    return total


@kernel
def losses(runs: Runs, values: FloatArray, counted: IntArray) -> tuple[FloatArray, IntArray]:
    """Each run's loss, and how many counted nodes it turned on."""
    loss, count = np.zeros(len(runs.length)), np.zeros(len(runs.length), np.int64)
    for r in range(len(loss)):
        run_loss, run_count = 0.0, 0
        for k in range(runs.length[r]):
            run_loss += values[runs.node[r, k]]
            run_count += counted[runs.node[r, k]]
        loss[r], count[r] = run_loss, run_count
    return loss, count
