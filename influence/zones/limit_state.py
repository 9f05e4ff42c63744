"""Failure probabilities, zone radii and sequences (Kadri, Chatelet and Lallement 2013, Eqs. 7-10).

`shift` picks an estimate or an end of its interval; see `ESTIMATE_AND_ENDS`.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from builders.models.zones.hazards import Hazard, Hazards
from builders.models.zones.sample import ESTIMATE_AND_ENDS
from dbn.arrays import FloatArray
from dbn.progress import task
from influence.chains.tree import ChainLevel, ChainTree, grow

Vectors = Mapping[str, Hazard]
"""The hazards of one source, by name."""

_HALVINGS = 24


def union(chances: Iterable[FloatArray]) -> FloatArray:
    """The chance of at least one of some independent events, with no loss of small values.

    >>> union([np.array(0.284), np.array(0.946)]).round(6).item()
    0.961336
    """
    total: FloatArray = np.zeros(())
    for chance in chances:
        total = total + chance * (1 - total)
    return total


def unit_failure(
    hazards: Iterable[Hazard], shift: float = 0.0, fraction: float = 1.0
) -> FloatArray:
    """Each unit's chance that some load is above that fraction of its threshold."""
    return union(h.strength.exceeding(h.critical_for_units(fraction), shift) for h in hazards)


def failure_at(
    vectors: Vectors,
    thresholds: Mapping[str, float],
    distance: FloatArray,
    bearing: FloatArray,
    shift: float = 0.0,
) -> FloatArray:
    """The chance that some load is above its threshold at each place."""
    return union(
        hazard.strength.exceeding(hazard.critical(distance, bearing, thresholds[name]), shift)
        for name, hazard in vectors.items()
    )


def outline(
    vectors: Vectors,
    thresholds: Mapping[str, float],
    probability: float,
    bearing: FloatArray,
    shift: float = 0.0,
) -> FloatArray:
    """Metres towards each bearing at which the failure probability has fallen to `probability`."""

    def farthest(each: float) -> FloatArray:
        reaches = [
            hazard.reach(hazard.strength.exceeded(each, shift), bearing, thresholds[name])
            for name, hazard in vectors.items()
        ]
        return np.max(reaches, axis=0)

    near = farthest(probability)
    if len(vectors) == 1:
        return near
    # Beyond this no vector gives more than an equal share of the probability.
    far = farthest(1 - (1 - probability) ** (1 / len(vectors)))
    for _ in range(_HALVINGS):
        middle = (near + far) / 2
        inside = failure_at(vectors, thresholds, middle, bearing, shift) > probability
        near, far = np.where(inside, middle, near), np.where(inside, far, middle)
    return far


def sequences(
    hazards: Hazards, source: int, depth: int, cutoff: float
) -> list[tuple[ChainLevel, FloatArray, FloatArray]]:
    """The sequences from a failed source, by length, with the ends of each one's interval.

    A sequence's probability is the product of its pairs' (Eq. 10), and is at least `cutoff`.
    """
    size = len(hazards.plant)
    pairs = np.zeros((len(ESTIMATE_AND_ENDS), size, size))
    done, frontier = {source}, [source]
    with task("Sampling sequences") as report:
        for _ in range(min(depth, size)):
            for i in frontier:
                vectors = hazards.of(i).values()
                for row, shift in zip(pairs[:, i], ESTIMATE_AND_ENDS, strict=True):
                    row[:] = unit_failure(vectors, shift)
                pairs[:, i, len(hazards.plant.equipment) :] = 0  # Nothing fails a bund's pool.
            hit = np.flatnonzero((pairs[0, frontier] >= cutoff).any(axis=0)).tolist()
            frontier = [i for i in hit if i not in done]
            done.update(frontier)
            report(len(done) / size)
    start = (np.arange(size) == source).astype(float)
    tree = ChainTree(start, 1.0, pairs[0], np.ones((size, size)))
    levels = grow(tree, cutoff, depth, "Lower `depth`.").levels
    ends = (pairs[1:, level.paths[:, :-1], level.paths[:, 1:]].prod(axis=2) for level in levels)
    return [(level, low, high) for level, (low, high) in zip(levels, ends, strict=True)]
