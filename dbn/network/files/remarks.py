"""The properties in BIF, XMLBIF and NET files, each of the form ``key = value``.

A file's own are written back as they were, to the same format. Labels, positions, the comment and
the notes go into every format.
"""

import re
from collections.abc import Iterable, Mapping, Sequence

from dbn.errors import listing, warn
from dbn.network.files.common import state_ids
from dbn.network.graph import Graph
from dbn.network.layout import GAP, bounds, keeps_drawing, layout
from dbn.network.model import Network
from dbn.network.node import Box, Look, Node

_STATE_LABELS, _COMMENT, _NOTES = "knockon_states", "knockon_comment", "knockon_notes"
_REMARK = re.compile(rf'"?(label|position|{_STATE_LABELS}|{_COMMENT}|{_NOTES})\s*=(.*)', re.DOTALL)
_POINT = re.compile(r"\(\s*(-?[0-9]{1,6})(?:\.[0-9]*)?[\s,]+(-?[0-9]{1,6})(?:\.[0-9]*)?\s*\)")
_RISKY = re.compile(r'["\\;{}=|]')
"""What ends a property early in some other program's reader. It is written as an escape."""

_ESCAPE = re.compile(r'\\(["\\n]|u00[2-7][0-9a-f])')
_SEPARATOR = "|"
_WIDTH, _HEIGHT = 80, 40
"""A node's size, since these formats give only its position."""


def unescaped(text: str) -> str:
    r"""The text between the quotes of a string, on one line.

    >>> unescaped(r'6\" pipe\u003b\nold')
    '6" pipe; old'
    """

    def character(found: re.Match[str]) -> str:
        return chr(int(found[1][1:], 16)) if found[1][0] == "u" else found[1].replace("n", " ")

    return _one_line(_ESCAPE.sub(character, text))


def understood(remarks: Iterable[str]) -> dict[str, str]:
    """The values of the properties that mean something here, still escaped but for the label."""
    values = {}
    for found in filter(None, map(_REMARK.match, remarks)):
        value = found[2].strip().removeprefix('"').removesuffix('"')
        values[found[1]] = unescaped(value) if found[1] == "label" else value
    return values


def state_labels(values: Mapping[str, str], states: Sequence[str]) -> dict[str, dict[str, str]]:
    """A node's `Look.state_attributes`."""
    labels = _split(values.get(_STATE_LABELS, ""))
    if len(labels) != len(states):
        return {}
    return {state: {"label": label} for state, label in zip(states, labels, strict=True)}


def boxes(form: str, said: Sequence[Mapping[str, str]]) -> list[Box | None]:
    """Each node's box. Programs that do not draw put all nodes at one place, which is none."""
    found = [_POINT.match(values.get("position", "")) for values in said]
    points = {k: (int(at[1]), _downward(form) * int(at[2])) for k, at in enumerate(found) if at}
    if len(set(points.values())) < 2:
        return [None] * len(said)
    left, top = (min(along) - GAP for along in zip(*points.values(), strict=True))
    placed = {
        k: (x - left, y - top, x - left + _WIDTH, y - top + _HEIGHT) for k, (x, y) in points.items()
    }
    return [placed.get(k) for k in range(len(said))]


def empty_network(form: str, stem: str, own_id: str, remarks: Sequence[str]) -> Network:
    """A network without nodes, named after its file."""
    values = understood(remarks)
    network = Network(stem, comment="\n".join(_split(values.get(_COMMENT, ""))))
    network.notes = tuple(_split(values.get(_NOTES, "")))
    kept = tuple(remark for remark in remarks if not remark.startswith((_COMMENT, _NOTES)))
    network.look = Look(form=form, ids=(own_id,) if own_id else (), remarks=kept)
    return network


def of_network(network: Graph, form: str) -> list[str]:
    """The properties to write for a network."""
    remarks = list(network.look.remarks) if network.look.form == form else []
    if network.comment:
        remarks.append(_remark(_COMMENT, network.comment.splitlines()))
    if network.notes:
        remarks.append(_remark(_NOTES, network.notes))
    return remarks


def of_nodes(network: Graph, form: str, ids: Mapping[str, str]) -> dict[str, list[str]]:
    """The properties to write for each node, with a warning if a name is not its id."""
    positions = _positions(network, form)
    remarks = {}
    renamed: dict[str, None] = {}
    for node in network:
        states = state_ids(node, form)
        for name, own in zip((node.name, *node.states), (ids[node.name], *states), strict=True):
            if name.replace("@", "_") != own != name:
                renamed[f"{name} as {own}"] = None
        kept = list(node.look.remarks) if node.look.form == form else []
        wanted = [*_labels(node, ids[node.name], states), *positions.get(node.name, [])]
        present = understood(kept)
        remarks[node.name] = kept + [new for new in wanted if new.split()[0] not in present]
    if renamed:
        warn(
            f"{form} needs plain ids, so it writes {listing(renamed, 4)}. The names are kept as "
            "labels, which other programs may not show."
        )
    return remarks


def of_table(node: Node, form: str) -> Sequence[str]:
    """The properties to write for a node's table."""
    return node.look.table_remarks if node.look.form == form else ()


def _labels(node: Node, own_id: str, states: list[str]) -> Iterable[str]:
    if node.label != own_id:
        yield _remark("label", [node.label])
    if (labels := list(map(node.state_label, node.states))) != states:
        yield _remark(_STATE_LABELS, labels)


def _positions(network: Graph, form: str) -> dict[str, list[str]]:
    if not keeps_drawing(network):
        return {}
    drawn = layout(network)
    origin, between = (bounds(drawn.values())[3], " ") if form == "NET" else (0, ", ")
    return {
        name: [f"position = ({left}{between}{origin + _downward(form) * top})"]
        for name, (left, top, _, _) in drawn.items()
    }


def _downward(form: str) -> int:
    """In NET, y points up."""
    return -1 if form == "NET" else 1


def _remark(key: str, texts: Iterable[str]) -> str:
    escaped = (_RISKY.sub(lambda c: f"\\u{ord(c[0]):04x}", _one_line(text)) for text in texts)
    return f'{key} = "{_SEPARATOR.join(escaped)}"'


def _split(value: str) -> list[str]:
    return list(map(unescaped, value.split(_SEPARATOR))) if value else []


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]+", " ", text)
