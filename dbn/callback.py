"""A function of a node and its load, written in Python and called from compiled code."""

import ctypes
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_double)


class Callback:
    """Holds ``function(node, load)`` and the address at which kernels call it.

    An exception cannot pass through compiled code, so it is kept until `check` raises it.
    """

    def __init__(self, function: Callable[[int, float], float]) -> None:
        self._function = function
        self._errors: list[BaseException] = []
        errors, remembered = self._errors, lru_cache(maxsize=2**16)(function)

        def guarded(node: int, load: float) -> float:
            try:
                return 0.0 if errors else remembered(node, load)
            except BaseException as error:
                errors.append(error)
                return 0.0

        self._callback = _SIGNATURE(guarded)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def check(self) -> None:
        """Raise what the function raised, if anything."""
        if self._errors:
            raise self._errors[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return Callback, (self._function,)


@intrinsic  # type: ignore[untyped-decorator]
def call(_: Any, address: Any, node: Any, load: Any) -> Any:
    """In a kernel, the value of the `Callback` at an address."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.IntType(64), ir.DoubleType()])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.float64(types.int64, types.int64, types.float64), build
