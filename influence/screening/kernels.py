"""Compiled graph searches.

The arcs out of unit i are numbers ``start[i]`` to ``start[i + 1] - 1``; arc a leads to `head[a]`.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.compiled import inlined, kernel, on_all_cores
from dbn.progress import task
from influence.ranking import TIE

R = TypeVar("R")


def arc_lists(arcs: BoolArray) -> tuple[IntArray, IntArray]:
    """`start` and `head` of the arcs that a matrix marks."""
    start = np.concatenate([[0], np.cumsum(arcs.sum(axis=1))]).astype(np.int64)
    return start, np.nonzero(arcs)[1].astype(np.int64)


def pieces(count: int, work_each: float) -> list[slice]:
    """Slices of `count` jobs of that many arcs each, short enough for Ctrl-C and a progress bar."""
    size = max(1, int(cost.PIECE_WORK / (cost.SEARCHED_ARC * max(work_each, 1))))
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def in_pieces(job: Callable[[slice], R], parts: list[slice], name: str) -> list[R]:
    """`job` of each part, on all cores; `name` labels the progress bar."""
    results = []
    with task(name) as report:
        for result in on_all_cores(job, parts):
            results.append(result)
            report(len(results) / len(parts))
    return results


def all_paths(length: FloatArray, hops: bool) -> tuple[FloatArray, FloatArray]:
    """Every distance, and every unit's betweenness. With `hops`, all lengths are 1."""
    units = len(length)
    start, head = arc_lists(length > 0)
    lengths = length[length > 0]
    parts = pieces(units, 3 * len(head) + 20 * units)
    distance = np.full((units, units), np.inf)

    def measure(part: slice) -> None:
        sources = np.arange(part.start, part.stop)
        if hops:
            _count_hops(start, head, sources, distance[part])
        else:
            from scipy.sparse import csgraph, csr_matrix

            graph = csr_matrix((lengths, head, start), shape=length.shape)
            distance[part] = csgraph.dijkstra(graph, indices=sources)

    def cross(part: slice) -> FloatArray:
        return _crossings(start, head, lengths, distance[part], distance[part].argsort(axis=1))

    in_pieces(measure, parts, "Shortest paths")
    farthest = int(distance.max(where=np.isfinite(distance), initial=0)) if hops else None
    searching = cost.SEARCHED_ARC * len(head)
    if farthest is not None and cost.PRODUCT_ENTRY * (farthest - 1) * units**2 < searching:
        return distance, _crossings_by_products(length, distance, farthest)
    return distance, np.sum(in_pieces(cross, parts, "Betweenness"), axis=0)


def _crossings_by_products(arcs: FloatArray, hops: FloatArray, farthest: int) -> FloatArray:
    """`_crossings` for all sources at once, a hop at a time, which suits a dense graph."""
    paths, share = arcs + np.eye(len(arcs)), np.zeros(arcs.shape)
    for hop in range(2, farthest + 1):
        paths += (hops == hop) * ((paths * (hops == hop - 1)) @ arcs)
    for hop in range(farthest, 1, -1):
        handed = np.divide(1 + share, paths, np.zeros(arcs.shape), where=hops == hop)
        share += (hops == hop - 1) * paths * (handed @ arcs.T)
    return share.sum(axis=0)


@kernel
def _count_hops(start: IntArray, head: IntArray, sources: IntArray, distance: FloatArray) -> None:
    """Breadth-first search from each source, into its row of `distance`."""
    queue = np.empty(len(start) - 1, np.int64)
    for row in range(len(sources)):
        hops = distance[row]
        queue[0], hops[sources[row]] = sources[row], 0.0
        taken, found = 0, 1
        while taken < found < len(queue):
            unit = queue[taken]
            taken += 1
            for arc in range(start[unit], start[unit + 1]):
                if hops[head[arc]] == np.inf:
                    hops[head[arc]] = hops[unit] + 1
                    queue[found] = head[arc]
                    found += 1


@kernel
def _crossings(
    start: IntArray, head: IntArray, length: FloatArray, distance: FloatArray, order: IntArray
) -> FloatArray:
    """Brandes's algorithm: count shortest paths outwards, then hand their shares back inwards.

    Each row of `distance` is one source's, and that of `order` lists the units nearest first.
    """
    units = len(start) - 1
    total, paths, share = np.zeros(units), np.zeros(units), np.zeros(units)
    tails, heads = np.empty(len(head), np.int32), np.empty(len(head), np.int32)
    for row in range(len(distance)):
        away, nearest = distance[row], order[row]
        reached = units
        while away[nearest[reached - 1]] == np.inf:
            reached -= 1
        paths[:], share[:] = 0.0, 0.0
        # Only ratios of counts matter, and counts from 1 could overflow on a long plant.
        paths[nearest[0]] = 2.0**-500
        used = 0
        for unit in nearest[:reached]:
            if away[unit] == away[nearest[reached - 1]]:
                break
            # Without a branch, which on a dense graph would be mispredicted half the time.
            for arc in range(start[unit], start[unit + 1]):
                tails[used], heads[used] = unit, head[arc]
                used += away[unit] + length[arc] <= away[head[arc]] * (1 + TIE)
        for k in range(used):
            paths[heads[k]] += paths[tails[k]]
        for k in range(used - 1, -1, -1):
            share[tails[k]] += paths[tails[k]] / paths[heads[k]] * (1 + share[heads[k]])
        for unit in nearest[1:reached]:
            total[unit] += share[unit]
    return total


@inlined
def _ones(word: np.uint64) -> int:
    """The number of set bits; the compiler turns this loop into one instruction."""
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@kernel
def hop_sums(start: IntArray, head: IntArray, closed: BoolArray) -> FloatArray:
    """Each unit's sum of hops to the others, for each row of units that no arc may enter.

    The arcs are given **reversed**. An unreachable unit counts n. One pass serves 64 targets, as
    the bits of a word: a unit is within h + 1 hops of all that its successors reach in h.
    """
    units = len(start) - 1
    sums = np.full(closed.shape, units * (units - 1.0))
    news, gained = np.zeros(units, np.uint64), np.zeros(units, np.uint64)
    within = np.zeros(units, np.uint64)
    for row in range(len(closed)):
        for first in range(0, units, 64):
            for unit in range(units):
                own = first <= unit < first + 64
                within[unit] = np.uint64(1) << np.uint64(unit - first) if own else np.uint64(0)
                news[unit] = within[unit]
            for hops in range(1, units):
                for unit in range(units):
                    gained[unit] = 0
                growing = False
                for unit in range(units):
                    if news[unit] and not closed[row, unit]:
                        growing = True
                        for arc in range(start[unit], start[unit + 1]):
                            gained[head[arc]] |= news[unit]
                if not growing:
                    break
                for unit in range(units):
                    news[unit] = gained[unit] & ~within[unit]
                    within[unit] |= news[unit]
                    sums[row, unit] -= (units - hops) * _ones(news[unit])
    return sums
