"""Writing GeNIe's XDSL, with every float exact."""

import copy
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from dbn.network.files.common import exact_text, network_id, node_ids, state_ids
from dbn.network.files.xdsl_looks import FORM, drop_stale, extensions, interleaved
from dbn.network.files.xdsl_reader import PLACES
from dbn.network.formula import Formula
from dbn.network.graph import Graph
from dbn.network.node import Node
from dbn.network.tables import Deterministic, NoisyMax

_TAGS = {"chance": "cpt", "decision": "decision", "utility": "utility", "sum": "mau"}
_TABLE_TAGS = {"chance": "probabilities", "utility": "utilities", "sum": "weights"}
_COMPACT_TAGS = {Deterministic: "deterministic", NoisyMax: "noisymax", Formula: "maux"}
_PLACE_OF = {time: place for place, time in PLACES.items()}
_SETTINGS = {"numsamples": "10000", "discsamples": "10000"}


def xdsl_root(network: Graph) -> Element:
    """The network as a ``smile`` element."""
    ids = node_ids(network, FORM)
    own = {"version": "1.0", "id": network_id(network, FORM), **_SETTINGS}
    root = Element("smile", own | dict(network.look.attributes))
    parts = [Element("nodes")]
    parts[0].extend([_node(network, node, ids) for node in network])
    if network.is_dynamic:
        parts.append(Element("dynamic", numslices=str(network.steps + 1)))
        parts[1].extend([_transition(network, n, ids) for n in network if n.transition is not None])
    root.extend(interleaved([*parts, extensions(network, ids)], network.look.properties))
    drop_stale(root, ids.values())
    return root


def _text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = text


def _joined(values: Iterable[object]) -> str:
    return " ".join(map(str, values))


def _tag(node: Node, source: object) -> str:
    return _COMPACT_TAGS.get(type(source), _TAGS[node.kind])


def _node(network: Graph, node: Node, ids: dict[str, str]) -> Element:
    element = Element(_tag(node, node.table), {"id": ids[node.name], **node.look.attributes})
    if node.time in _PLACE_OF:
        element.set("dynamic", _PLACE_OF[node.time])
    kept = {e.get("id"): e for e in node.look.properties if e.tag == "state"}
    for state, own in zip(node.states, state_ids(node, FORM), strict=True):
        label = {} if own == state else {"label": state}
        marks = {"id": own, **label, **node.look.state_attributes.get(state, {})}
        SubElement(element, "state", marks).extend(copy.deepcopy(list(kept.get(state, ()))))
    if node.parents:
        _text(element, "parents", _joined(ids[parent] for parent in node.parents))
    if isinstance(node.table, Formula):
        _text(element, "expression", node.table.text([ids[parent] for parent in node.parents]))
    elif node.kind != "decision":
        _add_table(element, network, node, later=False)
    element[:] = interleaved(list(element), node.look.properties)
    return element


def _transition(network: Graph, node: Node, ids: dict[str, str]) -> Element:
    """It lists only the temporal parents, though its table covers the ordinary ones first."""
    element = Element(_tag(node, node.transition), id=ids[node.name], order="1")
    _text(element, "parents", _joined(ids[parent] for parent in node.previous))
    _add_table(element, network, node, later=True)
    return element


def _add_table(element: Element, network: Graph, node: Node, later: bool) -> None:
    source = node.transition if later else node.table
    if isinstance(source, Deterministic):
        states = state_ids(node, FORM)
        _text(element, "resultingstates", _joined(states[k] for k in source.outcomes.flat))
    elif isinstance(source, NoisyMax):
        rows = [link[list(o)] for link, o in zip(source.links, source.strengths, strict=True)]
        _text(element, "strengths", _joined(k for order in source.strengths for k in order))
        _text(element, "parameters", exact_text(np.vstack([*rows, source.leak])))
    else:
        _text(element, _TABLE_TAGS[node.kind], exact_text(network.values(node, later)))
