"""One step of a cascade.

Nodes are off or on, and stay on. In a step, each node that is off sums the load from all that
are on. If the sum is above its threshold, it turns on with the law's probability, independently
of the others. Shocks and spontaneous ignition are further, independent causes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.custom_law import CustomLaw


class Shocks(NamedTuple):
    """Source k turns node j on with ``chance[k, j]`` while it is on and ``spent[k]`` is off.

    ``spent[k]`` is -1 for a source that is never spent.
    """

    sources: IntArray
    spent: IntArray
    chance: FloatArray


class Stage(NamedTuple):
    """The transition of n nodes in one step.

    Attributes:
        load: ``load[i, j]`` is what j receives while i is on.
        threshold: Infinite for a node that no load turns on.
        probit: Rows a and b of the law ``Phi(a + b ln load)``.
        custom_law: A law written in Python. With neither, the law is ``1 - threshold / load``.
        or_gates: How many of the last nodes keep that default law. With a threshold of 0 they
            are OR gates.
        spontaneous: The chance of turning on by itself.
        likelihood: Two rows, the likelihood of what is observed after this step if the node is
            then on, and if it is off.
    """

    load: FloatArray
    threshold: FloatArray
    probit: FloatArray | None = None
    custom_law: CustomLaw | None = None
    or_gates: int = 0
    shocks: Shocks | None = None
    spontaneous: FloatArray | None = None
    likelihood: FloatArray | None = None

    def only(self, allowed: BoolArray) -> "Stage":
        """This stage, in which no load or shock turns on any but the `allowed` nodes."""
        return self._replace(
            threshold=np.where(allowed, self.threshold, np.inf),
            shocks=self.shocks and self.shocks._replace(chance=self.shocks.chance * allowed),
        )

    def with_or_gates(self, inputs: BoolArray) -> "Stage":
        """This stage plus an OR gate per row of `inputs`, on a step after any of them."""
        size, extra = len(self.threshold), len(inputs)
        load = np.pad(self.load, (0, extra))
        load[:size, size:] = inputs.T
        columns = ((0, 0), (0, extra))
        return self._replace(
            load=load,
            threshold=np.pad(self.threshold, (0, extra)),
            probit=None if self.probit is None else np.pad(self.probit, columns),
            or_gates=self.or_gates + extra,
            shocks=self.shocks and self.shocks._replace(chance=np.pad(self.shocks.chance, columns)),
        )


def parents(stage: Stage, node: int) -> IntArray:
    """The other nodes on which a node's chance depends, ascending."""
    linked = (stage.load[:, node] > 0) & (stage.threshold[node] < np.inf)
    if stage.shocks is not None:
        hit = stage.shocks.chance[:, node] > 0
        linked[stage.shocks.sources[hit]] = True
        linked[stage.shocks.spent[hit & (stage.shocks.spent >= 0)]] = True
    linked[node] = False
    return np.flatnonzero(linked)


def chances(stage: Stage, nodes: ArrayLike, loads: ArrayLike) -> FloatArray:
    """The law's chance for each node under the load beside it; 0 at or below the threshold."""
    return both_chances(stage, nodes, loads)[0]


def both_chances(stage: Stage, nodes: ArrayLike, loads: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """`chances`, and those of staying off, which keep their relative precision too."""
    from dbn.cascade.kernels.rule import apply_law
    from dbn.cascade.packing import pack_law

    which, load = np.broadcast_arrays(np.asarray(nodes, np.int64), np.asarray(loads, float))
    law = pack_law(stage, np.arange(len(stage.threshold)))
    on, off = apply_law(
        law, stage.custom_law.address if stage.custom_law else 0, which.flatten(), load.flatten()
    )
    check(stage)
    return on.reshape(load.shape), off.reshape(load.shape)


def check(stage: Stage) -> None:
    """Raise what a law written in Python raised inside a kernel, if anything."""
    if stage.custom_law is not None:
        stage.custom_law.check()
