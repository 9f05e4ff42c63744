"""Reading GeNIe's XDSL. A kind of node or arc that is not understood is refused."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from dbn.arrays import FloatArray
from dbn.errors import InputError, unknown
from dbn.network import tables
from dbn.network.files import xdsl_looks
from dbn.network.files.common import floats, reading_order, require_count
from dbn.network.formula import Formula
from dbn.network.graph import MAX_STEPS
from dbn.network.model import Network
from dbn.network.node import Kind, Look, Node

PLACES = {"plate": "temporal", "terminal": "terminal"}
"""The values of the attribute ``dynamic``, and the times that they mean."""

_KINDS: dict[str, tuple[Kind, tuple[str, ...]]] = {
    "cpt": ("chance", ("probabilities",)),
    "deterministic": ("chance", ("resultingstates",)),
    "noisymax": ("chance", ("strengths", "parameters")),
    "decision": ("decision", ()),
    "utility": ("utility", ("utilities",)),
    "mau": ("sum", ("weights", "expression")),
    "maux": ("sum", ("expression",)),
}


def read_xdsl(root: Element) -> Network:
    """The network under a ``smile`` element."""
    _require_single(root, ("nodes", "dynamic"), "the file")
    elements: dict[str, Element] = {}
    for element in root.iterfind("nodes/*"):
        name = element.get("id", "")
        if name in elements:
            raise InputError(f"More than one node has the id {name!r}. Rename them.")
        _check_element(element, name)
        elements[name] = element
    network = Network(steps=_steps(root, elements.values()))
    xdsl_looks.describe(network, root)
    looks = xdsl_looks.node_looks(root)
    for name in reading_order({name: _words(e, "parents") for name, e in elements.items()}):
        network.add(_node(network, elements[name], looks[name]))
    for element in root.iterfind("dynamic/*"):
        _add_transition(network, element)
    xdsl_looks.warn_of_unknown(root)
    return network


def _unsupported(what: str, where: str, fix: str = "Remove it in GeNIe.") -> InputError:
    return InputError(f"{what} in {where} is not supported. {fix}")


def _require_single(element: Element, tags: Iterable[str], where: str) -> None:
    for tag in tags:
        if len(element.findall(tag)) > 1:
            raise InputError(f"<{tag}> is repeated in {where}. Keep one.")


def _check_element(element: Element, name: str) -> None:
    """Refuse another kind of node, and a second definition beside the node's own."""
    if element.tag not in _KINDS:
        fix = f"The kinds of node that can be read are {', '.join(_KINDS)}."
        raise _unsupported(f"The <{element.tag}> node {name!r}", "the file", fix)
    own = ("parents", *_KINDS[element.tag][1])
    _require_single(element, own, f"node {name}")
    for child in element:
        is_second = child.tag == "expression" and element.find("weights") is not None
        if is_second or (child.tag in xdsl_looks.TABLE_TAGS and child.tag not in own):
            raise _unsupported(f"<{child.tag}>", f"node {name}")
        if child.tag in own and len(child):
            raise _unsupported(f"<{child[0].tag}>", f"<{child.tag}> of node {name}")


def _words(element: Element, tag: str) -> list[str]:
    return element.findtext(tag, "").split()


def _steps(root: Element, elements: Iterable[Element]) -> int:
    dynamic = root.find("dynamic")
    if dynamic is None and not any(e.get("dynamic") == "plate" for e in elements):
        return 0
    slices = "" if dynamic is None else dynamic.get("numslices", "").strip()
    if not re.fullmatch("[0-9]{1,9}", slices) or not 1 <= int(slices) <= MAX_STEPS + 1:
        raise InputError(
            f'A dynamic network needs <dynamic numslices="N">, with N from 1 to '
            f"{MAX_STEPS + 1:,}, not {slices!r}."
        )
    return int(slices) - 1


def _node(network: Network, element: Element, look: Look) -> Node:
    name, place = element.get("id", ""), element.get("dynamic")
    if place is not None and place not in PLACES:
        fix = "Move the node into the plate, out of it, or to its terminal conditions."
        raise _unsupported(f'dynamic="{place}"', f"node {name}", fix)
    node = Node(
        name,
        _KINDS[element.tag][0],
        states=tuple(state.get("id", "") for state in element.iterfind("state")),
        parents=tuple(_words(element, "parents")),
        time=PLACES.get(place or "", "constant"),
        look=look,
    )
    if node.is_value == bool(node.states):
        raise InputError(f"Node {name} must have {'no states' if node.states else 'states'}.")
    return replace(node, table=_table(network, node, element, later=False))


def _add_transition(network: Network, element: Element) -> None:
    name, previous = element.get("id", ""), tuple(_words(element, "parents"))
    _check_element(element, name)
    for used in (name, *previous):
        if used not in network:
            raise unknown("node in <dynamic>:", used, network.nodes)
    node = network.nodes[name]
    if element.get("order") != "1":
        fix = "Only arcs from the step before can be read; unroll the network in GeNIe."
        raise _unsupported(f"A temporal arc of order {element.get('order')}", f"node {name}", fix)
    if node.kind != "chance" or _KINDS[element.tag][0] != "chance":
        fix = "Only chance nodes can have temporal parents; unroll the network in GeNIe."
        raise _unsupported(f"A temporal <{element.tag}>", f"node {name}", fix)
    if node.transition is not None:
        raise InputError(f"<dynamic> lists {name} twice. Keep one.")
    table = _table(network, replace(node, previous=previous), element, later=True)
    assert table is not None
    network.add_transition(name, table, previous=previous)


def _table(network: Network, node: Node, element: Element, later: bool) -> tables.Source | None:
    if node.kind == "decision":
        return None
    shape = network.shape(node, later)
    if node.kind != "sum" and 0 in shape:
        raise InputError(f"A utility is a parent of {node.name}. It may only feed a sum (mau).")
    if element.tag == "maux" or element.find("expression") is not None:
        return Formula.parse(element.findtext("expression", ""), node.parents, node.name)
    if element.tag == "noisymax":
        return _noisy_max(element, node.name, shape)
    network.require_table(node, later)
    if element.tag == "deterministic":
        return _deterministic(element, node, shape)
    return _numbers(element, _KINDS[element.tag][1][0], node.name, math.prod(shape))


def _counted(element: Element, tag: str, name: str, size: int) -> list[str]:
    words = _words(element, tag)
    require_count(words, size, f"<{tag}> of node {name}")
    return words


def _numbers(element: Element, tag: str, name: str, size: int) -> FloatArray:
    return floats(_words(element, tag), size, f"<{tag}> of node {name}")


def _deterministic(element: Element, node: Node, shape: tuple[int, ...]) -> tables.Deterministic:
    position = {state: k for k, state in enumerate(node.states)}
    words = _counted(element, "resultingstates", node.name, math.prod(shape[:-1]))
    for word in set(words) - position.keys():
        raise unknown(f"resulting state of {node.name}:", word, position)
    outcomes = np.array([position[word] for word in words], dtype=np.int64)
    return tables.Deterministic(outcomes.reshape(shape[:-1]), shape[-1])


def _noisy_max(element: Element, name: str, shape: tuple[int, ...]) -> tables.NoisyMax:
    *sizes, states = shape
    if _words(element, "strengths"):
        words = _counted(element, "strengths", name, sum(sizes))
    else:
        words = [str(k) for size in sizes for k in range(size)]
    given = _numbers(element, "parameters", name, (sum(sizes) + 1) * states)
    rows = tables.probabilities(given, (sum(sizes) + 1, states), name)
    links, strengths, start = [], [], 0
    for size in sizes:
        order = words[start : start + size]
        if set(order) != set(map(str, range(size))):
            raise InputError(f"<strengths> of node {name} must list each parent's states once.")
        strengths.append(tuple(map(int, order)))
        links.append(rows[start : start + size][np.argsort(strengths[-1])])
        start += size
    return tables.NoisyMax(tuple(links), rows[-1], tuple(strengths))
