"""Changing a network's nodes and arcs. A change that is refused leaves the network as it was."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dbn.errors import InputError, listing, unknown
from dbn.network import tables
from dbn.network.formula import Formula
from dbn.network.graph import Graph, check_arc
from dbn.network.node import Node
from dbn.network.order import parents_first


def put(network: Graph, changed: Iterable[Node]) -> None:
    """Put nodes in the places of those of their names, and keep every parent before its child."""
    changed = list(changed)
    nodes = network.nodes | {node.name: node for node in changed}
    for node in changed:
        for parent in node.parents:
            check_arc(nodes[parent], node)
    order = list(parents_first({name: node.parents for name, node in nodes.items()}))
    decisions = [name for name in nodes if nodes[name].kind == "decision"]
    if [name for name in order if nodes[name].kind == "decision"] != decisions:
        # Decisions are made in the order of the nodes, so that order must not change by the way.
        after = dict(zip(decisions[1:], decisions, strict=False))
        arcs = {n: (*filter(None, [after.get(n)]), *node.parents) for n, node in nodes.items()}
        order = list(parents_first(arcs))
    network.nodes = {name: nodes[name] for name in order}


def children(network: Graph, name: str) -> list[Node]:
    """The other nodes that depend on one, in the same step or the next."""
    return [n for n in network if n.name != name and name in (*n.parents, *n.previous)]


def replace_node(network: Graph, new: Node) -> None:
    """Put a checked node in the place of the one of its name, whose children it takes over."""
    old, dependent = network.nodes[new.name], children(network, new.name)
    if dependent and (new.states, new.is_value) != (old.states, old.is_value):
        raise InputError(
            f"{listing(node.name for node in dependent)} depend on {old.name}, so it must keep "
            f"its states: {listing(old.states) or 'none'}. Or remove those nodes first."
        )
    if new.time != "temporal" and (later := [n for n in dependent if old.name in n.previous]):
        raise InputError(
            f"{later[0].name} depends on {old.name} a step before, so give it `time='temporal'`."
        )
    put(network, [replace(new, look=old.look), *dependent])


def remove_node(network: Graph, node: Node, state: str | None) -> None:
    """Take a node out. Its children go on as if it were always in that state."""
    dependent = children(network, node.name)
    if state is not None and state not in node.states:
        raise unknown(f"state of {node.name}:", state, node.states)
    if state is None and (tabled := [n.name for n in dependent if n.kind in ("chance", "utility")]):
        raise InputError(
            f"{listing(tabled)} depend on {node.name}. Say which of its states they should take "
            f"for granted, as in `state={node.states[-1]!r}`, or remove them first."
        )
    position = node.states.index(state) if state else 0
    changed = {child.name: _without(network, child, node.name, position) for child in dependent}
    network.nodes = {n.name: changed.get(n.name, n) for n in network if n is not node}


def _without(network: Graph, child: Node, name: str, state: int) -> Node:
    parents = tuple(parent for parent in child.parents if parent != name)
    previous = tuple(parent for parent in child.previous if parent != name)
    if child.kind == "decision":
        return replace(child, parents=parents)
    if isinstance(child.table, Formula):
        raise InputError(f"{name} is part of the expression of {child.name}. Replace that first.")
    if child.kind == "sum":
        weights = network.values(child)[[parent != name for parent in child.parents]]
        return replace(child, parents=parents, table=weights)

    def fixed(source: tables.Source | None, axes: Iterable[str]) -> tables.Source | None:
        known: Mapping[int, int] = {k: state for k, axis in enumerate(axes) if axis == name}
        return source if source is None or not known else tables.given(source, known)

    table = fixed(child.table, child.parents)
    transition = fixed(child.transition, (*child.parents, *child.previous))
    child = replace(child, parents=parents, table=table, previous=previous, transition=transition)
    if transition is not None and not previous:
        # A transition needs an arc from the step before, even one that changes nothing.
        return with_previous(network, child, child.name)
    return child


def with_parent(network: Graph, node: Node, parent: str) -> Node:
    """The node with one more ordinary parent, the last, which as yet changes nothing."""
    if node.kind == "sum":
        raise InputError(f"{node.name} is a sum. Give it new weights with add_sum(replace=True).")
    if parent in node.parents:
        raise InputError(f"{parent} is already a parent of {node.name}.")
    check_arc(network.nodes[parent], node)
    axis, size = len(node.parents), len(network.nodes[parent].states)
    table, transition = (
        None if source is None else tables.widened(source, _sizes(network, axes), axis, size)
        for source, axes in (
            (node.table, node.parents),
            (node.transition, (*node.parents, *node.previous)),
        )
    )
    return replace(node, parents=(*node.parents, parent), table=table, transition=transition)


def with_previous(network: Graph, node: Node, parent: str) -> Node:
    """A node that has a transition, with one more parent of the step before, as yet idle."""
    assert node.transition is not None
    sizes = _sizes(network, (*node.parents, *node.previous))
    size = len(network.nodes[parent].states)
    transition = tables.widened(node.transition, sizes, len(sizes), size)
    return replace(node, previous=(*node.previous, parent), transition=transition)


def _sizes(network: Graph, names: Iterable[str]) -> tuple[int, ...]:
    return tuple(len(network.nodes[name].states) for name in names)
