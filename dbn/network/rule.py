"""A node that keeps a cascade's rule (summed load, threshold, law) in place of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from dbn.arrays import FloatArray, IntArray
from dbn.cascade.stage import Stage, both_chances, parents

ON, OFF = range(2)
"""The positions of a cascade's two states."""


@dataclass(frozen=True, eq=False)
class Role:
    """What one parent means to a rule. Each array has a number for each of the parent's states.

    Attributes:
        size: How many states the parent has.
        source: The node of the stage that the parent is, if any; a step earlier, if there is time.
        receives: Factors on the whole load.
        emits: Factors on the load from some nodes of the stage.
        stops: For a rule with a state after "on", the chances that the parent brings it about.
    """

    size: int
    source: int | None = None
    receives: FloatArray | None = None
    emits: Mapping[int, FloatArray] = field(default_factory=dict)
    stops: FloatArray | None = None

    def joined(self, other: "Role") -> "Role":
        """This role, and the effects of another of the same parent as well."""
        receives = self.receives
        if other.receives is not None:
            receives = other.receives if receives is None else receives * other.receives
        emits = {source: self.emits.get(source, 1.0) * by for source, by in other.emits.items()}
        stops = self.stops if other.stops is None else other.stops
        return replace(self, receives=receives, emits={**self.emits, **emits}, stops=stops)


Cases = Sequence[tuple[Role, IntArray | int]]
"""Each parent's role, and its state in every case. The arrays broadcast together."""


@dataclass(frozen=True, eq=False)
class LoadRule:
    """A node of a stage, which is on or off. It stays on if it is among its own sources.

    Attributes:
        roles: One for each parent, in order.
        fixed: The roles and states of former parents, whose states are known.

    >>> stage = Stage(np.array([[0.0, 60.0], [0.0, 0.0]]), np.array([15.0, 15.0]))
    >>> LoadRule.of(stage, 1)().tolist()
    [[0.75, 0.25], [0.0, 1.0]]
    """

    stage: Stage = field(repr=False)
    node: int
    roles: tuple[Role, ...]
    fixed: tuple[tuple[Role, int], ...] = ()

    @classmethod
    def of(cls, stage: Stage, node: int) -> "LoadRule":
        """The rule of a node that is off before the step, over the nodes that can turn it on."""
        return LoadRule(stage, node, tuple(Role(2, i) for i in parents(stage, node).tolist()))

    @property
    def sources(self) -> set[int]:
        """The nodes of the stage that it takes into account."""
        roles = (*self.roles, *(role for role, _ in self.fixed))
        return {role.source for role in roles if role.source is not None}

    @cached_property
    def scaling(self) -> tuple[int, ...]:
        """The axes of the parents that change a load."""
        roles = enumerate(self.roles)
        return tuple(axis for axis, role in roles if role.receives is not None or role.emits)

    def __call__(self) -> FloatArray:
        return self._table

    @cached_property
    def _table(self) -> FloatArray:
        sizes = [role.size for role in self.roles]
        states = np.indices(sizes, sparse=True)
        table = self.chances([*zip(self.roles, states, strict=True), *self.fixed])
        return np.broadcast_to(table, (*sizes, table.shape[-1]))

    def rows(self, states: IntArray) -> FloatArray:
        """The table's row for each row of the parents' states."""
        rows = self.chances([*zip(self.roles, states.T, strict=True), *self.fixed])
        return np.broadcast_to(rows, (len(states), rows.shape[-1])).copy()

    def given(self, known: Mapping[int, int]) -> Self:
        """The rule over its other parents, when those on some axes are in known states."""
        roles = tuple(role for axis, role in enumerate(self.roles) if axis not in known)
        fixed = ((self.roles[axis], state) for axis, state in known.items())
        return replace(self, roles=roles, fixed=(*self.fixed, *fixed))

    def widened(self, axis: int, size: int) -> Self:
        """The rule with a new parent at `axis` that changes nothing."""
        return replace(self, roles=(*self.roles[:axis], Role(size), *self.roles[axis:]))

    def chances(self, cases: Cases) -> FloatArray:
        """The node's distribution in each case, along a last axis."""
        sources = {role.source: state for role, state in cases if role.source is not None}
        on, off = both_chances(self.stage, self.node, self.load(cases, np.array([1.0, 0.0])))
        hit, missed = self.shock(sources, ON)
        was_off = np.asarray(sources.get(self.node, OFF)) == OFF
        on, off = np.where(was_off, on + off * hit, 1.0), off * missed * was_off
        return np.stack([on, off], axis=-1)

    def load(self, cases: Cases, shares: FloatArray) -> FloatArray:
        """The summed load in each case. A source sends ``shares[state]`` of its load."""
        received, emitted = factors(cases)
        total = np.zeros(())
        for role, state in cases:
            if role.source is not None and (full := self.stage.load[role.source, self.node]):
                total = total + full * shares[state] * emitted.get(role.source, 1.0)
        return total * received

    def shock(
        self, sources: Mapping[int, IntArray | int], active: int
    ) -> tuple[FloatArray, FloatArray]:
        """The chances that some shock hits, and that none does, from sources in that state."""
        hit, missed, shocks = np.zeros(()), np.ones(()), self.stage.shocks
        if shocks is not None:
            for source, spent, chances in zip(*shocks, strict=True):
                if source in sources and source != self.node and chances[self.node]:
                    acts = (sources[source] == active) & (sources.get(spent, OFF) == OFF)
                    chance = chances[self.node] * acts
                    hit, missed = hit + missed * chance, missed * (1 - chance)
        return hit, missed


def factors(cases: Cases) -> tuple[FloatArray, dict[int, FloatArray]]:
    """In each case, the factor on the whole load, and those on the loads of single sources."""
    received = np.ones(())
    emitted: dict[int, FloatArray] = {}
    for role, state in cases:
        if role.receives is not None:
            received = received * role.receives[state]
        for source, by_state in role.emits.items():
            emitted[source] = emitted.get(source, 1.0) * by_state[state]
    return received, emitted
