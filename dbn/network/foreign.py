"""The nodes of a model built in pgmpy or pyAgrum. Neither library is imported here."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from dbn.arrays import FloatArray
from dbn.errors import InputError
from dbn.network.meaning import warn_of_memory
from dbn.network.model import Network
from dbn.network.node import Kind, Look, Node
from dbn.network.order import parents_first
from dbn.network.tables import spread_over

_Key = tuple[str, int | None]
"""A node's name and its slice: 0, 1, or None for a node without time."""


class _Family(NamedTuple):
    """A node in one slice. `table` has an axis per parent, and then the node's own."""

    kind: Kind
    states: tuple[str, ...]
    parents: tuple[_Key, ...]
    table: FloatArray | None
    label: str | None = None


def library_of(model: object) -> str | None:
    """``pgmpy`` or ``pyagrum``, if the object's class comes from one of them."""
    packages = (cls.__module__.partition(".")[0] for cls in type(model).__mro__)
    return next((name for name in packages if name in ("pgmpy", "pyagrum")), None)


def fill(network: Network, model: Any) -> None:
    """Give an empty network the name and the nodes of a library's model."""
    classes = {cls.__name__ for cls in type(model).__mro__}
    if classes & {"DiscreteBayesianNetwork", "DynamicBayesianNetwork"}:
        name, pairs = model.name, list(_of_pgmpy(model, "DynamicBayesianNetwork" in classes))
    elif "KTBN" in classes:
        name, pairs = "", list(_of_ktbn(model))
    elif classes & {"BayesNet", "InfluenceDiagram"}:
        name = model.propertyWithDefault("name", "")
        pairs = list(_of_pyagrum(model, {name: (name, None) for name in model.names()}))
    else:
        raise InputError(
            f"A {type(model).__name__} is not supported. Give pgmpy's DiscreteBayesianNetwork or "
            "DynamicBayesianNetwork, or pyAgrum's BayesNet, InfluenceDiagram or KTBN."
        )
    if len(families := dict(pairs)) < len(pairs):
        raise InputError("Two nodes have names that read the same as text. Rename one.")
    network.name = name or "network"
    _add_nodes(network, families)
    warn_of_memory(network)


def _of_pgmpy(model: Any, is_dynamic: bool) -> Iterator[tuple[_Key, _Family]]:
    def key(node: Any) -> _Key:
        return (str(node[0]), node[1]) if is_dynamic else (str(node), None)

    tables = {key(cpd.variable): cpd for cpd in model.cpds}
    states = {own[0]: cpd.state_names[cpd.variable] for own, cpd in tables.items()}
    for node in model.nodes:
        name, step = own = key(node)
        arcs = set(map(key, model.predecessors(node)))
        if own in tables:
            parents = tuple(map(key, tables[own].variables[1:]))
            if set(parents) != arcs:
                raise InputError(f"The table of {node} does not fit its arcs. Make them agree.")
            table = _pgmpy_table(tables[own], [states.get(n) for n, _ in (own, *parents)])
            yield own, _Family("chance", tuple(map(str, states[name])), parents, table)
        elif name not in states or any(earlier != step for _, earlier in arcs):
            raise InputError(f"{node} has no table. Add one with add_cpds().")


def _pgmpy_table(cpd: Any, declared: Sequence[Sequence[Any] | None]) -> FloatArray:
    """Each axis in the order of its node's own states: a table may list them in another."""
    table = np.asarray(cpd.values, dtype=float)
    for axis, (node, states) in enumerate(zip(cpd.variables, declared, strict=True)):
        listed = list(cpd.state_names[node])
        if states is not None and set(listed) == set(states):
            table = table.take([listed.index(state) for state in states], axis)
        elif states is not None and listed != list(range(len(states))):
            raise InputError(f"The table of {cpd.variable} gives {node} other states than its own.")
    return np.moveaxis(table, 0, -1)


def _of_ktbn(model: Any) -> Iterator[tuple[_Key, _Family]]:
    if model.k() > 2:
        raise InputError(
            f"A KTBN of order {model.k()} is not supported: arcs may come only from the step "
            "before. Give the BayesNet of its unroll()."
        )
    keys = {
        model.variable(name, step).name(): (name, None if step == model.ATEMPORAL else step)
        for name, step in model.nodes()
    }
    return _of_pyagrum(model.toBN(), keys)


def _of_pyagrum(model: Any, keys: Mapping[str, _Key]) -> Iterator[tuple[_Key, _Family]]:
    is_diagram = hasattr(model, "isDecisionNode")
    for own in sorted(model.nodes()):
        variable = model.variable(own)
        states, about = tuple(variable.labels()), " ".join(variable.description().split())
        if is_diagram and model.isDecisionNode(own):
            parents = tuple(keys[model.variable(k).name()] for k in sorted(model.parents(own)))
            family = _Family("decision", states, parents, None)
        else:
            is_utility = is_diagram and model.isUtilityNode(own)
            tensor = model.utility(own) if is_utility else model.cpt(own)
            # A tensor lists its own variable first, and its array has the axes reversed.
            parents = tuple(keys[name] for name in reversed(tensor.names[1:]))
            # toarray() returns arbitrary numbers for a compact table, such as an OR.
            table = np.array(tensor.tolist())
            if is_utility:
                family = _Family("utility", (), parents, table[..., 0])
            else:
                family = _Family("chance", states, parents, table)
        key = keys[variable.name()]
        is_label = about and about not in (variable.name(), key[0])
        yield key, family._replace(label=about if is_label else None)


def _add_nodes(network: Network, families: Mapping[_Key, _Family]) -> None:
    """A node that has a table in only one of two slices has that table at every step."""
    slices: dict[str, dict[int | None, _Family]] = {}
    for (name, step), family in families.items():
        slices.setdefault(name, {})[step] = family
    ordinary = {
        name: [*{p: None for k, f in own.items() for p, step in f.parents if step in (k, None)}]
        for name, own in slices.items()
    }
    for name in parents_first(ordinary):
        step = min(slices[name], key=lambda step: step or 0)
        first = slices[name][step]
        if step and any(earlier == 0 for _, earlier in first.parents):
            raise InputError(f"{name} has no table for slice 0. Add one.")
        table = _over(network, first, step, ordinary[name], [])
        time = "constant" if step is None else "temporal"
        parents, look = tuple(ordinary[name]), Look(label=first.label)
        network.add(Node(name, first.kind, first.states, parents, table, time, look=look))
    for name, later in ((name, own[1]) for name, own in slices.items() if 1 in own):
        previous = [parent for parent, step in later.parents if step == 0]
        if previous or not np.array_equal(
            _over(network, later, 1, ordinary[name], []), network.values(network.nodes[name])
        ):
            # A transition needs an arc from the step before, even one that changes nothing.
            previous = previous or [name]
            table = _over(network, later, 1, ordinary[name], previous)
            network.add_transition(name, table, previous=previous)


def _over(
    network: Network, family: _Family, step: int | None, ordinary: list[str], previous: list[str]
) -> Any:
    """A family's table over these parents, repeated along those that it does not have."""
    if family.table is None:
        return None
    axes = [
        ordinary.index(name) if when in (step, None) else len(ordinary) + previous.index(name)
        for name, when in family.parents
    ]
    sizes = [len(network.nodes[name].states) for name in (*ordinary, *previous)]
    return spread_over(family.table, axes, sizes)
