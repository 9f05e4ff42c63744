"""A flux matrix given as an array or as nested lists."""

from typing import Any

import numpy as np

from builders.files.matrix.read import FluxMatrix, check_values, numbered, too_hot
from builders.files.tables.sheet import quoted
from builders.files.unit_table import require_few_units
from dbn.errors import InputError, warn

_SHAPE = "Give a square table of numbers in kW/m2, with a row and a column for each unit."


def array_matrix(
    given: Any, what: str, ids: list[str] | None = None, in_file: bool = False
) -> FluxMatrix:
    """The matrix in an array; `what` is how messages call it, and `ids` its units if known.

    A flux that looks like W/m2 is an error `in_file`, as it is in a table, and else a warning.
    """
    try:
        require_few_units(len(given), what)
        array = np.ma.filled(given, 0) if hasattr(given, "mask") else np.asarray(given)
    except (TypeError, ValueError):
        raise InputError(f"{what} does not have rows of one length. {_SHAPE}") from None
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise InputError(f"{what} has the shape {array.shape}. {_SHAPE}")
    if ids is not None and len(ids) != len(array):
        raise InputError(
            f"{what} has {len(array)} rows, and {len(ids)} units are named. Name one for each row."
        )

    def place(i: int, j: int) -> str:
        return f"{what}, at [{i}, {j}]"

    if array.dtype.kind not in "iuf":
        for (i, j), cell in np.ndenumerate(np.array(given, dtype=object)):
            if isinstance(cell, bool) or not isinstance(cell, int | float) or abs(cell) > 1e300:
                raise InputError(f"{place(i, j)}: {quoted(cell)} is not a flux. {_SHAPE}")
    flux = np.array(array, dtype=float)
    check_values(flux, ids or numbered(len(flux)), place)
    if message := too_hot(flux, place):
        message += " If it is, divide by 1000."
        if in_file:
            raise InputError(f"{message} If not, move the matrix to a CSV file that states kW/m2.")
        warn(message)
    return FluxMatrix(ids, flux, what)
