"""Kernels that sample runs of a cascade.

A run is its list of ignitions. Loads change only when a node ignites, and then only in the
blocks of eight nodes that it reaches, so the work follows the events and not the size of the plant.

The number drawn for a node depends only on the run, the step and the node. Two cascades sampled
with one seed therefore meet the same luck, which sharpens their comparison.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from dbn.arrays import FloatArray, IntArray
from dbn.cascade.kernels.lanes import WIDTH, exceeds, fetch, store
from dbn.cascade.kernels.rule import KIND, LINEAR, Rule, ignition, settle
from dbn.compiled import inlined, kernel
from dbn.random import stream, uniform

DRAWS_PER_STEP = 2**20


class Blocks(NamedTuple):
    """Node i adds ``load[k]`` to block ``block[k]``, for k from ``first[i]`` to ``first[i + 1]``.

    A node's load on itself is minus infinity, which takes it out of the draws once it is on.
    """

    first: IntArray
    block: IntArray
    load: FloatArray


class Span(NamedTuple):
    """The steps from `first` up to `end`, which share a rule. The rest is as in the problem."""

    first: int
    end: int
    rule: Rule
    blocks: Blocks
    nodes: IntArray
    reached: IntArray


class Runs(NamedTuple):
    """Runs numbered from `first`. In run r, ``node[r, k]`` turned on at ``time[r, k]``, for each
    k below ``length[r]``."""

    seed: int
    first: int
    node: NDArray[np.uint16]
    time: NDArray[np.uint16]
    length: IntArray


class Steering(NamedTuple):
    """Several ways to draw runs, and how likely each run is under each.

    Attributes:
        odds: A factor on the odds of turning on, by period, size and node.
        period, size: That of each step which is steered, and of each number of nodes that are on.
        ways: A row each: the power of that factor (0.5, 1 or 1.5), a further factor, and the
            least and the greatest chance to which a node is steered.
        way: The one by which each run is drawn.
        log_likelihood: Of the evidence, for each run.
        ratio, log_ratio: For each run and way, its probability under that way over that in the
            model is ``ratio * exp(log_ratio)``.
        weight: If not empty, that of each run, by which to add up `seen`.
        seen: Four arrays like `odds`: the weight of the draws in which a node turned on, and in
            which it stayed off; then what those `odds` lead one to expect of the two.
    """

    odds: FloatArray
    period: IntArray
    size: IntArray
    ways: FloatArray
    way: IntArray
    log_likelihood: FloatArray
    ratio: FloatArray
    log_ratio: FloatArray
    weight: FloatArray
    seen: FloatArray


@kernel
def choose(runs: Runs, draw: int, cumulative: FloatArray) -> IntArray:
    """For each run, one of several things with these cumulative probabilities."""
    chosen = np.empty(len(runs.length), np.int64)
    for r in range(len(chosen)):
        u, low, high = uniform(stream(runs.seed, runs.first + r), draw), 0, len(cumulative) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if u < cumulative[middle] else (middle + 1, high)
        chosen[r] = low
    return chosen


@kernel
def begin(runs: Runs, start: NDArray[np.bool_], chosen: IntArray) -> None:
    """Give each run its chosen row of `start`."""
    for r in range(len(chosen)):
        for j in range(start.shape[1]):
            if start[chosen[r], j]:
                runs.node[r, runs.length[r]], runs.time[r, runs.length[r]] = j, 0
                runs.length[r] += 1


@inlined
def _reset(matrix: FloatArray, load: FloatArray) -> None:
    """The load of the nodes that are always on."""
    blocks = len(load) // WIDTH
    for block in range(blocks):
        store(load, block, fetch(matrix, (len(matrix) - 1) * blocks + block))


@inlined
def _add(blocks: Blocks, node: np.uint64, load: FloatArray) -> None:
    for k in range(np.uint64(blocks.first[node]), np.uint64(blocks.first[node + np.uint64(1)])):
        block = blocks.block[k]
        store(load, block, fetch(load, block) + fetch(blocks.load, np.int64(k)))


@kernel
def advance(span: Span, runs: Runs) -> None:
    """Take each run through a span whose rule is plain."""
    rule, blocks, draws = span.rule, span.blocks, span.nodes
    law, width = rule.law, rule.load.shape[1]
    load, on, last_load = np.empty(width), np.empty(width), np.zeros(width)
    for r in range(len(runs.length)):
        node, time, key = runs.node[r], runs.time[r], stream(runs.seed, runs.first + r)
        added, count = np.uint64(0), np.uint64(runs.length[r])
        _reset(rule.load, load)
        for step in range(span.first, span.end):
            for event in range(added, count):
                _add(blocks, np.uint64(node[event]), load)
            added, size, offset = count, span.reached[step + 1], (step + 1) * DRAWS_PER_STEP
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


@inlined
def _steered(on: float, off: float, odds: float, ways: FloatArray, k: int) -> tuple[float, float]:
    """The chances of turning on and of staying off, under way k."""
    power, factor, least, most = ways[k, 0], ways[k, 1], ways[k, 2], ways[k, 3]
    if power != 1:
        odds = math.sqrt(odds) * (odds if power > 1 else 1.0)
    scale = 1 / (on * odds * factor + off)
    yes = on * odds * factor * scale
    if yes < least:
        return least, 1 - least
    return (most, 1 - most) if on < most < yes else (yes, off * scale)


@inlined
def _draw(
    steering: Steering, r: int, cell: tuple[int, int, int], on: float, off: float, u: float
) -> bool:
    """Whether a node turns on in run r, if `u` is its uniform number. `steering` takes note."""
    odds, ways = steering.odds[cell], steering.ways
    ignites = u < _steered(on, off, odds, ways, steering.way[r])[0]
    for k in range(len(ways)):
        yes, no = _steered(on, off, odds, ways, k)
        steering.ratio[r, k] *= yes / on if ignites else no / off
        if not 1e-30 < steering.ratio[r, k] < 1e30:
            steering.log_ratio[r, k] += math.log(steering.ratio[r, k])
            steering.ratio[r, k] = 1
    if len(steering.weight):
        weight, (period, size, node) = steering.weight[r], cell
        steering.seen[0 if ignites else 1, period, size, node] += weight
        steering.seen[2, period, size, node] += weight * on * odds / (on * odds + off)
        steering.seen[3, period, size, node] += weight * off / (on * odds + off)
    return ignites


@kernel
def advance_steered(span: Span, runs: Runs, steering: Steering) -> None:
    """Take each run through a span of any rule. Steps past those of `steering` are not steered."""
    rule, width = span.rule, span.rule.load.shape[1]
    load, on, off = np.empty(width), np.empty(width), np.empty(width)
    words = np.zeros(width // 64 + 1, np.uint64)
    for r in range(len(runs.length)):
        node, time, key = runs.node[r], runs.time[r], stream(runs.seed, runs.first + r)
        added, count = np.int64(0), runs.length[r]
        _reset(rule.load, load)
        for w in range(len(words)):
            words[w] = 0
        for step in range(span.first, span.end):
            for event in range(added, count):
                _add(span.blocks, np.uint64(node[event]), load)
                words[node[event] >> 6] |= np.uint64(1) << np.uint64(node[event] & 63)
            added, size, offset = count, span.reached[step + 1], (step + 1) * DRAWS_PER_STEP
            likelihood = settle(rule, words, size, load, on, off)
            if likelihood != 1:
                steering.log_likelihood[r] += math.log(likelihood)
            for j in range(size):
                if on[j] == 0 or load[j] < 0:
                    continue
                node[count], time[count] = j, step + 1
                u = uniform(key, offset + span.nodes[j])
                if step < len(steering.period) and off[j] > 0:
                    cell = steering.period[step], steering.size[added], j
                    count += _draw(steering, r, cell, on[j], off[j], u)
                else:
                    count += u < on[j]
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
