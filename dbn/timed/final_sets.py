"""Which sets of nodes have failed when the process is stopped: summed exactly, or sampled.

Nodes fail at time 0 independently, each with its own chance. Each set of origins is the root of an
event tree, and each path of that tree is followed once and then cut at every stopping time.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray, FloatArray
from dbn.compiled import kernel, on_all_cores
from dbn.effort import BOUNDED, EXACT, MAX_RUNS, Effort
from dbn.errors import InputError, TooLargeError
from dbn.intervals import Z95
from dbn.memory import DEFAULT_BUDGET, require
from dbn.outcomes import Outcomes, Packed, distinct, merged, packed
from dbn.progress import task
from dbn.random import stream, uniform
from dbn.timed.process import Process
from dbn.timed.stopping import Stop, between
from dbn.timed.tree import Tree, failure_times

DEFAULT_RUNS = 100_000

_BYTES_OF_A_ROW = 96
"""Beside the set itself: its weight, its place in a hash table, and what is computed from it."""


@dataclass(frozen=True, eq=False)
class RandomStart:
    """A process, each node's chance of failing at time 0, and the time at which it is stopped."""

    process: Process
    chances: FloatArray
    stop: Stop

    @property
    def uncertain(self) -> BoolArray:
        """The nodes that may or may not fail at time 0."""
        return (self.chances > 0) & (self.chances < 1)

    @property
    def origin_sets(self) -> int:
        """How many sets of origins are possible."""
        return 1 << int(self.uncertain.sum())

    @property
    def most_outcomes(self) -> int:
        """No more sets than this can be the outcome if nothing after time 0 is left to chance."""
        return min(1 << self.process.size, self.origin_sets * (self.process.size + 1), 2**64)


def final_sets(start: RandomStart, effort: Effort) -> Outcomes:
    """By the method that is named; or else exactly if that is quick, and sampled if not."""
    if effort.method == BOUNDED:
        raise InputError("This analysis has no bounded method. Choose exact or sampled.")
    if effort.method == EXACT:
        return summed(start, effort.memory, cost.REQUESTED_SETS)
    if effort.method is None:
        with suppress(TooLargeError):
            return summed(start, effort.memory, cost.USUAL_SETS)
    return sampled(start, _runs(effort), effort.seed, effort.memory)


def _runs(effort: Effort) -> int:
    """Enough for the precision whatever the result, as nothing from 0 to 1 varies more than 1/4."""
    if effort.precision is None:
        return effort.runs or DEFAULT_RUNS
    if effort.precision < Z95 / 2 / math.sqrt(MAX_RUNS):
        raise TooLargeError(f"That takes over {MAX_RUNS:,} runs. Ask for a larger `precision`.")
    return max(math.ceil((Z95 / 2 / effort.precision) ** 2), math.ceil(3 / effort.precision))


def summed(
    start: RandomStart, memory: float = DEFAULT_BUDGET, pairs: int = cost.REQUESTED_SETS
) -> Outcomes:
    """The exact distribution, if it fits `memory` GiB and paths times nodes squared `pairs`."""
    size, count = start.process.size, start.origin_sets
    fix = "Use `method='sampled'`."
    if count * size**2 > pairs:
        raise TooLargeError(
            f"Each of {start.uncertain.sum()} units may or may not fail at the start, which is too "
            f"many to sum over. {fix}"
        )
    cause = f"An exact sum over {count:,} sets of origins is too large"
    require(2 * _bytes(start.most_outcomes, size), cause, fix, memory)
    step = _piece(size)
    pieces = [range(first, min(first + step, count)) for first in range(0, count, step)]
    paths_each = min(pairs / size**2, cost.REQUESTED_TRIAL_WORK / cost.TIMED_EVENT / size) / count

    def of_piece(codes: range) -> tuple[Packed, FloatArray]:
        return _sum(start, codes, max(paths_each, 1) * len(codes))

    parts: list[tuple[Packed, FloatArray]] = []
    rows, joined = 0, start.most_outcomes
    with task("Summing") as report:
        for done, part in enumerate(on_all_cores(of_piece, pieces), 1):
            parts.append(part)
            rows += len(part[1])
            if rows > 2 * joined:
                parts = [_joined(parts)]
                rows = len(parts[0][1])
                joined = max(joined, rows)
                require(2 * _bytes(joined, size), cause, fix, memory)
            report(done / len(pieces))
    return Outcomes(size, *_joined([*parts, (_extremes(start), np.zeros(2))]))


def _sum(start: RandomStart, codes: range, most_paths: float) -> tuple[Packed, FloatArray]:
    """The outcomes of the origin sets whose uncertain nodes are the bits of these numbers."""
    chances = start.chances[start.uncertain]
    bits = (np.arange(codes.start, codes.stop)[:, None] >> np.arange(len(chances))) & 1 == 1
    origins = np.tile(start.chances == 1, (len(codes), 1))
    origins[:, start.uncertain] = bits
    of_roots = np.where(bits, chances, 1 - chances).prod(axis=1)
    tree, parts = Tree(start.process, origins, until=start.stop.support[1]), []
    while len(tree.open):
        if tree.paths + len(tree.open) > most_paths:
            raise TooLargeError(
                "Too many things may or may not fail on the way to sum over them all. "
                "Use `method='sampled'`."
            )
        roots, paths = tree.leaves()
        edges = np.pad(np.sort(paths.times), ((0, 0), (1, 1)), constant_values=(0, np.inf))
        stopped = between(start.stop, edges)
        row, column = np.nonzero(stopped)
        weights = (of_roots[roots] * paths.weights)[row] * stopped[row, column]
        parts.append(merged(packed(paths.times[row] <= edges[row, column, None]), weights))
    return parts[0] if len(parts) == 1 else _joined(parts)


def _joined(parts: list[tuple[Packed, FloatArray]]) -> tuple[Packed, FloatArray]:
    sets, weights = zip(*parts, strict=True)
    return merged(np.concatenate(sets), np.concatenate(weights))


def sampled(start: RandomStart, runs: int, seed: int, memory: float = DEFAULT_BUDGET) -> Outcomes:
    """The outcomes of `runs` runs, within `memory` GiB.

    A run makes the same draws in any process of the same size, so two can be compared run by run.
    """
    size = start.process.size
    require(_bytes(runs, size), f"{runs:,} runs are too many", "Lower `runs`.", memory)
    step = _piece(size)
    pieces = [range(first, min(first + step, runs)) for first in range(0, runs, step)]
    parts = []
    with task("Sampling") as report:
        for part in on_all_cores(lambda piece: _sample(start, piece, seed), pieces):
            parts.append(part)
            report(len(parts) / len(pieces))
    sets = np.concatenate([*parts, _extremes(start)])
    first, group = distinct(sets)
    drawn = group[:runs]
    return Outcomes(size, sets[first], np.bincount(drawn, minlength=len(first)) / runs, drawn)


def _sample(start: RandomStart, piece: range, seed: int) -> Packed:
    origins = np.empty((len(piece), start.process.size), dtype=np.bool_)
    fractions = np.empty(len(piece))
    _draw(np.array(start.chances), seed, piece.start, origins, fractions)
    # A node that never fails has an infinite time, and must stay later than any stop.
    stops = np.minimum(start.stop.quantile(fractions), np.finfo(float).max)
    if start.process.chances:
        first = group = np.arange(len(piece))
    else:
        first, group = distinct(packed(origins))
    until = np.zeros(len(first))
    np.maximum.at(until, group, stops)
    times = failure_times(start.process, origins[first], until, seed, piece.start + first)
    return packed(times[group] <= stops[:, None])


# Draw 0 of a run is for its stopping time and draw 1 + j for node j; its path takes the rest.
@kernel
def _draw(
    chances: FloatArray, seed: int, first: int, origins: BoolArray, fractions: FloatArray
) -> None:
    for row in range(len(origins)):
        key = stream(seed, first + row)
        fractions[row] = uniform(key, 0)
        for j in range(len(chances)):
            origins[row, j] = uniform(key, 1 + j) < chances[j]


def _extremes(start: RandomStart) -> Packed:
    """The outcomes in which every chance falls the one way or the other, however rare they are.

    If loads never end, and no node is both shaken and able to go dark, every other outcome holds
    the first and lies within the second.
    """
    ends = []
    for happens, until in zip((_is_certain, _is_possible), start.stop.support, strict=True):
        times = failure_times(start.process.settled(happens), happens(start.chances)[None], until)
        ends.append(np.isfinite(times[0]))
    return packed(np.array(ends))


def _is_certain(chances: FloatArray) -> BoolArray:
    return chances == 1


def _is_possible(chances: FloatArray) -> BoolArray:
    return chances > 0


def _piece(size: int) -> int:
    """How many origin sets to follow in one piece."""
    return int(
        np.clip(cost.PIECE_WORK / cost.TIMED_NODE / size**2 / 4, 8, cost.TIMED_CELLS // size)
    )


def _bytes(rows: int, size: int) -> float:
    return rows * (3 * (size // 8 + 1) + _BYTES_OF_A_ROW)
