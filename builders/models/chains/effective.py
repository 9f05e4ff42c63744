"""The fire model's effective distance of every arc, found for all arcs at once."""

import numpy as np

from builders.fire.fires import Fires
from builders.fire.matrix import receivers
from builders.plant import Plant
from dbn.arrays import FloatArray, IntArray
from dbn.compiled import on_all_cores
from dbn.progress import task

_ARCS_AT_ONCE = 4_096
_DOUBLINGS = 20
_HALVINGS = 28


def effective_distances(
    plant: Plant, source: IntArray, target: IntArray, level: FloatArray
) -> FloatArray:
    """The m between centres at which each target, moved away from its source, would get `level`.

    Each target gets more than that where it stands.
    """
    fires = Fires.of(plant.units, plant.site)
    x, y = plant.column("x"), plant.column("y")
    inset, height = receivers(plant.units, plant.site)

    def search(arcs: slice) -> FloatArray:
        i, j = source[arcs], target[arcs]
        east, north = x[j] - x[i], y[j] - y[i]
        north[(east == 0) & (north == 0)] = 1.0  # A tank at its bund's centre is moved north.
        between = np.hypot(east, north)
        east, north = east / between, north / between

        def hot(distance: FloatArray) -> np.ndarray:
            wall = distance - inset[j]
            got = fires.exposure(i, east * wall, north * wall, np.zeros(len(i)), height[j])
            return got.flux > level[arcs]

        near, far = between, 2 * between
        for _ in range(_DOUBLINGS):
            if not (beyond := hot(far) & (level[arcs] > 0)).any():
                break
            near, far = np.where(beyond, far, near), np.where(beyond, 2 * far, far)
        for _ in range(_HALVINGS):
            inside = hot(middle := (near + far) / 2)
            near, far = np.where(inside, middle, near), np.where(inside, far, middle)
        return np.where(level[arcs] > 0, far, np.inf)

    blocks = [slice(first, first + _ARCS_AT_ONCE) for first in range(0, len(source), _ARCS_AT_ONCE)]
    distances = np.zeros(len(source))
    with task("Effective distances") as report:
        for block, found in zip(blocks, on_all_cores(search, blocks), strict=True):
            distances[block] = found
            report(min(block.stop / len(source), 1))
    return distances
