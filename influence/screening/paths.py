"""The path score: a quick estimate of the expected loss. `dbn.cascade.moments` has the method."""

from collections.abc import Sequence

import numpy as np

from builders.models.paths import Paths
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.sets import membership
from influence.screening.kernels import in_pieces, pieces

_WORK = 2e10
"""Multiply-adds to spend at most on steps past the third: some seconds."""

_PER_UNIT = 100
"""The law and the bookkeeping of one unit, in multiply-adds."""


def horizon(plant: Plant, sets: int) -> int:
    """The steps that the score follows: the plant's, unless so many sets would take long."""
    step = max(sets, 1) * len(plant) * (len(plant) + _PER_UNIT)
    return min(plant.steps, max(3, int(_WORK / step)))


def set_scores(plant: Plant, sets: Sequence[tuple[int, ...]]) -> FloatArray:
    """The estimated loss of each set of origins.

    >>> set_scores(Plant(("A", "B"), [[0, 30], [0, 0]], steps=2), [(0,), (1,)]).tolist()
    [17.5, 10.0]
    """
    if not len(sets):
        return np.zeros(0)
    paths, steps, values = Paths(plant), horizon(plant, len(sets)), plant.column("value")

    def score(part: slice) -> FloatArray:
        burning = membership(sets[part], len(plant)) * plant.origin_chances
        return paths.follow(burning, steps) @ values

    # Some 16 vectorised multiply-adds take as long as a search does over one arc.
    parts = pieces(len(sets), max(steps, 3) * len(plant) * (len(plant) / 16 + _PER_UNIT))
    return np.concatenate(in_pieces(score, parts, "Path scores"))
