"""When a load counts as above a threshold. Every engine and every table uses this one rule."""

import numpy as np
from numpy.typing import ArrayLike

from dbn.arrays import BoolArray

MARGIN = 1 + 1e-12
"""Loads that sum to the threshold must not pass it by rounding, in whatever order they add."""


def above(load: ArrayLike, threshold: ArrayLike) -> BoolArray:
    """Whether a load is above a threshold by more than rounding.

    >>> above([0.1 + 0.2, 0.31], 0.3).tolist()
    [False, True]
    """
    return np.asarray(load) > np.asarray(threshold) * MARGIN
