"""The parts of an XDSL file that change no number: reading them, and putting them back."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement

from dbn.errors import listing, warn
from dbn.network.graph import Graph
from dbn.network.layout import GAP, bounds, keeps_drawing, placed
from dbn.network.node import Box, Look, Node

FORM = "XDSL"

TABLE_TAGS = frozenset(
    {"probabilities", "resultingstates", "strengths", "parameters", "utilities", "weights"}
    | {"expression"}
)
_MODEL_TAGS = TABLE_TAGS | {"parents", "nodes", "dynamic"}
_HARMLESS = frozenset(
    {"state", "property", "intervals", "pointvalues"}
    | {"properties", "extensions", "cases", "algparams"}
    | {"id", "dynamic", "order", "diagtype", "ranked", "mandatory", "target"}
    | {"label", "fault", "default"}
)
"""Tags and attributes that are understood, or known to bear on no probability or utility."""

_NOTE = "knockon: "
"""Marks the lines of the network's comment that say how its tables were obtained."""

_NO_BREAK = "\\\u2060n"
"""GeNIe writes a line break as a backslash and an n. An invisible sign parts the two elsewhere."""

_STYLE = {
    "outline": {"color": "000080"},
    "font": {"color": "000000", "name": "Arial", "size": "8"},
}
_MARGIN = 4 * GAP


def warn_of_unknown(root: Element) -> None:
    """Name what is kept though it may have a meaning in GeNIe."""
    nodes = [*root.iterfind("nodes/*"), *root.iterfind("dynamic/*")]
    tags = [child.tag for element in (root, *nodes) for child in element]
    keys = [key for element in (*nodes, *root.iterfind("nodes/*/state")) for key in element.attrib]
    unknown = [f"<{tag}>" for tag in tags if tag not in _HARMLESS and tag not in _MODEL_TAGS]
    unknown += [f"the attribute {key!r}" for key in keys if key not in _HARMLESS]
    if unknown:
        warn(f"No calculation uses {listing(dict.fromkeys(unknown))} in the file.")


def describe(network: Graph, root: Element) -> None:
    """Give a network the name, comment, notes and look that its file has."""
    genie = _genie(root)
    title, lines = genie.get("name", ""), genie.findtext("comment", "").split(r"\n")
    lines = [line.replace(_NO_BREAK, r"\n") for line in lines]
    network.name = title if re.search(r"\w", title) else root.get("id", "network")
    network.comment = "\n".join(line for line in lines if not line.startswith(_NOTE))
    network.notes = tuple(line.removeprefix(_NOTE) for line in lines if line.startswith(_NOTE))
    others = [e for e in root.iterfind("extensions/*") if e is not genie]
    extensions = Element("extensions")
    extensions.extend([Element("genie", genie.attrib), *others])
    network.look = Look(
        box=_box(genie.findtext("plate")),
        form=FORM,
        ids=(root.attrib["id"],) if root.get("id") else (),
        attributes={key: value for key, value in root.items() if key != "id"},
        properties=tuple(extensions if e.tag == "extensions" else e for e in _frame(root)),
        decor=tuple(e for e in _without_nodes(genie) if e.tag != "comment"),
    )


def node_looks(root: Element) -> dict[str, Look]:
    """The look of each node, by its id."""
    genie = _genie(root)
    drawings = {
        drawing.get("id"): (drawing, None if sheet is genie else sheet.get("id", ""))
        for sheet in (genie, *genie.iter("submodel"))
        for drawing in sheet.findall("node")
    }
    undrawn = Element("node"), None
    return {
        element.get("id", ""): _node_look(element, *drawings.get(element.get("id"), undrawn))
        for element in root.iterfind("nodes/*")
    }


def _genie(root: Element) -> Element:
    genie = root.find("extensions/genie")
    return Element("genie") if genie is None else genie


def _frame(element: Element) -> tuple[Element, ...]:
    """An element's children. Those of the model are emptied, and only mark their places."""
    return tuple(Element(e.tag) if e.tag in _MODEL_TAGS else e for e in element)


def _without_nodes(sheet: Element) -> Element:
    bare = Element(sheet.tag, sheet.attrib)
    bare.extend(_without_nodes(e) if e.tag == "submodel" else e for e in sheet if e.tag != "node")
    return bare


def _box(text: str | None) -> Box | None:
    words = (text or "").split()
    if len(words) != 4 or not all(re.fullmatch("-?[0-9]{1,9}", word) for word in words):
        return None
    left, top, right, bottom = map(int, words)
    return (left, top, right, bottom) if left < right and top < bottom else None


def _node_look(element: Element, drawing: Element, submodel: str | None) -> Look:
    interior, states = drawing.find("interior"), element.findall("state")
    return Look(
        label=re.sub("[\t\n\r]+", " ", drawing.findtext("name", "")).strip() or None,
        box=_box(drawing.findtext("position")),
        colour=None if interior is None else interior.get("color"),
        submodel=submodel,
        form=FORM,
        ids=tuple(e.get("id", "") for e in (element, *states)),
        attributes={key: value for key, value in element.items() if key not in ("id", "dynamic")},
        state_attributes={
            state.get("id", ""): {key: value for key, value in state.items() if key != "id"}
            for state in states
        },
        properties=_frame(element),
        decor=tuple(e for e in drawing if e.tag not in ("name", "position", "interior")),
    )


def interleaved(written: Sequence[Element], frame: Sequence[Element]) -> list[Element]:
    """The elements of the model in their order, and between them what else a file had there."""
    ends = {element.tag: k + 1 for k, element in enumerate(written)}
    merged: list[Element] = []
    done = 0
    for element in frame:
        if element.tag in ends:
            merged += written[done : ends[element.tag]]
            done = max(done, ends[element.tag])
        elif element.tag not in _MODEL_TAGS and element.tag != "state":
            merged.append(copy.deepcopy(element))
    return [*merged, *written[done:]]


def drop_stale(root: Element, ids: Iterable[str]) -> None:
    """Take out the evidence of cases, costs and comments on arcs that name a node that is gone."""
    present = {*ids, None}

    def is_stale(element: Element) -> bool:
        keys = ("id",) if element.tag == "node" else ("node", "parent", "child")
        named = [*map(element.get, keys), *element.findtext("parents", "").split()]
        return not present.issuperset(named)

    for part in root:
        for element in () if part.tag in _MODEL_TAGS else part.iter():
            element[:] = [child for child in element if not is_stale(child)]


def extensions(network: Graph, ids: Mapping[str, str]) -> Element:
    """The drawing, with each node in its submodel."""
    element = Element("extensions")
    kept = [e for frame in network.look.properties if frame.tag == "extensions" for e in frame]
    element.extend(copy.deepcopy(kept) or [Element("genie")])
    genie = element[0]
    genie.attrib = {"version": "1.0", **genie.attrib, "app": "knockon", "name": network.name}
    if comment := "\n".join(filter(None, [network.comment, *(_NOTE + n for n in network.notes)])):
        SubElement(genie, "comment").text = comment.replace(r"\n", _NO_BREAK).replace("\n", r"\n")
    boxes = placed(network)
    decor = copy.deepcopy(network.look.decor)
    if network.is_dynamic:
        plates = [e for e in decor if e.tag == "plate"] if keeps_drawing(network) else []
        genie.extend(plates or [_plate(network, boxes)])
    sheets = {sheet.get("id", ""): sheet for e in decor for sheet in e.iter("submodel")}
    for node in network:
        sheet = genie if node.look.submodel is None else sheets.get(node.look.submodel, genie)
        sheet.append(_node_drawing(node, ids[node.name], boxes[node.name]))
    genie.extend([e for e in decor if e.tag != "plate"])
    return element


def _plate(network: Graph, boxes: dict[str, Box]) -> Element:
    """The plate has a margin on each side; terminal nodes stand in the right one."""
    left, _, right, _ = bounds(boxes[node.name] for node in network if node.time == "temporal")
    _, top, end, bottom = bounds(boxes[node.name] for node in network if node.time != "constant")
    margin = max(_MARGIN, end - right)
    plate = Element("plate", leftwidth=str(_MARGIN), rightwidth=str(margin))
    plate.text = f"{left - GAP - _MARGIN} {top - 2 * GAP} {right + GAP + margin} {bottom + GAP}"
    return plate


def _node_drawing(node: Node, own_id: str, box: Box) -> Element:
    element = Element("node", id=own_id)
    SubElement(element, "name").text = node.label
    SubElement(element, "interior", color=node.look.colour or "e5f6f7")
    decor = copy.deepcopy(node.look.decor)
    for tag, usual in _STYLE.items():
        element.append(next((e for e in decor if e.tag == tag), Element(tag, usual)))
    SubElement(element, "position").text = " ".join(map(str, box))
    element.extend([e for e in decor if e.tag not in _STYLE])
    return element
