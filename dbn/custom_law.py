"""A function written in Python, made callable from compiled code without slowing it to a crawl.

A call of Python costs as much as some hundred uses of a built-in law, so `call` avoids it:

- Values are remembered. That is exact, and it is enough where few different loads occur.
- A sampler, and only a sampler, may read a probability from curves fitted to the function. See
  `CustomLaw.for_sampling`. An exact or a bounded result always rests on the function's own values.
"""

import ctypes
import math
from collections.abc import Callable
from copy import copy
from typing import Any, Self

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dbn import cost
from dbn.arrays import FloatArray, IntArray
from dbn.compiled import inlined, kernel
from dbn.curves import FIRST_TERM, HIGH, LOW, TERMS, fit
from dbn.random import scramble

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_double)
_CALLBACK, _MEMORY, _FIRST_PIECE, _PIECES = range(4)
"""What an address points to: the addresses of these. The last two are 0 without curves."""
_BUCKETS, _SLOTS = 2**16, 4
_PIECE = FIRST_TERM + TERMS
_FEW_SOURCES = 8
"""A node with no more sources than this meets few enough loads to remember them all."""


class CustomLaw:
    """Holds ``chance(node, load)`` and the `address` at which kernels `call` it.

    An exception cannot pass through compiled code, so it is kept until `check` raises it.
    """

    def __init__(self, chance: Callable[[int, float], float]) -> None:
        errors: list[BaseException] = []

        def guarded(node: int, load: float) -> float:
            try:
                return 0.0 if errors else chance(node, load)
            except BaseException as error:
                errors.append(error)
                return 0.0

        self._chance, self._errors, self._callback = chance, errors, _SIGNATURE(guarded)
        self._memory = np.zeros((_BUCKETS, _SLOTS, 2), np.uint64)
        self._curves: dict[tuple[int, float, float], FloatArray] = {}
        self._point_to()

    def _point_to(self, *curves: Any) -> None:
        callback = ctypes.cast(self._callback, ctypes.c_void_p).value
        addresses = [callback, *(array.ctypes.data for array in (self._memory, *curves)), 0, 0]
        self._alive = np.array(addresses, np.int64), curves
        self.address: int = self._alive[0].ctypes.data

    def for_sampling(self, load: FloatArray, threshold: FloatArray, nodes: IntArray) -> Self:
        """The same law, read from curves for those of `nodes` that have many sources.

        ``load[i, j]`` is the most that node j receives from source i. Its curve runs from its
        threshold to the sum of those, and is within a relative 1e-6 wherever it was checked.
        Elsewhere, and round a jump or a kink, the function itself is still called. Keep the
        result for as long as its address is in use.
        """
        curves = [np.empty((0, _PIECE))] * load.shape[1]
        for node in nodes[np.count_nonzero(load, axis=0)[nodes] > _FEW_SOURCES].tolist():
            curves[node] = self._curve(node, float(threshold[node]), load[:, node])
        fitted = copy(self)
        fitted._point_to(np.cumsum([0, *map(len, curves)]), np.concatenate(curves))
        return fitted

    def _curve(self, node: int, low: float, loads: FloatArray) -> FloatArray:
        def chance(load: float) -> float:
            try:
                return self._chance(node, load)
            except Exception:  # It is an error only if a run meets this load.
                return math.nan

        if loads.sum() <= low:
            return np.empty((0, _PIECE))
        # Rounded up, so that most measures leave the curve as it is.
        key = node, low, 2.0 ** math.ceil(math.log2(loads.sum()))
        if key not in self._curves:
            strongest = np.sort(loads[loads > low])[-_FEW_SOURCES:]
            with np.errstate(all="ignore"):
                self._curves[key] = fit(chance, low, key[2], strongest.tolist())
        return self._curves[key]

    def check(self) -> None:
        """Raise what the law raised, if anything."""
        if self._errors:
            raise self._errors[0]

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        return CustomLaw, (self._chance,)


def exact_work(load: FloatArray) -> float:
    """The work of one `call` without curves, for nodes (columns) with these sources (rows)."""
    remembered = np.count_nonzero(load, axis=0).max(initial=0) <= _FEW_SOURCES
    return cost.TABULATED_LAW if remembered else cost.PYTHON_LAW


@intrinsic  # type: ignore[untyped-decorator]
def _python(_: Any, address: Any, node: Any, load: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.IntType(64), ir.DoubleType()])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.float64(types.int64, types.int64, types.float64), build


@intrinsic  # type: ignore[untyped-decorator]
def _at(_: Any, address: Any, kind: Any) -> Any:
    """The numbers of that kind from an address on."""
    pointer = types.CPointer(kind.instance_type)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return pointer(types.int64, kind), build


@inlined
def _remembered(header: Any, node: int, load: float) -> float:
    """A slot holds a value, and its key mixed with it.

    Threads share the slots without a lock: one that is half written matches no key.
    """
    key = scramble(np.float64(load).view(np.uint64) ^ scramble(np.uint64(node + 1)))
    memory, first = _at(header[_MEMORY], np.uint64), int(np.int64(key) % _BUCKETS) * _SLOTS
    free = first + int(np.int64(key >> np.uint64(32)) % _SLOTS)
    for slot in range(first, first + _SLOTS):
        mixed, bits = memory[2 * slot], memory[2 * slot + 1]
        if mixed == 0:
            free = slot
            break
        if mixed == key ^ scramble(bits):
            return np.uint64(bits).view(np.float64)
    value = _python(header[_CALLBACK], node, load)
    bits = np.float64(value).view(np.uint64)
    memory[2 * free], memory[2 * free + 1] = key ^ scramble(bits), bits
    return value


@kernel
def call(address: int, node: int, load: float) -> float:
    """What the `CustomLaw` with that address gives for a node under a load."""
    header = _at(address, np.int64)
    if header[_PIECES]:
        first, pieces = _at(header[_FIRST_PIECE], np.int64), _at(header[_PIECES], np.float64)
        piece, count = first[node], first[node + 1] - first[node]
        while count > 1:
            half = count // 2
            piece += half * (pieces[(piece + half) * _PIECE + LOW] < load)
            count -= half
        at = piece * _PIECE
        if count and pieces[at + LOW] < load <= pieces[at + HIGH]:
            low, high = pieces[at + LOW], pieces[at + HIGH]
            x, value = (2 * load - low - high) / (high - low), 0.0
            for term in range(FIRST_TERM, _PIECE):
                value = value * x + pieces[at + term]
            return min(max(value, 0.0), 1.0)
    return _remembered(header, node, load)
