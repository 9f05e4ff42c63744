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
        by_unit, direct: The loss at each unit, and that at the origins themselves.
        curve: How often each loss is reached, if that was asked for.
    """

    method: str
    figures: FloatArray
    bounds: FloatArray
    squares: FloatArray
    by_unit: FloatArray
    direct: float
    curve: Exceedance | None
    runs: int

    @classmethod
    def of(
        cls,
        method: str,
        frequency: ArrayLike,
        by_origin: ArrayLike,
        loss: ArrayLike,
        by_unit: FloatArray,
        direct: float,
        curve: Exceedance | None,
        runs: int,
    ) -> "Accidents":
        """From three estimates, each a value, a low end and a high end."""
        value, low, high = np.column_stack([np.asarray(p) for p in (frequency, by_origin, loss)])
        errors = np.array([value - low, high - value])
        sampled = method == SAMPLED
        bounds, squares = errors * (not sampled), errors**2 * sampled
        return cls(method, value, bounds, squares, by_unit, float(direct), curve, runs)

    def __mul__(self, weight: float) -> "Accidents":
        sides = slice(None, None, -1 if weight < 0 else 1)
        return Accidents(
            self.method,
            self.figures * weight,
            self.bounds[sides] * abs(weight),
            self.squares[sides] * weight**2,
            self.by_unit * weight,
            self.direct * weight,
            self.curve and self.curve * weight,
            self.runs,
        )

    def __add__(self, other: "Accidents") -> "Accidents":
        return Accidents(
            weakest([self.method, other.method]),
            self.figures + other.figures,
            self.bounds + other.bounds,
            self.squares + other.squares,
            self.by_unit + other.by_unit,
            self.direct + other.direct,
            self.curve and other.curve and self.curve + other.curve,
            self.runs + other.runs,
        )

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
