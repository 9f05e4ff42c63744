"""A network's nodes, the rules that they obey, and looking them up."""

import copy
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from dbn.arrays import FloatArray
from dbn.checks import choice, whole
from dbn.errors import InputError, TooLargeError, listing, unknown
from dbn.memory import DEFAULT_BUDGET, require
from dbn.network import tables
from dbn.network.node import TIMES, Look, Node
from dbn.output import input_files

MAX_NODES = 50_000
MAX_STEPS = 100_000

_UNWRITABLE = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class Graph:
    """Nodes by name. A parent is added before its children, so there is never a cycle.

    Attributes:
        name: The network's name.
        steps: Transitions of its temporal nodes; GeNIe's slices are one more.
        comment: Free text, which XDSL files keep.
        notes: How the tables were obtained; results repeat them.
        look: The plate, text boxes and properties of the file that it came from.
        advice: What a refusal suggests when a table is too large.
    """

    def __init__(self, name: str = "network", *, steps: int = 3, comment: str = "") -> None:
        self.name = str(name)
        self.steps = whole(steps, "steps", 0, MAX_STEPS)
        self.comment = str(comment)
        self.notes: tuple[str, ...] = ()
        self.look = Look()
        self.advice = "A network with fewer arcs needs less."
        self.nodes: dict[str, Node] = {}
        self._input_files = input_files()

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes.values())

    def __contains__(self, name: object) -> bool:
        return name in self.nodes

    def __getitem__(self, name: str) -> Node:
        """A node by name or, where that is unambiguous, by label or in another letter case."""
        if not isinstance(name, str):
            raise unknown("node", name, self.nodes)
        if name in self.nodes:
            return self.nodes[name]
        folded = name.strip().casefold()
        alike = [node for node in self if node.label == name] or [
            node for node in self if folded in (node.name.casefold(), node.label.casefold())
        ]
        if len(alike) != 1:
            raise unknown("node", name, self.nodes)
        return alike[0]

    def __repr__(self) -> str:
        steps = f" over {self.steps} steps" if self.is_dynamic else ""
        return f"<Network {self.name!r} of {len(self)} nodes{steps}: {listing(self.nodes)}>"

    @property
    def is_dynamic(self) -> bool:
        """Whether some node is temporal."""
        return any(node.time == "temporal" for node in self)

    @property
    def is_diagram(self) -> bool:
        """Whether there is a decision or a utility."""
        return any(node.kind != "chance" for node in self)

    @property
    def has_rules(self) -> bool:
        """Whether some node, once unrolled, keeps a cascade's rule in place of its table."""
        return any(hasattr(node.table, "stage") for node in self)

    def copy(self) -> Self:
        """A copy that can be changed without changing this one."""
        return self.with_nodes(self)

    def with_nodes(self, nodes: Iterable[Node]) -> Self:
        """A network like this one with other nodes, which are trusted and come parents first."""
        network = copy.copy(self)
        network.nodes = {node.name: node for node in nodes}
        return network

    def unused(self, name: str) -> str:
        """That name, with as many primes after it as it takes to be no node's."""
        while name in self:
            name += "'"
        return name

    def ancestors(self, names: Iterable[str]) -> set[str]:
        """The nodes named and all that precede them along arcs of the same step."""
        found = set(names)
        for node in reversed(self.nodes.values()):
            if node.name in found:
                found.update(node.parents)
        return found

    def shape(self, node: Node, later: bool = False) -> tuple[int, ...]:
        """The shape of a node's table; with `later`, of its transition."""
        if node.kind == "sum":
            return (len(node.parents),)
        parents = node.parents + node.previous if later else node.parents
        own = (len(node.states),) if node.states else ()
        return (*(len(self.nodes[parent].states) for parent in parents), *own)

    def values(self, node: Node, later: bool = False) -> FloatArray:
        """A node's table as an array; with `later`, its transition."""
        source = node.transition if later else node.table
        if source is None:
            raise InputError(f"{node.name} is a decision, which has no table.")
        if not callable(source):
            return source
        self.require_table(node, later)
        return source()

    def require_table(self, node: Node, later: bool = False) -> None:
        """Refuse a table that is too large to build."""
        if node.kind != "sum":
            parents = len(node.parents) + later * len(node.previous)
            tables.require_size(node.name, self.shape(node, later), parents, self.advice)

    def require_tables(self, copies: int, memory: float = DEFAULT_BUDGET) -> None:
        """Refuse, before any is built, tables of which that many copies would not fit."""
        entries = 0
        for node in self:
            if node.table is not None:
                later = node.transition is not None
                self.require_table(node, later)
                entries += math.prod(self.shape(node, later))
        cause = f"The tables of {self.name} hold {entries:,} numbers"
        require(8.0 * copies * entries, cause, self.advice, memory)

    def add(self, node: Node) -> Self:
        """Check a node and add it."""
        if isinstance(node.name, str) and node.name in self.nodes:
            raise InputError(
                f"There is already a node named {node.name!r}. Choose another name, or pass "
                "`replace=True`."
            )
        if len(self) >= MAX_NODES:
            raise TooLargeError(f"A network holds at most {MAX_NODES:,} nodes. Use fewer steps.")
        node = self._valid(node)
        self.nodes[node.name] = node
        return self

    def _valid(self, node: Node) -> Node:
        if not _is_name(node.name):
            raise InputError(f"A node's name must be one line of text, not {node.name!r}.")
        node = replace(
            node,
            states=() if node.is_value else _states(node.states, node.name),
            parents=self._parents(node.parents, node.name),
            time=node.time if node.time in TIMES else choice(node.time, "time", TIMES),
        )
        for parent in node.parents:
            check_arc(self.nodes[parent], node)
        return replace(node, table=self._checked(node, node.table, later=False))

    def _parents(self, given: str | Iterable[str], child: str) -> tuple[str, ...]:
        names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
        return _distinct([self[name].name for name in names], "parents", child)

    def _checked(self, node: Node, table: Any, later: bool) -> tables.Source | None:
        if node.kind == "decision" or callable(table):
            return table
        self.require_table(node, later)
        check = tables.numbers if node.is_value else tables.probabilities
        return check(table, self.shape(node, later), node.name)


def _is_name(name: object) -> bool:
    return isinstance(name, str) and bool(name.strip()) and not _UNWRITABLE.search(name)


def _states(given: Sequence[str], name: str) -> tuple[str, ...]:
    states = list(given) if isinstance(given, Sequence | np.ndarray) else []
    if isinstance(given, str) or not states or not all(map(_is_name, states)):
        raise InputError(f"The states of {name} must be a list of names, such as ['yes', 'no'].")
    return _distinct(list(map(str, states)), "states", name)


def _distinct(names: list[str], what: str, owner: str) -> tuple[str, ...]:
    if len(set(names)) < len(names):
        repeated = listing(name for name, times in Counter(names).items() if times > 1)
        raise InputError(f"The {what} of {owner} repeat {repeated}. List each once.")
    return tuple(names)


def check_arc(parent: Node, child: Node) -> None:
    """Refuse an arc between kinds or times that do not go together."""
    arc = f"{parent.name} cannot be a parent of {child.name}"
    if parent.is_value != (child.kind == "sum"):
        raise InputError(f"{arc}: a sum's parents are utilities, and a utility feeds only sums.")
    if TIMES.index(parent.time) > TIMES.index(child.time):
        raise InputError(
            f"{arc}: the first is {parent.time} and the second {child.time}. "
            f"Give {child.name} the time {parent.time!r}."
        )
