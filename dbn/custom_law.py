"""A law written in Python, made callable from compiled code."""

import ctypes
from collections.abc import Callable
from functools import lru_cache
from typing import Any

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_double)


class CustomLaw:
    """Holds ``chance(node, load)`` and the address at which kernels call it.

    An exception cannot pass through compiled code, so it is kept until `check` raises it.
    """

    def __init__(self, chance: Callable[[int, float], float]) -> None:
        self._chance = chance
        self._errors: list[BaseException] = []
        errors, remembered = self._errors, lru_cache(maxsize=2**16)(chance)

        def guarded(node: int, load: float) -> float:
            try:
                return 0.0 if errors else remembered(node, load)
            except BaseException as error:
                errors.append(error)
                return 0.0

        self._callback = _SIGNATURE(guarded)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def check(self) -> None:
        """Raise what the law raised, if anything."""
        if self._errors:
            raise self._errors[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return CustomLaw, (self._chance,)
