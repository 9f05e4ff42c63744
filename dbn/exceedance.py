"""How likely an amount is to reach each level."""

from dataclasses import dataclass, replace

import numpy as np

from dbn.arrays import FloatArray

MOST_LEVELS = 1_000
_MOST_KEPT = 2**14
_GRID = 32
"""A curve with more levels than the most is put on a grid with this many to each doubling."""
_SAME = 1e-12
"""Sums that differ by less than this fraction differ only by the order in which they were added."""


@dataclass(frozen=True)
class Exceedance:
    """The distribution of an amount above 0. Such distributions can be scaled and added.

    Attributes:
        amounts: In any order and with repeats, until it is `compacted`.
        masses: The probability or frequency of each. One may be negative in a part of a sum.
        gridded: Whether any part has been put on the grid.
        sampled: Whether any part came from `of_runs`.

    >>> curve = Exceedance(np.array([10.0, 100, 0]), np.array([0.01, 0.001, 0.989]))
    >>> [part.round(4).tolist() for part in curve.points()]
    [[10.0, 100.0], [0.011, 0.001]]
    """

    amounts: FloatArray
    masses: FloatArray
    gridded: bool = False
    sampled: bool = False

    @classmethod
    def of_rises(cls, reached: FloatArray, rises: FloatArray, masses: FloatArray) -> "Exceedance":
        """From steps of an amount that starts at 0: how far it rose, to what, and how often."""
        before = np.where(rises < reached * (1 - _SAME), reached - rises, 0.0)
        return cls(np.concatenate([reached, before]), np.concatenate([masses, -masses]))

    @classmethod
    def of_runs(cls, amounts: FloatArray, mean: float, floor: float, step: float) -> "Exceedance":
        """From some runs of an amount that is at least `floor`, and whose `mean` is better known.

        The chance of passing the floor is scaled to give that mean. If no run passed it, the amount
        is taken to do so by one `step`.
        """
        floor = min(floor, float(amounts.min()))
        over = amounts[amounts > floor * (1 + _SAME)]
        over = over if len(over) else np.array([floor + step])
        each = max(mean - floor, 0.0) / ((over - floor).sum() or 1.0)
        masses = np.append(np.full(len(over), each), 1 - each * len(over))
        return cls(np.append(over, floor), masses, sampled=True)

    def __mul__(self, weight: float) -> "Exceedance":
        return replace(self, masses=self.masses * weight)

    def __add__(self, other: "Exceedance") -> "Exceedance":
        total = Exceedance(
            np.concatenate([self.amounts, other.amounts]),
            np.concatenate([self.masses, other.masses]),
            self.gridded or other.gridded,
            self.sampled or other.sampled,
        )
        return total.compacted() if len(total.amounts) > _MOST_KEPT else total

    def compacted(self) -> "Exceedance":
        """Each amount once, ascending; on the grid if there are too many.

        A mass between two levels of the grid is split between them so that the mean is kept.
        """
        kept = (self.amounts > 0) & (self.masses != 0)
        amounts, masses = self.amounts[kept], self.masses[kept]
        if not (self.gridded and len(amounts)):
            order = np.argsort(amounts)
            amounts, masses = amounts[order], masses[order]
            firsts = np.flatnonzero(np.diff(amounts, prepend=0.0) > _SAME * amounts)
            net, gross = np.add.reduceat([masses, np.abs(masses)], firsts, axis=1)
            left = np.abs(net) > _SAME * gross  # The others were only passed on the way up.
            amounts, masses = amounts[firsts[left]], net[left]
            if len(amounts) <= MOST_LEVELS:
                return replace(self, amounts=amounts, masses=masses)
        return Exceedance(*_on_the_grid(amounts, masses), gridded=True, sampled=self.sampled)

    def points(self) -> tuple[FloatArray, FloatArray]:
        """Each level at which the curve falls, and the mass at or above it.

        The area under these steps is the mean. Where sampling error makes the curve rise, the
        steps concerned are replaced by their average.
        """
        curve = self.compacted()
        at_least = np.cumsum(curve.masses[::-1])[::-1]
        if (curve.masses < -_SAME * at_least).any():
            from scipy.optimize import isotonic_regression

            widths = np.diff(curve.amounts, prepend=0.0)
            at_least = isotonic_regression(at_least, weights=widths, increasing=False).x
        falls = np.append(at_least[1:], 0.0) < at_least * (1 - _SAME)
        return curve.amounts[falls], at_least[falls]


def _on_the_grid(amounts: FloatArray, masses: FloatArray) -> tuple[FloatArray, FloatArray]:
    least, most = amounts.min(), amounts.max()
    steps = np.floor(np.log2(amounts) * _GRID).astype(np.int64)
    places = steps - steps.min()
    levels = np.clip(np.exp2((steps.min() + np.arange(places.max() + 2)) / _GRID), least, most)
    widths = np.maximum(np.diff(levels), 1e-300)
    upper = masses * np.clip((amounts - levels[places]) / widths[places], 0, 1)
    split = np.bincount(places, masses - upper, len(levels))
    split += np.bincount(places + 1, upper, len(levels))
    levels, places = np.unique(levels, return_inverse=True)
    return levels, np.bincount(places, split).astype(float)
