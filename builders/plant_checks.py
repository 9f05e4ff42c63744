"""The checks on what a plant is made from."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from builders.barriers import Barrier
from builders.declared import (
    LARGEST,
)
from builders.unit import Unit
from dbn.arrays import FloatArray
from dbn.errors import InputError, TooLargeError, listing

MAX_UNITS = 2_000


def read_only(array: FloatArray) -> FloatArray:
    """The same array, which can then not be changed."""
    array.flags.writeable = False
    return array


def checked_units(given: Iterable[Unit | str]) -> tuple[Unit, ...]:
    """The units, from units or names: not too many, and each name once."""
    units = tuple(unit if isinstance(unit, Unit) else Unit(unit) for unit in given)
    if not units:
        raise InputError("A plant needs at least one unit.")
    if len(units) > MAX_UNITS:
        raise TooLargeError(
            f"The plant has {len(units):,} units and the limit is {MAX_UNITS:,}. "
            "Split it into areas that do not heat each other."
        )
    if len({unit.id for unit in units}) < len(units):
        repeated = (name for name, count in Counter(u.id for u in units).items() if count > 1)
        raise InputError(f"More than one unit is named {listing(repeated)}. Rename them.")
    return units


def checked_barriers(given: object) -> tuple[Barrier, ...]:
    """The barriers, from one or several."""
    barriers = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(barrier, Barrier) for barrier in barriers):
        raise InputError(f"`barriers` must be a list of Barrier, not {given!r}.")
    return barriers


def _paired_by_name(given: Any, ids: Sequence[str]) -> Any:
    """A DataFrame in the units' order, if it names them. An unnamed axis follows the other."""
    if not hasattr(given, "iloc") or given.shape != (len(ids), len(ids)):
        return given
    orders = [axis.get_indexer(list(ids)) for axis in given.axes if set(axis) == set(ids)]
    return given.iloc[orders[0], orders[-1]] if orders else given


def checked_matrix(given: FloatArray, ids: Sequence[str]) -> FloatArray:
    """A square matrix of realistic fluxes, with 0 on its diagonal."""
    try:
        matrix = np.array(_paired_by_name(given, ids), dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError("The flux matrix must be a square table of numbers in kW/m2.") from None
    if matrix.shape != (len(ids), len(ids)):
        raise InputError(
            f"The flux matrix has shape {matrix.shape}; {len(ids)} units need a square one "
            "with a row and a column each."
        )
    np.fill_diagonal(matrix, 0)
    if not (matrix.min() >= 0 and matrix.max() <= LARGEST):
        i, j = np.argwhere(~((matrix >= 0) & (matrix <= LARGEST)))[0]
        raise InputError(
            f"The flux from {ids[i]} to {ids[j]} is {matrix[i, j]}. "
            "Give a realistic number of at least 0, in kW/m2."
        )
    return read_only(matrix)
