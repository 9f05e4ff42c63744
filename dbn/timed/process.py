"""The timed process: nodes wear out under the load of those that have failed.

A failed node i puts ``load[i, j]`` on node j for ``duration[i]``. While its summed load q is above
its threshold, j first uses up its `delay`, and then wears at the rate ``q ** power / life``. It
fails when its wear reaches 1. Under a steady load that is after ``delay + life / q ** power``.

Chance enters in three ways, each drawn once: a guard may fail, a node that has worn out may emit
nothing, and a failure may fail other nodes by a shock. Given those, the course is certain.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.custom_law import CustomLaw
from dbn.thresholds import above


class Guard(NamedTuple):
    """Something that protects one node, provided that none of the `parts` that it needs is broken.

    It then multiplies the load that the node has `received` or `emitted`, and adds to its `delay`.
    It cuts nothing of what is received if the node `void_from` is among the origins.
    """

    node: int
    parts: Sequence[int]
    received: float = 1.0
    emitted: float = 1.0
    delay: float = 0.0
    void_from: int = -1


class Guards(NamedTuple):
    """Guards as arrays. Those of node j are the rows from ``first[j]`` to ``first[j + 1]``.

    Attributes:
        parts: A row per guard, padded with -1.
        broken: For each part, the chance that it is broken.
        label: For each part, which number of a run's random stream decides that. Two processes
            that give a part the same label can be compared run by run.
    """

    first: IntArray
    parts: IntArray
    received: FloatArray
    emitted: FloatArray
    delay: FloatArray
    void_from: IntArray
    broken: FloatArray
    label: IntArray

    @classmethod
    def of(
        cls,
        size: int,
        guards: Sequence[Guard] = (),
        broken: Sequence[float] = (),
        labels: Sequence[int] | None = None,
    ) -> "Guards":
        """The guards of a process of `size` nodes. A guard's parts are tried in their order."""
        guards = sorted(guards, key=lambda guard: guard.node)
        width = max((len(guard.parts) for guard in guards), default=0)
        padded = [[*guard.parts, *[-1] * (width - len(guard.parts))] for guard in guards]
        return cls(
            first=np.searchsorted([guard.node for guard in guards], np.arange(size + 1)),
            parts=np.array(padded, dtype=np.int64).reshape(len(guards), width),
            received=np.array([guard.received for guard in guards], dtype=float),
            emitted=np.array([guard.emitted for guard in guards], dtype=float),
            delay=np.array([guard.delay for guard in guards], dtype=float),
            void_from=np.array([guard.void_from for guard in guards], dtype=np.int64),
            broken=np.array(broken, dtype=float),
            label=np.array(range(len(broken)) if labels is None else labels, dtype=np.int64),
        )


class Process(NamedTuple):
    """The arrays of the process, each with an entry per node.

    Attributes:
        shock: ``[i, j]`` is the chance that the failure of i fails j at once. It has no rows if
            there are no shocks.
        emits: The chance that a node which has worn out then emits. Any other failed node does.
        custom_life: ``custom_life(node, load)`` stands in for ``life / load ** power``. It must not
            rise with the load.
    """

    load: FloatArray
    threshold: FloatArray
    life: FloatArray
    power: FloatArray
    delay: FloatArray
    duration: FloatArray
    shock: FloatArray
    emits: FloatArray
    guards: Guards
    custom_life: CustomLaw | None = None

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.threshold)

    @property
    def chances(self) -> int:
        """How many things are left to chance. With none, the process is deterministic."""
        arrays = (self.guards.broken, self.emits, self.shock)
        return sum(int(np.count_nonzero((array > 0) & (array < 1))) for array in arrays)

    @classmethod
    def inert(cls, size: int) -> "Process":
        """A process in which no failure leads to another."""
        never, one, shock = np.full(size, np.inf), np.ones(size), np.zeros((0, size))
        return cls(np.zeros((size, size)), never, one, one, one, never, shock, one, Guards.of(size))

    def settled(self, happens: Callable[[FloatArray], BoolArray]) -> "Process":
        """The deterministic process in which just those chances come about that `happens` picks."""
        return self._replace(
            shock=happens(self.shock).astype(float),
            emits=happens(self.emits).astype(float),
            guards=self.guards._replace(broken=happens(self.guards.broken).astype(float)),
        )

    def timeless(self) -> "Process":
        """The process in which a node fails as soon as its load is above its threshold."""
        nothing = np.zeros(self.size)
        guards = self.guards._replace(delay=np.zeros(len(self.guards.delay)))
        return self._replace(life=nothing, power=nothing, delay=nothing, guards=guards)

    def within_reach(self, origins: BoolArray) -> BoolArray:
        """At least the nodes that can fail, if some or all of the `origins` do."""
        reached, new, load = origins.copy(), origins, np.zeros(self.size)
        while new.any():
            load += self.load[new].sum(axis=0)
            hit = above(load, self.threshold)
            if len(self.shock):
                hit |= self.shock[new].any(axis=0)
            new = hit & ~reached
            reached |= new
        return reached
