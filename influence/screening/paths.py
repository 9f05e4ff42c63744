"""The path score: a quick estimate of the expected loss. `dbn.cascade.moments` has the method."""

from collections.abc import Sequence

import numpy as np

from builders.models.paths import Paths, step_work
from builders.plant import Plant
from dbn import cost
from dbn.arrays import FloatArray
from dbn.sets import membership
from influence.screening.kernels import in_pieces, pieces


def horizon(plant: Plant, sets: int) -> int:
    """The steps that the score follows: the plant's, unless so many sets would take long."""
    affordable = int(cost.PATH_WORK / (max(sets, 1) * step_work(plant)))
    return min(plant.steps, max(3, affordable))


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

    # `pieces` counts in the arcs of a search, each of which takes about four nanoseconds.
    parts = pieces(len(sets), max(steps, 3) * step_work(plant) / 4)
    return np.concatenate(in_pieces(score, parts, "Path scores"))
