"""The general discrete network: chance, decision and utility nodes, and arcs over time."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from numpy.typing import ArrayLike

from dbn.checks import whole
from dbn.errors import InputError
from dbn.network import editing, tables
from dbn.network.graph import MAX_STEPS, Graph
from dbn.network.node import TIMES, Node
from dbn.network.unroll import unrolled

Parents = str | Iterable[str]


class Network(Graph):
    """A Bayesian network, a dynamic one or an influence diagram, built parents first.

    A table has one axis per parent and then one for the node's states. It may also be given as a
    list of rows, or flat, with the last parent changing fastest. `time` is ``constant``,
    ``temporal`` (at every step) or ``terminal`` (after the last); by default it is the latest of
    the parents'. With `replace`, a node takes the place of the one of its name, and its children.
    Each method that changes the network does so in place, and returns it.

    >>> network = Network("leak").add_chance("Leak", ["yes", "no"], [0.01, 0.99])
    >>> network.add_chance("Alarm", ["on", "off"], [[0.9, 0.1], [0.02, 0.98]], parents="Leak")
    <Network 'leak' of 2 nodes: Leak, Alarm>
    """

    def add_chance(
        self,
        name: str,
        states: Sequence[str],
        table: ArrayLike | tables.Source,
        *,
        parents: Parents = (),
        time: str | None = None,
        replace: bool = False,
    ) -> Self:
        """Add a chance node with the probability of each state given its parents."""
        return self._add(name, parents, time, replace, kind="chance", states=states, table=table)

    def add_noisy_max(
        self,
        name: str,
        states: Sequence[str],
        links: Mapping[str, ArrayLike],
        leak: ArrayLike,
        *,
        time: str | None = None,
        replace: bool = False,
    ) -> Self:
        """Add a chance node that takes the strongest state that any parent, or a leak, causes.

        `states` run from the strongest to "off". `links` gives, for each parent, one row per state
        of that parent: the node's distribution if that parent alone acted. The last row is "off".
        """
        if not isinstance(links, Mapping) or not isinstance(states, Sequence):
            raise InputError(f"Give {name} a list of states, and links as {{parent: rows}}.")
        sizes = [len(self[parent].states) for parent in links]
        noisy = tables.NoisyMax(
            tuple(
                tables.probabilities(rows, (size, len(states)), f"{name} for {parent}")
                for size, (parent, rows) in zip(sizes, links.items(), strict=True)
            ),
            tables.probabilities(leak, (len(states),), f"the leak of {name}"),
            tuple(tuple(range(size)) for size in sizes),
        )
        return self.add_chance(name, states, noisy, parents=list(links), time=time, replace=replace)

    def add_decision(
        self,
        name: str,
        states: Sequence[str],
        *,
        parents: Parents = (),
        time: str | None = None,
        replace: bool = False,
    ) -> Self:
        """Add a choice among `states`, made knowing `parents` and all that was known earlier."""
        return self._add(name, parents, time, replace, kind="decision", states=states)

    def add_utility(
        self,
        name: str,
        table: ArrayLike,
        *,
        parents: Parents = (),
        time: str | None = None,
        replace: bool = False,
    ) -> Self:
        """Add a utility, with one number for each combination of its parents' states."""
        return self._add(name, parents, time, replace, kind="utility", table=table)

    def add_sum(
        self,
        name: str,
        weights: Mapping[str, float],
        *,
        time: str | None = None,
        replace: bool = False,
    ) -> Self:
        """Add a weighted sum of utilities. A terminal one adds up a temporal one's every step."""
        if not isinstance(weights, Mapping):
            raise InputError(f"Give the weights of {name} as {{utility: weight}}.")
        return self._add(
            name, list(weights), time, replace, kind="sum", table=list(weights.values())
        )

    def add_transition(
        self, name: str, table: ArrayLike | tables.Source, *, previous: Parents
    ) -> Self:
        """Make a temporal chance node depend on nodes of the step before.

        `table` holds from step 1 on. Its axes are the node's ordinary parents, then `previous`.
        """
        node = self[name]
        node = dataclasses.replace(node, previous=self._parents(previous, node.name))
        if node.kind != "chance" or not node.previous:
            raise InputError(f"A transition needs a chance node and a previous one; see {name}.")
        for other in (node, *map(self.__getitem__, node.previous)):
            if other.time != "temporal" or other.is_value:
                raise InputError(
                    f"{other.name} cannot be part of a transition. "
                    "It must be a chance or decision node with the time 'temporal'."
                )
        self.nodes[node.name] = dataclasses.replace(
            node, transition=self._checked(node, table, later=True)
        )
        return self

    def set_table(self, name: str, table: ArrayLike) -> Self:
        """Replace a table. For a node with a transition, that is ``X``, and step 0 is ``X@0``."""
        node, later = self.locate(name)
        if node.kind == "decision":
            raise InputError(f"{node.name} is a decision, which has no table.")
        checked = self._checked(node, table, later)
        self.nodes[node.name] = (
            dataclasses.replace(node, transition=checked)
            if later
            else dataclasses.replace(node, table=checked)
        )
        return self._noted(f"The table of {name} was replaced.")

    def add_parent(self, name: str, parent: str, table: ArrayLike | None = None) -> Self:
        """Give a node one more parent, which may have been added after it.

        `table` is as for `set_table`, with the new parent last of those of the same step. Without
        it, and at step 0 of a node with a transition, the parent changes nothing yet.
        """
        edited, name = self.copy(), self[name].name
        editing.put(edited, [editing.with_parent(self, self[name], self[parent].name)])
        if table is not None:
            edited.set_table(name, table)
        self.nodes, self.notes = edited.nodes, edited.notes
        return self

    def remove(self, name: str, *, state: str | None = None) -> Self:
        """Take a node out. Nodes whose tables depend on it go on as if it stayed in `state`."""
        node = self[name]
        editing.remove_node(self, node, state)
        as_if = "" if state is None else f", as if it stayed {state}"
        return self._noted(f"{node.name} was removed{as_if}.")

    def locate(self, name: str) -> tuple[Node, bool]:
        """The node that ``X`` or ``X@0`` names, and whether its transition is meant."""
        stem = name.removesuffix("@0") if isinstance(name, str) and name not in self else name
        if stem != name and stem in self and self[stem].time == "temporal":
            return self[stem], False
        return self[name], self[name].transition is not None

    def unroll(self, steps: int | None = None) -> Self:
        """A network without time, in which a temporal node X has become X@0, X@1 and so on."""
        return unrolled(self, whole(self.steps if steps is None else steps, "steps", 0, MAX_STEPS))

    def to_pgmpy(self) -> Any:
        """pgmpy's ``DiscreteBayesianNetwork``; a dynamic network is unrolled first."""
        from dbn.network.engines.pgmpy import to_pgmpy

        return to_pgmpy(self.unroll())

    def to_pyagrum(self) -> Any:
        """pyAgrum's ``BayesNet`` or ``InfluenceDiagram``; a dynamic network is unrolled first."""
        from dbn.network.engines.pyagrum import to_pyagrum

        return to_pyagrum(self.unroll())

    def to_pomegranate(self) -> Any:
        """pomegranate's ``BayesianNetwork``, its variables in the order of ``unroll().nodes``."""
        from dbn.network.engines.pomegranate import to_pomegranate

        return to_pomegranate(self.unroll())

    def _add(
        self, name: str, parents: Parents, time: str | None, replace: bool, **fields: Any
    ) -> Self:
        parents, old = self._parents(parents, name), [self[name]] if replace else []
        if time is None:
            times = [node.time for node in (*old, *map(self.__getitem__, parents))]
            time = max(times, key=TIMES.index, default="constant")
        node = Node(name, parents=parents, time=time, **fields)
        if not old:
            return self.add(node)
        editing.replace_node(self, self._valid(dataclasses.replace(node, name=old[0].name)))
        return self._noted(f"{old[0].name} was replaced.")

    def _noted(self, change: str) -> Self:
        """Notes that say how the tables were obtained must say how they were changed."""
        if self.notes:
            self.notes = tuple(dict.fromkeys([*self.notes, change]))
        return self
