"""Hugin's NET language, as Hugin, SamIam, GeNIe, bnlearn, pgmpy and pyAgrum write it.

Each pattern here is matched where the last one ended and never backtracks, so that reading takes
time linear in the text.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from dbn.arrays import FloatArray
from dbn.errors import InputError, warn
from dbn.network.files import remarks
from dbn.network.files.common import exact_words, floats, node_ids, state_ids
from dbn.network.files.declared import Definition, Variable, assembled
from dbn.network.graph import Graph
from dbn.network.model import Network
from dbn.network.node import Kind, Node
from dbn.network.tables import TOLERATED

_Fields = dict[str, str]

_FORM = "NET"
_STRING = r'"(?:[^"\\]++|\\.?)*+(?:"|\Z)'
_COMMENT = re.compile(rf"({_STRING})|/\*.*?(?:\*/|\Z)|(?:%|//)[^\n]*", re.DOTALL)
_FIELD = re.compile(rf'[\s;]*+([^\s"=;{{}}]++)\s*+=((?:[^";{{}}]++|{_STRING})*+)', re.DOTALL)
_OPENING = re.compile(r'[\s;]*+([^";{}=]*+)\{')
_CLOSING = re.compile(r"[\s;]*+\}")
_ITEM = re.compile(rf'{_STRING}|[^\s,"]+', re.DOTALL)
_HEADING = re.compile(r"(?:discrete )?(node|decision|utility) (\S+)")
_FAMILY = re.compile(r"potential ?\( ?([^\s|()]++) ?(?:\|([^|()]*+))?\)")
_KINDS: dict[str, Kind] = {"node": "chance", "decision": "decision", "utility": "utility"}
_KEYWORDS = {kind: keyword for keyword, kind in _KINDS.items()}
_CLASS_FIELDS = ("inputs", "outputs")


def read_net(text: str, stem: str) -> Network:
    """The network in a NET file."""
    settings: _Fields = {}
    variables, definitions = [], []
    for heading, fields in _blocks(_COMMENT.sub(lambda found: found[1] or " ", text)):
        if heading == "net":
            settings |= fields
        elif node := _HEADING.fullmatch(heading):
            kind = _KINDS[node[1]]
            states = [] if kind == "utility" else _states(node[2], fields)
            variables.append(Variable(node[2], kind, states, _remarks(fields, "states")))
        elif family := _FAMILY.fullmatch(heading):
            parents = (family[2] or "").replace(",", " ").split()
            table = partial(_table, fields)
            definitions.append(Definition(family[1], parents, table, _remarks(fields, "data")))
        else:
            raise InputError(
                f"{heading[:60]!r} is not supported. A NET file may hold one network of discrete "
                "nodes, decisions and utilities, with a potential for each."
            )
    network = remarks.empty_network(_FORM, stem, "", _remarks(settings, *_CLASS_FIELDS))
    return assembled(network, _FORM, variables, definitions)


def _blocks(text: str) -> Iterator[tuple[str, _Fields]]:
    """Each block's heading and fields. A class around them all counts as a ``net`` block."""
    opening = _OPENING.match(text)
    in_class = opening is not None and opening[1].split()[:1] == ["class"]
    end = opening.end() if opening and in_class else 0
    while True:
        if in_class:
            settings, end = _fields(text, end)
            yield "net", settings
            if closing := _CLOSING.match(text, end):
                in_class, end = False, closing.end()
        if not (opening := _OPENING.match(text, end)):
            break
        fields, end = _fields(text, opening.end())
        if not (closing := _CLOSING.match(text, end)):
            raise _unreadable(text, opening.start())
        yield " ".join(opening[1].split()), fields
        end = closing.end()
    if in_class or text[end:].replace(";", " ").strip():
        raise _unreadable(text, end)


def _fields(text: str, end: int) -> tuple[_Fields, int]:
    """The ``key = value;`` lines from a place on, and where they end."""
    fields: _Fields = {}
    while field := _FIELD.match(text, end):
        key, value, end = field[1], field[2].strip(), field.end()
        if key in ("states", "data") and fields.get(key, value) != value:
            raise InputError(f"A block has two different {key!r}: {value[:40]!r}. Keep one.")
        fields[key] = value
    return fields, end


def _unreadable(text: str, start: int) -> InputError:
    place = " ".join(text[start : start + 200].split())[:60] or "the end"
    if place.startswith("instance "):
        return InputError(f"{place!r}: an 'instance' is not supported. Save the flat network.")
    return InputError(
        f"Cannot read the text at {place!r}. Check its braces, quotes and semicolons."
    )


def _remarks(fields: Mapping[str, str], *used: str) -> list[str]:
    return [f"{key} = {value}" for key, value in fields.items() if key not in used]


def _items(value: str) -> list[str]:
    """The entries of a list in brackets, whether they are quoted or not."""
    items = _ITEM.findall(value.removeprefix("(").removesuffix(")"))
    return [remarks.unescaped(item[1:-1]) if item[0] == '"' else item for item in items]


def _states(name: str, fields: Mapping[str, str]) -> list[str]:
    """Hugin leaves states blank where their values or the node's subtype tell them apart."""
    states, values = _items(fields.get("states", "")), _items(fields.get("state_values", ""))
    if states and all(map(str.strip, states)):
        return states
    if fields.get("subtype") == "boolean":
        values = ["false", "true"]
    elif fields.get("subtype") == "interval":
        joint = " to " if any(value.startswith("-") for value in values) else "-"
        values = [joint.join(ends) for ends in pairwise(values)]
    if not values:
        values = list(map(str, range(len(states))))
    if states and len(values) != len(states):
        raise InputError(f"The state_values of {name} do not fit its {len(states)} states.")
    return [s if s.strip() else v for s, v in zip(states or values, values, strict=True)]


def _table(fields: Mapping[str, str], network: Network, node: Node) -> FloatArray:
    where, shape = f"The table of {node.name}", network.shape(node)
    has_expression = bool(fields.get("model_data", "").strip("(), \t\n"))
    if "data" not in fields:
        if has_expression:
            raise InputError(
                f"{where} is an expression ('model_data'), which is not supported. Have Hugin "
                "generate the table, and save the file again."
            )
        warn(f"{where} has no data, so it is taken as {'0' if node.is_value else 'even odds'}.")
        return np.full(shape, 0.0 if node.is_value else 1 / shape[-1])
    if has_expression:
        warn(f"{where} is read from its data. The expression beside it is kept, and not evaluated.")
    words = re.sub(r",(?![0-9])", " ", fields["data"].replace("(", " ").replace(")", " ")).split()
    table = floats(words, math.prod(shape), where)
    return table if node.is_value else _scaled(table.reshape(-1, shape[-1]), where)


def _scaled(rows: FloatArray, where: str) -> FloatArray:
    """Hugin takes counts or percentages for probabilities. Rounded probabilities are kept."""
    with np.errstate(all="ignore"):
        sums = rows.sum(axis=1, keepdims=True)
    if (
        abs(sums - 1).max() <= TOLERATED
        or rows.min() < 0
        or not 0 < sums.min() <= sums.max() < np.inf
    ):
        return rows
    farthest = sums.flat[abs(sums - 1).argmax()]
    warn(f"{where} has a row that sums to {farthest:g}. As in Hugin, each is scaled to sum to 1.")
    return np.asarray(rows / sums)


def net_text(network: Graph) -> str:
    """A network without time or sums as the text of a NET file."""
    ids = node_ids(network, _FORM)
    said = remarks.of_nodes(network, _FORM, ids)
    lines = _block("net", remarks.of_network(network, _FORM))
    for node in network:
        states = " ".join(map(_quoted, state_ids(node, _FORM)))
        fields = [f"states = ({states})"] if states else []
        lines += _block(f"{_KEYWORDS[node.kind]} {ids[node.name]}", [*fields, *said[node.name]])
    for node in network:
        family = ids[node.name]
        if node.parents:
            family += " | " + " ".join(ids[parent] for parent in node.parents)
        fields = [] if node.kind == "decision" else [f"data = {_nested(network.values(node))}"]
        lines += _block(f"potential ({family})", [*fields, *remarks.of_table(node, _FORM)])
    return "\n".join(lines) + "\n"


def _block(heading: str, fields: Sequence[str]) -> list[str]:
    return [heading, "{", *(f"  {field};" for field in fields), "}"]


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _nested(table: FloatArray) -> str:
    """The numbers in one pair of brackets per axis, a row to a line."""
    parts, between = exact_words(table), " "
    for size in reversed(table.shape or (1,)):
        parts = [f"({between.join(parts[k : k + size])})" for k in range(0, len(parts), size)]
        between = "\n    "
    return parts[0]
