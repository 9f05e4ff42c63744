"""Numbers with their intervals, as every engine returns them."""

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
