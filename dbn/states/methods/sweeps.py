"""One step on an array of all joint states, as a sweep along the axis of each node in turn.

A node's move depends on what its sources sent out *before* the step. So a node that has moved must
remember its old signal until all that receive it have moved too. For that while its axis is
*open*, and a little longer; a second sweep closes it. A move that depends on no other node is put
off until then, which costs the fewest places. The work is that of the array with its open axes,
not that of all pairs of joint states.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dbn.arrays import BoolArray, IntArray
from dbn.states.machine import Machine

ONE, ZERO = -2, -1
"""Rows of a node's table after those of its moves."""


class Matrix(NamedTuple):
    """A sparse matrix on one axis: its two sizes, and its terms as `kernels.dense.sweep` reads."""

    ends: tuple[int, int]
    terms: IntArray
    transposed: IntArray


@dataclass(frozen=True, eq=False)
class Axis:
    """What one step does to a node.

    Attributes:
        moves: The rows of its table: a state, the next, and whether the chance varies.
        senders: One state for each signal that it can send before the step.
        signal, open_signal: The signal of each place of its axis before the step, and while open.
        whole: Its move in one sweep; None if it stays as it is.
        opening, closing: The same in two.
    """

    moves: IntArray
    senders: list[int]
    signal: list[int]
    open_signal: list[int]
    whole: Matrix | None
    opening: Matrix
    closing: Matrix
    varies: bool


class Sweep(NamedTuple):
    """A matrix on a node's axis, with the other axes as they are then."""

    node: int
    matrix: Matrix
    sizes: IntArray
    signal: IntArray
    kinds: IntArray
    others: int


@lru_cache(maxsize=4096)
def axis_of(
    machine: Machine, before: bytes, after: bytes, starting: bool, struck: bool, observed: bool
) -> Axis:
    """A node's step from some states to others, each marked by a byte that is not 0."""
    sources, targets = ([s for s, marked in enumerate(row) if marked] for row in (before, after))
    signals: dict[tuple[float, bool], int] = {}
    middles: dict[tuple[int, int, bool], int] = {}
    moves: list[tuple[int, int, bool]] = []
    signal, whole, opening, closing = [], [], [], {}
    for x, state in enumerate(sources):
        own = signals.setdefault((machine.emits[state], machine.shocks[state]), len(signals))
        signal.append(own)
        nexts = [s for s in machine.successors(state, starting, struck) if after[s]]
        certain = len(nexts) == 1 and not observed
        varies = not certain and machine.depends_on_others(state, starting, struck)
        put_off = len(nexts) > 1 and not varies
        for later in nexts:
            y, row = targets.index(later), ONE if certain else len(moves)
            if not certain:
                moves.append((state, later, varies))
            middle = middles.setdefault((own, state if put_off else later, put_off), len(middles))
            whole.append((x, y, row, varies))
            opening.append((x, middle, ONE if put_off else row, varies))
            closing[middle, y] = (middle, y, row if put_off else ONE, False)
    rows = len(moves) + 2
    return Axis(
        np.array(moves, np.int64).reshape(-1, 3),
        [sources[signal.index(own)] for own in range(len(signals))],
        signal,
        [own for own, _, _ in middles],
        None
        if whole == [(x, x, ONE, False) for x in range(len(sources))] and before == after
        else _matrix(whole, len(sources), len(targets), rows),
        _matrix(list(dict.fromkeys(opening)), len(sources), len(middles), rows),
        _matrix(list(closing.values()), len(middles), len(targets), rows),
        any(varies for _, _, varies in moves),
    )


def _matrix(terms: list[tuple[int, int, int, bool]], before: int, after: int, rows: int) -> Matrix:
    def arranged(listed: list[tuple[int, int, int, bool]], size: int) -> IntArray:
        unwritten = set(range(size)) - {term[1] for term in listed}
        listed = [*listed, *((0, place, ZERO, False) for place in unwritten)]
        array = np.array(sorted(listed, key=lambda term: term[1]), np.int64).reshape(-1, 4)
        array[:, 2] %= rows
        return array

    flipped = [(y, x, row, varies) for x, y, row, varies in terms]
    return Matrix((before, after), arranged(terms, after), arranged(flipped, before))


def sweeps_of(axes: list[Axis], links: BoolArray) -> list[Sweep]:
    """The sweeps of a step. ``links[i, j]`` says that i sends j a load or a shock."""
    return _sweeps(tuple(axes), links.tobytes())


@lru_cache(maxsize=256)
def _sweeps(axes: tuple[Axis, ...], linked: bytes) -> list[Sweep]:
    links = np.frombuffer(linked, bool).reshape(len(axes), -1)
    kinds = np.array([len(axis.senders) for axis in axes])
    links = links & (kinds > 1)[:, None] & np.array([axis.varies for axis in axes])
    kinds_for, alone = np.where(links.T, kinds, 1).copy(), np.ones(len(axes), np.int64)
    sizes = [len(axis.signal) for axis in axes]
    signal = np.zeros((len(axes), max(max(axis.opening.ends) for axis in axes)), np.int64)
    for row, axis in zip(signal, axes, strict=True):
        row[: len(axis.signal)] = axis.signal
    sweeps = []

    def add(node: int, matrix: Matrix, kinds: IntArray) -> None:
        others = math.prod(sizes) // sizes[node]
        sweeps.append(Sweep(node, matrix, np.array(sizes), signal, kinds, others))
        sizes[node] = matrix.ends[1]

    moving = tuple(j for j, axis in enumerate(axes) if axis.whole)
    receivers = tuple((links @ (1 << np.arange(len(axes)))).tolist())
    for node, opens, closed in _order(moving, receivers):
        axis = axes[node]
        assert axis.whole is not None
        add(node, axis.opening if opens else axis.whole, kinds_for[node])
        if opens:
            signal = signal.copy()
            signal[node, : len(axis.open_signal)] = axis.open_signal
        for other in closed:
            add(other, axes[other].closing, alone)
    return sweeps


def _order(
    moving: tuple[int, ...], receivers: tuple[int, ...]
) -> list[tuple[int, bool, list[int]]]:
    """Each node in turn, whether it opens, and those that close after it.

    The next node is one that leaves the fewest axes open, and then has the fewest receivers left.
    """
    waiting, left, order = list(moving), sum(1 << j for j in moving), []
    opened: list[int] = []

    def burden(node: int) -> tuple[int, int]:
        rest = left & ~(1 << node)
        still_open = sum(bool(receivers[i] & rest) for i in (*opened, node))
        return still_open, (receivers[node] & rest).bit_count()

    while waiting:
        node = min(waiting, key=burden)
        waiting.remove(node)
        left &= ~(1 << node)
        opens = bool(receivers[node] & left)
        order.append((node, opens, [i for i in opened if not receivers[i] & left]))
        opened = [i for i in (*opened, node) if receivers[i] & left]
    return order
