"""The attacks, or accidents, that a plan must withstand."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from builders.plant import Names, Plant
from dbn import cost
from dbn.arrays import FloatArray
from dbn.errors import TooLargeError
from influence.scenarios import OriginSet, Prior, checked_size, origin_weights, set_weights

_MOST_SETS = 200_000


@dataclass(frozen=True)
class Threat:
    """Sets of `size` origins among `units`.

    `sets` lists all `total` of them, or is empty if they are too many. With `weights` one is drawn
    at random; without, the worst is chosen once the plan is known. `frequency` is the number
    of such draws a year, if that is known.
    """

    size: int
    units: list[int]
    total: int
    sets: list[OriginSet]
    weights: FloatArray | None = None
    frequency: float | None = None


def yearly_threat(frequencies: FloatArray) -> Threat:
    """The fires of a year, given how often one starts at each unit."""
    units, total = np.flatnonzero(frequencies).tolist(), float(frequencies.sum())
    return Threat(1, units, len(units), [(i,) for i in units], frequencies[units] / total, total)


def threat_of(plant: Plant, size: int, among: Names | None, prior: Prior | None) -> Threat:
    """Check the options that describe the origins, and list their sets."""
    shares = origin_weights(plant, among, prior)
    units = np.flatnonzero(shares).tolist()
    size = checked_size(size, len(units))
    total = math.comb(len(units), size)
    if total > min(_MOST_SETS, cost.ORIGIN_SCORING_WORK / (len(plant) * (len(plant) + 100))):
        if prior is not None:
            raise TooLargeError(
                f"A prior needs every set of {size} origins, and there are too many to list. "
                "Narrow them with `among` or `size`."
            )
        return Threat(size, units, total, [])
    sets = list(combinations(units, size))
    weights = None if prior is None else set_weights(shares, sets)
    return Threat(size, units, total, sets, weights)
