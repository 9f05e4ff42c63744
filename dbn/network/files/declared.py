"""A network from what BIF, XMLBIF and NET all hold: variables, and a table for each."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from dbn.arrays import FloatArray
from dbn.errors import InputError, TooLargeError, listing
from dbn.network.files import remarks
from dbn.network.files.common import reading_order
from dbn.network.meaning import warn_of_memory
from dbn.network.model import Network
from dbn.network.node import Kind, Look, Node
from dbn.network.tables import MAX_ENTRIES


class Variable(NamedTuple):
    """A node's declaration; `remarks` are its properties, as the file words them."""

    name: str
    kind: Kind
    states: Sequence[str]
    remarks: Sequence[str]


class Definition(NamedTuple):
    """A node's parents and table. `table` reads it, given the network so far and the node."""

    name: str
    parents: Sequence[str]
    table: Callable[[Network, Node], FloatArray]
    remarks: Sequence[str]


def assembled(
    network: Network, form: str, variables: Sequence[Variable], definitions: Sequence[Definition]
) -> Network:
    """The empty network, filled with a file's nodes."""
    declared = {variable.name: variable for variable in variables}
    defined = _by_name(variables, definitions)
    parents = {name: defined[name].parents if name in defined else () for name in declared}
    looks = dict(zip(declared, _looks(form, variables), strict=True))
    entries = 0
    for name in reading_order(parents):
        kind, states = declared[name].kind, tuple(declared[name].states)
        if kind != "utility" and not states:
            raise InputError(f"{name} has no states. Add them.")
        if utilities := [parent for parent in parents[name] if network.nodes[parent].is_value]:
            raise InputError(f"The utility {utilities[0]} cannot be a parent of {name}.")
        look = looks[name]
        if name in defined and defined[name].remarks:
            look = replace(look, table_remarks=tuple(defined[name].remarks))
        node = Node(name, kind, states, tuple(parents[name]), look=look)
        if kind != "decision":
            network.require_table(node)
            # A default row can fill a table far larger than the file.
            if (entries := entries + math.prod(network.shape(node))) > MAX_ENTRIES:
                raise TooLargeError(
                    f"The tables hold over {MAX_ENTRIES:,} numbers. Use fewer arcs."
                )
            node = replace(node, table=defined[name].table(network, node))
        network.add(node)
    warn_of_memory(network)
    return network


def _looks(form: str, variables: Sequence[Variable]) -> list[Look]:
    said = [remarks.understood(variable.remarks) for variable in variables]
    return [
        Look(
            label=values.get("label", "").strip() or None,
            box=box,
            form=form,
            ids=(variable.name, *variable.states),
            state_attributes=remarks.state_labels(values, variable.states),
            remarks=tuple(variable.remarks),
        )
        for variable, values, box in zip(variables, said, remarks.boxes(form, said), strict=True)
    ]


def _by_name(
    variables: Sequence[Variable], definitions: Sequence[Definition]
) -> dict[str, Definition]:
    """Each node's definition, its names spelled as declared: some files vary their letter case."""
    declared = Counter(variable.name for variable in variables)
    alike = Counter(name.casefold() for name in declared)
    unique = {name.casefold(): name for name in declared if alike[name.casefold()] == 1}

    def spelled(name: str) -> str:
        return unique.get(name.casefold(), name)

    definitions = [
        Definition(spelled(name), list(map(spelled, parents)), table, said)
        for name, parents, table, said in definitions
    ]
    tabled = Counter(definition.name for definition in definitions)
    tabled |= Counter({variable.name: 1 for variable in variables if variable.kind == "decision"})
    if odd := [n for n in declared | tabled if (declared[n], tabled[n]) != (1, 1)]:
        raise InputError(f"Each node needs one declaration and one table. Check {listing(odd)}.")
    return {definition.name: definition for definition in definitions}
