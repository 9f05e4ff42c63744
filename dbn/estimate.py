"""Numbers with their intervals, as every engine returns them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dbn.arrays import FloatArray


class Estimate(NamedTuple):
    """Values and their intervals: certain if bounded, 95 % if sampled, of no width if exact."""

    value: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def exactly(cls, value: ArrayLike) -> "Estimate":
        """Values known without error."""
        return cls(*[np.asarray(value, float)] * 3)

    def half_width(self) -> float:
        """Half of the widest interval."""
        return float(np.max(self.high - self.low, initial=0)) / 2


def mixture(
    log_weights: Sequence[Estimate], parts: Sequence[Estimate], top: float = 1.0
) -> Estimate:
    """The weighted mean of numbers from 0 to `top`. Its interval holds if all the given ones do.

    >>> weights, parts = map(Estimate.exactly, np.log([1, 3])), map(Estimate.exactly, [0.0, 1.0])
    >>> float(mixture(list(weights), list(parts)).value)
    0.75
    """
    if len(parts) == 1:
        return parts[0]
    logs, ends = np.array(log_weights).T, np.moveaxis(np.array(parts), 0, -1)
    middle, least, most = np.exp(logs - logs.max())

    def mean(
        end: FloatArray, for_it: FloatArray, against: FloatArray, unknown: float
    ) -> FloatArray:
        inside, total = end @ for_it, end @ for_it + (top - end) @ against
        return np.divide(top * inside, total, out=np.full_like(total, unknown), where=total > 0)

    value = ends[0] @ middle / middle.sum()
    low, high = mean(ends[1], least, most, 0), mean(ends[2], most, least, top)
    return Estimate(value, np.minimum(low, value), np.maximum(high, value))
