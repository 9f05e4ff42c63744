"""Kernels for a distribution held as a list of sets and their masses."""

import numpy as np
from numpy.typing import NDArray

from dbn.arrays import BitArray, BoolArray, FloatArray, IntArray
from dbn.cascade.kernels.rule import Rule, add_loads, is_on, settle
from dbn.compiled import inlined, kernel
from dbn.random import scramble, stream, uniform

_LIT = 0.6
"""Probes lean towards ignition, since that is where most sets lie."""


@kernel
def totals(
    rule: Rule, size: int, sets: BitArray, mass: FloatArray, counted: BoolArray
) -> tuple[FloatArray, FloatArray, FloatArray, float]:
    """Look one step ahead without listing any successor.

    Returns the likelihood of the step from each set, the mass with each node on after it, the
    mass by count, and the number of successors.
    """
    width = rule.load.shape[1]
    load, on, off = np.empty(width), np.empty(width), np.empty(width)
    likelihood, on_mass, successors = np.empty(len(sets)), np.zeros(len(rule.load) - 1), 0.0
    count, trial = np.zeros(len(counted) + 1), np.empty(len(counted) + 1)
    for s in range(len(sets)):
        add_loads(rule.load, sets[s], size, load)
        likelihood[s] = settle(rule, sets[s], size, load, on, off)
        weight, uncertain = mass[s] * likelihood[s], 0
        for j in range(size):
            on_mass[j] += weight * on[j]
            uncertain += (on[j] > 0) & (off[j] > 0)
        successors += 2.0 ** min(uncertain, 200) if weight > 0 else 0
        trial[0], least, most = weight, 0, 0
        for j in range(min(size, len(counted))):
            if counted[j] and off[j] == 0:
                least += 1
            elif counted[j] and on[j] > 0:
                most += 1
                trial[most] = 0
                for k in range(most, 0, -1):
                    trial[k] = trial[k] * off[j] + trial[k - 1] * on[j]
                trial[0] *= off[j]
        for k in range(most + 1):
            count[least + k] += trial[k]
    return likelihood, on_mass, count, successors


@inlined
def _flip(words: BitArray, row: int, node: int) -> None:
    words[row, node >> 6] ^= np.uint64(1) << np.uint64(node & 63)


@kernel
def expand(
    rule: Rule,
    size: int,
    sets: BitArray,
    mass: FloatArray,
    floor: float,
    branching: bool,
    room: int,
) -> tuple[int, IntArray, BitArray, FloatArray, float]:
    """List the successors whose mass is at least `floor`, for as many sets as fit in `room`.

    A set's likeliest successor comes first. Each other one flips some nodes to their less likely
    state, which multiplies its chance by a ratio of at most 1. With the ratios in descending
    order, the first flip that falls under the floor ends a branch, and `tail` gives the whole
    mass of what is cut off.

    Returns the number of sets done; each successor's source, set and chance; and the mass dropped.
    """
    width = rule.load.shape[1]
    load, on, off = np.empty(width), np.empty(width), np.empty(width)
    ratio, tail, nodes = np.empty(width), np.empty(width + 1), np.empty(width, np.int64)
    source, chance = np.empty(room, np.int64), np.empty(room)
    out, next_flip = np.empty((room, sets.shape[1]), np.uint64), np.empty(room, np.int32)
    used, dropped = 0, 0.0
    for s in range(len(sets)):
        if mass[s] == 0:
            continue
        if used == room:
            return s, source, out, chance, dropped
        add_loads(rule.load, sets[s], size, load)
        settle(rule, sets[s], size, load, on, off)
        for w in range(sets.shape[1]):
            out[used, w] = sets[s, w]
        likeliest, flips = 1.0, 0
        for j in range(size):
            if on[j] == 0 or is_on(sets[s], j):
                continue
            if on[j] > off[j]:
                _flip(out, used, j)
            likeliest *= max(on[j], off[j])
            if off[j] > 0 and branching:
                mine, k = min(on[j], off[j]) / max(on[j], off[j]), flips
                while k > 0 and ratio[k - 1] < mine:
                    ratio[k], nodes[k] = ratio[k - 1], nodes[k - 1]
                    k -= 1
                ratio[k], nodes[k] = mine, j
                flips += 1
        if mass[s] * likeliest < floor:
            dropped += mass[s]
            continue
        tail[flips] = 0
        for k in range(flips - 1, -1, -1):
            tail[k] = ratio[k] + (1 + ratio[k]) * tail[k + 1]
        source[used], chance[used], next_flip[used] = s, likeliest, 0
        at, end, cut = used, used + 1, 0.0
        while at < end:
            for k in range(next_flip[at], flips):
                if mass[s] * chance[at] * ratio[k] < floor:
                    cut += chance[at] * tail[k]
                    break
                if end == room:
                    return s, source[:used], out[:used], chance[:used], dropped
                for w in range(sets.shape[1]):
                    out[end, w] = out[at, w]
                _flip(out, end, nodes[k])
                source[end], chance[end], next_flip[end] = s, chance[at] * ratio[k], k + 1
                end += 1
            at += 1
        used, dropped = end, dropped + mass[s] * cut
    return len(sets), source[:used], out[:used], chance[:used], dropped


@kernel
def probe(
    rule: Rule, size: int, step: int, sets: BitArray, decided: BoolArray, weight: FloatArray
) -> float:
    """Move some random probes on by a step, and estimate how many transitions that step has.

    A set has just one history in which each node turns on when first exposed, or never. So the
    inverse of the chance of drawing such a history estimates the number of sets (Knuth 1975).
    """
    width, transitions = rule.load.shape[1], 0.0
    load, on, off = np.empty(width), np.empty(width), np.empty(width)
    for s in range(len(sets)):
        add_loads(rule.load, sets[s], size, load)
        if settle(rule, sets[s], size, load, on, off) == 0:
            weight[s] = 0
        successors, key = weight[s], stream(step, s)
        for j in range(size):
            if on[j] == 0 or is_on(sets[s], j):
                continue
            successors *= 2 if off[j] > 0 else 1
            if decided[s, j]:
                weight[s] *= off[j] > 0
            elif off[j] == 0 or uniform(key, j) < _LIT:
                weight[s] /= _LIT if off[j] > 0 else 1
                _flip(sets, s, j)
            else:
                weight[s] /= 1 - _LIT
            decided[s, j] = True
        transitions += successors
    return transitions / len(sets)


@kernel
def intern(
    slots: NDArray[np.int32], known: BitArray, count: int, sets: BitArray
) -> tuple[IntArray, int]:
    """The place of each set in `known`, to which new ones are added; and the new count.

    `slots` is an open-addressed hash table of places, with -1 for a free slot.
    """
    places, mask, words = np.empty(len(sets), np.int64), len(slots) - 1, sets.shape[1]
    for s in range(len(sets)):
        key = np.uint64(0)
        for w in range(words):
            key = scramble(key + sets[s, w])
        slot = np.int64(key >> np.uint64(1)) & mask
        while slots[slot] >= 0:
            differ = np.uint64(0)
            for w in range(words):
                differ |= known[slots[slot], w] ^ sets[s, w]
            if differ == 0:
                break
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            for w in range(words):
                known[count, w] = sets[s, w]
            slots[slot] = count
            count += 1
        places[s] = slots[slot]
    return places, count
