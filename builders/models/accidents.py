"""What the fires of a year come to, in a form that adds over origins and winds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dbn.arrays import FloatArray
from dbn.effort import SAMPLED, weakest
from dbn.estimate import Estimate
from dbn.exceedance import Exceedance


@dataclass(frozen=True)
class Accidents:
    """Frequencies and losses a year. They can be scaled, and added if their seeds differ.

    Attributes:
        figures: Each unit's `frequency`, then each origin's loss, then the whole `loss`.
        bounds: How far below and above that the bounded parts may lie. These add.
        squares: The squares of how far the 95 % intervals of the sampled parts reach. These add
            too, since independent errors partly cancel.
        curve: How often each loss is reached, if that was asked for.
    """

    method: str
    figures: FloatArray
    bounds: FloatArray
    squares: FloatArray
    curve: Exceedance | None
    runs: int

    @classmethod
    def of(
        cls,
        method: str,
        frequency: ArrayLike,
        by_origin: ArrayLike,
        loss: ArrayLike,
        curve: Exceedance | None = None,
        runs: int = 0,
    ) -> "Accidents":
        """From three estimates, each a value, a low end and a high end."""
        value, low, high = np.column_stack([np.asarray(p) for p in (frequency, by_origin, loss)])
        errors = np.array([value - low, high - value])
        sampled = method == SAMPLED
        return cls(method, value, errors * (not sampled), errors**2 * sampled, curve, runs)

    def __mul__(self, weight: float) -> "Accidents":
        scaled = (self.figures * weight, self.bounds * weight, self.squares * weight**2)
        return Accidents(self.method, *scaled, self.curve and self.curve * weight, self.runs)

    def __add__(self, other: "Accidents") -> "Accidents":
        return Accidents(
            weakest([self.method, other.method]),
            self.figures + other.figures,
            self.bounds + other.bounds,
            self.squares + other.squares,
            self.curve and other.curve and self.curve + other.curve,
            self.runs + other.runs,
        )

    def __neg__(self) -> "Accidents":
        swapped = (self.bounds[::-1], self.squares[::-1])
        return Accidents(self.method, -self.figures, *swapped, None, self.runs)

    @property
    def frequency(self) -> Estimate:
        """How often each unit is lost."""
        return self._estimate(slice(len(self.figures) // 2))

    @property
    def by_origin(self) -> Estimate:
        """The loss from the fires that start at each unit."""
        return self._estimate(slice(len(self.figures) // 2, -1))

    @property
    def loss(self) -> Estimate:
        """The whole loss."""
        return self._estimate(-1)

    def _estimate(self, part: slice | int) -> Estimate:
        below, above = self.bounds[:, part] + np.sqrt(self.squares[:, part])
        value = self.figures[part]
        return Estimate(value, np.maximum(value - below, 0), value + above)
