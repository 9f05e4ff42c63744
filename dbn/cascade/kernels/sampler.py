"""Kernels that sample runs of a cascade.

A run is its list of ignitions. Loads change only when a node ignites, and then only in the
blocks of eight nodes that it reaches, so the work follows the events and not the size of the plant.

The number drawn for a node depends only on the run, the step and the node. Two cascades sampled
with one seed therefore meet the same luck, which sharpens their comparison.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from dbn.arrays import FloatArray, IntArray
from dbn.cascade.kernels.lanes import WIDTH, exceeds, fetch, splat, store, uniforms, where
from dbn.cascade.kernels.rule import KIND, LINEAR, Rule, ignition, settle
from dbn.compiled import inlined, kernel
from dbn.random import scramble, stream, uniform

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
        ways: A lane each. The rows are the power of that factor (0.5, 1 or 1.5), a further
            factor, and the least and the greatest chance to which a node is steered.
        way: The one by which each run is drawn.
        log_likelihood: Of the evidence, for each run.
        log_ratio: For each run and way, its probability under that way over that in the model.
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
    k, end = np.uint64(blocks.first[node]), np.uint64(blocks.first[node + np.uint64(1)])
    while True:  # A node has at least its own block. LLVM would unroll a `for`, at a loss.
        block = blocks.block[k]
        store(load, block, fetch(load, block) + fetch(blocks.load, np.int64(k)))
        k += np.uint64(1)
        if k >= end:
            break


@inlined
def _add_row(blocks: Blocks, node: np.int64, load: FloatArray) -> None:
    """`_add`, if every node has every block."""
    count = len(load) // WIDTH
    for block in range(count):
        store(load, block, fetch(load, block) + fetch(blocks.load, node * count + block))


@kernel
def salts_of(nodes: IntArray, width: int) -> NDArray[np.uint32]:
    """A random word for each node, which is the same in every cascade."""
    salts = np.zeros(width, np.uint32)
    for j in range(len(nodes)):
        salts[j] = stream(0, nodes[j]) >> np.uint64(32)
    return salts


@kernel
def advance(span: Span, runs: Runs) -> None:
    """Take each run through a span whose rule is plain.

    The linear law is drawn for eight nodes at once: with u uniform, ``u load > threshold`` has
    the chance ``1 - threshold / load``. Other laws are drawn node by node. A run in which no node
    is exposed is over.
    """
    rule, blocks, law, width = span.rule, span.blocks, span.rule.law, span.rule.load.shape[1]
    load, on, last_load = np.empty(width), np.empty(width), np.zeros(width)
    linear, salts = True, salts_of(span.nodes, width)
    all_heat_all = len(blocks.block) * WIDTH == len(span.nodes) * width
    for j in range(width):
        linear &= law[KIND, j] == LINEAR
    for r in range(len(runs.length)):
        node, time, key = runs.node[r], runs.time[r], stream(runs.seed, runs.first + r)
        added, count, first = np.uint64(0), np.uint64(runs.length[r]), 0
        _reset(rule.load, load)
        for step in range(span.first, span.end):
            if all_heat_all:
                for event in range(added, count):
                    _add_row(blocks, np.int64(node[event]), load)
            else:
                for event in range(added, count):
                    _add(blocks, np.uint64(node[event]), load)
            added, offset = count, (step + 1) * DRAWS_PER_STEP
            end, step_key = (span.reached[step + 1] + 7) >> 3, scramble(key + np.uint64(offset))
            while first < end and not exceeds(fetch(load, first), splat(-1.0)):
                first += 1  # Nodes are in the order of reach, so the first ones are soon all on.
            for group in range(first, end if linear else first, 8):
                ignited = 0
                for block in range(group, min(group + 8, end)):
                    drawn = uniforms(salts, block, step_key) * fetch(load, block)
                    ignited |= exceeds(drawn, fetch(law, block)) << WIDTH * (block - group)
                while ignited:
                    node[count], time[count] = WIDTH * group + trailing_zeros(ignited), step + 1
                    count, ignited = count + np.uint64(1), ignited & (ignited - 1)
            quiet = count == added
            for group in range(first, end if quiet else first, 8):
                exposed = 0
                for block in range(group, min(group + 8, end)):
                    above = exceeds(fetch(load, block), fetch(law, block))
                    exposed |= above << WIDTH * (block - group)
                quiet &= exposed == 0
                while exposed and not linear:
                    i = np.uint64(WIDTH * group + trailing_zeros(exposed))
                    exposed &= exposed - 1
                    if load[i] != last_load[i]:
                        last_load[i], on[i] = load[i], ignition(law, i, load[i], rule.custom_law)[0]
                    node[count], time[count] = i, step + 1
                    count += np.uint64(uniform(key, offset + span.nodes[i]) < on[i])
            if quiet:
                break
        runs.length[r] = count


@inlined
def _steered(on: float, off: float, odds: float, ways: FloatArray) -> tuple[Any, Any]:
    """The chances of turning on and of staying off, with a lane for each way."""
    power, least, most, one = fetch(ways, 0), fetch(ways, 2), fetch(ways, 3), splat(1.0)
    root = where(exceeds(power, one) | exceeds(one, power), splat(math.sqrt(odds)), one)
    yes = splat(on) * fetch(ways, 1) * root * where(exceeds(one, power), one, splat(odds))
    scale = one / (yes + splat(off))
    yes, no = yes * scale, splat(off) * scale
    low, high = exceeds(least, yes), exceeds(yes, most) & exceeds(most, splat(on))
    limit = where(low, least, most)
    return where(low | high, limit, yes), where(low | high, one - limit, no)


@inlined
def _carry(ratio: Any, room: FloatArray, log_ratio: FloatArray, r: int) -> Any:
    """Move a product of ratios into the logs of run r, before it overflows. Start it afresh."""
    store(room, 0, ratio)
    for way in range(log_ratio.shape[1]):
        if room[way] != 1:
            log_ratio[r, way] += math.log(room[way])
    return splat(1.0)


@kernel
def advance_steered(span: Span, runs: Runs, steering: Steering) -> None:
    """Take each run through a span of any rule. Steps past those of `steering` are not steered."""
    rule, width = span.rule, span.rule.load.shape[1]
    load, on, off = np.empty(width), np.empty(width), np.empty(width)
    words, room = np.zeros(width // 64 + 1, np.uint64), np.empty(WIDTH)
    odds, period, sizes, ways, chosen, log_likelihood, log_ratio, weight, seen = steering
    for r in range(len(runs.length)):
        node, time, key = runs.node[r], runs.time[r], stream(runs.seed, runs.first + r)
        added, count, way, ratio = np.int64(0), runs.length[r], chosen[r], splat(1.0)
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
                log_likelihood[r] += math.log(likelihood)
            for j in range(size):
                if on[j] == 0 or load[j] < 0:
                    continue
                node[count], time[count] = j, step + 1
                u = uniform(key, offset + span.nodes[j])
                if step >= len(period) or off[j] == 0:
                    count += u < on[j]
                    continue
                cell = period[step], sizes[added], j
                yes, no = _steered(on[j], off[j], odds[cell], ways)
                ignites = exceeds(yes, splat(u)) >> way & 1
                count += ignites
                ratio = ratio * (yes if ignites else no) * splat(1 / (on[j] if ignites else off[j]))
                if exceeds(ratio, splat(1e30)) | exceeds(splat(1e-30), ratio):
                    ratio = _carry(ratio, room, log_ratio, r)
                if len(weight):
                    share = weight[r] / (on[j] * odds[cell] + off[j])
                    seen[(1 - ignites, *cell)] += weight[r]
                    seen[(2, *cell)] += share * on[j] * odds[cell]
                    seen[(3, *cell)] += share * off[j]
        runs.length[r] = count
        _carry(ratio, room, log_ratio, r)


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
