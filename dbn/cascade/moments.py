"""A quick approximation of a cascade, along every path at once.

Each node carries one number, its chance x of being on, and nodes are treated as independent. The
load on node j is then a sum of independent terms, with

    mean = sum x Q,   variance = sum x (1 - x) Q^2,   third moment = sum x (1 - x)(1 - 2x) Q^3.

Two loads, suitably weighted, have the same three moments (Gauss's two-point rule). The law is
averaged over those two, and ``x <- x + (1 - x) P``. Unlike a product along single arcs, this
sees loads that pass a threshold only together. The first step is exact; later ones are not, since
neighbours in truth tend to turn on together.
"""

import numpy as np

from dbn.arrays import FloatArray, IntArray
from dbn.cascade.stage import Stage, chances
from dbn.compiled import kernel

_NOTHING = 1e-12
"""A point this small, relative to the mean, is a rounded 0 and must not pass a threshold of 0."""


def follow(stage: Stage, burning: FloatArray, steps: int) -> FloatArray:
    """Each unit's chance of burning after the steps, for each row of chances before them."""
    fresh = burning
    for _ in range(steps):
        cells, loads, weights = _two_fluxes(burning, stage.load, stage.threshold)
        weights *= chances(stage, cells % len(stage.load), loads)
        ignites = np.bincount(cells, weights, burning.size).reshape(burning.shape)
        if stage.shocks is not None:
            # A blast acts once, so only the chance of having just failed counts.
            for source, chance in zip(stage.shocks.sources, stage.shocks.chance, strict=True):
                ignites = ignites + (1 - ignites) * fresh[:, source, None] * chance
        fresh = (1 - burning) * ignites
        if not fresh.any():
            break
        burning = np.minimum(burning + fresh, 1)
    return burning


@kernel
def _two_fluxes(
    burning: FloatArray, flux: FloatArray, threshold: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The cell of `burning`, the flux and the weight of each point that is above its threshold."""
    rows, units = burning.shape
    cells = np.empty(2 * rows * units, np.int64)
    loads, weights = np.empty(len(cells)), np.empty(len(cells))
    mean, variance, third = np.empty(units), np.empty(units), np.empty(units)
    count = 0
    for row in range(rows):
        for j in range(units):
            mean[j] = variance[j] = third[j] = 0.0
        for i in range(units):
            x = burning[row, i]
            if x > 0:
                second, skew = x * (1 - x), 1 - 2 * x
                for j in range(units):
                    square = second * flux[i, j] * flux[i, j]
                    mean[j] += x * flux[i, j]
                    variance[j] += square
                    third[j] += square * skew * flux[i, j]
        for j in range(units):
            if mean[j] == 0 or burning[row, j] == 1:
                continue
            # The points are mean + d for the roots d of d^2 - 2 h d - variance. The small root
            # comes from the large one, which keeps the weight of a rare fire precise.
            near, far, rare = 0.0, 0.0, 0.0
            if variance[j] > 0:
                h = third[j] / (2 * variance[j])
                far = h + np.copysign(np.sqrt(h * h + variance[j]), h)
                near = -variance[j] / far
                rare = near / (near - far)
            for load, weight in ((mean[j] + near, 1 - rare), (mean[j] + far, rare)):
                if load > max(threshold[j], _NOTHING * mean[j]) and weight > 0:
                    cells[count], loads[count], weights[count] = row * units + j, load, weight
                    count += 1
    return cells[:count], loads[:count], weights[:count]
