"""XMLBIF 0.3, as JavaBayes, Weka, AIspace, pgmpy and pyAgrum write it."""

import math
from collections.abc import Iterable
from functools import partial
from xml.etree.ElementTree import Element, SubElement

from dbn.arrays import FloatArray
from dbn.errors import InputError
from dbn.network.files import remarks
from dbn.network.files.common import exact_text, floats, network_id, node_ids, state_ids
from dbn.network.files.declared import Definition, Variable, assembled
from dbn.network.graph import Graph
from dbn.network.model import Network
from dbn.network.node import Kind, Node
from dbn.network.tables import TOLERATED

_FORM = "XMLBIF"
_KINDS: dict[str, Kind] = {
    "nature": "chance",
    "chance": "chance",
    "discrete": "chance",
    "decision": "decision",
    "utility": "utility",
}
_TYPES = {"chance": "nature", "decision": "decision", "utility": "utility"}


def read_xmlbif(root: Element, stem: str) -> Network:
    """The network under a ``BIF`` element, whatever the namespace and letter case of its tags."""
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].upper()
        element.attrib = {key.upper(): value for key, value in element.items()}
    first, *others = root.findall("NETWORK") or [root]
    if others:
        raise InputError("The file holds more than one <NETWORK>. Keep one.")
    own_id = "".join(_texts(first, "NAME")[:1])
    network = remarks.empty_network(_FORM, stem, own_id, _texts(first, "PROPERTY"))
    variables = list(map(_variable, root.iter("VARIABLE")))
    definitions = [
        Definition(_only(e, "FOR"), _texts(e, "GIVEN"), partial(_table, e), _texts(e, "PROPERTY"))
        for e in root.iter()
        if e.tag in ("DEFINITION", "PROBABILITY")
    ]
    return assembled(network, _FORM, variables, definitions)


def _texts(element: Element, tag: str) -> list[str]:
    return ["".join(child.itertext()).strip() for child in element.findall(tag)]


def _only(element: Element, tag: str) -> str:
    if len(texts := _texts(element, tag)) != 1:
        words = " ".join(element.itertext()).split()[:3]
        raise InputError(f"The <{element.tag}> of {' '.join(words)[:40]!r} needs one <{tag}>.")
    return texts[0]


def _variable(element: Element) -> Variable:
    name = _only(element, "NAME")
    said = element.get("TYPE", element.findtext("TYPE", "nature")).strip().lower()
    if said not in _KINDS:
        raise InputError(f"{name} has the type {said!r}, which is not supported. Give it states.")
    states = _texts(element, "OUTCOME") or _texts(element, "VALUE")
    kind = _KINDS[said]
    return Variable(name, kind, [] if kind == "utility" else states, _texts(element, "PROPERTY"))


def _table(element: Element, network: Network, node: Node) -> FloatArray:
    words = _only(element, "TABLE").replace(", ", " ").split()
    table = floats(words, math.prod(network.shape(node)), f"The table of {node.name}")
    if element.tag == "DEFINITION" or node.is_value:
        return table
    # A <PROBABILITY> is from before version 0.3, and the node's state may change slowest in it.
    size = len(node.states)
    orders = [table.reshape(-1, size), table.reshape(size, -1).T]
    fitting = [rows for rows in orders if abs(rows.sum(axis=1) - 1).max() <= TOLERATED]
    if len(fitting) == 2 and (orders[0] != orders[1]).any():
        raise InputError(
            f"The order of the table of {node.name} is unclear. Save it as XMLBIF 0.3."
        )
    return (fitting or orders)[0]


def xmlbif_root(network: Graph) -> Element:
    """A network without time or sums as a ``BIF`` element."""
    ids = node_ids(network, _FORM)
    said = remarks.of_nodes(network, _FORM, ids)
    root = Element("BIF", VERSION="0.3")
    body = SubElement(root, "NETWORK")
    _add(body, "NAME", [network_id(network, _FORM)])
    _add(body, "PROPERTY", remarks.of_network(network, _FORM))
    for node in network:
        variable = SubElement(body, "VARIABLE", TYPE=_TYPES[node.kind])
        _add(variable, "NAME", [ids[node.name]])
        # pyAgrum wants one outcome for a utility.
        _add(variable, "OUTCOME", state_ids(node, _FORM) or ["utility"])
        _add(variable, "PROPERTY", said[node.name])
    for node in network:
        definition = SubElement(body, "DEFINITION")
        _add(definition, "FOR", [ids[node.name]])
        _add(definition, "GIVEN", (ids[parent] for parent in node.parents))
        if node.kind != "decision":
            _add(definition, "TABLE", [exact_text(network.values(node))])
        _add(definition, "PROPERTY", remarks.of_table(node, _FORM))
    return root


def _add(parent: Element, tag: str, texts: Iterable[str]) -> None:
    for text in texts:
        SubElement(parent, tag).text = text
