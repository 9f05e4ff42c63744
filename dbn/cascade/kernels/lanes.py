"""Eight floats that kernels add and multiply as one number.

Numba does not turn short fixed loops into vector instructions, so this type asks LLVM for them
directly. LLVM fits it to whatever vector width the processor has.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from dbn.arrays import FloatArray

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FUSED = ("contract",)
"""Lets a product and a sum become one instruction."""


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def aligned(rows: int, zeroed: bool = True) -> FloatArray:
    """An array of shape (rows, 8) in which no row straddles two cache lines."""
    block = (np.zeros if zeroed else np.empty)((rows + 1) * WIDTH)
    skip = -block.__array_interface__["data"][0] % 64 // 8
    return block[skip : skip + rows * WIDTH].reshape(rows, WIDTH)


def _address(
    context: Any, builder: Any, signature: Any, arguments: Any, kind: Any = _VECTOR
) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, kind.as_pointer()), [arguments[1]])


def _in_every_lane(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@intrinsic  # type: ignore[untyped-decorator]
def fetch(_: Any, array: Any, row: Any) -> Any:
    """Floats ``8 row`` to ``8 row + 7`` of a contiguous array."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(array, types.intp), build


@intrinsic  # type: ignore[untyped-decorator]
def store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    """The reverse of `fetch`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, types.intp, _LANES), build


@intrinsic  # type: ignore[untyped-decorator]
def splat(_: Any, value: Any) -> Any:
    """One float in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _in_every_lane(builder, arguments[0])

    return _LANES(types.float64), build


@intrinsic  # type: ignore[untyped-decorator]
def exceeds(_: Any, first: Any, second: Any) -> Any:
    """An integer whose bit k says whether lane k of `first` is above that of `second`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_LANES, _LANES), build


@intrinsic  # type: ignore[untyped-decorator]
def where(_: Any, bits: Any, first: Any, second: Any) -> Any:
    """Lane k of `first` if bit k of an integer is set, and else that of `second`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        byte = builder.trunc(arguments[0], ir.IntType(WIDTH))
        flags = builder.bitcast(byte, ir.VectorType(ir.IntType(1), WIDTH))
        return builder.select(flags, *arguments[1:])

    return _LANES(types.int64, _LANES, _LANES), build


@intrinsic  # type: ignore[untyped-decorator]
def uniforms(_: Any, salts: Any, row: Any, key: Any) -> Any:
    """Numbers uniform on (0, 1), each fixed by a random 64-bit key and a random 32-bit salt.

    `salts` is read as by `fetch`. Two rounds of multiplying and shifting mix it with the key.
    """
    word = ir.IntType(32)
    words = ir.VectorType(word, WIDTH)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mixed = builder.load(_address(context, builder, signature, arguments, words), align=4)
        halves = arguments[2], builder.lshr(arguments[2], ir.IntType(64)(32))
        for half, factor, shift in zip(halves, (0x7FEB352D, 0x846CA68B), (15, 16), strict=True):
            mixed = builder.xor(mixed, _in_every_lane(builder, builder.trunc(half, word)))
            mixed = builder.mul(mixed, words(factor))
            mixed = builder.xor(mixed, builder.lshr(mixed, words(shift)))
        centred = builder.fmul(builder.sitofp(mixed, _VECTOR), _VECTOR(2.0**-32), flags=_FUSED)
        return builder.fadd(centred, _VECTOR(0.5 + 2.0**-33), flags=_FUSED)

    return _LANES(salts, types.intp, types.uint64), build


def _define(operation: Any, instruction: str) -> None:
    """An operator on lanes. A float on either side stands for itself in every lane."""
    pairs = ((_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES))

    @type_callable(operation)  # type: ignore[untyped-decorator]
    def typer(_: Any) -> Any:
        return lambda first, second: _LANES if (first, second) in pairs else None

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sides = (
            value if kind == _LANES else _in_every_lane(builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        return getattr(builder, instruction)(*sides, flags=_FUSED)

    for pair in pairs:
        lower_builtin(operation, *pair)(build)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic  # type: ignore[untyped-decorator]
def raised(_: Any, bases: Any, exponents: Any) -> Any:
    """``bases ** exponents`` for bases above 0, to about 1e-15, and within 1e-300 to 1e300.

    With a base of ``m 2^e`` and m near 1, ln m is the series of ``2 atanh((m - 1) / (m + 1))``.
    The result is ``2^n exp(r)`` with r near 0, and exp(r) is its Taylor series.
    """
    words = ir.VectorType(ir.IntType(64), WIDTH)
    whole = 1.5 * 2.0**52  # In a sum with this, a small whole number is the lowest bits.

    def build(context: Any, b: Any, signature: Any, arguments: Any) -> Any:
        def times_plus(first: Any, second: Any, third: Any) -> Any:
            return b.fadd(b.fmul(first, second, flags=_FUSED), third, flags=_FUSED)

        def series(x: Any, coefficients: list[float]) -> Any:
            total = _VECTOR(coefficients[-1])
            for coefficient in coefficients[-2::-1]:
                total = times_plus(total, x, _VECTOR(coefficient))
            return total

        def bits_of(number: float) -> int:
            return int(np.float64(number).view(np.int64))

        one, ln2 = _VECTOR(1.0), math.log(2)
        bits = b.bitcast(arguments[0], words)
        e = b.ashr(b.sub(bits, words(bits_of(math.sqrt(0.5)))), words(52))
        m = b.bitcast(b.sub(bits, b.shl(e, words(52))), _VECTOR)
        s = b.fdiv(b.fsub(m, one), b.fadd(m, one))
        terms = [2 / ln2 / (2 * k + 1) for k in range(10)]
        e = b.fsub(b.bitcast(b.add(e, words(bits_of(whole))), _VECTOR), _VECTOR(whole))
        y = b.fmul(arguments[1], times_plus(s, series(b.fmul(s, s), terms), e))
        for beyond, limit in ((">", 996.0), ("<", -996.0)):
            y = b.select(b.fcmp_ordered(beyond, y, _VECTOR(limit)), _VECTOR(limit), y)
        shifted = b.fadd(y, _VECTOR(whole))
        r = b.fsub(y, b.fsub(shifted, _VECTOR(whole)))
        near_one = series(r, [ln2**k / math.factorial(k) for k in range(14)])
        n = b.shl(b.bitcast(shifted, words), words(52))
        return b.bitcast(b.add(b.bitcast(near_one, words), n), _VECTOR)

    return _LANES(_LANES, _LANES), build
