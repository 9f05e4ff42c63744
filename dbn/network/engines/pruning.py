"""Cutting an unrolled network down to what a question needs, before any engine sees it.

Only the ancestors of the targets and the evidence count. Known states are put into their children's
tables, and a wide noisy-MAX node becomes a chain of small ones.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeGuard

import numpy as np
from numpy.typing import NDArray

from dbn.arrays import FloatArray, IntArray
from dbn.errors import ImpossibleEvidenceError
from dbn.memory import require
from dbn.network.graph import Graph
from dbn.network.node import Node
from dbn.network.tables import NoisyMax, Source

Evidence = Mapping[str, int]
"""The position of each observed node's state."""

Marginals = dict[str, FloatArray]

_NARROW_NOISY_MAX = 256
_NARROW_RULE = 2**14
"""Up to this many numbers, a noisy-MAX node or a rule is simply written out as a table."""


class RowSource(Protocol):
    """A table that can give some of its rows without being built."""

    def __call__(self) -> FloatArray: ...

    def rows(self, states: IntArray) -> FloatArray:
        """The row for each row of the parents' states."""


def is_rule(table: object) -> TypeGuard[RowSource]:
    """Whether a table is a `RowSource`."""
    return hasattr(table, "rows")


@dataclass(frozen=True)
class PrunedNetwork:
    """What is left of a network for an engine to work on.

    Attributes:
        network: The nodes of unknown state and, as leaves, the observed ones that depend on them.
            A table is an array whose rows sum to 1, or else a wide `RowSource`.
        evidence: The states of those leaves.
        known: The states of all nodes that are observed or certain.
        log_weight: The log of the probability of the evidence that is no longer in `network`.
    """

    network: Graph
    evidence: Evidence
    known: Evidence
    log_weight: float

    def scope(self, node: Node) -> tuple[str, ...]:
        """The nodes of unknown state in a node's table."""
        return node.parents if node.name in self.evidence else (*node.parents, node.name)

    def factor(self, node: Node) -> FloatArray:
        """A node's table over its `scope`."""
        table = self.network.values(node)
        return table[..., self.evidence[node.name]] if node.name in self.evidence else table

    def for_targets(self, targets: Iterable[str]) -> "PrunedNetwork":
        """The part that fewer targets need."""
        wanted = self.network.ancestors([*targets, *self.evidence])
        return replace(
            self, network=self.network.with_nodes(n for n in self.network if n.name in wanted)
        )


def pruned(
    network: Graph, evidence: Evidence, targets: Iterable[str], memory: float, chains: bool = True
) -> PrunedNetwork:
    """The ancestors of the targets and the evidence, with known states put into the tables.

    Without `chains` no node is added, so a noisy-MAX node is tabulated however wide it is.
    """
    wanted = network.ancestors([*targets, *evidence])
    network, known = network.with_nodes(n for n in network if n.name in wanted), dict(evidence)
    if chains:
        network = network.with_nodes(with_chains(network, known))
    tables, logs, nodes = _Tables(network, memory), [], []
    for node in network:
        if len(node.states) == 1:
            known[node.name] = 0
            continue
        if node.kind == "decision":
            if node.name not in known:
                unknown = tuple(parent for parent in node.parents if parent not in known)
                nodes.append(replace(node, parents=unknown))
            continue
        parents, table = tables.given(node, known)
        if node.kind == "chance" and not parents and not callable(table):
            if node.name in known:
                logs.append(log_of_possible(float(table[known[node.name]])))
                continue
            if np.count_nonzero(table) == 1:
                known[node.name] = int(table.argmax())
                continue
        nodes.append(Node(node.name, node.kind, node.states, parents, table, look=node.look))
    left = network.with_nodes(nodes)
    leaves = {name: state for name, state in known.items() if name in left}
    return PrunedNetwork(left, leaves, known, math.fsum(logs))


class _Tables:
    """Tables given the known states. The steps of a temporal node share theirs."""

    def __init__(self, network: Graph, memory: float) -> None:
        self._network, self._memory, self._entries = network, memory, 0
        self._made: dict[tuple[int | None, ...], tuple[tuple[int, ...], Source]] = {}

    def given(self, node: Node, known: Evidence) -> tuple[tuple[str, ...], Source]:
        """The parents that still make a difference, and the table over them."""
        key = (id(node.table), *map(known.get, node.parents))
        if key not in self._made:
            parents, table = self._make(node, known)
            self._made[key] = tuple(map(node.parents.index, parents)), table
        axes, table = self._made[key]
        return tuple(node.parents[axis] for axis in axes), table

    def _make(self, node: Node, known: Evidence) -> tuple[tuple[str, ...], Source]:
        network = self._network
        if callable(node.table):
            if hasattr(node.table, "given"):
                fixed = {axis: known[p] for axis, p in enumerate(node.parents) if p in known}
                rule = node.table.given(fixed)
                parents = tuple(parent for parent in node.parents if parent not in known)
                node = replace(node, parents=parents, table=rule)
                is_wide = parents and math.prod(network.shape(node)) > _NARROW_RULE
                if is_wide and is_rule(rule):
                    return parents, rule
            network.require_table(node)
            self._entries += math.prod(network.shape(node))
            cause = f"The tables of {network.name} hold at least {self._entries:,} numbers"
            require(4 * 8.0 * self._entries, cause, network.advice, self._memory)
        parents, table = essential(network.values(node), node.parents, known)
        if node.kind == "chance":
            table = table / table.sum(axis=-1, keepdims=True)
        return parents, table


def with_chains(network: Graph, known: dict[str, int]) -> Iterator[Node]:
    """Each wide noisy-MAX node as a chain: link k is the strongest effect of the first k parents.

    If the node is seen to be off then so is every link, which is added to `known`.
    """
    position = {name: k for k, name in enumerate(network.nodes)}
    tables: dict[tuple[int, ...], list[FloatArray]] = {}
    for node in network:
        noisy = node.table
        is_noisy = isinstance(noisy, NoisyMax) and len(node.parents) > 2
        if not is_noisy or math.prod(network.shape(node)) <= _NARROW_NOISY_MAX:
            yield node
            continue
        assert isinstance(noisy, NoisyMax)
        # In the network's order, a chain over a dynamic network's nodes never runs back in time.
        axes = sorted(range(len(node.parents)), key=lambda axis: position[node.parents[axis]])
        if (key := (id(noisy), *axes)) not in tables:
            tables[key] = _chain_tables(noisy, axes)
        before: tuple[str, ...] = ()
        for axis, table in zip(axes, tables[key], strict=True):
            parents = (*before, node.parents[axis])
            name = node.name if axis == axes[-1] else network.unused(f"{node.name} link {axis}")
            if known.get(node.name) == len(node.states) - 1:
                known[name] = known[node.name]
            yield replace(node, name=name, parents=parents, table=table)
            before = (name,)


def _chain_tables(noisy: NoisyMax, axes: Sequence[int]) -> list[FloatArray]:
    unchanged = np.eye(len(noisy.leak))
    return [
        replace(noisy, links=(noisy.links[axis],))()
        if axis == axes[0]
        else replace(noisy, links=(unchanged, noisy.links[axis]), leak=unchanged[-1])()
        for axis in axes
    ]


def essential(
    table: NDArray[Any], parents: Sequence[str], known: Evidence
) -> tuple[tuple[str, ...], NDArray[Any]]:
    """The parents that still make a difference given the known states, and the table over them."""
    table = np.asarray(table[tuple(known.get(parent, slice(None)) for parent in parents)])
    kept: list[str] = []
    for parent in (parent for parent in parents if parent not in known):
        first = table.take([0], axis=len(kept))
        if (table == first).all():
            table = first.squeeze(len(kept))
        else:
            kept.append(parent)
    return tuple(kept), table


def steps_of(network: Graph) -> list[int]:
    """For each node of an unrolled network, the latest step that it or an earlier node is at."""
    steps, latest = [], 0
    for name in network.nodes:
        _, sign, step = name.rpartition("@")
        if sign and step.isdecimal() and len(step) < 10:
            latest = max(latest, int(step))
        steps.append(latest)
    return steps


def impossible() -> ImpossibleEvidenceError:
    """The error for evidence whose probability is exactly 0."""
    return ImpossibleEvidenceError(
        "The evidence is impossible: under this network its probability is zero. "
        "Check the observed states, or leave some out."
    )


def log_of_possible(probability: float) -> float:
    """The log of a factor of the evidence's probability."""
    if not probability:
        raise impossible()
    return math.log(probability)


def certain(size: int, state: int) -> FloatArray:
    """The distribution of a node whose state is known."""
    return (np.arange(size) == state).astype(float)
