"""A quick approximation of a cascade, along every path at once.

Each node carries one number, its chance x of being on, and nodes are treated as independent. The
load on node j is then a sum of independent terms, with

    mean = sum x Q,   variance = sum x (1 - x) Q^2,   third moment = sum x (1 - x)(1 - 2x) Q^3.

Two loads, suitably weighted, have the same three moments (Gauss's two-point rule). The law is
averaged over those two, and ``x <- x + (1 - x) P``. Unlike a product along single arcs, this
sees loads that pass a threshold only together. The first step is exact; later ones are not, since
neighbours in truth tend to turn on together.
"""

from typing import NamedTuple

import numpy as np

from dbn import cost
from dbn.arrays import FloatArray, IntArray
from dbn.cascade.kernels.rule import GATE, ignition
from dbn.cascade.packing import pack_law
from dbn.cascade.stage import Stage, check
from dbn.compiled import inlined, kernel

_NOTHING = 1e-12
"""A point this small, relative to the mean, is a rounded 0 and must not pass a threshold of 0."""


class Factors(NamedTuple):
    """For each row and node: factors on the load that it emits and receives, and on its life.

    `lasting` is the chance that a node which emits in one step still does in the next. A single
    row stands for all rows.
    """

    emitted: FloatArray
    received: FloatArray
    lasting: FloatArray


def follow(
    stage: Stage,
    burning: FloatArray,
    steps: int,
    factors: Factors | None = None,
    by_levels: bool = False,
) -> FloatArray:
    """Each node's chance of being on after the steps, for each row of chances before them.

    With `by_levels` a node has one draw, as soon as all that had theirs could together turn it on.
    """
    size = len(stage.threshold)
    sources, shock = np.empty(0, np.int64), np.empty((0, size))
    if stage.shocks is not None:
        sources, shock = stage.shocks.sources, stage.shocks.chance
    result = np.array(burning, dtype=float, order="C")
    _follow(
        np.require(stage.load, float, ("C", "W")),
        pack_law(stage, np.arange(size)),
        stage.custom_law.address if stage.custom_law else 0,
        sources,
        shock,
        factors or Factors(*np.ones((3, 1, size))),
        steps,
        by_levels,
        result,
    )
    check(stage)
    return result


def row_work(stage: Stage, steps: int, reached: float) -> float:
    """The work of following one row, in which so many nodes may come on."""
    law = cost.LINEAR_LAW if stage.probit is None else cost.PROBIT_LAW
    if stage.custom_law is not None:
        law = cost.PYTHON_LAW
    size = len(stage.threshold)
    return steps * (size * (cost.SCORED_NODE + reached * cost.SCORED_ARC) + reached * law)


@kernel
def _follow(
    flux: FloatArray,
    law: FloatArray,
    custom_law: int,
    sources: IntArray,
    shock: FloatArray,
    factors: Factors,
    steps: int,
    by_levels: bool,
    burning: FloatArray,
) -> None:
    size = len(flux)
    sums = np.empty((4, size))
    mean, variance, third, most = sums[0], sums[1], sums[2], sums[3]
    emitting, fresh, ignites = np.empty(size), np.empty(size), np.empty(size)
    level = np.empty(size, np.int64)
    for row in range(len(burning)):
        on, own = burning[row], row % len(factors.emitted)
        emitted, received = factors.emitted[own], factors.received[own]
        for j in range(size):
            emitting[j] = fresh[j] = on[j]
            level[j], most[j] = 0 if on[j] > 0 else steps + 1, 0.0
        for step in range(steps):
            for j in range(size):
                mean[j] = variance[j] = third[j] = 0.0
            for i in range(size):
                x, strength = emitting[i], emitted[i]
                if x > 0 and strength > 0:
                    first = x * strength
                    second, skew = first * (1 - x) * strength, (1 - 2 * x) * strength
                    for j in range(size):
                        square = second * flux[i, j] * flux[i, j]
                        mean[j] += first * flux[i, j]
                        variance[j] += square
                        third[j] += square * skew * flux[i, j]
                if by_levels and level[i] == step:
                    for j in range(size):
                        most[j] += strength * flux[i, j]
            for j in range(size):
                ignites[j] = 0.0
                if by_levels and level[j] > step and most[j] * received[j] > law[GATE, j]:
                    level[j] = step + 1
                drawn = level[j] == step + 1 or not by_levels
                if drawn and on[j] < 1 and mean[j] * received[j] > 0:
                    moments = (mean[j], variance[j], third[j])
                    ignites[j] = _mean_chance(law, custom_law, j, moments, received[j])
            # A blast acts once, so only the chance of having just failed counts.
            for k in range(len(sources)):
                blast = fresh[sources[k]] * (emitted[sources[k]] > 0)
                for j in range(size):
                    if blast * shock[k, j] > 0 and (level[j] > step or not by_levels):
                        level[j] = step + 1
                        ignites[j] += (1 - ignites[j]) * blast * shock[k, j]
            quiet = True
            for j in range(size):
                fresh[j] = (1 - on[j]) * ignites[j]
                on[j] = min(on[j] + fresh[j], 1.0)
                emitting[j] = min(emitting[j] * factors.lasting[own, j] + fresh[j], 1.0)
                quiet &= fresh[j] == 0
            if quiet:
                break


# The points are mean + d for the roots d of d^2 - 2 h d - variance. The small root comes from the
# large one, which keeps the weight of a rare fire precise.
@inlined
def two_points(
    mean: float, variance: float, third: float
) -> tuple[tuple[float, float], tuple[float, float]]:
    """The two loads, each with its weight, that have these central moments."""
    near = far = rare = 0.0
    if variance > 0:
        h = third / (2 * variance)
        far = h + np.copysign(np.sqrt(h * h + variance), h)
        near = -variance / far
        rare = near / (near - far)
    near, far, least = mean + near, mean + far, _NOTHING * mean
    return (near * (near > least), 1 - rare), (far * (far > least), rare)


@inlined
def _mean_chance(
    law: FloatArray, custom_law: int, node: int, moments: tuple[float, float, float], scale: float
) -> float:
    """The law's chance, averaged over the two loads that have these moments, times `scale`."""
    chance = 0.0
    for load, weight in two_points(*moments):
        if load * scale > law[GATE, node] and weight > 0:
            chance += weight * ignition(law, node, load * scale, custom_law)[0]
    return chance
