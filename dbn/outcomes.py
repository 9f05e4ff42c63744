"""A distribution over the sets of failed nodes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.compiled import kernel
from dbn.random import scramble

Packed = NDArray[np.uint8]
"""Sets, one to a row, with a bit per node."""

_CELLS = 2**21


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Distinct sets of failed nodes, each of which is possible.

    Attributes:
        size: The number of nodes.
        sets: The sets.
        weights: The probability of each set, or its share of the runs. A set that is too rare to
            be drawn or to be written as a float has weight 0.
        drawn: The row of `sets` in which each run ended; None if the weights are exact.
    """

    size: int
    sets: Packed
    weights: FloatArray
    drawn: IntArray | None = None

    def failed(self, rows: int | slice | IntArray) -> BoolArray:
        """Some of the sets, with a column per node."""
        return unpacked(self.sets[rows], self.size)

    def blocks(self) -> Iterator[slice]:
        """The rows, in slices that are small enough to unpack."""
        step = _CELLS // self.size
        return (slice(start, start + step) for start in range(0, len(self.sets), step))

    def marginals(self) -> FloatArray:
        """The probability that each node fails."""
        total = np.zeros(self.size)
        for rows in self.blocks():
            total += np.einsum("s,sn->n", self.weights[rows], self.failed(rows))
        total[unpacked(np.bitwise_and.reduce(self.sets), self.size)] = 1
        return np.minimum(total, 1)

    def ever(self) -> BoolArray:
        """Whether each node is in any set."""
        return unpacked(np.bitwise_or.reduce(self.sets), self.size)


def packed(sets: BoolArray) -> Packed:
    """Sets with a column per node, as bits."""
    # NumPy packs one long row many times faster than many short ones.
    width = -(-sets.shape[1] // 8)
    padded = np.zeros((len(sets), 8 * width), dtype=np.bool_)
    padded[:, : sets.shape[1]] = sets
    return np.packbits(padded).reshape(len(sets), width)


def unpacked(sets: Packed, size: int) -> BoolArray:
    """The inverse of `packed`."""
    return np.unpackbits(sets, axis=-1, count=size).view(np.bool_)


def merged(sets: Packed, weights: FloatArray) -> tuple[Packed, FloatArray]:
    """Each distinct set once, with the sum of its weights."""
    first, group = distinct(sets)
    return sets[first], np.bincount(group, weights, len(first)).astype(float)


def distinct(sets: Packed) -> tuple[IntArray, IntArray]:
    """The rows at which each distinct set first appears, and which of those each row is."""
    slots = np.full(1 << (2 * len(sets)).bit_length(), -1, dtype=np.int32)
    first, group = np.empty((2, len(sets)), dtype=np.int64)
    return first[: _group(np.ascontiguousarray(sets), slots, first, group)], group


# A hash table with linear probing. `np.unique` on rows sorts them, which would take longer than
# the simulation that made them.
@kernel
def _group(sets: Packed, slots: NDArray[np.int32], first: IntArray, group: IntArray) -> int:
    count, mask, width = 0, len(slots) - 1, sets.shape[1]
    for row in range(len(sets)):
        code = np.uint64(0)
        for byte in range(width):
            code = (code + np.uint64(sets[row, byte])) * np.uint64(1_000_003)
        slot = np.int64(scramble(code) >> np.uint64(1)) & mask
        while slots[slot] >= 0:
            other, byte = first[slots[slot]], 0
            while byte < width and sets[other, byte] == sets[row, byte]:
                byte += 1
            if byte == width:
                break
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            slots[slot], first[count] = count, row
            count += 1
        group[row] = slots[slot]
    return count
