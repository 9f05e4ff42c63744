"""The domino index, and the representative chain (Poluyan 2019, Eq. 4)."""

import numpy as np

from builders.models.chains.propagation import propagation
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray, IntArray

# Effective distances come from a root finder, so equal indices differ by more than rounding.
_EQUAL = 1e-6


def index_of(factors: FloatArray) -> FloatArray:
    """Each unit's row sum plus its column sum: how much it threatens, and is threatened.

    >>> index_of(np.array([[0, 20.0, 5], [0, 0, 1], [0, 0, 0]])).tolist()
    [25.0, 21.0, 6.0]
    """
    return factors.sum(axis=1) + factors.sum(axis=0)


def domino_index(plant: Plant) -> FloatArray:
    """The domino index of every unit."""
    return index_of(propagation(plant).factors)


def representative(arcs: BoolArray, index: FloatArray, sources: IntArray) -> list[IntArray]:
    """The representative chain, as the units at each of its places; tied units share a place.

    It starts at the initiator of highest index that the sources can reach, and goes on to the
    target of highest index that is no higher and has not been visited.
    """
    reached = frontier = np.isin(np.arange(len(index)), sources)
    while frontier.any():
        frontier = arcs[frontier].any(axis=0) & ~reached
        reached = reached | frontier
    places: list[IntArray] = []
    unvisited, candidates = np.ones(len(index), dtype=bool), reached & arcs.any(axis=1)
    while candidates.any():
        best = index[candidates].max()
        place = np.flatnonzero(candidates & (index >= best * (1 - _EQUAL)))
        # The chain has one start, or a plant of equal units would have no second place.
        places.append(place if places else place[:1])
        unvisited[places[-1]] = False
        candidates = arcs[places[-1]].any(axis=0) & unvisited & (index <= best * (1 + _EQUAL))
    return places
