"""Finding room for names among round marks, for plots and for the report's map.

Lengths are in points, or in any unit near that.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from dbn.arrays import BoolArray, FloatArray

_PAD = 1.0
_DISTANCES = (2, 9, 17, 26, 36, 48, 62, 78, 96)
_ANGLES = np.radians([270, 90, 0, 180, 45, 315, 135, 225, *np.arange(22.5, 360, 45)])
_TRIED = np.array([(np.cos(a), np.sin(a), far) for far, a in product(_DISTANCES, _ANGLES)])
_NEARER = 1.25
"""A name without a line to its mark is this many times farther from any other."""


class Spot(NamedTuple):
    """The centre of a name, and the two ends of the line to its mark if it needs one."""

    centre: FloatArray
    leader: FloatArray | None


class Gaps:
    """The room that some marks leave within a frame, given by its two corners."""

    def __init__(self, frame: FloatArray, centres: FloatArray, radii: FloatArray) -> None:
        self.frame, self.centres, self.radii = frame, centres, radii
        self._taken = np.empty((0, 4))

    def take(
        self,
        mark: int,
        half: FloatArray,
        crossed: Callable[[FloatArray, FloatArray], bool] | None = None,
    ) -> Spot | None:
        """The nearest room for a name of this half width and height, if there is any.

        A spot that is `crossed`, or whose line runs through a name or a mark, is the last resort.
        """
        centre, radius, ways, far = (
            self.centres[mark],
            self.radii[mark],
            _TRIED[:, :2],
            _TRIED[:, 2],
        )
        touching = centre + ways * (radius + far[:, None])
        spots, half = touching + np.clip(2 * ways, -1, 1) * half, half + _PAD
        rims = np.linalg.norm(spots[:, None] - self.centres, axis=2) - self.radii
        rivals = np.linalg.norm(self.centres - centre, axis=1) > _PAD
        plainly_its_own = rims[:, rivals].min(axis=1, initial=np.inf) > _NEARER * rims[:, mark]
        led = far > _DISTANCES[0]
        along = centre + (touching - centre) * np.linspace(0, 1, 24)[:, None, None]
        through_a_name = self._on_a_name(along, np.zeros(2)).any(axis=0)
        others = np.linalg.norm(along[..., None, :] - self.centres[rivals], axis=-1)
        through_a_mark = (others < self.radii[rivals]).any(axis=(0, 2))
        obstructed = led & (through_a_name | through_a_mark)
        usable = np.flatnonzero((led | plainly_its_own) & self._fits(spots, half))
        free = usable[np.argsort(obstructed[usable], kind="stable")].tolist()
        if not free:
            return None
        best = next((k for k in free if not (crossed and crossed(spots[k], half))), free[0])
        self._taken = np.vstack([self._taken, [*spots[best], *half]])
        leader = np.array([centre + ways[best] * radius, touching[best]])
        return Spot(spots[best], leader if led[best] else None)

    def take_first(self, spots: FloatArray, half: FloatArray) -> FloatArray | None:
        """The first of some given centres that has room for such a name, if any has."""
        free = spots[self._fits(spots, half + _PAD)]
        if not len(free):
            return None
        self._taken = np.vstack([self._taken, [*free[0], *half + _PAD]])
        return np.asarray(free[0])

    def _fits(self, spots: FloatArray, half: FloatArray) -> BoolArray:
        """Whether a box at each spot lies within the frame, and covers no name and no mark."""
        inside = ((spots - half >= self.frame[0]) & (spots + half <= self.frame[1])).all(axis=1)
        apart = np.linalg.norm(np.maximum(abs(spots[:, None] - self.centres) - half, 0), axis=2)
        return inside & ~self._on_a_name(spots, half) & (apart >= self.radii).all(axis=1)

    def _on_a_name(self, spots: FloatArray, half: FloatArray) -> BoolArray:
        between = abs(spots[..., None, :] - self._taken[:, :2]) - half - self._taken[:, 2:]
        return (between.max(axis=-1) < 0).any(axis=-1)
