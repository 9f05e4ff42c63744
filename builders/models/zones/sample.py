"""A sample of an uncertain quantity, and the chance that it exceeds a limit."""

import math
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from builders.blast.distributions import Distribution
from dbn.arrays import FloatArray
from dbn.intervals import Z95, wilson

ESTIMATE_AND_ENDS = (0.0, -Z95, Z95)
"""The `shift`, in standard errors, of an estimate and of the ends of its 95 % interval."""

Factor = tuple[str, Distribution, int]
"""An input's name, its distribution, and the power to which it enters a product."""


@dataclass(frozen=True)
class Sample:
    """The draws are `scale` times `ordered`, which ascends. A single draw is a known value."""

    ordered: FloatArray
    scale: float = 1.0

    def exceeding(self, limit: ArrayLike, shift: float = 0.0) -> FloatArray:
        """The share of the draws above `limit`, or an end of its Wilson interval.

        >>> Sample(np.array([1.0, 2.0, 3.0, 4.0])).exceeding([0.5, 3.0]).tolist()
        [1.0, 0.25]
        """
        runs = len(self.ordered)
        if self.scale == 0:
            return np.zeros(np.shape(limit))
        above = runs - np.searchsorted(self.ordered, np.divide(limit, self.scale), side="right")
        if runs == 1 or shift == 0:
            return above / runs
        low, high = wilson(above / runs, runs)
        # No draw could pass an infinite limit, however many were made.
        return np.where(np.isinf(limit), 0.0, high if shift > 0 else low)

    def exceeded(self, probability: float, shift: float = 0.0) -> float:
        """The limit at which `exceeding`, with the same `shift`, falls to `probability`."""
        runs = len(self.ordered)
        above = runs * probability - shift * math.sqrt(runs * probability * (1 - probability))
        return self.scale * float(self.ordered[min(max(runs - 1 - int(above), 0), runs - 1)])


def product(factors: tuple[Factor, ...], runs: int, seed: int) -> FloatArray:
    """Ascending draws of a product of independent inputs; a draw of 0 makes the product 0.

    Each input has a stream of its own, fixed by the seed and its name, so a change to one input
    leaves the draws of the others as they were.
    """
    draws = np.ones(runs if factors else 1)
    for name, distribution, power in factors:
        values = distribution.draw(np.random.default_rng([seed, zlib.crc32(name.encode())]), runs)
        draws *= np.power(values, power, out=values, where=values > 0)
    draws.sort()
    return draws
